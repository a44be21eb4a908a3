/* SPDX-License-Identifier: GPL-2.0 */
/* ICMP errors, carried from one IP version to the other. */
#ifndef FOURRD_ICMP_H
#define FOURRD_ICMP_H

#include <4rd/domain.h>
#include <4rd/packet.h>

#define FOURRD_ICMP4_MAX	576	/* of a whole error packet: RFC 1812 section 4.3.2.3 */
#define FOURRD_ICMP6_MAX	(FOURRD_MIN_MTU - FOURRD_IP6_HLEN)	/* of the message */

enum {
	FOURRD_ICMP4_ECHO_REPLY		= 0,
	FOURRD_ICMP4_UNREACHABLE	= 3,
	FOURRD_ICMP4_QUENCH		= 4,
	FOURRD_ICMP4_REDIRECT		= 5,
	FOURRD_ICMP4_ECHO		= 8,
	FOURRD_ICMP4_TIME_EXCEEDED	= 11,
	FOURRD_ICMP4_PARAMETER		= 12,

	FOURRD_ICMP6_UNREACHABLE	= 1,
	FOURRD_ICMP6_TOO_BIG		= 2,
	FOURRD_ICMP6_TIME_EXCEEDED	= 3,
	FOURRD_ICMP6_PARAMETER		= 4,
	FOURRD_ICMP6_ECHO		= 128,
	FOURRD_ICMP6_ECHO_REPLY		= 129,
};

/* Codes of FOURRD_ICMP4_UNREACHABLE. */
enum {
	FOURRD_UNREACH_NET,
	FOURRD_UNREACH_HOST,
	FOURRD_UNREACH_PROTOCOL,
	FOURRD_UNREACH_PORT,
	FOURRD_UNREACH_TOO_BIG,
};

struct fourrd_icmp {
	u8 type;
	u8 code;
	u32 info;	/* the second word */
};

/**
 * struct fourrd_relay - an ICMPv6 error on its way to becoming an ICMPv4 one
 * @outer: the IPv6 header that it came in
 * @lost: the header that it quotes
 * @in: its type, code and parameter
 * @mtu: the most that the IPv6 path can carry, for Packet Too Big
 * @quote: room for an IPv4 header, followed by a copy of @lost's payload
 * @len: the size of both
 * @out: the ICMPv4 type, code and parameter
 * @saddr: the ICMPv4 error's source
 * @daddr: and its destination
 * @learn_mtu: the sender cannot act on @mtu, so this node has to
 *
 * A mode's relay operation makes an IPv4 packet of @quote, and fills in the rest.
 */
struct fourrd_relay {
	const struct fourrd_ip6 *outer;
	struct fourrd_ip6 lost;
	struct fourrd_icmp in;
	u32 mtu;
	u8 *quote;
	u32 len;
	struct fourrd_icmp out;
	u32 saddr;
	u32 daddr;
	bool learn_mtu;
};

static inline bool fourrd_icmp4_is_echo(u8 type)
{
	return type == FOURRD_ICMP4_ECHO || type == FOURRD_ICMP4_ECHO_REPLY;
}

static inline bool fourrd_icmp4_is_error(u8 type)
{
	return type == FOURRD_ICMP4_UNREACHABLE || type == FOURRD_ICMP4_QUENCH ||
	       type == FOURRD_ICMP4_REDIRECT || type == FOURRD_ICMP4_TIME_EXCEEDED ||
	       type == FOURRD_ICMP4_PARAMETER;
}

static inline bool fourrd_icmp6_is_echo(u8 type)
{
	return type == FOURRD_ICMP6_ECHO || type == FOURRD_ICMP6_ECHO_REPLY;
}

static inline bool fourrd_icmp6_is_error(u8 type)
{
	return type < FOURRD_ICMP6_ECHO;
}

/* The sum of the pseudo-header of @len bytes of ICMPv6. */
static inline u64 fourrd_icmp6_pseudo(const struct fourrd_ip6 *ip6, u32 len)
{
	return fourrd_sum6(ip6->saddr) + fourrd_sum6(ip6->daddr) + len + IPPROTO_ICMPV6;
}

void fourrd_icmp4_ports(const u8 *p, u32 avail, struct fourrd_l4 *l4);

bool fourrd_icmp_type_to4(struct fourrd_relay *relay);

enum fourrd_verdict fourrd_icmp_error_to4(const struct fourrd_domain *dom,
					  const struct fourrd_ip6 *ip6, const u8 *msg, u32 mtu,
					  struct fourrd_relay *relay, u8 *out, u32 *out_len);
enum fourrd_verdict fourrd_icmp_error_to6(const struct fourrd_domain *dom,
					  const struct fourrd_ip4 *ip4, const u8 *msg, u32 mtu,
					  struct fourrd_ip6 *ip6, u8 *out);

#endif /* FOURRD_ICMP_H */
