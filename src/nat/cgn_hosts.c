// SPDX-License-Identifier: GPL-2.0
/*
 * Giving inside addresses to hosts, and taking them back.
 *
 * An inside address that is given again must lead to none of its last holder's flows.  So one is
 * first taken out of the tables, its flows are ended after a grace period, and then it is free.
 */

#include "cgn.h"

/* How exact a host's time of sending is.  Most packets then leave its cache line alone. */
#define SENT_STEP	(HZ / 10)
/* A host that has sent since may have a first packet on its way. */
#define SETTLED		(HZ / 4)

/* Each packet makes one of these two comparisons, which are much cheaper than memcmp(). */
static int fourrd_client_differs(struct rhashtable_compare_arg *arg, const void *obj)
{
	const struct fourrd_client *key = arg->key;
	const struct fourrd_host *host = obj;

	return !fourrd_addr6_equal(key->addr6, host->client.addr6) ||
	       key->inner != host->client.inner;
}

static int fourrd_inside_addr_differs(struct rhashtable_compare_arg *arg, const void *obj)
{
	const struct fourrd_host *host = obj;

	return *(const u32 *)arg->key != host->inside_addr;
}

const struct rhashtable_params fourrd_client_params = {
	.head_offset		= offsetof(struct fourrd_host, by_client),
	.key_offset		= offsetof(struct fourrd_host, client),
	.key_len		= offsetofend(struct fourrd_client, inner),
	.obj_cmpfn		= fourrd_client_differs,
	.automatic_shrinking	= true,
};

const struct rhashtable_params fourrd_inside_addr_params = {
	.head_offset		= offsetof(struct fourrd_host, by_inside_addr),
	.key_offset		= offsetof(struct fourrd_host, inside_addr),
	.key_len		= sizeof(u32),
	.obj_cmpfn		= fourrd_inside_addr_differs,
	.automatic_shrinking	= true,
};

static u8 fourrd_number_of(u32 inside_addr)
{
	return inside_addr % FOURRD_HOSTS;
}

static void fourrd_host_unhash(struct fourrd_host *host)
{
	struct fourrd_running_cgn *cgn = host->subscriber->cgn;

	rhashtable_remove_fast(&cgn->hosts, &host->by_client, fourrd_client_params);
	rhashtable_remove_fast(&cgn->inside_addrs, &host->by_inside_addr,
			       fourrd_inside_addr_params);
	host->gone = true;
}

/* For one that is in no table and has no sessions. */
static void fourrd_host_free(struct fourrd_host *host)
{
	__clear_bit(fourrd_number_of(host->inside_addr), host->subscriber->taken);
	list_del(&host->list);
	kfree_rcu(host, rcu);
}

/* End the sessions of a host while they are spare.  Return: true if it has none left. */
static bool fourrd_host_give_way(struct fourrd_host *host, int *budget)
{
	while (!list_empty(&host->mappings))
		if (*budget <= 0 ||
		    !fourrd_mapping_give_way(list_first_entry(&host->mappings,
							      struct fourrd_mapping, of_host),
					     budget))
			return false;
	return true;
}

/* Free the number of the idlest host that has no flows.  So no grace period is needed. */
static void fourrd_drop_idlest_host(struct fourrd_subscriber *s)
{
	unsigned long before = jiffies - SETTLED;
	struct fourrd_host *host, *idlest = NULL;
	int budget = FOURRD_HOSTS + FOURRD_BUDGET;

	list_for_each_entry(host, &s->hosts, list) {
		unsigned long sent = READ_ONCE(host->sent);

		if (time_before(sent, before) && fourrd_host_give_way(host, &budget)) {
			idlest = host;
			before = sent;
		}
	}
	if (idlest) {
		fourrd_host_unhash(idlest);
		fourrd_host_free(idlest);
	}
}

