/* SPDX-License-Identifier: GPL-2.0 */
/* What a block remembers of its flows.  The caller has the block's lock. */
#ifndef FOURRD_RECORDS_H
#define FOURRD_RECORDS_H

#include "block.h"

enum fourrd_group_kind {
	FOURRD_SOCKET,		/* an inside address and port */
	FOURRD_PORT,		/* an outside port, in a class of protocols */
	FOURRD_PEER,		/* a far address and port */
	FOURRD_KINDS
};

struct fourrd_group_key {
	__be32 addr;
	u16 port;
	u8 proto;
	u8 kind;
};

/* The flows that have one thing in common.  It lasts as long as they do. */
struct fourrd_group {
	struct rhash_head node;
	struct fourrd_group_key key;
	u32 users;
	union {
		u16 outside;				/* of a socket: its port */
		struct {				/* of a port */
			u16 place;			/* in the block */
			struct fourrd_group_key newest;	/* the socket that took it last */
		};
		struct {				/* of a peer */
			struct list_head flows;		/* the held ones, next to try first */
			unsigned long searched;		/* when that last took long */
		};
	};
	struct rcu_head rcu;
};

struct fourrd_record {
	struct list_head in_block;
	struct list_head to_peer;	/* empty while it is pending */
	struct nf_conn *ct;		/* while it is pending, only to compare with */
	struct fourrd_group *groups[FOURRD_KINDS];
	u32 held_at;			/* in jiffies */
};

static inline unsigned long *fourrd_block_bits(const struct fourrd_block *block, int class)
{
	return block->bits + class * BITS_TO_LONGS(block->size);
}

struct fourrd_group *fourrd_group_find(struct fourrd_block *block, enum fourrd_group_kind kind,
				       struct nf_conn *ct);
void fourrd_group_put(struct fourrd_block *block, struct fourrd_group *group);

struct fourrd_record *fourrd_record_add(struct fourrd_block *block, struct nf_conn *ct, u16 port);
void fourrd_record_free(struct fourrd_block *block, struct fourrd_record *record);
void fourrd_records_check(struct fourrd_block *block, u32 n);

#endif /* FOURRD_RECORDS_H */
