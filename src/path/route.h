/* SPDX-License-Identifier: GPL-2.0 */
/* IPv6 route lookups, with a cache on each CPU. */
#ifndef FOURRD_ROUTE_H
#define FOURRD_ROUTE_H

#include <net/dst.h>
#include <4rd/packet.h>

struct fourrd_config;

struct fourrd_routes {
	struct fourrd_route_cache __percpu *cpus;
	struct fourrd_region **slots;	/* what they all point into */
};

int fourrd_routes_init(struct fourrd_routes *routes, bool small);
void fourrd_routes_destroy(struct fourrd_routes *routes);
struct dst_entry *fourrd_route_look_up(struct net *net, int underlay, u32 mark,
				       const struct fourrd_ip6 *ip6);
struct dst_entry *fourrd_route(const struct fourrd_config *cfg, u32 mark,
			       const struct fourrd_ip6 *ip6);
bool fourrd_route_may_be_longer(const struct fourrd_config *cfg, const struct fourrd_ip6 *ip6,
				u8 len);

#endif /* FOURRD_ROUTE_H */
