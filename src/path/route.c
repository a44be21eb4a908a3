// SPDX-License-Identifier: GPL-2.0
/*
 * Asking the kernel for IPv6 routes.
 *
 * The kernel makes every choice: of rule, table, route and next hop.  Each CPU remembers a few
 * answers that involved no choice, each with the prefix throughout which it holds.
 */

#include <net/ip6_fib.h>

#include "compat.h"
#include "context.h"

#define SLOTS		4
#define FILL_INTERVAL	256	/* misses; it keeps a large table from paying for the cache */

/**
 * struct fourrd_route_slot - a prefix inside which no table has a longer route
 * @prefix: an address in it
 * @mask: its mask
 * @version: rt_genid_ipv6() when that was so.  Each new route, exception or address changes it.
 * @longest: the length of the longest route that covers the prefix, in any table
 * @filled: the members above are set
 * @underlay: the output interface that the kernel was asked with
 * @dst: a reference to the kernel's answer, or NULL if that may differ between packets
 * @cookie: for dst_check(), which fails once the route has expired or been removed
 */
struct fourrd_route_slot {
	struct fourrd_addr6 prefix, mask;
	int version;
	u8 longest;
	bool filled;
	int underlay;
	u32 cookie;
	struct dst_entry *dst;
};

struct fourrd_route_slots {
	struct fourrd_route_slot slots[SLOTS];
	u32 misses;
};

struct fourrd_route_cache {
	struct fourrd_route_slots sent, received;
};

int fourrd_routes_init(struct fourrd_config *cfg)
{
	cfg->routes = alloc_percpu_gfp(struct fourrd_route_cache, GFP_KERNEL_ACCOUNT);
	return cfg->routes ? 0 : -ENOMEM;
}

void fourrd_routes_destroy(struct fourrd_config *cfg)
{
	int cpu, i;

	for_each_possible_cpu(cpu)
		for (i = 0; i < SLOTS; i++)
			dst_release(per_cpu_ptr(cfg->routes, cpu)->sent.slots[i].dst);
	free_percpu(cfg->routes);
}

/* What the tables hold on the way to one address. */
struct fourrd_descent {
	struct in6_addr addr;
	int len;		/* addresses that share so many bits match the same routes */
	int longest;		/* of those routes */
	bool by_source;		/* one of them has a source prefix */
};

static void fourrd_descend(const struct fib6_node *node, struct fourrd_descent *d)
{
	for (;;) {
		const struct fib6_node *left = rcu_dereference(node->left);
		const struct fib6_node *right = rcu_dereference(node->right);
		const struct fib6_info *leaf;
		int bit = node->fn_bit, common;

		if (node->fn_flags & RTN_RTINFO || FIB6_SUBTREE(node))
			d->longest = max(d->longest, bit);
		d->by_source |= !!FIB6_SUBTREE(node);
		if (bit >= 128 || (!left && !right))
			return;
		d->len = max(d->len, bit + 1);
		node = d->addr.s6_addr[bit / 8] & 0x80 >> bit % 8 ? right : left;
		if (!node)
			return;

		/* A node's leaf is a route at or beneath it, which shows the bits that it skips. */
		leaf = rcu_dereference(node->leaf);
		if (!leaf || leaf->fib6_dst.plen < node->fn_bit) {
			/* The node is being changed, so assume the worst. */
			d->len = 128;
			d->longest = 128;
			return;
		}
		common = ipv6_addr_diff(&d->addr, &leaf->fib6_dst.addr);
		d->len = max(d->len, min_t(int, common + 1, node->fn_bit));
		if (common < node->fn_bit)
			return;
	}
}

/* Give the oldest slot to the prefix around @daddr.  Return: the slot, without a route. */
static noinline struct fourrd_route_slot *fourrd_slot_fill(struct fourrd_route_slots *cache,
							   struct net *net,
							   struct fourrd_addr6 daddr,
							   bool *by_source)
{
	struct fourrd_route_slot *slot = &cache->slots[cache->misses / FILL_INTERVAL % SLOTS];
	int version = rt_genid_ipv6(net), i;
	struct fourrd_descent d = {};
	struct fib6_table *table;

	/* The kernel links a route in before it changes the version; read in the other order. */
	smp_rmb();
	fourrd_addr6_put(&d.addr, daddr);
	for (i = 0; i < FIB6_TABLE_HASHSZ; i++)
		hlist_for_each_entry_rcu(table, &net->ipv6.fib_table_hash[i], tb6_hlist)
			fourrd_descend(&table->tb6_root, &d);
	dst_release(slot->dst);
	*slot = (struct fourrd_route_slot){
		.prefix = daddr,
		.mask = fourrd_mask6(d.len),
		.version = version,
		.longest = d.longest,
		.filled = true,
	};
	*by_source = d.by_source;
	return slot;
}

