// SPDX-License-Identifier: GPL-2.0
/* Settings and rules as netlink attributes.  The core judges their values. */

#include "parse.h"

#define IN6_ADDR_POLICY		NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr))

static const struct nla_policy settings_policy[IFLA_4RD_MAX + 1] = {
	[IFLA_4RD_MODE]			= { .type = NLA_U8 },
	[IFLA_4RD_ROLE]			= { .type = NLA_U8 },
	[IFLA_4RD_PREFIX]		= IN6_ADDR_POLICY,
	[IFLA_4RD_PREFIX_LEN]		= { .type = NLA_U8 },
	[IFLA_4RD_PMTU]			= { .type = NLA_U32 },
	[IFLA_4RD_HUB_AND_SPOKE]	= NLA_POLICY_MAX(NLA_U8, 1),
	[IFLA_4RD_TCLASS]		= { .type = NLA_U16 },
	[IFLA_4RD_UNDERLAY]		= { .type = NLA_NUL_STRING, .len = IFNAMSIZ - 1 },
	[IFLA_4RD_RULES]		= { .type = NLA_NESTED },
	[IFLA_4RD_ICMP_RATE]		= { .type = NLA_U32 },
	[IFLA_4RD_ICMP_SOURCE]		= { .type = NLA_U32 },
	[IFLA_4RD_PREFIX64]		= IN6_ADDR_POLICY,
	[IFLA_4RD_PREFIX64_LEN]		= { .type = NLA_U8 },
	[IFLA_4RD_TOS]			= { .type = NLA_U16 },
	[IFLA_4RD_UDP_ZERO]		= { .type = NLA_U8 },
	[IFLA_4RD_IID]			= { .type = NLA_U8 },
	[IFLA_4RD_LOCAL]		= IN6_ADDR_POLICY,
	[IFLA_4RD_REMOTE]		= IN6_ADDR_POLICY,
	[IFLA_4RD_IPV4]			= { .type = NLA_NESTED },
	[IFLA_4RD_ECN]			= { .type = NLA_U8 },
};

static const char *const settings_help[IFLA_4RD_MAX + 1] = {
	[IFLA_4RD_MODE]			= "mode is malformed: send a u8",
	[IFLA_4RD_ROLE]			= "role is malformed: send a u8",
	[IFLA_4RD_PREFIX]		= "prefix is missing or malformed: send 16 bytes",
	[IFLA_4RD_PREFIX_LEN]		= "prefix length is missing or malformed: send a u8",
	[IFLA_4RD_PMTU]			= "pmtu is malformed: send a u32",
	[IFLA_4RD_HUB_AND_SPOKE]	= "hub-and-spoke is malformed: send a u8 of 0 or 1",
	[IFLA_4RD_TCLASS]		= "tclass is malformed: send a u16",
	[IFLA_4RD_UNDERLAY]		= "underlay is malformed: send up to 15 bytes and a NUL",
	[IFLA_4RD_RULES]		= "rules are malformed: send a nest, over rtnetlink only",
	[IFLA_4RD_RULE_COUNT]		= "the rule count cannot be set: leave it out",
	[IFLA_4RD_BINDING_COUNT]	= "the binding count cannot be set: leave it out",
	[IFLA_4RD_ICMP_RATE]		= "icmp-rate is malformed: send a u32",
	[IFLA_4RD_ICMP_SOURCE]		= "icmp-source is malformed: send 4 bytes",
	[IFLA_4RD_PREFIX64]		= "prefix64 is missing or malformed: send 16 bytes",
	[IFLA_4RD_PREFIX64_LEN]		= "prefix64 length is missing or malformed: send a u8",
	[IFLA_4RD_TOS]			= "tos is malformed: send a u16",
	[IFLA_4RD_UDP_ZERO]		= "udp-zero-checksum is malformed: send a u8",
	[IFLA_4RD_IID]			= "iid is malformed: send a u8",
	[IFLA_4RD_LOCAL]		= "local is malformed: send 16 bytes",
	[IFLA_4RD_REMOTE]		= "remote is malformed: send 16 bytes",
	[IFLA_4RD_IPV4]			= "ipv4 is malformed: send a nest of a prefix and a PSID",
	[IFLA_4RD_INCOMPLETE]		= "incomplete cannot be set: leave it out",
	[IFLA_4RD_ECN]			= "ecn is malformed: send a u8",
};

