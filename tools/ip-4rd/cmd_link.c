// SPDX-License-Identifier: GPL-2.0
/* The commands up, down and set. */

#include <strings.h>
#include <sys/stat.h>

#include "advice.h"
#include "apply.h"
#include "command.h"

#define CONFIG_DIR	"/etc/4rd/"
#define CONFIG_SUFFIX	".conf"

static bool has_suffix(const char *word)
{
	size_t len = strlen(word), n = strlen(CONFIG_SUFFIX);

	return len > n && !strcasecmp(word + len - n, CONFIG_SUFFIX);
}

const char *take_file(struct args *args)
{
	static char path[sizeof(CONFIG_DIR CONFIG_SUFFIX) + FOURRD_NAME_SIZE];
	const char *word;
	struct stat st;

	if (!args->n) {
		report_error("the file is missing");
		return NULL;
	}
	word = args_next(args, "file");
	if (!is_link_name(word) || has_suffix(word) || (!stat(word, &st) && !S_ISDIR(st.st_mode)))
		return word;
	snprintf(path, sizeof(path), CONFIG_DIR "%s" CONFIG_SUFFIX, word);
	return path;
}

static struct str link_name_of(const char *path)
{
	const char *slash = strrchr(path, '/');
	struct str name = {};

	str_append(&name, "%s", slash ? slash + 1 : path);
	if (has_suffix(name.s))
		*strrchr(name.s, '.') = '\0';
	return name;
}

int take_file_link(struct args *args, const char *path, struct str *name)
{
	const char *dev = NULL;

	if (take_dev(args, &dev) || args_end(args) || (dev && check_link_name(dev)))
		return -1;
	*name = (struct str){};
	if (dev)
		str_append(name, "%s", dev);
	else
		*name = link_name_of(path);
	if (!is_link_name(name->s))
		return fail("a link cannot be named after %s: give \"dev NAME\"",
			    str_quote(path).s);
	return 0;
}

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
