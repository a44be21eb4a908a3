// SPDX-License-Identifier: GPL-2.0
/* From the lines of a file to a configuration. */

#include <stdlib.h>

#include "auto.h"
#include "cgn.h"
#include "forward.h"
#include "text.h"

#define TABLE_LOCAL	255

static int give_once(unsigned int *given, unsigned int line, const char *word)
{
	if (*given)
		return fail("%s is already given on line %u: remove one", word, *given);
	*given = line;
	return 0;
}

static int check_room(const struct vec *vec, u32 limit, const char *what)
{
	return vec->n < limit ? 0 : fail("too many %s: a link holds at most %u", what, limit);
}

static int parse_rule(struct config *cfg, struct args *args, enum fourrd_kind kind,
		      unsigned int line)
{
	bool binding = kind == FOURRD_KIND_BINDING;
	struct fourrd_rule rule;
	int is_auto;

	if (binding ? check_room(&cfg->bindings, FOURRD_MAX_BINDINGS, "bindings") :
		      check_room(&cfg->rules, FOURRD_MAX_RULES, "rules"))
		return -1;
	is_auto = kind == FOURRD_KIND_MAP ? auto_take_map(args, cfg, &rule) : 0;
	if (is_auto < 0 || (!is_auto && take_rule(args, kind, &rule)))
		return -1;
	vec_push(binding ? &cfg->bindings : &cfg->rules, &rule);
	vec_push(binding ? &cfg->binding_lines : &cfg->rule_lines, &line);
	return 0;
}

static int parse_setting(struct config *cfg, struct args *args, const struct setting *s,
			 unsigned int line)
{
	int is_auto = give_once(&cfg->setting_line[s->attr], line, s->word) ?:
		      auto_take_setting(args, s, cfg);

	return is_auto < 0 ? -1 : is_auto ? 0 : take_setting(args, s, &cfg->set);
}

static int parse_cgn(struct config *cfg, struct args *args, enum fourrd_nat_attr attr,
		     unsigned int line)
{
	if (!cgn_word_repeats(attr) && give_once(&cfg->cgn_line[attr], line, cgn_words[attr]))
		return -1;
	cfg->cgn_line[attr] = line;
	return cgn_take(args, attr, &cfg->cgn);
}

static int parse_route(struct config *cfg, struct args *args, unsigned int line)
{
	struct fourrd_prefix4 prefix = {};

	if (check_room(&cfg->routes, CONFIG_MAX_ROUTES, "routes") ||
	    (!args_take(args, "default") && take_prefix4(args, "route", &prefix)))
		return -1;
	vec_push(&cfg->routes, &prefix);
	return 0;
}

static int parse_forward(struct config *cfg, struct args *args, unsigned int line)
{
	struct nat_forward forward;

	if (check_room(&cfg->forwards, FOURRD_MAX_FORWARDS, "port forwards") ||
	    nat_take_forward(args, &forward))
		return -1;
	forward.line = line;
	vec_push(&cfg->forwards, &forward);
	return 0;
}

static int parse_auto_route(struct config *cfg, struct args *args, unsigned int line)
{
	bool on;

	if (take_on_off(args, "auto-route", &on))
		return -1;
	cfg->auto_route_off = !on;
	return 0;
}

static int parse_nat(struct config *cfg, struct args *args, unsigned int line)
{
	if (take_on_off(args, "nat", &cfg->nat_on))
		return -1;
	cfg->nat_off = !cfg->nat_on;
	cfg->nat_line = line;
	return 0;
}

static int parse_metric(struct config *cfg, struct args *args, unsigned int line)
{
	cfg->has_metric = true;
	return take_number(args, "metric", 0, ~0U, &cfg->metric);
}

static int check_one_table(const struct config *cfg)
{
	return cfg->table && *cfg->vrf ? fail("a VRF has its own table: remove table or vrf") : 0;
}

static int parse_table(struct config *cfg, struct args *args, unsigned int line)
{
	if (take_number(args, "table", 1, ~0U, &cfg->table))
		return -1;
	if (cfg->table == TABLE_LOCAL)
		return fail("table %u is for the node's own addresses: give another", TABLE_LOCAL);
	return check_one_table(cfg);
}

