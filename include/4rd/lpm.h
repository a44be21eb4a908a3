/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Longest-prefix match.  Nested prefixes are flattened into disjoint ranges,
 * so a lookup is one binary search however many lengths are in use.
 */
#ifndef FOURRD_LPM_H
#define FOURRD_LPM_H

#include <4rd/addr.h>

#define FOURRD_LPM_NONE		(~0U)

/* An IPv4 prefix takes the first 32 bits of @addr. */
struct fourrd_lpm_key {
	struct fourrd_addr6 addr;
	u32 value;
	u32 len;
};

struct fourrd_lpm {
	u64 *hi;	/* where each range starts; the first starts at 0 */
	u64 *lo;	/* NULL in an IPv4 table */
	u32 *value;
	u32 ranges;
};

size_t fourrd_lpm_size(u32 n, bool ipv6);
bool fourrd_lpm_build(struct fourrd_lpm *lpm, void *mem, bool ipv6, struct fourrd_lpm_key *keys,
		      u32 n, u32 twins[2]);
u32 fourrd_lpm_find6(const struct fourrd_lpm *lpm, struct fourrd_addr6 addr);

static inline u32 fourrd_lpm_find4(const struct fourrd_lpm *lpm, u32 addr)
{
	u64 key = (u64)addr << 32;
	const u64 *at = lpm->hi;
	size_t n = lpm->ranges;

	while (n > 1) {
		size_t half = n / 2;

		at = at[half] <= key ? at + half : at;
		n -= half;
	}
	return lpm->value[at - lpm->hi];
}

#endif /* FOURRD_LPM_H */
