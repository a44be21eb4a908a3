// SPDX-License-Identifier: GPL-2.0
/* Choosing among the options and prefixes of a lease, and adding the user's own lines. */

#include "choose.h"
#include "file/auto.h"

#define MAX_OFFERS	16	/* of one kind */

struct fourrd_addr6 tunnel_end(const struct fourrd_prefix6 *prefix, u32 addr, u16 psid)
{
	struct fourrd_addr6 end = prefix->addr;

	end.lo |= ((u64)addr << 16 | psid) & ~fourrd_mask6(prefix->len).lo;
	return end;
}

const struct fourrd_prefix6 *prefix_for_rules(const struct config *cfg, const struct vec *prefixes)
{
	const struct fourrd_domain dom = {
		.set = cfg->set,
		.rules = cfg->rules.items,
		.n_rules = cfg->rules.n,
	};
	const struct fourrd_prefix6 *prefix;

	vec_each(prefix, prefixes) {
		const struct fourrd_rule *rule = fourrd_rule_for_prefix(&dom, prefix);

		if (rule && (rule->flags & FOURRD_RULE_ADDMAPPING ||
			     prefix->len >= rule->prefix6.len + rule->ea_len))
			return prefix;
	}
	return prefixes->n ? prefixes->items : NULL;
}

static const struct fourrd_prefix6 *configure_lw4o6(struct fourrd_settings *set,
						    const struct vec *prefixes)
{
	const struct fourrd_prefix6 *prefix, *used = NULL;
	struct fourrd_prefix6 hint = set->prefix;

	set->prefix = (struct fourrd_prefix6){};
	vec_each(prefix, prefixes) {
		if (!fourrd_prefix6_has(&hint, prefix->addr) &&
		    !fourrd_prefix6_has(prefix, hint.addr))
			continue;
		if (prefix->len > hint.len)
			hint = *prefix;
		used = prefix;
		break;
	}
	set->local = tunnel_end(&hint, set->ipv4.addr, set->ports.psid);
	return used;
}

static int configure_b4(struct config *cfg, struct option option,
			const struct fourrd_prefix6 *prefix)
{
	cfg->set.mode = FOURRD_MODE_ENCAPSULATE;
	cfg->set.role = FOURRD_ROLE_CE;
	cfg->autos.settings[IFLA_4RD_REMOTE] = true;
	if (prefix)
		cfg->set.local = tunnel_end(prefix, FOURRD_B4_ADDR, 0);
	else
		cfg->autos.settings[IFLA_4RD_LOCAL] = true;
	return dhcp_decode_name(option.at, option.size, cfg->autos.remote);
}

int option_configure(struct config *cfg, struct option option, const struct vec *prefixes,
		     const struct fourrd_prefix6 **used)
{
	*used = prefixes->n ? prefixes->items : NULL;
	if (option.code == DHCP_AFTR_NAME)
		return configure_b4(cfg, option, *used);
	if (dhcp_decode(cfg, option, prefixes))
		return -1;
	if (option.code == DHCP_LW4O6) {
		*used = configure_lw4o6(&cfg->set, prefixes);
		return 0;
	}
	*used = prefix_for_rules(cfg, prefixes);
	if (*used)
		cfg->set.prefix = **used;
	return 0;
}

static bool has_rival(const struct config *cfg, size_t n, const struct fourrd_rule *rule)
{
	for (const struct fourrd_rule *own = cfg->rules.items; n--; own++)
		if (prefix4_key(&own->prefix4) == prefix4_key(&rule->prefix4) ||
		    (own->prefix6.len == rule->prefix6.len &&
		     fourrd_addr6_equal(own->prefix6.addr, rule->prefix6.addr)))
			return true;
	return false;
}

/* Add to the user's @cfg whatever it does not say itself. */
static void fill_in(struct config *cfg, const struct config *offer)
{
	size_t own_rules = cfg->rules.n;
	const struct fourrd_rule *rule;

	each_setting(s, &link_settings) {
		if (cfg->setting_line[s->attr])
			continue;
		setting_copy(s, &cfg->set, &offer->set);
		cfg->autos.settings[s->attr] |= config_is_auto(offer, s->attr);
	}
	if (!cfg->setting_line[IFLA_4RD_REMOTE])
		strcpy(cfg->autos.remote, offer->autos.remote);
	vec_each(rule, &offer->rules)
		if (!has_rival(cfg, own_rules, rule))
			vec_push(&cfg->rules, rule);
}

