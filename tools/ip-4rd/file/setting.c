// SPDX-License-Identifier: GPL-2.0
/* Reading and printing settings by their types.  Whether they make sense is the core's to judge. */

#include "base/json.h"
#include "setting.h"

const struct fourrd_setting *take_setting_word(struct args *args, const struct setting_group *g)
{
	each_setting(s, g)
		if (args_take(args, s->word))
			return s;
	return NULL;
}

int refuse_unset(const char *what, bool unset)
{
	return unset ? fail("%s cannot be all zeros: leave it out, or give none", what) : 0;
}

int take_name_or_none(struct args *args, const char *what, char *name)
{
	const char *word;

	memset(name, 0, FOURRD_NAME_SIZE);
	if (args_take(args, "none"))
		return 0;
	word = args_next(args, what);
	if (!word || check_link_name(word))
		return -1;
	memcpy(name, word, strlen(word));
	return 0;
}

static int take_integer(struct args *args, const struct fourrd_setting *s, u32 *value)
{
	struct str what = {};

	*value = s->special;
	if (s->keyword && args_take(args, s->keyword))
		return 0;
	if (s->type == FOURRD_TYPE_CHOICE)
		return take_choice(args, s->word, s->choices, value);
	if (s->type == FOURRD_TYPE_ADDR4)
		return take_addr4(args, s->word, value);
	str_append(&what, "%s", s->word);
	if (s->keyword && args->n)
		str_append(&what, ", unless it is %s", s->keyword);
	return take_number(args, what.s, s->min, s->max, value);
}

int take_value(struct args *args, const struct fourrd_setting *s, void *set)
{
	void *member = fourrd_setting_member(s, set);
	u32 value = 0;

	switch (s->type) {
	case FOURRD_TYPE_SWITCH:
		return take_on_off(args, s->word, member);
	case FOURRD_TYPE_NAME:
		return take_name_or_none(args, s->word, member);
	case FOURRD_TYPE_ADDR6:
		if (args_take(args, "none"))
			break;
		return take_addr6(args, s->word, member) ?:
		       refuse_unset(s->word, fourrd_setting_is_default(s, set));
	case FOURRD_TYPE_PREFIX6:
		if (args_take(args, "none"))
			break;
		return need_length(args, s->word) ?: take_prefix6(args, s->word, member) ?:
		       refuse_unset(s->word, fourrd_setting_is_default(s, set));
	default:
		if (take_integer(args, s, &value))
			return -1;
	}
	fourrd_setting_set(s, set, value);
	return 0;
}

struct str str_value(const struct fourrd_setting *s, const void *set)
{
	u32 value = fourrd_setting_is_integer(s) ? fourrd_setting_get(s, set) : 0;
	const void *member = fourrd_setting_member(s, set);

	if (fourrd_setting_is_special(s, set))
		return str_printf("%s", s->keyword);
	switch (s->type) {
	case FOURRD_TYPE_CHOICE:
		/* A newer module may have choices that this program has no word for. */
		return str_printf("%s", value <= s->max ? s->choices[value] : "unknown");
	case FOURRD_TYPE_SWITCH:
		return str_printf("%s", value ? "on" : "off");
	case FOURRD_TYPE_CLASS:
		return str_printf("0x%02x", value);
	case FOURRD_TYPE_ADDR4:
		return str_addr4(value);
	case FOURRD_TYPE_ADDR6:
		return str_addr6(*(const struct fourrd_addr6 *)member);
	case FOURRD_TYPE_PREFIX6:
		return str_prefix6(member);
	case FOURRD_TYPE_NAME:
		return str_printf("%s", (const char *)member);
	default:
		return str_printf("%u", value);
	}
}

struct str setting_key(const struct fourrd_setting *s)
{
	struct str key = str_printf("%s", s->key ?: s->word);

	for (char *c = key.s; (c = strchr(c, '-'));)
		*c = '_';
	return key;
}

bool setting_is_shown(const struct setting_group *g, const struct fourrd_setting *s,
		      const void *set)
{
	if (!fourrd_setting_is_default(s, set))
		return true;
	return !s->optional && fourrd_setting_is_integer(s) &&
	       fourrd_setting_applies(s, g->places ? g->places(set) : FOURRD_ANYWHERE);
}

static u32 count_values(const struct fourrd_setting *s, const void *set)
{
	if (s->repeats)
		return fourrd_setting_get(s, set);
	return s->type != FOURRD_TYPE_CUSTOM || fourrd_setting_get(s, set);
}

void setting_print(const struct setting_group *g, const struct fourrd_setting *s, const void *set,
		   FILE *out, const char *before, const char *after)
{
	for (u32 i = 0; i < count_values(s, set); i++)
		fprintf(out, "%s%s %s%s", before, s->word, g->str(s, set, i).s, after);
}

void setting_json(const struct setting_group *g, const struct fourrd_setting *s, const void *set)
{
	bool is_number = s->type == FOURRD_TYPE_NUMBER || s->type == FOURRD_TYPE_CLASS;
	struct str key = setting_key(s);

	if (g->json && g->json(s, set))
		return;
	if (s->repeats) {
		json_open(key.s, '[');
		for (u32 i = 0; i < count_values(s, set); i++)
			json_string(NULL, g->str(s, set, i).s);
		json_close(']');
	} else if (s->type == FOURRD_TYPE_SWITCH) {
		json_bool(key.s, fourrd_setting_get(s, set));
	} else if (is_number && !fourrd_setting_is_special(s, set)) {
		json_number(key.s, fourrd_setting_get(s, set));
	} else {
		json_string(key.s, g->str(s, set, 0).s);
	}
}

void settings_print(const struct setting_group *g, const void *set, FILE *out, const char *before,
		    const char *after)
{
	each_setting(s, g)
		if (setting_is_shown(g, s, set))
			setting_print(g, s, set, out, before, after);
}

void settings_json(const struct setting_group *g, const void *set)
{
	each_setting(s, g)
		if (setting_is_shown(g, s, set))
			setting_json(g, s, set);
}
