// SPDX-License-Identifier: GPL-2.0
/* Putting and getting the attributes of a 6a44 link. */

#include "6a44_attr.h"

static void put_sites(struct nlmsghdr *nlh, const struct sixa44_settings *set)
{
	struct sixa44_site sites[SIXA44_MAX_SITES];

	for (u32 i = 0; i < set->n_sites; i++)
		sites[i] = (struct sixa44_site){ htonl(set->sites[i].addr), set->sites[i].len };
	mnl_attr_put(nlh, IFLA_6A44_SITES, set->n_sites * sizeof(*sites), sites);
}

void sixa44_attr_put(struct nlmsghdr *nlh, const struct sixa44_settings *set, u32 which)
{
	if (which & SETTING_BIT(IFLA_6A44_ROLE))
		mnl_attr_put_u8(nlh, IFLA_6A44_ROLE, set->role);
	if (which & SETTING_BIT(IFLA_6A44_PREFIX))
		attr_put_addr6(nlh, IFLA_6A44_PREFIX, set->prefix);
	if (which & SETTING_BIT(IFLA_6A44_SITES))
		put_sites(nlh, set);
	if (which & SETTING_BIT(IFLA_6A44_RELAY))
		attr_put_addr4(nlh, IFLA_6A44_RELAY, set->relay);
	if (which & SETTING_BIT(IFLA_6A44_LOCAL))
		attr_put_addr4(nlh, IFLA_6A44_LOCAL, set->local);
	if (which & SETTING_BIT(IFLA_6A44_UNDERLAY))
		mnl_attr_put_strz(nlh, IFLA_6A44_UNDERLAY, set->underlay);
	if (which & SETTING_BIT(IFLA_6A44_ICMP_RATE))
		mnl_attr_put_u32(nlh, IFLA_6A44_ICMP_RATE, set->icmp_rate);
	if (which & SETTING_BIT(IFLA_6A44_RETRY))
		mnl_attr_put_u32(nlh, IFLA_6A44_RETRY, set->retry);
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
	set->role = attr_number(tb[IFLA_6A44_ROLE]);
	set->prefix = attr_addr6(tb[IFLA_6A44_PREFIX]);
	if (tb[IFLA_6A44_SITES])
		get_sites(tb[IFLA_6A44_SITES], set);
	set->relay = attr_addr4(tb[IFLA_6A44_RELAY]);
	set->local = attr_addr4(tb[IFLA_6A44_LOCAL]);
	attr_string(tb[IFLA_6A44_UNDERLAY], set->underlay, sizeof(set->underlay));
	set->icmp_rate = attr_number(tb[IFLA_6A44_ICMP_RATE]);
	set->retry = attr_number(tb[IFLA_6A44_RETRY]) ?: set->retry;
	*status = (struct sixa44_status){
		.state = attr_number(tb[IFLA_6A44_STATE]),
		.native = tb[IFLA_6A44_NATIVE],
		.address = attr_addr6(tb[IFLA_6A44_ADDRESS]),
	};
}
