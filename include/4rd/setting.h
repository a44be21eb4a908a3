/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a table of settings is made of.  Each table stands beside the structure
 * that it describes, as a macro with one row for each setting:
 *
 *	X(attribute, member, word, type, help, other fields of struct fourrd_setting...)
 *
 * The first sentence of the help is what the tool prints; "make generate" puts
 * all of it in the manual.  See Documentation/internals.md.
 */
#ifndef FOURRD_SETTING_H
#define FOURRD_SETTING_H

#include <4rd/addr.h>

#define FOURRD_NAME_SIZE	16

enum fourrd_type {
	FOURRD_TYPE_CHOICE,	/* u8, one of @choices */
	FOURRD_TYPE_SWITCH,	/* bool, sent as a u8 */
	FOURRD_TYPE_CLASS,	/* u16, printed in hexadecimal */
	FOURRD_TYPE_NUMBER,	/* u32 */
	FOURRD_TYPE_ADDR4,	/* u32, sent as a be32 */
	FOURRD_TYPE_ADDR6,	/* struct fourrd_addr6; zeros are unset */
	FOURRD_TYPE_PREFIX6,	/* struct fourrd_prefix6; the next attribute is its length */
	FOURRD_TYPE_NAME,	/* char[FOURRD_NAME_SIZE], a device; empty is unset */
	/* It has code of its own.  The member is an integer that counts its values, or is 0. */
	FOURRD_TYPE_CUSTOM,
};

/* A place is a mode and a role.  These masks combine with & and |. */
#define FOURRD_IN_MODE(mode)	(0xffU << 8 * (mode))
#define FOURRD_IN_ROLE(role)	(0x01010101U << (role))
#define FOURRD_ANYWHERE		(~0U)

/**
 * struct fourrd_setting - one row of a table, which ends with a null @word
 * @word: its name in files and commands
 * @help: what it means; NULL in the kernel
 * @attr: its netlink attribute
 * @offset: that of its member
 * @size: that of its member
 * @type: the C type of its member, and how it is sent and written
 * @initial: the default of an integer
 * @min: the least valid number
 * @max: the greatest valid number
 * @out_of_range: the refusal of any other; NULL if the range is not checked
 * @choices: the words for 0 to @max, then NULL
 * @keyword: a word that stands for @special, or NULL
 * @special: a valid value outside the range
 * @where: the places in which it may differ from its default; 0 for all
 * @misplaced: the refusal elsewhere
 * @optional: it is not shown while it has its default
 * @repeats: a file may have several such lines
 * @syntax: its value as the help shows it, if the type does not say enough
 * @found: what a file may give in place of a value, for the tool to find
 * @key: its name in JSON, if that is not @word with underscores
 */
struct fourrd_setting {
	const char *word;
	const char *help;
	u16 attr;
	u16 size;
	u32 offset;
	enum fourrd_type type;
	u32 initial;
	u32 min;
	u32 max;
	const char *out_of_range;
	const char *const *choices;
	const char *keyword;
	u32 special;
	u32 where;
	const char *misplaced;
	bool optional;
	bool repeats;
	const char *syntax;
	const char *found;
	const char *key;
};

/* For the other fields of a row. */
#define FOURRD_RANGE(low, high, msg)	.min = (low), .max = (high), .out_of_range = (msg)
#define FOURRD_KEYWORD(word, value)	.keyword = (word), .special = (value)
#define FOURRD_ONLY(places, msg)	.where = (places), .misplaced = (msg)
#define FOURRD_CHOICES(msg, ...)							\
	.choices = (const char *const []){ __VA_ARGS__, NULL },				\
	FOURRD_RANGE(0, sizeof((const char *[]){ __VA_ARGS__ }) / sizeof(char *) - 1, msg)

#ifdef __KERNEL__
#define FOURRD_HELP(text)	NULL
#else
#define FOURRD_HELP(text)	text
#endif

/* A row as an initializer.  @parent is the structure that has @member. */
#define FOURRD_ROW(parent, attribute, member, name, kind, text, ...)			\
	{ .word = name, .help = FOURRD_HELP(text), .attr = attribute,			\
	  .offset = offsetof(parent, member), .size = sizeof(((parent *)0)->member),	\
	  .type = FOURRD_TYPE_##kind, __VA_ARGS__ },

#define fourrd_each_setting(s, table) \
	for (const struct fourrd_setting *(s) = (table); (s)->word; (s)++)

/* These are inline because 4rd and 6a44 share no object.  @set is a table's structure. */

static inline void *fourrd_setting_member(const struct fourrd_setting *s, const void *set)
{
	return (u8 *)set + s->offset;
}

static inline bool fourrd_setting_is_integer(const struct fourrd_setting *s)
{
	return s->type != FOURRD_TYPE_ADDR6 && s->type != FOURRD_TYPE_PREFIX6 &&
	       s->type != FOURRD_TYPE_NAME;
}

static inline u32 fourrd_setting_get(const struct fourrd_setting *s, const void *set)
{
	const void *member = fourrd_setting_member(s, set);

	switch (s->size) {
	case sizeof(u8):
		return *(const u8 *)member;
	case sizeof(u16):
		return *(const u16 *)member;
	case sizeof(u32):
		return *(const u32 *)member;
	default:
		return *(const size_t *)member;
	}
}

/* A member that is no integer becomes zeros. */
static inline void fourrd_setting_set(const struct fourrd_setting *s, void *set, u32 value)
{
	void *member = fourrd_setting_member(s, set);

	if (s->size == sizeof(u8))
		*(u8 *)member = value;
	else if (s->size == sizeof(u16))
		*(u16 *)member = value;
	else if (s->size == sizeof(u32))
		*(u32 *)member = value;
	else
		memset(member, 0, s->size);
}

static inline bool fourrd_setting_is_default(const struct fourrd_setting *s, const void *set)
{
	const void *member = fourrd_setting_member(s, set);

	switch (s->type) {
	case FOURRD_TYPE_ADDR6:
		return fourrd_addr6_any(*(const struct fourrd_addr6 *)member);
	case FOURRD_TYPE_PREFIX6:
		return !((const struct fourrd_prefix6 *)member)->len;
	case FOURRD_TYPE_NAME:
		return !*(const char *)member;
	default:
		return fourrd_setting_get(s, set) == s->initial;
	}
}

static inline bool fourrd_setting_is_special(const struct fourrd_setting *s, const void *set)
{
	return s->keyword && fourrd_setting_get(s, set) == s->special;
}

static inline bool fourrd_setting_applies(const struct fourrd_setting *s, u32 places)
{
	return !s->where || s->where & places;
}

static inline void fourrd_table_init(const struct fourrd_setting *table, void *set)
{
	fourrd_each_setting(s, table)
		fourrd_setting_set(s, set, s->initial);
}

/* Return: the first setting that is out of its range, or NULL. */
static inline const struct fourrd_setting *
fourrd_table_out_of_range(const struct fourrd_setting *table, const void *set)
{
	fourrd_each_setting(s, table)
		if (s->out_of_range && !fourrd_setting_is_special(s, set) &&
		    (fourrd_setting_get(s, set) < s->min || fourrd_setting_get(s, set) > s->max))
			return s;
	return NULL;
}

/* Return: the first setting that is given and would have no effect in @place, or NULL. */
static inline const struct fourrd_setting *
fourrd_table_misplaced(const struct fourrd_setting *table, const void *set, u32 place)
{
	fourrd_each_setting(s, table)
		if (!fourrd_setting_applies(s, place) && !fourrd_setting_is_default(s, set))
			return s;
	return NULL;
}

#endif /* FOURRD_SETTING_H */
