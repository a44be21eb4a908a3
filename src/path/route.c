// SPDX-License-Identifier: GPL-2.0
/* IPv6 route lookups, with a cache on each CPU. */

#include <linux/jhash.h>
#include <net/ip6_fib.h>
#include <net/ip6_route.h>
#include <net/nexthop.h>

#include "context.h"
#include "regions.h"

/* How many regions a CPU remembers. */
#define FEW		64
#define MANY		1024
#define MAX_MULTIPATH	128

struct fourrd_route_cache {
	struct fourrd_regions sent;
	struct fourrd_regions received;
};

int fourrd_routes_init(struct fourrd_routes *routes, bool small)
{
	u32 room = small ? FEW : MANY;
	int cpu;

	routes->cpus = alloc_percpu_gfp(struct fourrd_route_cache, GFP_KERNEL_ACCOUNT);
	routes->slots = kvcalloc(nr_cpu_ids * (room + FEW), sizeof(*routes->slots),
				 GFP_KERNEL_ACCOUNT);
	if (!routes->cpus || !routes->slots) {
		free_percpu(routes->cpus);
		kvfree(routes->slots);
		return -ENOMEM;
	}
	for_each_possible_cpu(cpu) {
		struct fourrd_route_cache *cache = per_cpu_ptr(routes->cpus, cpu);

		cache->sent.sorted = routes->slots + cpu * (room + FEW);
		cache->sent.room = room;
		cache->received.sorted = cache->sent.sorted + room;
		cache->received.room = FEW;
	}
	return 0;
}

void fourrd_routes_destroy(struct fourrd_routes *routes)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		fourrd_regions_flush(&per_cpu_ptr(routes->cpus, cpu)->sent);
		fourrd_regions_flush(&per_cpu_ptr(routes->cpus, cpu)->received);
	}
	free_percpu(routes->cpus);
	kvfree(routes->slots);
}

static bool fourrd_route_has_ports(const struct fourrd_ip6 *ip6)
{
	return (ip6->proto == IPPROTO_TCP || ip6->proto == IPPROTO_UDP) && !ip6->frag;
}

/* Which share of several next hops a packet takes.  Ports count if the stack's policy says so. */
static u32 fourrd_share_of(const struct net *net, const struct fourrd_ip6 *ip6)
{
	u32 ports = 0;

	if (ip6_multipath_hash_policy(net) && fourrd_route_has_ports(ip6))
		ports = (u32)ip6->l4.sport << 16 | ip6->l4.dport;
	return jhash_3words(hash_64(hash_64(ip6->saddr.hi, 32) + ip6->saddr.lo, 32),
			    hash_64(hash_64(ip6->daddr.hi, 32) + ip6->daddr.lo, 32),
			    ports + ip6->proto, net_hash_mix(net)) % FOURRD_SHARES;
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
		/* Spread evenly over 31 bits, and in the lowest ones too.  0 would mean none. */
		.mp_hash	= fourrd_share_of(net, ip6) * (BIT(31) / FOURRD_SHARES + 1) +
				  BIT(30) / FOURRD_SHARES,
	};
	struct dst_entry *dst;

	fourrd_addr6_put(&fl6.saddr, ip6->saddr);
	fourrd_addr6_put(&fl6.daddr, ip6->daddr);
	if (fourrd_route_has_ports(ip6)) {
		fl6.fl6_sport = htons(ip6->l4.sport);
		fl6.fl6_dport = htons(ip6->l4.dport);
	}
	dst = ip6_route_output_flags(net, NULL, &fl6, RT6_LOOKUP_F_IFACE);
	if (likely(!dst->error))
		return dst;
	dst_release(dst);
	return NULL;
}

static bool fourrd_is_multipath(const struct fib6_info *from)
{
	return from->nh ? nexthop_is_multipath(from->nh) : READ_ONCE(from->fib6_nsiblings);
}

/* Their table stays when it is empty.  The pointer's lowest bit is a flag. */
static int fourrd_has_exceptions(struct fib6_nh *nh, void *unused)
{
	const struct rt6_exception_bucket *table = rcu_dereference(nh->rt6i_exception_bucket);
	u32 i;

	table = PTR_ALIGN_DOWN(table, 2);
	for (i = 0; table && i < FIB6_EXCEPTION_BUCKET_SIZE; i++)
		/* A new exception makes the remembered routes lapse. */
		if (data_race(table[i].depth))
			return true;
	return false;
}

