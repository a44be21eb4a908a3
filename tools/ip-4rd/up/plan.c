// SPDX-License-Identifier: GPL-2.0
/* Which address and routes a configuration needs. */

#include "steps.h"

/* Behind the routes of a router's advertisement, and of those who give no metric. */
#define CLIENT_METRIC	2048
#define IPV6_METRIC	1024	/* what the kernel makes of 0 */

static void sort_prefixes(struct vec *prefixes)
{
	vec_sort(prefixes, sizeof(struct fourrd_prefix4), prefix4_key);
}

static bool covers(const struct fourrd_prefix4 *outer, const struct fourrd_prefix4 *inner)
{
	return outer->len <= inner->len && fourrd_prefix4_has(outer, inner->addr);
}

static bool are_halves(const struct fourrd_prefix4 *low, const struct fourrd_prefix4 *high)
{
	return low->len == high->len && (low->addr ^ high->addr) == 1U << (32 - low->len);
}

/* Reduce @prefixes to the fewest that cover the same addresses, in rising order. */
static void merge_prefixes(struct vec *prefixes)
{
	struct fourrd_prefix4 *all;
	size_t n = 0;

	sort_prefixes(prefixes);
	all = prefixes->items;
	for (size_t i = 0; i < prefixes->n; i++) {
		if (n && covers(&all[n - 1], &all[i]))
			continue;
		all[n++] = all[i];
		for (; n > 1 && are_halves(&all[n - 2], &all[n - 1]); n--)
			all[n - 2].len--;
	}
	prefixes->n = n;
}

/* Bindings may be a million, so those that adjoin, or that @prefixes covers, share a route. */
static void add_bindings(const struct config *cfg, struct vec *prefixes)
{
	const struct fourrd_prefix4 *prefix, *cover;
	struct vec bound = {}, routed = {};
	const struct fourrd_rule *binding;
	size_t next = 0;

	vec_each(binding, &cfg->bindings)
		vec_push(&bound, &binding->prefix4);
	vec_each(prefix, prefixes)
		vec_push(&routed, prefix);
	merge_prefixes(&bound);
	merge_prefixes(&routed);

	cover = routed.items;
	vec_each(prefix, &bound) {
		while (next < routed.n && (cover[next].addr | ~fourrd_mask4(cover[next].len)) <
					  prefix->addr)
			next++;
		if (next == routed.n || !covers(&cover[next], prefix))
			vec_push(prefixes, prefix);
	}
	vec_free(&bound);
	vec_free(&routed);
}

static void add_automatic(const struct config *cfg, struct vec *prefixes)
{
	const struct fourrd_prefix4 everything = {};
	const struct fourrd_rule *rule;

	if (cfg->set.role == FOURRD_ROLE_CE) {
		vec_push(prefixes, &everything);
		return;
	}
	for (u32 i = 0; i < cfg->cgn.n_pools; i++)
		vec_push(prefixes, &cfg->cgn.pools[i]);
	vec_each(rule, &cfg->rules)
		if (rule->prefix4.len || cfg->set.mode != FOURRD_MODE_4RD)
			vec_push(prefixes, &rule->prefix4);
	add_bindings(cfg, prefixes);
}

void plan_4rd(const struct config *cfg, const struct link *link, struct routing *want)
{
	struct route route = {
		.table = cfg->table ?: link->table,
		.metric = cfg->metric,
		.advmss = config_mss(cfg),
	};
	const struct fourrd_prefix4 errors = { cfg->set.icmp_source, 32 };
	const struct fourrd_prefix4 *prefix;
	struct vec prefixes = {};

	if (cfg->set.role == FOURRD_ROLE_CE) {
		route.source = config_link_addr(cfg);
		vec_push(&want->addrs, &route.source);
	}
	if (cfg->set.role == FOURRD_ROLE_NAT)
		vec_push(&prefixes, &cfg->cgn.inside);
	if (cfg->set.role == FOURRD_ROLE_NAT && cfg->set.mode == FOURRD_MODE_ENCAPSULATE)
		vec_push(&want->addrs, &(u32){ FOURRD_AFTR_ADDR });
	vec_each(prefix, &cfg->routes)
		vec_push(&prefixes, prefix);
	if (cfg->auto_route)
		add_automatic(cfg, &prefixes);
	/* Reverse path filtering wants a route back to the source of ICMP errors. */
	vec_push(&prefixes, &errors);

	sort_prefixes(&prefixes);
	vec_each(prefix, &prefixes) {
		route.to = *prefix;
		if (!prefix_i || prefix4_key(prefix) != prefix4_key(prefix - 1))
			vec_push(&want->routes, &route);
	}
	vec_free(&prefixes);
}

void plan_6a44(const struct config *cfg, const struct link *link, struct routing *want)
{
	struct route6 route = { .table = cfg->table ?: link->table, .metric = cfg->metric };

	if (sixa44_is_relay(&cfg->sixa44)) {
		vec_push(&want->addrs, &cfg->sixa44.relay);
		route.to = (struct fourrd_prefix6){ cfg->sixa44.prefix, SIXA44_PREFIX_LEN };
	} else if (!cfg->has_metric) {
		route.metric = CLIENT_METRIC;
	}
	route.metric = route.metric ?: IPV6_METRIC;
	if (cfg->auto_route)
		vec_push(&want->routes6, &route);
}
