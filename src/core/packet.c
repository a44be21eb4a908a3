// SPDX-License-Identifier: GPL-2.0
/* Reading IP headers, and the ports behind them. */

#include <4rd/icmp.h>
#include <4rd/packet.h>

#define OPT_END		0
#define OPT_NOP		1
#define OPT_LSRR	131
#define OPT_SSRR	137

/* Not checking that the protocol has ports is deliberate: R-9, note 2. */
static inline void read_ports(const u8 *p, u32 avail, struct fourrd_l4 *l4)
{
	if (unlikely(avail < 4))
		return;
	l4->sport = fourrd_get16(p);
	l4->dport = fourrd_get16(p + 2);
	l4->state = FOURRD_PORTS_KNOWN;
}

static void fourrd_read_echo(const u8 *p, struct fourrd_l4 *l4)
{
	l4->sport = fourrd_get16(p + 4);
	l4->dport = l4->sport;
	l4->state = FOURRD_PORTS_KNOWN;
}

/* An error travels against the packet that it quotes. */
static void fourrd_take_quoted_ports(const struct fourrd_l4 *quoted, struct fourrd_l4 *l4)
{
	if (quoted->state != FOURRD_PORTS_KNOWN)
		return;
	l4->sport = quoted->dport;
	l4->dport = quoted->sport;
	l4->state = FOURRD_PORTS_KNOWN;
}

static bool fourrd_has_source_route(const u8 *p, u32 len)
{
	while (len && p[0] != OPT_END) {
		u32 size = 1;

		if (p[0] != OPT_NOP) {
			if (len < 2 || p[1] < 2 || p[1] > len)
				return false;
			size = p[1];
		}
		if ((p[0] == OPT_LSRR || p[0] == OPT_SSRR) && size > 2 && p[2] <= size)
			return true;
		p += size;
		len -= size;
	}
	return false;
}

/* Everything but the inside of an ICMP error, so that nothing here recurses. */
static __always_inline bool read_ip4(const u8 *restrict p, u32 avail,
				     struct fourrd_ip4 *restrict ip4)
{
	u32 hlen, total;

	*ip4 = (struct fourrd_ip4){};
	if (unlikely(avail < FOURRD_IP4_HLEN || p[0] >> 4 != 4))
		return false;
	hlen = (p[0] & 0xf) * 4;
	total = fourrd_get16(p + 2);
	avail = fourrd_min(avail, total);
	if (unlikely(hlen < FOURRD_IP4_HLEN || hlen > avail))
		return false;

	ip4->hlen = hlen;
	ip4->len = total - hlen;
	ip4->tos = p[1];
	ip4->id = fourrd_get16(p + 4);
	ip4->frag = fourrd_get16(p + 6) & (FOURRD_DF | FOURRD_MF | FOURRD_OFFSET);
	ip4->ttl = p[8];
	ip4->proto = p[9];
	ip4->saddr = fourrd_get32(p + 12);
	ip4->daddr = fourrd_get32(p + 16);
	if (unlikely(hlen > FOURRD_IP4_HLEN))
		ip4->source_route = fourrd_has_source_route(p + FOURRD_IP4_HLEN,
							    hlen - FOURRD_IP4_HLEN);

	p += hlen;
	avail -= hlen;
	if (unlikely(ip4->frag & FOURRD_OFFSET)) {
		ip4->l4.state = FOURRD_PORTS_LATER;
		return (ip4->frag & FOURRD_OFFSET) * 8 + ip4->len + FOURRD_IP4_HLEN <=
		       FOURRD_MAX_LEN;
	}
	if (likely(ip4->proto != IPPROTO_ICMP)) {
		read_ports(p, avail, &ip4->l4);
	} else if (avail >= FOURRD_ICMP_HLEN) {
		if (fourrd_icmp4_is_echo(p[0]))
			fourrd_read_echo(p, &ip4->l4);
		ip4->l4.error = fourrd_icmp4_is_error(p[0]);
		ip4->redirect = p[0] == FOURRD_ICMP4_REDIRECT;
	}
	return true;
}

static void fourrd_read_quote4(const u8 *p, u32 avail, struct fourrd_ip4 *ip4)
{
	u32 at = ip4->hlen + FOURRD_ICMP_HLEN;
	struct fourrd_ip4 quoted;

	if (!read_ip4(p + at, fourrd_min(avail, ip4->hlen + ip4->len) - at, &quoted))
		return;
	fourrd_take_quoted_ports(&quoted.l4, &ip4->l4);
	ip4->from_target = quoted.daddr == ip4->saddr;
}

static noinline enum fourrd_verdict fourrd_parse_any4(const u8 *p, u32 avail,
						      struct fourrd_ip4 *ip4)
{
	if (!read_ip4(p, avail, ip4))
		return FOURRD_ENTRY_MALFORMED;
	if (ip4->l4.error)
		fourrd_read_quote4(p, avail, ip4);
	return FOURRD_OK;
}

/**
 * fourrd_ip4_parse() - read an IPv4 header
 * @p: the packet
 * @avail: how many bytes of it may be read
 * @ip4: the result
 *
 * Return: FOURRD_OK or FOURRD_ENTRY_MALFORMED.  The header checksum is not read.
 */
enum fourrd_verdict fourrd_ip4_parse(const u8 *restrict p, u32 avail,
				     struct fourrd_ip4 *restrict ip4)
{
	if (unlikely(avail < FOURRD_IP4_HLEN || p[0] != 0x45 || p[9] == IPPROTO_ICMP))
		return fourrd_parse_any4(p, avail, ip4);
	/* Knowing that much, the compiler leaves out half of it. */
	return likely(read_ip4(p, avail, ip4)) ? FOURRD_OK : FOURRD_ENTRY_MALFORMED;
}

