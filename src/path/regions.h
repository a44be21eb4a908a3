/* SPDX-License-Identifier: GPL-2.0 */
/* One CPU's memory of IPv6 routing: disjoint prefixes, each routed alike throughout. */
#ifndef FOURRD_REGIONS_H
#define FOURRD_REGIONS_H

#include <net/dst.h>

#include "survey.h"

/* Flows are spread over several next hops in so many equal shares. */
#define FOURRD_SHARES	64

/**
 * struct fourrd_hop - the stack's answer for one packet
 * @dst: a reference, or NULL if it has not been asked
 * @cookie: for dst_check()
 * @others_up_to: the size up to which it holds for other destinations than @daddr.  It is
 *	limited once some destination behind the next hop has a path MTU of its own.
 * @daddr: that packet's
 */
struct fourrd_hop {
	struct dst_entry *dst;
	u32 cookie;
	u32 others_up_to;
	struct fourrd_addr6 daddr;
};

/* Its hops are for packets with this source and mark, unless @by_flow. */
struct fourrd_region {
	struct fourrd_addr6 daddr, daddr_mask;
	struct fourrd_addr6 saddr, saddr_mask;
	u32 mark, mark_mask;
	struct fourrd_hop hop;
	struct fourrd_hop *shares;	/* FOURRD_SHARES of them, in place of @hop; or NULL */
	u8 longest;
	bool by_flow;
};

struct fourrd_regions {
	struct fourrd_region *last;	/* that was found; NULL if there are none */
	u32 epoch;
	u16 n;
	u16 room;
	u16 n_multipath;
	struct fourrd_region **sorted;
};

void fourrd_regions_flush(struct fourrd_regions *regions);
struct fourrd_region *fourrd_regions_search(struct fourrd_regions *regions, struct net *net,
					    int underlay, u32 mark, const struct fourrd_ip6 *ip6);

static inline bool fourrd_masked_equal(struct fourrd_addr6 a, struct fourrd_addr6 b,
				       struct fourrd_addr6 mask)
{
	return !(((a.hi ^ b.hi) & mask.hi) | ((a.lo ^ b.lo) & mask.lo));
}

/*
 * It also changes about once a second, since the choice between equal routers depends on their
 * reachability.  A route that is removed fails dst_check().
 */
static inline u32 fourrd_regions_epoch(const struct net *net)
{
	return fourrd_routing_version(net) + jiffies / rounddown_pow_of_two(HZ);
}

/* Return: the region of a packet's destination, or NULL if there is no room for it. */
static __always_inline struct fourrd_region *
fourrd_regions_find(struct fourrd_regions *regions, struct net *net, int underlay, u32 mark,
		    const struct fourrd_ip6 *ip6)
{
	struct fourrd_region *last = regions->last;

	if (likely(last && regions->epoch == fourrd_regions_epoch(net) &&
		   fourrd_masked_equal(ip6->daddr, last->daddr, last->daddr_mask)))
		return last;
	return fourrd_regions_search(regions, net, underlay, mark, ip6);
}

#endif /* FOURRD_REGIONS_H */