static const struct nla_policy rule_policy[FOURRD_RULE_A_MAX + 1] = {
	[FOURRD_RULE_A_KIND]		= NLA_POLICY_MAX(NLA_U8, __FOURRD_KIND_MAX - 1),
	[FOURRD_RULE_A_PREFIX4]		= { .type = NLA_U32 },
	[FOURRD_RULE_A_PREFIX4_LEN]	= { .type = NLA_U8 },
	[FOURRD_RULE_A_PREFIX6]		= IN6_ADDR_POLICY,
	[FOURRD_RULE_A_PREFIX6_LEN]	= { .type = NLA_U8 },
	[FOURRD_RULE_A_EA_LEN]		= NLA_POLICY_MAX(NLA_U8, 48),
	[FOURRD_RULE_A_WKP]		= { .type = NLA_FLAG },
	[FOURRD_RULE_A_PSID_OFFSET]	= { .type = NLA_U8 },
	[FOURRD_RULE_A_PSID_LEN]	= { .type = NLA_U8 },
	[FOURRD_RULE_A_PSID]		= { .type = NLA_U16 },
	[FOURRD_RULE_A_NO_FORWARD]	= { .type = NLA_FLAG },
	[FOURRD_RULE_A_AFTR]		= IN6_ADDR_POLICY,
	[FOURRD_RULE_A_SUFFIX]		= { .type = NLA_U32 },
	[FOURRD_RULE_A_SUFFIX_LEN]	= NLA_POLICY_RANGE(NLA_U8, 1, 32),
};

static const char *const rule_help[FOURRD_RULE_A_MAX + 1] = {
	[FOURRD_RULE_A_KIND]		= "kind is malformed or unknown: send a u8 of 0 to 2",
	[FOURRD_RULE_A_PREFIX4]		= "IPv4 prefix is missing or malformed: send 4 bytes",
	[FOURRD_RULE_A_PREFIX4_LEN]	= "IPv4 prefix length is missing or malformed: send a u8",
	[FOURRD_RULE_A_PREFIX6]		= "IPv6 prefix is missing or malformed: send 16 bytes",
	[FOURRD_RULE_A_PREFIX6_LEN]	= "IPv6 prefix length is missing or malformed: send a u8",
	[FOURRD_RULE_A_EA_LEN]		= "EA-bits length is missing or malformed: send a u8, 0-48",
	[FOURRD_RULE_A_WKP]		= "well-known ports is malformed: send a flag",
	[FOURRD_RULE_A_PSID_OFFSET]	= "PSID offset is malformed: send a u8",
	[FOURRD_RULE_A_PSID_LEN]	= "PSID length is missing or malformed: send a u8",
	[FOURRD_RULE_A_PSID]		= "PSID is missing or malformed: send a u16",
	[FOURRD_RULE_A_NO_FORWARD]	= "no-forward is malformed: send a flag",
	[FOURRD_RULE_A_AFTR]		= "aftr is malformed: send 16 bytes, the last 8 zeros",
	[FOURRD_RULE_A_SUFFIX]		= "suffix is missing or malformed: send a u32",
	[FOURRD_RULE_A_SUFFIX_LEN]	= "suffix length is missing or malformed: send a u8, 1-32",
};

/* The length is the next attribute.  A length of 0 needs no address, and unsets it. */
static int fourrd_read_setting_prefix(const struct parsed *p, int type,
				      struct fourrd_prefix6 *prefix)
{
	const struct nlattr *len = p->tb[type + 1];

