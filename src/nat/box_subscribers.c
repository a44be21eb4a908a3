// SPDX-License-Identifier: GPL-2.0
/* Giving blocks of ports to subscribers, and taking them back.  Each of the two is logged. */

#include "box.h"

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
int fourrd_subscribers_init(struct fourrd_running_box *box)
{
	xa_init_flags(&box->numbers, XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH);
	box->next_block = get_random_u32();
	return rhashtable_init(&box->prefixes, &prefix_params);
}

/* Return: the subscriber, of any box in the namespace, whose block has a port; or NULL. */
struct fourrd_subscriber *fourrd_holder_of(const struct fourrd_running_box *box, __be32 addr,
					   u16 port)
{
	u32 size = rcu_dereference(box->terms)->block;
	struct fourrd_holder_key key = { box->net, addr, port / size };

	return rhashtable_lookup(&holders, &key, holder_params);
}

static struct fourrd_block_info describe(const struct fourrd_subscriber *s)
{
	const struct fourrd_addr6 mask = s->box->subscriber_mask;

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
	struct fourrd_running_box *box = opaque;
	const struct fourrd_subscriber *s = xa_find(&box->numbers, place, ULONG_MAX, XA_PRESENT);

	if (s)
		*info = describe(s);
	return s;
}

/* RFC 6888 section 4.  A container must not be able to fill the host's log. */
static void log_block(const struct fourrd_subscriber *s, const char *what, time64_t when)
{
	struct fourrd_block_info info = describe(s);
	struct in6_addr prefix;

	if (s->box->net->user_ns != &init_user_ns && !net_ratelimit())
		return;
	fourrd_addr6_put(&prefix, s->prefix);
	pr_info("4rd: %s: block %s: subscriber %pI6c/%u address %pI4 ports %u-%u time %ptT%c\n",
		netdev_name(s->box->plan.dev), what, &prefix, info.subscriber.len, &s->block.addr,
		info.first, info.last, &when, 'Z');
}

/* Blocks are counted across the addresses first, so that few subscribers share each. */
static struct fourrd_holder_key nth_block(const struct fourrd_running_box *box,
					  const struct fourrd_box *terms, u32 addresses, u32 n)
{
	const struct fourrd_prefix4 *pool = terms->pools;
	u32 offset = n % addresses;

	for (; offset >> (32 - pool->len); pool++)
		offset -= BIT(32 - pool->len);
	return (struct fourrd_holder_key){
		box->net, htonl(pool->addr + offset), fourrd_box_first_block(terms) + n / addresses
	};
}

static enum fourrd_verdict take_block(struct fourrd_running_box *box,
				      const struct fourrd_box *terms, struct fourrd_subscriber *s)
{
	u32 addresses = fourrd_box_addresses(terms);
	u32 blocks = addresses * fourrd_box_blocks_each(terms);
	u32 probes = min_t(u32, blocks, PROBES_A_PACKET);

	while (probes--) {
		int err;

		box->next_block = (box->next_block + 1) % blocks;
		s->holds = nth_block(box, terms, addresses, box->next_block);
		err = rhashtable_lookup_insert_fast(&holders, &s->by_block, holder_params);
		if (err != -EEXIST)
			return err ? FOURRD_EXIT_NO_MEMORY : FOURRD_OK;
	}
	box->full_since = jiffies ?: 1;
	return FOURRD_EXIT_POOL_FULL;
}

/* Others find it among the holders before it is whole, and see by its box that it is not theirs. */
static enum fourrd_verdict subscribe(struct fourrd_running_box *box, const struct fourrd_box *terms,
				     struct fourrd_subscriber *s)
{
	struct xa_limit numbers = XA_LIMIT(0, BIT(32 - box->inside.len - FOURRD_HOST_BITS) - 1);
	const gfp_t gfp = GFP_ATOMIC | __GFP_NOWARN;
	enum fourrd_verdict verdict = take_block(box, terms, s);
	struct fourrd_ports ports;

	if (verdict)
		return verdict;
	ports = fourrd_box_ports(terms, s->holds.block);
	if (fourrd_block_init(&s->block, &box->groups, 0, s->holds.addr, &ports, gfp) ||
	    xa_alloc_cyclic_bh(&box->numbers, &s->number, NULL, numbers, &box->next_number,
			       gfp) < 0)
		goto err_holder;
	s->block.id = s->number;
	s->block.max_flows = terms->flows;
	if (rhashtable_insert_fast(&box->prefixes, &s->by_prefix, prefix_params))
		goto err_number;
	/* Pairs with those that find it by its block. */
	smp_store_release(&s->box, box);
	/* The place is reserved, so this cannot fail. */
	xa_store_bh(&box->numbers, s->number, s, gfp);
	return FOURRD_OK;

err_number:
	xa_erase_bh(&box->numbers, s->number);
err_holder:
	rhashtable_remove_fast(&holders, &s->by_block, holder_params);
	kfree(s->block.bits);
	return FOURRD_EXIT_NO_MEMORY;
}

/* Find the subscriber of a client's address, or make it. */
enum fourrd_verdict fourrd_subscriber_get(struct fourrd_running_box *box, struct fourrd_addr6 addr,
					  struct fourrd_subscriber **found)
{
	const struct fourrd_box *terms = rcu_dereference(box->terms);
	struct fourrd_addr6 prefix = fourrd_addr6_trim(addr, terms->subscriber_len);
	enum fourrd_verdict verdict;
	struct fourrd_subscriber *s;

	*found = rhashtable_lookup(&box->prefixes, &prefix, prefix_params);
	if (*found)
		return FOURRD_OK;
	/* Other links may have the blocks that this one lacks. */
	if (!box->open || box->n_subscribers >= fourrd_box_capacity(terms) ||
	    (box->full_since && time_in_range_open(jiffies, box->full_since, box->full_since + HZ)))
		return FOURRD_EXIT_POOL_FULL;

	s = kzalloc(sizeof(*s), GFP_ATOMIC | __GFP_NOWARN);
	if (!s)
		return FOURRD_EXIT_NO_MEMORY;
	s->prefix = prefix;
	s->since = ktime_get_real_seconds();
	s->busy = jiffies;
	INIT_LIST_HEAD(&s->hosts);
	verdict = subscribe(box, terms, s);
	if (verdict) {
		kfree_rcu(s, rcu);
		return verdict;
	}
	WRITE_ONCE(box->n_subscribers, box->n_subscribers + 1);
	log_block(s, "given", s->since);
	*found = s;
	return FOURRD_OK;
}

/* Let no packet find a subscriber that has no hosts.  Its block and number stay its own. */
void fourrd_subscriber_retire(struct fourrd_subscriber *s)
{
	rhashtable_remove_fast(&s->box->prefixes, &s->by_prefix, prefix_params);
	WRITE_ONCE(s->leaving, true);
}

static bool always(__be32 inside, void *data)
{
	return true;
}

/* A grace period later.  Its flows end before anybody else can have its ports. */
void fourrd_subscriber_free(struct fourrd_subscriber *s)
{
	struct fourrd_running_box *box = s->box;

	fourrd_block_visit(&s->block, always, NULL);
	fourrd_block_destroy(&s->block);
	log_block(s, "taken back", ktime_get_real_seconds());
	spin_lock_bh(&box->lock);
	xa_erase_bh(&box->numbers, s->number);
	rhashtable_remove_fast(&holders, &s->by_block, holder_params);
	WRITE_ONCE(box->n_subscribers, box->n_subscribers - 1);
	box->full_since = 0;
	spin_unlock_bh(&box->lock);
	kfree_rcu(s, rcu);
}
