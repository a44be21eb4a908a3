// SPDX-License-Identifier: GPL-2.0

#include "packets.h"

u16 ones_sum(const u8 *p, u32 len, u32 start)
{
	u32 sum = start, i;

	for (i = 0; i < len; i++)
		sum += i % 2 ? p[i] : p[i] << 8;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum;
}

static bool is_ip4(const struct packet *p)
{
	return p->len >= 20 && p->data[0] >> 4 == 4;
}

static bool is_ip6(const struct packet *p)
{
	return p->len >= 40 && p->data[0] >> 4 == 6;
}

/* The bytes that a checksum covers. */
struct span {
	u32 start;
	u32 len;
	u32 check;	/* from @start */
	u32 pseudo;
};

static bool header_span(const struct packet *p, struct span *span)
{
	*span = (struct span){ .len = (p->data[0] & 0xf) * 4, .check = 10 };
	return is_ip4(p) && span->len >= 20 && span->len <= p->len;
}

static bool transport_span(const struct packet *p, struct span *span)
{
	const u8 *d = p->data;
	u8 proto;

	if (header_span(p, span) && !(fourrd_get16(d + 6) & 0x3fff)) {
		*span = (struct span){ .start = span->len, .pseudo = ones_sum(d + 12, 8, 0) };
		proto = d[9];
	} else if (is_ip6(p)) {
		bool atomic = d[6] == IPPROTO_FRAGMENT && p->len >= 48 && !fourrd_get16(d + 42);

		*span = (struct span){ .start = 40 + 8 * atomic, .pseudo = ones_sum(d + 8, 32, 0) };
		proto = d[atomic ? 40 : 6];
	} else {
		return false;
	}
	span->len = p->len - span->start;
	span->pseudo = proto == IPPROTO_ICMP ? 0 : span->pseudo + proto + span->len;
	if (proto == IPPROTO_ICMP || proto == IPPROTO_ICMPV6)
		span->check = 2;
	else if (proto == IPPROTO_TCP || proto == IPPROTO_UDP)
		span->check = proto == IPPROTO_TCP ? 16 : 6;
	return span->check && span->check + 2 <= span->len;
}

static u16 span_sum(const struct packet *p, const struct span *span)
{
	return ones_sum(p->data + span->start, span->len, span->pseudo);
}

static void fix_span(struct packet *p, const struct span *span)
{
	u8 *check = p->data + span->start + span->check;

	fourrd_put16(check, 0);
	fourrd_put16(check, (u16)~span_sum(p, span) ?: 0xffff);
}

void packet_fix_checksums(struct packet *p)
{
	struct span span;

	if (header_span(p, &span))
		fix_span(p, &span);
	if (transport_span(p, &span))
		fix_span(p, &span);
}

bool packet_checksums_valid(const struct packet *p)
{
	struct span span;

	return (!header_span(p, &span) || span_sum(p, &span) == 0xffff) &&
	       (!transport_span(p, &span) || span_sum(p, &span) == 0xffff);
}

void packet_fix_length(struct packet *p)
{
	if (is_ip4(p))
		fourrd_put16(p->data + 2, p->len);
	else if (is_ip6(p))
		fourrd_put16(p->data + 4, p->len - 40);
}

static void finish(struct packet *p, u32 len)
{
	p->len = len;
	packet_fix_length(p);
	packet_fix_checksums(p);
}

static void start_ip4(struct packet *p, const struct flow *flow)
{
	u8 *d = p->data;

	memset(d, 0, 40);
	d[0] = 0x45;
	d[1] = flow->tos;
	fourrd_put16(d + 4, flow->id);
	fourrd_put16(d + 6, flow->frag);
	d[8] = flow->ttl;
	d[9] = flow->proto;
	fourrd_put32(d + 12, flow->from.addr);
	fourrd_put32(d + 16, flow->to.addr);
}

