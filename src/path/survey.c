// SPDX-License-Identifier: GPL-2.0
/*
 * Finding out which packets IPv6 routing treats alike.
 *
 * This never decides where a packet goes.  It only reads the rules and tables to see how far the
 * stack's answer for one packet holds for others, and in doubt it says: not far.
 */

#include <linux/ipv6.h>
#include <net/ip6_fib.h>
#include <net/l3mdev.h>

#include "survey.h"

#define MAX_RULES	256
#define RULE_SIZE	256

struct surveyor {
	struct net *net;
	struct in6_addr daddr, saddr;
	struct fourrd_survey result;
};

/* Keep *@len long enough to tell what is in a prefix from what is not.  Return: is @addr in it? */
static bool fourrd_survey_narrow(u8 *len, const struct in6_addr *addr,
				 const struct in6_addr *prefix, int plen)
{
	int common = ipv6_addr_diff(addr, prefix);

	*len = max_t(int, *len, min(common + 1, plen));
	return common >= plen;
}

/* Follow the destination down the table's trie, until nothing is left to tell it from. */
static void fourrd_survey_table(struct surveyor *s, u32 id)
{
	const struct fib6_table *table = fib6_get_table(s->net, id);
	struct fourrd_survey *result = &s->result;
	const struct fib6_node *node;

	for (node = table ? &table->tb6_root : NULL; node; ) {
		const struct fib6_node *left = rcu_dereference(node->left);
		const struct fib6_node *right = rcu_dereference(node->right);
		const struct fib6_info *leaf;
		int bit = node->fn_bit;

		if (node->fn_flags & RTN_RTINFO || FIB6_SUBTREE(node))
			result->longest = max_t(int, result->longest, bit);
		if (FIB6_SUBTREE(node))
			result->saddr_len = 128;
		if (bit >= 128 || (!left && !right))
			return;
		result->daddr_len = max_t(int, result->daddr_len, bit + 1);
		node = s->daddr.s6_addr[bit / 8] & 0x80 >> bit % 8 ? right : left;
		if (!node)
			return;

		/* A node's leaf is some route beneath it, which shows the bits that it skips. */
		leaf = rcu_dereference(node->leaf);
		if (!leaf || leaf == s->net->ipv6.fib6_null_entry) {
			result->daddr_len = 128;
			result->longest = 128;
			return;
		}
		if (!fourrd_survey_narrow(&result->daddr_len, &s->daddr, &leaf->fib6_dst.addr,
					  node->fn_bit))
			return;
	}
}

#ifdef CONFIG_IPV6_MULTIPLE_TABLES

/* A rule's addresses are private to IPv6, but it describes them as it would to "ip rule". */
static void fourrd_survey_selectors(struct surveyor *s, struct fib_rule *rule,
				    struct sk_buff *scratch)
{
	bool applies = true, by_flow;
	struct fib_rule_hdr hdr = {};
	const struct nlattr *attr;
	int rest;

	skb_trim(scratch, 0);
	if (s->net->ipv6.fib6_rules_ops->fill(rule, scratch, &hdr)) {
		s->result.by_flow = true;
		return;
	}
	by_flow = hdr.tos || rule->ip_proto || fib_rule_port_range_set(&rule->sport_range) ||
		  fib_rule_port_range_set(&rule->dport_range);
	nla_for_each_attr(attr, (struct nlattr *)scratch->data, scratch->len, rest) {
		if (nla_type(attr) == FRA_DST)
			applies &= fourrd_survey_narrow(&s->result.daddr_len, &s->daddr,
							nla_data(attr), hdr.dst_len);
		else if (nla_type(attr) == FRA_SRC)
			applies &= fourrd_survey_narrow(&s->result.saddr_len, &s->saddr,
							nla_data(attr), hdr.src_len);
		else
			by_flow = true;
	}
	s->result.by_flow |= applies && by_flow;
	s->result.by_mark |= applies && rule->mark_mask;
}

/* Return: false if the rules could not be read. */
static bool fourrd_survey_rules(struct surveyor *s, int underlay)
{
	struct sk_buff *scratch = alloc_skb(RULE_SIZE, GFP_ATOMIC | __GFP_NOWARN);
	int left = MAX_RULES;
	struct fib_rule *rule;

	if (!scratch)
		return false;
	list_for_each_entry_rcu(rule, &s->net->ipv6.fib6_rules_ops->rules_list, list) {
		if (--left < 0)
			break;
		fourrd_survey_selectors(s, rule, scratch);
		if (rule->l3mdev && underlay > 0)
			fourrd_survey_table(s, l3mdev_fib_table_by_index(s->net, underlay));
		else if (!rule->l3mdev && rule->action == FR_ACT_TO_TBL)
			fourrd_survey_table(s, rule->table);
	}
	consume_skb(scratch);
	return left >= 0;
}

#else

static bool fourrd_survey_rules(struct surveyor *s, int underlay)
{
	return false;
}

#endif

/* The caller is an RCU reader.  The result holds until fourrd_routing_version() changes. */
struct fourrd_survey fourrd_survey(struct net *net, int underlay, const struct fourrd_ip6 *ip6)
{
	struct surveyor s = { .net = net };

	fourrd_addr6_put(&s.daddr, ip6->daddr);
	fourrd_addr6_put(&s.saddr, ip6->saddr);
	if (!fib6_has_custom_rules(net)) {
		fourrd_survey_table(&s, RT6_TABLE_LOCAL);
		fourrd_survey_table(&s, RT6_TABLE_MAIN);
	} else if (!fourrd_survey_rules(&s, underlay)) {
		return (struct fourrd_survey){ .longest = 128, .by_flow = true };
	}
	return s.result;
}
