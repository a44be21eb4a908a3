// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping transport checksums right when the addresses around them change
 * (RFC 7915 sections 4.5 and 5.5).  Only the checksum's own bytes are read.
 */

#include <4rd/mode.h>

/* Return: where @proto has a checksum that covers the IP addresses, or -1. */
int fourrd_checksum_at(u8 proto)
{
	switch (proto) {
	case IPPROTO_TCP:
		return 16;
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
	case IPPROTO_DCCP:
		return 6;
	}
	return -1;
}

/* Return: false if the checksum lies beyond @avail. */
static bool fourrd_update_transport(u8 proto, u64 from, u64 to, u8 *p, u32 avail, int partial)
{
	int at = fourrd_checksum_at(proto);
	u16 check;

	if (at < 0)
		return true;
	if (unlikely(avail < (u32)at + 2))
		return false;

	check = fourrd_get16(p + at);
	if (at == partial) {
		check = ~fourrd_csum_update(~check, from, to);
	} else if (proto == IPPROTO_TCP || proto == IPPROTO_DCCP) {
		check = fourrd_csum_update(check, from, to);
	} else if (check) {
		/* In UDP, 0 means that there is no checksum. */
		check = fourrd_csum_update(check, from, to) ?: 0xffff;
	}
	fourrd_put16(p + at, check);
	return true;
}

static void fourrd_retype_echo(u8 *p, u8 type, u64 from, u64 to)
{
	fourrd_csum_update_at(p + 2, from + (p[0] << 8), to + (type << 8));
	p[0] = type;
	/* If the message is all zeros, only this form of the checksum is valid. */
	if (!fourrd_get64(p))
		fourrd_put16(p + 2, 0xffff);
}

/**
 * fourrd_payload_to6() - adapt a payload to its new IPv6 header
 * @ip4: the old header; if it is of ICMP, an unfragmented echo
 * @ip6: the new one
 * @p: the payload
 * @avail: how many bytes of it may be read and written
 * @partial: see mode.h
 *
 * Return: false if @avail ends before the checksum.
 */
bool fourrd_payload_to6(const struct fourrd_ip4 *ip4, const struct fourrd_ip6 *ip6, u8 *p,
			u32 avail, int partial)
{
	if (ip4->frag & FOURRD_OFFSET)
		return true;
	if (likely(ip4->proto != IPPROTO_ICMP))
		return fourrd_update_transport(ip4->proto, (u64)ip4->saddr + ip4->daddr,
					fourrd_sum6(ip6->saddr) + fourrd_sum6(ip6->daddr), p, avail,
					partial);
	if (avail < FOURRD_ICMP_HLEN)
		return false;
	fourrd_retype_echo(p,
			   p[0] == FOURRD_ICMP4_ECHO ? FOURRD_ICMP6_ECHO : FOURRD_ICMP6_ECHO_REPLY,
			   0, fourrd_icmp6_pseudo(ip6, ip4->len));
	return true;
}

/* The reverse of fourrd_payload_to6(). */
bool fourrd_payload_to4(const struct fourrd_ip6 *ip6, const struct fourrd_ip4 *ip4, u8 *p,
			u32 avail, int partial)
{
	if (ip6->frag & FOURRD_OFFSET)
		return true;
	if (likely(ip6->proto != IPPROTO_ICMPV6))
		return fourrd_update_transport(ip6->proto,
					fourrd_sum6(ip6->saddr) + fourrd_sum6(ip6->daddr),
					(u64)ip4->saddr + ip4->daddr, p, avail, partial);
	if (avail < FOURRD_ICMP_HLEN)
		return false;
	fourrd_retype_echo(p,
			   p[0] == FOURRD_ICMP6_ECHO ? FOURRD_ICMP4_ECHO : FOURRD_ICMP4_ECHO_REPLY,
			   fourrd_icmp6_pseudo(ip6, ip6->len), 0);
	return true;
}

static void fourrd_readdress_quote(u32 from, u32 to, u8 *p, u32 avail)
{
	struct fourrd_ip4 quoted;

	if (fourrd_ip4_parse(p, avail, &quoted) || (quoted.saddr != from && quoted.daddr != from))
		return;
	fourrd_put32(quoted.saddr == from ? p + 12 : p + 16, to);
	fourrd_csum_update_at(p + 10, from, to);
	if (!(quoted.frag & FOURRD_OFFSET))
		fourrd_update_transport(quoted.proto, from, to, p + quoted.hlen,
					avail - quoted.hlen, -1);
}

/**
 * fourrd_payload_readdress() - adapt a payload to the change of one IPv4 address
 * @ip4: the packet's header
 * @from: the old address
 * @to: the new one
 * @p: the payload
 * @avail: how many bytes of it may be read and written
 * @partial: see mode.h
 */
void fourrd_payload_readdress(const struct fourrd_ip4 *ip4, u32 from, u32 to, u8 *p, u32 avail,
			      int partial)
{
	u64 before;

	if (ip4->frag & FOURRD_OFFSET)
		return;
	if (!ip4->l4.error) {
		fourrd_update_transport(ip4->proto, from, to, p, avail, partial);
		return;
	}
	if (avail < FOURRD_ICMP_HLEN)
		return;
	before = fourrd_sum(p, avail);
	fourrd_readdress_quote(from, to, p + FOURRD_ICMP_HLEN, avail - FOURRD_ICMP_HLEN);
	fourrd_csum_update_at(p + 2, before, fourrd_sum(p, avail));
}
