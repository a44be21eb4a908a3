// SPDX-License-Identifier: GPL-2.0
/*
 * Telling the IPv4 sender when an IPv6 next hop never answers.
 *
 * The IPv6 stack reports that with an error, which the hook catches on its way out.  But it
 * makes none if it has no route to the link's own addresses, and a node needs no such route.
 * Then a copy of the packet waits here for as long as neighbour discovery takes.
 */

#include <linux/icmp.h>

#include "compat.h"
#include "path.h"

#define MAX_WAITING	32
#define PATIENCE	(3 * HZ)	/* RFC 4861 section 10 */

struct waiting {
	struct in6_addr next_hop;
	unsigned long deadline;
	int ifindex;
};

static struct waiting *fourrd_waiting_of(struct sk_buff *skb)
{
	return (struct waiting *)skb->cb;
}

/* The stack's error would go to the packet's source, through the VRF if there is one. */
static bool fourrd_stack_can_report(const struct fourrd_entry *e)
{
	struct flowi6 fl6 = {
		.flowi6_oif	= l3mdev_master_ifindex_rcu(e->hop.dst->dev),
		.flowi6_proto	= IPPROTO_ICMPV6,
	};
	struct dst_entry *dst;
	bool found;

	fourrd_addr6_put(&fl6.daddr, e->ip6.saddr);
	dst = ip6_route_output(fourrd_net(e->cfg), NULL, &fl6);
	found = !dst->error;
	dst_release(dst);
	return found;
}

/* @e is still IPv4, and is about to be sent by a route that has no valid neighbour. */
void fourrd_unresolved_add(const struct fourrd_entry *e)
{
	struct fourrd_unresolved *unresolved = &e->cfg->link->unresolved;
	unsigned long deadline = jiffies + PATIENCE;
	struct sk_buff *copy;

	/* A route that encapsulates sends to some other neighbour than its own. */
	if (e->hop.dst->dev->flags & (IFF_NOARP | IFF_LOOPBACK) || e->hop.dst->lwtstate)
		return;
	if (skb_queue_len_lockless(&unresolved->queue) >= MAX_WAITING || fourrd_stack_can_report(e))
		return;
	copy = pskb_copy(e->skb, GFP_ATOMIC | __GFP_NOWARN);
	if (!copy)
		return;
	skb_dst_drop(copy);
	*fourrd_waiting_of(copy) = (struct waiting){
		.next_hop = fourrd_next_hop(e->hop.dst, e->ip6.daddr),
		.deadline = deadline,
		.ifindex = e->hop.dst->dev->ifindex,
	};
	skb_queue_tail(&unresolved->queue, copy);
	timer_reduce(&unresolved->timer, deadline);
}

/* Return: the next packet whose time is up, or NULL. */
static struct sk_buff *fourrd_unresolved_next_due(struct fourrd_unresolved *unresolved)
{
	struct sk_buff *skb = skb_dequeue(&unresolved->queue);

	if (!skb || time_after_eq(jiffies, fourrd_waiting_of(skb)->deadline))
		return skb;
	timer_reduce(&unresolved->timer, fourrd_waiting_of(skb)->deadline);
	skb_queue_head(&unresolved->queue, skb);
	return NULL;
}

static void fourrd_unresolved_expire(struct timer_list *timer)
{
	struct fourrd_link *link = container_of(timer, struct fourrd_link, unresolved.timer);
	struct sk_buff *skb;

	rcu_read_lock();
	while ((skb = fourrd_unresolved_next_due(&link->unresolved))) {
		const struct waiting *waiting = fourrd_waiting_of(skb);
		struct net_device *dev = dev_get_by_index_rcu(dev_net(link->dev), waiting->ifindex);

		if (!dev || !fourrd_if_valid(__ipv6_neigh_lookup_noref(dev, &waiting->next_hop)))
			fourrd_icmp_send(rcu_dereference(link->config), skb, ICMP_DEST_UNREACH,
					 ICMP_HOST_UNREACH, 0);
		consume_skb(skb);
	}
	rcu_read_unlock();
}

void fourrd_unresolved_init(struct fourrd_link *link)
{
	skb_queue_head_init(&link->unresolved.queue);
	timer_setup(&link->unresolved.timer, fourrd_unresolved_expire, 0);
}

/* For a link that packets can no longer enter. */
void fourrd_unresolved_flush(struct fourrd_link *link)
{
	timer_delete_sync(&link->unresolved.timer);
	skb_queue_purge(&link->unresolved.queue);
}
