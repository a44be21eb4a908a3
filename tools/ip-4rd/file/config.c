// SPDX-License-Identifier: GPL-2.0
/* Reading, checking and printing a whole configuration. */

#include <stdlib.h>

#include "config.h"
#include "forward.h"
#include "setting.h"
#include "text.h"

void config_init(struct config *cfg, const char *source)
{
	*cfg = (struct config){ .source = source };
	fourrd_settings_init(&cfg->set);
}

void config_free(struct config *cfg)
{
	vec_free(&cfg->rules);
	vec_free(&cfg->bindings);
	vec_free(&cfg->routes);
	vec_free(&cfg->forwards);
	vec_free(&cfg->rule_lines);
	vec_free(&cfg->binding_lines);
	free(cfg->dom_mem);
	cfg->dom_mem = NULL;
}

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

	if (binding ? check_room(&cfg->bindings, FOURRD_MAX_BINDINGS, "bindings") :
		      check_room(&cfg->rules, FOURRD_MAX_RULES, "rules"))
		return -1;
	if (take_rule(args, kind, &rule))
		return -1;
	vec_push(binding ? &cfg->bindings : &cfg->rules, &rule);
	vec_push(binding ? &cfg->binding_lines : &cfg->rule_lines, &line);
	return 0;
}

static int parse_route(struct config *cfg, struct args *args)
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

	if (give_once(&cfg->auto_route_line, line, "auto-route") ||
	    take_on_off(args, "auto-route", &on))
		return -1;
	cfg->auto_route_off = !on;
	return 0;
}

static int parse_nat(struct config *cfg, struct args *args, unsigned int line)
{
	if (give_once(&cfg->nat_line, line, "nat") || take_on_off(args, "nat", &cfg->nat_on))
		return -1;
	cfg->nat_off = !cfg->nat_on;
	return 0;
}

static int parse_line(struct config *cfg, struct args *args, unsigned int line)
{
	const struct setting *s;
	enum fourrd_kind kind;

	if (take_kind(args, &kind))
		return parse_rule(cfg, args, kind, line);
	s = setting_at(args);
	if (s)
		return give_once(&cfg->setting_line[s->attr], line, s->word) ?:
		       take_setting(args, s, &cfg->set);
	if (args_take(args, "route"))
		return parse_route(cfg, args);
	if (args_take(args, "auto-route"))
		return parse_auto_route(cfg, args, line);
	if (args_take(args, "nat"))
		return parse_nat(cfg, args, line);
	if (args_take(args, "port-forward"))
		return parse_forward(cfg, args, line);
	return fail("unknown word %s: see 4rd.conf(5) for the settings", str_quote(*args->word).s);
}

int config_parse(struct config *cfg, const void *data, size_t size)
{
	struct vec words = {};
	struct text text;
	int err;

	err = text_open(&text, cfg->source, data, size);
	while (!err && (err = text_next_line(&text)) > 0) {
		struct args args;

		words.n = 0;
		split_words(text.line, &words);
		args = (struct args){ words.items, words.n };
		err = args.n ? parse_line(cfg, &args, text.number) ?: args_end(&args) : 0;
	}
	vec_free(&words);
	report_at(NULL, 0);
	return err;
}

static unsigned int line_of(const struct vec *lines, size_t index)
{
	return index < lines->n ? ((const unsigned int *)lines->items)[index] : 0;
}

/* Report @msg about item @index of @rules, which clashes with @other unless FOURRD_NO_RULE. */
static int refuse_rule(const struct config *cfg, const struct vec *rules, u32 index, u32 other,
		       const char *msg)
{
	const struct vec *lines = rules == &cfg->rules ? &cfg->rule_lines : &cfg->binding_lines;
	const struct fourrd_rule *rule = rules->items;

	report_at(cfg->source, line_of(lines, index));
	if (line_of(lines, other))
		return fail("%s (the other is on line %u)", msg, line_of(lines, other));
	if (!line_of(lines, index) && index < rules->n)
		return fail("%s: %s", str_rule(&rule[index]).s, msg);
	return fail("%s", msg);
}

static int refuse(const struct config *cfg, const struct fourrd_fault *fault)
{
	if (fault->rule != FOURRD_NO_RULE)
		return refuse_rule(cfg, &cfg->rules, fault->rule, fault->other, fault->msg);
	report_at(cfg->source, cfg->setting_line[fault->setting]);
	return fail("%s", fault->msg);
}

/* A CE's file may give its own end and the BR's in the form that the BR's file has. */
static int adopt_binding(struct config *cfg, const struct fourrd_rule *binding, unsigned int line)
{
	struct fourrd_settings *set = &cfg->set;
	bool is_br = !binding->prefix4.len;

	report_at(cfg->source, line);
	if (binding->prefix6.len != 128 || (is_br && binding->flags))
		return fail("bind needs one IPv6 address, and no port set on 0.0.0.0/0");
	if (is_br) {
		if (!fourrd_addr6_any(set->remote))
			return fail("a CE has one BR: remove this bind, the other one or remote");
		set->remote = binding->prefix6.addr;
		cfg->setting_line[IFLA_4RD_REMOTE] = line;
		return 0;
	}
	if (set->ipv4.len || (!fourrd_addr6_any(set->local) &&
			      !fourrd_addr6_equal(set->local, binding->prefix6.addr)))
		return fail("a CE has one binding: remove this, the other one, or ipv4 and local");
	set->ipv4 = binding->prefix4;
	set->ports = binding->ports;
	set->local = binding->prefix6.addr;
	cfg->setting_line[IFLA_4RD_IPV4] = line;
	cfg->setting_line[IFLA_4RD_LOCAL] = line;
	return 0;
}

