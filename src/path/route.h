/* SPDX-License-Identifier: GPL-2.0 */
/* IPv6 route lookups, with a cache on each CPU. */
#ifndef FOURRD_ROUTE_H
#define FOURRD_ROUTE_H

#include <net/dst.h>
#include <4rd/packet.h>

struct fourrd_config;

struct fourrd_routes {
	struct fourrd_route_set *sets;	/* 1 << @bits for each CPU */
	u32 bits;
};

int fourrd_routes_init(struct fourrd_routes *routes, bool small);
void fourrd_routes_destroy(struct fourrd_routes *routes);
struct dst_entry *fourrd_route_look_up(struct net *net, int underlay, u32 mark,
				       const struct fourrd_ip6 *ip6);
struct dst_entry *fourrd_route(const struct fourrd_config *cfg, const struct sk_buff *skb,
			       const struct fourrd_ip6 *ip6);

#endif /* FOURRD_ROUTE_H */
