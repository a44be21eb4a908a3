// SPDX-License-Identifier: GPL-2.0
/* The command status. */

#include "base/json.h"
#include "command.h"
#include "status/health.h"
#include "run/state_file.h"

static void status_text(const char *name, const char *state, const struct vec *findings)
{
	const struct finding *one;

	printf("%s: %s\n", *name ? name : "4rd", state);
	vec_each(one, findings)
		printf("    %-10s  %s%s%s\n", one->check, one->fault ? "FAULT" : "ok",
		       *one->text ? ": " : "", one->text);
}

static void status_json(const char *name, const char *state, const struct vec *findings)
{
	const struct finding *one;

	json_open(NULL, '{');
	if (*name)
		json_string("ifname", name);
	json_string("status", state);
	json_open("checks", '[');
	vec_each(one, findings) {
		json_open(NULL, '{');
		json_string("check", one->check);
		json_bool("ok", !one->fault);
		if (*one->text)
			json_string("message", one->text);
		json_close('}');
	}
	json_close(']');
	json_close('}');
}

static int status_of(const char *name)
{
	struct vec findings = {};
	bool standby = health_check(name, &findings), broken = false;
	const struct finding *one;
	const char *state;

	vec_each(one, &findings)
		broken |= one->fault;
	state = broken ? "broken" : standby ? "standby" : "working";
	(want_json ? status_json : status_text)(name, state, &findings);
	vec_free(&findings);
	return broken ? -1 : 0;
}

static void add_name(struct vec *names, const char *name)
{
	struct str new = {};
	const struct str *old;

	vec_each(old, names)
		if (!strcmp(old->s, name))
			return;
	str_append(&new, "%s", name);
	vec_push(names, &new);
}

/* A service that is waiting has no link yet.  With neither, the empty name is checked. */
static int list_names(struct vec *names)
{
	const struct link *link;
	struct vec links = {};
	int err = link_list(&links);

	state_file_list(names);
	vec_each(link, &links)
		add_name(names, link->name);
	if (!names->n)
		add_name(names, "");
	vec_free(&links);
	return err;
}

int cmd_status(struct args *args)
{
	struct vec names = {};
	const struct str *one;
	const char *name;
	int err;

	if (take_last_link(args, &name) || (name ? check_link_name(name) : list_names(&names)))
		return -1;
	if (name)
		add_name(&names, name);
	if (want_json)
		json_open(NULL, '[');
	err = 0;
	vec_each(one, &names) {
		if (one_i && !want_json)
			putchar('\n');
		err |= status_of(one->s);
	}
	if (want_json)
		json_close(']');
	vec_free(&names);
	return err;
}
