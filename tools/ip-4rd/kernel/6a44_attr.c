// SPDX-License-Identifier: GPL-2.0
/* Putting and getting the attributes of a 6a44 link. */

#include "attr.h"

static void put_sites(struct nlmsghdr *nlh, const struct sixa44_settings *set)
{
	struct sixa44_site sites[SIXA44_MAX_SITES];

	for (u32 i = 0; i < set->n_sites; i++)
		sites[i] = (struct sixa44_site){ htonl(set->sites[i].addr), set->sites[i].len };
	mnl_attr_put(nlh, IFLA_6A44_SITES, set->n_sites * sizeof(*sites), sites);
}

void sixa44_attr_put(struct nlmsghdr *nlh, const struct sixa44_settings *set, const bool *given)
{
	fourrd_each_setting(s, sixa44_table)
		if (!given || given[s->attr])
			attr_put_setting(nlh, s, set);
	if (!given || given[IFLA_6A44_SITES])
		put_sites(nlh, set);
}

static void get_sites(const struct nlattr *attr, struct sixa44_settings *set)
{
	const struct sixa44_site *site = mnl_attr_get_payload(attr);

	for (size_t n = mnl_attr_get_payload_len(attr) / sizeof(*site); n; n--, site++)
		sixa44_add_site(set, (struct fourrd_prefix4){ ntohl(site->address), site->len });
}

void sixa44_attr_get(const struct nlattr **tb, struct sixa44_settings *set,
		     struct sixa44_status *status)
{
	sixa44_settings_init(set);
	attr_get_table(tb, sixa44_table, set);
	if (tb[IFLA_6A44_SITES])
		get_sites(tb[IFLA_6A44_SITES], set);
	*status = (struct sixa44_status){
		.state = attr_number(tb[IFLA_6A44_STATE]),
		.native = tb[IFLA_6A44_NATIVE],
		.address = attr_addr6(tb[IFLA_6A44_ADDRESS]),
	};
}
