// SPDX-License-Identifier: GPL-2.0
/* Settings and rules as netlink attributes.  The core judges their values. */

#include "parse.h"

static int fourrd_read_ipv4_side(const struct parsed *p, struct fourrd_rule *rule)
{
	struct nlattr **tb = p->tb;

	*rule = (struct fourrd_rule){};
	read_addr4(tb[FOURRD_RULE_A_PREFIX4], &rule->prefix4.addr);
	read_u8(tb[FOURRD_RULE_A_PREFIX4_LEN], &rule->prefix4.len);
	read_u8(tb[FOURRD_RULE_A_PSID_OFFSET], &rule->ports.offset);
	read_u8(tb[FOURRD_RULE_A_PSID_LEN], &rule->ports.len);
	read_u16(tb[FOURRD_RULE_A_PSID], &rule->ports.psid);
	rule->flags = (tb[FOURRD_RULE_A_WKP] ? FOURRD_RULE_WKP : 0) |
		      (tb[FOURRD_RULE_A_PSID_OFFSET] ? FOURRD_RULE_OFFSET : 0) |
		      (tb[FOURRD_RULE_A_PSID] ? FOURRD_RULE_PSID : 0) |
		      (tb[FOURRD_RULE_A_NO_FORWARD] ? FOURRD_RULE_NO_FORWARD : 0);
	return require(p, FOURRD_RULE_A_PREFIX4) ?: require(p, FOURRD_RULE_A_PREFIX4_LEN) ?:
	       both_or_neither(p, FOURRD_RULE_A_PSID_LEN, FOURRD_RULE_A_PSID);
}

static int fourrd_read_addmapping(const struct parsed *p, struct fourrd_rule *rule)
{
	const struct nlattr *attr = p->tb[FOURRD_RULE_A_AFTR];
	struct fourrd_addr6 aftr = {};

	read_addr6(attr, &aftr);
	if (aftr.lo)
		return fourrd_refuse_attr(p, FOURRD_RULE_A_AFTR);
	rule->aftr = aftr.hi;
	rule->flags |= attr ? FOURRD_RULE_ADDMAPPING : 0;
	read_u32(p->tb[FOURRD_RULE_A_SUFFIX], &rule->suffix);
	read_u8(p->tb[FOURRD_RULE_A_SUFFIX_LEN], &rule->suffix_len);
	return both_or_neither(p, FOURRD_RULE_A_SUFFIX, FOURRD_RULE_A_SUFFIX_LEN);
}

/* Read a rule, map or binding.  A @pattern for removal needs only its IPv4 side. */
int fourrd_rule_read(const struct nlattr *nest, struct fourrd_rule *rule, bool pattern,
		     struct netlink_ext_ack *extack)
{
	struct nlattr *tb[FOURRD_RULE_A_MAX + 1];
	struct parsed p = { nest, tb, FOURRD_NEST_RULE, extack };
	int err = fourrd_parse(&p) ?: fourrd_read_ipv4_side(&p, rule) ?:
		  fourrd_read_addmapping(&p, rule);

	if (err)
		return err;
	rule->ea_len = pattern ? FOURRD_ANY_EA_LEN : 0;
	read_u8(tb[FOURRD_RULE_A_KIND], &rule->kind);
	read_addr6(tb[FOURRD_RULE_A_PREFIX6], &rule->prefix6.addr);
	read_u8(tb[FOURRD_RULE_A_PREFIX6_LEN], &rule->prefix6.len);
	read_u8(tb[FOURRD_RULE_A_EA_LEN], &rule->ea_len);
	if (pattern)
		return both_or_neither(&p, FOURRD_RULE_A_PREFIX6, FOURRD_RULE_A_PREFIX6_LEN);
	return require(&p, FOURRD_RULE_A_PREFIX6) ?: require(&p, FOURRD_RULE_A_PREFIX6_LEN) ?:
	       rule->kind == FOURRD_KIND_RULE ? require(&p, FOURRD_RULE_A_EA_LEN) : 0;
}

/* These two read a nest that holds one prefix of a rule, and nothing else that matters. */

int fourrd_prefix4_read(const struct nlattr *nest, struct fourrd_prefix4 *prefix,
			struct netlink_ext_ack *extack)
{
	struct fourrd_rule rule = {};
	int err = fourrd_rule_read(nest, &rule, true, extack);

	*prefix = rule.prefix4;
	return err;
}

int fourrd_prefix6_read(const struct nlattr *nest, struct fourrd_prefix6 *prefix,
			struct netlink_ext_ack *extack)
{
	struct nlattr *tb[FOURRD_RULE_A_MAX + 1];
	struct parsed p = { nest, tb, FOURRD_NEST_RULE, extack };
	int err = fourrd_parse(&p);

	if (err)
		return err;
	read_addr6(tb[FOURRD_RULE_A_PREFIX6], &prefix->addr);
	read_u8(tb[FOURRD_RULE_A_PREFIX6_LEN], &prefix->len);
	return require(&p, FOURRD_RULE_A_PREFIX6) ?: require(&p, FOURRD_RULE_A_PREFIX6_LEN);
}

static int fourrd_read_ipv4(const struct nlattr *nest, struct fourrd_settings *set,
			    struct netlink_ext_ack *extack)
{
	struct nlattr *tb[FOURRD_RULE_A_MAX + 1];
	struct parsed p = { nest, tb, FOURRD_NEST_RULE, extack };
	struct fourrd_rule side = {};
	int err = 0;

