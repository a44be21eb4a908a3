// SPDX-License-Identifier: GPL-2.0
/* The life of a stateful NAT. */

#include <linux/inetdevice.h>
#include <linux/rtnetlink.h>
#include <net/netns/generic.h>

#include "cgn.h"
#include "extack.h"

static unsigned int fourrd_cgn_net_id __read_mostly;

static int __net_init fourrd_cgn_net_init(struct net *net)
{
	struct fourrd_cgn_net *shared = net_generic(net, fourrd_cgn_net_id);

	spin_lock_init(&shared->lock);
	INIT_LIST_HEAD(&shared->cgns);
	return 0;
}

static struct pernet_operations fourrd_cgn_net_ops = {
	.init	= fourrd_cgn_net_init,
	.id	= &fourrd_cgn_net_id,
	.size	= sizeof(struct fourrd_cgn_net),
};

int fourrd_cgns_init(void)
{
	int err = fourrd_holders_init();

	if (err)
		return err;
	err = register_pernet_subsys(&fourrd_cgn_net_ops);
	if (err)
		fourrd_holders_exit();
	return err;
}

void fourrd_cgns_exit(void)
{
	unregister_pernet_subsys(&fourrd_cgn_net_ops);
	fourrd_holders_exit();
}

/* Often enough that a block goes back soon after its linger has passed. */
static void fourrd_sweep_later(struct fourrd_running_cgn *cgn, const struct fourrd_cgn *terms)
{
	queue_delayed_work(system_long_wq, &cgn->sweeper, clamp(terms->linger / 8, 1U, 15U) * HZ);
}

/* The terms change only while this is cancelled. */
static void fourrd_cgn_sweep(struct work_struct *work)
{
	struct fourrd_running_cgn *cgn = container_of(work, typeof(*cgn), sweeper.work);
	const struct fourrd_cgn *terms = rcu_dereference_protected(cgn->terms, true);

	fourrd_hosts_sweep(cgn, terms, false);
	fourrd_sweep_later(cgn, terms);
}

static bool fourrd_share_addresses(const struct fourrd_cgn *a, const struct fourrd_cgn *b)
{
	u32 i, j;

	for (i = 0; i < a->n_pools; i++)
		for (j = 0; j < b->n_pools; j++)
			if (fourrd_prefix4_overlap(&a->pools[i], &b->pools[j]))
				return true;
	return false;
}

static const char *fourrd_clash_with_others(const struct fourrd_nat_plan *plan)
{
	struct fourrd_cgn_net *shared = net_generic(dev_net(plan->dev), fourrd_cgn_net_id);
	const struct fourrd_cgn *terms = plan->dom->cgn;
	const struct fourrd_running_cgn *other;

	list_for_each_entry(other, &shared->cgns, list) {
		const struct fourrd_cgn *theirs = rtnl_dereference(other->terms);

		if (other->plan.dev == plan->dev)
			continue;
		if (fourrd_prefix4_overlap(&terms->inside, &theirs->inside))
			return "another link has these inside addresses: give each its own inside";
		if (terms->block != theirs->block && fourrd_share_addresses(terms, theirs))
			return "another link shares this pool: give both the same block";
	}
	return NULL;
}

#define TABLE(name, params)	{ offsetof(struct fourrd_running_cgn, name), &fourrd_##params }

static const struct {
	size_t offset;
	const struct rhashtable_params *params;
} tables[] = {
	TABLE(hosts, client_params),
	TABLE(inside_addrs, inside_addr_params),
	TABLE(prefixes, prefix_params),
	TABLE(sockets, socket_params),
	TABLE(ports, port_params),
};

static void fourrd_tables_destroy(struct fourrd_running_cgn *cgn, int n)
{
	while (n--)
		rhashtable_destroy((void *)cgn + tables[n].offset);
}

static int fourrd_tables_init(struct fourrd_running_cgn *cgn)
{
	int n, err;

	for (n = 0; n < ARRAY_SIZE(tables); n++) {
		err = rhashtable_init((void *)cgn + tables[n].offset, tables[n].params);
		if (err) {
			fourrd_tables_destroy(cgn, n);
			return err;
		}
	}
	return 0;
}

/* For one that has no subscribers, and no packets in its hooks. */
static void fourrd_cgn_destroy(struct fourrd_running_cgn *cgn)
{
	spin_lock_bh(&cgn->shared->lock);
	list_del(&cgn->list);
	if (cgn->successor)
		cgn->successor->open = true;
	spin_unlock_bh(&cgn->shared->lock);
	fourrd_timeouts_destroy(&cgn->timeouts, cgn->net);
	fourrd_tables_destroy(cgn, ARRAY_SIZE(tables));
	xa_destroy(&cgn->numbers);
	kvfree(cgn->given);
	kfree(cgn);
}

