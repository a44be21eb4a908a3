/* SPDX-License-Identifier: GPL-2.0 */
/* Any table of settings as words and JSON.  Each @set is the structure that the table describes. */
#ifndef SETTING_H
#define SETTING_H

#include <stdio.h>
#include <4rd/setting.h>

#include "base/value.h"

/**
 * struct setting_group - a table, and the code for what its rows cannot say
 * @name: in the help
 * @table: the rows
 * @take: take a setting's value; for most it calls take_value()
 * @str: value number @i of a setting; for most it calls str_value()
 * @json: write a setting whose JSON is not just that value, and return true; may be NULL
 * @places: defaults are shown for the settings that apply in these; NULL for all
 */
struct setting_group {
	const char *name;
	const struct fourrd_setting *table;
	int (*take)(struct args *args, const struct fourrd_setting *s, void *set);
	struct str (*str)(const struct fourrd_setting *s, const void *set, u32 i);
	bool (*json)(const struct fourrd_setting *s, const void *set);
	u32 (*places)(const void *set);
};

#define each_setting(s, group)	fourrd_each_setting(s, (group)->table)

/* If the next word names a setting, take the word and return its row.  Otherwise NULL. */
const struct fourrd_setting *take_setting_word(struct args *args, const struct setting_group *g);

/* For any type but CUSTOM. */
int take_value(struct args *args, const struct fourrd_setting *s, void *set);
struct str str_value(const struct fourrd_setting *s, const void *set);

/* The name of a device, or an empty one for "none". */
int take_name_or_none(struct args *args, const char *what, char *name);
/* The kernel reads a value of zeros as @unset, which the user did not say. */
int refuse_unset(const char *what, bool unset);

/* Its name in JSON. */
struct str setting_key(const struct fourrd_setting *s);
/* It differs from its default, or the default has a meaning here. */
bool setting_is_shown(const struct setting_group *g, const struct fourrd_setting *s,
		      const void *set);
/* The word and a value between @before and @after, once for each value. */
void setting_print(const struct setting_group *g, const struct fourrd_setting *s, const void *set,
		   FILE *out, const char *before, const char *after);
void setting_json(const struct setting_group *g, const struct fourrd_setting *s, const void *set);
/* The same for every setting that is shown. */
void settings_print(const struct setting_group *g, const void *set, FILE *out, const char *before,
		    const char *after);
void settings_json(const struct setting_group *g, const void *set);

/* setting_help.c: the syntax and meaning of each setting, for users and for "make generate". */
void settings_help(const struct setting_group *g, FILE *out);
void settings_help_json(const struct setting_group *g);

#endif /* SETTING_H */
