// SPDX-License-Identifier: GPL-2.0
/* From a CE's IPv6 prefix to its IPv4 address and ports, and back. */

#include <4rd/mode.h>

static void fourrd_fill_ce(const struct fourrd_domain *dom, const struct fourrd_rule *rule, u64 ea,
			   struct fourrd_ce *ce)
{
	u64 bits = (u64)rule->prefix4.addr << 32 | ea >> rule->prefix4.len;

	*ce = (struct fourrd_ce){
		.rule = rule,
		.ipv4 = { bits >> 32, fourrd_min(rule->prefix4.len + rule->ea_len, 32) },
		.ports = rule->ports,
		.prefix.addr = fourrd_addr6_or(rule->prefix6.addr, rule->prefix6.len, ea),
		.prefix.len = rule->prefix6.len + rule->ea_len,
	};
	if (!(rule->flags & FOURRD_RULE_PSID))
		ce->ports.psid = (bits & 0xffffffff) >> (32 - rule->ports.len);
	ce->addr6 = dom->ops->addr6(dom, rule, ce->ipv4.addr, ce->ports.psid);
}

/* The CE whose prefix under @rule holds the address @prefix. */
void fourrd_ce_from_prefix(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
			   struct fourrd_addr6 prefix, struct fourrd_ce *ce)
{
	fourrd_fill_ce(dom, rule, fourrd_addr6_bits(prefix, rule->prefix6.len) & rule->ea_mask, ce);
}

/* The CE that has @addr and @port under @rule.  Return: false if the port is nobody's. */
bool fourrd_ce_from_port(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
			 u32 addr, u16 port, struct fourrd_ce *ce)
{
	fourrd_fill_ce(dom, rule, fourrd_ea_bits(rule, addr, fourrd_port_psid(&rule->ports, port)),
		       ce);
	return fourrd_ports_has(&ce->ports, port);
}

/* The IPv6 address that packets for @addr and @port are sent to under @rule. */
struct fourrd_addr6 fourrd_rule_addr6(const struct fourrd_domain *dom,
				      const struct fourrd_rule *rule, u32 addr, u16 port)
{
	return dom->ops->addr6(dom, rule, addr, fourrd_port_psid(&rule->ports, port));
}

/* The rule whose IPv6 prefix is the longest that covers @prefix; never the NAT64+ rule. */
const struct fourrd_rule *fourrd_rule_for_prefix(const struct fourrd_domain *dom,
						 const struct fourrd_prefix6 *prefix)
{
	const struct fourrd_rule *rule, *best = NULL;

	for (rule = dom->rules; rule < dom->rules + dom->n_rules; rule++) {
		if (rule->kind != FOURRD_KIND_RULE || rule->prefix6.len > prefix->len ||
		    !fourrd_prefix6_has(&rule->prefix6, prefix->addr))
			continue;
		if (dom->set.mode == FOURRD_MODE_4RD && fourrd_is_nat64_rule(rule))
			continue;
		if (!best || rule->prefix6.len > best->prefix6.len)
			best = rule;
	}
	return best;
}

/* Return: the rule of this CE's prefix; or NULL, with @fault filled in. */
const struct fourrd_rule *fourrd_own_rule(const struct fourrd_domain *dom,
					  struct fourrd_fault *fault)
{
	const struct fourrd_prefix6 *prefix = &dom->set.prefix;
	const struct fourrd_rule *rule = prefix->len ? fourrd_rule_for_prefix(dom, prefix) : NULL;

	if (!rule)
		fourrd_lacks(fault, IFLA_4RD_PREFIX, prefix->len ?
			     "prefix lies in no rule's IPv6 prefix: correct it or add its rule" :
			     "prefix is missing: give the CE's delegated IPv6 prefix");
	return rule;
}

/* Derive this CE's own address and ports from its prefix. */
bool fourrd_self_from_prefix(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	const struct fourrd_rule *rule = fourrd_own_rule(dom, fault), *by_address;
	const struct fourrd_prefix6 *prefix = &dom->set.prefix;

	if (!rule)
		return false;
	if (prefix->len < rule->prefix6.len + rule->ea_len)
		return fourrd_lacks(fault, IFLA_4RD_PREFIX,
				    "prefix is too short to hold its rule's EA bits: correct either");

	fourrd_ce_from_prefix(dom, rule, prefix->addr, &dom->self);
	by_address = fourrd_find_rule4(dom, dom->self.ipv4.addr);
	if (by_address && by_address != rule && by_address->prefix4.len <= dom->self.ipv4.len)
		return fourrd_refuse(fault, IFLA_4RD_PREFIX,
				     "prefix gives an IPv4 address that a longer rule gives to another CE");
	return true;
}
