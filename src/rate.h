/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The limit on the errors that a link makes.  Each CPU has its own.
 *
 * "Too big" has a budget apart from all other errors, since path MTU discovery depends on it.  Each
 * budget saves up two seconds' worth, and keeps one of them for those who have drawn few errors.
 */
#ifndef FOURRD_RATE_H
#define FOURRD_RATE_H

#include <linux/if_4rd.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/string.h>

#define FOURRD_RATE_USERS	8
#define FOURRD_RATE_SHARES	16	/* to have drawn few is to have drawn under one share */

struct fourrd_budget {
	u64 credit;		/* an error costs HZ */
	unsigned long stamp;
	unsigned long since;	/* when @users was last cleared */
	struct {
		u32 who;
		u32 asked;
	} users[FOURRD_RATE_USERS];
};

struct fourrd_rate {
	struct fourrd_budget too_big, others;
};

/* Return: how many errors @who has asked for in this second.  The lightest user is forgotten. */
static inline u32 fourrd_budget_note(struct fourrd_budget *budget, u32 who, unsigned long now)
{
	int i, lightest = 0;

	if (now - budget->since >= HZ) {
		memset(budget->users, 0, sizeof(budget->users));
		budget->since = now;
	}
	for (i = 0; i < FOURRD_RATE_USERS; i++) {
		if (budget->users[i].who == who)
			return ++budget->users[i].asked;
		if (budget->users[i].asked < budget->users[lightest].asked)
			lightest = i;
	}
	budget->users[lightest].who = who;
	budget->users[lightest].asked = 1;
	return 1;
}

/* May there be one more error for @who, an address or its hash, at @per_second? */
static inline bool fourrd_rate_allow(struct fourrd_rate *rate, u32 per_second, bool too_big,
				     u32 who)
{
	struct fourrd_budget *budget = too_big ? &rate->too_big : &rate->others;
	u64 second = (u64)per_second * HZ, kept = 0;
	unsigned long now = jiffies;

	if (per_second == FOURRD_RATE_UNLIMITED)
		return true;
	budget->credit += (u64)per_second * min_t(unsigned long, now - budget->stamp, 2 * HZ);
	budget->credit = min(budget->credit, 2 * second);
	budget->stamp = now;
	if (fourrd_budget_note(budget, who, now) > per_second / FOURRD_RATE_SHARES)
		kept = second;
	if (budget->credit < kept + HZ)
		return false;
	budget->credit -= HZ;
	return true;
}

#endif /* FOURRD_RATE_H */
