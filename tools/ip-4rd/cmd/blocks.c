// SPDX-License-Identifier: GPL-2.0
/* The command blocks: which subscriber of role nat has which ports. */

#include <poll.h>

#include "base/json.h"
#include "command.h"
#include "kernel/block_feed.h"
#include "kernel/genl.h"

static u64 outside_key(const void *item)
{
	const struct nat_block *block = item;

	return (u64)block->addr << 16 | block->first;
}

static void block_text(const struct link *link, const struct nat_block *b)
{
	printf("%s: subscriber %s address %s ports %u-%u since %s hosts %u flows %u\n", link->name,
	       str_prefix6(&b->subscriber).s, str_addr4(b->addr).s, b->first, b->last,
	       str_time(b->since).s, b->hosts, b->flows);
}

static void block_members(const struct nat_block *b)
{
	json_string("subscriber", str_prefix6(&b->subscriber).s);
	json_string("address", str_addr4(b->addr).s);
	json_number("first_port", b->first);
	json_number("last_port", b->last);
	json_string("since", str_time(b->since).s);
}

static void block_json(const struct link *link, const struct nat_block *b)
{
	json_open(NULL, '{');
	json_string("ifname", link->name);
	block_members(b);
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

static void event_text(const struct block_event *event)
{
	char text[256];

	block_event_text(event, text, sizeof(text));
	puts(text);
}

static void event_json(const struct block_event *event)
{
	json_open(NULL, '{');
	json_string("event", block_news_name(event->news));
	if (*event->ifname)
		json_string("ifname", event->ifname);
	if (event->news != BLOCK_GAP)
		block_members(&event->block);
	if (event->news == BLOCK_TAKEN_BACK)
		json_string("until", str_time(event->block.until).s);
	if (event->news == BLOCK_GIVEN || event->news == BLOCK_TAKEN_BACK)
		json_number("number", event->number);
	json_close('}');
}

static int follow_blocks(struct args *args)
{
	struct block_feed feed = { .take = want_json ? event_json : event_text };
	struct link link;
	int err;

	if (take_last_link(args, &feed.only) || (feed.only && link_get(feed.only, &link)))
		return -1;
	if (feed.only && link.set.role != FOURRD_ROLE_NAT)
		return fail("only a link with role nat has blocks, and %s is none", link.name);
	err = block_feed_open(&feed) ?: block_feed_state(&feed);
	if (!err)
		fputs("Listening for blocks.\n", stderr);
	while (err >= 0 && !fflush(stdout)) {
		if (!err)
			poll(&(struct pollfd){ mnl_socket_get_fd(feed.sock), POLLIN }, 1, -1);
		err = block_feed_read(&feed);
	}
	block_feed_close(&feed);
	return -1;
}

static int list_all_blocks(struct args *args)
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

int cmd_blocks(struct args *args)
{
	return args_take(args, "follow") ? follow_blocks(args) : list_all_blocks(args);
}
