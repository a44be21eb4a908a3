/* SPDX-License-Identifier: GPL-2.0 */
/* A CE's outside ports, and the flows that use them. */
#ifndef FOURRD_BLOCK_H
#define FOURRD_BLOCK_H

#include <linux/rhashtable.h>

#include "flow.h"

/**
 * struct fourrd_block - the ports that a CE has on its address
 * @lock: for the lists, the bitmaps and @groups
 * @groups: what its flows have in common
 * @addr: the outside address
 * @set: the ports
 * @size: how many those are
 * @n_flows: how many are on @flows and @pending
 * @n_pending: how many are on @pending
 * @last_added: when the newest came
 * @flows: those whose conntrack entry is held, the longest unchecked first
 * @pending: those whose first packet is still on its way out, newest first
 * @bits: a bitmap of the places in use for each class, and one for scratch
 */
struct fourrd_block {
	spinlock_t lock;	/* see above */
	struct rhashtable groups;
	__be32 addr;
	struct fourrd_ports set;
	u32 size;
	u32 n_flows;
	u32 n_pending;
	unsigned long last_added;
	struct list_head flows;
	struct list_head pending;
	unsigned long *bits;
};

/* The places in a block that are not to be given out, and how many others there are. */
struct fourrd_reserved {
	unsigned long *bits;
	u32 left;
};

int fourrd_block_init(struct fourrd_block *block, __be32 addr, const struct fourrd_ports *set);
void fourrd_block_adopt(struct fourrd_block *block, struct nf_conn *ct);
void fourrd_block_note(struct fourrd_block *block, struct nf_conn *ct);
void fourrd_block_destroy(struct fourrd_block *block);

int fourrd_block_take(struct fourrd_block *block, const struct fourrd_reserved *reserved,
		      struct nf_conn *ct);
int fourrd_block_port_of(struct fourrd_block *block, struct nf_conn *ct);
int fourrd_block_socket_at(struct fourrd_block *block, struct nf_conn *ct, __be32 *addr);
bool fourrd_block_hold(struct fourrd_block *block, struct nf_conn *ct, u16 port);
bool fourrd_block_sweep(struct fourrd_block *block);
u32 fourrd_block_used(struct fourrd_block *block, enum fourrd_port_class class);

#endif /* FOURRD_BLOCK_H */
