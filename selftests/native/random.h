/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded random numbers that are the same on every machine (SplitMix64). */
#ifndef RANDOM_H
#define RANDOM_H

#include <4rd/base.h>

static inline u64 random_next(u64 *state)
{
	u64 x = *state += 0x9e3779b97f4a7c15ULL;

	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

static inline u32 random_below(u64 *state, u32 limit)
{
	return (random_next(state) >> 32) * limit >> 32;
}

static inline void random_fill(u64 *state, u8 *p, u32 len)
{
	while (len--)
		*p++ = random_next(state);
}

#endif /* RANDOM_H */
