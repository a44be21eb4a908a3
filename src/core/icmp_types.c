// SPDX-License-Identifier: GPL-2.0
/* The types, codes and parameters of ICMPv6 errors in ICMPv4: RFC 7915 section 5.2. */

#include <4rd/icmp.h>

#define NONE	0xff

static bool fourrd_set_icmp(struct fourrd_icmp *out, u8 type, u8 code, u32 info)
{
	*out = (struct fourrd_icmp){ type, code, info };
	return true;
}

/* Figure 6 */
static u8 fourrd_pointer_to4(u32 pointer)
{
	static const u8 fixed[] = { 0, 1, NONE, NONE, 2, 2, 9, 8 };

	if (pointer < sizeof(fixed))
		return fixed[pointer];
	return pointer < 24 ? 12 : pointer < 40 ? 16 : NONE;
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
		       fourrd_set_icmp(out, FOURRD_ICMP4_UNREACHABLE, unreachable[in->code], 0);
	case FOURRD_ICMP6_TOO_BIG:
		return fourrd_set_icmp(out, FOURRD_ICMP4_UNREACHABLE, FOURRD_UNREACH_TOO_BIG,
				relay->mtu - fourrd_ip6_hlen(&relay->lost) + FOURRD_IP4_HLEN);
	case FOURRD_ICMP6_TIME_EXCEEDED:
		return fourrd_set_icmp(out, FOURRD_ICMP4_TIME_EXCEEDED, in->code, 0);
	case FOURRD_ICMP6_PARAMETER:
		if (in->code == 1)
			return fourrd_set_icmp(out, FOURRD_ICMP4_UNREACHABLE,
					       FOURRD_UNREACH_PROTOCOL, 0);
		return !in->code && fourrd_pointer_to4(in->info) != NONE &&
		       fourrd_set_icmp(out, FOURRD_ICMP4_PARAMETER, 0,
				       (u32)fourrd_pointer_to4(in->info) << 24);
	}
	return false;
}
