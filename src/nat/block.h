/* SPDX-License-Identifier: GPL-2.0 */
/* A block of outside ports, and the flows that use them. */
#ifndef FOURRD_BLOCK_H
#define FOURRD_BLOCK_H

#include <linux/rhashtable.h>

#include "flow.h"

/**
 * struct fourrd_block - the ports that one subscriber has on one address
 * @lock: for the lists, the bitmaps and its entries in @groups
 * @groups: where it keeps what its flows have in common; blocks may share one
 * @id: tells its entries there from other blocks'
 * @addr: the outside address
 * @set: the ports
 * @size: how many those are
 * @max_flows: 0 in a block whose ports may be shared.  Otherwise each port has one socket.
 * @n_flows: how many are on @flows and @pending
 * @n_inbound: how many of those came in
 * @n_pending: how many are on @pending
 * @last_added: when the newest came
 * @flows: those whose conntrack entry is held, the longest unchecked first
 * @pending: those whose first packet is still on its way out, newest first
 * @bits: a bitmap of the places in use for each class, and one for scratch
 */
struct fourrd_block {
	spinlock_t lock;	/* see above */
	struct rhashtable *groups;
	u32 id;
	__be32 addr;
	struct fourrd_ports set;
	u32 size;
	u32 max_flows;
	u32 n_flows;
	u32 n_inbound;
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

int fourrd_groups_init(struct rhashtable *groups);
int fourrd_block_init(struct fourrd_block *block, struct rhashtable *groups, u32 id, __be32 addr,
		      const struct fourrd_ports *set, gfp_t gfp);
void fourrd_block_adopt(struct fourrd_block *block, struct nf_conn *ct);
void fourrd_block_note(struct fourrd_block *block, struct nf_conn *ct);
void fourrd_block_destroy(struct fourrd_block *block);

int fourrd_block_take(struct fourrd_block *block, const struct fourrd_reserved *reserved,
		      struct nf_conn *ct, bool tight);
int fourrd_block_port_of(struct fourrd_block *block, struct nf_conn *ct);
int fourrd_block_socket_at(struct fourrd_block *block, struct nf_conn *ct, __be32 *addr);
int fourrd_block_admit(struct fourrd_block *block, struct nf_conn *ct, __be32 *addr);
bool fourrd_block_hold(struct fourrd_block *block, struct nf_conn *ct, u16 port);
void fourrd_block_visit(struct fourrd_block *block, bool (*ends)(__be32 inside, void *data),
			void *data);
bool fourrd_block_sweep(struct fourrd_block *block);
u32 fourrd_block_used(struct fourrd_block *block, enum fourrd_port_class class);

#endif /* FOURRD_BLOCK_H */
