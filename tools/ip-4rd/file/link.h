/* SPDX-License-Identifier: GPL-2.0 */
/* A 4rd link's own settings as words, for files, ip-4rd set and the iproute2 plugin. */
#ifndef FILE_LINK_H
#define FILE_LINK_H

#include "rule.h"
#include "setting.h"

/* For struct fourrd_settings. */
extern const struct setting_group link_settings;

/* May a file give it as "auto", for the tool to find? */
static inline bool setting_may_be_auto(const struct fourrd_setting *s)
{
	return s->found && !strcmp(s->found, "auto");
}

/* Give @to the value that @from has. */
void setting_copy(const struct fourrd_setting *s, struct fourrd_settings *to,
		  const struct fourrd_settings *from);

/* The words of "ip-4rd set" or "ip link ... type 4rd". */
struct change {
	struct fourrd_settings set;
	bool given[IFLA_4RD_MAX + 1];
	struct vec rules;	/* if there are any, they replace the link's */
};

/* Whether it succeeds or not, free @change->rules. */
int take_change(struct args *args, struct change *change);
/* The syntax of those words. */
void change_help(FILE *out);

#endif /* FILE_LINK_H */
