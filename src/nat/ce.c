// SPDX-License-Identifier: GPL-2.0
/* The life of a CE's NAT. */

#include <linux/inetdevice.h>

#include "ce.h"

/*
 * Of the hooks that could map a flow, the first that does so wins.  Only ours can find a port of a
 * shared address, but any mapping to a whole address will do, so there the user's rules come first.
 * A chain that is to exempt traffic fits between conntrack's priority and this one.
 */
#define PRI_MAP_SOURCE	(NF_IP_PRI_CONNTRACK + 10)

static const struct fourrd_hooks hooks = {
	.mapping = {
		FOURRD_HOOK(fourrd_ce_map_destination, PRE_ROUTING, NF_IP_PRI_NAT_DST - 1),
		FOURRD_HOOK(fourrd_ce_map_destination, LOCAL_OUT, NF_IP_PRI_NAT_DST - 1),
		FOURRD_HOOK(fourrd_ce_map_hairpin, PRE_ROUTING, NF_IP_PRI_NAT_DST + 1),
		FOURRD_HOOK(fourrd_ce_map_hairpin, LOCAL_OUT, NF_IP_PRI_NAT_DST + 1),
		FOURRD_HOOK(fourrd_ce_map_source, POST_ROUTING, PRI_MAP_SOURCE),
		FOURRD_HOOK(fourrd_ce_map_rest, POST_ROUTING, NF_IP_PRI_NAT_SRC + 1),
	},
	.plain = {
		FOURRD_HOOK(fourrd_ce_arriving, LOCAL_IN, NF_IP_PRI_NAT_SRC - 1),
		FOURRD_HOOK(fourrd_ce_routed, POST_ROUTING, NF_IP_PRI_NAT_SRC - 1),
		FOURRD_HOOK(fourrd_ce_leaving, POST_ROUTING, NF_IP_PRI_CONNTRACK_CONFIRM - 1),
		FOURRD_HOOK(fourrd_ce_steer_input, LOCAL_IN, NF_IP_PRI_FIRST),
		FOURRD_HOOK(fourrd_ce_steer_output, LOCAL_OUT, NF_IP_PRI_LAST - 1),
	},
};

static void fourrd_ce_sweep(struct work_struct *work)
{
	struct fourrd_outside *outside = container_of(work, struct fourrd_outside, sweeper.work);

	if (fourrd_block_sweep(&outside->block))
		queue_delayed_work(system_power_efficient_wq, &outside->sweeper, HZ);
}

static int fourrd_ce_adopt(struct nf_conn *ct, void *block)
{
	if (nf_ct_l3num(ct) == AF_INET)
		fourrd_block_adopt(block, ct);
	return false;
}

static int fourrd_uses_address(struct nf_conn *ct, void *data)
{
	const struct fourrd_block *block = data;

	return nf_ct_l3num(ct) == AF_INET && (fourrd_original(ct)->dst.u3.ip == block->addr ||
					      fourrd_reply(ct)->dst.u3.ip == block->addr);
}

static struct fourrd_outside *fourrd_outside_new(const struct fourrd_nat *nat)
{
	struct fourrd_outside *outside = kzalloc(sizeof(*outside), GFP_KERNEL_ACCOUNT);

	if (!outside)
		return NULL;
	kref_init(&outside->kref);
	outside->net = dev_net(nat->plan.dev);
	INIT_DELAYED_WORK(&outside->sweeper, fourrd_ce_sweep);
	if (fourrd_block_init(&outside->block, nat->addr, &nat->plan.dom->self.ports)) {
		kfree(outside);
		return NULL;
	}
	if (nat->shared) {
		fourrd_flows_visit(outside->net, fourrd_ce_adopt, &outside->block);
		queue_delayed_work(system_power_efficient_wq, &outside->sweeper, HZ);
	}
	return outside;
}

static void fourrd_outside_free(struct kref *kref)
{
	struct fourrd_outside *outside = container_of(kref, struct fourrd_outside, kref);

	cancel_delayed_work_sync(&outside->sweeper);
	fourrd_block_destroy(&outside->block);
	kfree(outside);
}

static struct fourrd_outside *fourrd_outside_get(const struct fourrd_nat *nat,
						 struct fourrd_nat *old)
{
	if (!old || old->addr != nat->addr ||
	    memcmp(&old->outside->block.set, &nat->plan.dom->self.ports,
		   sizeof(struct fourrd_ports)))
		return fourrd_outside_new(nat);
	kref_get(&old->outside->kref);
	return old->outside;
}

