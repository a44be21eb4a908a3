/* SPDX-License-Identifier: GPL-2.0 */
/* Packets that wait for their IPv6 next hop to answer. */
#ifndef FOURRD_UNRESOLVED_H
#define FOURRD_UNRESOLVED_H

#include <net/ip6_route.h>
#include <net/ndisc.h>
#include <4rd/addr.h>

struct fourrd_entry;
struct fourrd_link;

struct fourrd_unresolved {
	struct sk_buff_head queue;	/* oldest first */
	struct timer_list timer;
};

void fourrd_unresolved_init(struct fourrd_link *link);
void fourrd_unresolved_flush(struct fourrd_link *link);
void fourrd_unresolved_add(const struct fourrd_entry *e);

static inline bool fourrd_neighbour_is_valid(struct net_device *dev, const struct in6_addr *addr)
{
	const struct neighbour *n = __ipv6_neigh_lookup_noref(dev, addr);

	return n && READ_ONCE(n->nud_state) & NUD_VALID;
}

static inline struct in6_addr fourrd_next_hop(const struct dst_entry *dst,
					      struct fourrd_addr6 daddr)
{
	struct in6_addr addr;

	fourrd_addr6_put(&addr, daddr);
	return *rt6_nexthop(container_of(dst, struct rt6_info, dst), &addr);
}

static inline bool fourrd_next_hop_is_known(const struct dst_entry *dst, struct fourrd_addr6 daddr)
{
	struct in6_addr addr;

	if (dst->dev->flags & (IFF_NOARP | IFF_LOOPBACK))
		return true;
	addr = fourrd_next_hop(dst, daddr);
	return fourrd_neighbour_is_valid(dst->dev, &addr);
}

#endif /* FOURRD_UNRESOLVED_H */
