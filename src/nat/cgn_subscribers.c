// SPDX-License-Identifier: GPL-2.0
/* Giving blocks of ports to subscribers, and taking them back.  Each of the two is announced. */

#include "cgn.h"

/* A listing looks at so many sessions of each side, to count fewer that are gone. */
#define LISTING_CHECKS	64

const struct rhashtable_params fourrd_prefix_params = {
	.head_offset		= offsetof(struct fourrd_subscriber, by_prefix),
	.key_offset		= offsetof(struct fourrd_subscriber, prefix),
	.key_len		= sizeof(struct fourrd_addr6),
	.automatic_shrinking	= true,
};

static struct fourrd_block_info fourrd_subscriber_describe(const struct fourrd_subscriber *s)
{
	return (struct fourrd_block_info){
		.subscriber	= { s->prefix, s->cgn->subscriber_len },
		.addr		= ntohl(s->holds.addr),
		.first		= s->first_port,
		.last		= s->first_port + s->cgn->block_size - 1,
		.since		= s->since,
		.hosts		= bitmap_weight(s->taken, FOURRD_HOSTS),
		.flows		= fourrd_sessions_count(s),
	};
}

bool fourrd_next_block(void *opaque, unsigned long *place, struct fourrd_block_info *info)
{
	struct fourrd_running_cgn *cgn = opaque;
	struct fourrd_subscriber *s = xa_find(&cgn->numbers, place, ULONG_MAX, XA_PRESENT);

	if (!s)
		return false;
	spin_lock_bh(&s->lock);
	fourrd_sessions_check(&s->outbound, min_t(u32, s->outbound.n, LISTING_CHECKS));
	fourrd_sessions_check(&s->inbound, min_t(u32, s->inbound.n, LISTING_CHECKS));
	*info = fourrd_subscriber_describe(s);
	spin_unlock_bh(&s->lock);
	return true;
}

/* RFC 6888 section 4.  The shared lock keeps the announcements in order. */
static void fourrd_announce_block(const struct fourrd_subscriber *s, bool given)
{
	struct fourrd_block_info info = fourrd_subscriber_describe(s);
	struct in6_addr prefix;

	if (!given)
		info.until = ktime_get_real_seconds();
	s->cgn->plan.announce(s->cgn->plan.dev, &info);
	/* A container must not be able to fill the host's log. */
	if (s->cgn->net->user_ns != &init_user_ns && !net_ratelimit())
		return;
	fourrd_addr6_put(&prefix, s->prefix);
	pr_info("4rd: %s: block %s: subscriber %pI6c/%u address %pI4 ports %u-%u time %ptT%c\n",
		netdev_name(s->cgn->plan.dev), given ? "given" : "taken back", &prefix,
		info.subscriber.len, &s->holds.addr, info.first, info.last,
		given ? &info.since : &info.until, 'Z');
}

/* Others can find it by its block from here on, but it has no mapping for them yet. */
static enum fourrd_verdict fourrd_subscribe(struct fourrd_subscriber *s)
{
	struct fourrd_running_cgn *cgn = s->cgn;
	struct xa_limit numbers = XA_LIMIT(0, BIT(32 - cgn->inside.len - FOURRD_HOST_BITS) - 1);
	const gfp_t gfp = GFP_ATOMIC | __GFP_NOWARN;
	enum fourrd_verdict verdict = fourrd_pool_take(s);

	if (verdict)
		return verdict;
	if (xa_alloc_cyclic_bh(&cgn->numbers, &s->number, NULL, numbers, &cgn->next_number,
			       gfp) < 0)
		goto err_block;
	if (rhashtable_insert_fast(&cgn->prefixes, &s->by_prefix, fourrd_prefix_params))
		goto err_number;
	/* The place is reserved, so this cannot fail. */
	xa_store_bh(&cgn->numbers, s->number, s, gfp);
	WRITE_ONCE(cgn->n_subscribers, cgn->n_subscribers + 1);
	fourrd_announce_block(s, true);
	return FOURRD_OK;

err_number:
	xa_erase_bh(&cgn->numbers, s->number);
err_block:
	fourrd_pool_return(s);
	return FOURRD_EXIT_NO_MEMORY;
}

static enum fourrd_verdict fourrd_subscriber_new(struct fourrd_running_cgn *cgn,
						 struct fourrd_addr6 prefix,
						 struct fourrd_subscriber **made)
{
	enum fourrd_verdict verdict;
	struct fourrd_subscriber *s;

	if (!cgn->open || cgn->n_subscribers >= fourrd_cgn_capacity(rcu_dereference(cgn->terms)))
		return FOURRD_EXIT_POOL_FULL;
	s = kzalloc(struct_size(s, used, FOURRD_CLASSES * BITS_TO_LONGS(cgn->block_size)),
		    GFP_ATOMIC | __GFP_NOWARN);
	if (!s)
		return FOURRD_EXIT_NO_MEMORY;
	s->cgn = cgn;
	s->prefix = prefix;
	s->since = ktime_get_real_seconds();
	s->busy = jiffies;
	spin_lock_init(&s->lock);
	INIT_LIST_HEAD(&s->hosts);
	fourrd_sessions_init(s);
	verdict = fourrd_subscribe(s);
	if (verdict)
		kfree_rcu(s, rcu);
	else
		*made = s;
	return verdict;
}

/* Find the subscriber of a client's address, or make it.  The caller has bottom halves off. */
enum fourrd_verdict fourrd_subscriber_get(struct fourrd_running_cgn *cgn, struct fourrd_addr6 addr,
					  struct fourrd_subscriber **found)
{
	struct fourrd_addr6 prefix = fourrd_addr6_trim(addr, cgn->subscriber_len);
	enum fourrd_verdict verdict = FOURRD_OK;

	*found = rhashtable_lookup(&cgn->prefixes, &prefix, fourrd_prefix_params);
	if (*found)
		return FOURRD_OK;
	spin_lock(&cgn->shared->lock);
	*found = rhashtable_lookup(&cgn->prefixes, &prefix, fourrd_prefix_params);
	if (!*found)
		verdict = fourrd_subscriber_new(cgn, prefix, found);
	spin_unlock(&cgn->shared->lock);
	return verdict;
}

/* Let no packet find a subscriber that has no hosts.  This needs its lock. */
void fourrd_subscriber_retire(struct fourrd_subscriber *s)
{
	rhashtable_remove_fast(&s->cgn->prefixes, &s->by_prefix, fourrd_prefix_params);
	s->leaving = true;
}

/* A grace period later, once its sessions have ended: give back its block and its number. */
void fourrd_subscriber_free(struct fourrd_subscriber *s)
{
	struct fourrd_running_cgn *cgn = s->cgn;

	spin_lock_bh(&cgn->shared->lock);
	xa_erase_bh(&cgn->numbers, s->number);
	fourrd_pool_return(s);
	WRITE_ONCE(cgn->n_subscribers, cgn->n_subscribers - 1);
	fourrd_announce_block(s, false);
	spin_unlock_bh(&cgn->shared->lock);
	kfree_rcu(s, rcu);
}
