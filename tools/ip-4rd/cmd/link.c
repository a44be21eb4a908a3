// SPDX-License-Identifier: GPL-2.0
/* The commands up, down and set. */

#include "command.h"
#include "up/advice.h"
#include "up/apply.h"

int cmd_up(struct args *args)
{
	struct args dev = { args->word, 0 };
	const char *path;
	struct config cfg;
	struct str name;
	int err;

	/* "dev NAME" may come first. */
	if (args->n == 3 && args_at(args, "dev")) {
		dev.n = 2;
		*args = (struct args){ args->word + 2, 1 };
	}
	path = take_file(args);
	if (!path || take_file_link(dev.n ? &dev : args, path, &name))
		return -1;
	err = config_load(&cfg, path) ?: apply_up(&cfg, name.s);
	config_free(&cfg);
	return err;
}

int cmd_down(struct args *args)
{
	const char *word;

	if (args->n > 1)
		args_take(args, "dev");
	if (!args->n)
		return fail("the link is missing: give its name");
	word = args_next(args, "dev");
	return args_end(args) ?: apply_down(link_name_of(word).s);
}

int cmd_set(struct args *args)
{
	struct change change = {};
	struct footprint before;
	const char *name = NULL;
	struct link link;
	int err;

	err = take_dev(args, &name) ?: take_change(args, &change) ?: need_link(name, &link);
	if (!err && !change.which && !change.rules.n)
		err = fail("there is nothing to set: try \"ip-4rd set help\"");
	if (!err) {
		footprint_read(link.name, &before);
		err = link_change(&link, &change);
	}
	if (!err)
		advise_after_change(&link, &before);
	vec_free(&change.rules);
	return err;
}