static enum fourrd_verdict fourrd_add_host(struct fourrd_subscriber *s,
					   const struct fourrd_client *client, u32 *inside_addr)
{
	struct fourrd_running_cgn *cgn = s->cgn;
	struct fourrd_host *host;
	u32 number;

	if (bitmap_full(s->taken, FOURRD_HOSTS))
		fourrd_drop_idlest_host(s);
	number = find_next_zero_bit(s->taken, FOURRD_HOSTS, s->next_host);
	if (number == FOURRD_HOSTS)
		number = find_first_zero_bit(s->taken, FOURRD_HOSTS);
	if (number == FOURRD_HOSTS)
		return FOURRD_EXIT_HOSTS_FULL;

	host = kmalloc(sizeof(*host), GFP_ATOMIC | __GFP_NOWARN);
	if (!host)
		return FOURRD_EXIT_NO_MEMORY;
	*host = (struct fourrd_host){
		.client		= *client,
		.inside_addr	= cgn->inside.addr | s->number << FOURRD_HOST_BITS | number,
		.subscriber	= s,
		.sent		= jiffies,
		.seen		= jiffies,
		.mappings	= LIST_HEAD_INIT(host->mappings),
	};
	__set_bit(number, s->taken);
	list_add_tail(&host->list, &s->hosts);
	if (rhashtable_insert_fast(&cgn->inside_addrs, &host->by_inside_addr,
				   fourrd_inside_addr_params) ||
	    rhashtable_insert_fast(&cgn->hosts, &host->by_client, fourrd_client_params)) {
		fourrd_host_unhash(host);
		fourrd_host_free(host);
		return FOURRD_EXIT_NO_MEMORY;
	}
	s->next_host = number + 1;
	*inside_addr = host->inside_addr;
	return FOURRD_OK;
}

static noinline enum fourrd_verdict fourrd_host_welcome(struct fourrd_running_cgn *cgn,
							const struct fourrd_client *client,
							u32 *inside_addr)
{
	const struct fourrd_host *host;
	enum fourrd_verdict verdict;
	struct fourrd_subscriber *s;

	if (!fourrd_cgn_serves(rcu_dereference(cgn->terms), client->addr6))
		return FOURRD_EXIT_NOT_CLIENT;
	verdict = fourrd_subscriber_get(cgn, client->addr6, &s);
	if (verdict)
		return verdict;
	spin_lock(&s->lock);
	host = rhashtable_lookup(&cgn->hosts, client, fourrd_client_params);
	if (host)
		*inside_addr = host->inside_addr;
	else if (s->leaving)
		verdict = FOURRD_EXIT_NO_SESSION;
	else
		verdict = fourrd_add_host(s, client, inside_addr);
	spin_unlock(&s->lock);
	return verdict;
}

/* The caller has bottom halves off. */
enum fourrd_verdict fourrd_inside_addr(void *opaque, const struct fourrd_client *client, bool begin,
				       u32 *inside_addr)
{
	struct fourrd_running_cgn *cgn = opaque;
	struct fourrd_host *host = rhashtable_lookup(&cgn->hosts, client, fourrd_client_params);

	if (unlikely(!host))
		return begin ? fourrd_host_welcome(cgn, client, inside_addr) :
			       FOURRD_EXIT_NO_SESSION;
	if (begin && unlikely(jiffies - READ_ONCE(host->sent) > SENT_STEP)) {
		WRITE_ONCE(host->sent, jiffies);
		WRITE_ONCE(host->seen, jiffies);
	}
	*inside_addr = host->inside_addr;
	return FOURRD_OK;
}

/* Return: the host that has an inside address, or NULL.  The caller is an RCU reader. */
struct fourrd_host *fourrd_host_at(struct fourrd_running_cgn *cgn, __be32 inside_addr)
{
	u32 key = ntohl(inside_addr);

	return rhashtable_lookup(&cgn->inside_addrs, &key, fourrd_inside_addr_params);
}

bool fourrd_client_of(void *opaque, u32 inside_addr, struct fourrd_client *client)
{
	struct fourrd_running_cgn *cgn = opaque;
	const struct fourrd_host *host = rhashtable_lookup(&cgn->inside_addrs, &inside_addr,
							   fourrd_inside_addr_params);

	if (likely(host))
		*client = host->client;
	return host;
}

/* A host's place is its inside address, less the prefix. */
bool fourrd_next_host(void *opaque, unsigned long *place, struct fourrd_host_info *info)
{
	struct fourrd_running_cgn *cgn = opaque;
	const struct fourrd_subscriber *s;
	unsigned long number;

	xa_for_each_start(&cgn->numbers, number, s, *place >> FOURRD_HOST_BITS) {
		*place = max(*place, number << FOURRD_HOST_BITS);
		for (; *place >> FOURRD_HOST_BITS == number; ++*place) {
			info->inside_addr = cgn->inside.addr | *place;
			if (test_bit(fourrd_number_of(*place), s->taken) &&
			    fourrd_client_of(cgn, info->inside_addr, &info->client))
				return true;
		}
	}
	return false;
}