static struct fourrd_running_cgn *fourrd_cgn_new(const struct fourrd_nat_plan *plan, bool open)
{
	struct fourrd_running_cgn *cgn = kzalloc(sizeof(*cgn), GFP_KERNEL_ACCOUNT);
	const struct fourrd_cgn *terms = plan->dom->cgn;
	int err;

	if (!cgn)
		return ERR_PTR(-ENOMEM);
	cgn->inside = terms->inside;
	cgn->inside_net = htonl(terms->inside.addr);
	cgn->inside_mask = inet_make_mask(terms->inside.len);
	cgn->subscriber_len = terms->subscriber_len;
	cgn->block_size = terms->block;
	RCU_INIT_POINTER(cgn->terms, terms);
	cgn->plan = (struct fourrd_nat_plan){
		.dev		= plan->dev,
		.count_drop	= plan->count_drop,
		.announce	= plan->announce,
	};
	cgn->mode = plan->dom->set.mode;
	cgn->net = dev_net(plan->dev);
	cgn->shared = net_generic(cgn->net, fourrd_cgn_net_id);
	cgn->open = open;
	cgn->hooks = fourrd_cgn_hooks;
	xa_init_flags(&cgn->numbers, XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH);
	INIT_DELAYED_WORK(&cgn->sweeper, fourrd_cgn_sweep);
	err = fourrd_tables_init(cgn);
	if (err) {
		kfree(cgn);
		return ERR_PTR(err);
	}
	spin_lock_bh(&cgn->shared->lock);
	list_add(&cgn->list, &cgn->shared->cgns);
	spin_unlock_bh(&cgn->shared->lock);
	err = fourrd_timeouts_init(&cgn->timeouts) ?: fourrd_pool_set(cgn, terms) ?:
	      fourrd_hooks_add(&cgn->hooks, cgn->net, cgn);
	if (!err)
		return cgn;
	fourrd_cgn_destroy(cgn);
	return ERR_PTR(err);
}

/* Do the subscribers and inside addresses of @cgn mean the same under @plan? */
static bool fourrd_has_layout(const struct fourrd_running_cgn *cgn,
			      const struct fourrd_nat_plan *plan)
{
	const struct fourrd_cgn *old = rtnl_dereference(cgn->terms), *new = plan->dom->cgn;

	return cgn->mode == plan->dom->set.mode && old->block == new->block &&
	       old->subscriber_len == new->subscriber_len && old->inside.addr == new->inside.addr &&
	       old->inside.len == new->inside.len;
}

void *fourrd_cgn_start(const struct fourrd_nat_plan *plan, void *opaque,
		       struct netlink_ext_ack *extack)
{
	struct fourrd_running_cgn *old = opaque, *cgn = old;
	const char *clash = fourrd_clash_with_others(plan);
	int err;

	if (clash)
		return ERR_PTR(fourrd_error(extack, NULL, -ENOTUNIQ, clash));
	if (old && fourrd_has_layout(old, plan)) {
		cancel_delayed_work_sync(&cgn->sweeper);
		err = fourrd_pool_set(cgn, plan->dom->cgn);
		if (err) {
			fourrd_sweep_later(cgn, rtnl_dereference(cgn->terms));
			return ERR_PTR(err);
		}
	} else {
		cgn = fourrd_cgn_new(plan, !old);
		if (IS_ERR(cgn))
			return cgn;
		if (old)
			old->successor = cgn;
		fourrd_sweep_later(cgn, plan->dom->cgn);
	}
	cgn->users++;
	return cgn;
}

void fourrd_cgn_stop(void *opaque)
{
	struct fourrd_running_cgn *cgn = opaque;

	if (cgn->users == 1)
		WRITE_ONCE(cgn->closed, true);
}

void fourrd_cgn_free(void *opaque)
{
	struct fourrd_running_cgn *cgn = opaque;

	cancel_delayed_work_sync(&cgn->sweeper);
	if (--cgn->users) {
		fourrd_hosts_sweep(cgn, rtnl_dereference(cgn->terms), true);
		fourrd_sweep_later(cgn, rtnl_dereference(cgn->terms));
		return;
	}
	/* The hooks stay until no flow can lead to an inside address. */
	fourrd_hosts_sweep(cgn, NULL, false);
	fourrd_hooks_remove(&cgn->hooks, cgn->net);
	synchronize_net();
	fourrd_cgn_destroy(cgn);
}

bool fourrd_cgn_usage(void *opaque, struct fourrd_nat_usage *usage)
{
	struct fourrd_running_cgn *cgn = opaque;

	usage->total = fourrd_cgn_capacity(rtnl_dereference(cgn->terms));
	usage->used[0] = READ_ONCE(cgn->n_subscribers);
	return true;
}
