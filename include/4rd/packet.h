/* SPDX-License-Identifier: GPL-2.0 */
/*
 * IP headers, read into structures and written from them.  The parsers read at
 * most @avail bytes, which may be fewer than the header says: they serve whole
 * packets, the linear part of one, and the quotes in ICMP errors.
 */
#ifndef FOURRD_PACKET_H
#define FOURRD_PACKET_H

#include <4rd/addr.h>
#include <4rd/checksum.h>
#include <4rd/counters.h>

#define FOURRD_IP4_HLEN		20
#define FOURRD_IP6_HLEN		40
#define FOURRD_FRAG_HLEN	8
#define FOURRD_ICMP_HLEN	8
#define FOURRD_MAX_LEN		65535
#define FOURRD_NEVER_SPLIT	576	/* no IPv4 path in use has a smaller MTU */

/* The flags and offset field of IPv4, which both structures use. */
#define FOURRD_DF		0x4000
#define FOURRD_MF		0x2000
#define FOURRD_OFFSET		0x1fff

enum fourrd_port_state {
	FOURRD_PORTS_NONE,
	FOURRD_PORTS_KNOWN,
	FOURRD_PORTS_LATER,	/* they are in another fragment */
};

/**
 * struct fourrd_l4 - what the payload says about the packet's two ends
 * @sport: the port that goes with the source address
 * @dport: the port that goes with the destination address
 * @state: an &enum fourrd_port_state
 * @used: set by a mode if a port decided anything
 * @error: it is an ICMP error
 * @quoted_proto: the protocol that an ICMPv6 error quotes, if it can be read
 */
struct fourrd_l4 {
	u16 sport;
	u16 dport;
	u8 state;
	bool used;
	bool error;
	u8 quoted_proto;
};

struct fourrd_ip4 {
	struct fourrd_l4 l4;
	/* Set by the caller of a NAT's entry: the IPv6 address of whom it is for. */
	const struct fourrd_addr6 *client;
	u32 saddr;
	u32 daddr;
	u32 len;		/* of the payload */
	u16 id;
	u16 frag;
	u8 hlen;
	u8 tos;
	u8 ttl;
	u8 proto;
	bool source_route;	/* it has one with hops left */
	bool redirect;
	bool from_target;	/* an error from the host that its quote was sent to */
	bool hairpin;		/* set by the caller: it came out of this link */
};

struct fourrd_ip6 {
	struct fourrd_addr6 saddr;
	struct fourrd_addr6 daddr;
	struct fourrd_addr6 quoted_daddr;	/* of an ICMPv6 error, if it can be read */
	struct fourrd_l4 l4;
	u32 len;		/* of what follows the extension headers */
	u32 hlen;		/* with the extension headers */
	u32 label;
	u32 id;
	u32 segments_left_at;	/* in a Routing header where it is not 0 */
	u16 frag;
	u8 tclass;
	u8 hop_limit;
	u8 proto;		/* after the extension headers, or the Fragment header */
	bool has_frag;
};

enum fourrd_verdict fourrd_ip4_parse(const u8 *p, u32 avail, struct fourrd_ip4 *ip4);
enum fourrd_verdict fourrd_ip6_parse(const u8 *p, u32 avail, struct fourrd_ip6 *ip6);

static inline bool fourrd_is_fragment(u16 frag)
{
	return frag & (FOURRD_MF | FOURRD_OFFSET);
}

static inline bool fourrd_has_ports(u8 proto)
{
	return proto == IPPROTO_TCP || proto == IPPROTO_UDP || proto == IPPROTO_UDPLITE ||
	       proto == IPPROTO_DCCP || proto == IPPROTO_SCTP;
}

static inline bool fourrd_is_extension(u8 proto)
{
	return proto == IPPROTO_HOPOPTS || proto == IPPROTO_ROUTING ||
	       proto == IPPROTO_FRAGMENT || proto == IPPROTO_DSTOPTS;
}

/* How much of a payload the core may want to read or change. */
static inline u32 fourrd_l4_room(u8 proto)
{
	if (proto == IPPROTO_TCP)
		return 20;
	/* An error's header, a quoted header with options, and what follows that. */
	return proto == IPPROTO_ICMP ? FOURRD_ICMP_HLEN + 60 + 20 : 8;
}

/* The size of what fourrd_ip6_write() writes. */
static inline u32 fourrd_ip6_hlen(const struct fourrd_ip6 *ip6)
{
	return FOURRD_IP6_HLEN + ip6->has_frag * FOURRD_FRAG_HLEN;
}

/* Write a header of 20 bytes, whatever @ip4->hlen is. */
static inline void fourrd_ip4_write(u8 *p, const struct fourrd_ip4 *ip4)
{
	u32 first = 0x45000000 | ip4->tos << 16 | (ip4->len + FOURRD_IP4_HLEN);
	u32 second = (u32)ip4->id << 16 | ip4->frag;
	u32 third = (u32)ip4->ttl << 24 | ip4->proto << 16;
	u32 saddr = ip4->saddr, daddr = ip4->daddr;

	third |= (u16)~fourrd_fold((u64)first + second + third + saddr + daddr);
	fourrd_put32(p, first);
	fourrd_put32(p + 4, second);
	fourrd_put32(p + 8, third);
	fourrd_put32(p + 12, saddr);
	fourrd_put32(p + 16, daddr);
}

static inline void fourrd_ip6_write(u8 *p, const struct fourrd_ip6 *ip6)
{
	u32 len = ip6->len;
	u8 next = ip6->proto;

	if (ip6->has_frag) {
		u32 offset = (ip6->frag & FOURRD_OFFSET) << 3 | (ip6->frag & FOURRD_MF) >> 13;

		fourrd_put32(p + FOURRD_IP6_HLEN, (u32)next << 24 | offset);
		fourrd_put32(p + FOURRD_IP6_HLEN + 4, ip6->id);
		len += FOURRD_FRAG_HLEN;
		next = IPPROTO_FRAGMENT;
	}
	fourrd_put32(p, 0x60000000 | ip6->tclass << 20 | ip6->label);
	fourrd_put32(p + 4, len << 16 | next << 8 | ip6->hop_limit);
	fourrd_addr6_put(p + 8, ip6->saddr);
	fourrd_addr6_put(p + 24, ip6->daddr);
}

#endif /* FOURRD_PACKET_H */
