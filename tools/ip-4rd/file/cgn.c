// SPDX-License-Identifier: GPL-2.0
/* The lines of role nat. */

#include "config.h"

/* A pool is checked at once, so that the message can name its line. */
static int take_pool(struct args *args, struct fourrd_cgn *cgn)
{
	const char *msg;

	if (check_room(cgn->n_pools, FOURRD_MAX_POOLS, "pools") ||
	    take_prefix4(args, "pool", &cgn->pools[cgn->n_pools]))
		return -1;
	cgn->n_pools++;
	msg = fourrd_cgn_check_pools(cgn);
	return msg ? fail("%s", msg) : 0;
}

static int cgn_take(struct args *args, const struct fourrd_setting *s, void *set)
{
	struct fourrd_setting unbounded = *s;
	struct fourrd_cgn *cgn = set;

	switch (s->attr) {
	case FOURRD_NAT_A_CLIENTS:
		if (cgn->n_clients == FOURRD_MAX_CLIENTS)
			return fail("too many clients: a link holds at most %u prefixes",
				    FOURRD_MAX_CLIENTS);
		return need_length(args, s->word) ?:
		       take_prefix6(args, s->word, &cgn->clients[cgn->n_clients++]);
	case FOURRD_NAT_A_POOL:
		return take_pool(args, cgn);
	case FOURRD_NAT_A_INSIDE:
		return take_prefix4(args, s->word, &cgn->inside);
	default:
		/* The core's refusal of a number says more than its range. */
		if (s->type == FOURRD_TYPE_NUMBER && s->out_of_range) {
			unbounded.min = 0;
			unbounded.max = ~0U;
		}
		return take_value(args, &unbounded, cgn);
	}
}

static struct str cgn_str(const struct fourrd_setting *s, const void *set, u32 i)
{
	const struct fourrd_cgn *cgn = set;

	switch (s->attr) {
	case FOURRD_NAT_A_CLIENTS:
		return str_prefix6(&cgn->clients[i]);
	case FOURRD_NAT_A_POOL:
		return str_prefix4(&cgn->pools[i]);
	case FOURRD_NAT_A_INSIDE:
		return str_prefix4(&cgn->inside);
	default:
		return str_value(s, cgn);
	}
}

const struct setting_group cgn_settings = { "cgn", fourrd_cgn_table, cgn_take, cgn_str };

static int refuse_lines(const struct config *cfg)
{
	each_setting(s, &cgn_settings) {
		report_at(cfg->source, cfg->cgn_line[s->attr]);
		if (cfg->cgn_line[s->attr])
			return fail("%s needs role nat", s->word);
	}
	return 0;
}

int cgn_build(struct config *cfg)
{
	enum fourrd_nat_attr at_fault;
	const char *msg;

	if (cfg->set.role != FOURRD_ROLE_NAT)
		return refuse_lines(cfg);
	if (!cfg->cgn.inside.len && !cfg->cgn_line[FOURRD_NAT_A_INSIDE])
		cfg->cgn.inside = fourrd_cgn_default_inside(cfg->set.mode);
	cfg->dom.cgn = &cfg->cgn;
	msg = fourrd_cgn_check(&cfg->cgn, &at_fault);
	if (msg) {
		report_at(cfg->source, cfg->cgn_line[at_fault]);
		return fail("%s", msg);
	}
	report_at(cfg->source, cfg->word_line[WORD_NAT]);
	return cfg->nat_off ? fail("nat off is for a CE: remove it") : 0;
}
