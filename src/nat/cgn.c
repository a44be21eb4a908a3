// SPDX-License-Identifier: GPL-2.0
/* The life of a stateful NAT. */

#include <linux/rtnetlink.h>

#include "cgn.h"
#include "extack.h"

#define SWEEP_PERIOD	(2 * HZ)

static LIST_HEAD(boxes);

/* The terms change only while this is cancelled. */
static void fourrd_cgn_sweep(struct work_struct *work)
{
	struct fourrd_running_cgn *cgn = container_of(work, typeof(*cgn), sweeper.work);

	fourrd_hosts_sweep(cgn, rcu_dereference_protected(cgn->terms, true), false);
	queue_delayed_work(system_long_wq, &cgn->sweeper, SWEEP_PERIOD);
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
	const struct fourrd_cgn *terms = plan->dom->cgn;
	const struct fourrd_running_cgn *other;

	list_for_each_entry(other, &boxes, list) {
		const struct fourrd_cgn *theirs = rtnl_dereference(other->terms);

		if (other->plan.dev == plan->dev || !net_eq(other->net, dev_net(plan->dev)))
			continue;
		if (fourrd_prefix4_overlap(&terms->inside, &theirs->inside))
			return "another link has these inside addresses: give each its own inside";
		if (terms->block != theirs->block && fourrd_share_addresses(terms, theirs))
			return "another link shares this pool: give both the same block";
	}
	return NULL;
}

static void fourrd_tables_destroy(struct fourrd_running_cgn *cgn)
{
	rhashtable_destroy(&cgn->groups);
	rhashtable_destroy(&cgn->prefixes);
	fourrd_hosts_destroy(cgn);
}

static int fourrd_tables_init(struct fourrd_running_cgn *cgn)
{
	int err = fourrd_hosts_init(cgn);

	if (err)
		return err;
	err = fourrd_subscribers_init(cgn);
	if (err)
		goto err_hosts;
	err = fourrd_groups_init(&cgn->groups);
	if (!err)
		return 0;
	rhashtable_destroy(&cgn->prefixes);
err_hosts:
	fourrd_hosts_destroy(cgn);
	return err;
}

static void fourrd_cgn_destroy(struct fourrd_running_cgn *cgn)
{
	bitmap_free(cgn->reserved.bits);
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
	cgn->subscriber_mask = fourrd_mask6(terms->subscriber_len);
	RCU_INIT_POINTER(cgn->terms, terms);
	cgn->plan = (struct fourrd_nat_plan){ .dev = plan->dev, .count_drop = plan->count_drop };
	cgn->mode = plan->dom->set.mode;
	cgn->net = dev_net(plan->dev);
	cgn->open = open;
	cgn->hooks = fourrd_cgn_hooks;
	spin_lock_init(&cgn->lock);
	INIT_DELAYED_WORK(&cgn->sweeper, fourrd_cgn_sweep);
	cgn->reserved = (struct fourrd_reserved){
		bitmap_zalloc(terms->block, GFP_KERNEL_ACCOUNT), terms->block
	};
	err = cgn->reserved.bits ? fourrd_tables_init(cgn) : -ENOMEM;
	if (err)
		goto err_free;
	bitmap_set(cgn->reserved.bits, terms->block,
		   round_up(terms->block, BITS_PER_LONG) - terms->block);
	err = fourrd_hooks_add(&cgn->hooks, cgn->net, cgn);
	if (err)
		goto err_tables;
	list_add(&cgn->list, &boxes);
	return cgn;

err_tables:
	fourrd_tables_destroy(cgn);
err_free:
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

	if (clash)
		return ERR_PTR(fourrd_error(extack, NULL, -ENOTUNIQ, clash));
	if (old && fourrd_has_layout(old, plan)) {
		cancel_delayed_work_sync(&cgn->sweeper);
		rcu_assign_pointer(cgn->terms, plan->dom->cgn);
	} else {
		cgn = fourrd_cgn_new(plan, !old);
		if (IS_ERR(cgn))
			return cgn;
		if (old)
			old->successor = cgn;
		queue_delayed_work(system_long_wq, &cgn->sweeper, SWEEP_PERIOD);
	}
	cgn->users++;
	return cgn;
}

void fourrd_cgn_stop(void *opaque)
{
	struct fourrd_running_cgn *cgn = opaque;

	if (cgn->users == 1)
		fourrd_hooks_remove(&cgn->hooks, cgn->net);
}

void fourrd_cgn_free(void *opaque)
{
	struct fourrd_running_cgn *cgn = opaque;

	cancel_delayed_work_sync(&cgn->sweeper);
	if (--cgn->users) {
		fourrd_hosts_sweep(cgn, rtnl_dereference(cgn->terms), true);
		queue_delayed_work(system_long_wq, &cgn->sweeper, SWEEP_PERIOD);
		return;
	}
	fourrd_hosts_sweep(cgn, NULL, false);
	if (cgn->successor) {
		spin_lock_bh(&cgn->successor->lock);
		cgn->successor->open = true;
		spin_unlock_bh(&cgn->successor->lock);
	}
	list_del(&cgn->list);
	fourrd_tables_destroy(cgn);
	xa_destroy(&cgn->numbers);
	fourrd_cgn_destroy(cgn);
}

bool fourrd_cgn_usage(void *opaque, struct fourrd_nat_usage *usage)
{
	struct fourrd_running_cgn *cgn = opaque;

	usage->total = fourrd_cgn_capacity(rtnl_dereference(cgn->terms));
	usage->used[0] = READ_ONCE(cgn->n_subscribers);
	return true;
}
