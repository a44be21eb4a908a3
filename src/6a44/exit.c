// SPDX-License-Identifier: GPL-2.0
/* What arrives in IPv4: on port W, in protocol 41, and the ICMP errors about both. */

#include <linux/icmpv6.h>
#include <net/icmp.h>
#include <net/inet_ecn.h>
#include <net/udp_tunnel.h>
#include <net/xfrm.h>

#include "compat.h"
#include "context.h"

#define MAX_QUOTE	(FOURRD_ICMP4_MAX - FOURRD_IP4_HLEN - FOURRD_ICMP_HLEN)

unsigned int sixa44_net_id __read_mostly;

/* @skb->data is @hlen bytes ahead of the payload, and the start of that is in the head. */
static enum sixa44_verdict sixa44_exit_judge(const struct sixa44_link *link,
					     const struct sixa44_settings *set,
					     const struct sk_buff *skb, u32 hlen,
					     struct sixa44_ends *out)
{
	const struct iphdr *ip = ip_hdr(skb);
	struct sixa44_ends in = {
		.saddr	= ntohl(ip->saddr),
		.daddr	= ntohl(ip->daddr),
		.proto	= hlen ? IPPROTO_UDP : IPPROTO_IPV6,
	};
	struct sixa44_self self;

	if (hlen) {
		in.sport = ntohs(udp_hdr(skb)->source);
		in.dport = ntohs(udp_hdr(skb)->dest);
	}
	sixa44_read_self(link, set, &self);
	return sixa44_exit(set, &self, &in, IPCB(skb)->frag_max_size, skb->data + hlen,
			   skb->len - hlen, out);
}

static enum sixa44_verdict sixa44_exit_unwrap(struct sixa44_link *link, struct sk_buff *skb,
					      u32 hlen)
{
	u8 tos = ip_hdr(skb)->tos;

	if (iptunnel_pull_header(skb, hlen, htons(ETH_P_IPV6), false))
		return SIXA44_EXIT_NO_MEMORY;
	skb_reset_mac_header(skb);
	skb_reset_network_header(skb);
	skb_clear_hash(skb);
	skb->dev = link->dev;
	/* We send no ECN field, but another end may: RFC 6040 section 4.2. */
	if (likely(!INET_ECN_is_ce(tos)))
		return SIXA44_OK;
	if (skb_ensure_writable(skb, FOURRD_IP6_HLEN))
		return SIXA44_EXIT_NO_MEMORY;
	return IP6_ECN_set_ce(skb, ipv6_hdr(skb)) ? SIXA44_OK : SIXA44_EXIT_ECN;
}

/* With @onward, the packet is sent there in place of being received. */
static void sixa44_pass_on(struct sixa44_link *link, struct sk_buff *skb, u32 hlen,
			   const struct sixa44_ends *onward)
{
	enum sixa44_verdict verdict = sixa44_exit_unwrap(link, skb, hlen);
	u32 len = skb->len;

	if (!verdict && onward && skb_is_gso(skb))
		verdict = SIXA44_EXIT_TOO_BIG;
	if (verdict) {
		sixa44_drop(link, skb, verdict);
		return;
	}
	if (onward) {
		skb_forward_csum(skb);
		skb_clear_tstamp(skb);
		sixa44_send(link, skb, onward);
	} else if (netif_rx(skb) != NET_RX_SUCCESS) {
		sixa44_count(link, SIXA44_EXIT_BACKLOG, 1);
		return;
	}
	sixa44_count(link, SIXA44_EXIT_PACKETS, 1);
	sixa44_count(link, SIXA44_EXIT_BYTES, len);
}

/* RR4-1.  With no @question it is the error bubble of section 6.3, whose ID is 0. */
static void sixa44_exit_answer(struct sixa44_link *link, const struct sixa44_settings *set,
			       const struct sixa44_ends *to, const u8 *question, u32 len)
{
	u8 bubble[SIXA44_BUBBLE_MAX] = {};

	if (question)
		memcpy(bubble, question, len);
	sixa44_bubble_answer(set, to, bubble);
	sixa44_send_bubble(link, to, bubble, len);
}

