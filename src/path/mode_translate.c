// SPDX-License-Identifier: GPL-2.0
/* Mode translate on an sk_buff.  The section numbers are those of RFC 7915. */

#include <linux/icmpv6.h>
#include <linux/random.h>
#include <linux/udp.h>
#include <net/route.h>

#include "compat.h"
#include "path.h"
#include "skb.h"

/* Is the host behind a map on the IPv6 side?  Then IPv4 routes it into the link. */
static noinline bool fourrd_is_on_ipv6_side(const struct fourrd_config *cfg, u32 addr)
{
	struct net_device *dev = cfg->link->dev;
	struct flowi4 fl4 = {
		.flowi4_l3mdev	= l3mdev_master_ifindex_rcu(dev),
		.daddr		= htonl(addr),
	};
	struct rtable *rt = ip_route_output_key(dev_net(dev), &fl4);
	bool inward;

	if (IS_ERR(rt))
		return false;
	inward = rt->dst.dev == dev;
	ip_rt_put(rt);
	return inward;
}

/*
 * A packet that was to be hairpinned may draw its error from this node's IPv4 stack.
 * It was sent to prefix64 and not to the map, all the same: RFC 7757 section 4.2.1.
 */
static bool fourrd_quotes_hairpin(const struct fourrd_entry *e)
{
	const u8 *quote = e->skb->data + e->ip4.hlen + FOURRD_ICMP_HLEN;
	const struct fourrd_domain *dom = &e->cfg->dom;

	if (!dom->n_maps || e->ip4.len < FOURRD_ICMP_HLEN + FOURRD_IP4_HLEN)
		return false;
	/* A BR takes no packet to a map, whatever its routes. */
	return dom->set.role == FOURRD_ROLE_BR ||
	       fourrd_is_on_ipv6_side(e->cfg, fourrd_get32(quote + offsetof(struct iphdr, daddr)));
}

/* Sections 4.2 and 4.3: the message grows, so it is built anew. */
static noinline enum fourrd_verdict fourrd_pack_error(struct fourrd_entry *e)
{
	u32 headroom = LL_RESERVED_SPACE(e->hop.dst->dev) + FOURRD_IP6_HLEN;
	enum fourrd_verdict verdict;
	struct sk_buff *skb;

	if (skb_linearize(e->skb))
		return FOURRD_ENTRY_NO_MEMORY;
	skb = netdev_alloc_skb(e->skb->dev, headroom + FOURRD_ICMP6_MAX);
	if (!skb)
		return FOURRD_ENTRY_NO_MEMORY;
	skb_reserve(skb, headroom);
	e->ip4.hairpin = e->ip4.hairpin || fourrd_quotes_hairpin(e);
	verdict = fourrd_icmp_error_to6(&e->cfg->dom, &e->ip4, e->skb->data + e->ip4.hlen,
					dst_mtu(e->hop.dst), &e->ip6, skb->data);
	if (verdict) {
		consume_skb(skb);
		return verdict;
	}
	skb_put(skb, e->ip6.len);
	skb->mark = e->skb->mark;
	skb->priority = e->skb->priority;
	consume_skb(e->skb);
	e->skb = skb;
	return FOURRD_OK;
}

static bool fourrd_translate_lacks_checksum(const struct fourrd_entry *e)
{
	return e->ip4.proto == IPPROTO_UDP && !(e->ip4.frag & FOURRD_OFFSET) &&
	       e->ip4.len >= sizeof(struct udphdr) && !udp_hdr(e->skb)->check &&
	       fourrd_partial(e->skb, e->ip4.hlen) < 0;
}

/* Section 4.5 */
static noinline enum fourrd_verdict fourrd_add_checksum(struct fourrd_entry *e)
{
	struct sk_buff *skb = e->skb;
	struct udphdr *udp = udp_hdr(skb);
	u32 len = ntohs(udp->len);
	u64 sum;

	if (e->ip4.frag & FOURRD_MF || e->cfg->dom.set.udp_zero == FOURRD_UDP_ZERO_DROP) {
		net_dbg_ratelimited("%s: no UDP checksum from %pI4:%u to %pI4:%u\n", skb->dev->name,
				    &ip_hdr(skb)->saddr, ntohs(udp->source), &ip_hdr(skb)->daddr,
				    ntohs(udp->dest));
		return FOURRD_ENTRY_UDP_ZERO_CHECKSUM;
	}
	if (len < sizeof(*udp) || len > e->ip4.len)
		return FOURRD_ENTRY_MALFORMED;
	/* An unfinished checksum inside it has to be finished first. */
	if (skb->ip_summed == CHECKSUM_PARTIAL && (skb_is_gso(skb) || skb_checksum_help(skb)))
		return FOURRD_ENTRY_UDP_ZERO_CHECKSUM;

	sum = fourrd_sum6(e->ip6.saddr) + fourrd_sum6(e->ip6.daddr) + IPPROTO_UDP + len +
	      (u16)~ntohs((__force __be16)csum_fold(skb_checksum(skb, e->ip4.hlen, len, 0)));
	fourrd_put16(&udp_hdr(skb)->check, (u16)~fourrd_fold(sum) ?: 0xffff);
	return FOURRD_OK;
}

static enum fourrd_verdict fourrd_pack_translate(struct fourrd_entry *e)
{
	struct sk_buff *skb = e->skb;
	u32 at = e->ip4.hlen;