static int parse_vrf(struct config *cfg, struct args *args, unsigned int line)
{
	cfg->has_vrf = true;
	return take_name_or_none(args, "vrf", cfg->vrf) ?: check_one_table(cfg);
}

static int parse_dhcp(struct config *cfg, struct args *args, unsigned int line)
{
	return take_on_off(args, "dhcp", &cfg->autos.dhcp);
}

static int parse_xdp(struct config *cfg, struct args *args, unsigned int line)
{
	const char *word = args_next(args, "xdp");
	struct device_name name = {};

	if (!word || check_link_name(word) || check_room(&cfg->xdp, CONFIG_MAX_XDP, "XDP devices"))
		return -1;
	memcpy(name.s, word, strlen(word));
	vec_push(&cfg->xdp, &name);
	cfg->xdp_line = line;
	return 0;
}

/* The words that are for the tool, and not for the link. */
static const struct word {
	const char *word;
	int (*parse)(struct config *cfg, struct args *args, unsigned int line);
	bool repeats;
	bool in_6a44;
} file_words[] = {
	{ "route", parse_route, true },
	{ "auto-route", parse_auto_route, .in_6a44 = true },
	{ "metric", parse_metric, .in_6a44 = true },
	{ "table", parse_table, .in_6a44 = true },
	{ "vrf", parse_vrf, .in_6a44 = true },
	{ "nat", parse_nat },
	{ "port-forward", parse_forward, true },
	{ "dhcp", parse_dhcp },
	{ "xdp", parse_xdp, true },
};

static const struct word *take_file_word(const struct config *cfg, struct args *args)
{
	for (const struct word *w = file_words; w < file_words + ARRAY_SIZE(file_words); w++)
		if ((w->in_6a44 || !cfg->is_6a44) && args_take(args, w->word))
			return w;
	return NULL;
}

static int parse_6a44(struct config *cfg, struct args *args, unsigned int line)
{
	enum sixa44_link_attr attr = sixa44_word_at(args);
	unsigned int *given = &cfg->sixa44_line[attr];

	/* The first such line is how the file was known. */
	if (args_take(args, "mode"))
		return give_once(given, line, "mode") ?: !args_take(args, SIXA44_KIND);
	if (attr && attr != IFLA_6A44_SITES && give_once(given, line, *args->word))
		return -1;
	if (attr)
		*given = line;
	return sixa44_take(args, &cfg->sixa44);
}

/* @given has the line of each of those words so far. */
static int parse_line(struct config *cfg, struct args *args, unsigned int line, unsigned int *given)
{
	const struct word *w = take_file_word(cfg, args);
	enum fourrd_nat_attr attr;
	const struct setting *s;
	enum fourrd_kind kind;

	if (w)
		return (w->repeats ? 0 : give_once(&given[w - file_words], line, w->word)) ?:
		       w->parse(cfg, args, line);
	if (cfg->is_6a44)
		return parse_6a44(cfg, args, line);
	attr = cgn_word_at(args);
	if (attr)
		return parse_cgn(cfg, args, attr, line);
	if (take_kind(args, &kind))
		return parse_rule(cfg, args, kind, line);
	s = setting_at(args);
	if (s)
		return parse_setting(cfg, args, s, line);
	return fail("unknown word %s: see 4rd.conf(5) for the settings", str_quote(*args->word).s);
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

/* That mode gives some words other meanings, and its line need not come first. */
static bool is_6a44(struct text text, struct vec *words)
{
	bool muted = report_mute(true), found = false;
	enum fourrd_kind kind;
	struct args args;

	while (next_words(&text, words, &args) > 0 && !take_kind(&args, &kind)) {
		if (args_take(&args, "mode")) {
			found = args_at(&args, SIXA44_KIND);
			break;
		}
	}
	report_mute(muted);
	return found;
}

int config_parse(struct config *cfg, const void *data, size_t size)
{
	unsigned int given[ARRAY_SIZE(file_words)] = {};
	struct vec words = {};
	struct args args;
	struct text text;
	int err;

	err = text_open(&text, cfg->source, data, size);
	cfg->is_6a44 = !err && is_6a44(text, &words);
	while (!err && (err = next_words(&text, &words, &args)) > 0)
		err = parse_line(cfg, &args, text.number, given) ?: args_end(&args);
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
