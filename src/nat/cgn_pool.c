// SPDX-License-Identifier: GPL-2.0
/*
 * Which blocks of a pool are free.
 *
 * The table of holders decides, for all links.  Each link also has a bitmap of its own pool, so
 * that it finds a free block without trying those that are given.
 */

#include <linux/rtnetlink.h>

#include "cgn.h"

/* A pool may have more, but a link has far fewer subscribers. */
#define MAX_BLOCKS	BIT(20)
/* A try fails only while a new bitmap is being filled. */
#define TRIES		64

static struct rhashtable holders;

static const struct rhashtable_params holder_params = {
	.head_offset		= offsetof(struct fourrd_subscriber, by_block),
	.key_offset		= offsetof(struct fourrd_subscriber, holds),
	.key_len		= sizeof(struct fourrd_holder_key),
	.automatic_shrinking	= true,
};

int fourrd_holders_init(void)
{
	return rhashtable_init(&holders, &holder_params);
}

void fourrd_holders_exit(void)
{
	rhashtable_destroy(&holders);
}

/* Return: the subscriber, of any CGN in the namespace, whose block has a port; or NULL. */
struct fourrd_subscriber *fourrd_holder_of(const struct fourrd_running_cgn *cgn, __be32 addr,
					   u16 port)
{
	struct fourrd_holder_key key = { cgn->net, addr, port / cgn->block_size };

	return rhashtable_lookup(&holders, &key, holder_params);
}

static const struct fourrd_cgn *fourrd_locked_terms(const struct fourrd_running_cgn *cgn)
{
	return rcu_dereference_protected(cgn->terms, lockdep_is_held(&cgn->shared->lock));
}

/* Blocks are counted across the addresses first, so that few subscribers share each. */
static struct fourrd_holder_key fourrd_nth_block(const struct fourrd_running_cgn *cgn, u32 n)
{
	const struct fourrd_cgn *terms = fourrd_locked_terms(cgn);
	u32 addresses = fourrd_cgn_addresses(terms), offset = n % addresses;
	const struct fourrd_prefix4 *pool = terms->pools;

	for (; offset >> (32 - pool->len); pool++)
		offset -= BIT(32 - pool->len);
	return (struct fourrd_holder_key){
		cgn->net, htonl(pool->addr + offset), fourrd_cgn_first_block(terms) + n / addresses
	};
}

/* Note in the bitmap of @cgn whether the block of @s is @given, if its pool has that block. */
static void fourrd_pool_mark(struct fourrd_running_cgn *cgn, const struct fourrd_subscriber *s,
			     bool given)
{
	const struct fourrd_cgn *terms = fourrd_locked_terms(cgn);
	u32 n = (s->holds.block - fourrd_cgn_first_block(terms)) * fourrd_cgn_addresses(terms);
	u32 addr = ntohl(s->holds.addr), i;

	if (cgn->block_size != s->cgn->block_size)
		return;
	for (i = 0; i < terms->n_pools; i++) {
		const struct fourrd_prefix4 *pool = &terms->pools[i];

		if (fourrd_prefix4_has(pool, addr)) {
			n += addr - pool->addr;
			if (n < cgn->n_blocks)
				__assign_bit(n, cgn->given, given);
			return;
		}
		n += BIT(32 - pool->len);
	}
}

static void fourrd_pools_mark(const struct fourrd_subscriber *s, bool given)
{
	struct fourrd_running_cgn *cgn;

	list_for_each_entry(cgn, &s->cgn->shared->cgns, list)
		fourrd_pool_mark(cgn, s, given);
}

/* Set the block of @s, to be given back by fourrd_pool_return().  Both need the shared lock. */
enum fourrd_verdict fourrd_pool_take(struct fourrd_subscriber *s)
{
	struct fourrd_running_cgn *cgn = s->cgn;
	int tries, err;

	for (tries = 0; tries < TRIES; tries++) {
		u32 n = find_next_zero_bit(cgn->given, cgn->n_blocks, cgn->next_block);

		if (n == cgn->n_blocks)
			n = find_first_zero_bit(cgn->given, cgn->n_blocks);
		if (n == cgn->n_blocks)
			break;
		cgn->next_block = n + 1;
		s->holds = fourrd_nth_block(cgn, n);
		s->first_port = s->holds.block * cgn->block_size;
		err = rhashtable_lookup_insert_fast(&holders, &s->by_block, holder_params);
		if (err == -EEXIST)
			continue;
		if (err)
			return FOURRD_EXIT_NO_MEMORY;
		fourrd_pools_mark(s, true);
		return FOURRD_OK;
	}
	return FOURRD_EXIT_POOL_FULL;
}

void fourrd_pool_return(struct fourrd_subscriber *s)
{
	rhashtable_remove_fast(&holders, &s->by_block, holder_params);
	fourrd_pools_mark(s, false);
}

static void fourrd_pool_learn(struct fourrd_running_cgn *cgn, struct fourrd_running_cgn *from)
{
	const struct fourrd_subscriber *s;
	unsigned long number = 0;

	do {
		spin_lock_bh(&cgn->shared->lock);
		s = xa_find(&from->numbers, &number, ULONG_MAX, XA_PRESENT);
		if (s)
			fourrd_pool_mark(cgn, s, true);
		spin_unlock_bh(&cgn->shared->lock);
		number++;
		cond_resched();
	} while (s);
}

/**
 * fourrd_pool_set() - give a CGN new terms, and with them a new pool
 * @cgn: one that is among those of its namespace.  In the end, kvfree() its bitmap.
 * @terms: with the same size of block
 *
 * Context: RTNL.
 * Return: 0, or -ENOMEM if nothing has changed.
 */
int fourrd_pool_set(struct fourrd_running_cgn *cgn, const struct fourrd_cgn *terms)
{
	u32 n = min_t(u32, fourrd_cgn_addresses(terms) * fourrd_cgn_blocks_each(terms), MAX_BLOCKS);
	const struct fourrd_cgn *old = rtnl_dereference(cgn->terms);
	bool same = cgn->given && old->n_pools == terms->n_pools &&
		    !memcmp(old->pools, terms->pools, sizeof(old->pools));
	struct fourrd_running_cgn *other;
	unsigned long *given = NULL;

	if (!same) {
		given = kvcalloc(BITS_TO_LONGS(n), sizeof(long), GFP_KERNEL_ACCOUNT);
		if (!given)
			return -ENOMEM;
	}
	spin_lock_bh(&cgn->shared->lock);
	rcu_assign_pointer(cgn->terms, terms);
	if (!same) {
		swap(cgn->given, given);
		cgn->n_blocks = n;
		cgn->next_block = get_random_u32() % n;
	}
	spin_unlock_bh(&cgn->shared->lock);
	kvfree(given);
	if (!same)
		list_for_each_entry(other, &cgn->shared->cgns, list)
			fourrd_pool_learn(cgn, other);
	return 0;
}
