// SPDX-License-Identifier: GPL-2.0
/* The command calc.  It looks in the order that the data path does: bindings, maps, rules. */

#include <4rd/mode.h>

#include "answer.h"
#include "base/json.h"
#include "command.h"
#include "file/forward.h"
#include "up/advice.h"

/* For a binding or a map. */
static struct fourrd_ce holder_of(const struct fourrd_rule *entry)
{
	return (struct fourrd_ce){
		.rule = entry,
		.ipv4 = entry->prefix4,
		.ports = entry->ports,
		.addr6 = entry->prefix6.addr,
	};
}

static struct fourrd_ce host(const struct fourrd_rule *rule, u32 addr, struct fourrd_addr6 addr6)
{
	return (struct fourrd_ce){ .rule = rule, .ipv4 = { addr, 32 }, .addr6 = addr6 };
}

static struct fourrd_ce mapped_host(const struct fourrd_rule *map, u32 addr)
{
	struct fourrd_ce ce = host(map, addr, fourrd_map_to6(map, addr));

	ce.prefix = map->prefix6;
	return ce;
}

/* Mode 4rd's BR rule or NAT64+ rule, or NULL. */
static const struct fourrd_rule *outside_rule(const struct fourrd_domain *dom, bool nat64)
{
	for (u32 i = 0; dom->set.mode == FOURRD_MODE_4RD && i < dom->n_rules; i++)
		if (!dom->rules[i].prefix4.len && fourrd_is_nat64_rule(&dom->rules[i]) == nat64)
			return &dom->rules[i];
	return NULL;
}

static int refuse_port(u32 addr, u32 port)
{
	return fail("port %d of the shared address %s belongs to no CE", port, str_addr4(addr).s);
}

static void share_among(const struct fourrd_rule *rule, u32 addr, u8 len, struct answer *answer)
{
	answer->ce = (struct fourrd_ce){ .rule = rule, .ipv4 = { addr, 32 }, .ports.len = len };
	answer->any_psid = true;
}

/* 1 if a binding answers, 0 if none has the address, or -1 if none has the port. */
static int binding_by_ipv4(const struct config *cfg, u32 addr, u32 port, struct answer *answer)
{
	const struct fourrd_rule *b, *best = NULL, *shared = NULL;

	vec_each(b, &cfg->bindings) {
		if (!fourrd_prefix4_has(&b->prefix4, addr))
			continue;
		if (b->ports.len)
			shared = b;
		if (b->ports.len && (port == NO_PORT || !fourrd_ports_has(&b->ports, port)))
			continue;
		if (!best || b->prefix4.len + b->ports.len > best->prefix4.len + best->ports.len)
			best = b;
	}
	if (shared && port == NO_PORT)
		share_among(NULL, addr, shared->ports.len, answer);
	else if (best)
		answer->ce = holder_of(best);
	else
		return shared ? -1 : 0;
	return 1;
}

static int by_rule4(const struct fourrd_domain *dom, const struct fourrd_rule *rule, u32 addr,
		    u32 port, struct answer *answer)
{
	if (port == NO_PORT && rule->ports.len && !(rule->flags & FOURRD_RULE_PSID)) {
		share_among(rule, addr, rule->ports.len, answer);
		return 0;
	}
	if (port == NO_PORT)
		port = fourrd_ports_nth(&rule->ports, 0);
	if (!fourrd_ce_from_port(dom, rule, addr, port, &answer->ce))
		return refuse_port(addr, port);
	answer->ce.addr6 = fourrd_rule_addr6(dom, rule, addr, port);
	return 0;
}

static bool has_ce_rules(const struct fourrd_domain *dom)
{
	for (u32 i = 0; i < dom->n_rules; i++)
		if (dom->rules[i].prefix4.len)
			return true;
	return false;
}

static int by_prefix64(const struct fourrd_domain *dom, u32 addr, struct answer *answer)
{
	if (!fourrd_prefix64_holds(dom, addr))
		return fail("%s is not global, and so has no place in %s (RFC 6052 section 3.1)",
			    str_addr4(addr).s, str_prefix6(&dom->set.prefix64).s);
	answer->ce = host(NULL, addr, fourrd_rfc6052_embed(&dom->set.prefix64, addr));
	return 0;
}

