// SPDX-License-Identifier: GPL-2.0
/*
 * Sending tunnel packets, whole or in pieces.
 *
 * They go straight to the route's output.  IPv6's OUTPUT hook would hand them to
 * connection tracking, which removes the Fragment header, and forwarding would
 * cost a hop and have to be switched on.
 */

#include <linux/ipv6.h>
#include <linux/jhash.h>
#include <linux/netfilter/nf_conntrack_common.h>
#include <net/ipv6.h>

#include "path.h"
#include "stats.h"

/* @skb is the payload, with headroom.  It is consumed.  Return: true if it was sent. */
static __always_inline bool transmit(const struct fourrd_entry *e, struct sk_buff *skb,
				     const struct fourrd_ip6 *ip6)
{
	int err;

	skb_reset_transport_header(skb);
	fourrd_ip6_write(__skb_push(skb, fourrd_ip6_hlen(ip6)), ip6);
	skb_reset_network_header(skb);
	skb->protocol = htons(ETH_P_IPV6);
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	IP6CB(skb)->nhoff = offsetof(struct ipv6hdr, nexthdr);
	skb_dst_set_noref(skb, e->hop.dst);
	/* A firewall in POSTROUTING would otherwise find the packet's state invalid. */
	skb_set_nfct(skb, IP_CT_UNTRACKED);

	__this_cpu_write(e->cfg->link->pcpu->in_output, true);
	err = dst_output(fourrd_net(e->cfg), NULL, skb);
	__this_cpu_write(e->cfg->link->pcpu->in_output, false);
	return !net_xmit_eval(err);
}

static enum fourrd_verdict fourrd_output_account(const struct fourrd_entry *e, bool sent)
{
	if (likely(sent))
		fourrd_count_packet(e->cfg->link, FOURRD_ENTRY_PACKETS, e->ip4.hlen + e->ip4.len);
	else
		fourrd_dropped(e->cfg->link, &e->ip4, FOURRD_ENTRY_OUTPUT);
	return FOURRD_TAKEN;
}

static struct sk_buff *fourrd_copy_piece(const struct fourrd_entry *e, u32 at, u32 len)
{
	u32 headroom = LL_RESERVED_SPACE(e->hop.dst->dev) + FOURRD_IP6_HLEN + FOURRD_FRAG_HLEN;
	struct sk_buff *skb = e->skb, *piece;

	piece = alloc_skb(headroom + len + e->hop.dst->dev->needed_tailroom,
			  GFP_ATOMIC | __GFP_NOWARN);
	if (!piece)
		return NULL;
	skb_reserve(piece, headroom);
	if (skb_copy_bits(skb, at, skb_put(piece, len), len)) {
		consume_skb(piece);
		return NULL;
	}
	/* So that a full queue on the underlay holds the sender back. */
	if (skb->sk && sk_fullsock(skb->sk))
		skb_set_owner_w(piece, skb->sk);
	piece->dev = skb->dev;
	piece->mark = skb->mark;
	piece->priority = skb->priority;
	skb_copy_hash(piece, skb);
	return piece;
}

/*
 * Fragmenting the IPv4 packet and translating each piece comes to the same
 * as this: each piece has the packet's header, and its own offset and MF.
 */
static noinline enum fourrd_verdict fourrd_output_pieces(struct fourrd_entry *e)
{
	u32 most = round_down(e->limit - FOURRD_IP6_HLEN - FOURRD_FRAG_HLEN, 8), at;
	struct fourrd_ip6 ip6 = e->ip6;
	bool sent = true;

	ip6.has_frag = true;
	for (at = 0; sent && at < e->ip6.len; at += ip6.len) {
		struct sk_buff *piece;

		ip6.len = min(most, e->ip6.len - at);
		ip6.frag = e->ip6.frag + at / 8;
		if (at + ip6.len < e->ip6.len)
			ip6.frag |= FOURRD_MF;
		piece = fourrd_copy_piece(e, at, ip6.len);
		if (!piece)
			return FOURRD_ENTRY_NO_MEMORY;
		sent = transmit(e, piece, &ip6);
	}
	consume_skb(e->skb);
	return fourrd_output_account(e, sent);
}

/*
 * Queues and bonds on the underlay tell flows apart by this.  Left to itself the stack would
 * hash a 4rd flow label, which has no ports in it, or a Fragment header.
 */
static void fourrd_keep_flow_hash(const struct fourrd_entry *e)
{
	const struct fourrd_ip4 *ip4 = &e->ip4;
	u32 ports = 0;

	if (e->skb->l4_hash && !ip4->hairpin)
		return;
	/* Other protocols may have anything there, and a later fragment has nothing. */
	if ((ip4->proto == IPPROTO_TCP || ip4->proto == IPPROTO_UDP) &&
	    !fourrd_is_fragment(ip4->frag))
		ports = (u32)ip4->l4.sport << 16 | ip4->l4.dport;
	__skb_set_sw_hash(e->skb, jhash_3words(ip4->saddr, ip4->daddr, ports,
					       e->cfg->link->hash_seed + ip4->proto) ?: 1, true);
}

/* Hardware that parses headers for itself finds no checksum behind a Fragment header. */
static bool fourrd_must_finish_checksum(const struct fourrd_entry *e)
{
	return e->skb->ip_summed == CHECKSUM_PARTIAL &&
	       (e->split || (e->ip6.has_frag && !(e->hop.dst->dev->features & NETIF_F_HW_CSUM)));
}

/**
 * fourrd_output() - send a payload under its IPv6 header
 * @e: the packet, after its mode's pack operation
 *
 * Return: FOURRD_TAKEN, or why the caller has to drop it.
 */
enum fourrd_verdict fourrd_output(struct fourrd_entry *e)
{
	struct sk_buff *skb = e->skb;

	if (unlikely(e->hop.dst->dev == e->cfg->link->dev))
		return FOURRD_ENTRY_LOOP;
	if (unlikely(fourrd_must_finish_checksum(e)) && skb_checksum_help(skb))
		return FOURRD_ENTRY_NO_MEMORY;
	/* IPv6 output takes any owner for an internet socket. */
	if (skb->sk && unlikely(skb->sk->sk_family != AF_INET && skb->sk->sk_family != AF_INET6))
		skb_orphan(skb);
	fourrd_keep_flow_hash(e);
	if (unlikely(e->split))
		return fourrd_output_pieces(e);

	skb_scrub_packet(skb, false);
	skb_forward_csum(skb);
	skb_clear_tstamp(skb);
	return fourrd_output_account(e, transmit(e, skb, &e->ip6));
}
