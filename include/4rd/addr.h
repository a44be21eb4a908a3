/* SPDX-License-Identifier: GPL-2.0 */
/* Addresses, prefixes and port sets.  The core keeps them all in host order. */
#ifndef FOURRD_ADDR_H
#define FOURRD_ADDR_H

#include <4rd/base.h>

#define FOURRD_DUMMY_ADDR	0xc0000008U	/* 192.0.0.8, RFC 7600 section 4.8 */
#define FOURRD_AFTR_ADDR	0xc0000001U	/* 192.0.0.1, RFC 6333 section 5.7 */
#define FOURRD_B4_ADDR		0xc0000002U	/* 192.0.0.2, RFC 7335 */

struct fourrd_addr6 {
	u64 hi;
	u64 lo;
};

struct fourrd_prefix4 {
	u32 addr;
	u8 len;
};

struct fourrd_prefix6 {
	struct fourrd_addr6 addr;
	u8 len;
};

/* The ports whose @len bits after the first @offset are @psid; all if !@len. */
struct fourrd_ports {
	u16 psid;
	u8 len;
	u8 offset;
	u16 floor;	/* if not 0, the lowest port of any set */
};

static inline struct fourrd_addr6 fourrd_addr6_get(const void *p)
{
	return (struct fourrd_addr6){ fourrd_get64(p), fourrd_get64((const u8 *)p + 8) };
}

static inline void fourrd_addr6_put(void *p, struct fourrd_addr6 a)
{
	fourrd_put64(p, a.hi);
	fourrd_put64((u8 *)p + 8, a.lo);
}

static inline bool fourrd_addr6_equal(struct fourrd_addr6 a, struct fourrd_addr6 b)
{
	return !((a.hi ^ b.hi) | (a.lo ^ b.lo));
}

static inline bool fourrd_addr6_any(struct fourrd_addr6 a)
{
	return !(a.hi | a.lo);
}

/* Not in ::/64, link-local or multicast. */
static inline bool fourrd_addr6_routable(struct fourrd_addr6 a)
{
	return a.hi && a.hi >> 54 != 0x3fa && a.hi >> 56 != 0xff;
}

/* Not in 0/8 or 127/8, multicast or broadcast. */
static inline bool fourrd_addr4_routable(u32 a)
{
	if (likely(a - 0x01000000 < 0xdf000000))
		return a >> 24 != 127;
	return a >> 28 == 0xf && ~a;
}

static inline u32 fourrd_mask4(unsigned int len)
{
	return len ? ~0U << (32 - len) : 0;
}

static inline u64 fourrd_mask64(unsigned int len)
{
	return len ? ~0ULL << (64 - len) : 0;
}

static inline struct fourrd_addr6 fourrd_mask6(unsigned int len)
{
	if (len <= 64)
		return (struct fourrd_addr6){ fourrd_mask64(len), 0 };
	return (struct fourrd_addr6){ ~0ULL, fourrd_mask64(len - 64) };
}

static inline struct fourrd_addr6 fourrd_addr6_trim(struct fourrd_addr6 a, unsigned int len)
{
	struct fourrd_addr6 mask = fourrd_mask6(len);

	return (struct fourrd_addr6){ a.hi & mask.hi, a.lo & mask.lo };
}

/* The 64 bits from bit @at on; zeros beyond the end. */
static inline u64 fourrd_addr6_bits(struct fourrd_addr6 a, unsigned int at)
{
	if (at >= 64)
		return at < 128 ? a.lo << (at - 64) : 0;
	return at ? a.hi << at | a.lo >> (64 - at) : a.hi;
}

/* @a with the left-aligned @bits set from bit @at on, as far as they fit. */
static inline struct fourrd_addr6 fourrd_addr6_or(struct fourrd_addr6 a, unsigned int at, u64 bits)
{
	if (at < 64) {
		a.hi |= bits >> at;
		a.lo |= at ? bits << (64 - at) : 0;
	} else if (at < 128) {
		a.lo |= bits >> (at - 64);
	}
	return a;
}

static inline bool fourrd_prefix4_has(const struct fourrd_prefix4 *p, u32 addr)
{
	return (addr & fourrd_mask4(p->len)) == p->addr;
}

static inline bool fourrd_prefix6_has(const struct fourrd_prefix6 *p, struct fourrd_addr6 addr)
{
	return fourrd_addr6_equal(fourrd_addr6_trim(addr, p->len), p->addr);
}

/* The PSID field of @port; the PSID of @set is not used. */
static inline u16 fourrd_port_psid(const struct fourrd_ports *set, u16 port)
{
	return (u32)(u16)(port << set->offset) >> (16 - set->len);
}

/* Without a floor, ports with only zeros ahead of the PSID field belong to no set. */
static inline bool fourrd_port_assigned(const struct fourrd_ports *set, u16 port)
{
	if (unlikely(set->floor))
		return port >= set->floor;
	return !set->offset || port >> (16 - set->offset);
}

static inline bool fourrd_ports_has(const struct fourrd_ports *set, u16 port)
{
	return !set->len ||
	       (fourrd_port_assigned(set, port) && fourrd_port_psid(set, port) == set->psid);
}

/* A set is fourrd_ports_ranges() runs, each of fourrd_ports_run() ports. */
static inline u32 fourrd_ports_run(const struct fourrd_ports *set)
{
	return set->len ? 1U << (16 - set->offset - set->len) : 65536;
}

/* What the first run has ahead of the PSID field. */
static inline u32 fourrd_ports_first_range(const struct fourrd_ports *set)
{
	u32 shift = 16 - set->offset;

	if (likely(!set->floor))
		return !!set->offset;
	return (set->floor + (1U << shift) - 1 - set->psid * fourrd_ports_run(set)) >> shift;
}

static inline u32 fourrd_ports_ranges(const struct fourrd_ports *set)
{
	return set->len ? (1U << set->offset) - fourrd_ports_first_range(set) : 1;
}

static inline u32 fourrd_ports_count(const struct fourrd_ports *set)
{
	return fourrd_ports_ranges(set) * fourrd_ports_run(set);
}

/* The place in @set of one of its ports. */
static inline u32 fourrd_ports_place(const struct fourrd_ports *set, u16 port)
{
	u32 run = fourrd_ports_run(set);
	u32 range = set->len ? (port >> (16 - set->offset)) - fourrd_ports_first_range(set) : 0;

	return range * run + (port & (run - 1));
}

/* The port at place @n of @set, in rising order; @n wraps round. */
static inline u16 fourrd_ports_nth(const struct fourrd_ports *set, u32 n)
{
	u32 run = fourrd_ports_run(set);
	u32 range = n / run % fourrd_ports_ranges(set) + fourrd_ports_first_range(set);

	if (!set->len)
		return n;
	return range << (16 - set->offset) | set->psid * run | n % run;
}

#endif /* FOURRD_ADDR_H */
