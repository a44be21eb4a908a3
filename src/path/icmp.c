// SPDX-License-Identifier: GPL-2.0
/* The ICMP errors that a link makes or relays. */

#include <linux/random.h>
#include <net/icmp.h>
#include <net/ip6_route.h>
#include <net/route.h>

#include "path.h"

/* May this CPU make one more error for @who, its destination or a hash of that? */
bool fourrd_icmp_allow(const struct fourrd_config *cfg, bool too_big, u32 who)
{
	return fourrd_rate_allow(&this_cpu_ptr(cfg->link->pcpu)->icmp_rate, cfg->dom.set.icmp_rate,
				 too_big, who);
}

/*
 * The error quotes the packet as the link saw it, so connection tracking finds
 * it related, and a NAT restores the ports as well as the addresses.
 * icmp_ndo_send() would restore only the source address.
 */
void fourrd_icmp_send(const struct fourrd_config *cfg, struct sk_buff *skb, int type, int code,
		      u32 info)
{
	struct flowi4 fl4 = {
		.flowi4_oif	= cfg->link->dev->ifindex,
		.daddr		= ip_hdr(skb)->daddr,
	};
	struct rtable *rt;

	if (!fourrd_icmp_allow(cfg, type == ICMP_DEST_UNREACH && code == ICMP_FRAG_NEEDED,
			       ntohl(ip_hdr(skb)->saddr)))
		return;
	/* icmp_send() wants the route that the stack dropped on the way to the link. */
	rt = ip_route_output_key(fourrd_net(cfg), &fl4);
	if (IS_ERR(rt))
		return;
	skb_dst_drop(skb);
	skb_dst_set(skb, &rt->dst);
	skb->pkt_type = PACKET_HOST;
	memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
	icmp_send(skb, type, code, htonl(info));
}

static void fourrd_icmp_send_error(struct fourrd_entry *e, int type, int code, u32 info)
{
	fourrd_icmp_send(e->cfg, e->skb, type, code, info);
}

/* Tell the sender of a packet that entry drops, if it can do something about it. */
void fourrd_icmp_refuse(struct fourrd_entry *e, enum fourrd_verdict why)
{
	switch (why) {
	case FOURRD_ENTRY_OPTIONS:	/* */
		fourrd_icmp_send_error(e, ICMP_PARAMETERPROB, 0, FOURRD_IP4_HLEN << 24);
		break;
	case FOURRD_ENTRY_TOO_BIG:	/* */
		fourrd_icmp_send_error(e, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED,
				       e->limit - fourrd_growth(e));
		break;
	case FOURRD_ENTRY_SOURCE_ROUTE:	/* RFC 7915 section 4.1 */
		fourrd_icmp_send_error(e, ICMP_DEST_UNREACH, ICMP_SR_FAILED, 0);
		break;
	case FOURRD_ENTRY_NO_MAPPING:	/* RFC 7915 section 4.4 */
		if (e->cfg->dom.addmapping)
			break;
		fallthrough;
	case FOURRD_ENTRY_UDP_ZERO_CHECKSUM:
		fourrd_icmp_send_error(e, ICMP_DEST_UNREACH, ICMP_PKT_FILTERED, 0);
		break;
	case FOURRD_ENTRY_NO_ROUTE:
		fourrd_icmp_send_error(e, ICMP_DEST_UNREACH, ICMP_NET_UNREACH, 0);
		break;
	default:
		break;
	}
}

/* The route's MTU then makes entry send smaller pieces. */
static void fourrd_learn_mtu(const struct fourrd_exit *x, u32 mtu)
{
	struct net *net = fourrd_net(x->cfg);
	struct sk_buff *skb = x->skb;
	u32 quote = x->ip6.hlen + FOURRD_ICMP_HLEN;

	__skb_pull(skb, quote);
	ip6_update_pmtu(skb, net, htonl(mtu), READ_ONCE(x->cfg->underlay), 0,
			sock_net_uid(net, NULL));
	__skb_push(skb, quote);
}

/**
 * fourrd_icmp_relay() - replace an ICMPv6 error with the ICMPv4 one that it stands for
 * @x: the error, which is linear
 *
 * This is R-22, and its like in the other modes.
 *
 * Return: FOURRD_OK, with @x->skb and @x->ip4 the new packet; or the reason to drop it.
 */
enum fourrd_verdict fourrd_icmp_relay(struct fourrd_exit *x)
{
	enum fourrd_verdict verdict;
	struct fourrd_relay relay;
	struct fourrd_ip4 ip4;
	struct sk_buff *skb;
	u32 len;

	skb = netdev_alloc_skb(x->cfg->link->dev, FOURRD_ICMP4_MAX);
	if (!skb)
		return FOURRD_EXIT_NO_MEMORY;
	verdict = fourrd_icmp_error_to4(&x->cfg->dom, &x->ip6, x->skb->data + x->ip6.hlen,
					READ_ONCE(x->skb->dev->mtu), &relay, skb->data, &len);
	if (relay.learn_mtu)
		fourrd_learn_mtu(x, relay.mtu);
	if (!verdict)
		fourrd_ip4_parse(skb_put(skb, len), len, &ip4);
	if (!verdict && x->cfg->dom.cgn)
		verdict = fourrd_client_relay(x, skb->data, len, &ip4);
	if (!verdict && !x->cfg->path->errors_are_traffic &&
	    !fourrd_icmp_allow(x->cfg, relay.in.type == ICMPV6_PKT_TOOBIG, ip4.daddr))
		verdict = FOURRD_EXIT_ICMP_RATE;
	if (verdict) {
		consume_skb(skb);
		return verdict;
	}

	x->ip4 = ip4;
	x->ip4.id = get_random_u16();
	fourrd_ip4_write(skb->data, &x->ip4);
	skb->mark = x->skb->mark;
	consume_skb(x->skb);
	x->skb = skb;
	__this_cpu_inc(x->cfg->link->pcpu->relayed);
	return FOURRD_OK;
}
