// SPDX-License-Identifier: GPL-2.0
/* The words that several commands share: links and files. */

#include <strings.h>
#include <sys/stat.h>

#include "command.h"

#define CONFIG_DIR	"/etc/4rd/"
#define CONFIG_SUFFIX	".conf"

bool want_json;

void remove_words(struct args *args, int at, int n)
{
	args->n -= n;
	memmove(args->word + at, args->word + at + n, (args->n - at) * sizeof(*args->word));
}

int take_dev(struct args *args, const char **name)
{
	for (int i = 0; i < args->n; i++) {
		struct args rest = { args->word + i, args->n - i };

		if (!args_take(&rest, "dev"))
			continue;
		*name = args_next(&rest, "dev");
		if (!*name)
			return -1;
		remove_words(args, i, 2);
		break;
	}
	return 0;
}

int need_link(const char *name, struct link *link)
{
	return name ? link_get(name, link) : fail("the link is missing: give \"dev NAME\"");
}

int take_last_link(struct args *args, const char **name)
{
	*name = NULL;
	if (take_dev(args, name))
		return -1;
	if (!*name && args->n)
		*name = args_next(args, "dev");
	return args_end(args);
}

int take_links(struct args *args, struct vec *links)
{
	const char *name;
	struct link link;

	if (take_last_link(args, &name))
		return -1;
	if (!name)
		return link_list(links);
	if (link_get_either(name, &link))
		return -1;
	vec_push(links, &link);
	return 0;
}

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

struct str link_name_of(const char *path)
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
