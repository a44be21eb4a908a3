// SPDX-License-Identifier: GPL-2.0
/* Domain exit: checking a tunnel packet, and handing its IPv4 to the stack. */

#include <linux/ipv6.h>
#include <net/dst.h>

#include "path.h"
#include "skb.h"
#include "stats.h"

/* Make linear all that the core will read.  Return: false if out of memory. */
static noinline bool fourrd_pull_headers(struct sk_buff *skb)
{
	u8 proto = ipv6_hdr(skb)->nexthdr;
	u32 at = FOURRD_IP6_HLEN;

	if (proto == IPPROTO_FRAGMENT && skb->len > at) {
		if (!fourrd_pull(skb, at + FOURRD_FRAG_HLEN))
			return false;
		proto = skb->data[at];
		at += FOURRD_FRAG_HLEN;
	}
	if (proto == IPPROTO_IPIP)
		return fourrd_pull_ip4(skb, at);
	if (fourrd_is_extension(proto) || proto == IPPROTO_ICMPV6)
		return skb_is_gso(skb) || fourrd_pull(skb, skb->len);
	return fourrd_pull(skb, at + fourrd_l4_room(proto));
}

/* For a GSO packet. */
static bool fourrd_exit_needs_segments(const struct fourrd_exit *x)
{
	const struct sk_buff *skb = x->skb;

	return skb_shinfo(skb)->gso_type & ~x->cfg->path->gso_types ||
	       skb->len != FOURRD_IP6_HLEN + x->ip6.len || skb->len > FOURRD_MAX_LEN ||
	       fourrd_is_extension(x->ip6.proto) || x->ip6.proto == IPPROTO_ICMPV6;
}

static __always_inline enum fourrd_verdict read_packet(struct fourrd_exit *x)
{
	const struct fourrd_domain *dom = &x->cfg->dom;
	struct sk_buff *skb = x->skb;
	enum fourrd_verdict verdict;
	bool pulled;

	pulled = !skb_is_nonlinear(skb) || fourrd_pull_headers(skb);
	verdict = fourrd_ip6_parse(skb->data, skb_headlen(skb), &x->ip6);
	if (dom->ops->takes && !dom->ops->takes(dom, &x->ip6))
		return FOURRD_NATIVE;
	if (unlikely(!pulled))
		return FOURRD_EXIT_NO_MEMORY;
	if (skb_is_gso(skb) && unlikely(fourrd_exit_needs_segments(x)))
		return FOURRD_NEED_SEGMENTS;
	return unlikely(skb->len != x->ip6.hlen + x->ip6.len) ? FOURRD_EXIT_MALFORMED : verdict;
}

static noinline enum fourrd_verdict fourrd_exit_reassemble(struct fourrd_exit *x)
{
	enum fourrd_verdict verdict = fourrd_reassemble_exit(x);

	return verdict == FOURRD_REASSEMBLED ? read_packet(x) : verdict;
}

/* Would IPv4 choose among next hops by the hash that an sk_buff has, if it has one? */
static bool fourrd_routes_by_flow_hash(const struct net *net)
{
#ifdef CONFIG_IP_ROUTE_MULTIPATH
	return READ_ONCE(net->ipv4.sysctl_fib_multipath_hash_policy) == 1;
#else
	return false;
#endif
}

static __always_inline enum fourrd_verdict deliver(struct fourrd_exit *x)
{
	struct fourrd_link *link = x->cfg->link;
	struct net_device *dev = link->dev;
	struct sk_buff *skb = x->skb;
	u32 len = skb->len;
	int err = 0;

	skb->protocol = htons(ETH_P_IP);
	skb_reset_mac_header(skb);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, x->ip4.hlen);
	skb_orphan(skb);
	__skb_tunnel_rx(skb, dev, dev_net(dev));
	if (unlikely(x->cfg->dom.cgn))
		skb->pkt_type = FOURRD_PACKET_UNCLAIMED;
	/*
	 * The stack's hash of IPv6 ends at the flow label, which many flows may share.  A card's
	 * hash is good, but must not choose a next hop: XDP could not make the same choice.
	 */
	if (skb->sw_hash || (skb->l4_hash && fourrd_routes_by_flow_hash(dev_net(dev))))
		skb_clear_hash(skb);
	if (unlikely(netif_is_l3_slave(dev)) && x->cfg->dom.set.role != FOURRD_ROLE_CE &&
	    fourrd_is_customer(&x->cfg->dom, x->ip4.daddr))
		__skb_set_sw_hash(skb, fourrd_hairpin_hash(link, x->ip4.saddr), true);

	/* Our own stack may have made an error while it holds locks, or while entry runs. */
	if (unlikely(x->own))
		err = netif_rx(skb);
	else if (fourrd_may_merge(dev, x->ip4.proto))
		err = gro_cells_receive(&link->gro_cells, skb);
	else
		netif_receive_skb(skb);
	if (unlikely(err)) {
		fourrd_dropped(link, &x->ip4, FOURRD_EXIT_BACKLOG);
		return FOURRD_TAKEN;
	}
	fourrd_count_packet(link, FOURRD_EXIT_PACKETS, len);
	return FOURRD_TAKEN;
}

