// SPDX-License-Identifier: GPL-2.0
/*
 * Giving inside addresses to hosts, and taking them back.
 *
 * An inside address that is given again must lead to none of its last holder's flows.  So one is
 * first taken out of the tables, its flows are ended after a grace period, and then it is free.
 */

#include "cgn.h"

static const struct rhashtable_params client_params = {
	.head_offset		= offsetof(struct fourrd_host, by_client),
	.key_offset		= offsetof(struct fourrd_host, client),
	.key_len		= offsetofend(struct fourrd_client, inner),
	.automatic_shrinking	= true,
};

static const struct rhashtable_params inside_addr_params = {
	.head_offset		= offsetof(struct fourrd_host, by_inside_addr),
	.key_offset		= offsetof(struct fourrd_host, inside_addr),
	.key_len		= sizeof(u32),
	.automatic_shrinking	= true,
};

int fourrd_hosts_init(struct fourrd_running_cgn *cgn)
{
	int err = rhashtable_init(&cgn->hosts, &client_params);

	if (err)
		return err;
	err = rhashtable_init(&cgn->inside_addrs, &inside_addr_params);
	if (err)
		rhashtable_destroy(&cgn->hosts);
	return err;
}

void fourrd_hosts_destroy(struct fourrd_running_cgn *cgn)
{
	rhashtable_destroy(&cgn->hosts);
	rhashtable_destroy(&cgn->inside_addrs);
}

static u8 fourrd_number_of(u32 inside_addr)
{
	return inside_addr % FOURRD_HOSTS;
}

static enum fourrd_verdict fourrd_add_host(struct fourrd_running_cgn *cgn,
					   const struct fourrd_client *client, u32 *inside_addr)
{
	enum fourrd_verdict verdict;
	struct fourrd_subscriber *s;
	struct fourrd_host *host;
	u32 number;

	verdict = fourrd_subscriber_get(cgn, client->addr6, &s);
	if (verdict)
		return verdict;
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
	};
	if (rhashtable_insert_fast(&cgn->inside_addrs, &host->by_inside_addr, inside_addr_params))
		goto err_free;
	if (rhashtable_insert_fast(&cgn->hosts, &host->by_client, client_params))
		goto err_inside_addr;
	__set_bit(number, s->taken);
	s->next_host = number + 1;
	list_add(&host->list, &s->hosts);
	*inside_addr = host->inside_addr;
	return FOURRD_OK;

err_inside_addr:
	rhashtable_remove_fast(&cgn->inside_addrs, &host->by_inside_addr, inside_addr_params);
err_free:
	kfree_rcu(host, rcu);
	return FOURRD_EXIT_NO_MEMORY;
}

static noinline enum fourrd_verdict fourrd_host_welcome(struct fourrd_running_cgn *cgn,
							const struct fourrd_client *client,
							u32 *inside_addr)
{
	enum fourrd_verdict verdict = FOURRD_OK;
	const struct fourrd_host *host;

	if (!fourrd_cgn_serves(rcu_dereference(cgn->terms), client->addr6))
		return FOURRD_EXIT_NOT_CLIENT;
	spin_lock(&cgn->lock);
	host = rhashtable_lookup(&cgn->hosts, client, client_params);
	if (host)
		*inside_addr = host->inside_addr;
	else
		verdict = fourrd_add_host(cgn, client, inside_addr);
	spin_unlock(&cgn->lock);
	return verdict;
}

/* The caller has bottom halves off. */
enum fourrd_verdict fourrd_inside_addr(void *opaque, const struct fourrd_client *client, bool begin,
				       u32 *inside_addr)
{
	struct fourrd_running_cgn *cgn = opaque;
	struct fourrd_host *host = rhashtable_lookup(&cgn->hosts, client, client_params);

	if (unlikely(!host))
		return begin ? fourrd_host_welcome(cgn, client, inside_addr) :
			       FOURRD_EXIT_NO_SESSION;
	/* Most packets leave its cache line alone. */
	if (begin && unlikely(jiffies - READ_ONCE(host->sent) > HZ / 4)) {
		WRITE_ONCE(host->sent, jiffies);
		WRITE_ONCE(host->seen, jiffies);
	}
	*inside_addr = host->inside_addr;
	return FOURRD_OK;
}