/* An address that is no customer's. */
static int by_outside4(const struct fourrd_domain *dom, u32 addr, struct answer *answer)
{
	const struct fourrd_rule *rule = dom->self.unspecified ? NULL : outside_rule(dom, false);

	/* Where there is only the BR rule, any address may be a CE's (appendix D). */
	if (rule && !has_ce_rules(dom))
		return by_rule4(dom, rule, addr, NO_PORT, answer);
	rule = rule ?: outside_rule(dom, true);
	if (rule)
		answer->ce = host(rule, addr, fourrd_rule_addr6(dom, rule, addr, 0));
	else if (dom->set.prefix64.len)
		return by_prefix64(dom, addr, answer);
	else if (!fourrd_addr6_any(dom->set.remote))
		answer->ce = host(NULL, addr, dom->set.remote);
	else
		return fail("no rule, map, binding or prefix64 covers %s", str_addr4(addr).s);
	return 0;
}

static int by_ipv4(const struct config *cfg, u32 addr, u32 port, struct answer *answer)
{
	const struct fourrd_domain *dom = &cfg->dom;
	const struct fourrd_rule *map = fourrd_find_map4(dom, addr);
	const struct fourrd_rule *rule = fourrd_find_rule4(dom, addr);
	int bound = binding_by_ipv4(cfg, addr, port, answer);

	if (dom->addmapping)
		return addmapping_by_ipv4(dom, addr, port == NO_PORT ? 0 : port, &answer->ce);
	if (bound > 0)
		return 0;
	if (cfg->set.ipv4.len && fourrd_prefix4_has(&cfg->set.ipv4, addr) &&
	    (port == NO_PORT || fourrd_ports_has(&cfg->set.ports, port))) {
		answer->ce = dom->self;
		return 0;
	}
	if (map) {
		answer->ce = mapped_host(map, addr);
		return 0;
	}
	if (rule)
		return by_rule4(dom, rule, addr, port, answer);
	return bound ? refuse_port(addr, port) : by_outside4(dom, addr, answer);
}

/* The IPv4 address that @addr is made from under @rule, among those of @range.  False if none. */
static bool embedded_addr(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
			  const struct fourrd_prefix4 *range, struct fourrd_addr6 addr, u32 *out)
{
	*out = fourrd_map_iid_addr(dom, addr);
	return fourrd_prefix4_has(range, *out) &&
	       fourrd_addr6_equal(fourrd_rule_addr6(dom, rule, *out, 0), addr);
}

static int by_rule6(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
		    const struct fourrd_prefix6 *prefix, struct answer *answer)
{
	struct fourrd_ce *ce = &answer->ce;
	const struct fourrd_rule *owner;
	u32 addr;

	if (prefix->len < rule->prefix6.len + rule->ea_len)
		return fail("%s holds many CEs: under %s each has a /%u", str_prefix6(prefix).s,
			    str_rule(rule).s, rule->prefix6.len + rule->ea_len);
	fourrd_ce_from_prefix(dom, rule, prefix->addr, ce);
	owner = fourrd_find_rule4(dom, ce->ipv4.addr);
	if (owner && owner != rule && owner->prefix4.len <= ce->ipv4.len)
		return fail("%s would have %s, but %s gives that to another CE",
			    str_prefix6(prefix).s, str_host4(&ce->ipv4).s, str_rule(owner).s);
	if (ce->ipv4.len < 32 && embedded_addr(dom, rule, &ce->ipv4, prefix->addr, &addr))
		ce->addr6 = prefix->addr;
	if (!rule->prefix4.len && prefix->len == 128 && has_ce_rules(dom))
		ce->prefix.len = 0;
	return 0;
}

/* a prefix under no rule is that of a CE of the NAT64+.  This makes @cfg that CE's. */
static int unspecified_ce(struct config *cfg, const struct fourrd_prefix6 *prefix,
			  struct answer *answer)
{
	u32 len = fourrd_min(prefix->len, 64);

	cfg->set.role = FOURRD_ROLE_CE;
	cfg->set.prefix = (struct fourrd_prefix6){ fourrd_addr6_trim(prefix->addr, len), len };
	cfg->setting_line[IFLA_4RD_PREFIX] = 0;
	if (config_build(cfg))
		return -1;
	answer->ce = cfg->dom.self;
	answer->ce.rule = cfg->dom.outside;
	return 0;
}

static const struct fourrd_rule *binding_by_ipv6(const struct config *cfg,
						 const struct fourrd_prefix6 *prefix)
{
	const struct fourrd_rule *binding, *first = NULL;
	size_t n = 0;

	vec_each(binding, &cfg->bindings)
		if (fourrd_prefix6_has(prefix, binding->prefix6.addr) && !n++)
			first = binding;
	if (n > 1)
		warning("%zu bindings end in %s, and this is the first", n, str_prefix6(prefix).s);
	return first;
}

