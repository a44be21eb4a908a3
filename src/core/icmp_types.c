// SPDX-License-Identifier: GPL-2.0
/* The types, codes and parameters of ICMP errors: RFC 7915 sections 4.2 and 5.2. */

#include <4rd/icmp.h>

#define NONE			0xff
#define IP6_NEXT_HEADER_AT	6

static bool set_icmp(struct fourrd_icmp *out, u8 type, u8 code, u32 info)
{
	*out = (struct fourrd_icmp){ type, code, info };
	return true;
}

/* Figure 6 */
static u8 pointer_to4(u32 pointer)
{
	static const u8 fixed[] = { 0, 1, NONE, NONE, 2, 2, 9, 8 };

	if (pointer < sizeof(fixed))
		return fixed[pointer];
	return pointer < 24 ? 12 : pointer < 40 ? 16 : NONE;
}

/* Figure 3 */
static u8 pointer_to6(u8 pointer)
{
	static const u8 fixed[] = { 0, 1, 4, 4, NONE, NONE, NONE, NONE, 7, 6, NONE, NONE };

	if (pointer < sizeof(fixed))
		return fixed[pointer];
	return pointer < 16 ? 8 : pointer < 20 ? 24 : NONE;
}

/* Fill in @relay->out.  Return: false if the error has no ICMPv4 form. */
bool fourrd_icmp_type_to4(struct fourrd_relay *relay)
{
	static const u8 unreachable[] = { 1, 10, 1, 1, 3 };
	const struct fourrd_icmp *in = &relay->in;
	struct fourrd_icmp *out = &relay->out;

	switch (in->type) {
	case FOURRD_ICMP6_UNREACHABLE:
		return in->code < sizeof(unreachable) &&
		       set_icmp(out, FOURRD_ICMP4_UNREACHABLE, unreachable[in->code], 0);
	case FOURRD_ICMP6_TOO_BIG:
		return set_icmp(out, FOURRD_ICMP4_UNREACHABLE, FOURRD_UNREACH_TOO_BIG,
				relay->mtu - fourrd_ip6_hlen(&relay->lost) + FOURRD_IP4_HLEN);
	case FOURRD_ICMP6_TIME_EXCEEDED:
		return set_icmp(out, FOURRD_ICMP4_TIME_EXCEEDED, in->code, 0);
	case FOURRD_ICMP6_PARAMETER:
		if (in->code == 1)
			return set_icmp(out, FOURRD_ICMP4_UNREACHABLE, FOURRD_UNREACH_PROTOCOL, 0);
		return !in->code && pointer_to4(in->info) != NONE &&
		       set_icmp(out, FOURRD_ICMP4_PARAMETER, 0, (u32)pointer_to4(in->info) << 24);
	}
	return false;
}

/* For a router that reports no MTU: RFC 1191 section 7, as far as IPv6 can use it. */
static u32 plateau_below(u32 len)
{
	static const u16 plateaus[] = { 32000, 17914, 8166, 4352, 2002, 1492, 0 };
	const u16 *plateau = plateaus;

	while (*plateau && *plateau >= len)
		plateau++;
	return *plateau;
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
bool fourrd_icmp_type_to6(const struct fourrd_icmp *in, u32 lost_len, u32 mtu,
			  struct fourrd_icmp *out)
{
	static const u8 unreachable[] = { 0, 0, NONE, 4, NONE, 0, 0, 0, 0, 1, 1, 0, 0, 1, NONE, 1 };
	u32 reported = in->info & 0xffff;
	u8 pointer = pointer_to6(in->info >> 24);

	switch (in->type) {
	case FOURRD_ICMP4_UNREACHABLE:
		if (in->code == FOURRD_UNREACH_PROTOCOL)
			return set_icmp(out, FOURRD_ICMP6_PARAMETER, 1, IP6_NEXT_HEADER_AT);
		if (in->code == FOURRD_UNREACH_TOO_BIG) {
			mtu = fourrd_min(mtu, (reported ?: plateau_below(lost_len)) +
					      FOURRD_IP6_HLEN - FOURRD_IP4_HLEN);
			return set_icmp(out, FOURRD_ICMP6_TOO_BIG, 0,
					fourrd_max(mtu, FOURRD_MIN_MTU));
		}
		return in->code < sizeof(unreachable) && unreachable[in->code] != NONE &&
		       set_icmp(out, FOURRD_ICMP6_UNREACHABLE, unreachable[in->code], 0);
	case FOURRD_ICMP4_TIME_EXCEEDED:
		return set_icmp(out, FOURRD_ICMP6_TIME_EXCEEDED, in->code, 0);
	case FOURRD_ICMP4_PARAMETER:
		return (in->code == 0 || in->code == 2) && pointer != NONE &&
		       set_icmp(out, FOURRD_ICMP6_PARAMETER, 0, pointer);
	}
	return false;
}