void packet_ip4(struct packet *p, const struct flow *flow)
{
	u32 hlen = flow->proto == IPPROTO_TCP ? 20 : 8, i;
	u8 *l4 = p->data + 20;

	start_ip4(p, flow);
	if (flow->proto == IPPROTO_ICMP) {
		l4[0] = FOURRD_ICMP4_ECHO;
		fourrd_put16(l4 + 4, flow->from.port);
	} else {
		fourrd_put16(l4, flow->from.port);
		fourrd_put16(l4 + 2, flow->to.port);
	}
	if (flow->proto == IPPROTO_TCP)
		fourrd_put32(l4 + 12, 0x5010ffff);	/* ACK, and a full window */
	else if (flow->proto == IPPROTO_UDP)
		fourrd_put16(l4 + 4, hlen + flow->size);
	for (i = 0; i < flow->size; i++)
		l4[hlen + i] = i * 7 + 1;
	finish(p, 20 + hlen + flow->size);
}

static void finish_error(struct packet *p, u32 at, struct fourrd_icmp icmp,
			 const struct packet *lost, u32 quoted)
{
	quoted = fourrd_min(fourrd_min(quoted, lost->len), PACKET_MAX - at - 8);
	p->data[at] = icmp.type;
	p->data[at + 1] = icmp.code;
	fourrd_put32(p->data + at + 4, icmp.info);
	memcpy(p->data + at + 8, lost->data, quoted);
	finish(p, at + 8 + quoted);
}

void packet_error4(struct packet *p, u32 from, struct fourrd_icmp icmp, const struct packet *lost,
		   u32 quoted)
{
	struct flow flow = { .from.addr = from, .proto = IPPROTO_ICMP, .ttl = 64 };

	flow.to.addr = fourrd_get32(lost->data + 12);
	start_ip4(p, &flow);
	finish_error(p, 20, icmp, lost, quoted);
}

void packet_error6(struct packet *p, struct fourrd_addr6 from, struct fourrd_icmp icmp,
		   const struct packet *lost, u32 quoted)
{
	fourrd_put32(p->data, 0x60000000);
	p->data[6] = IPPROTO_ICMPV6;
	p->data[7] = 64;
	fourrd_addr6_put(p->data + 8, from);
	memcpy(p->data + 24, lost->data + 8, 16);
	finish_error(p, 40, icmp, lost, quoted);
}

void packet_insert(struct packet *p, u32 at, const void *data, u32 len)
{
	if (at > p->len || len > PACKET_MAX - p->len)
		return;
	memmove(p->data + at + len, p->data + at, p->len - at);
	memcpy(p->data + at, data, len);
	p->len += len;
	packet_fix_length(p);
}

void packet_cut(struct packet *p, u32 len)
{
	finish(p, fourrd_min(len, p->len));
}

void packet_add_options4(struct packet *p, const u8 *options, u32 len)
{
	packet_insert(p, 20, options, len);
	p->data[0] += len / 4;
	packet_fix_checksums(p);
}

void packet_add_extension6(struct packet *p, u8 type, u8 fourth)
{
	const u8 header[8] = { p->data[6], 0, 0, fourth };

	packet_insert(p, 40, header, sizeof(header));
	p->data[6] = type;
}

static void swap_halves(u8 *p, u32 half)
{
	for (u32 i = 0; i < half; i++) {
		u8 first = p[i];

		p[i] = p[half + i];
		p[half + i] = first;
	}
}

void packet_mirror(struct packet *p)
{
	u8 *d = p->data, next = IPPROTO_IPIP;
	u16 offset = 0;

	if (is_ip6(p)) {
		swap_halves(d + 8, 16);
		next = d[6];
		d += 40;
	}
	if (next == IPPROTO_FRAGMENT) {
		offset = fourrd_get16(d + 2) >> 3;
		d += 8;
	} else if (next == IPPROTO_IPIP) {
		swap_halves(d + 12, 4);
		offset = fourrd_get16(d + 6) & FOURRD_OFFSET;
		d += 20;
	}
	if (!offset)
		swap_halves(d, 2);
}
