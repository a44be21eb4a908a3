/* SPDX-License-Identifier: GPL-2.0 */
/* The limit on the errors that a link makes.  Each CPU has its own. */
#ifndef FOURRD_RATE_H
#define FOURRD_RATE_H

#include <linux/if_4rd.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>

struct fourrd_rate {
	u64 credit;		/* an error costs HZ */
	unsigned long stamp;
};

/* May there be one more, at @per_second?  A second's worth can be saved up. */
static inline bool fourrd_rate_allow(struct fourrd_rate *rate, u64 per_second)
{
	unsigned long now = jiffies;

	if (per_second == FOURRD_RATE_UNLIMITED)
		return true;
	rate->credit += per_second * min_t(unsigned long, now - rate->stamp, HZ);
	rate->credit = min(rate->credit, per_second * HZ);
	rate->stamp = now;
	if (rate->credit < HZ)
		return false;
	rate->credit -= HZ;
	return true;
}

#endif /* FOURRD_RATE_H */
