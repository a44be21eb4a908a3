// SPDX-License-Identifier: GPL-2.0
/* The plugin that teaches ip(8) the link type. */

#include "base/json.h"
#include "iproute2.h"
#include "kernel/attr.h"

static void print_help(struct link_util *lu, int argc, char **argv, FILE *out)
{
	fputs("Usage: ... 4rd [ SETTING ]... [ ENTRY ]...\n\n", out);
	change_help(out);
	fputs("\nEntries replace all that the link had.  See 4rd.conf(5).\n", out);
}

static int put_change(struct nlmsghdr *nlh, const struct change *change)
{
	u32 buf[2 * IP_REQUEST_SIZE / sizeof(u32)] = {};
	struct nlmsghdr *own = mnl_nlmsg_put_header(buf);

	if (attr_put_change(own, sizeof(buf), change) && ip_append(nlh, own))
		return 0;
	return fail("%zu rules are more than ip has room for: use a file and ip-4rd up",
		    change->rules.n);
}

static int parse_opt(struct link_util *lu, int argc, char **argv, struct nlmsghdr *nlh)
{
	struct args args = { argv, argc };
	struct change change;
	int err;

	if (args_at(&args, "help")) {
		print_help(lu, argc, argv, stderr);
		return -1;
	}
	report_at(FOURRD_KIND, 0);
	err = take_change(&args, &change) ?: put_change(nlh, &change);
	vec_free(&change.rules);
	return err;
}

static void print_text(FILE *out, const struct nlattr **tb, const struct fourrd_settings *set,
		       const struct vec *rules)
{
	u32 n_rules = attr_number(tb[IFLA_4RD_RULE_COUNT]);
	u32 n_bindings = attr_number(tb[IFLA_4RD_BINDING_COUNT]);
	const struct fourrd_rule *rule;

	settings_print(&link_settings, set, out, "", " ");
	vec_each(rule, rules)
		fprintf(out, "%s%s ", rule->kind == FOURRD_KIND_RULE ? "rule " : "",
			str_rule(rule).s);
	if (n_rules != rules->n)
		fprintf(out, "rules %u ", n_rules);
	if (n_bindings)
		fprintf(out, "bindings %u ", n_bindings);
}

static void print_json(const struct nlattr **tb, const struct fourrd_settings *set,
		       const struct vec *rules)
{
	u32 n_rules = attr_number(tb[IFLA_4RD_RULE_COUNT]);
	struct str lacks;

	settings_json(&link_settings, set);
	attr_string(tb[IFLA_4RD_INCOMPLETE], lacks.s, sizeof(lacks.s));
	if (*lacks.s)
		json_string("incomplete", lacks.s);
	json_number("rule_count", n_rules);
	json_number("binding_count", attr_number(tb[IFLA_4RD_BINDING_COUNT]));
	if (n_rules == rules->n)
		rules_json("rules", rules);
}

static void print_opt(struct link_util *lu, FILE *out, const struct nlattr **tb)
{
	struct fourrd_settings set;
	struct vec rules = {};

	if (!tb)
		return;
	attr_get_settings(tb, &set);
	attr_get_inline_rules(tb, &rules);
	if (is_json_context())
		print_json(tb, &set, &rules);
	else
		print_text(out, tb, &set, &rules);
	vec_free(&rules);
}

/* ip looks for KIND_link_util, and a name in C cannot begin with a digit. */
#pragma GCC visibility push(default)
struct link_util fourrd_link_util __asm__("\"4rd_link_util\"") = {
	.id		= FOURRD_KIND,
	.maxattr	= IFLA_4RD_MAX,
	.parse_opt	= parse_opt,
	.print_opt	= print_opt,
	.print_help	= print_help,
};

#pragma GCC visibility pop