	if (!nest)
		return 0;
	if (nla_len(nest))
		err = fourrd_parse(&p) ?: fourrd_read_ipv4_side(&p, &side);
	set->ipv4 = side.prefix4;
	set->ports = side.ports;
	return err;
}

/* A prefix comes with its length, the next attribute.  A length of 0 may come alone. */
static int fourrd_require_pair(const struct parsed *p, int type)
{
	const struct nlattr *len = p->tb[type + 1];

	return len && !nla_get_u8(len) ? 0 : both_or_neither(p, type, type + 1);
}

/**
 * fourrd_settings_read() - change the settings that a nest names
 * @nest: of IFLA_4RD_* attributes
 * @set: the settings; of no use after a failure
 * @rules: set to IFLA_4RD_RULES or NULL; itself NULL where that has no place
 * @extack: why it failed
 *
 * Return: 0 or a negative errno.
 */
int fourrd_settings_read(const struct nlattr *nest, struct fourrd_settings *set,
			 const struct nlattr **rules, struct netlink_ext_ack *extack)
{
	struct nlattr *tb[IFLA_4RD_MAX + 1];
	struct parsed p = { nest, tb, FOURRD_NEST_LINK, extack };
	int err = fourrd_parse(&p);

	if (err)
		return err;
	if (rules)
		*rules = tb[IFLA_4RD_RULES];
	else if (tb[IFLA_4RD_RULES])
		return fourrd_refuse_attr(&p, IFLA_4RD_RULES);

	fourrd_each_setting(s, fourrd_link_table) {
		err = s->type == FOURRD_TYPE_PREFIX6 ? fourrd_require_pair(&p, s->attr) : 0;
		if (err)
			return err;
	}
	fourrd_table_read(fourrd_link_table, tb, set);
	return fourrd_read_ipv4(tb[IFLA_4RD_IPV4], set, extack);
}

static int fourrd_put_ipv4_side(struct sk_buff *skb, const struct fourrd_prefix4 *prefix,
				const struct fourrd_ports *ports, u8 flags)
{
	return nla_put_in_addr(skb, FOURRD_RULE_A_PREFIX4, htonl(prefix->addr)) ||
	       nla_put_u8(skb, FOURRD_RULE_A_PREFIX4_LEN, prefix->len) ||
	       (flags & FOURRD_RULE_OFFSET &&
		nla_put_u8(skb, FOURRD_RULE_A_PSID_OFFSET, ports->offset)) ||
	       (flags & FOURRD_RULE_PSID && (nla_put_u8(skb, FOURRD_RULE_A_PSID_LEN, ports->len) ||
					     nla_put_u16(skb, FOURRD_RULE_A_PSID, ports->psid)));
}

/* Put a FOURRD_A_RULE, or nothing at all. */
int fourrd_rule_put(struct sk_buff *skb, const struct fourrd_rule *rule)
{
	struct nlattr *nest = nla_nest_start(skb, FOURRD_A_RULE);

	if (!nest)
		return -EMSGSIZE;
	if (nla_put_u8(skb, FOURRD_RULE_A_KIND, rule->kind) ||
	    fourrd_put_ipv4_side(skb, &rule->prefix4, &rule->ports, rule->flags) ||
	    fourrd_put_prefix6(skb, FOURRD_RULE_A_PREFIX6, &rule->prefix6) ||
	    (rule->kind == FOURRD_KIND_RULE &&
	     nla_put_u8(skb, FOURRD_RULE_A_EA_LEN, rule->ea_len)) ||
	    fourrd_put_addr6(skb, FOURRD_RULE_A_AFTR, (struct fourrd_addr6){ rule->aftr, 0 }) ||
	    (rule->suffix_len && (nla_put_u32(skb, FOURRD_RULE_A_SUFFIX, rule->suffix) ||
				  nla_put_u8(skb, FOURRD_RULE_A_SUFFIX_LEN, rule->suffix_len))) ||
	    (rule->flags & FOURRD_RULE_WKP && nla_put_flag(skb, FOURRD_RULE_A_WKP)) ||
	    (rule->flags & FOURRD_RULE_NO_FORWARD && nla_put_flag(skb, FOURRD_RULE_A_NO_FORWARD))) {
		nla_nest_cancel(skb, nest);
		return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}

static int fourrd_put_ipv4(struct sk_buff *skb, const struct fourrd_settings *set)
{
	u8 flags = (set->ports.len ? FOURRD_RULE_PSID : 0) |
		   (set->ports.offset ? FOURRD_RULE_OFFSET : 0);
	struct nlattr *nest;

	if (!set->ipv4.len)
		return 0;
	nest = nla_nest_start(skb, IFLA_4RD_IPV4);
	if (!nest || fourrd_put_ipv4_side(skb, &set->ipv4, &set->ports, flags))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

int fourrd_settings_put(struct sk_buff *skb, const struct fourrd_settings *set)
{
	return fourrd_table_put(skb, fourrd_link_table, set, FOURRD_ANYWHERE) ?:
	       fourrd_put_ipv4(skb, set);
}

/* Upper bounds on what the two functions above put. */

size_t fourrd_rule_size(void)
{
	return nla_total_size(FOURRD_RULE_A_MAX * nla_total_size(sizeof(u32)) +
			      2 * sizeof(struct in6_addr));
}

size_t fourrd_settings_size(void)
{
	return IFLA_4RD_MAX * nla_total_size(sizeof(struct in6_addr)) + fourrd_rule_size();
}
