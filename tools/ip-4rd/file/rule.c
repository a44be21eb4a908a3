// SPDX-License-Identifier: GPL-2.0
/* Rules, in the notation of RFC 7600 appendix A, and maps and bindings. */

#include <stdio.h>
#include <4rd/addmapping.h>

#include "base/json.h"
#include "rule.h"

const char *const kind_words[] = {
	[FOURRD_KIND_RULE]	= "rule",
	[FOURRD_KIND_MAP]	= "map",
	[FOURRD_KIND_BINDING]	= "bind",
};

bool take_kind(struct args *args, enum fourrd_kind *kind)
{
	for (*kind = 0; *kind < __FOURRD_KIND_MAX; (*kind)++)
		if (args_take(args, kind_words[*kind]))
			return true;
	*kind = FOURRD_KIND_RULE;
	return args_at(args, "{");
}

/* Take "NUMBER/LENGTH".  @form describes it in the message. */
static int take_bits(struct args *args, const char *what, const char *form, u32 max_len, u32 *value,
		     u8 *len)
{
	const char *word = args_next(args, what);
	struct str copy = {};
	char *slash;
	u32 bits;

	if (!word)
		return -1;
	str_append(&copy, "%s", word);
	slash = strchr(copy.s, '/');
	if (slash)
		*slash = '\0';
	if (!slash || !scan_number(copy.s, value) || !scan_number(slash + 1, &bits) ||
	    (u64)*value >> max_len || bits > max_len)
		return fail("%s: %s is not %s", what, str_quote(word).s, form);
	*len = bits;
	return 0;
}

static int take_psid(struct args *args, struct fourrd_ports *ports)
{
	u32 psid;

	if (take_bits(args, "psid", "a PSID and its length of up to 16 bits, such as 52/8", 16,
		      &psid, &ports->len))
		return -1;
	ports->psid = psid;
	return 0;
}

static int take_suffix(struct args *args, struct fourrd_rule *rule)
{
	if (rule->suffix_len)
		return fail("suffix is given twice");
	if (take_bits(args, "suffix", "a number and its length of up to 32 bits, such as 0xf/4", 32,
		      &rule->suffix, &rule->suffix_len))
		return -1;
	return rule->suffix_len ? 0 : fail("suffix has no bits: leave it out");
}

static int take_aftr(struct args *args, struct fourrd_rule *rule)
{
	struct fourrd_prefix6 aftr;

	if (take_prefix6(args, "aftr", &aftr))
		return -1;
	rule->aftr = aftr.addr.hi;
	return aftr.len == 64 ? 0 : fail("aftr must be a /64");
}

/* Take one of the fields that may follow the fixed ones.  1 if there was one, 0 if not, or -1. */
static int take_option(struct args *args, struct fourrd_rule *rule, u8 *seen)
{
	const char *word = args->n ? *args->word : "";
	bool is_rule = rule->kind == FOURRD_KIND_RULE, value = true;
	u32 offset;
	u8 flag;

	if (args_take(args, "psid")) {
		flag = FOURRD_RULE_PSID;
		if (take_psid(args, &rule->ports))
			return -1;
	} else if (args_take(args, "offset")) {
		flag = FOURRD_RULE_OFFSET;
		if (take_number(args, "offset", 0, 15, &offset))
			return -1;
		rule->ports.offset = offset;
	} else if (is_rule && args_take(args, "suffix")) {
		return take_suffix(args, rule) ?: 1;
	} else if (is_rule && args_take(args, "aftr")) {
		flag = FOURRD_RULE_ADDMAPPING;
		if (take_aftr(args, rule))
			return -1;
	} else if (is_rule && args_take(args, "no-forward")) {
		flag = FOURRD_RULE_NO_FORWARD;
	} else if (is_rule && (args_at(args, "yes") || args_at(args, "no"))) {
		flag = FOURRD_RULE_WKP;
		value = args_at(args, "yes");
		args_next(args, word);
	} else {
		return 0;
	}
	if (*seen & flag)
		return fail("%s repeats or contradicts an earlier field", str_quote(word).s);
	*seen |= flag;
	rule->flags |= value ? flag : 0;
	return 1;
}

