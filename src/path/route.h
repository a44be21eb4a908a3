/* SPDX-License-Identifier: GPL-2.0 */
/* Asking the kernel for IPv6 routes. */
#ifndef FOURRD_ROUTE_H
#define FOURRD_ROUTE_H

#include <net/ip6_route.h>
#include <net/ndisc.h>
#include <4rd/packet.h>

struct fourrd_config;

/* Where a packet goes next.  Neither member holds a reference. */
struct fourrd_hop {
	struct dst_entry *dst;		/* NULL if there is no route */
	struct neighbour *neighbour;	/* NULL unless its link-layer address is known */
};

int fourrd_routes_init(struct fourrd_config *cfg);
void fourrd_routes_destroy(struct fourrd_config *cfg);
struct dst_entry *fourrd_route_look_up(struct net *net, int underlay, u32 mark,
				       const struct fourrd_ip6 *ip6);
struct fourrd_hop fourrd_route(const struct fourrd_config *cfg, u32 mark,
			       const struct fourrd_ip6 *ip6);
bool fourrd_route_inside_prefix64(const struct fourrd_config *cfg, const struct net_device *dev,
				  u32 mark, const struct fourrd_ip6 *ip6);

static inline struct in6_addr fourrd_next_hop(const struct dst_entry *dst,
					      struct fourrd_addr6 daddr)
{
	struct in6_addr addr;

	fourrd_addr6_put(&addr, daddr);
	return *rt6_nexthop(container_of(dst, struct rt6_info, dst), &addr);
}

static inline struct neighbour *fourrd_if_valid(struct neighbour *neighbour)
{
	return neighbour && READ_ONCE(neighbour->nud_state) & NUD_VALID ? neighbour : NULL;
}

#endif /* FOURRD_ROUTE_H */
