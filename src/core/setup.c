// SPDX-License-Identifier: GPL-2.0
/* What a mode uses while it sets a domain up. */

#include <4rd/mode.h>

/* These three fill in @fault and return false. */

bool fourrd_refuse(struct fourrd_fault *fault, u32 setting, const char *msg)
{
	*fault = (struct fourrd_fault){
		.msg = msg,
		.setting = setting,
		.rule = FOURRD_NO_RULE,
		.other = FOURRD_NO_RULE,
	};
	return false;
}

bool fourrd_refuse_rule(struct fourrd_fault *fault, u32 rule, u32 other, const char *msg)
{
	*fault = (struct fourrd_fault){ .msg = msg, .rule = rule, .other = other };
	return false;
}

bool fourrd_lacks(struct fourrd_fault *fault, u32 setting, const char *msg)
{
	fourrd_refuse(fault, setting, msg);
	fault->incomplete = true;
	return false;
}

void fourrd_add_rx_prefix(struct fourrd_domain *dom, struct fourrd_addr6 addr, u8 len, bool exact)
{
	dom->rx_prefixes[dom->n_rx_prefixes++] = (struct fourrd_rx_prefix){
		.prefix = { fourrd_addr6_trim(addr, len), len },
		.exact = exact,
	};
}

/* Return: false, as above, if @dom has role nat and any rule or map. */
bool fourrd_refuse_rules_of_nat(const struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	if (dom->set.role != FOURRD_ROLE_NAT || !dom->n_rules)
		return true;
	return fourrd_refuse_rule(fault, 0, FOURRD_NO_RULE,
				  "role nat takes no rules or maps: give them a link of their own");
}
