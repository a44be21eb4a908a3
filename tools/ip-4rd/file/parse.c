// SPDX-License-Identifier: GPL-2.0
/* From the lines of a file to a configuration. */

#include <stdlib.h>

#include "auto.h"
#include "box.h"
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

static int parse_box(struct config *cfg, struct args *args, enum fourrd_nat_attr attr,
		     unsigned int line)
{
	if (!box_word_repeats(attr) && give_once(&cfg->box_line[attr], line, box_words[attr]))
		return -1;
	cfg->box_line[attr] = line;
	return box_take(args, attr, &cfg->box);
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
} file_words[] = {
	{ "route", parse_route, true },
	{ "auto-route", parse_auto_route },
	{ "metric", parse_metric },
	{ "table", parse_table },
	{ "vrf", parse_vrf },
	{ "nat", parse_nat },
	{ "port-forward", parse_forward, true },
	{ "dhcp", parse_dhcp },
	{ "xdp", parse_xdp, true },
};

/* @given has the line of each of those words so far. */
static int parse_line(struct config *cfg, struct args *args, unsigned int line, unsigned int *given)
{
	enum fourrd_nat_attr attr = box_word_at(args);
	const struct setting *s;
	enum fourrd_kind kind;

	if (attr)
		return parse_box(cfg, args, attr, line);
	if (take_kind(args, &kind))
		return parse_rule(cfg, args, kind, line);
	s = setting_at(args);
	if (s)
		return parse_setting(cfg, args, s, line);
	for (size_t i = 0; i < ARRAY_SIZE(file_words); i++) {
		const struct word *w = &file_words[i];

		if (args_take(args, w->word))
			return (w->repeats ? 0 : give_once(&given[i], line, w->word)) ?:
			       w->parse(cfg, args, line);
	}
	return fail("unknown word %s: see 4rd.conf(5) for the settings", str_quote(*args->word).s);
}

int config_parse(struct config *cfg, const void *data, size_t size)
{
	unsigned int given[ARRAY_SIZE(file_words)] = {};
	struct vec words = {};
	struct text text;
	int err;

	err = text_open(&text, cfg->source, data, size);
	while (!err && (err = text_next_line(&text)) > 0) {
		struct args args;

		words.n = 0;
		split_words(text.line, &words);
		args = (struct args){ words.items, words.n };
		err = args.n ? parse_line(cfg, &args, text.number, given) ?: args_end(&args) : 0;
	}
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
