// SPDX-License-Identifier: GPL-2.0
/* The one-to-one address mappings of mode translate: RFC 6052 and RFC 7757. */

#include <4rd/domain.h>

/* RFC 6052 section 2.2: below /96, the address steps over bits 64 to 71. */
struct fourrd_addr6 fourrd_rfc6052_embed(const struct fourrd_prefix6 *prefix, u32 addr)
{
	struct fourrd_addr6 out = prefix->addr;

	if (prefix->len == 96) {
		out.lo |= addr;
	} else {
		out = fourrd_addr6_or(out, prefix->len, (u64)addr << 32);
		out.lo >>= 8;
	}
	return out;
}

u32 fourrd_rfc6052_extract(const struct fourrd_prefix6 *prefix, struct fourrd_addr6 addr)
{
	if (prefix->len == 96)
		return addr.lo;
	addr.lo <<= 8;
	return fourrd_addr6_bits(addr, prefix->len) >> 32;
}

/* RFC 7757 section 3.3.1 */
struct fourrd_addr6 fourrd_map_to6(const struct fourrd_rule *map, u32 addr)
{
	return fourrd_addr6_or(map->prefix6.addr, map->prefix6.len,
			       (u64)addr << 32 << map->prefix4.len);
}

/* RFC 7757 section 3.3.2 */
u32 fourrd_map_to4(const struct fourrd_rule *map, struct fourrd_addr6 addr)
{
	return map->prefix4.addr |
	       fourrd_addr6_bits(addr, map->prefix6.len) >> 32 >> map->prefix4.len;
}