static int take_options(struct args *args, struct fourrd_rule *rule)
{
	u8 seen = rule->flags;
	int more;

	do {
		if (rule->kind == FOURRD_KIND_RULE)
			args_take(args, ",");
		more = take_option(args, rule, &seen);
	} while (more > 0);
	return more;
}

/* Step over the comma before a field of a rule. */
static int next_field(struct args *args, const char *what)
{
	args_take(args, ",");
	if (args->n && !args_at(args, "}") && !args_at(args, ","))
		return 0;
	return fail("%s is missing: write {IPv4 prefix, EA-bits length, IPv6 prefix}", what);
}

static int take_mapping_rule(struct args *args, bool key, struct fourrd_rule *rule)
{
	static const char ipv4[] = "IPv4 prefix", ea[] = "EA-bits length", ipv6[] = "IPv6 prefix";
	bool braces = args_take(args, "{"), longest;
	u32 ea_len = 0;

	if (next_field(args, ipv4) || need_length(args, ipv4) ||
	    take_prefix4(args, ipv4, &rule->prefix4))
		return -1;
	if (key && !braces && (!args->n || strpbrk(*args->word, "{/") || args_at(args, "rule")))
		return 0;
	if (next_field(args, ea))
		return -1;
	longest = args_take(args, "max");
	if ((!longest && take_number(args, ea, 0, 48, &ea_len)) ||
	    next_field(args, ipv6) || need_length(args, ipv6) ||
	    take_prefix6(args, ipv6, &rule->prefix6) || take_options(args, rule))
		return -1;
	if (longest && !(rule->flags & FOURRD_RULE_ADDMAPPING))
		return fail("max is for a rule with aftr: give that, or the EA-bits length");
	if (longest && rule->prefix6.len < 64)
		ea_len = fourrd_min(FOURRD_ADDMAPPING_MAX_BITS - rule->prefix4.len,
				    64 - rule->prefix6.len);
	rule->ea_len = ea_len;

	if (!braces || args_take(args, "}"))
		return 0;
	if (!args->n)
		return fail("the rule's closing brace is missing");
	return fail("%s is not a field of a rule: give %s", str_quote(*args->word).s,
		    "Yes, No, offset, psid, no-forward, aftr or suffix");
}

static int take_any(struct args *args, enum fourrd_kind kind, bool key, struct fourrd_rule *rule)
{
	const char *what = kind_words[kind];

	*rule = (struct fourrd_rule){ .kind = kind };
	if (kind == FOURRD_KIND_RULE)
		return take_mapping_rule(args, key, rule);
	if (take_prefix4(args, what, &rule->prefix4))
		return -1;
	if (!key && !args->n)
		return fail("%s: the IPv6 side is missing", what);
	if ((!key || (args->n && strchr(*args->word, ':'))) &&
	    take_prefix6(args, what, &rule->prefix6))
		return -1;
	return take_options(args, rule);
}

int take_rule(struct args *args, enum fourrd_kind kind, struct fourrd_rule *rule)
{
	return take_any(args, kind, false, rule);
}

int take_rule_key(struct args *args, enum fourrd_kind kind, struct fourrd_rule *rule)
{
	return take_any(args, kind, true, rule);
}

int take_ipv4_side(struct args *args, const char *what, struct fourrd_rule *rule)
{
	*rule = (struct fourrd_rule){ .kind = FOURRD_KIND_BINDING };
	return take_prefix4(args, what, &rule->prefix4) ?: take_options(args, rule);
}

static struct str str_aftr(const struct fourrd_rule *rule)
{
	return str_prefix6(&(struct fourrd_prefix6){ { rule->aftr, 0 }, 64 });
}