bool fourrd_client_of(void *opaque, u32 inside_addr, struct fourrd_client *client)
{
	struct fourrd_running_cgn *cgn = opaque;
	const struct fourrd_host *host = rhashtable_lookup(&cgn->inside_addrs, &inside_addr,
							   inside_addr_params);

	if (likely(host))
		*client = host->client;
	return host;
}

/* Return: whose an inside address is, or NULL.  The caller is an RCU reader. */
struct fourrd_subscriber *fourrd_subscriber_of(struct fourrd_running_cgn *cgn, __be32 inside_addr)
{
	u32 key = ntohl(inside_addr);
	const struct fourrd_host *host =
		rhashtable_lookup(&cgn->inside_addrs, &key, inside_addr_params);

	return host ? host->subscriber : NULL;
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

static bool fourrd_host_mark(__be32 inside, void *in_use)
{
	__set_bit(fourrd_number_of(ntohl(inside)), in_use);
	return false;
}

static bool fourrd_has_idle_host(const struct sweep *sweep, struct fourrd_subscriber *s)
{
	const struct fourrd_host *host;

	list_for_each_entry(host, &s->hosts, list)
		if (fourrd_is_idle(sweep, READ_ONCE(host->seen)))
			return true;
	return false;
}

static void fourrd_sweep_subscriber(struct sweep *sweep, struct fourrd_subscriber *s)
{
	bool evicted = !sweep->terms || !fourrd_cgn_pools(sweep->terms, ntohl(s->block.addr));
	struct fourrd_running_cgn *cgn = s->cgn;
	DECLARE_BITMAP(in_use, FOURRD_HOSTS) = {};
	struct fourrd_host *host, *next;

	if (fourrd_block_sweep(&s->block))
		s->busy = jiffies;
	spin_lock_bh(&cgn->lock);
	if (!evicted) {
		WRITE_ONCE(s->block.max_flows, sweep->terms->flows);
		if (fourrd_has_idle_host(sweep, s))
			fourrd_block_visit(&s->block, fourrd_host_mark, in_use);
	}
	list_for_each_entry_safe(host, next, &s->hosts, list) {
		/* Or strangers could keep the flows of a host that has left. */
		if (test_bit(fourrd_number_of(host->inside_addr), in_use) &&
		    time_before(jiffies, READ_ONCE(host->sent) + TCP_EST + TCP_TRANS))
			WRITE_ONCE(host->seen, jiffies);
		if (!evicted && !fourrd_is_idle(sweep, READ_ONCE(host->seen)) &&
		    (!sweep->new_terms || fourrd_cgn_serves(sweep->terms, host->client.addr6)))
			continue;
		rhashtable_remove_fast(&cgn->hosts, &host->by_client, client_params);
		rhashtable_remove_fast(&cgn->inside_addrs, &host->by_inside_addr,
				       inside_addr_params);
		list_move(&host->list, &sweep->hosts);
	}
	if (list_empty(&s->hosts) && (evicted || fourrd_is_idle(sweep, s->busy))) {
		fourrd_subscriber_retire(s);
		list_add(&s->retired, &sweep->subscribers);
	}
	spin_unlock_bh(&cgn->lock);
}

static bool fourrd_is_of(__be32 inside, void *host)
{
	return ntohl(inside) == ((struct fourrd_host *)host)->inside_addr;
}

static void fourrd_free_host(struct fourrd_host *host)
{
	struct fourrd_subscriber *s = host->subscriber;

	if (!s->leaving)
		fourrd_block_visit(&s->block, fourrd_is_of, host);
	spin_lock_bh(&s->cgn->lock);
	__clear_bit(fourrd_number_of(host->inside_addr), s->taken);
	spin_unlock_bh(&s->cgn->lock);
	kfree(host);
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
		fourrd_free_host(host);
		cond_resched();
	}
	list_for_each_entry_safe(s, next_subscriber, &sweep.subscribers, retired) {
		fourrd_subscriber_free(s);
		cond_resched();
	}
}
