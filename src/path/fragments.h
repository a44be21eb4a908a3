/* SPDX-License-Identifier: GPL-2.0 */
/* The fragment table: later fragments follow the ports of their first. */
#ifndef FOURRD_FRAGMENTS_H
#define FOURRD_FRAGMENTS_H

#include <linux/skbuff.h>
#include <linux/spinlock.h>
#include <linux/timer.h>
#include <4rd/packet.h>

#include "shares.h"

#define FOURRD_FRAGMENT_BUCKETS	1024

struct fourrd_link;

/* What all fragments of a datagram go by. */
struct fourrd_steering {
	u16 sport;
	u16 dport;
	u16 id;
};

typedef void fourrd_resume_fn(struct fourrd_link *link, struct sk_buff *skb,
			      const struct fourrd_steering *steering);

struct fourrd_fragments {
	fourrd_resume_fn *resume;	/* takes each fragment that may go on */
	spinlock_t lock;		/* for all of this and its datagrams */
	struct list_head lasting;	/* oldest first, as are the next two */
	struct list_head brief;		/* with no first fragment, or with a late copy of one */
	struct list_head due;		/* holding fragments that could be sent */
	struct fourrd_datagram *turn;	/* the one that a shared CE is in the middle of */
	u32 count;
	u32 held_bytes;
	u16 next_id;
	bool shared;			/* the link is a CE with a shared address */
	bool sending;
	struct timer_list timer;
	struct hlist_head buckets[FOURRD_FRAGMENT_BUCKETS];
	u32 ended[FOURRD_FRAGMENT_BUCKETS];	/* digests of datagrams that have crossed whole */
	struct fourrd_shares shares;		/* by IPv4 source */
};

void fourrd_fragments_init(struct fourrd_link *link, fourrd_resume_fn *resume);
void fourrd_fragments_flush(struct fourrd_link *link);
enum fourrd_verdict fourrd_fragments_add(struct fourrd_link *link, struct sk_buff *skb,
					 const struct fourrd_l4 *l4, bool shared);

#endif /* FOURRD_FRAGMENTS_H */
