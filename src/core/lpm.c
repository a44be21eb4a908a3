// SPDX-License-Identifier: GPL-2.0
/* Building and searching the range tables of lpm.h. */

#include <4rd/lpm.h>

#define DIGIT_BITS	4
#define DIGIT_VALUES	16U
#define LEN_DIGITS	(8 / DIGIT_BITS)
#define WORD_DIGITS	(64 / DIGIT_BITS)

/* Each prefix starts one range and ends one.  An even count keeps the arrays aligned. */
static u32 fourrd_max_ranges(u32 n)
{
	return 2 * n + 2;
}

size_t fourrd_lpm_size(u32 n, bool ipv6)
{
	return (size_t)fourrd_max_ranges(n) * (sizeof(u64) * (1 + ipv6) + sizeof(u32));
}

/* Digit 0 is the least significant of address-then-length. */
static u32 fourrd_lpm_digit(const struct fourrd_lpm_key *key, u32 place)
{
	u64 word = key->len;

	if (place >= LEN_DIGITS) {
		place -= LEN_DIGITS;
		word = place < WORD_DIGITS ? key->addr.lo : key->addr.hi;
	}
	return word >> place % WORD_DIGITS * DIGIT_BITS & (DIGIT_VALUES - 1);
}

/* A stable radix sort, for a load time linear in the rules.  Returns @from or @to. */
static struct fourrd_lpm_key *fourrd_sort_keys(struct fourrd_lpm_key *from,
					       struct fourrd_lpm_key *to, u32 n)
{
	struct fourrd_lpm_key varies = {};
	u32 place, i;

	for (i = 1; i < n; i++) {
		varies.addr.hi |= from[i].addr.hi ^ from[0].addr.hi;
		varies.addr.lo |= from[i].addr.lo ^ from[0].addr.lo;
		varies.len |= from[i].len ^ from[0].len;
	}
	for (place = 0; place < LEN_DIGITS + 2 * WORD_DIGITS; place++) {
		struct fourrd_lpm_key *spent = from;
		u32 next[DIGIT_VALUES + 1] = {};

		if (!fourrd_lpm_digit(&varies, place))
			continue;
		for (i = 0; i < n; i++)
			next[fourrd_lpm_digit(&from[i], place) + 1]++;
		for (i = 1; i < DIGIT_VALUES; i++)
			next[i] += next[i - 1];
		for (i = 0; i < n; i++)
			to[next[fourrd_lpm_digit(&from[i], place)]++] = from[i];
		from = to;
		to = spent;
	}
	return from;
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
 * @keys: the prefixes, without host bits, and room for as many again; clobbered
 * @n: how many
 * @twins: after a failure, the values of two equal prefixes, in the order given
 *
 * Return: false if two prefixes are equal.
 */
bool fourrd_lpm_build(struct fourrd_lpm *lpm, void *mem, bool ipv6, struct fourrd_lpm_key *keys,
		      u32 n, u32 twins[2])
{
	struct fourrd_lpm_key *sorted = fourrd_sort_keys(keys, keys + n, n);
	/* The prefixes around the current one, innermost last. */
	struct fourrd_lpm_key *open = sorted == keys ? keys + n : keys;
	u32 depth = 0, i;

	lpm->hi = mem;
	lpm->lo = ipv6 ? lpm->hi + fourrd_max_ranges(n) : NULL;
	lpm->value = (u32 *)(lpm->hi + fourrd_max_ranges(n) * (1 + ipv6));
	lpm->ranges = 0;
	fourrd_start_range(lpm, (struct fourrd_addr6){}, FOURRD_LPM_NONE);

	for (i = 0; i <= n; i++) {
		while (depth && (i == n || !fourrd_lpm_covers(&open[depth - 1], sorted[i].addr))) {
			depth--;
			fourrd_end_range(lpm, &open[depth],
					 depth ? open[depth - 1].value : FOURRD_LPM_NONE);
		}
		if (i == n)
			break;
		if (depth && open[depth - 1].len == sorted[i].len) {
			twins[0] = open[depth - 1].value;
			twins[1] = sorted[i].value;
			return false;
		}
		fourrd_start_range(lpm, sorted[i].addr, sorted[i].value);
		open[depth++] = sorted[i];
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
