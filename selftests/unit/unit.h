/* SPDX-License-Identifier: GPL-2.0 */
/* Unit tests.  Each TEST() is one line of KTAP, and ends at its first failed check. */
#ifndef UNIT_H
#define UNIT_H

#include <4rd/mode.h>

#include "datapath.h"
#include "nodes.h"
#include "random.h"

void unit_register(const char *name, void (*run)(void));

#define TEST(name)								\
	static void name(void);							\
	static void __attribute__((constructor)) register_##name(void)		\
	{									\
		unit_register(#name, name);					\
	}									\
	static void name(void)

/* Say which case is under test; it is shown only after a failure. */
__printf(1, 2) void unit_case(const char *fmt, ...);

#define HERE	__FILE__, __LINE__

void expect_number(const char *file, int line, const char *what, u64 got, u64 want);
void expect_text(const char *file, int line, const char *got, const char *want);
void expect_bytes(const char *file, int line, const u8 *got, const char *hex);

#define EXPECT(condition)		expect_number(HERE, #condition, !!(condition), 1)
#define EXPECT_EQ(got, want)		expect_number(HERE, #got, got, want)
#define EXPECT_VERDICT(got, want)	expect_text(HERE, verdict_name(got), verdict_name(want))
#define EXPECT_ADDR6(got, text) \
	expect_text(HERE, str_addr6(got).s, str_addr6(addr6_of(text)).s)
/* The first bytes at @got are @hex, in which spaces do not count. */
#define EXPECT_BYTES(got, hex)		expect_bytes(HERE, got, hex)

struct fourrd_addr6 addr6_of(const char *text);

#endif /* UNIT_H */
