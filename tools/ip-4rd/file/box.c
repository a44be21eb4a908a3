// SPDX-License-Identifier: GPL-2.0
/* The lines of role nat. */

#include "base/json.h"
#include "box.h"

const char *const box_words[FOURRD_NAT_A_MAX + 1] = {
	[FOURRD_NAT_A_CLIENTS] = "clients",
	[FOURRD_NAT_A_POOL] = "pool",
	[FOURRD_NAT_A_INSIDE] = "inside",
	[FOURRD_NAT_A_SUBSCRIBER_LEN] = "subscriber-len",
	[FOURRD_NAT_A_BLOCK] = "block",
	[FOURRD_NAT_A_FLOWS] = "flows",
	[FOURRD_NAT_A_LINGER] = "linger",
};

static const size_t offsets[] = {
	[FOURRD_NAT_A_SUBSCRIBER_LEN] = offsetof(struct fourrd_box, subscriber_len),
	[FOURRD_NAT_A_BLOCK] = offsetof(struct fourrd_box, block),
	[FOURRD_NAT_A_FLOWS] = offsetof(struct fourrd_box, flows),
	[FOURRD_NAT_A_LINGER] = offsetof(struct fourrd_box, linger),
};

u32 box_number(const struct fourrd_box *box, enum fourrd_nat_attr attr)
{
	return *(const u32 *)((const char *)box + offsets[attr]);
}

void box_set_number(struct fourrd_box *box, enum fourrd_nat_attr attr, u32 value)
{
	*(u32 *)((char *)box + offsets[attr]) = value;
}

enum fourrd_nat_attr box_word_at(const struct args *args)
{
	for (u32 attr = 0; attr <= FOURRD_NAT_A_MAX; attr++)
		if (box_words[attr] && args_at(args, box_words[attr]))
			return attr;
	return FOURRD_NAT_A_UNSPEC;
}

/* A pool is checked at once, so that the message can name its line. */
static int take_pool(struct args *args, struct fourrd_box *box)
{
	const char *msg;

	if (box->n_pools == FOURRD_MAX_POOLS)
		return fail("too many pools: a link holds at most %u", FOURRD_MAX_POOLS);
	if (take_prefix4(args, "pool", &box->pools[box->n_pools]))
		return -1;
	box->n_pools++;
	msg = fourrd_box_check_pools(box);
	return msg ? fail("%s", msg) : 0;
}

int box_take(struct args *args, enum fourrd_nat_attr attr, struct fourrd_box *box)
{
	const char *word = box_words[attr];
	u32 value;

	args_take(args, word);
	switch (attr) {
	case FOURRD_NAT_A_CLIENTS:
		if (box->n_clients == FOURRD_MAX_CLIENTS)
			return fail("too many clients: a link holds at most %u prefixes",
				    FOURRD_MAX_CLIENTS);
		return need_length(args, word) ?:
		       take_prefix6(args, word, &box->clients[box->n_clients++]);
	case FOURRD_NAT_A_POOL:
		return take_pool(args, box);
	case FOURRD_NAT_A_INSIDE:
		return take_prefix4(args, word, &box->inside);
	default:
		if (take_number(args, word, 0, ~0U, &value))
			return -1;
		box_set_number(box, attr, value);
		return 0;
	}
}

static int refuse_lines(const struct config *cfg)
{
	for (u32 attr = 0; attr <= FOURRD_NAT_A_MAX; attr++) {
		report_at(cfg->source, cfg->box_line[attr]);
		if (cfg->box_line[attr])
			return fail("%s needs role nat", box_words[attr]);
	}
	return 0;
}

int box_build(struct config *cfg)
{
	enum fourrd_nat_attr at_fault;
	const char *msg;

	if (cfg->set.role != FOURRD_ROLE_NAT)
		return refuse_lines(cfg);
	if (!cfg->box.inside.len && !cfg->box_line[FOURRD_NAT_A_INSIDE])
		cfg->box.inside = fourrd_box_default_inside(cfg->set.mode);
	cfg->dom.box = &cfg->box;
	msg = fourrd_box_check(&cfg->box, &at_fault);
	if (msg) {
		report_at(cfg->source, cfg->box_line[at_fault]);
		return fail("%s", msg);
	}
	report_at(cfg->source, cfg->nat_line);
	return cfg->nat_off ? fail("nat off is for a CE: remove it") : 0;
}

void box_print(const struct fourrd_box *box, FILE *out, const char *indent)
{
	for (u32 i = 0; i < box->n_clients; i++)
		fprintf(out, "%sclients %s\n", indent, str_prefix6(&box->clients[i]).s);
	for (u32 i = 0; i < box->n_pools; i++)
		fprintf(out, "%spool %s\n", indent, str_prefix4(&box->pools[i]).s);
	if (box->inside.len)
		fprintf(out, "%sinside %s\n", indent, str_prefix4(&box->inside).s);
	box_each_number(attr)
		fprintf(out, "%s%s %u\n", indent, box_words[attr], box_number(box, attr));
}

void box_json(const struct fourrd_box *box)
{
	json_open("clients", '[');
	for (u32 i = 0; i < box->n_clients; i++)
		json_string(NULL, str_prefix6(&box->clients[i]).s);
	json_close(']');
	json_open("pools", '[');
	for (u32 i = 0; i < box->n_pools; i++)
		json_string(NULL, str_prefix4(&box->pools[i]).s);
	json_close(']');
	json_string("inside", str_prefix4(&box->inside).s);
	json_number("subscriber_len", box->subscriber_len);
	json_number("block", box->block);
	json_number("flows", box->flows);
	json_number("linger", box->linger);
}