	if (len && !nla_get_u8(len)) {
		*prefix = (struct fourrd_prefix6){};
		return 0;
	}
	read_addr6(p->tb[type], &prefix->addr);
	read_u8(len, &prefix->len);
	return both_or_neither(p, type, type + 1);
}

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
		return fourrd_error(p->extack, attr, -EINVAL, rule_help[FOURRD_RULE_A_AFTR]);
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
	struct parsed p = { nest, tb, rule_help, extack };
	int err = parse(&p, FOURRD_RULE_A_MAX, rule_policy) ?: fourrd_read_ipv4_side(&p, rule) ?:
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
	struct parsed p = { nest, tb, rule_help, extack };
	int err = parse(&p, FOURRD_RULE_A_MAX, rule_policy);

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
	struct parsed p = { nest, tb, rule_help, extack };
	struct fourrd_rule side = {};
	int err = 0;

	if (!nest)
		return 0;
	if (nla_len(nest))
		err = parse(&p, FOURRD_RULE_A_MAX, rule_policy) ?: fourrd_read_ipv4_side(&p, &side);
	set->ipv4 = side.prefix4;
	set->ports = side.ports;
	return err;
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
	struct parsed p = { nest, tb, settings_help, extack };
	int err = parse(&p, IFLA_4RD_MAX, settings_policy);

	if (err)
		return err;
	if (rules)
		*rules = tb[IFLA_4RD_RULES];
	else if (tb[IFLA_4RD_RULES])
		return fourrd_error(extack, tb[IFLA_4RD_RULES], -EINVAL,
				    settings_help[IFLA_4RD_RULES]);

	read_u8(tb[IFLA_4RD_MODE], &set->mode);
	read_u8(tb[IFLA_4RD_ROLE], &set->role);
	read_u32(tb[IFLA_4RD_PMTU], &set->pmtu);
	read_u16(tb[IFLA_4RD_TCLASS], &set->tclass);
	read_u32(tb[IFLA_4RD_ICMP_RATE], &set->icmp_rate);
	read_addr4(tb[IFLA_4RD_ICMP_SOURCE], &set->icmp_source);
	read_u16(tb[IFLA_4RD_TOS], &set->tos);
	read_u8(tb[IFLA_4RD_UDP_ZERO], &set->udp_zero);
	read_u8(tb[IFLA_4RD_IID], &set->iid);
	read_u8(tb[IFLA_4RD_ECN], &set->ecn);
	read_addr6(tb[IFLA_4RD_LOCAL], &set->local);
	read_addr6(tb[IFLA_4RD_REMOTE], &set->remote);
	if (tb[IFLA_4RD_HUB_AND_SPOKE])
		set->hub_and_spoke = nla_get_u8(tb[IFLA_4RD_HUB_AND_SPOKE]);
	if (tb[IFLA_4RD_UNDERLAY])
		nla_strscpy(set->underlay, tb[IFLA_4RD_UNDERLAY], sizeof(set->underlay));
	return fourrd_read_setting_prefix(&p, IFLA_4RD_PREFIX, &set->prefix) ?:
	       fourrd_read_setting_prefix(&p, IFLA_4RD_PREFIX64, &set->prefix64) ?:
	       fourrd_read_ipv4(tb[IFLA_4RD_IPV4], set, extack);
}

/* These put nothing for a value that is unset. */

static int fourrd_put_addr6(struct sk_buff *skb, int type, struct fourrd_addr6 addr)
{
	struct in6_addr wire;

	fourrd_addr6_put(&wire, addr);
	return fourrd_addr6_any(addr) ? 0 : nla_put_in6_addr(skb, type, &wire);
}

static int fourrd_put_prefix6(struct sk_buff *skb, int type, const struct fourrd_prefix6 *prefix)
{
	return prefix->len && (fourrd_put_addr6(skb, type, prefix->addr) ||
			       nla_put_u8(skb, type + 1, prefix->len));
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
	if (nla_put_u8(skb, IFLA_4RD_MODE, set->mode) ||
	    nla_put_u8(skb, IFLA_4RD_ROLE, set->role) ||
	    fourrd_put_prefix6(skb, IFLA_4RD_PREFIX, &set->prefix) ||
	    nla_put_u32(skb, IFLA_4RD_PMTU, set->pmtu) ||
	    nla_put_u8(skb, IFLA_4RD_HUB_AND_SPOKE, set->hub_and_spoke) ||
	    nla_put_u16(skb, IFLA_4RD_TCLASS, set->tclass) ||
	    (set->underlay[0] && nla_put_string(skb, IFLA_4RD_UNDERLAY, set->underlay)) ||
	    nla_put_u32(skb, IFLA_4RD_ICMP_RATE, set->icmp_rate) ||
	    nla_put_in_addr(skb, IFLA_4RD_ICMP_SOURCE, htonl(set->icmp_source)) ||
	    fourrd_put_prefix6(skb, IFLA_4RD_PREFIX64, &set->prefix64) ||
	    nla_put_u16(skb, IFLA_4RD_TOS, set->tos) ||
	    nla_put_u8(skb, IFLA_4RD_UDP_ZERO, set->udp_zero) ||
	    nla_put_u8(skb, IFLA_4RD_IID, set->iid) ||
	    nla_put_u8(skb, IFLA_4RD_ECN, set->ecn) ||
	    fourrd_put_addr6(skb, IFLA_4RD_LOCAL, set->local) ||
	    fourrd_put_addr6(skb, IFLA_4RD_REMOTE, set->remote) ||
	    fourrd_put_ipv4(skb, set))
		return -EMSGSIZE;
	return 0;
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
