// SPDX-License-Identifier: GPL-2.0
/* From the lines of a file to a configuration. */

#include <stdlib.h>

#include "auto.h"
#include "config.h"
#include "text.h"

static int give_once(unsigned int *given, unsigned int line, const char *word)
{
	if (*given)
		return fail("%s is already given on line %u: remove one", word, *given);
	*given = line;
	return 0;
}

static int parse_rule(struct config *cfg, struct args *args, enum fourrd_kind kind,
		      unsigned int line)
{
	bool binding = kind == FOURRD_KIND_BINDING;
	struct fourrd_rule rule;
	int is_auto;

	if (binding ? check_room(cfg->bindings.n, FOURRD_MAX_BINDINGS, "bindings") :
		      check_room(cfg->rules.n, FOURRD_MAX_RULES, "rules"))
		return -1;
	is_auto = kind == FOURRD_KIND_MAP ? auto_take_map(args, cfg, &rule) : 0;
	if (is_auto < 0 || (!is_auto && take_rule(args, kind, &rule)))
		return -1;
	vec_push(binding ? &cfg->bindings : &cfg->rules, &rule);
	vec_push(binding ? &cfg->binding_lines : &cfg->rule_lines, &line);
	return 0;
}

/*
 * Take a line that gives one of @g's settings, and note its number in @lines, by attribute.
 * Returns 1, 0 if it is another line, or -1.
 */
static int parse_setting(struct config *cfg, struct args *args, unsigned int line,
			 const struct setting_group *g, void *set, unsigned int *lines)
{
	const struct fourrd_setting *s = take_setting_word(args, g);
	int is_auto;

	if (!s)
		return 0;
	if (!s->repeats && give_once(&lines[s->attr], line, s->word))
		return -1;
	lines[s->attr] = line;
	is_auto = g == &link_settings ? auto_take_value(args, s, cfg) : 0;
	return is_auto ?: g->take(args, s, set) ?: 1;
}

static int parse_6a44(struct config *cfg, struct args *args, unsigned int line)
{
	/* The first such line is how the file was known. */
	if (args_take(args, "mode"))
		return give_once(&cfg->setting_line[IFLA_4RD_MODE], line, "mode") ?:
		       args_take(args, SIXA44_KIND) ? 0 : -1;
	return parse_setting(cfg, args, line, &sixa44_settings, &cfg->sixa44, cfg->sixa44_line) ?:
	       sixa44_refuse_word(args);
}

static int parse_4rd(struct config *cfg, struct args *args, unsigned int line)
{
	enum fourrd_kind kind;

	if (take_kind(args, &kind))
		return parse_rule(cfg, args, kind, line);
	return parse_setting(cfg, args, line, &link_settings, &cfg->set, cfg->setting_line) ?:
	       parse_setting(cfg, args, line, &cgn_settings, &cfg->cgn, cfg->cgn_line) ?:
	       parse_setting(cfg, args, line, &around_settings, cfg, cfg->word_line) ?:
	       fail("unknown word %s: see 4rd.conf(5) for the settings", str_quote(*args->word).s);
}

static int parse_line(struct config *cfg, struct args *args, unsigned int line)
{
	static int (*const parse[LINK_TYPES])(struct config *, struct args *, unsigned int) = {
		[LINK_4RD] = parse_4rd,
		[LINK_6A44] = parse_6a44,
	};
	int taken = parse_setting(cfg, args, line, &routing_settings, cfg, cfg->word_line) ?:
		    parse[cfg->type](cfg, args, line);

	return taken < 0 ? -1 : args_end(args);
}

/* Returns 1, 0 at the end, or -1.  @args lasts until the next call. */
static int next_words(struct text *text, struct vec *words, struct args *args)
{
	int more = 0;

	words->n = 0;
	while (!words->n && (more = text_next_line(text)) > 0)
		split_words(text->line, words);
	*args = (struct args){ words->items, words->n };
	return more;
}

/* A mode may name a type of link, which gives words their meanings.  It need not come first. */
static enum link_type find_type(struct text text, struct vec *words)
{
	bool muted = report_mute(true);
	enum link_type found = LINK_FOREIGN;
	enum fourrd_kind kind;
	struct args args;

	while (next_words(&text, words, &args) > 0 && !take_kind(&args, &kind)) {
		if (args_take(&args, "mode")) {
			found = link_type_named(args.n ? *args.word : "");
			break;
		}
	}
	report_mute(muted);
	return found ?: LINK_4RD;
}

int config_parse(struct config *cfg, const void *data, size_t size)
{
	struct vec words = {};
	struct args args;
	struct text text;
	int err;

	err = text_open(&text, cfg->source, data, size);
	if (!err)
		cfg->type = find_type(text, &words);
	while (!err && (err = next_words(&text, &words, &args)) > 0)
		err = parse_line(cfg, &args, text.number);
	vec_free(&words);
	report_at(NULL, 0);
	return err;
}

int config_read(struct config *cfg, const char *path)
{
	size_t size;
	u8 *data;
	int err;

	config_init(cfg, strcmp(path, "-") ? path : "<stdin>");
	report_at(cfg->source, 0);
	err = text_read_file(path, &data, &size) ?: config_parse(cfg, data, size);
	report_at(NULL, 0);
	free(data);
	return err;
}

int config_load(struct config *cfg, const char *path)
{
	return config_read(cfg, path) ?: auto_check(cfg);
}
