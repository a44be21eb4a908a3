/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The types, codes and parameters of ICMPv4 errors in ICMPv6: RFC 7915 section 4.2.
 * It is inline because two modules use it, and neither needs the other.
 */
#ifndef FOURRD_ICMP_TO6_H
#define FOURRD_ICMP_TO6_H

#include <4rd/icmp.h>

/* For a router that reports no MTU: RFC 1191 section 7, as far as IPv6 can use it. */
static inline u32 fourrd_plateau_below(u32 len)
{
	static const u16 plateaus[] = { 32000, 17914, 8166, 4352, 2002, 1492, 0 };
	const u16 *plateau = plateaus;

	while (*plateau && *plateau >= len)
		plateau++;
	return *plateau;
}

/* Figure 3.  Return: negative if IPv6 has no such field. */
static inline int fourrd_pointer_to6(u8 pointer)
{
	static const signed char fixed[] = { 0, 1, 4, 4, -1, -1, -1, -1, 7, 6, -1, -1 };

	if (pointer < sizeof(fixed))
		return fixed[pointer];
	return pointer < 16 ? 8 : pointer < 20 ? 24 : -1;
}

static inline bool fourrd_unreachable_to6(const struct fourrd_icmp *in, u32 lost_len, u32 mtu,
					  struct fourrd_icmp *out)
{
	static const signed char codes[] = { 0, 0, -1, 4, -1, 0, 0, 0, 0, 1, 1, 0, 0, 1, -1, 1 };
	const u32 next_header_at = 6, reported = in->info & 0xffff;

	if (in->code == FOURRD_UNREACH_PROTOCOL) {
		*out = (struct fourrd_icmp){ FOURRD_ICMP6_PARAMETER, 1, next_header_at };
		return true;
	}
	if (in->code == FOURRD_UNREACH_TOO_BIG) {
		mtu = fourrd_min(mtu, (reported ?: fourrd_plateau_below(lost_len)) +
				      FOURRD_IP6_HLEN - FOURRD_IP4_HLEN);
		*out = (struct fourrd_icmp){ FOURRD_ICMP6_TOO_BIG, 0,
					     fourrd_max(mtu, FOURRD_MIN_MTU) };
		return true;
	}
	if (in->code >= sizeof(codes) || codes[in->code] < 0)
		return false;
	*out = (struct fourrd_icmp){ FOURRD_ICMP6_UNREACHABLE, codes[in->code] };
	return true;
}

/**
 * fourrd_icmp_type_to6() - the ICMPv6 form of an ICMPv4 error's header
 * @in: the ICMPv4 header
 * @lost_len: the total length of the packet that it quotes
 * @mtu: the MTU of the IPv6 next hop
 * @out: the result
 *
 * Return: false if there is none.
 */
static inline bool fourrd_icmp_type_to6(const struct fourrd_icmp *in, u32 lost_len, u32 mtu,
					struct fourrd_icmp *out)
{
	int pointer = fourrd_pointer_to6(in->info >> 24);

	switch (in->type) {
	case FOURRD_ICMP4_UNREACHABLE:
		return fourrd_unreachable_to6(in, lost_len, mtu, out);
	case FOURRD_ICMP4_TIME_EXCEEDED:
		*out = (struct fourrd_icmp){ FOURRD_ICMP6_TIME_EXCEEDED, in->code };
		return true;
	case FOURRD_ICMP4_PARAMETER:
		*out = (struct fourrd_icmp){ FOURRD_ICMP6_PARAMETER, 0, pointer };
		return (in->code == 0 || in->code == 2) && pointer >= 0;
	}
	return false;
}

#endif /* FOURRD_ICMP_TO6_H */