static __always_inline const struct fourrd_route_slot *
fourrd_slot_find(const struct fourrd_route_slots *cache, struct net *net, struct fourrd_addr6 daddr)
{
	const struct fourrd_route_slot *slot;

	for (slot = cache->slots; slot < cache->slots + SLOTS; slot++)
		if (!((daddr.hi ^ slot->prefix.hi) & slot->mask.hi) &&
		    !((daddr.lo ^ slot->prefix.lo) & slot->mask.lo) &&
		    slot->version == rt_genid_ipv6(net) && slot->filled)
			return slot;
	return NULL;
}

static __always_inline void fourrd_describe_flow(struct flowi6 *fl6, struct net *net, u32 mark,
						 const struct fourrd_ip6 *ip6)
{
	*fl6 = (struct flowi6){
		.flowi6_mark	= mark,
		.flowi6_proto	= ip6->proto,
		.flowlabel	= ip6_make_flowinfo(ip6->tclass, htonl(ip6->label)),
	};
	if (fib6_has_custom_rules(net))
		fl6->flowi6_uid = sock_net_uid(net, NULL);
	fourrd_addr6_put(&fl6->saddr, ip6->saddr);
	fourrd_addr6_put(&fl6->daddr, ip6->daddr);
	/* All fragments of a datagram must go one way, and only the first has ports. */
	if (fourrd_has_ports(ip6->proto) && !ip6->frag) {
		fl6->fl6_sport = htons(ip6->l4.sport);
		fl6->fl6_dport = htons(ip6->l4.dport);
	}
}

/* Ask as for a packet of the node's own.  Return: a reference, or NULL. */
struct dst_entry *fourrd_route_look_up(struct net *net, int underlay, u32 mark,
				       const struct fourrd_ip6 *ip6)
{
	struct flowi6 fl6 __uninitialized;
	struct dst_entry *dst;

	fourrd_describe_flow(&fl6, net, mark, ip6);
	fl6.flowi6_oif = underlay;
	dst = ip6_route_output_flags(net, NULL, &fl6, RT6_LOOKUP_F_IFACE);
	if (likely(!dst->error))
		return dst;
	dst_release(dst);
	return NULL;
}

/* Is @rt the one best route of length @len, with one next hop that treats all packets alike? */
static bool fourrd_is_sole_route(const struct rt6_info *rt, u8 len)
{
	const struct fib6_info *from = rcu_dereference(rt->from), *next;
	const struct fib6_node *node;

	if (!from || from->nh || from->fib6_dst.plen != len ||
	    rcu_access_pointer(from->fib6_nh->rt6i_exception_bucket))
		return false;
	node = rcu_dereference(from->fib6_node);
	next = rcu_dereference(from->fib6_next);
	return node && rcu_access_pointer(node->leaf) == from &&
	       (!next || next->fib6_metric != from->fib6_metric);
}

static noinline void fourrd_route_remember(struct fourrd_route_slots *cache, struct net *net,
					   int underlay, const struct fourrd_ip6 *ip6)
{
	struct fourrd_route_slot *slot;
	struct dst_entry *dst;
	struct rt6_info *rt;
	bool by_source;

	slot = fourrd_slot_fill(cache, net, ip6->daddr, &by_source);
	dst = by_source ? NULL : fourrd_route_look_up(net, underlay, 0, ip6);
	rt = container_of(dst, struct rt6_info, dst);
	if (!dst || !fourrd_is_sole_route(rt, slot->longest)) {
		dst_release(dst);
		slot->filled = false;
		return;
	}
	slot->underlay = underlay;
	slot->cookie = rt6_get_cookie(rt);
	slot->dst = dst;
}

static __always_inline struct fourrd_hop fourrd_hop_of(struct dst_entry *dst,
						       struct fourrd_addr6 daddr)
{
	struct in6_addr next = fourrd_next_hop(dst, daddr);
	struct neighbour *neighbour = __ipv6_neigh_lookup_noref(dst->dev, &next);

