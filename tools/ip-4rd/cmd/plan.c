// SPDX-License-Identifier: GPL-2.0
/* The command plan: rules for a set of IPv4 prefixes, by RFC 7600 appendix B. */

#include "command.h"
#include "file/config.h"

#define CE_MAX_LEN	64

struct plan {
	struct fourrd_prefix6 common;
	struct fourrd_prefix6 br;
	u32 ce_len;
	int k;
	bool wkp;
	struct vec prefixes;		/* struct fourrd_prefix4 */

	/*
	 * The unused parts of @common, by their lengths.  Taking the lowest part that
	 * fits leaves at most one of each length, the longer at the lower addresses.
	 */
	u64 unused[CE_MAX_LEN + 1];
	bool is_unused[CE_MAX_LEN + 1];
};

static int take_psid_len(struct args *args, int *k)
{
	const char *word = args_next(args, "psid-len");
	bool negative;
	u32 n;

	if (!word)
		return -1;
	negative = *word == '-';
	if (!scan_number(word + negative, &n) || n > (negative ? 31 : 16))
		return fail("psid-len: %s is not a number from -31 to 16", str_quote(word).s);
	*k = negative ? -(int)n : (int)n;
	return 0;
}

static int take_item(struct args *args, struct plan *plan)
{
	struct fourrd_prefix4 prefix;

	if (args_take(args, "prefix"))
		return need_length(args, "prefix") ?: take_prefix6(args, "prefix", &plan->common);
	if (args_take(args, "br"))
		return need_length(args, "br") ?: take_prefix6(args, "br", &plan->br);
	if (args_take(args, "ce-len"))
		return take_number(args, "ce-len", 1, CE_MAX_LEN, &plan->ce_len);
	if (args_take(args, "psid-len"))
		return take_psid_len(args, &plan->k);
	if (args_take(args, "wkp")) {
		plan->wkp = true;
		return 0;
	}
	if (take_prefix4(args, "plan", &prefix))
		return -1;
	vec_push(&plan->prefixes, &prefix);
	return 0;
}

static int check_once(struct args rest, const char *keyword)
{
	bool seen = false;

	for (; rest.n; args_next(&rest, keyword)) {
		if (seen && args_at(&rest, keyword))
			return fail("%s is given twice", keyword);
		seen |= args_at(&rest, keyword);
	}
	return 0;
}

static int take_plan(struct args *args, struct plan *plan)
{
	if (check_once(*args, "prefix") || check_once(*args, "br") || check_once(*args, "ce-len") ||
	    check_once(*args, "psid-len"))
		return -1;
	while (args->n)
		if (take_item(args, plan))
			return -1;
	if (!plan->common.len || !plan->ce_len || !plan->prefixes.n)
		return fail("plan needs prefix, ce-len and an IPv4 prefix: see its help");
	if (plan->common.len > plan->ce_len)
		return fail("ce-len %u is shorter than the prefix that holds all CEs",
			    plan->ce_len);
	if (!plan->br.len)
		plan->br = (struct fourrd_prefix6){ { plan->common.addr.hi | 1, 0 }, 64 };
	if (plan->br.len != 64)
		return fail("br has to be a /64");
	return 0;
}

/* The lowest prefix of @len bits that overlaps no earlier one.  False if there is none. */
static bool allocate(struct plan *plan, int len, struct fourrd_prefix6 *prefix)
{
	int at = len;

	while (at >= 0 && !plan->is_unused[at])
		at--;
	if (at < 0)
		return false;
	*prefix = (struct fourrd_prefix6){ { plan->unused[at], 0 }, len };
	plan->is_unused[at] = false;
	while (at++ < len) {
		plan->unused[at] = prefix->addr.hi | 1ULL << (64 - at);
		plan->is_unused[at] = true;
	}
	return true;
}

static int add_rule(struct plan *plan, const struct fourrd_prefix4 *prefix, struct config *cfg)
{
	struct fourrd_rule rule = { .prefix4 = *prefix, .flags = plan->wkp ? FOURRD_RULE_WKP : 0 };
	int ea_len = 32 - prefix->len + plan->k;

	if (!prefix->len)
		return fail("0.0.0.0/0 is for the BR rule: give the prefixes of the CEs");
	if (ea_len < 0)
		return fail("%s is smaller than the /%d of one CE: raise psid-len",
			    str_prefix4(prefix).s, 32 + plan->k);
	if (!allocate(plan, (int)plan->ce_len - ea_len, &rule.prefix6))
		return fail("%s has no room for the 2^%d CEs of %s: shorten it or raise ce-len",
			    str_prefix6(&plan->common).s, ea_len, str_prefix4(prefix).s);
	rule.ea_len = ea_len;
	vec_push(&cfg->rules, &rule);
	return 0;
}

/* The core accepts a rule inside another, but a plan would count its addresses twice. */
static int check_disjoint(struct vec *prefixes)
{
	const struct fourrd_prefix4 *p;

	vec_sort(prefixes, sizeof(*p), prefix4_key);
	vec_each(p, prefixes)
		if (p_i && fourrd_prefix4_has(p - 1, p->addr))
			return fail("%s and %s overlap: remove one", str_prefix4(p - 1).s,
				    str_prefix4(p).s);
	return 0;
}

static int make_rules(struct plan *plan, struct config *cfg)
{
	struct fourrd_rule br = {
		.prefix6 = { { plan->br.addr.hi, (u64)FOURRD_TAG << 48 }, 80 },
		.ea_len = 32,
	};
	const struct fourrd_prefix4 *prefix;

	plan->unused[plan->common.len] = plan->common.addr.hi;
	plan->is_unused[plan->common.len] = true;
	vec_each(prefix, &plan->prefixes)
		if (add_rule(plan, prefix, cfg))
			return -1;
	vec_push(&cfg->rules, &br);
	cfg->set.role = FOURRD_ROLE_BR;
	return check_disjoint(&plan->prefixes) ?: config_build(cfg);
}

static void print_rules(const struct plan *plan, const struct config *cfg)
{
	const struct fourrd_rule *rule, *around = fourrd_rule_for_prefix(&cfg->dom, &plan->br);
	struct fourrd_ce ce;

	vec_each(rule, &cfg->rules)
		puts(str_rule(rule).s);
	if (around) {
		fourrd_ce_from_prefix(&cfg->dom, around, plan->br.addr, &ce);
		printf("# %s holds the BR's prefix: delegate it to no CE.\n",
		       str_prefix6(&ce.prefix).s);
	}
}

int cmd_plan(struct args *args)
{
	struct plan plan = {};
	struct config cfg;
	int err;

	config_init(&cfg, NULL);
	err = take_plan(args, &plan) ?: make_rules(&plan, &cfg);
	if (!err && want_json)
		rules_json(NULL, &cfg.rules);
	else if (!err)
		print_rules(&plan, &cfg);
	vec_free(&plan.prefixes);
	config_free(&cfg);
	return err;
}
