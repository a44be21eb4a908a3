// SPDX-License-Identifier: GPL-2.0
/* The command blocks: which subscriber of role nat has which ports. */

#include <time.h>

#include "base/json.h"
#include "command.h"
#include "kernel/genl.h"

static u64 outside_key(const void *item)
{
	const struct nat_block *block = item;

	return (u64)block->addr << 16 | block->first;
}

static struct str str_time(time_t when)
{
	struct str str = {};
	struct tm tm;

	if (gmtime_r(&when, &tm))
		strftime(str.s, sizeof(str.s), "%Y-%m-%dT%H:%M:%SZ", &tm);
	return str;
}

static void block_text(const struct link *link, const struct nat_block *b)
{
	printf("%s: subscriber %s address %s ports %u-%u since %s hosts %u flows %u\n", link->name,
	       str_prefix6(&b->subscriber).s, str_addr4(b->addr).s, b->first, b->last,
	       str_time(b->since).s, b->hosts, b->flows);
}

static void block_json(const struct link *link, const struct nat_block *b)
{
	json_open(NULL, '{');
	json_string("ifname", link->name);
	json_string("subscriber", str_prefix6(&b->subscriber).s);
	json_string("address", str_addr4(b->addr).s);
	json_number("first_port", b->first);
	json_number("last_port", b->last);
	json_string("since", str_time(b->since).s);
	json_number("hosts", b->hosts);
	json_number("flows", b->flows);
	json_close('}');
}

static int list_blocks(const struct link *link)
{
	const struct nat_block *block;
	struct vec blocks = {};
	int err;

	if (!link_has_domain(link))
		return fail("%s is a %s link, which has no blocks", link->name, link->kind);
	err = genl_get_blocks(link, &blocks);
	vec_sort(&blocks, sizeof(*block), outside_key);
	vec_each(block, &blocks)
		(want_json ? block_json : block_text)(link, block);
	vec_free(&blocks);
	return err;
}

int cmd_blocks(struct args *args)
{
	const struct link *link;
	struct vec links = {};
	bool named = args->n;
	int err = take_links(args, &links);

	if (err)
		return err;
	if (want_json)
		json_open(NULL, '[');
	vec_each(link, &links)
		if (named || link->set.role == FOURRD_ROLE_NAT)
			err |= list_blocks(link);
	if (want_json)
		json_close(']');
	vec_free(&links);
	return err;
}
