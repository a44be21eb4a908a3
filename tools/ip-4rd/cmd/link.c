// SPDX-License-Identifier: GPL-2.0
/* The commands up, run, down and set. */

#include "command.h"
#include "run/block_record.h"
#include "run/service.h"
#include "up/advice.h"
#include "up/apply.h"

static int with_file(struct args *args, int (*act)(const char *path, const char *name))
{
	struct args dev = { args->word, 0 };
	const char *path;
	struct str name;

	/* "dev NAME" may come first. */
	if (args->n == 3 && args_at(args, "dev")) {
		dev.n = 2;
		*args = (struct args){ args->word + 2, 1 };
	}
	path = take_file(args);
	if (!path || take_file_link(dev.n ? &dev : args, path, &name))
		return -1;
	return act(path, name.s);
}

int cmd_up(struct args *args)
{
	return with_file(args, up_once);
}

int cmd_run(struct args *args)
{
	return with_file(args, service_run_file);
}

int cmd_down(struct args *args)
{
	struct block_record record = {};
	struct link link;
	struct str name;
	int stopped, err;

	if (args->n > 1)
		args_take(args, "dev");
	if (!args->n)
		return fail("the link is missing: give its name");
	name = link_name_of(args_next(args, "dev"));
	/* A service would bring the link back.  One that is waiting has none. */
	stopped = args_end(args) ?: service_stop(name.s);
	if (stopped < 0)
		return -1;
	if (stopped && !link_find(name.s, &link))
		return 0;
	/* No service is left to record that its blocks are taken back. */
	block_record_last(&record, name.s);
	err = apply_down(name.s);
	block_record_write(&record);
	block_feed_close(&record.feed);
	return err;
}

int cmd_set(struct args *args)
{
	struct change change = {};
	struct derived before;
	const char *name = NULL;
	struct link link;
	int err;

	err = take_dev(args, &name) ?: take_change(args, &change) ?: need_link(name, &link);
	if (!err && !memchr(change.given, true, sizeof(change.given)) && !change.rules.n)
		err = fail("there is nothing to set: try \"ip-4rd set help\"");
	if (!err) {
		derived_read(link.name, &before);
		err = link_change(&link, &change);
	}
	if (!err)
		advise_after_change(&link, &before);
	vec_free(&change.rules);
	return err;
}
