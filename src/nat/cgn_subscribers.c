// SPDX-License-Identifier: GPL-2.0
/* Giving blocks of ports to subscribers, and taking them back.  Each of the two is logged. */

#include "cgn.h"

#define PROBES_A_PACKET	65536

static struct rhashtable holders;

static const struct rhashtable_params holder_params = {
	.head_offset		= offsetof(struct fourrd_subscriber, by_block),
	.key_offset		= offsetof(struct fourrd_subscriber, holds),
	.key_len		= sizeof(struct fourrd_holder_key),
	.automatic_shrinking	= true,
};

static const struct rhashtable_params prefix_params = {
	.head_offset		= offsetof(struct fourrd_subscriber, by_prefix),
	.key_offset		= offsetof(struct fourrd_subscriber, prefix),
	.key_len		= sizeof(struct fourrd_addr6),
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

/* End with rhashtable_destroy() on the prefixes. */
int fourrd_subscribers_init(struct fourrd_running_cgn *cgn)
{
	xa_init_flags(&cgn->numbers, XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH);
	cgn->next_block = get_random_u32();
	return rhashtable_init(&cgn->prefixes, &prefix_params);
}

/* Return: the subscriber, of any CGN in the namespace, whose block has a port; or NULL. */
struct fourrd_subscriber *fourrd_holder_of(const struct fourrd_running_cgn *cgn, __be32 addr,
					   u16 port)
{
	u32 size = rcu_dereference(cgn->terms)->block;
	struct fourrd_holder_key key = { cgn->net, addr, port / size };

	return rhashtable_lookup(&holders, &key, holder_params);
}

static struct fourrd_block_info fourrd_subscriber_describe(const struct fourrd_subscriber *s)
{
	const struct fourrd_addr6 mask = s->cgn->subscriber_mask;

	return (struct fourrd_block_info){
		.subscriber	= { s->prefix, hweight64(mask.hi) + hweight64(mask.lo) },
		.addr		= ntohl(s->block.addr),
		.first		= fourrd_ports_nth(&s->block.set, 0),
		.last		= fourrd_ports_nth(&s->block.set, s->block.size - 1),
		.since		= s->since,
		.hosts		= bitmap_weight(s->taken, FOURRD_HOSTS),
		.flows		= READ_ONCE(s->block.n_flows),
	};
}

bool fourrd_next_block(void *opaque, unsigned long *place, struct fourrd_block_info *info)
{
	struct fourrd_running_cgn *cgn = opaque;
	const struct fourrd_subscriber *s = xa_find(&cgn->numbers, place, ULONG_MAX, XA_PRESENT);

	if (s)
		*info = fourrd_subscriber_describe(s);
	return s;
}

/* RFC 6888 section 4.  A container must not be able to fill the host's log. */
static void fourrd_log_block(const struct fourrd_subscriber *s, const char *what, time64_t when)
{
	struct fourrd_block_info info = fourrd_subscriber_describe(s);
	struct in6_addr prefix;

	if (s->cgn->net->user_ns != &init_user_ns && !net_ratelimit())
		return;
	fourrd_addr6_put(&prefix, s->prefix);
	pr_info("4rd: %s: block %s: subscriber %pI6c/%u address %pI4 ports %u-%u time %ptT%c\n",
		netdev_name(s->cgn->plan.dev), what, &prefix, info.subscriber.len, &s->block.addr,
		info.first, info.last, &when, 'Z');
}

/* Blocks are counted across the addresses first, so that few subscribers share each. */
static struct fourrd_holder_key fourrd_nth_block(const struct fourrd_running_cgn *cgn,
						 const struct fourrd_cgn *terms, u32 addresses,
						 u32 n)
{
	const struct fourrd_prefix4 *pool = terms->pools;
	u32 offset = n % addresses;

	for (; offset >> (32 - pool->len); pool++)
		offset -= BIT(32 - pool->len);
	return (struct fourrd_holder_key){
		cgn->net, htonl(pool->addr + offset), fourrd_cgn_first_block(terms) + n / addresses
	};
}

static enum fourrd_verdict fourrd_take_block(struct fourrd_running_cgn *cgn,
					     const struct fourrd_cgn *terms,
					     struct fourrd_subscriber *s)
{
	u32 addresses = fourrd_cgn_addresses(terms);
	u32 blocks = addresses * fourrd_cgn_blocks_each(terms);
	u32 probes = min_t(u32, blocks, PROBES_A_PACKET);

	while (probes--) {
		int err;

		cgn->next_block = (cgn->next_block + 1) % blocks;
		s->holds = fourrd_nth_block(cgn, terms, addresses, cgn->next_block);
		err = rhashtable_lookup_insert_fast(&holders, &s->by_block, holder_params);
		if (err != -EEXIST)
			return err ? FOURRD_EXIT_NO_MEMORY : FOURRD_OK;
	}
	cgn->full_since = jiffies ?: 1;
	return FOURRD_EXIT_POOL_FULL;
}

/* Others find it among the holders before it is whole, and see by its CGN that it is not theirs. */
static enum fourrd_verdict fourrd_subscriber_subscribe(struct fourrd_running_cgn *cgn,
						       const struct fourrd_cgn *terms,
						       struct fourrd_subscriber *s)
{
	struct xa_limit numbers = XA_LIMIT(0, BIT(32 - cgn->inside.len - FOURRD_HOST_BITS) - 1);
	const gfp_t gfp = GFP_ATOMIC | __GFP_NOWARN;
	enum fourrd_verdict verdict = fourrd_take_block(cgn, terms, s);
	struct fourrd_ports ports;

	if (verdict)
		return verdict;
	ports = fourrd_cgn_ports(terms, s->holds.block);
	if (fourrd_block_init(&s->block, &cgn->groups, 0, s->holds.addr, &ports, gfp) ||
	    xa_alloc_cyclic_bh(&cgn->numbers, &s->number, NULL, numbers, &cgn->next_number,
			       gfp) < 0)
		goto err_holder;
	s->block.id = s->number;
	s->block.max_flows = terms->flows;
	if (rhashtable_insert_fast(&cgn->prefixes, &s->by_prefix, prefix_params))
		goto err_number;
	/* Pairs with those that find it by its block. */
	smp_store_release(&s->cgn, cgn);
	/* The place is reserved, so this cannot fail. */
	xa_store_bh(&cgn->numbers, s->number, s, gfp);
	return FOURRD_OK;

err_number:
	xa_erase_bh(&cgn->numbers, s->number);
err_holder:
	rhashtable_remove_fast(&holders, &s->by_block, holder_params);
	kfree(s->block.bits);
	return FOURRD_EXIT_NO_MEMORY;
}

/* Find the subscriber of a client's address, or make it. */
enum fourrd_verdict fourrd_subscriber_get(struct fourrd_running_cgn *cgn, struct fourrd_addr6 addr,
					  struct fourrd_subscriber **found)
{
	const struct fourrd_cgn *terms = rcu_dereference(cgn->terms);
	struct fourrd_addr6 prefix = fourrd_addr6_trim(addr, terms->subscriber_len);
	enum fourrd_verdict verdict;
	struct fourrd_subscriber *s;

	*found = rhashtable_lookup(&cgn->prefixes, &prefix, prefix_params);
	if (*found)
		return FOURRD_OK;
	/* Other links may have the blocks that this one lacks. */
	if (!cgn->open || cgn->n_subscribers >= fourrd_cgn_capacity(terms) ||
	    (cgn->full_since && time_in_range_open(jiffies, cgn->full_since, cgn->full_since + HZ)))
		return FOURRD_EXIT_POOL_FULL;

	s = kzalloc(sizeof(*s), GFP_ATOMIC | __GFP_NOWARN);
	if (!s)
		return FOURRD_EXIT_NO_MEMORY;
	s->prefix = prefix;
	s->since = ktime_get_real_seconds();
	s->busy = jiffies;
	INIT_LIST_HEAD(&s->hosts);
	verdict = fourrd_subscriber_subscribe(cgn, terms, s);
	if (verdict) {
		kfree_rcu(s, rcu);
		return verdict;
	}
	WRITE_ONCE(cgn->n_subscribers, cgn->n_subscribers + 1);
	fourrd_log_block(s, "given", s->since);
	*found = s;
	return FOURRD_OK;
}

/* Let no packet find a subscriber that has no hosts.  Its block and number stay its own. */
void fourrd_subscriber_retire(struct fourrd_subscriber *s)
{
	rhashtable_remove_fast(&s->cgn->prefixes, &s->by_prefix, prefix_params);
	WRITE_ONCE(s->leaving, true);
}

static bool fourrd_subscriber_always(__be32 inside, void *data)
{
	return true;
}

/* A grace period later.  Its flows end before anybody else can have its ports. */
void fourrd_subscriber_free(struct fourrd_subscriber *s)
{
	struct fourrd_running_cgn *cgn = s->cgn;

	fourrd_block_visit(&s->block, fourrd_subscriber_always, NULL);
	fourrd_block_destroy(&s->block);
	fourrd_log_block(s, "taken back", ktime_get_real_seconds());
	spin_lock_bh(&cgn->lock);
	xa_erase_bh(&cgn->numbers, s->number);
	rhashtable_remove_fast(&holders, &s->by_block, holder_params);
	WRITE_ONCE(cgn->n_subscribers, cgn->n_subscribers - 1);
	cgn->full_since = 0;
	spin_unlock_bh(&cgn->lock);
	kfree_rcu(s, rcu);
}