/* A forwarded port is given to no other socket, in any protocol. */
static int fourrd_reserve_ports(struct fourrd_nat *nat)
{
	const struct fourrd_ports *set = &nat->plan.dom->self.ports;
	u32 size = fourrd_ports_count(set), port, i;
	unsigned long *bits;

	if (!nat->shared)
		return 0;
	bits = bitmap_zalloc(size, GFP_KERNEL_ACCOUNT);
	if (!bits)
		return -ENOMEM;
	if (fourrd_ports_has(set, 0))
		__set_bit(0, bits);
	for (i = 0; i < nat->plan.n_forwards; i++)
		for (port = nat->plan.forwards[i].first; port <= nat->plan.forwards[i].last; port++)
			if (fourrd_ports_has(set, port))
				__set_bit(fourrd_ports_place(set, port), bits);
	nat->reserved = (struct fourrd_reserved){ bits, size - bitmap_weight(bits, size) };
	bitmap_set(bits, size, round_up(size, BITS_PER_LONG) - size);
	return 0;
}

static int fourrd_add_hooks(struct fourrd_nat *nat)
{
	nat->hooks = hooks;
	/* The last two are for a shared address. */
	if (!nat->shared)
		nat->hooks.plain[3].hook = NULL;
	return fourrd_hooks_add(&nat->hooks, nat->outside->net, nat);
}

static void fourrd_ce_nat_free(struct fourrd_nat *nat)
{
	if (nat->outside)
		kref_put(&nat->outside->kref, fourrd_outside_free);
	bitmap_free(nat->reserved.bits);
	kfree(nat);
}

void *fourrd_ce_start(const struct fourrd_nat_plan *plan, void *old, struct netlink_ext_ack *extack)
{
	struct fourrd_nat *nat = kzalloc(sizeof(*nat), GFP_KERNEL_ACCOUNT);
	int err;

	if (!nat)
		return ERR_PTR(-ENOMEM);
	nat->plan = *plan;
	nat->addr = htonl(fourrd_link_addr(plan->dom));
	nat->shared = plan->dom->self.ports.len;
	nat->outside = fourrd_outside_get(nat, old);
	err = nat->outside ? fourrd_reserve_ports(nat) ?: fourrd_add_hooks(nat) : -ENOMEM;
	if (!err)
		return nat;
	fourrd_ce_nat_free(nat);
	return ERR_PTR(err);
}

void fourrd_ce_stop(void *opaque)
{
	struct fourrd_nat *nat = opaque;

	fourrd_hooks_remove(&nat->hooks, nat->outside->net);
}

/* Links often have the same address, as each B4 and CLAT has 192.0.0.2. */
static bool fourrd_address_is_elsewhere(const struct fourrd_nat *nat)
{
	const struct in_ifaddr *ifa;
	struct net_device *dev;

	for_each_netdev(nat->outside->net, dev) {
		struct in_device *in_dev = __in_dev_get_rtnl(dev);

		if (!in_dev || dev == nat->plan.dev)
			continue;
		in_dev_for_each_ifa_rtnl(ifa, in_dev)
			if (ifa->ifa_local == nat->addr)
				return true;
	}
	return false;
}

static int fourrd_left_by_link(struct nf_conn *ct, void *dev)
{
#if IS_ENABLED(CONFIG_NF_NAT_MASQUERADE)
	const struct nf_conn_nat *ext = nfct_nat(ct);

	if (ext && ext->masq_index == ((struct net_device *)dev)->ifindex)
		return true;
#endif
	return false;
}

static void fourrd_end_flows(const struct fourrd_nat *nat)
{
	struct fourrd_outside *outside = nat->outside;

	if (fourrd_address_is_elsewhere(nat))
		fourrd_flows_visit(outside->net, fourrd_left_by_link, nat->plan.dev);
	else
		fourrd_flows_visit(outside->net, fourrd_uses_address, &outside->block);
}

void fourrd_ce_free(void *opaque)
{
	struct fourrd_nat *nat = opaque;

	if (kref_read(&nat->outside->kref) == 1)
		fourrd_end_flows(nat);
	fourrd_ce_nat_free(nat);
}

bool fourrd_ce_usage(void *opaque, struct fourrd_nat_usage *usage)
{
	struct fourrd_nat *nat = opaque;
	int class;

	usage->total = nat->reserved.left;
	for (class = 0; class < FOURRD_CLASSES; class++)
		usage->used[class] = fourrd_block_used(&nat->outside->block, class);
	return nat->shared;
}