static void append_options(struct str *str, const struct fourrd_rule *rule, const char *gap)
{
	if (rule->flags & FOURRD_RULE_WKP)
		str_append(str, "%sYes", gap);
	if (rule->flags & FOURRD_RULE_PSID)
		str_append(str, "%spsid %u/%u", gap, rule->ports.psid, rule->ports.len);
	if (rule->flags & FOURRD_RULE_OFFSET)
		str_append(str, "%soffset %u", gap, rule->ports.offset);
	if (rule->flags & FOURRD_RULE_NO_FORWARD)
		str_append(str, "%sno-forward", gap);
	if (rule->flags & FOURRD_RULE_ADDMAPPING)
		str_append(str, "%saftr %s", gap, str_aftr(rule).s);
	if (rule->suffix_len)
		str_append(str, "%ssuffix 0x%x/%u", gap, rule->suffix, rule->suffix_len);
}

/* A map whose IPv6 side a file leaves to the network. */
static bool is_open(const struct fourrd_rule *rule)
{
	return rule->kind == FOURRD_KIND_MAP && !rule->prefix6.len;
}

struct str str_rule(const struct fourrd_rule *rule)
{
	const struct fourrd_prefix6 *prefix6 = &rule->prefix6;
	struct str str = {};

	if (rule->kind == FOURRD_KIND_RULE) {
		str_append(&str, "{%s, %u, %s", str_prefix4(&rule->prefix4).s, rule->ea_len,
			   str_prefix6(prefix6).s);
		append_options(&str, rule, ", ");
		str_append(&str, "}");
	} else {
		str_append(&str, "%s %s %s", kind_words[rule->kind], str_host4(&rule->prefix4).s,
			   is_open(rule) ? "auto" :
			   prefix6->len == 128 ? str_addr6(prefix6->addr).s :
			   str_prefix6(prefix6).s);
		append_options(&str, rule, " ");
	}
	return str;
}

struct str str_ipv4_side(const struct fourrd_rule *rule)
{
	struct str str = str_host4(&rule->prefix4);

	append_options(&str, rule, " ");
	return str;
}

static void rule_json(const struct fourrd_rule *rule)
{
	json_open(NULL, '{');
	json_string("kind", kind_words[rule->kind]);
	json_string("prefix4", str_prefix4(&rule->prefix4).s);
	if (rule->kind == FOURRD_KIND_RULE)
		json_number("ea_len", rule->ea_len);
	json_string("prefix6", is_open(rule) ? "auto" : str_prefix6(&rule->prefix6).s);
	if (rule->kind == FOURRD_KIND_RULE)
		json_bool("well_known_ports", rule->flags & FOURRD_RULE_WKP);
	if (rule->flags & FOURRD_RULE_PSID) {
		json_number("psid", rule->ports.psid);
		json_number("psid_len", rule->ports.len);
	}
	if (rule->flags & FOURRD_RULE_OFFSET)
		json_number("psid_offset", rule->ports.offset);
	if (rule->flags & FOURRD_RULE_NO_FORWARD)
		json_bool("no_forward", true);
	if (rule->flags & FOURRD_RULE_ADDMAPPING)
		json_string("aftr", str_aftr(rule).s);
	if (rule->suffix_len) {
		json_number("suffix", rule->suffix);
		json_number("suffix_len", rule->suffix_len);
	}
	json_close('}');
}

void rules_json(const char *key, const struct vec *rules)
{
	const struct fourrd_rule *rule;

	json_open(key, '[');
	vec_each(rule, rules)
		rule_json(rule);
	json_close(']');
}

u64 ipv4_side_key(const void *item)
{
	const struct fourrd_rule *rule = item;

	return prefix4_key(&rule->prefix4) << 16 | rule->ports.psid;
}

struct fourrd_rule ipv4_as_binding(const struct fourrd_settings *set)
{
	return (struct fourrd_rule){
		.kind = FOURRD_KIND_BINDING,
		.prefix4 = set->ipv4,
		.ports = set->ports,
		.flags = (set->ports.len ? FOURRD_RULE_PSID : 0) |
			 (set->ports.offset ? FOURRD_RULE_OFFSET : 0),
	};
}
