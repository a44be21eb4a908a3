// SPDX-License-Identifier: GPL-2.0
/* What leaves in IPv4: the link's packets, those that a relay turns round, and bubbles. */

#include <linux/icmpv6.h>
#include <net/ip.h>
#include <net/route.h>
#include <net/udp.h>

#include "context.h"

#define MAX_HLEN	(FOURRD_IP4_HLEN + SIXA44_UDP_HLEN)

/*
 * It fills in the rest of @fl4.  The route is only ever to one other node, since
 * strangers choose the address, and must not reach this one by it.
 */
struct rtable *sixa44_route(const struct sixa44_link *link, const struct sixa44_ends *ends,
			    struct flowi4 *fl4)
{
	struct rtable *rt;

	fl4->flowi4_oif = sixa44_underlay(link);
	fl4->flowi4_proto = ends->proto;
	fl4->saddr = htonl(ends->saddr);
	fl4->daddr = htonl(ends->daddr);
	fl4->fl4_sport = htons(ends->sport);
	fl4->fl4_dport = htons(ends->dport);
	if (fl4->flowi4_oif == SIXA44_UNDERLAY_NONE)
		return NULL;
	rt = ip_route_output_key(dev_net(link->dev), fl4);
	if (IS_ERR(rt))
		return NULL;
	if (likely(rt->rt_type == RTN_UNICAST))
		return rt;
	ip_rt_put(rt);
	return NULL;
}

/*
 * Section 6.4 wants DF always, and with it the ID can be 0.  udp_tunnel_xmit_skb() would
 * clear DF on a route whose MTU is locked, and draw IDs from counters that all CPUs share.
 */
static void sixa44_entry_wrap(struct sk_buff *skb, const struct sixa44_ends *ends, u8 ttl)
{
	if (ends->proto == IPPROTO_UDP) {
		struct udphdr *udp = __skb_push(skb, sizeof(*udp));

		*udp = (struct udphdr){ htons(ends->sport), htons(ends->dport), htons(skb->len) };
	}
	skb_reset_transport_header(skb);
	__skb_push(skb, sizeof(struct iphdr));
	skb_reset_network_header(skb);
	*ip_hdr(skb) = (struct iphdr){
		.version	= 4,
		.ihl		= sizeof(struct iphdr) / 4,
		.frag_off	= htons(IP_DF),
		.ttl		= ttl,
		.protocol	= ends->proto,
		.saddr		= htonl(ends->saddr),
		.daddr		= htonl(ends->daddr),
	};
}

static enum sixa44_verdict sixa44_entry_prepare(struct sixa44_link *link, struct sk_buff *skb,
						const struct sixa44_ends *ends)
{
	/* The source is a setting, or the client has checked it. */
	struct flowi4 fl4 = { .flowi4_mark = skb->mark, .flowi4_flags = FLOWI_FLAG_ANYSRC };
	struct rtable *rt = sixa44_route(link, ends, &fl4);

	if (!rt)
		return SIXA44_ENTRY_NO_ROUTE;
	skb_scrub_packet(skb, false);
	skb_dst_set(skb, &rt->dst);
	if (rt->dst.dev == link->dev)
		return SIXA44_ENTRY_LOOP;
	if (skb_cow_head(skb, LL_RESERVED_SPACE(rt->dst.dev) + MAX_HLEN))
		return SIXA44_ENTRY_NO_MEMORY;
	skb_clear_hash_if_not_l4(skb);
	memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
	sixa44_entry_wrap(skb, ends, ip4_dst_hoplimit(&rt->dst));
	return SIXA44_OK;
}

/* It consumes @skb, and counts it if it is dropped. */
static bool sixa44_entry_output(struct sixa44_link *link, struct sk_buff *skb,
				const struct sixa44_ends *ends)
{
	struct sixa44_pcpu *pcpu = this_cpu_ptr(link->pcpu);
	enum sixa44_verdict verdict = pcpu->sending ? SIXA44_ENTRY_LOOP :
						      sixa44_entry_prepare(link, skb, ends);
	int err;

	if (verdict) {
		sixa44_drop(link, skb, verdict);
		return false;
	}
	pcpu->sending = true;
	err = ip_local_out(dev_net(link->dev), sixa44_dereference(link->sk), skb);
	pcpu->sending = false;
	if (net_xmit_eval(err))
		sixa44_count(link, SIXA44_ENTRY_OUTPUT, 1);
	return !net_xmit_eval(err);
}

void sixa44_send(struct sixa44_link *link, struct sk_buff *skb, const struct sixa44_ends *ends)
{
	u32 len = skb->len;

	if (!sixa44_entry_output(link, skb, ends))
		return;
	sixa44_count(link, SIXA44_ENTRY_PACKETS, 1);
	sixa44_count(link, SIXA44_ENTRY_BYTES, len);
}

void sixa44_send_bubble(struct sixa44_link *link, const struct sixa44_ends *ends, const u8 *bubble,
			u32 len)
{
	struct sk_buff *skb = alloc_skb(LL_MAX_HEADER + MAX_HLEN + len, GFP_ATOMIC | __GFP_NOWARN);

	if (!skb) {
		sixa44_count(link, SIXA44_ENTRY_NO_MEMORY, 1);
		return;
	}
	skb_reserve(skb, LL_MAX_HEADER + MAX_HLEN);
	skb_put_data(skb, bubble, len);
	if (sixa44_entry_output(link, skb, ends))
		sixa44_count(link, SIXA44_ENTRY_BUBBLES, 1);
}

netdev_tx_t sixa44_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct sixa44_link *link = netdev_priv(dev);
	const struct sixa44_settings *set = sixa44_settings(link);
	enum sixa44_verdict verdict = SIXA44_ENTRY_MALFORMED;
	struct sixa44_ends ends;
	struct sixa44_self self;

	sixa44_read_self(link, set, &self);
	if (skb->protocol == htons(ETH_P_IPV6) && pskb_may_pull(skb, FOURRD_IP6_HLEN))
		verdict = sixa44_entry(set, &self, skb->data, skb->len, &ends);
	if (likely(!verdict)) {
		sixa44_send(link, skb, &ends);
		return NETDEV_TX_OK;
	}
	/* RR6-2.  The stack has done this for all that it routes. */
	if (verdict == SIXA44_ENTRY_TOO_BIG &&
	    sixa44_may_err(link, set, true,
			   ipv6_addr_hash(&((struct ipv6hdr *)skb->data)->saddr))) {
		skb_reset_network_header(skb);
		skb_set_transport_header(skb, FOURRD_IP6_HLEN);
		icmpv6_ndo_send(skb, ICMPV6_PKT_TOOBIG, 0, SIXA44_MTU);
	}
	sixa44_drop(link, skb, verdict);
	return NETDEV_TX_OK;
}