static void sixa44_take_bubble(struct sixa44_link *link, const struct sixa44_settings *set,
			       struct sk_buff *skb, const struct sixa44_ends *back)
{
	const u8 *bubble = skb->data + SIXA44_UDP_HLEN;
	enum sixa44_verdict verdict = SIXA44_OK;

	if (sixa44_is_relay(set))
		sixa44_exit_answer(link, set, back, bubble, skb->len - SIXA44_UDP_HLEN);
	else
		verdict = sixa44_client_hear(link, bubble);
	if (verdict) {
		sixa44_drop(link, skb, verdict);
		return;
	}
	sixa44_count(link, SIXA44_EXIT_BUBBLES, 1);
	consume_skb(skb);
}

static int sixa44_udp_receive(struct sock *sk, struct sk_buff *skb)
{
	struct sixa44_link *link = rcu_dereference_sk_user_data(sk);
	enum sixa44_verdict verdict = SIXA44_EXIT_NO_MEMORY;
	const struct sixa44_settings *set;
	struct sixa44_ends out;

	if (unlikely(!link)) {
		kfree_skb_reason(skb, SKB_DROP_REASON_NO_SOCKET);
		return 0;
	}
	set = sixa44_settings(link);
	if (pskb_may_pull(skb, min_t(u32, skb->len, SIXA44_UDP_HLEN + FOURRD_IP6_HLEN)))
		verdict = sixa44_exit_judge(link, set, skb, SIXA44_UDP_HLEN, &out);

	if (likely(verdict == SIXA44_OK || verdict == SIXA44_TURN_ROUND)) {
		sixa44_pass_on(link, skb, SIXA44_UDP_HLEN, verdict ? &out : NULL);
	} else if (verdict == SIXA44_IS_BUBBLE) {
		sixa44_take_bubble(link, set, skb, &out);
	} else {
		if (verdict == SIXA44_EXIT_SPOOFED && sixa44_is_relay(set) &&
		    sixa44_may_err(link, set, false, ntohl(ip_hdr(skb)->saddr)))
			sixa44_exit_answer(link, set, &out, NULL, SIXA44_BUBBLE_MIN);
		sixa44_drop(link, skb, verdict);
	}
	return 0;
}

/* The stack does this for a socket. */
static bool sixa44_came_by_underlay(const struct sixa44_link *link, struct sk_buff *skb)
{
	int underlay = sixa44_underlay(link);

	if (!underlay)
		return !inet_sdif(skb);
	return underlay == skb->dev->ifindex || underlay == inet_sdif(skb);
}

/* The caller has pulled an IPv6 header's worth.  Return: not 0 to leave it to sit and others. */
static int sixa44_site_receive(struct sk_buff *skb)
{
	enum sixa44_verdict verdict;
	struct sixa44_link *link;
	struct sixa44_ends out;

	list_for_each_entry_rcu(link, sixa44_links(dev_net(skb->dev)), list) {
		if (!sixa44_came_by_underlay(link, skb))
			continue;
		verdict = sixa44_exit_judge(link, sixa44_settings(link), skb, 0, &out);
		if (verdict == SIXA44_NOT_OURS)
			continue;
		if (!verdict && !xfrm4_policy_check(NULL, XFRM_POLICY_IN, skb))
			verdict = SIXA44_EXIT_POLICY;
		if (verdict)
			sixa44_drop(link, skb, verdict);
		else
			sixa44_pass_on(link, skb, 0, NULL);
		return 0;
	}
	return 1;
}

