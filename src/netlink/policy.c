// SPDX-License-Identifier: GPL-2.0
/* What each nest may hold, and the message for each attribute that is missing or malformed. */

#include "parse.h"

#define UNKNOWN	"an attribute is unknown or cut short: is the module older than the program?"

/* The messages for a setting, by its type. */
#define HELP_CHOICE(attr, word)	FOURRD_AT(attr, word " is malformed: send a u8")
#define HELP_SWITCH(attr, word)	FOURRD_AT(attr, word " is malformed: send a u8 of 0 or 1")
#define HELP_CLASS(attr, word)	FOURRD_AT(attr, word " is malformed: send a u16")
#define HELP_NUMBER(attr, word)	FOURRD_AT(attr, word " is malformed: send a u32")
#define HELP_ADDR4(attr, word)	FOURRD_AT(attr, word " is malformed: send 4 bytes")
#define HELP_ADDR6(attr, word)	FOURRD_AT(attr, word " is malformed: send 16 bytes")
#define HELP_NAME(attr, word) \
	FOURRD_AT(attr, word " is malformed: send up to 15 bytes and a NUL")
#define HELP_CUSTOM(attr, word)
#define HELP_PREFIX6(attr, word)						\
	[attr] = word " is missing or malformed: send 16 bytes",		\
	[(attr) + 1] = word " length is missing or malformed: send a u8",

#define LINK_POLICY(attr, member, word, type, ...)	FOURRD_POLICY_##type(IFLA_4RD_##attr)
#define LINK_HELP(attr, member, word, type, ...)	HELP_##type(IFLA_4RD_##attr, word)
#define CGN_POLICY(attr, member, word, type, ...)	FOURRD_POLICY_##type(FOURRD_NAT_A_##attr)
#define CGN_HELP(attr, member, word, type, ...)		HELP_##type(FOURRD_NAT_A_##attr, word)

