// SPDX-License-Identifier: GPL-2.0
/* Mode translate: what each kind of translator needs, and which addresses it takes. */

#include <4rd/mode.h>

/* The longest prefix that covers every map.  The mode sorts out what else it covers. */
static void fourrd_receive_for_maps(struct fourrd_domain *dom)
{
	const struct fourrd_prefix6 *first = &dom->rules[0].prefix6;
	struct fourrd_prefix6 all = *first;
	u32 i;

	for (i = 1; i < dom->n_rules; i++) {
		const struct fourrd_prefix6 *next = &dom->rules[i].prefix6;

		while (all.len > next->len || !fourrd_prefix6_has(&all, next->addr))
			all.addr = fourrd_addr6_trim(all.addr, --all.len);
	}
	fourrd_add_rx_prefix(dom, all.addr, all.len,
			     dom->n_rules == 1 && dom->set.role == FOURRD_ROLE_CE);
}

/* RFC 6877 */
static bool fourrd_setup_clat(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	if (dom->n_maps != dom->n_rules || dom->set.prefix.len)
		return fourrd_refuse(fault, IFLA_4RD_RULES,
				     "a CE has either maps, or a prefix and rules: remove one kind");
	dom->self = (struct fourrd_ce){
		.ipv4 = dom->rules[0].prefix4,
		.prefix = dom->rules[0].prefix6,
		.addr6 = dom->rules[0].prefix6.addr,
	};
	fourrd_receive_for_maps(dom);
	return true;
}

/* RFC 7599 */
static bool fourrd_setup_map_ce(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	const struct fourrd_ce *self = &dom->self;
	u32 iid_addr_at = dom->set.iid == FOURRD_IID_DRAFT ? 72 : 80;

	if (!dom->n_rules)
		return fourrd_lacks(fault, IFLA_4RD_RULES,
				    "a CE needs a map (464XLAT), or a prefix and its rule (MAP-T)");
	if (!fourrd_self_from_prefix(dom, fault))
		return false;
	fourrd_add_rx_prefix(dom, self->addr6,
			     self->ipv4.len < 32 ? iid_addr_at + self->ipv4.len : 128, true);
	return true;
}

static bool fourrd_setup_plain(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	if (dom->n_maps != dom->n_rules || dom->set.prefix.len)
		return fourrd_lacks(fault, IFLA_4RD_ROLE,
				    "role is missing: MAP-T needs ce or br");
	if (!dom->set.prefix64.len && !dom->n_maps)
		return fourrd_lacks(fault, IFLA_4RD_PREFIX64,
				    "prefix64 is missing: give it, or maps for both ends");
	if (dom->set.prefix64.len)
		fourrd_add_rx_prefix(dom, dom->set.prefix64.addr, dom->set.prefix64.len, true);
	if (dom->n_maps)
		fourrd_receive_for_maps(dom);
	return true;
}

bool fourrd_translate_setup(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	if (!fourrd_refuse_rules_of_nat(dom, fault))
		return false;
	if (dom->set.iid == FOURRD_IID_ZERO)
		return (dom->n_rules ? fourrd_refuse : fourrd_lacks)(fault, IFLA_4RD_IID,
								     "iid zero needs rules with aftr");
	if (dom->set.role == FOURRD_ROLE_NONE)
		return fourrd_setup_plain(dom, fault);
	if (!dom->set.prefix64.len)
		return fourrd_lacks(fault, IFLA_4RD_PREFIX64,
				    "prefix64 is missing: give the prefix that stands for IPv4 hosts");
	if (dom->set.role == FOURRD_ROLE_CE)
		return dom->n_maps ? fourrd_setup_clat(dom, fault) :
				     fourrd_setup_map_ce(dom, fault);
	fourrd_add_rx_prefix(dom, dom->set.prefix64.addr, dom->set.prefix64.len, true);
	return true;
}