/* The stack chooses the source, and keeps to the rules of RFC 4443 section 2.4. */
static enum sixa44_verdict sixa44_tell_source(struct sixa44_link *link,
					      const struct fourrd_icmp *icmp, const u8 *packet,
					      u32 len)
{
	struct sk_buff *skb = netdev_alloc_skb(link->dev, len);

	if (!skb)
		return SIXA44_EXIT_NO_MEMORY;
	skb_put_data(skb, packet, len);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, FOURRD_IP6_HLEN);
	skb->protocol = htons(ETH_P_IPV6);
	icmpv6_send(skb, icmp->type, icmp->code, icmp->info);
	consume_skb(skb);
	return SIXA44_EXIT_ERRORS;
}

/* @skb->data is the quote, and the caller keeps @skb.  Return: false if it is not the link's. */
static bool sixa44_take_error(struct sixa44_link *link, const struct sk_buff *skb)
{
	const struct sixa44_settings *set = sixa44_settings(link);
	const struct icmphdr *header = icmp_hdr(skb);
	struct fourrd_icmp icmp = { header->type, header->code, ntohl(header->un.gateway) };
	u32 at, len = min_t(u32, skb->len, MAX_QUOTE);
	enum sixa44_verdict verdict;
	struct sixa44_self self;
	u8 quote[MAX_QUOTE];

	/* What follows the length of RFC 4884 is no part of the packet. */
	if (header->un.reserved[1])
		len = min_t(u32, len, header->un.reserved[1] * 4);
	if (skb_copy_bits(skb, 0, quote, len))
		return false;
	sixa44_read_self(link, set, &self);
	verdict = sixa44_error(set, &self, &icmp, quote, len, &at);
	if (verdict == SIXA44_NOT_OURS)
		return false;
	/* The quote starts with the header of our own packet, and so tells the site. */
	if (!verdict &&
	    !sixa44_may_err(link, set, false, fourrd_get32(quote + offsetof(struct iphdr, daddr))))
		verdict = SIXA44_EXIT_ICMP_RATE;
	sixa44_count(link, verdict ?: sixa44_tell_source(link, &icmp, quote + at, len - at), 1);
	return true;
}

static void sixa44_udp_error(FOURRD_ERR_RCV_PARAMS)
{
	struct sixa44_link *link = rcu_dereference_sk_user_data(sk);

	if (link && !sixa44_take_error(link, skb))
		sixa44_count(link, SIXA44_EXIT_ICMP_QUOTE, 1);
}

static int sixa44_site_error(struct sk_buff *skb, u32 info)
{
	struct sixa44_link *link;

	if (icmp_hdr(skb)->type == ICMP_REDIRECT)
		return -ENOENT;
	list_for_each_entry_rcu(link, sixa44_links(dev_net(skb->dev)), list)
		if (sixa44_came_by_underlay(link, skb) && sixa44_take_error(link, skb))
			return 0;
	return -ENOENT;
}

/* It comes first, since an sit0 that is up takes everything. */
struct xfrm_tunnel sixa44_site_handler __read_mostly = {
	.handler	= sixa44_site_receive,
	.err_handler	= sixa44_site_error,
	.priority	= -1,
};

struct socket *sixa44_socket_open(struct sixa44_link *link, int underlay)
{
	struct udp_tunnel_sock_cfg tunnel = {
		.sk_user_data	= link,
		.encap_type	= 1,
		.encap_rcv	= sixa44_udp_receive,
		.encap_err_rcv	= sixa44_udp_error,
	};
	struct udp_port_cfg port = {
		.family		= AF_INET,
		.local_udp_port	= htons(SIXA44_PORT),
		.bind_ifindex	= underlay,
	};
	struct net *net = dev_net(link->dev);
	struct socket *sock;
	int err;

	err = udp_sock_create4(net, &port, &sock);
	if (err)
		return ERR_PTR(err);
	/* Packets are sent in its name.  A path MTU cannot shrink them, and may be forged. */
	ip_sock_set_mtu_discover(sock->sk, IP_PMTUDISC_INTERFACE);
	setup_udp_tunnel_sock(net, fourrd_tunnel_sock(sock), &tunnel);
	return sock;
}
