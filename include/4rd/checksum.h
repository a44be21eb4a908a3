/* SPDX-License-Identifier: GPL-2.0 */
/* One's-complement sums, in host order (RFC 1071). */
#ifndef FOURRD_CHECKSUM_H
#define FOURRD_CHECKSUM_H

#include <4rd/addr.h>

static inline u16 fourrd_fold(u64 sum)
{
	u32 low = sum, half = low + (u32)(sum >> 32);

	half += half < low;
	return (half + (half << 16 | half >> 16)) >> 16;
}

static inline u64 fourrd_sum6(struct fourrd_addr6 a)
{
	return (a.hi >> 32) + (u32)a.hi + (a.lo >> 32) + (u32)a.lo;
}

static inline u64 fourrd_sum(const u8 *p, u32 len)
{
	u64 sum = 0;

	for (; len >= 4; p += 4, len -= 4)
		sum += fourrd_get32(p);
	if (len & 2)
		sum += fourrd_get16(p);
	if (len & 1)
		sum += p[len - 1] << 8;
	return sum;
}

/* The checksum @check, after data summing to @from became data summing to @to. */
static inline u16 fourrd_csum_update(u16 check, u64 from, u64 to)
{
	return ~fourrd_fold((u16)~check + (u16)~fourrd_fold(from) + to);
}

static inline void fourrd_csum_update_at(u8 *check, u64 from, u64 to)
{
	fourrd_put16(check, fourrd_csum_update(fourrd_get16(check), from, to));
}

#endif /* FOURRD_CHECKSUM_H */