static int adopt_bindings(struct config *cfg)
{
	const struct fourrd_rule *binding;

	if (cfg->set.mode != FOURRD_MODE_ENCAPSULATE || cfg->set.role != FOURRD_ROLE_CE)
		return 0;
	vec_each(binding, &cfg->bindings)
		if (adopt_binding(cfg, binding, line_of(&cfg->binding_lines, binding_i)))
			return -1;
	vec_free(&cfg->bindings);
	vec_free(&cfg->binding_lines);
	return 0;
}

/* Why two bindings cannot be in one table, or NULL. */
static const char *clash(const struct fourrd_rule *a, const struct fourrd_rule *b)
{
	const char *msg;

	if (prefix4_key(&a->prefix4) != prefix4_key(&b->prefix4))
		return NULL;
	msg = fourrd_sharing_check(&a->ports, &b->ports);
	if (msg || a->ports.psid != b->ports.psid)
		return msg;
	return "two bindings have the same IPv4 side: remove one";
}

static u64 pointee_key(const void *item)
{
	return ipv4_side_key(*(const struct fourrd_rule *const *)item);
}

/* In the order of their IPv4 sides, if any two bindings clash then two neighbours do. */
static int check_clashes(const struct config *cfg)
{
	const struct fourrd_rule *all = cfg->bindings.items, *binding, **sorted;
	struct vec pointers = {};
	int err = 0;

	vec_each(binding, &cfg->bindings)
		vec_push(&pointers, &binding);
	vec_sort(&pointers, sizeof(binding), pointee_key);
	sorted = pointers.items;
	for (size_t i = 1; i < pointers.n && !err; i++) {
		const char *msg = clash(sorted[i - 1], sorted[i]);
		u32 one = sorted[i - 1] - all, other = sorted[i] - all;

		if (msg)
			err = refuse_rule(cfg, &cfg->bindings, fourrd_max(one, other),
					  fourrd_min(one, other), msg);
	}
	vec_free(&pointers);
	return err;
}

static int check_bindings(const struct config *cfg)
{
	const struct fourrd_rule *binding;

	vec_each(binding, &cfg->bindings) {
		const char *msg = fourrd_bindings_check(&cfg->set) ?:
				  fourrd_rule_check(binding, cfg->set.mode);

		if (msg)
			return refuse_rule(cfg, &cfg->bindings, binding_i, FOURRD_NO_RULE, msg);
	}
	return check_clashes(cfg);
}

static int build(struct config *cfg, bool must_be_complete)
{
	u32 n = cfg->rules.n;
	struct fourrd_fault fault;
	bool complete;
	void *scratch;

	if (adopt_bindings(cfg))
		return -1;
	free(cfg->dom_mem);
	cfg->dom_mem = xalloc(fourrd_domain_size(n));
	scratch = xalloc(fourrd_domain_scratch_size(n));
	complete = fourrd_domain_build(&cfg->dom, &cfg->set, cfg->rules.items, n, cfg->dom_mem,
				       scratch, &fault);
	free(scratch);

	if (!complete && (must_be_complete || !fault.incomplete))
		return refuse(cfg, &fault);
	if (check_bindings(cfg) || (complete && nat_check(cfg)))
		return -1;
	return complete;
}

int config_build_part(struct config *cfg)
{
	int complete = build(cfg, false);

	report_at(NULL, 0);
	return complete;
}

int config_build(struct config *cfg)
{
	int complete = build(cfg, true);

	report_at(NULL, 0);
	return complete < 0 ? -1 : 0;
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
	return config_read(cfg, path) ?: config_build(cfg);
}

void config_print(const struct config *cfg, FILE *out)
{
	const struct fourrd_prefix4 *route;
	const struct nat_forward *forward;
	const struct fourrd_rule *rule;

	settings_print(&cfg->set, settings_changed(&cfg->set), out, "", "\n");
	if (cfg->nat_on || cfg->nat_off)
		fprintf(out, "nat %s\n", cfg->nat_off ? "off" : "on");
	vec_each(forward, &cfg->forwards)
		fprintf(out, "port-forward %s\n", nat_str_forward(forward).s);
	if (cfg->auto_route_off)
		fputs("auto-route off\n", out);
	vec_each(route, &cfg->routes)
		fprintf(out, "route %s\n", str_prefix4(route).s);
	vec_each(rule, &cfg->rules)
		fprintf(out, "%s\n", str_rule(rule).s);
	vec_each(rule, &cfg->bindings)
		fprintf(out, "%s\n", str_rule(rule).s);
}
