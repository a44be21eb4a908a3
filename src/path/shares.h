/* SPDX-License-Identifier: GPL-2.0 */
/* Who holds how much of a table, so that the heaviest user can give way.  The caller locks. */
#ifndef FOURRD_SHARES_H
#define FOURRD_SHARES_H

#include <linux/hashtable.h>
#include <linux/list.h>

struct fourrd_share;

/* Something that a user holds. */
struct fourrd_holding {
	struct fourrd_share *share;
	struct list_head list;
	u32 weight;
};

struct fourrd_shares {
	struct list_head by_weight[BITS_PER_TYPE(u32)];	/* by the highest bit of their weight */
	DECLARE_HASHTABLE(users, 10);
};

void fourrd_shares_init(struct fourrd_shares *shares);
bool fourrd_shares_add(struct fourrd_shares *shares, struct fourrd_holding *holding, u64 user);
void fourrd_shares_weigh(struct fourrd_shares *shares, struct fourrd_holding *holding, u32 weight);
void fourrd_shares_remove(struct fourrd_shares *shares, struct fourrd_holding *holding);
struct fourrd_holding *fourrd_shares_victim(struct fourrd_shares *shares, u32 least);

#endif /* FOURRD_SHARES_H */