static const struct nla_policy rule_policy[FOURRD_RULE_A_MAX + 1] = {
	[FOURRD_RULE_A_KIND]		= NLA_POLICY_MAX(NLA_U8, __FOURRD_KIND_MAX - 1),
	[FOURRD_RULE_A_PREFIX4]		= { .type = NLA_U32 },
	[FOURRD_RULE_A_PREFIX4_LEN]	= { .type = NLA_U8 },
	[FOURRD_RULE_A_PREFIX6]		= FOURRD_IN6_POLICY,
	[FOURRD_RULE_A_PREFIX6_LEN]	= { .type = NLA_U8 },
	[FOURRD_RULE_A_EA_LEN]		= NLA_POLICY_MAX(NLA_U8, 48),
	[FOURRD_RULE_A_WKP]		= { .type = NLA_FLAG },
	[FOURRD_RULE_A_PSID_OFFSET]	= { .type = NLA_U8 },
	[FOURRD_RULE_A_PSID_LEN]	= { .type = NLA_U8 },
	[FOURRD_RULE_A_PSID]		= { .type = NLA_U16 },
	[FOURRD_RULE_A_NO_FORWARD]	= { .type = NLA_FLAG },
	[FOURRD_RULE_A_AFTR]		= FOURRD_IN6_POLICY,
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

static const struct nla_policy forward_policy[FOURRD_FORWARD_A_MAX + 1] = {
	[FOURRD_FORWARD_A_PROTOCOL]	= { .type = NLA_U8 },
	[FOURRD_FORWARD_A_FIRST]	= { .type = NLA_U16 },
	[FOURRD_FORWARD_A_LAST]		= { .type = NLA_U16 },
	[FOURRD_FORWARD_A_TO_ADDRESS]	= { .type = NLA_U32 },
	[FOURRD_FORWARD_A_TO_PORT]	= { .type = NLA_U16 },
};

static const char *const forward_help[FOURRD_FORWARD_A_MAX + 1] = {
	[FOURRD_FORWARD_A_PROTOCOL]	= "protocol is missing or malformed: send a u8",
	[FOURRD_FORWARD_A_FIRST]	= "first port is missing or malformed: send a u16",
	[FOURRD_FORWARD_A_LAST]		= "last port is malformed: send a u16",
	[FOURRD_FORWARD_A_TO_ADDRESS]	= "target address is malformed: send 4 bytes",
	[FOURRD_FORWARD_A_TO_PORT]	= "target port is malformed: send a u16",
};

static const struct nla_policy link_policy[IFLA_4RD_MAX + 1] = {
	FOURRD_SETTINGS(LINK_POLICY)
	[IFLA_4RD_RULES]		= NLA_POLICY_NESTED_ARRAY(rule_policy),
	[IFLA_4RD_IPV4]			= NLA_POLICY_NESTED(rule_policy),
};

static const char *const link_help[IFLA_4RD_MAX + 1] = {
	FOURRD_SETTINGS(LINK_HELP)
	[IFLA_4RD_RULES]		= "rules are malformed: send a nest, over rtnetlink only",
	[IFLA_4RD_RULE_COUNT]		= "the rule count cannot be set: leave it out",
	[IFLA_4RD_BINDING_COUNT]	= "the binding count cannot be set: leave it out",
	[IFLA_4RD_IPV4]			= "ipv4 is malformed: send a nest of a prefix and a PSID",
	[IFLA_4RD_INCOMPLETE]		= "incomplete cannot be set: leave it out",
};

static const struct nla_policy cgn_policy[FOURRD_NAT_A_MAX + 1] = {
	FOURRD_CGN_SETTINGS(CGN_POLICY)
	[FOURRD_NAT_A_CLIENTS]		= NLA_POLICY_NESTED(rule_policy),
	[FOURRD_NAT_A_POOL]		= NLA_POLICY_NESTED(rule_policy),
	[FOURRD_NAT_A_INSIDE]		= NLA_POLICY_NESTED(rule_policy),
};

static const char *const cgn_help[FOURRD_NAT_A_MAX + 1] = {
	FOURRD_CGN_SETTINGS(CGN_HELP)
	[FOURRD_NAT_A_FORWARD]		= "port-forward needs role ce",
	[FOURRD_NAT_A_PORTS ... FOURRD_NAT_A_USED_ICMP] = "ports cannot be set: leave them out",
	[FOURRD_NAT_A_CLIENTS]		= "clients is malformed: send a nest",
	[FOURRD_NAT_A_POOL]		= "pool is malformed: send a nest",
	[FOURRD_NAT_A_INSIDE]		= "inside is malformed: send a nest",
	[FOURRD_NAT_A_BLOCKS ... FOURRD_NAT_A_USED_BLOCKS] = "blocks cannot be set: leave them out",
};

/* A policy that is nested in one of these has to be listed too. */
static const struct nest_kind {
	const struct nla_policy *policy;
	const char *const *help;
	int max;
} kinds[] = {
	[FOURRD_NEST_RULE]	= { rule_policy, rule_help, FOURRD_RULE_A_MAX },
	[FOURRD_NEST_FORWARD]	= { forward_policy, forward_help, FOURRD_FORWARD_A_MAX },
	[FOURRD_NEST_LINK]	= { link_policy, link_help, IFLA_4RD_MAX },
	[FOURRD_NEST_CGN]	= { cgn_policy, cgn_help, FOURRD_NAT_A_MAX },
};

/* Return: the member of @nest that is @attr or has it inside, or NULL. */
static const struct nlattr *fourrd_member_with(const struct nlattr *nest, const struct nlattr *attr)
{
	const struct nlattr *member;
	int rest;

	nla_for_each_nested(member, nest, rest)
		if (attr >= member && (void *)attr < nla_data(member) + nla_len(member))
			return member;
	return NULL;
}

/* Return: the message for @bad, which lies at some depth in @nest and has failed its policy. */
static const char *fourrd_explain(const struct nest_kind *kind, const struct nlattr *nest,
				  const struct nlattr *bad)
{
	const struct nlattr *member = fourrd_member_with(nest, bad);
	const struct nla_policy *entry;

	if (!member || nla_type(member) > kind->max)
		return UNKNOWN;
	if (member == bad)
		return kind->help[nla_type(member)] ?: UNKNOWN;

	entry = &kind->policy[nla_type(member)];
	if (entry->type == NLA_NESTED_ARRAY)
		member = fourrd_member_with(member, bad);
	for (kind = kinds; member && kind < kinds + ARRAY_SIZE(kinds); kind++)
		if (kind->policy == entry->nested_policy)
			return fourrd_explain(kind, member, bad);
	return UNKNOWN;
}

/* Fill in @p->tb.  It is strict, so that a module does not ignore what a newer program asks for. */
int fourrd_parse(const struct parsed *p)
{
	const struct nest_kind *kind = &kinds[p->kind];
	struct netlink_ext_ack ack = {};

	if (!nla_parse(p->tb, kind->max, nla_data(p->nest), nla_len(p->nest), kind->policy, &ack))
		return 0;
	return fourrd_error(p->extack, ack.bad_attr ?: p->nest, -EINVAL,
			    fourrd_explain(kind, p->nest, ack.bad_attr));
}

/* Refuse the attribute @type, or the nest if that is missing. */
int fourrd_refuse_attr(const struct parsed *p, int type)
{
	return fourrd_error(p->extack, p->tb[type] ?: p->nest, -EINVAL, kinds[p->kind].help[type]);
}
