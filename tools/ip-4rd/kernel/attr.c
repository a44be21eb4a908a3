// SPDX-License-Identifier: GPL-2.0
/* Settings and rules as netlink attributes, for ip-4rd and the iproute2 plugin. */

#include "attr.h"

void attr_index(const void *data, size_t len, const struct nlattr **tb, u16 max)
{
	const struct nlattr *attr;

	memset(tb, 0, (max + 1) * sizeof(*tb));
	if (!len)
		return;
	attr_each(attr, data, len)
		if (mnl_attr_get_type(attr) <= max)
			tb[mnl_attr_get_type(attr)] = attr;
}

void attr_index_nest(const struct nlattr *nest, const struct nlattr **tb, u16 max)
{
	if (nest)
		attr_index(mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest), tb, max);
	else
		attr_index(NULL, 0, tb, max);
}

static size_t payload_len(const struct nlattr *attr)
{
	return attr ? mnl_attr_get_payload_len(attr) : 0;
}

u64 attr_number(const struct nlattr *attr)
{
	switch (payload_len(attr)) {
	case sizeof(u8):
		return mnl_attr_get_u8(attr);
	case sizeof(u16):
		return mnl_attr_get_u16(attr);
	case sizeof(u32):
		return mnl_attr_get_u32(attr);
	case sizeof(u64):
		return mnl_attr_get_u64(attr);
	default:
		return 0;
	}
}

u32 attr_addr4(const struct nlattr *attr)
{
	return be32_to_cpu(attr_number(attr));
}

struct fourrd_addr6 attr_addr6(const struct nlattr *attr)
{
	if (payload_len(attr) != sizeof(struct in6_addr))
		return (struct fourrd_addr6){};
	return fourrd_addr6_get(mnl_attr_get_payload(attr));
}

void attr_string(const struct nlattr *attr, char *buf, size_t size)
{
	snprintf(buf, size, "%.*s", (int)payload_len(attr), attr ? mnl_attr_get_str(attr) : "");
}

void attr_put_addr4(struct nlmsghdr *nlh, u16 type, u32 addr)
{
	mnl_attr_put_u32(nlh, type, cpu_to_be32(addr));
}

void attr_put_addr6(struct nlmsghdr *nlh, u16 type, struct fourrd_addr6 addr)
{
	struct in6_addr raw;

	fourrd_addr6_put(&raw, addr);
	mnl_attr_put(nlh, type, sizeof(raw), &raw);
}

static void put_prefix6(struct nlmsghdr *nlh, u16 type, const struct fourrd_prefix6 *prefix)
{
	attr_put_addr6(nlh, type, prefix->addr);
	mnl_attr_put_u8(nlh, type + 1, prefix->len);
}

static void put_prefix4(struct nlmsghdr *nlh, const struct fourrd_prefix4 *prefix)
{
	attr_put_addr4(nlh, FOURRD_RULE_A_PREFIX4, prefix->addr);
	mnl_attr_put_u8(nlh, FOURRD_RULE_A_PREFIX4_LEN, prefix->len);
}

void attr_put_prefix4(struct nlmsghdr *nlh, u16 type, const struct fourrd_prefix4 *prefix)
{
	struct nlattr *nest = mnl_attr_nest_start(nlh, type);

	put_prefix4(nlh, prefix);
	mnl_attr_nest_end(nlh, nest);
}

void attr_put_prefix6(struct nlmsghdr *nlh, u16 type, const struct fourrd_prefix6 *prefix)
{
	struct nlattr *nest = mnl_attr_nest_start(nlh, type);

	put_prefix6(nlh, FOURRD_RULE_A_PREFIX6, prefix);
	mnl_attr_nest_end(nlh, nest);
}

static struct fourrd_prefix6 get_prefix6(const struct nlattr **tb, u16 type)
{
	return (struct fourrd_prefix6){ attr_addr6(tb[type]), attr_number(tb[type + 1]) };
}

