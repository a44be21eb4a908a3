// SPDX-License-Identifier: GPL-2.0
/* Time, waiting and backing off. */

#include <limits.h>
#include <poll.h>
#include <time.h>

#include "clock.h"

u64 clock_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return SECONDS(now.tv_sec) + now.tv_nsec / 1000000;
}

int clock_left(u64 deadline)
{
	u64 now = clock_now();

	return deadline <= now ? 0 : least(deadline - now, INT_MAX);
}

bool wait_readable(int fd, u64 deadline)
{
	struct pollfd one = { .fd = fd, .events = POLLIN };

	for (int left; (left = clock_left(deadline));)
		if (poll(&one, 1, left) > 0)
			return true;
	return false;
}

void retry_failed(struct retry *retry)
{
	u64 now = clock_now(), pause;

	retry->failing_since = retry->failing_since ?: now;
	pause = most((now - retry->failing_since) / 16, SECONDS(1));
	retry->due = now + least(pause, SECONDS(60));
}
