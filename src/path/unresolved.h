/* SPDX-License-Identifier: GPL-2.0 */
/* Packets that wait for their IPv6 next hop to answer. */
#ifndef FOURRD_UNRESOLVED_H
#define FOURRD_UNRESOLVED_H

#include <linux/skbuff.h>
#include <linux/timer.h>

struct fourrd_entry;
struct fourrd_link;

struct fourrd_unresolved {
	struct sk_buff_head queue;	/* oldest first */
	struct timer_list timer;
};

void fourrd_unresolved_init(struct fourrd_link *link);
void fourrd_unresolved_flush(struct fourrd_link *link);
void fourrd_unresolved_add(const struct fourrd_entry *e);

#endif /* FOURRD_UNRESOLVED_H */