static enum fourrd_verdict fourrd_exit_unpack(struct fourrd_exit *x)
{
	const struct fourrd_path *path = x->cfg->path;
	const struct fourrd_domain *dom = &x->cfg->dom;
	struct sk_buff *skb = x->skb;
	u32 at = x->ip6.hlen;
	enum fourrd_verdict verdict;

	verdict = dom->ops->exit(dom, &x->ip6, skb->data + at, skb_headlen(skb) - at, &x->ip4);
	if (unlikely(verdict))
		return verdict;
	if (unlikely(!fourrd_addr4_routable(x->ip4.daddr)))
		return FOURRD_EXIT_NO_MAPPING;
	if (unlikely(!fourrd_offload_is_sane(skb, at + x->ip4.hlen - path->replaced, x->ip4.proto)))
		return FOURRD_EXIT_MALFORMED;
	if (unlikely(skb_cow_head(skb, 0)))
		return FOURRD_EXIT_NO_MEMORY;
	return (unlikely(dom->cgn) ? fourrd_client_leave(x) : FOURRD_OK) ?: path->unpack(x);
}

/*
 * Above 64 KiB, TCP may carry its length in a Jumbo Payload option (RFC 2675).  Linux 6.1
 * removes that while it segments, but takes an Ethernet header for granted.
 */
static bool fourrd_strip_jumbo_option(struct sk_buff *skb)
{
	static const u8 option[] = { IPPROTO_TCP, 0, IPV6_TLV_JUMBO, 4 };
	const u32 size = 8;

	if (ipv6_hdr(skb)->payload_len || ipv6_hdr(skb)->nexthdr != IPPROTO_HOPOPTS ||
	    !pskb_may_pull(skb, FOURRD_IP6_HLEN + size) ||
	    memcmp(skb->data + FOURRD_IP6_HLEN, option, sizeof(option)))
		return true;
	if (skb_cow_head(skb, 0))
		return false;
	memmove(skb->data + size, skb->data, FOURRD_IP6_HLEN);
	__skb_pull(skb, size);
	skb_reset_network_header(skb);
	ipv6_hdr(skb)->nexthdr = IPPROTO_TCP;
	skb_forward_csum(skb);
	return true;
}

static noinline enum fourrd_verdict fourrd_exit_segments(struct fourrd_exit *x)
{
	struct sk_buff *segs, *skb, *next;

	segs = fourrd_strip_jumbo_option(x->skb) ? fourrd_segment(x->skb, false) : NULL;
	if (!segs)
		return FOURRD_EXIT_GSO;
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		skb_gso_reset(skb);
		if (!fourrd_exit(x->cfg, skb))
			fourrd_drop(x->cfg->link, skb, FOURRD_EXIT_GSO);
	}
	return FOURRD_TAKEN;
}

static enum fourrd_verdict fourrd_exit_leave(struct fourrd_exit *x)
{
	const struct fourrd_path *path = x->cfg->path;
	enum fourrd_verdict verdict = read_packet(x);

	if (path->admit && (!verdict || verdict == FOURRD_NEED_SEGMENTS))
		verdict = path->admit(x) ?: verdict;
	if (unlikely(x->ip6.has_frag) && (!verdict || verdict == FOURRD_NEED_SEGMENTS))
		verdict = fourrd_exit_reassemble(x) ?: verdict;
	if (unlikely(verdict))
		return verdict == FOURRD_NEED_SEGMENTS ? fourrd_exit_segments(x) : verdict;
	return (unlikely(x->ip6.l4.error) ? fourrd_icmp_relay(x) : fourrd_exit_unpack(x)) ?:
		       deliver(x);
}

/**
 * fourrd_exit() - take an IPv6 packet that is addressed to a link
 * @cfg: the link's configuration
 * @skb: the packet, at its IPv6 header
 *
 * Context: an RCU reader with bottom halves off.
 * Return: true if it is consumed, false if it is native traffic after all.
 */
bool fourrd_exit(const struct fourrd_config *cfg, struct sk_buff *skb)
{
	struct fourrd_exit x = { .cfg = cfg, .skb = skb };
	enum fourrd_verdict verdict = fourrd_exit_leave(&x);

	if (likely(verdict == FOURRD_TAKEN))
		return true;
	if (verdict == FOURRD_NATIVE)
		return false;
	if (cfg->path->refuse)
		cfg->path->refuse(&x, verdict);
	fourrd_drop(cfg->link, x.skb, verdict);
	return true;
}

/* The same for ICMPv6 that this node is sending: only an error about a tunnel packet is taken. */
bool fourrd_exit_own_error(const struct fourrd_config *cfg, struct sk_buff *skb)
{
	struct fourrd_exit x = { .cfg = cfg, .skb = skb, .own = true };

	/* Or a forged source would turn our refusal of it into IPv4. */
	if (__this_cpu_read(cfg->link->pcpu->refusing))
		return false;
	if (read_packet(&x) || !x.ip6.l4.error || (cfg->path->admit && cfg->path->admit(&x)) ||
	    fourrd_icmp_relay(&x))
		return false;
	deliver(&x);
	return true;
}
