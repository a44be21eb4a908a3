// SPDX-License-Identifier: GPL-2.0
/* The life of a stateful box. */

#include <linux/rtnetlink.h>

#include "box.h"
#include "extack.h"

#define SWEEP_PERIOD	(2 * HZ)

static LIST_HEAD(boxes);

/* The terms change only while this is cancelled. */
static void sweep(struct work_struct *work)
{
	struct fourrd_running_box *box = container_of(work, typeof(*box), sweeper.work);

	fourrd_hosts_sweep(box, rcu_dereference_protected(box->terms, true), false);
	queue_delayed_work(system_long_wq, &box->sweeper, SWEEP_PERIOD);
}

static bool share_addresses(const struct fourrd_box *a, const struct fourrd_box *b)
{
	u32 i, j;

	for (i = 0; i < a->n_pools; i++)
		for (j = 0; j < b->n_pools; j++)
			if (fourrd_prefix4_overlap(&a->pools[i], &b->pools[j]))
				return true;
	return false;
}

static const char *clash_with_others(const struct fourrd_nat_plan *plan)
{
	const struct fourrd_box *terms = plan->dom->box;
	const struct fourrd_running_box *other;

	list_for_each_entry(other, &boxes, list) {
		const struct fourrd_box *theirs = rtnl_dereference(other->terms);

		if (other->plan.dev == plan->dev || !net_eq(other->net, dev_net(plan->dev)))
			continue;
		if (fourrd_prefix4_overlap(&terms->inside, &theirs->inside))
			return "another link has these stand-ins: give each its own inside";
		if (terms->block != theirs->block && share_addresses(terms, theirs))
			return "another link shares this pool: give both the same block";
	}
	return NULL;
}

static void tables_destroy(struct fourrd_running_box *box)
{
	rhashtable_destroy(&box->groups);
	rhashtable_destroy(&box->prefixes);
	fourrd_hosts_destroy(box);
}

static int tables_init(struct fourrd_running_box *box)
{
	int err = fourrd_hosts_init(box);

	if (err)
		return err;
	err = fourrd_subscribers_init(box);
	if (err)
		goto err_hosts;
	err = fourrd_groups_init(&box->groups);
	if (!err)
		return 0;
	rhashtable_destroy(&box->prefixes);
err_hosts:
	fourrd_hosts_destroy(box);
	return err;
}

static void box_free(struct fourrd_running_box *box)
{
	bitmap_free(box->reserved.bits);
	kfree(box);
}

static struct fourrd_running_box *box_new(const struct fourrd_nat_plan *plan, bool open)
{
	struct fourrd_running_box *box = kzalloc(sizeof(*box), GFP_KERNEL_ACCOUNT);
	const struct fourrd_box *terms = plan->dom->box;
	int err;

	if (!box)
		return ERR_PTR(-ENOMEM);
	box->inside = terms->inside;
	box->subscriber_mask = fourrd_mask6(terms->subscriber_len);
	RCU_INIT_POINTER(box->terms, terms);
	box->plan = (struct fourrd_nat_plan){ .dev = plan->dev, .count_drop = plan->count_drop };
	box->mode = plan->dom->set.mode;
	box->net = dev_net(plan->dev);
	box->open = open;
	box->hooks = fourrd_box_hooks;
	spin_lock_init(&box->lock);
	INIT_DELAYED_WORK(&box->sweeper, sweep);
	box->reserved = (struct fourrd_reserved){
		bitmap_zalloc(terms->block, GFP_KERNEL_ACCOUNT), terms->block
	};
	err = box->reserved.bits ? tables_init(box) : -ENOMEM;
	if (err)
		goto err_free;
	bitmap_set(box->reserved.bits, terms->block,
		   round_up(terms->block, BITS_PER_LONG) - terms->block);
	err = fourrd_hooks_add(&box->hooks, box->net, box);
	if (err)
		goto err_tables;
	list_add(&box->list, &boxes);
	return box;

err_tables:
	tables_destroy(box);
err_free:
	box_free(box);
	return ERR_PTR(err);
}

/* Do the subscribers and stand-ins of @box mean the same under @plan? */
static bool has_layout(const struct fourrd_running_box *box, const struct fourrd_nat_plan *plan)
{
	const struct fourrd_box *old = rtnl_dereference(box->terms), *new = plan->dom->box;

	return box->mode == plan->dom->set.mode && old->block == new->block &&
	       old->subscriber_len == new->subscriber_len && old->inside.addr == new->inside.addr &&
	       old->inside.len == new->inside.len;
}

void *fourrd_box_start(const struct fourrd_nat_plan *plan, void *opaque,
		       struct netlink_ext_ack *extack)
{
	struct fourrd_running_box *old = opaque, *box = old;
	const char *clash = clash_with_others(plan);

	if (clash)
		return ERR_PTR(fourrd_error(extack, NULL, -ENOTUNIQ, clash));
	if (old && has_layout(old, plan)) {
		cancel_delayed_work_sync(&box->sweeper);
		rcu_assign_pointer(box->terms, plan->dom->box);
	} else {
		box = box_new(plan, !old);
		if (IS_ERR(box))
			return box;
		if (old)
			old->successor = box;
		queue_delayed_work(system_long_wq, &box->sweeper, SWEEP_PERIOD);
	}
	box->users++;
	return box;
}

void fourrd_box_stop(void *opaque)
{
	struct fourrd_running_box *box = opaque;

	if (box->users == 1)
		fourrd_hooks_remove(&box->hooks, box->net);
}

void fourrd_box_free(void *opaque)
{
	struct fourrd_running_box *box = opaque;

	cancel_delayed_work_sync(&box->sweeper);
	if (--box->users) {
		fourrd_hosts_sweep(box, rtnl_dereference(box->terms), true);
		queue_delayed_work(system_long_wq, &box->sweeper, SWEEP_PERIOD);
		return;
	}
	fourrd_hosts_sweep(box, NULL, false);
	if (box->successor) {
		spin_lock_bh(&box->successor->lock);
		box->successor->open = true;
		spin_unlock_bh(&box->successor->lock);
	}
	list_del(&box->list);
	tables_destroy(box);
	xa_destroy(&box->numbers);
	box_free(box);
}

bool fourrd_box_usage(void *opaque, struct fourrd_nat_usage *usage)
{
	struct fourrd_running_box *box = opaque;

	usage->total = fourrd_box_capacity(rtnl_dereference(box->terms));
	usage->used[0] = READ_ONCE(box->n_subscribers);
	return true;
}