static void put_ipv4_side(struct nlmsghdr *nlh, const struct fourrd_rule *rule)
{
	put_prefix4(nlh, &rule->prefix4);
	if (rule->flags & FOURRD_RULE_OFFSET)
		mnl_attr_put_u8(nlh, FOURRD_RULE_A_PSID_OFFSET, rule->ports.offset);
	if (rule->flags & FOURRD_RULE_PSID) {
		mnl_attr_put_u8(nlh, FOURRD_RULE_A_PSID_LEN, rule->ports.len);
		mnl_attr_put_u16(nlh, FOURRD_RULE_A_PSID, rule->ports.psid);
	}
}

void attr_put_rule(struct nlmsghdr *nlh, const struct fourrd_rule *rule)
{
	struct nlattr *nest = mnl_attr_nest_start(nlh, FOURRD_A_RULE);

	if (rule->kind != FOURRD_KIND_RULE)
		mnl_attr_put_u8(nlh, FOURRD_RULE_A_KIND, rule->kind);
	put_ipv4_side(nlh, rule);
	if (rule->prefix6.len) {
		put_prefix6(nlh, FOURRD_RULE_A_PREFIX6, &rule->prefix6);
		if (rule->kind == FOURRD_KIND_RULE)
			mnl_attr_put_u8(nlh, FOURRD_RULE_A_EA_LEN, rule->ea_len);
	}
	if (rule->flags & FOURRD_RULE_WKP)
		mnl_attr_put(nlh, FOURRD_RULE_A_WKP, 0, "");
	if (rule->flags & FOURRD_RULE_NO_FORWARD)
		mnl_attr_put(nlh, FOURRD_RULE_A_NO_FORWARD, 0, "");
	if (rule->flags & FOURRD_RULE_ADDMAPPING)
		attr_put_addr6(nlh, FOURRD_RULE_A_AFTR, (struct fourrd_addr6){ rule->aftr, 0 });
	if (rule->suffix_len) {
		mnl_attr_put_u32(nlh, FOURRD_RULE_A_SUFFIX, rule->suffix);
		mnl_attr_put_u8(nlh, FOURRD_RULE_A_SUFFIX_LEN, rule->suffix_len);
	}
	mnl_attr_nest_end(nlh, nest);
}

struct fourrd_rule attr_rule(const struct nlattr *nest)
{
	const struct nlattr *tb[FOURRD_RULE_A_MAX + 1];

	attr_index_nest(nest, tb, FOURRD_RULE_A_MAX);
	return (struct fourrd_rule){
		.kind = attr_number(tb[FOURRD_RULE_A_KIND]),
		.prefix4.addr = attr_addr4(tb[FOURRD_RULE_A_PREFIX4]),
		.prefix4.len = attr_number(tb[FOURRD_RULE_A_PREFIX4_LEN]),
		.prefix6 = get_prefix6(tb, FOURRD_RULE_A_PREFIX6),
		.ea_len = attr_number(tb[FOURRD_RULE_A_EA_LEN]),
		.ports.psid = attr_number(tb[FOURRD_RULE_A_PSID]),
		.ports.len = attr_number(tb[FOURRD_RULE_A_PSID_LEN]),
		.ports.offset = attr_number(tb[FOURRD_RULE_A_PSID_OFFSET]),
		.aftr = attr_addr6(tb[FOURRD_RULE_A_AFTR]).hi,
		.suffix = attr_number(tb[FOURRD_RULE_A_SUFFIX]),
		.suffix_len = attr_number(tb[FOURRD_RULE_A_SUFFIX_LEN]),
		.flags = (tb[FOURRD_RULE_A_WKP] ? FOURRD_RULE_WKP : 0) |
			 (tb[FOURRD_RULE_A_AFTR] ? FOURRD_RULE_ADDMAPPING : 0) |
			 (tb[FOURRD_RULE_A_PSID_OFFSET] ? FOURRD_RULE_OFFSET : 0) |
			 (tb[FOURRD_RULE_A_PSID_LEN] ? FOURRD_RULE_PSID : 0) |
			 (tb[FOURRD_RULE_A_NO_FORWARD] ? FOURRD_RULE_NO_FORWARD : 0),
	};
}

