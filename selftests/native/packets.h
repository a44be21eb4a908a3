/* SPDX-License-Identifier: GPL-2.0 */
/* Packets for tests, made and checked without the core's parsers or checksums. */
#ifndef PACKETS_H
#define PACKETS_H

#include <4rd/icmp.h>

#define PACKET_MAX	4096

struct packet {
	u32 len;
	u8 data[PACKET_MAX];
};

struct endpoint {
	u32 addr;
	u16 port;
};

/* An IPv4 packet.  ICMP is an echo request, whose identifier is the source port. */
struct flow {
	struct endpoint from;
	struct endpoint to;
	u32 size;	/* of what follows the transport header */
	u16 id;
	u16 frag;
	u8 proto;
	u8 tos;
	u8 ttl;
};

#define ADDR4(a, b, c, d)	((u32)(a) << 24 | (b) << 16 | (c) << 8 | (d))

void packet_ip4(struct packet *p, const struct flow *flow);
/* The IPv4 and the IPv6 error that @from returns for @lost, with at most @quoted bytes of it. */
void packet_error4(struct packet *p, u32 from, struct fourrd_icmp icmp, const struct packet *lost,
		   u32 quoted);
void packet_error6(struct packet *p, struct fourrd_addr6 from, struct fourrd_icmp icmp,
		   const struct packet *lost, u32 quoted);
/* Add @len bytes at @at, or drop all from @len on, and keep the IP length right. */
void packet_insert(struct packet *p, u32 at, const void *data, u32 len);
void packet_cut(struct packet *p, u32 len);
void packet_add_options4(struct packet *p, const u8 *options, u32 len);
/* Put an 8-byte extension header first; @fourth is a Routing header's segments left. */
void packet_add_extension6(struct packet *p, u8 type, u8 fourth);
/* Make a reply of TCP or UDP, tunnelled or not, by swapping its addresses and its ports. */
void packet_mirror(struct packet *p);

/* Make the header's length field agree with @p->len. */
void packet_fix_length(struct packet *p);
/* Set, or verify, the IPv4 header checksum and that of unfragmented TCP, UDP or ICMP. */
void packet_fix_checksums(struct packet *p);
bool packet_checksums_valid(const struct packet *p);

u16 ones_sum(const u8 *p, u32 len, u32 start);

#endif /* PACKETS_H */
