// SPDX-License-Identifier: GPL-2.0
/* The commands rule, map and bind. */

#include <linux/netlink.h>

#include "command.h"
#include "kernel/genl.h"
#include "up/advice.h"

enum verb { VERB_ADD, VERB_DEL, VERB_LIST, VERB_FLUSH, VERB_REPLACE };

static int take_verb(struct args *args, enum fourrd_kind kind, u32 *verb)
{
	const char *const verbs[] = {
		"add", "del", "list", "flush", kind == FOURRD_KIND_BINDING ? "replace" : NULL, NULL
	};

	/* As in ip(8). */
	if (args_take(args, "delete"))
		*verb = VERB_DEL;
	else if (args_take(args, "show") || !args->n)
		*verb = VERB_LIST;
	else
		return take_choice(args, kind_words[kind], verbs, verb);
	return 0;
}

/* Each may keep the keyword that it has in a file, so that a listing can be typed back in. */
static int take_entries(struct args *args, enum fourrd_kind kind, enum verb verb, struct vec *rules)
{
	args_split(args);
	do {
		struct fourrd_rule rule;

		args_take(args, kind_words[kind]);
		if (verb == VERB_DEL ? take_rule_key(args, kind, &rule) :
				       take_rule(args, kind, &rule))
			return -1;
		vec_push(rules, &rule);
	} while (args->n && kind != FOURRD_KIND_BINDING);
	return 0;
}

static int list(const struct link *link, enum fourrd_kind kind, struct vec *rules)
{
	const struct fourrd_rule *rule;
	int ret;

	ret = kind == FOURRD_KIND_BINDING ? genl_get_bindings(link, rules) :
					    genl_get(link, kind, rules);
	if (ret < 0)
		return -1;
	if (ret)
		warning("the bindings changed while they were read, so this is no snapshot");
	if (want_json) {
		rules_json(NULL, rules);
		return 0;
	}
	vec_each(rule, rules)
		puts(str_rule(rule).s);
	return 0;
}

static int edit(const struct link *link, enum verb verb, const struct vec *rules)
{
	bool ce = link->set.role == FOURRD_ROLE_CE;
	const struct fourrd_rule *rule;
	struct derived before;

	if (ce)
		derived_read(link->name, &before);
	if (genl_edit(link, verb == VERB_DEL ? FOURRD_CMD_DEL : FOURRD_CMD_ADD,
		      verb == VERB_REPLACE, rules))
		return -1;
	if (ce) {
		advise_after_change(link, &before);
	} else if (verb != VERB_DEL) {
		vec_each(rule, rules)
			advise_after_add(link, rule);
	}
	return 0;
}

static int run(struct args *args, enum fourrd_kind kind, struct vec *rules)
{
	const char *name = NULL;
	struct link link;
	u32 verb;

	if (take_dev(args, &name) || take_verb(args, kind, &verb))
		return -1;
	if (verb != VERB_LIST && verb != VERB_FLUSH && take_entries(args, kind, verb, rules))
		return -1;
	if (args_end(args) || need_link(name, &link))
		return -1;
	if (verb == VERB_LIST)
		return list(&link, kind, rules);
	return verb == VERB_FLUSH ? genl_flush(&link, kind) : edit(&link, verb, rules);
}

static int cmd_table(struct args *args, enum fourrd_kind kind)
{
	struct vec rules = {};
	int err = run(args, kind, &rules);

	vec_free(&rules);
	return err;
}

int cmd_rule(struct args *args)
{
	return cmd_table(args, FOURRD_KIND_RULE);
}

int cmd_map(struct args *args)
{
	return cmd_table(args, FOURRD_KIND_MAP);
}

int cmd_bind(struct args *args)
{
	return cmd_table(args, FOURRD_KIND_BINDING);
}
