// SPDX-License-Identifier: GPL-2.0
/* Building and searching the range tables of lpm.h. */

#include <4rd/lpm.h>

/* Each prefix starts one range and ends one.  An even count keeps the arrays aligned. */
static u32 fourrd_max_ranges(u32 n)
{
	return 2 * n + 2;
}

size_t fourrd_lpm_size(u32 n, bool ipv6)
{
	return (size_t)fourrd_max_ranges(n) * (sizeof(u64) * (1 + ipv6) + sizeof(u32));
}

/* By address, then length.  Equal prefixes go by value, since the sort is not stable. */
static int fourrd_lpm_compare(const void *one, const void *other)
{
	const struct fourrd_lpm_key *a = one, *b = other;

	return fourrd_compare(a->addr.hi, b->addr.hi) ?: fourrd_compare(a->addr.lo, b->addr.lo) ?:
	       fourrd_compare(a->len, b->len) ?: fourrd_compare(a->value, b->value);
}

static void fourrd_start_range(struct fourrd_lpm *lpm, struct fourrd_addr6 start, u32 value)
{
	u32 i = lpm->ranges;

	/* The range before would be empty: take its place. */
	if (i && lpm->hi[i - 1] == start.hi && (!lpm->lo || lpm->lo[i - 1] == start.lo))
		i--;
	lpm->hi[i] = start.hi;
	if (lpm->lo)
		lpm->lo[i] = start.lo;
	lpm->value[i] = value;
	lpm->ranges = i + 1;
}

/* After @key ends, @value applies again. */
static void fourrd_end_range(struct fourrd_lpm *lpm, const struct fourrd_lpm_key *key, u32 value)
{
	struct fourrd_addr6 mask = fourrd_mask6(key->len), next;

	next.lo = (key->addr.lo | ~mask.lo) + 1;
	next.hi = (key->addr.hi | ~mask.hi) + !next.lo;
	if (!fourrd_addr6_any(next))
		fourrd_start_range(lpm, next, value);
}

static bool fourrd_lpm_covers(const struct fourrd_lpm_key *key, struct fourrd_addr6 addr)
{
	return fourrd_addr6_equal(fourrd_addr6_trim(addr, key->len), key->addr);
}

/**
 * fourrd_lpm_build() - make a table
 * @lpm: the table
 * @mem: fourrd_lpm_size() bytes that it will live in, aligned to 8
 * @ipv6: which kind of table
 * @keys: the prefixes, without host bits; clobbered
 * @n: how many
 * @twins: after a failure, the values of two equal prefixes, the lower first
 *
 * Return: false if two prefixes are equal.
 */
bool fourrd_lpm_build(struct fourrd_lpm *lpm, void *mem, bool ipv6, struct fourrd_lpm_key *keys,
		      u32 n, u32 twins[2])
{
	/* The prefixes around the current one, innermost last, take the place of spent keys. */
	struct fourrd_lpm_key *open = keys;
	u32 depth = 0, i;

	fourrd_sort(keys, n, sizeof(*keys), fourrd_lpm_compare);
	lpm->hi = mem;
	lpm->lo = ipv6 ? lpm->hi + fourrd_max_ranges(n) : NULL;
	lpm->value = (u32 *)(lpm->hi + fourrd_max_ranges(n) * (1 + ipv6));
	lpm->ranges = 0;
	fourrd_start_range(lpm, (struct fourrd_addr6){}, FOURRD_LPM_NONE);

	for (i = 0; i <= n; i++) {
		while (depth && (i == n || !fourrd_lpm_covers(&open[depth - 1], keys[i].addr))) {
			depth--;
			fourrd_end_range(lpm, &open[depth],
					 depth ? open[depth - 1].value : FOURRD_LPM_NONE);
		}
		if (i == n)
			break;
		if (depth && open[depth - 1].len == keys[i].len) {
			twins[0] = open[depth - 1].value;
			twins[1] = keys[i].value;
			return false;
		}
		fourrd_start_range(lpm, keys[i].addr, keys[i].value);
		open[depth++] = keys[i];
	}
	return true;
}

u32 fourrd_lpm_find6(const struct fourrd_lpm *lpm, struct fourrd_addr6 addr)
{
	size_t at = 0, n = lpm->ranges;

	while (n > 1) {
		size_t half = n / 2, mid = at + half;

		if (lpm->hi[mid] < addr.hi || (lpm->hi[mid] == addr.hi && lpm->lo[mid] <= addr.lo))
			at = mid;
		n -= half;
	}
	return lpm->value[at];
}
