// SPDX-License-Identifier: GPL-2.0
/* Following the blocks of role nat as they are given and taken back. */

#include <errno.h>
#include <linux/genetlink.h>

#include "block_feed.h"
#include "events.h"
#include "genl.h"
#include "netlink.h"

/* Room for all subscribers of a link to come and go.  It takes memory only while it is used. */
#define QUEUE_BYTES	(96 << 20)
#define MAX_BATCH	1000

struct last_number {
	u32 index;
	u32 number;
};

int block_feed_open(struct block_feed *feed)
{
	int size = QUEUE_BYTES, fd;

	feed->sock = group_join(FOURRD_GENL_BLOCKS);
	if (!feed->sock)
		return -1;
	fd = mnl_socket_get_fd(feed->sock);
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	return 0;
}

void block_feed_close(struct block_feed *feed)
{
	if (feed->sock)
		mnl_socket_close(feed->sock);
	feed->sock = NULL;
	vec_free(&feed->numbers);
}

static int pass_on_held(struct block_feed *feed, const struct link *link)
{
	struct block_event event = { BLOCK_HELD };
	const struct nat_block *block;
	struct vec blocks = {};
	int err = genl_get_blocks(link, &blocks);

	strcpy(event.ifname, link->name);
	vec_each(block, &blocks) {
		event.block = *block;
		feed->take(&event);
	}
	vec_free(&blocks);
	return err;
}

int block_feed_state(struct block_feed *feed)
{
	const struct link *link;
	struct vec links = {};
	int err = link_list(&links);

	vec_each(link, &links)
		if (link_has_domain(link) && link->set.role == FOURRD_ROLE_NAT &&
		    (!feed->only || !strcmp(feed->only, link->name)))
			err |= pass_on_held(feed, link);
	vec_free(&links);
	return err;
}

static void check_number(struct block_feed *feed, struct last_number now)
{
	struct last_number *last;

	vec_each(last, &feed->numbers) {
		if (last->index != now.index)
			continue;
		feed->missed |= now.number != last->number + 1;
		*last = now;
		return;
	}
	vec_push(&feed->numbers, &now);
}

static void take_message(struct block_feed *feed, const struct nlmsghdr *nlh)
{
	const struct nlattr *tb[FOURRD_A_MAX + 1];
	struct block_event event = {};

	nl_parse(nlh, GENL_HDRLEN, tb, FOURRD_A_MAX);
	attr_string(tb[FOURRD_A_IFNAME], event.ifname, sizeof(event.ifname));
	if (!tb[FOURRD_A_BLOCK] || (feed->only && strcmp(feed->only, event.ifname)))
		return;
	event.number = attr_number(tb[FOURRD_A_NUMBER]);
	event.block = nat_get_block(tb[FOURRD_A_BLOCK]);
	event.news = event.block.until ? BLOCK_TAKEN_BACK : BLOCK_GIVEN;
	check_number(feed, (struct last_number){ attr_number(tb[FOURRD_A_IFINDEX]), event.number });
	feed->take(&event);
}

/* Only once the queue is empty, so that no older event comes after the state. */
static int mend_gap(struct block_feed *feed)
{
	struct block_event gap = { BLOCK_GAP };

	snprintf(gap.ifname, sizeof(gap.ifname), "%s", feed->only ?: "");
	feed->take(&gap);
	feed->missed = false;
	vec_free(&feed->numbers);
	return block_feed_state(feed);
}

int block_feed_read(struct block_feed *feed)
{
	u32 buffer[256];
	const struct nlmsghdr *nlh = (const struct nlmsghdr *)buffer;

	for (int i = 0; i < MAX_BATCH; i++) {
		int len = recv(mnl_socket_get_fd(feed->sock), buffer, sizeof(buffer), MSG_DONTWAIT);

		if (len < 0 && errno == EAGAIN)
			return feed->missed ? mend_gap(feed) : 0;
		if (len < 0 && errno != ENOBUFS)
			return nl_fail(-errno, "cannot listen for blocks");
		if (len > 0 && mnl_nlmsg_ok(nlh, len))
			take_message(feed, nlh);
		else
			feed->missed = true;
	}
	return 1;
}

const char *block_news_name(enum block_news news)
{
	static const char *const names[] = { "given", "taken-back", "held", "gap" };

	return names[news];
}

void block_event_text(const struct block_event *event, char *text, size_t size)
{
	const struct nat_block *b = &event->block;

	if (event->news == BLOCK_GAP) {
		snprintf(text, size, "%s%sblock events were missed: the present state follows",
			 event->ifname, *event->ifname ? ": " : "");
		return;
	}
	snprintf(text, size, "%s: block %s: subscriber %s address %s ports %u-%u since %s%s%s",
		 event->ifname, b->until ? "taken back" : block_news_name(event->news),
		 str_prefix6(&b->subscriber).s, str_addr4(b->addr).s, b->first, b->last,
		 str_time(b->since).s, b->until ? " until " : "",
		 b->until ? str_time(b->until).s : "");
}
