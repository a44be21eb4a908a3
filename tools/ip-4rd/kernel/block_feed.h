/* SPDX-License-Identifier: GPL-2.0 */
/* Following the blocks of role nat as they are given and taken back. */
#ifndef BLOCK_FEED_H
#define BLOCK_FEED_H

#include "nat.h"

enum block_news {
	BLOCK_GIVEN,
	BLOCK_TAKEN_BACK,
	BLOCK_HELD,		/* part of the present state */
	BLOCK_GAP,		/* events were missed; the present state follows */
};

struct block_event {
	enum block_news news;
	char ifname[FOURRD_NAME_SIZE];	/* empty in a gap that may concern any link */
	u32 number;			/* the kernel's, if the block is given or taken back */
	struct nat_block block;
};

struct block_feed {
	const char *only;	/* the name of a link, or NULL for all */
	void (*take)(const struct block_event *event);
	struct mnl_socket *sock;
	struct vec numbers;	/* the last one of each link */
	bool missed;
};

/* Begin to listen.  The caller has set @only and @take, and zeroed the rest. */
int block_feed_open(struct block_feed *feed);
void block_feed_close(struct block_feed *feed);
/* Pass on a BLOCK_HELD for each block there is. */
int block_feed_state(struct block_feed *feed);
/* Pass on some of what has come, without waiting.  Returns 1 if there may be more. */
int block_feed_read(struct block_feed *feed);

/* "given", "taken-back", "held" or "gap". */
const char *block_news_name(enum block_news news);
/* Print it as one line, with no newline. */
void block_event_text(const struct block_event *event, char *text, size_t size);

#endif /* BLOCK_FEED_H */