/* The walk ends at a Fragment header: what follows it is in one fragment only. */
static bool fourrd_read_extensions(const u8 *p, u32 avail, struct fourrd_ip6 *ip6)
{
	while (fourrd_is_extension(ip6->proto) && !ip6->has_frag) {
		const u8 *ext = p + ip6->hlen;
		u32 size = FOURRD_FRAG_HLEN;

		if (ip6->hlen + size > avail)
			return false;
		if (ip6->proto == IPPROTO_FRAGMENT) {
			ip6->has_frag = true;
			ip6->frag = fourrd_get16(ext + 2) >> 3 | (ext[3] & 1 ? FOURRD_MF : 0);
			ip6->id = fourrd_get32(ext + 4);
		} else {
			size = (ext[1] + 1) * 8;
			if (ip6->hlen + size > avail)
				return false;
		}
		if (ip6->proto == IPPROTO_ROUTING && ext[3] && !ip6->segments_left_at)
			ip6->segments_left_at = ip6->hlen + 3;
		ip6->proto = ext[0];
		ip6->hlen += size;
		ip6->len -= size;
	}
	return true;
}

static __always_inline bool read_ip6(const u8 *restrict p, u32 avail,
				     struct fourrd_ip6 *restrict ip6)
{
	u32 first;

	if (unlikely(avail < FOURRD_IP6_HLEN || p[0] >> 4 != 6)) {
		*ip6 = (struct fourrd_ip6){};
		return false;
	}

	/* Field by field: clearing the whole would take a fifth of the time. */
	ip6->quoted_daddr = (struct fourrd_addr6){};
	ip6->l4 = (struct fourrd_l4){};
	ip6->id = 0;
	ip6->segments_left_at = 0;
	ip6->frag = 0;
	ip6->has_frag = false;
	first = fourrd_get32(p);
	ip6->tclass = first >> 20;
	ip6->label = first & 0xfffff;
	ip6->len = fourrd_get16(p + 4);
	ip6->proto = p[6];
	ip6->hop_limit = p[7];
	ip6->saddr = fourrd_addr6_get(p + 8);
	ip6->daddr = fourrd_addr6_get(p + 24);
	ip6->hlen = FOURRD_IP6_HLEN;
	avail = fourrd_min(avail, FOURRD_IP6_HLEN + ip6->len);
	if (fourrd_is_extension(ip6->proto) && !fourrd_read_extensions(p, avail, ip6))
		return false;

	p += ip6->hlen;
	avail -= ip6->hlen;
	if (unlikely(ip6->frag & FOURRD_OFFSET)) {
		ip6->l4.state = FOURRD_PORTS_LATER;
	} else if (likely(ip6->proto != IPPROTO_ICMPV6)) {
		read_ports(p, avail, &ip6->l4);
	} else if (avail >= FOURRD_ICMP_HLEN) {
		if (fourrd_icmp6_is_echo(p[0]))
			fourrd_read_echo(p, &ip6->l4);
		ip6->l4.error = fourrd_icmp6_is_error(p[0]) && !ip6->frag;
	}
	return true;
}

static void fourrd_read_quote6(const u8 *p, u32 avail, struct fourrd_ip6 *ip6)
{
	u32 at = ip6->hlen + FOURRD_ICMP_HLEN;
	struct fourrd_ip6 quoted;

	if (!read_ip6(p + at, fourrd_min(avail, ip6->hlen + ip6->len) - at, &quoted))
		return;
	fourrd_take_quoted_ports(&quoted.l4, &ip6->l4);
	ip6->l4.quoted_proto = quoted.proto;
	ip6->quoted_daddr = quoted.daddr;
}

static noinline enum fourrd_verdict fourrd_parse_any6(const u8 *p, u32 avail,
						      struct fourrd_ip6 *ip6)
{
	if (!read_ip6(p, avail, ip6))
		return FOURRD_EXIT_MALFORMED;
	if (ip6->l4.error)
		fourrd_read_quote6(p, avail, ip6);
	return FOURRD_OK;
}

/**
 * fourrd_ip6_parse() - read an IPv6 header and its extension headers
 * @p: the packet
 * @avail: how many bytes of it may be read
 * @ip6: the result; after a failure, it holds what could be read
 *
 * Return: FOURRD_OK or FOURRD_EXIT_MALFORMED.
 */
enum fourrd_verdict fourrd_ip6_parse(const u8 *restrict p, u32 avail,
				     struct fourrd_ip6 *restrict ip6)
{
	if (unlikely(avail < FOURRD_IP6_HLEN || p[0] >> 4 != 6 || fourrd_is_extension(p[6]) ||
		     p[6] == IPPROTO_ICMPV6))
		return fourrd_parse_any6(p, avail, ip6);
	read_ip6(p, avail, ip6);
	return FOURRD_OK;
}

/**
 * fourrd_icmp4_ports() - read the ports of ICMPv4 that an IPv6 packet carries
 * @p: the ICMP header
 * @avail: how many bytes of it may be read
 * @l4: the result
 */
void fourrd_icmp4_ports(const u8 *p, u32 avail, struct fourrd_l4 *l4)
{
	struct fourrd_ip4 quoted;

	*l4 = (struct fourrd_l4){};
	if (avail < FOURRD_ICMP_HLEN)
		return;
	l4->error = fourrd_icmp4_is_error(p[0]);
	if (fourrd_icmp4_is_echo(p[0]))
		fourrd_read_echo(p, l4);
	else if (l4->error && read_ip4(p + FOURRD_ICMP_HLEN, avail - FOURRD_ICMP_HLEN, &quoted))
		fourrd_take_quoted_ports(&quoted.l4, l4);
}
