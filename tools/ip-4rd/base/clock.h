/* SPDX-License-Identifier: GPL-2.0 */
/* Time in milliseconds since boot, sleep included. */
#ifndef CLOCK_H
#define CLOCK_H

#include <4rd/base.h>

#define SECONDS(n)	((u64)(n) * 1000)
#define NEVER		(~0ULL)

static inline u64 least(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 most(u64 a, u64 b)
{
	return a > b ? a : b;
}

u64 clock_now(void);
/* The timeout for poll() that ends at @deadline. */
int clock_left(u64 deadline);
/* Wait until @fd can be read.  False once @deadline has come. */
bool wait_readable(int fd, u64 deadline);

/* When to try something again.  All zeros is at once. */
struct retry {
	u64 due;
	u64 failing_since;
};

/* The pause is a sixteenth of the time that it has been failing, from a second to a minute. */
void retry_failed(struct retry *retry);

#endif /* CLOCK_H */