	return (struct fourrd_hop){ dst, fourrd_if_valid(neighbour) };
}

/* The kernel may pass over a route whose device has no carrier, and that changes no version. */
static __always_inline bool fourrd_slot_holds(const struct fourrd_route_slot *slot, int underlay)
{
	const struct rt6_info *rt = container_of(slot->dst, struct rt6_info, dst);
	const struct fib6_info *from = rcu_dereference(rt->from);

	return slot->underlay == underlay && from &&
	       !(READ_ONCE(from->fib6_nh->fib_nh_flags) & (RTNH_F_DEAD | RTNH_F_LINKDOWN)) &&
	       slot->dst->ops->check(slot->dst, slot->cookie);
}

/**
 * fourrd_route() - find where a tunnel packet goes next
 * @cfg: a started configuration
 * @mark: the packet's mark
 * @ip6: its header
 *
 * Context: an RCU reader with bottom halves off.
 * Return: the kernel's answer, which lasts until the caller leaves RCU.
 */
struct fourrd_hop fourrd_route(const struct fourrd_config *cfg, u32 mark,
			       const struct fourrd_ip6 *ip6)
{
	int underlay = READ_ONCE(cfg->underlay);
	struct net *net = fourrd_net(cfg);
	struct dst_entry *dst;

	if (likely(!fib6_has_custom_rules(net))) {
		struct fourrd_route_slots *cache = &this_cpu_ptr(cfg->routes)->sent;
		const struct fourrd_route_slot *slot = fourrd_slot_find(cache, net, ip6->daddr);

		if (slot && fourrd_slot_holds(slot, underlay)) {
			struct fourrd_hop hop = fourrd_hop_of(slot->dst, ip6->daddr);

			/* A host passes over a router that does not answer. */
			if (likely(hop.neighbour))
				return hop;
		} else if (unlikely(cache->misses++ % FILL_INTERVAL == 0)) {
			fourrd_route_remember(cache, net, underlay, ip6);
		}
	}
	dst = fourrd_route_look_up(net, underlay, mark, ip6);
	if (unlikely(!dst))
		return (struct fourrd_hop){};
	/* A route is freed only after a grace period. */
	dst_release(dst);
	return fourrd_hop_of(dst, ip6->daddr);
}

static noinline bool fourrd_forwards_by_longer(const struct fourrd_config *cfg,
					       const struct net_device *dev, u32 mark,
					       const struct fourrd_ip6 *ip6)
{
	struct net *net = fourrd_net(cfg);
	struct fib6_result res = {};
	struct flowi6 fl6;

	fourrd_describe_flow(&fl6, net, mark, ip6);
	fl6.flowi6_iif = dev->ifindex;
	if (fourrd_fib6_lookup(net, dev->ifindex, &fl6, &res, RT6_LOOKUP_F_HAS_SADDR))
		return false;
	return res.f6i->fib6_dst.plen > cfg->dom.set.prefix64.len &&
	       !(res.fib6_flags & RTF_REJECT) && res.nh->fib_nh_dev != cfg->link->dev;
}

/**
 * fourrd_route_inside_prefix64() - would IPv6 forward a packet by a route longer than prefix64?
 * @cfg: a started configuration
 * @dev: where the packet has arrived
 * @mark: its mark
 * @ip6: its header
 *
 * Context: an RCU reader with bottom halves off.
 * Return: true if so, unless that route rejects the packet or leads into the link.
 */
bool fourrd_route_inside_prefix64(const struct fourrd_config *cfg, const struct net_device *dev,
				  u32 mark, const struct fourrd_ip6 *ip6)
{
	struct fourrd_route_slots *cache = &this_cpu_ptr(cfg->routes)->received;
	const struct fourrd_route_slot *slot;
	struct net *net = fourrd_net(cfg);
	bool by_source;

	slot = fourrd_slot_find(cache, net, ip6->daddr);
	if (unlikely(!slot) && cache->misses++ % FILL_INTERVAL == 0)
		slot = fourrd_slot_fill(cache, net, ip6->daddr, &by_source);
	if (likely(slot && slot->longest <= cfg->dom.set.prefix64.len))
		return false;
	return fourrd_forwards_by_longer(cfg, dev, mark, ip6);
}
