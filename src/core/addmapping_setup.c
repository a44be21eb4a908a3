// SPDX-License-Identifier: GPL-2.0
/* The addmapping draft: what a domain may have, and what a CE gets. */

#include <4rd/addmapping.h>

const char *fourrd_addmapping_check_rule(const struct fourrd_rule *rule)
{
	if (rule->kind != FOURRD_KIND_RULE)
		return "only a rule has an aftr";
	if (rule->flags != FOURRD_RULE_ADDMAPPING)
		return "aftr has its own port sets: remove Yes, offset, psid and no-forward";
	if (!fourrd_addr6_routable((struct fourrd_addr6){ rule->aftr, 0 }))
		return "aftr must be routable unicast";
	if (!rule->prefix4.len)
		return "a rule of /0 would make everyone a customer: give a longer prefix";
	if (rule->prefix4.len + rule->ea_len > FOURRD_ADDMAPPING_MAX_BITS)
		return "EA-bits length is too large: with the IPv4 prefix it may make 46 bits";
	if (rule->prefix6.len + rule->ea_len > 64)
		return "with aftr, the IPv6 prefix and the EA bits may make 64 bits: shorten one";
	if (rule->suffix_len > 32 || (u64)rule->suffix >> rule->suffix_len)
		return "suffix does not fit its length, which may be 1 to 32 bits";
	if (rule->prefix6.len + rule->ea_len + rule->suffix_len > 64)
		return "suffix ends beyond bit 64: give a shorter EA-bits length";
	return NULL;
}

/* Section 5.2.  Return: why no CE under @rule can have @prefix, or NULL. */
const char *fourrd_addmapping_ce(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
				 const struct fourrd_prefix6 *prefix, struct fourrd_ce *ce)
{
	u32 used = fourrd_min(prefix->len - rule->prefix6.len, rule->ea_len);
	u32 len = rule->prefix4.len + used, k = len > 32 ? len - 32 : 0;
	u64 ea = fourrd_addr6_bits(prefix->addr, rule->prefix6.len) & fourrd_mask64(used);
	u64 bits = (u64)rule->prefix4.addr << 32 | ea >> rule->prefix4.len;
	const struct fourrd_rule *other;

	*ce = (struct fourrd_ce){
		.rule = rule,
		.ipv4 = { bits >> 32, len - k },
		.ports = fourrd_addmapping_ports(fourrd_reverse16(bits >> 16 & 0xffff), k),
		.prefix = *prefix,
	};
	ce->addr6 = dom->ops->addr6(dom, rule, ce->ipv4.addr, ce->ports.psid);
	if (prefix->len > 64)
		return "prefix is too long for a rule with aftr: give up to /64";
	if (rule->suffix_len && used < rule->ea_len)
		return "prefix is too short: in a cascade it holds all of its rule's EA bits";
	if (!fourrd_prefix6_has(prefix, ce->addr6))
		return "prefix goes on after its EA bits with other than the suffix and zeros";
	other = fourrd_find_rule4(dom, ce->ipv4.addr);
	if (other != rule && other->prefix4.len <= ce->ipv4.len)
		return "prefix gives an IPv4 address that a longer rule gives to another CE";
	for (other = dom->rules; other < dom->rules + dom->n_rules; other++)
		if (fourrd_prefix6_has(prefix, (struct fourrd_addr6){ other->aftr, 0 }))
			return "prefix covers the aftr of a rule, so no CE can have it";
	return NULL;
}

static bool fourrd_check_company(const struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	const struct fourrd_settings *set = &dom->set;
	u32 i;

	for (i = 0; i < dom->n_rules; i++)
		if (!(dom->rules[i].flags & FOURRD_RULE_ADDMAPPING))
			return fourrd_refuse_rule(fault, i, FOURRD_NO_RULE,
						  "rules with aftr cannot stand beside other rules or maps: give each kind a link");
	if (!fourrd_addr6_any(set->local))
		return fourrd_refuse(fault, IFLA_4RD_LOCAL,
				     "rules with aftr give both ends their addresses: remove local");
	if (!fourrd_addr6_any(set->remote))
		return fourrd_refuse(fault, IFLA_4RD_REMOTE,
				     "rules with aftr give both ends their addresses: remove remote");
	if (set->prefix64.len)
		return fourrd_refuse(fault, IFLA_4RD_PREFIX64,
				     "rules with aftr give both ends their addresses: remove prefix64");
	if (set->ipv4.len)
		return fourrd_refuse(fault, IFLA_4RD_IPV4,
				     "rules with aftr derive ipv4 from the prefix: remove it");
	if (set->hub_and_spoke)
		return fourrd_refuse(fault, IFLA_4RD_HUB_AND_SPOKE,
				     "rules with aftr always make a mesh: remove hub-and-spoke");
	if (set->iid == FOURRD_IID_DRAFT)
		return fourrd_refuse(fault, IFLA_4RD_IID,
				     "iid draft is for MAP, and not for rules with aftr: remove it");
	return fourrd_refuse_rules_of_nat(dom, fault);
}

static bool fourrd_addmapping_setup_ce(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	const struct fourrd_prefix6 *prefix = &dom->set.prefix;
	const struct fourrd_rule *rule = fourrd_own_rule(dom, fault);
	const char *msg;

	if (!rule)
		return false;
	msg = fourrd_addmapping_ce(dom, rule, prefix, &dom->self);
	if (msg)
		return fourrd_refuse(fault, IFLA_4RD_PREFIX, msg);
	fourrd_add_rx_prefix(dom, prefix->addr, prefix->len, false);
	return true;
}

bool fourrd_addmapping_setup(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	if (!fourrd_check_company(dom, fault))
		return false;
	if (dom->set.role == FOURRD_ROLE_NONE)
		return fourrd_lacks(fault, IFLA_4RD_ROLE, "role is missing: give ce or br");
	if (dom->set.role == FOURRD_ROLE_CE)
		return fourrd_addmapping_setup_ce(dom, fault);
	dom->rx_prefixes[0] = fourrd_rx_prefix_at(dom, 0);
	dom->n_rx_prefixes = dom->n_rules;
	return true;
}
