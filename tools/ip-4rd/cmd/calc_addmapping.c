// SPDX-License-Identifier: GPL-2.0
/* The command calc for rules with aftr.  Only a prefix tells how much its CE has. */

#include <4rd/addmapping.h>

#include "command.h"

static int outside(const struct fourrd_domain *dom, u32 addr, struct fourrd_ce *ce)
{
	const struct fourrd_rule *own = dom->self.rule;

	for (u32 i = 1; !own && i < dom->n_rules; i++)
		if (dom->rules[i].aftr != dom->rules->aftr)
			return fail("%s is behind the aftr of each CE's own rule: ask a CE's file",
				    str_addr4(addr).s);
	ce->addr6 = (struct fourrd_addr6){ (own ?: dom->rules)->aftr,
					   fourrd_addmapping_iid(dom, addr) };
	return 0;
}

int addmapping_by_ipv4(const struct fourrd_domain *dom, u32 addr, u16 port, struct fourrd_ce *ce)
{
	const struct fourrd_rule *rule = fourrd_find_rule4(dom, addr);

	*ce = (struct fourrd_ce){ .rule = rule, .ipv4 = { addr, 32 } };
	if (!rule)
		return outside(dom, addr, ce);
	ce->addr6.hi = fourrd_addmapping_prefix(rule, addr, port);
	ce->addr6.lo = fourrd_addmapping_iid(dom, addr);
	return 0;
}

static bool is_aftr(const struct fourrd_domain *dom, struct fourrd_addr6 addr)
{
	for (u32 i = 0; i < dom->n_rules; i++)
		if (dom->rules[i].aftr == addr.hi)
			return true;
	return false;
}

/* An address is taken to be that of the smallest CE that could have it. */
int addmapping_by_ipv6(const struct fourrd_domain *dom, struct fourrd_prefix6 prefix,
		       struct fourrd_ce *ce)
{
	const struct fourrd_rule *rule = fourrd_rule_for_prefix(dom, &prefix);
	bool has_ipv4 = dom->set.mode == FOURRD_MODE_TRANSLATE && prefix.len == 128 &&
			fourrd_addmapping_is_tagged(dom, prefix.addr);
	struct fourrd_prefix6 asked = prefix;
	const char *msg;

	if (has_ipv4 && is_aftr(dom, prefix.addr)) {
		*ce = (struct fourrd_ce){ .ipv4 = { prefix.addr.lo, 32 }, .addr6 = prefix.addr };
		return 0;
	}
	if (!rule)
		return fail("no rule covers %s", str_prefix6(&asked).s);
	if (prefix.len == 128) {
		prefix.len = rule->prefix6.len + rule->ea_len + rule->suffix_len;
		prefix.addr = fourrd_addr6_trim(prefix.addr, prefix.len);
	}
	msg = fourrd_addmapping_ce(dom, rule, &prefix, ce);
	return msg ? fail("%s: %s", str_prefix6(&asked).s, msg) : 0;
}
