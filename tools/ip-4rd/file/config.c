// SPDX-License-Identifier: GPL-2.0
/* Checking and printing a whole configuration. */

#include <stdlib.h>
#include <strings.h>

#include "config.h"
#include "forward.h"

void config_init(struct config *cfg, const char *source)
{
	*cfg = (struct config){ .type = LINK_4RD, .source = source };
	fourrd_settings_init(&cfg->set);
	sixa44_settings_init(&cfg->sixa44);
	fourrd_cgn_init(&cfg->cgn, cfg->set.mode);
	cfg->cgn.inside.len = 0;
	fourrd_table_init(routing_settings.table, cfg);
	fourrd_table_init(around_settings.table, cfg);
}

void config_free(struct config *cfg)
{
	vec_free(&cfg->rules);
	vec_free(&cfg->bindings);
	vec_free(&cfg->routes);
	vec_free(&cfg->forwards);
	vec_free(&cfg->xdp);
	vec_free(&cfg->rule_lines);
	vec_free(&cfg->binding_lines);
	free(cfg->dom_mem);
	cfg->dom_mem = NULL;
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
		const char *msg = fourrd_bindings_check(&cfg->dom) ?:
				  fourrd_rule_check(binding, cfg->set.mode);

		if (msg)
			return refuse_rule(cfg, &cfg->bindings, binding_i, FOURRD_NO_RULE, msg);
	}
	return check_clashes(cfg);
}

static int check_around(const struct config *cfg)
{
	const struct fourrd_setting *s;

	s = fourrd_table_misplaced(around_settings.table, cfg, fourrd_place(&cfg->set));
	if (!s)
		return 0;
	report_at(cfg->source, cfg->word_line[s->attr]);
	return fail("%s", s->misplaced);
}

struct str config_first_auto(const struct config *cfg)
{
	each_setting(s, &link_settings)
		if (config_is_auto(cfg, s->attr))
			return str_printf("%s %s", s->word, config_auto_value(cfg, s->attr));
	return str_printf("%s", cfg->autos.map ? "a map with auto" : "dhcp on");
}

static int build(struct config *cfg, bool must_be_complete)
{
	u32 n = cfg->rules.n;
	struct fourrd_fault fault;
	bool complete;
	void *scratch;

	if (!link_types[cfg->type].has_domain) {
		report_at(cfg->source, cfg->setting_line[IFLA_4RD_MODE]);
		return fail("mode %s has no rules, and nothing to do with DHCPv6",
			    link_types[cfg->type].name);
	}
	if (config_has_autos(cfg) && (must_be_complete || cfg->autos.map || cfg->autos.dhcp)) {
		report_at(cfg->source, 0);
		return fail("%s depends on the network: give its value, or see \"ip-4rd show\"",
			    config_first_auto(cfg).s);
	}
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
	if (check_bindings(cfg) || check_around(cfg) || cgn_build(cfg) ||
	    (complete && nat_check(cfg)))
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

static int check_6a44(const struct config *cfg)
{
	enum sixa44_link_attr about;
	const char *why = sixa44_check(&cfg->sixa44, &about);

	if (!why && sixa44_is_relay(&cfg->sixa44) && *cfg->vrf && !*cfg->sixa44.underlay) {
		why = "a relay's address goes into its VRF: name that VRF after underlay too";
		about = IFLA_6A44_UNDERLAY;
	}
	if (!why)
		return 0;
	report_at(cfg->source, cfg->sixa44_line[about]);
	report_error("%s", why);
	report_at(NULL, 0);
	return -1;
}

static void print_4rd(const struct config *cfg, FILE *out)
{
	each_setting(s, &link_settings)
		if (!fourrd_setting_is_default(s, &cfg->set) && !config_is_auto(cfg, s->attr))
			setting_print(&link_settings, s, &cfg->set, out, "", "\n");
	each_setting(s, &link_settings)
		if (config_is_auto(cfg, s->attr))
			fprintf(out, "%s %s\n", s->word, config_auto_value(cfg, s->attr));
}

static void print_6a44(const struct config *cfg, FILE *out)
{
	fputs("mode " SIXA44_KIND "\n", out);
	settings_print(&sixa44_settings, &cfg->sixa44, out, "", "\n");
}

const struct link_type_info link_types[LINK_TYPES] = {
	[LINK_4RD] = {
		.name		= FOURRD_KIND,
		.has_domain	= true,
		.family		= AF_INET,
		.underlay	= offsetof(struct config, set.underlay),
		.print		= print_4rd,
	},
	[LINK_6A44] = {
		.name		= SIXA44_KIND,
		.family		= AF_INET6,
		.underlay	= offsetof(struct config, sixa44.underlay),
		.check		= check_6a44,
		.print		= print_6a44,
	},
};

enum link_type link_type_named(const char *name)
{
	for (enum link_type type = 0; type < LINK_TYPES; type++)
		if (link_types[type].name && !strcasecmp(name, link_types[type].name))
			return type;
	return LINK_FOREIGN;
}

static void print_changed(const struct setting_group *g, const struct config *cfg, FILE *out)
{
	each_setting(s, g)
		if (!fourrd_setting_is_default(s, cfg))
			setting_print(g, s, cfg, out, "", "\n");
}

void config_print(const struct config *cfg, FILE *out)
{
	const struct fourrd_rule *rule;

	link_types[cfg->type].print(cfg, out);
	print_changed(&routing_settings, cfg, out);
	print_changed(&around_settings, cfg, out);
	if (cfg->set.role == FOURRD_ROLE_NAT)
		settings_print(&cgn_settings, &cfg->cgn, out, "", "\n");
	vec_each(rule, &cfg->rules)
		fprintf(out, "%s\n", str_rule(rule).s);
	vec_each(rule, &cfg->bindings)
		fprintf(out, "%s\n", str_rule(rule).s);
}

char *config_text(const struct config *cfg)
{
	char *text = NULL;
	size_t size;
	FILE *out = or_exit(open_memstream(&text, &size));

	config_print(cfg, out);
	fclose(out);
	return or_exit(text);
}