/* An exception is a destination's own path MTU or gateway.  The first matters to large packets. */
static u32 fourrd_others_up_to(const struct rt6_info *rt, struct fib6_info *from, bool had_some)
{
	if (rt->rt6i_flags & RTF_CACHE)
		return 0;
	if (had_some ||
	    (from->nh ? nexthop_for_each_fib6_nh(from->nh, fourrd_has_exceptions, NULL) :
			fourrd_has_exceptions(from->fib6_nh, NULL)))
		return FOURRD_MIN_MTU - FOURRD_IP6_HLEN - FOURRD_FRAG_HLEN;
	return U32_MAX;
}

/* Return: where @region keeps its answer for this packet, or NULL if it has no room. */
static struct fourrd_hop *fourrd_place_for(struct fourrd_regions *regions,
					   struct fourrd_region *region,
					   const struct fib6_info *from, u32 share)
{
	if (!region->shares && fourrd_is_multipath(from)) {
		if (regions->n_multipath == MAX_MULTIPATH)
			return NULL;
		region->shares = kcalloc(FOURRD_SHARES, sizeof(*region->shares),
					 GFP_ATOMIC | __GFP_NOWARN);
		if (!region->shares)
			return NULL;
		regions->n_multipath++;
	}
	return region->shares ? &region->shares[share] : &region->hop;
}

/* Ask the stack, and keep its answer in @region unless that is NULL. */
static noinline struct dst_entry *fourrd_route_refresh(const struct fourrd_config *cfg, u32 mark,
						       const struct fourrd_ip6 *ip6,
						       struct fourrd_region *region)
{
	struct fourrd_regions *regions = &this_cpu_ptr(cfg->routes.cpus)->sent;
	struct net *net = fourrd_net(cfg);
	struct fourrd_hop *hop = NULL;
	struct fib6_info *from;
	struct dst_entry *dst;
	struct rt6_info *rt;
	u32 limit;

	dst = fourrd_route_look_up(net, READ_ONCE(cfg->underlay), mark, ip6);
	if (!dst)
		return NULL;
	rt = container_of(dst, struct rt6_info, dst);
	from = rcu_dereference(rt->from);
	if (region && from)
		hop = fourrd_place_for(regions, region, from, fourrd_share_of(net, ip6));
	if (!hop) {
		/* The routing table's own reference lasts until RCU lets it go. */
		dst_release(dst);
		return dst;
	}
	limit = fourrd_others_up_to(rt, from, hop->dst && hop->others_up_to != U32_MAX);
	dst_release(hop->dst);
	*hop = (struct fourrd_hop){ dst, rt6_get_cookie(rt), limit, ip6->daddr };
	return dst;
}

/**
 * fourrd_route() - find the route for an IPv6 packet
 * @cfg: a started configuration
 * @mark: the packet's mark
 * @ip6: its header
 *
 * Context: an RCU reader with bottom halves off.
 * Return: NULL, or a route without a reference, as the receive path would use it.
 */
struct dst_entry *fourrd_route(const struct fourrd_config *cfg, u32 mark,
			       const struct fourrd_ip6 *ip6)
{
	struct net *net = fourrd_net(cfg);
	struct fourrd_region *region;
	const struct fourrd_hop *hop;

	region = fourrd_regions_find(&this_cpu_ptr(cfg->routes.cpus)->sent, net,
				     READ_ONCE(cfg->underlay), mark, ip6);
	if (unlikely(!region || region->by_flow || (mark ^ region->mark) & region->mark_mask ||
		     !fourrd_masked_equal(ip6->saddr, region->saddr, region->saddr_mask)))
		return fourrd_route_refresh(cfg, mark, ip6, NULL);

	hop = unlikely(region->shares) ? &region->shares[fourrd_share_of(net, ip6)] : &region->hop;
	if (likely(hop->dst &&
		   (ip6->len < hop->others_up_to || fourrd_addr6_equal(ip6->daddr, hop->daddr)) &&
		   hop->dst->ops->check(hop->dst, hop->cookie)))
		return hop->dst;
	return fourrd_route_refresh(cfg, mark, ip6, region);
}

/* For a packet that has arrived: false if no route to its destination is longer than @len. */
bool fourrd_route_may_be_longer(const struct fourrd_config *cfg, const struct fourrd_ip6 *ip6,
				u8 len)
{
	const struct fourrd_region *region;

	region = fourrd_regions_find(&this_cpu_ptr(cfg->routes.cpus)->received, fourrd_net(cfg),
				     READ_ONCE(cfg->underlay), 0, ip6);
	return !region || region->longest > len;
}
