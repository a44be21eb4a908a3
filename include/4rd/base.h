/* SPDX-License-Identifier: GPL-2.0 */
/* What the core needs of its surroundings, in the kernel or in a program. */
#ifndef FOURRD_BASE_H
#define FOURRD_BASE_H

#ifdef __KERNEL__

#include <linux/in.h>
#include <linux/in6.h>
#include <linux/kernel.h>
#include <linux/sort.h>
#include <linux/string.h>
#include <linux/types.h>
#include <asm/byteorder.h>

#define fourrd_sort(base, n, size, compare)	sort(base, n, size, compare, NULL)

#else

#include <endian.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <linux/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;

#define be16_to_cpu(x)	be16toh(x)
#define be32_to_cpu(x)	be32toh(x)
#define be64_to_cpu(x)	be64toh(x)
#define cpu_to_be16(x)	htobe16(x)
#define cpu_to_be32(x)	htobe32(x)
#define cpu_to_be64(x)	htobe64(x)
#define likely(x)	__builtin_expect(!!(x), 1)
#define unlikely(x)	__builtin_expect(!!(x), 0)
#define __hint(what)	__attribute__((what))
#define noinline	__hint(__noinline__)
#define fourrd_sort	qsort

#endif

static inline u32 fourrd_min(u32 a, u32 b)
{
	return a < b ? a : b;
}

static inline u32 fourrd_max(u32 a, u32 b)
{
	return a > b ? a : b;
}

/* For sorting: -1, 0 or 1. */
static inline int fourrd_compare(u64 a, u64 b)
{
	return (a > b) - (a < b);
}

/* Big-endian fields at any alignment. */

static inline u16 fourrd_get16(const void *p)
{
	__be16 v;

	__builtin_memcpy(&v, p, sizeof(v));
	return be16_to_cpu(v);
}

static inline u32 fourrd_get32(const void *p)
{
	__be32 v;

	__builtin_memcpy(&v, p, sizeof(v));
	return be32_to_cpu(v);
}

static inline u64 fourrd_get64(const void *p)
{
	__be64 v;

	__builtin_memcpy(&v, p, sizeof(v));
	return be64_to_cpu(v);
}

static inline void fourrd_put16(void *p, u16 value)
{
	__be16 v = cpu_to_be16(value);

	__builtin_memcpy(p, &v, sizeof(v));
}

static inline void fourrd_put32(void *p, u32 value)
{
	__be32 v = cpu_to_be32(value);

	__builtin_memcpy(p, &v, sizeof(v));
}

static inline void fourrd_put64(void *p, u64 value)
{
	__be64 v = cpu_to_be64(value);

	__builtin_memcpy(p, &v, sizeof(v));
}

#endif /* FOURRD_BASE_H */
