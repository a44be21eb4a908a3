/* SPDX-License-Identifier: GPL-2.0 */
/* What modes encapsulate and translate do to headers, however the addresses are mapped. */
#ifndef FOURRD_HEADERS_H
#define FOURRD_HEADERS_H

#include <4rd/mode.h>

/* Encapsulation: RFC 2473. */

#define TUNNEL_HOPS	64

#define ECN_MASK	3
#define ECN_NOT_ECT	0
#define ECN_ECT_1	1
#define ECN_ECT_0	2
#define ECN_CE		3

enum fourrd_verdict fourrd_tunnel_relay(const struct fourrd_domain *dom, struct fourrd_relay *r);

static inline void fourrd_tunnel_header(const struct fourrd_domain *dom,
					const struct fourrd_ip4 *in, struct fourrd_ip6 *out)
{
	out->tclass = fourrd_inherit(dom->set.tclass, in->tos) & ~ECN_MASK;
	/* RFC 6040 section 4.1 */
	if (dom->set.ecn == FOURRD_ECN_NORMAL)
		out->tclass |= in->tos & ECN_MASK;
	out->label = 0;
	out->len = in->hlen + in->len;
	out->proto = IPPROTO_IPIP;
	out->hop_limit = TUNNEL_HOPS;
	out->has_frag = false;
	out->frag = 0;
	out->id = 0;
}

/* A fragment that begins with options may be hiding one behind an encapsulation limit. */
static inline bool fourrd_is_tunnel_packet(const struct fourrd_ip6 *in)
{
	return in->proto == IPPROTO_IPIP || (in->has_frag && in->proto == IPPROTO_DSTOPTS) ||
	       (in->l4.error && in->l4.quoted_proto == IPPROTO_IPIP);
}

static inline enum fourrd_verdict fourrd_tunnel_open(const struct fourrd_ip6 *in, const u8 *payload,
						     u32 avail, struct fourrd_ip4 *out)
{
	if (unlikely(in->segments_left_at))
		return FOURRD_EXIT_SOURCE_ROUTE;
	if (unlikely(in->frag || in->proto != IPPROTO_IPIP))
		return FOURRD_EXIT_REASSEMBLY;
	if (unlikely(fourrd_ip4_parse(payload, avail, out) || out->hlen + out->len > in->len))
		return FOURRD_EXIT_MALFORMED;
	return FOURRD_OK;
}

/* RFC 6040 section 4.2 */
static inline enum fourrd_verdict fourrd_take_ecn(u8 tclass, u8 *tos)
{
	u8 outer = tclass & ECN_MASK, inner = *tos & ECN_MASK;

	if (unlikely(outer == ECN_CE)) {
		if (inner == ECN_NOT_ECT)
			return FOURRD_EXIT_ECN;
		*tos |= ECN_CE;
	} else if (outer == ECN_ECT_1 && inner == ECN_ECT_0) {
		*tos ^= ECN_ECT_0 ^ ECN_ECT_1;
	}
	return FOURRD_OK;
}

/* Translation.  The section numbers are those of RFC 7915. */

static inline struct fourrd_l4 fourrd_reversed(const struct fourrd_l4 *l4)
{
	return (struct fourrd_l4){ .sport = l4->dport, .dport = l4->sport, .state = l4->state };
}

/* Section 4.1, all but the addresses. */
static inline enum fourrd_verdict fourrd_header_to6(const struct fourrd_domain *dom,
						    const struct fourrd_ip4 *in,
						    struct fourrd_ip6 *out)
{
	out->proto = in->proto;
	if (unlikely(in->proto == IPPROTO_ICMP)) {
		/* Section 1.2: ICMPv6's checksum covers a length that no fragment tells. */
		if (fourrd_is_fragment(in->frag))
			return FOURRD_ENTRY_ICMP_FRAGMENT;
		if (!in->l4.error && in->l4.state != FOURRD_PORTS_KNOWN)
			return FOURRD_ENTRY_ICMP;
		out->proto = IPPROTO_ICMPV6;
	} else if (unlikely(in->proto == IPPROTO_IGMP)) {
		return FOURRD_ENTRY_ICMP;
	} else if (unlikely(fourrd_is_extension(in->proto) || in->proto == IPPROTO_ICMPV6)) {
		return FOURRD_ENTRY_PROTOCOL;
	}
	out->tclass = fourrd_inherit(dom->set.tclass, in->tos);
	out->label = 0;
	out->len = in->len;
	out->hop_limit = in->ttl;
	out->has_frag = fourrd_is_fragment(in->frag);
	out->frag = in->frag & ~FOURRD_DF;
	out->id = in->id;
	return FOURRD_OK;
}

/* Section 5.1, all but the addresses.  Without a Fragment header the ID is the caller's. */
static inline enum fourrd_verdict fourrd_header_to4(const struct fourrd_domain *dom,
						    const struct fourrd_ip6 *in,
						    struct fourrd_ip4 *out)
{
	bool large = in->len + FOURRD_IP4_HLEN > FOURRD_TRANSLATE_DF_ABOVE;

	*out = (struct fourrd_ip4){
		.l4 = in->l4,
		.len = in->len,
		.id = in->id,
		.frag = in->has_frag ? in->frag : large ? FOURRD_DF : 0,
		.hlen = FOURRD_IP4_HLEN,
		.tos = fourrd_inherit(dom->set.tos, in->tclass),
		.ttl = in->hop_limit,
		.proto = in->proto,
	};
	if (unlikely(!fourrd_fits_ip4(in)))
		return FOURRD_EXIT_MALFORMED;
	if (unlikely(in->has_frag) && (fourrd_is_extension(in->proto) || in->proto == IPPROTO_AH))
		return FOURRD_EXIT_PROTOCOL;
	/* ICMPv4 has its ports elsewhere, so it would get past the checks on them. */
	if (unlikely(in->proto == IPPROTO_ICMP))
		return FOURRD_EXIT_PROTOCOL;
	if (unlikely(in->proto == IPPROTO_ICMPV6)) {
		if (in->frag)
			return FOURRD_EXIT_ICMP_FRAGMENT;
		if (in->l4.state != FOURRD_PORTS_KNOWN)
			return FOURRD_EXIT_ICMP;
		out->proto = IPPROTO_ICMP;
	}
	return FOURRD_OK;
}

/* Finish a relay, given the IPv4 header of the packet that was lost. */
static inline enum fourrd_verdict fourrd_translate_relayed(struct fourrd_relay *r,
							   const struct fourrd_ip4 *lost)
{
	if (!fourrd_icmp_type_to4(r))
		return FOURRD_EXIT_ICMP;
	fourrd_ip4_write(r->quote, lost);
	fourrd_payload_to4(&r->lost, lost, r->quote + FOURRD_IP4_HLEN, r->len - FOURRD_IP4_HLEN,
			   -1);
	return FOURRD_OK;
}

#endif /* FOURRD_HEADERS_H */
