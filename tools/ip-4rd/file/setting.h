/* SPDX-License-Identifier: GPL-2.0 */
/* A link's settings as words.  One table serves files, ip-4rd set and the iproute2 plugin. */
#ifndef SETTING_H
#define SETTING_H

#include <stdio.h>

#include "rule.h"

/* The C type of a member of struct fourrd_settings, and how it is written. */
enum setting_type {
	SETTING_CHOICE,		/* u8 */
	SETTING_SWITCH,		/* bool */
	SETTING_CLASS,		/* u16: a byte, or "inherit" */
	SETTING_MTU,		/* u32, or "auto" */
	SETTING_RATE,		/* u32, or "unlimited" */
	SETTING_ADDR4,
	SETTING_ADDR6,
	SETTING_PREFIX6,	/* its length is the next attribute */
	SETTING_NAME,
	SETTING_IPV4,		/* with the member "ports" */
};

struct setting {
	const char *word;
	const char *key;	/* in JSON */
	u16 attr;		/* IFLA_4RD_* */
	enum setting_type type;
	size_t offset;
	size_t size;
	const char *const *choices;
	u8 modes;		/* a bit for each mode that it has a default in */
};

/* It ends with a null @word. */
extern const struct setting settings[];

#define setting_member(s, set)	((void *)((u8 *)(set) + (s)->offset))
#define SETTING_BIT(attr)	(1U << (attr))
#define SETTINGS_ALL		(~0U)
/* Those that a file may give as "auto", for the tool to find. */
#define SETTINGS_AUTO	(SETTING_BIT(IFLA_4RD_PREFIX) | SETTING_BIT(IFLA_4RD_PREFIX64) | \
			 SETTING_BIT(IFLA_4RD_LOCAL))

/* The setting that the next word names, or NULL. */
const struct setting *setting_at(const struct args *args);
/* Take its word and its value. */
int take_setting(struct args *args, const struct setting *s, struct fourrd_settings *set);

/* The name of a device, or an empty one for "none". */
int take_name_or_none(struct args *args, const char *what, char *name);
/* A number, or "unlimited". */
int take_rate(struct args *args, const char *what, u32 *rate);
/* Give @to the value that @from has. */
void setting_copy(const struct setting *s, struct fourrd_settings *to,
		  const struct fourrd_settings *from);

/* The words of "ip-4rd set" or "ip link ... type 4rd". */
struct change {
	struct fourrd_settings set;
	u32 which;		/* the SETTING_BIT() of each that was given */
	struct vec rules;	/* if there are any, they replace the link's */
};

/* Whether it succeeds or not, free @change->rules. */
int take_change(struct args *args, struct change *change);

/* Print each setting in @which that has a meaning in the mode, between @before and @after. */
void settings_print(const struct fourrd_settings *set, u32 which, FILE *out, const char *before,
		    const char *after);
void settings_json(const struct fourrd_settings *set, u32 which);
/* The bits of those that differ from their defaults. */
u32 settings_changed(const struct fourrd_settings *set);

extern const char settings_help[];

#endif /* SETTING_H */
