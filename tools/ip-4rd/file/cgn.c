// SPDX-License-Identifier: GPL-2.0
/* The lines of role nat. */

#include "base/json.h"
#include "cgn.h"

const char *const cgn_words[FOURRD_NAT_A_MAX + 1] = {
	[FOURRD_NAT_A_CLIENTS] = "clients",
	[FOURRD_NAT_A_POOL] = "pool",
	[FOURRD_NAT_A_INSIDE] = "inside",
	[FOURRD_NAT_A_SUBSCRIBER_LEN] = "subscriber-len",
	[FOURRD_NAT_A_BLOCK] = "block",
	[FOURRD_NAT_A_FLOWS] = "flows",
	[FOURRD_NAT_A_LINGER] = "linger",
};

static const size_t offsets[] = {
	[FOURRD_NAT_A_SUBSCRIBER_LEN] = offsetof(struct fourrd_cgn, subscriber_len),
	[FOURRD_NAT_A_BLOCK] = offsetof(struct fourrd_cgn, block),
	[FOURRD_NAT_A_FLOWS] = offsetof(struct fourrd_cgn, flows),
	[FOURRD_NAT_A_LINGER] = offsetof(struct fourrd_cgn, linger),
};

u32 cgn_number(const struct fourrd_cgn *cgn, enum fourrd_nat_attr attr)
{
	return *(const u32 *)((const char *)cgn + offsets[attr]);
}

void cgn_set_number(struct fourrd_cgn *cgn, enum fourrd_nat_attr attr, u32 value)
{
	*(u32 *)((char *)cgn + offsets[attr]) = value;
}

enum fourrd_nat_attr cgn_word_at(const struct args *args)
{
	for (u32 attr = 0; attr <= FOURRD_NAT_A_MAX; attr++)
		if (cgn_words[attr] && args_at(args, cgn_words[attr]))
			return attr;
	return FOURRD_NAT_A_UNSPEC;
}

/* A pool is checked at once, so that the message can name its line. */
static int take_pool(struct args *args, struct fourrd_cgn *cgn)
{
	const char *msg;

	if (cgn->n_pools == FOURRD_MAX_POOLS)
		return fail("too many pools: a link holds at most %u", FOURRD_MAX_POOLS);
	if (take_prefix4(args, "pool", &cgn->pools[cgn->n_pools]))
		return -1;
	cgn->n_pools++;
	msg = fourrd_cgn_check_pools(cgn);
	return msg ? fail("%s", msg) : 0;
}

int cgn_take(struct args *args, enum fourrd_nat_attr attr, struct fourrd_cgn *cgn)
{
	const char *word = cgn_words[attr];
	u32 value;

	args_take(args, word);
	switch (attr) {
	case FOURRD_NAT_A_CLIENTS:
		if (cgn->n_clients == FOURRD_MAX_CLIENTS)
			return fail("too many clients: a link holds at most %u prefixes",
				    FOURRD_MAX_CLIENTS);
		return need_length(args, word) ?:
		       take_prefix6(args, word, &cgn->clients[cgn->n_clients++]);
	case FOURRD_NAT_A_POOL:
		return take_pool(args, cgn);
	case FOURRD_NAT_A_INSIDE:
		return take_prefix4(args, word, &cgn->inside);
	default:
		if (take_number(args, word, 0, ~0U, &value))
			return -1;
		cgn_set_number(cgn, attr, value);
		return 0;
	}
}

static int refuse_lines(const struct config *cfg)
{
	for (u32 attr = 0; attr <= FOURRD_NAT_A_MAX; attr++) {
		report_at(cfg->source, cfg->cgn_line[attr]);
		if (cfg->cgn_line[attr])
			return fail("%s needs role nat", cgn_words[attr]);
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
	report_at(cfg->source, cfg->nat_line);
	return cfg->nat_off ? fail("nat off is for a CE: remove it") : 0;
}

void cgn_print(const struct fourrd_cgn *cgn, FILE *out, const char *indent)
{
	for (u32 i = 0; i < cgn->n_clients; i++)
		fprintf(out, "%sclients %s\n", indent, str_prefix6(&cgn->clients[i]).s);
	for (u32 i = 0; i < cgn->n_pools; i++)
		fprintf(out, "%spool %s\n", indent, str_prefix4(&cgn->pools[i]).s);
	if (cgn->inside.len)
		fprintf(out, "%sinside %s\n", indent, str_prefix4(&cgn->inside).s);
	cgn_each_number(attr)
		fprintf(out, "%s%s %u\n", indent, cgn_words[attr], cgn_number(cgn, attr));
}

void cgn_json(const struct fourrd_cgn *cgn)
{
	json_open("clients", '[');
	for (u32 i = 0; i < cgn->n_clients; i++)
		json_string(NULL, str_prefix6(&cgn->clients[i]).s);
	json_close(']');
	json_open("pools", '[');
	for (u32 i = 0; i < cgn->n_pools; i++)
		json_string(NULL, str_prefix4(&cgn->pools[i]).s);
	json_close(']');
	json_string("inside", str_prefix4(&cgn->inside).s);
	json_number("subscriber_len", cgn->subscriber_len);
	json_number("block", cgn->block);
	json_number("flows", cgn->flows);
	json_number("linger", cgn->linger);
}
