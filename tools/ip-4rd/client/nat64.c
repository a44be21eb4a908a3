// SPDX-License-Identifier: GPL-2.0
/* NAT64 prefixes (RFC 6052, RFC 7050), and checksum-neutral addresses. */

#include <4rd/checksum.h>

#include "nat64.h"

#define WELL_KNOWN_170	0xc00000aaU	/* 192.0.0.170, and the next: RFC 7050 section 2.2 */

const u8 nat64_lengths[NAT64_LENGTHS] = { 96, 64, 56, 48, 40, 32 };

bool nat64_is_prefix(const struct fourrd_prefix6 *prefix)
{
	return fourrd_addr6_routable(prefix->addr) && !(prefix->addr.lo >> 56);
}

/*
 * RFC 7050 section 3.  Where a prefix itself holds a well-known address, that only looks
 * like one.  The real one is the last, as nothing but a suffix of zeros follows it.
 */
bool nat64_prefix_in(struct fourrd_addr6 addr, struct fourrd_prefix6 *prefix)
{
	for (int i = 0; i < NAT64_LENGTHS; i++) {
		prefix->len = nat64_lengths[i];
		prefix->addr = fourrd_addr6_trim(addr, prefix->len);
		if ((fourrd_rfc6052_extract(prefix, addr) & ~1) == WELL_KNOWN_170)
			return nat64_is_prefix(prefix);
	}
	return false;
}

/* What the IPv6 side has too much, modulo 0xffff. */
static u16 excess(u32 addr4, struct fourrd_addr6 addr6, const struct fourrd_prefix6 *prefix64)
{
	return fourrd_fold(fourrd_sum6(addr6) + fourrd_sum6(prefix64->addr) + ~addr4) % 0xffff;
}

bool nat64_is_neutral(u32 addr4, struct fourrd_addr6 addr6, const struct fourrd_prefix6 *prefix64)
{
	return !excess(addr4, addr6, prefix64);
}

struct fourrd_addr6 nat64_make_neutral(u32 addr4, struct fourrd_addr6 addr6,
				       const struct fourrd_prefix6 *prefix64)
{
	addr6.lo &= ~0xffffULL;
	addr6.lo |= (u16)~excess(addr4, addr6, prefix64);
	return addr6;
}