void attr_get_rules(const void *data, size_t len, struct vec *rules)
{
	const struct nlattr *attr;

	attr_each(attr, data, len) {
		struct fourrd_rule rule;

		if (mnl_attr_get_type(attr) != FOURRD_A_RULE)
			continue;
		rule = attr_rule(attr);
		if (rule.kind < __FOURRD_KIND_MAX)
			vec_push(rules, &rule);
	}
}

void attr_get_inline_rules(const struct nlattr **tb, struct vec *rules)
{
	const struct nlattr *nest = tb[IFLA_4RD_RULES];

	if (nest)
		attr_get_rules(mnl_attr_get_payload(nest), payload_len(nest), rules);
}

void attr_put_setting(struct nlmsghdr *nlh, const struct fourrd_setting *s, const void *set)
{
	const void *member = fourrd_setting_member(s, set);

	if (s->type == FOURRD_TYPE_ADDR4)
		attr_put_addr4(nlh, s->attr, *(const u32 *)member);
	else if (s->type == FOURRD_TYPE_ADDR6)
		attr_put_addr6(nlh, s->attr, *(const struct fourrd_addr6 *)member);
	else if (s->type == FOURRD_TYPE_PREFIX6)
		put_prefix6(nlh, s->attr, member);
	else if (s->type == FOURRD_TYPE_NAME)
		mnl_attr_put_strz(nlh, s->attr, member);
	else if (s->type != FOURRD_TYPE_CUSTOM)
		mnl_attr_put(nlh, s->attr, s->size, member);
}

void attr_get_table(const struct nlattr **tb, const struct fourrd_setting *table, void *set)
{
	fourrd_each_setting(s, table) {
		void *member = fourrd_setting_member(s, set);
		const struct nlattr *attr = tb[s->attr];

		if (!attr || s->type == FOURRD_TYPE_CUSTOM)
			continue;
		if (s->type == FOURRD_TYPE_ADDR4)
			*(u32 *)member = attr_addr4(attr);
		else if (s->type == FOURRD_TYPE_ADDR6)
			*(struct fourrd_addr6 *)member = attr_addr6(attr);
		else if (s->type == FOURRD_TYPE_PREFIX6)
			*(struct fourrd_prefix6 *)member = get_prefix6(tb, s->attr);
		else if (s->type == FOURRD_TYPE_NAME)
			attr_string(attr, member, s->size);
		else
			fourrd_setting_set(s, set, attr_number(attr));
	}
}

static void put_link_setting(struct nlmsghdr *nlh, const struct fourrd_setting *s,
			     const struct fourrd_settings *set)
{
	struct fourrd_rule side = ipv4_as_binding(set);
	struct nlattr *nest;

	if (s->attr != IFLA_4RD_IPV4) {
		attr_put_setting(nlh, s, set);
		return;
	}
	nest = mnl_attr_nest_start(nlh, s->attr);
	if (set->ipv4.len)
		put_ipv4_side(nlh, &side);
	mnl_attr_nest_end(nlh, nest);
}

void attr_put_settings(struct nlmsghdr *nlh, const struct fourrd_settings *set)
{
	fourrd_each_setting(s, fourrd_link_table)
		if (!fourrd_setting_is_default(s, set))
			put_link_setting(nlh, s, set);
}

void attr_get_settings(const struct nlattr **tb, struct fourrd_settings *set)
{
	struct fourrd_rule side = attr_rule(tb[IFLA_4RD_IPV4]);

	fourrd_settings_init(set);
	attr_get_table(tb, fourrd_link_table, set);
	set->ipv4 = side.prefix4;
	set->ports = side.ports;
}

bool attr_put_change(struct nlmsghdr *nlh, size_t size, const struct change *change)
{
	const struct fourrd_rule *rule;
	struct nlattr *nest;

	fourrd_each_setting(s, fourrd_link_table)
		if (change->given[s->attr])
			put_link_setting(nlh, s, &change->set);
	if (!change->rules.n)
		return true;
	nest = mnl_attr_nest_start(nlh, IFLA_4RD_RULES);
	vec_each(rule, &change->rules) {
		if (nlh->nlmsg_len + ATTR_RULE_SIZE > size)
			return false;
		attr_put_rule(nlh, rule);
	}
	mnl_attr_nest_end(nlh, nest);
	return true;
}