/* As at a translator's exit, only a rule that is longer than prefix64 comes before it. */
static bool in_prefix64(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
			const struct fourrd_prefix6 *prefix)
{
	const struct fourrd_prefix6 *prefix64 = &dom->set.prefix64;

	return prefix64->len && prefix->len == 128 && fourrd_prefix6_has(prefix64, prefix->addr) &&
	       (!rule || rule->prefix6.len <= prefix64->len);
}

static int by_ipv6(struct config *cfg, const struct fourrd_prefix6 *prefix, struct answer *answer)
{
	const struct fourrd_domain *dom = &cfg->dom;
	const struct fourrd_rule *binding = binding_by_ipv6(cfg, prefix);
	const struct fourrd_rule *map = fourrd_find_map6(dom, prefix->addr);
	const struct fourrd_rule *rule = fourrd_rule_for_prefix(dom, prefix);
	const struct fourrd_rule *nat64 = outside_rule(dom, true);
	u32 addr;

	if (dom->addmapping)
		return addmapping_by_ipv6(dom, *prefix, &answer->ce);
	if (binding) {
		answer->ce = holder_of(binding);
		return 0;
	}
	if (map && prefix->len >= map->prefix6.len) {
		answer->ce = mapped_host(map, fourrd_map_to4(map, prefix->addr));
		answer->ce.ipv4.len = fourrd_min(map->prefix4.len + prefix->len - map->prefix6.len,
						 32);
		return 0;
	}
	if (in_prefix64(dom, rule, prefix))
		return by_prefix64(dom, fourrd_rfc6052_extract(&dom->set.prefix64, prefix->addr),
				   answer);
	if (nat64 && embedded_addr(dom, nat64, &nat64->prefix4, prefix->addr, &addr)) {
		answer->ce = host(nat64, addr, prefix->addr);
		return 0;
	}
	if (rule)
		return by_rule6(dom, rule, prefix, answer);
	if (nat64)
		return unspecified_ce(cfg, prefix, answer);
	if (!dom->self.ipv4.len || !fourrd_prefix6_has(prefix, dom->self.addr6))
		return fail("no rule, map, binding or prefix64 covers %s", str_prefix6(prefix).s);
	answer->ce = dom->self;
	return 0;
}

static int by_query(struct config *cfg, struct args *args, struct answer *answer)
{
	struct fourrd_prefix6 prefix;
	u32 addr, port;

	if (args_at_ipv6(args))
		return take_prefix6(args, "query", &prefix) ?: args_end(args) ?:
		       by_ipv6(cfg, &prefix, answer);
	return take_addr4_port(args, "query", &addr, &port) ?: args_end(args) ?:
	       by_ipv4(cfg, addr, port, answer);
}

static int build_ce(struct config *cfg)
{
	if (cfg->set.role != FOURRD_ROLE_CE)
		return fail("%s is not a CE's file: give an address or a prefix to look up",
			    cfg->source);
	if (config_build(cfg))
		return -1;
	advise_config(cfg);
	return 0;
}

static int calc_4rd(struct config *cfg, struct args *args, const char *path)
{
	struct answer answer = {};
	struct str name;

	if (args_take(args, "nat")) {
		if (take_file_link(args, path, &name) || build_ce(cfg))
			return -1;
		ruleset_print(cfg, name.s, stdout);
		return 0;
	}
	if (!args->n) {
		if (build_ce(cfg))
			return -1;
		answer.ce = cfg->dom.self;
	} else if (config_build_part(cfg) < 0 || by_query(cfg, args, &answer)) {
		return -1;
	}

	if (want_json) {
		json_open(NULL, '{');
		answer_json(&answer);
		json_close('}');
	} else {
		answer_print(&answer, "");
	}
	return 0;
}

int cmd_calc(struct args *args)
{
	static int (*const calc[LINK_TYPES])(struct config *, struct args *, const char *) = {
		[LINK_4RD] = calc_4rd,
		[LINK_6A44] = calc_6a44,
	};
	const char *path = take_file(args);
	struct config cfg;
	int err;

	if (!path)
		return -1;
	err = config_read(&cfg, path) ?: calc[cfg.type](&cfg, args, path);
	config_free(&cfg);
	return err;
}
