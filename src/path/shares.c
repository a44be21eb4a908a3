// SPDX-License-Identifier: GPL-2.0
/* Users are sorted by weight only to within a factor of two, so that each step takes fixed time. */

#include <linux/slab.h>

#include "shares.h"

struct fourrd_share {
	struct hlist_node node;
	struct list_head peers;		/* in by_weight */
	struct list_head holdings;	/* oldest first, and never empty */
	u64 user;
	u32 weight;
};

void fourrd_shares_init(struct fourrd_shares *shares)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(shares->by_weight); i++)
		INIT_LIST_HEAD(&shares->by_weight[i]);
	hash_init(shares->users);
}

/* @user is a keyed hash.  The holding weighs nothing yet.  Return: false if memory is short. */
bool fourrd_shares_add(struct fourrd_shares *shares, struct fourrd_holding *holding, u64 user)
{
	struct fourrd_share *share;

	hash_for_each_possible(shares->users, share, node, user)
		if (share->user == user)
			break;
	if (!share) {
		share = kzalloc(sizeof(*share), GFP_ATOMIC | __GFP_NOWARN);
		if (!share)
			return false;
		share->user = user;
		INIT_LIST_HEAD(&share->holdings);
		list_add_tail(&share->peers, &shares->by_weight[0]);
		hash_add(shares->users, &share->node, user);
	}
	*holding = (struct fourrd_holding){ .share = share };
	list_add_tail(&holding->list, &share->holdings);
	return true;
}

void fourrd_shares_weigh(struct fourrd_shares *shares, struct fourrd_holding *holding, u32 weight)
{
	struct fourrd_share *share = holding->share;
	int before = ilog2(share->weight | 1), after;

	share->weight += weight - holding->weight;
	holding->weight = weight;
	after = ilog2(share->weight | 1);
	if (after != before)
		list_move_tail(&share->peers, &shares->by_weight[after]);
}

void fourrd_shares_remove(struct fourrd_shares *shares, struct fourrd_holding *holding)
{
	struct fourrd_share *share = holding->share;

	fourrd_shares_weigh(shares, holding, 0);
	list_del(&holding->list);
	if (!list_empty(&share->holdings))
		return;
	hash_del(&share->node);
	list_del(&share->peers);
	kfree(share);
}

/* Return: the oldest holding of a heaviest user; or NULL if none has @least, a power of two. */
struct fourrd_holding *fourrd_shares_victim(struct fourrd_shares *shares, u32 least)
{
	struct fourrd_share *share = NULL;
	int i = ARRAY_SIZE(shares->by_weight);

	while (!share && i-- > ilog2(least))
		share = list_first_entry_or_null(&shares->by_weight[i], struct fourrd_share, peers);
	return share ? list_first_entry(&share->holdings, struct fourrd_holding, list) : NULL;
}