/* What has been taken out of the tables in one sweep. */
struct sweep {
	const struct fourrd_cgn *terms;		/* NULL if everything is to go */
	bool new_terms;
	struct list_head hosts;
	struct list_head subscribers;
};

static bool fourrd_is_idle(const struct sweep *sweep, unsigned long since)
{
	return time_after(jiffies, since + (unsigned long)sweep->terms->linger * HZ);
}

/* Let packets in between two batches of work on a subscriber. */
static void fourrd_subscriber_relax(struct fourrd_subscriber *s)
{
	spin_unlock_bh(&s->lock);
	cond_resched();
	spin_lock_bh(&s->lock);
}

static bool fourrd_host_stays(const struct sweep *sweep, struct fourrd_host *host)
{
	/* Strangers must not be able to keep the flows of a host that has left. */
	if (!list_empty(&host->mappings) &&
	    time_before(jiffies, READ_ONCE(host->sent) + TCP_EST + TCP_TRANS))
		WRITE_ONCE(host->seen, jiffies);
	return !fourrd_is_idle(sweep, READ_ONCE(host->seen)) &&
	       (!sweep->new_terms || fourrd_cgn_serves(sweep->terms, host->client.addr6));
}

static void fourrd_sweep_subscriber(struct sweep *sweep, struct fourrd_subscriber *s)
{
	bool evicted = !sweep->terms ||
		       (sweep->new_terms && !fourrd_cgn_pools(sweep->terms, ntohl(s->holds.addr)));
	struct fourrd_host *host, *next;

	if (fourrd_sessions_count(s))
		s->busy = jiffies;
	spin_lock_bh(&s->lock);
	while (fourrd_sessions_expire(s))
		fourrd_subscriber_relax(s);
	list_for_each_entry_safe(host, next, &s->hosts, list) {
		if (!evicted && fourrd_host_stays(sweep, host))
			continue;
		fourrd_host_unhash(host);
		list_move(&host->list, &sweep->hosts);
	}
	if (list_empty(&s->hosts) && (evicted || fourrd_is_idle(sweep, s->busy))) {
		fourrd_subscriber_retire(s);
		list_add(&s->retired, &sweep->subscribers);
	}
	spin_unlock_bh(&s->lock);
}

static void fourrd_host_end(struct fourrd_host *host)
{
	struct fourrd_subscriber *s = host->subscriber;

	spin_lock_bh(&s->lock);
	while (fourrd_sessions_end_of(host))
		fourrd_subscriber_relax(s);
	fourrd_host_free(host);
	spin_unlock_bh(&s->lock);
}

/**
 * fourrd_hosts_sweep() - take back what is idle
 * @cgn: whose sweeps do not overlap
 * @terms: its settings, or NULL to take back everything
 * @new_terms: they have changed, so that some hosts may be clients no longer
 *
 * Context: it sleeps.
 */
void fourrd_hosts_sweep(struct fourrd_running_cgn *cgn, const struct fourrd_cgn *terms,
			bool new_terms)
{
	struct sweep sweep = { .terms = terms, .new_terms = new_terms };
	struct fourrd_subscriber *s, *next_subscriber;
	struct fourrd_host *host, *next;
	unsigned long number;

	INIT_LIST_HEAD(&sweep.hosts);
	INIT_LIST_HEAD(&sweep.subscribers);
	xa_for_each(&cgn->numbers, number, s) {
		fourrd_sweep_subscriber(&sweep, s);
		cond_resched();
	}
	if (list_empty(&sweep.hosts) && list_empty(&sweep.subscribers))
		return;
	synchronize_net();
	list_for_each_entry_safe(host, next, &sweep.hosts, list) {
		fourrd_host_end(host);
		cond_resched();
	}
	list_for_each_entry_safe(s, next_subscriber, &sweep.subscribers, retired) {
		fourrd_subscriber_free(s);
		cond_resched();
	}
}
