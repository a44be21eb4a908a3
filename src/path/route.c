// SPDX-License-Identifier: GPL-2.0
/*
 * IPv6 route lookups, with a cache on each CPU.
 *
 * The cache is keyed by destination, so it is used only where nothing else can
 * matter: not with policy rules, source-specific routes or several next hops.
 * It has a fixed size, and a miss costs little more than having no cache.
 */

#include <linux/hash.h>
#include <net/ip6_fib.h>
#include <net/ip6_route.h>
#include <net/nexthop.h>

#include "context.h"

#define WAYS		4
#define SMALL_BITS	4
#define LARGE_BITS	10

struct cached_route {
	struct fourrd_addr6 daddr;
	struct dst_entry *dst;		/* NULL if there is no route */
	u32 cookie;
	u32 epoch;
};

struct fourrd_route_set {
	struct cached_route way[WAYS];	/* newest first */
} ____cacheline_aligned_in_smp;

int fourrd_routes_init(struct fourrd_routes *routes, bool small)
{
	routes->bits = small ? SMALL_BITS : LARGE_BITS;
	routes->sets = kvcalloc(nr_cpu_ids << routes->bits, sizeof(*routes->sets),
				GFP_KERNEL_ACCOUNT);
	return routes->sets ? 0 : -ENOMEM;
}

void fourrd_routes_destroy(struct fourrd_routes *routes)
{
	u32 set, way;

	for (set = 0; set < nr_cpu_ids << routes->bits; set++)
		for (way = 0; way < WAYS; way++)
			dst_release(routes->sets[set].way[way].dst);
	kvfree(routes->sets);
}

/*
 * Changes when any route is added, and about once a second, since the choice
 * between equal routers depends on their reachability.  A route that is removed
 * fails dst_check().
 */
static u32 current_epoch(const struct net *net)
{
	return rt_genid_ipv6(net) + jiffies / rounddown_pow_of_two(HZ);
}

/* Without the cache.  Return: a reference, or NULL. */
struct dst_entry *fourrd_route_look_up(struct net *net, int underlay, u32 mark,
				       const struct fourrd_ip6 *ip6)
{
	struct flowi6 fl6 = {
		.flowi6_oif	= underlay,
		.flowi6_mark	= mark,
		.flowi6_proto	= ip6->proto,
		.flowi6_uid	= sock_net_uid(net, NULL),
		.flowlabel	= ip6_make_flowinfo(ip6->tclass, htonl(ip6->label)),
	};
	struct dst_entry *dst;

	fourrd_addr6_put(&fl6.saddr, ip6->saddr);
	fourrd_addr6_put(&fl6.daddr, ip6->daddr);
	if ((ip6->proto == IPPROTO_TCP || ip6->proto == IPPROTO_UDP) && !ip6->frag) {
		fl6.fl6_sport = htons(ip6->l4.sport);
		fl6.fl6_dport = htons(ip6->l4.dport);
	}
	dst = ip6_route_output_flags(net, NULL, &fl6, RT6_LOOKUP_F_IFACE);
	if (likely(!dst->error))
		return dst;
	dst_release(dst);
	return NULL;
}

static bool is_multipath(const struct rt6_info *rt)
{
	const struct fib6_info *from = rcu_dereference(rt->from);

	if (!from)
		return true;
	return from->nh ? nexthop_is_multipath(from->nh) : READ_ONCE(from->fib6_nsiblings);
}

/* Look the route up, and put it first in @set, in place of @stale or else the oldest. */
static noinline struct dst_entry *refresh(const struct fourrd_config *cfg,
					  const struct sk_buff *skb, const struct fourrd_ip6 *ip6,
					  struct fourrd_route_set *set, struct cached_route *stale)
{
	struct cached_route fresh = { .daddr = ip6->daddr };
	struct rt6_info *rt;

	fresh.epoch = current_epoch(fourrd_net(cfg));
	fresh.dst = fourrd_route_look_up(fourrd_net(cfg), READ_ONCE(cfg->underlay), skb->mark, ip6);
	rt = container_of(fresh.dst, struct rt6_info, dst);
	if (!set || (fresh.dst && is_multipath(rt))) {
		/* The routing table's own reference lasts until RCU lets it go. */
		dst_release(fresh.dst);
		return fresh.dst;
	}
	if (fresh.dst)
		fresh.cookie = rt6_get_cookie(rt);
	dst_release(stale->dst);
	for (; stale > set->way; stale--)
		stale[0] = stale[-1];
	*stale = fresh;
	return fresh.dst;
}

/**
 * fourrd_route() - find the route for an IPv6 packet
 * @cfg: a started configuration
 * @skb: the packet, for its mark
 * @ip6: its header
 *
 * Context: an RCU reader with bottom halves off.
 * Return: NULL, or a route without a reference, as the receive path would use it.
 */
struct dst_entry *fourrd_route(const struct fourrd_config *cfg, const struct sk_buff *skb,
			       const struct fourrd_ip6 *ip6)
{
	const struct fourrd_routes *routes = &cfg->routes;
	struct net *net = fourrd_net(cfg);
	struct fourrd_route_set *set;
	struct cached_route *route;

	if (unlikely(fib6_has_custom_rules(net) || fib6_routes_require_src(net)))
		return refresh(cfg, skb, ip6, NULL, NULL);

	set = &routes->sets[smp_processor_id() << routes->bits |
			    hash_64(hash_64(ip6->daddr.hi, 32) + ip6->daddr.lo, routes->bits)];
	for (route = set->way; !fourrd_addr6_equal(route->daddr, ip6->daddr); route++)
		if (route == &set->way[WAYS - 1])
			return refresh(cfg, skb, ip6, set, route);
	if (likely(route->epoch == current_epoch(net) &&
		   (!route->dst || route->dst->ops->check(route->dst, route->cookie))))
		return route->dst;
	return refresh(cfg, skb, ip6, set, route);
}