/* @cfg has the user's lines.  Whether its port forwards fit is no reason to choose. */
static int add_offer(struct config *cfg, struct option option, const struct vec *prefixes)
{
	struct vec given = { &cfg->set.prefix, 1 }, forwards = cfg->forwards;
	const struct fourrd_prefix6 *used;
	struct config offer;
	int err;

	config_init(&offer, cfg->source);
	err = option_configure(&offer, option, cfg->set.prefix.len ? &given : prefixes, &used);
	if (!err && cfg->setting_line[IFLA_4RD_MODE] && cfg->set.mode != offer.set.mode)
		err = fail("option %u is not for the mode of %s", option.code, cfg->source);
	if (!err) {
		/* Only option 97 can tell the domain's. */
		if (option.code != DHCP_4RD)
			offer.set.pmtu = FOURRD_PMTU_AUTO;
		fill_in(cfg, &offer);
		cfg->autos.dhcp = false;
		cfg->forwards.n = 0;
		err = auto_check(cfg);
		cfg->forwards = forwards;
	}
	config_free(&offer);
	return err;
}

static int try_offer(struct option option, const struct vec *prefixes, const struct choice *choice,
		     struct config *cfg)
{
	static const struct vec none;
	static char source[32];

	config_free(cfg);
	config_init(cfg, choice->own->source);
	if (choice->own->size && config_parse(cfg, choice->own->data, choice->own->size))
		return -1;
	if (!choice->own->size) {
		snprintf(source, sizeof(source), "option %u", option.code);
		cfg->source = source;
	}
	/* The lease is where a prefix comes from. */
	if (config_is_auto(cfg, IFLA_4RD_PREFIX)) {
		cfg->autos.settings[IFLA_4RD_PREFIX] = false;
		cfg->setting_line[IFLA_4RD_PREFIX] = 0;
	}
	return add_offer(cfg, option,
			 option.code == DHCP_AFTR_NAME && choice->local_is_auto ? &none : prefixes);
}

/* RFC 8026 section 1.3: an option that names a code twice is invalid. */
static bool priority_is_valid(struct option priority)
{
	u8 seen[65536 / 8] = {};

	for (size_t at = 0; at + 1 < priority.size; at += 2) {
		u16 code = fourrd_get16(priority.at + at);

		if (seen[code / 8] >> code % 8 & 1)
			return false;
		seen[code / 8] |= 1 << code % 8;
	}
	return !(priority.size % 2);
}

/* Section 1.4.  Those that the server does not rank come last, in our own order. */
static void rank_offers(const struct lease *lease, struct vec *ranks)
{
	struct option priority = {};

	if (!lease_find(lease, DHCP_S46_PRIORITY, &priority) || !priority_is_valid(priority))
		priority.size = 0;
	for (const u16 *code = lease_offers; *code; code++) {
		size_t at = 0;
		u64 rank;

		while (at < priority.size && fourrd_get16(priority.at + at) != *code)
			at += 2;
		rank = (u64)at << 32 | (code - lease_offers) << 16 | *code;
		vec_push(ranks, &rank);
	}
}

static u64 rank_key(const void *item)
{
	return *(const u64 *)item;
}

/* RFC 7598 section 8: a container that cannot be used is passed over. */
static int try_offers(const struct lease *lease, const struct vec *prefixes,
		      const struct choice *choice, struct config *cfg)
{
	struct vec ranks = {};
	const u64 *rank;
	int err = -1;

	rank_offers(lease, &ranks);
	vec_sort(&ranks, sizeof(*rank), rank_key);
	vec_each(rank, &ranks) {
		struct option option = {};

		for (int n = 0; err && n < MAX_OFFERS && lease_find(lease, (u16)*rank, &option);
		     n++)
			err = try_offer(option, prefixes, choice, cfg);
	}
	vec_free(&ranks);
	return err;
}

static void add_prefixes(const struct lease *lease, bool deprecated, struct fourrd_addr6 in_use,
			 struct vec *prefixes)
{
	const struct lease_prefix *one;

	for (int kept = 1; kept >= 0; kept--)
		vec_each(one, &lease->prefixes)
			if (one->deprecated == deprecated &&
			    fourrd_prefix6_has(&one->prefix, in_use) == kept)
				vec_push(prefixes, &one->prefix);
}

int lease_choose(const struct lease *lease, const struct choice *choice, struct config *cfg)
{
	struct vec prefixes = {};
	int err = -1;

	config_init(cfg, choice->own->source);
	add_prefixes(lease, false, choice->in_use, &prefixes);
	/* A later container that fits a preferred prefix beats one that fits a deprecated one. */
	if (prefixes.n && prefixes.n < lease->prefixes.n) {
		bool muted = report_mute(true);

		err = try_offers(lease, &prefixes, choice, cfg) ?: !cfg->set.prefix.len;
		report_mute(muted);
	}
	add_prefixes(lease, true, choice->in_use, &prefixes);
	if (err)
		err = try_offers(lease, &prefixes, choice, cfg);
	vec_free(&prefixes);
	return err;
}