	/* The client has no IPv4 address, so the checksums go straight from the inside address. */
	if (e->inside_addr)
		e->ip4.daddr = e->inside_addr;
	if (unlikely(e->ip4.l4.error))
		return fourrd_pack_error(e);
	if (unlikely(fourrd_translate_lacks_checksum(e))) {
		enum fourrd_verdict verdict = fourrd_add_checksum(e);

		if (verdict)
			return verdict;
	} else if (unlikely(!fourrd_payload_to6(&e->ip4, &e->ip6, skb->data + at,
						skb_headlen(skb) - at, fourrd_partial(skb, at)))) {
		return FOURRD_ENTRY_MALFORMED;
	}
	fourrd_strip_ip4(e);
	return FOURRD_OK;
}

/* Section 5.6: what can be reached without translation is not translated. */
static enum fourrd_verdict fourrd_admit_translate(struct fourrd_exit *x)
{
	const struct fourrd_domain *dom = &x->cfg->dom;
	const struct fourrd_rule *map;
	bool native;

	if (dom->set.role == FOURRD_ROLE_CE || dom->addmapping)
		return dom->n_maps && fourrd_native_owns(x) ? FOURRD_NATIVE : FOURRD_OK;
	map = dom->n_maps ? fourrd_find_map6(dom, x->ip6.daddr) : NULL;
	if (map)
		native = fourrd_is_on_ipv6_side(x->cfg, fourrd_map_to4(map, x->ip6.daddr));
	else
		native = fourrd_route_inside_prefix64(x->cfg, x->skb->dev, x->skb->mark, &x->ip6);
	return native ? FOURRD_NATIVE : FOURRD_OK;
}

static enum fourrd_verdict fourrd_unpack_translate(struct fourrd_exit *x)
{
	struct sk_buff *skb = x->skb;
	u32 at = x->ip6.hlen;
	u32 avail = min(skb_headlen(skb) - at, fourrd_l4_room(x->ip6.proto));
	bool whole;

	skb_postpull_rcsum(skb, skb->data + at, avail);
	whole = fourrd_payload_to4(&x->ip6, &x->ip4, skb->data + at, avail,
				   fourrd_partial(skb, at));
	skb_postpush_rcsum(skb, skb->data + at, avail);
	if (unlikely(!whole))
		return FOURRD_EXIT_MALFORMED;

	/* Section 5.1 sets DF by the size on the wire. */
	if (unlikely(x->reassembled) ||
	    (skb_is_gso(skb) && skb_gso_validate_network_len(skb, FOURRD_MIN_MTU)))
		x->ip4.frag = 0;
	if (!x->ip6.has_frag)
		x->ip4.id = fourrd_choose_id(x->cfg->link, &x->ip4, skb_shinfo(skb)->gso_segs ?: 1);
	fourrd_replace_ip6(x, SKB_GSO_TCPV4);
	return FOURRD_OK;
}

static void fourrd_translate_send_error(struct fourrd_exit *x, u8 type, u8 code, u32 info)
{
	if (!fourrd_icmp_allow(x->cfg, false, hash_64(x->ip6.saddr.hi, 32)))
		return;
	__this_cpu_write(x->cfg->link->pcpu->refusing, true);
	icmpv6_send(x->skb, type, code, info);
	__this_cpu_write(x->cfg->link->pcpu->refusing, false);
}

static void fourrd_refuse_translate(struct fourrd_exit *x, enum fourrd_verdict why)
{
	/* The addmapping draft's checks are silent. */
	if (x->cfg->dom.addmapping && why != FOURRD_EXIT_SOURCE_ROUTE)
		return;
	switch (why) {
	case FOURRD_EXIT_SOURCE_ROUTE:	/* section 5.1 */
		fourrd_translate_send_error(x, ICMPV6_PARAMPROB, ICMPV6_HDR_FIELD,
					    x->ip6.segments_left_at);
		break;
	case FOURRD_EXIT_NO_MAPPING:	/* section 5.4 */
	case FOURRD_EXIT_PROTOCOL:
		fourrd_translate_send_error(x, ICMPV6_DEST_UNREACH, ICMPV6_ADM_PROHIBITED, 0);
		break;
	case FOURRD_EXIT_POOL_FULL:	/* RFC 6146 section 3.5.1.1 */
	case FOURRD_EXIT_HOSTS_FULL:
		fourrd_translate_send_error(x, ICMPV6_DEST_UNREACH, ICMPV6_ADDR_UNREACH, 0);
		break;
	case FOURRD_EXIT_SPOOFED_PORT:	/* RFC 7599 sections 8.2 and 8.3 */
		fourrd_translate_send_error(x, ICMPV6_DEST_UNREACH, ICMPV6_POLICY_FAIL, 0);
		break;
	default:
		break;
	}
}

const struct fourrd_path fourrd_translate_path = {
	.pack		= fourrd_pack_translate,
	.admit		= fourrd_admit_translate,
	.unpack		= fourrd_unpack_translate,
	.refuse		= fourrd_refuse_translate,
	.reassembles	= FOURRD_REASSEMBLES_ICMP,
	.gso_types	= FOURRD_GSO_COMMON | SKB_GSO_TCPV6,
	.replaced	= FOURRD_IP4_HLEN,
	.pmtu_is_least	= true,
	.errors_are_traffic = true,
};
