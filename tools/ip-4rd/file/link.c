// SPDX-License-Identifier: GPL-2.0
/* A 4rd link's own settings as words. */

#include <strings.h>

#include "base/json.h"
#include "config.h"
#include "link.h"

static int take_ipv4_or_none(struct args *args, const char *what, struct fourrd_settings *set)
{
	struct fourrd_rule side = {};

	if (!args_take(args, "none") &&
	    (take_ipv4_side(args, what, &side) || refuse_unset(what, !side.prefix4.len)))
		return -1;
	set->ipv4 = side.prefix4;
	set->ports = side.ports;
	return 0;
}

#define FOR_A_CE(mode, rest)	"\"mode " mode "\", \"role ce\", " rest

/* The names that providers use are each a mode and some more lines.  Hyphens do not count. */
static const char *const schemes[][2] = {
	{ "mape", FOR_A_CE("encapsulate", "\"prefix auto\", \"remote BR\" and the rules") },
	{ "mapt", FOR_A_CE("translate", "\"prefix auto\", \"prefix64 DMR\" and the rules") },
	{ "dslite", FOR_A_CE("encapsulate", "\"local auto\" and \"remote AFTR\"") },
	{ "lw4o6", FOR_A_CE("encapsulate",
			    "\"local auto\", \"remote BR\" and \"ipv4 ADDR4 psid N/LEN\"") },
	{ "clat", FOR_A_CE("translate", "\"prefix64 auto\" and \"map 192.0.0.2 auto\"") },
	{ "464xlat", FOR_A_CE("translate", "\"prefix64 auto\" and \"map 192.0.0.2 auto\"") },
	{ "siit", "\"mode translate\", \"prefix64 PREFIX6\" and the maps" },
};

static int refuse_scheme(const char *word)
{
	struct str bare = {};

	if (!strcasecmp(word, SIXA44_KIND))
		return fail("mode 6a44 is a type of link of its own: give it a file without rules");
	for (const char *c = word; *c; c++)
		if (*c != '-' && *c != '_')
			str_append(&bare, "%c", *c);
	for (size_t i = 0; i < ARRAY_SIZE(schemes); i++)
		if (!strcasecmp(bare.s, schemes[i][0]))
			return fail("%s is not a mode: write %s", str_quote(word).s, schemes[i][1]);
	return 0;
}

static int link_take(struct args *args, const struct fourrd_setting *s, void *set)
{
	if (s->attr == IFLA_4RD_MODE && args->n && refuse_scheme(*args->word))
		return -1;
	if (setting_may_be_auto(s) && args_at(args, "auto"))
		return fail("%s auto is not the link's own: put it in a file for ip-4rd run",
			    s->word);
	if (s->attr == IFLA_4RD_IPV4)
		return take_ipv4_or_none(args, s->word, set);
	return take_value(args, s, set);
}

static struct str link_str(const struct fourrd_setting *s, const void *set, u32 i)
{
	struct fourrd_rule side = ipv4_as_binding(set);

	return s->attr == IFLA_4RD_IPV4 ? str_ipv4_side(&side) : str_value(s, set);
}

static bool link_json(const struct fourrd_setting *s, const void *data)
{
	const struct fourrd_settings *set = data;

	if (s->attr != IFLA_4RD_IPV4)
		return false;
	json_string("ipv4", str_host4(&set->ipv4).s);
	if (set->ports.len) {
		json_number("psid", set->ports.psid);
		json_number("psid_len", set->ports.len);
		json_number("psid_offset", set->ports.offset);
	}
	return true;
}

/* All roles of the mode.  A newer module may have modes that this program does not know. */
static u32 link_places(const void *set)
{
	u8 mode = ((const struct fourrd_settings *)set)->mode;

	return mode < __FOURRD_MODE_MAX ? FOURRD_IN_MODE(mode) : 0;
}

const struct setting_group link_settings = {
	"link", fourrd_link_table, link_take, link_str, link_json, link_places,
};

void setting_copy(const struct fourrd_setting *s, struct fourrd_settings *to,
		  const struct fourrd_settings *from)
{
	memcpy(fourrd_setting_member(s, to), fourrd_setting_member(s, from), s->size);
	if (s->attr == IFLA_4RD_IPV4) {
		to->ipv4 = from->ipv4;
		to->ports = from->ports;
	}
}

#define WORD(attr, member, word, ...)	word,

static bool is_for_files(const struct args *args)
{
	static const char *const words[] = {
		ROUTING_SETTINGS(WORD) AROUND_SETTINGS(WORD) FOURRD_CGN_SETTINGS(WORD)
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (args_at(args, words[i]))
			return true;
	return false;
}

int take_change(struct args *args, struct change *change)
{
	*change = (struct change){};
	fourrd_settings_init(&change->set);
	args_split(args);

	while (args->n) {
		const struct fourrd_setting *s = take_setting_word(args, &link_settings);
		struct fourrd_rule rule;
		enum fourrd_kind kind;

		if (s) {
			if (change->given[s->attr])
				return fail("%s is given twice", s->word);
			change->given[s->attr] = true;
			if (link_take(args, s, &change->set))
				return -1;
		} else if (take_kind(args, &kind)) {
			if (take_rule(args, kind, &rule))
				return -1;
			vec_push(&change->rules, &rule);
		} else if (is_for_files(args)) {
			return fail("%s is not the link's own: put it in a file for ip-4rd up",
				    *args->word);
		} else {
			return fail("unknown setting %s", str_quote(*args->word).s);
		}
	}
	return 0;
}

void change_help(FILE *out)
{
	fputs("SETTING is one of:\n", out);
	settings_help(&link_settings, out);
	fputs("\n"
	      "ENTRY   := rule RULE | map PREFIX4 PREFIX6 | bind PREFIX4 ADDR6 [ PORTS ]\n"
	      "RULE    := PREFIX4 EA-BITS PREFIX6 [ yes ] [ PORTS ] [ no-forward ]\n"
	      "           or PREFIX4 { EA-BITS | max } PREFIX6 aftr PREFIX6\n"
	      "              [ suffix BITS/LENGTH ]\n"
	      "           or with braces and commas, as in RFC 7600\n"
	      "PORTS   := [ psid PSID/LENGTH ] [ offset BITS ]\n", out);
}
