// SPDX-License-Identifier: GPL-2.0
/* The help on a table of settings. */

#include <4rd/settings.h>

#include "base/json.h"
#include "setting.h"

static const struct {
	const char *name;
	const char *syntax;
} types[] = {
	[FOURRD_TYPE_CHOICE]	= { "choice" },
	[FOURRD_TYPE_SWITCH]	= { "switch", "on|off" },
	[FOURRD_TYPE_CLASS]	= { "class", "NUMBER" },
	[FOURRD_TYPE_NUMBER]	= { "number", "NUMBER" },
	[FOURRD_TYPE_ADDR4]	= { "addr4", "ADDR4" },
	[FOURRD_TYPE_ADDR6]	= { "addr6", "ADDR6|none" },
	[FOURRD_TYPE_PREFIX6]	= { "prefix6", "PREFIX6|none" },
	[FOURRD_TYPE_NAME]	= { "name", "DEV|none" },
	[FOURRD_TYPE_CUSTOM]	= { "custom" },
};

/* Append the choices of @s that have a bit in @which. */
static void append_choices(struct str *str, const struct fourrd_setting *s, u32 which,
			   const char *gap)
{
	for (u32 i = 0; i <= s->max; i++)
		if (which >> i & 1)
			str_append(str, "%s%s", which & ((1U << i) - 1) ? gap : "", s->choices[i]);
}

static struct str str_syntax(const struct fourrd_setting *s)
{
	struct str str = str_printf("%s", s->syntax ?: types[s->type].syntax ?: "");

	if (s->choices)
		append_choices(&str, s, ~0U, "|");
	if (s->keyword)
		str_append(&str, "|%s", s->keyword);
	return str;
}

static struct str str_default(const struct fourrd_setting *s)
{
	struct fourrd_setting alone = *s;
	u32 value;

	/* A number below its range stands for none. */
	if (s->type == FOURRD_TYPE_CUSTOM || !fourrd_setting_is_integer(s) ||
	    (s->initial < s->min && !s->keyword))
		return (struct str){};
	alone.offset = 0;
	alone.size = sizeof(value);
	value = s->initial;
	return str_value(&alone, &value);
}

/* A group that has no such row means that of a 4rd link. */
static const struct fourrd_setting *row_of(const struct fourrd_setting *table, const char *word)
{
	fourrd_each_setting(s, table)
		if (!strcmp(s->word, word))
			return s;
	return row_of(fourrd_link_table, word);
}

static bool has_every_choice(const struct fourrd_setting *s, u32 which)
{
	return !(~which & ((2U << s->max) - 1));
}

/* Such as "mode 4rd, role nat; mode translate": one part for each set of roles. */
static struct str str_where(const struct setting_group *g, const struct fourrd_setting *s)
{
	const struct fourrd_setting *mode = row_of(g->table, "mode");
	const struct fourrd_setting *role = row_of(g->table, "role");
	struct str str = {};
	u32 done = 0;

	for (u32 first = 0; first <= mode->max; first++) {
		u8 roles = s->where >> 8 * first;
		const char *gap = *str.s ? "; " : "";
		u32 modes = 0;

		if (!roles || done >> first & 1)
			continue;
		for (u32 i = first; i <= mode->max; i++)
			modes |= ((u8)(s->where >> 8 * i) == roles) << i;
		done |= modes;
		if (!has_every_choice(mode, modes)) {
			str_append(&str, "%smode ", gap);
			append_choices(&str, mode, modes, " or ");
			gap = ", ";
		}
		if (has_every_choice(role, roles))
			continue;
		/* Beside role ce, no role is only a step on the way to it. */
		if (role->optional && roles >> FOURRD_ROLE_CE & 1)
			roles &= ~(1U << FOURRD_ROLE_NONE);
		str_append(&str, "%srole ", gap);
		append_choices(&str, role, roles, " or ");
	}
	return str;
}

void settings_help(const struct setting_group *g, FILE *out)
{
	each_setting(s, g) {
		const char *stop = strstr(s->help, ". ");
		int len = stop ? stop - s->help + 1 : (int)strlen(s->help);

		fprintf(out, "  %s %s\n      %.*s\n", s->word, str_syntax(s).s, len, s->help);
	}
}

void settings_help_json(const struct setting_group *g)
{
	json_open(g->name, '[');
	each_setting(s, g) {
		json_open(NULL, '{');
		json_string("word", s->word);
		json_number("attribute", s->attr);
		json_string("type", types[s->type].name);
		json_string("syntax", str_syntax(s).s);
		json_string("found", s->found ?: "");
		json_string("range", s->type == FOURRD_TYPE_NUMBER && s->out_of_range ?
			    str_printf("%u to %u", s->min, s->max).s : "");
		json_string("default", str_default(s).s);
		json_string("where", str_where(g, s).s);
		json_string("help", s->help);
		json_close('}');
	}
	json_close(']');
}
