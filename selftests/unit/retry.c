// SPDX-License-Identifier: GPL-2.0
/* How a service backs off. */

#include "base/clock.h"
#include "unit.h"

/* The clock runs on meanwhile, so the pause is known only to lie between two readings. */
static void expect_pause(u64 failing_for, u64 pause)
{
	u64 before = clock_now(), since = failing_for ? before - failing_for : 0, took;
	struct retry retry = { .failing_since = since };

	unit_case("after %llu ms", failing_for);
	retry_failed(&retry);
	took = clock_now() - before;
	EXPECT(retry.due >= before + pause && retry.due <= before + pause + 2 * took);
	EXPECT(since ? retry.failing_since == since : retry.failing_since >= before);
}

TEST(the_pause_grows_from_a_second_to_a_minute)
{
	expect_pause(0, SECONDS(1));
	expect_pause(SECONDS(16), SECONDS(1));
	expect_pause(SECONDS(160), SECONDS(10));
	expect_pause(SECONDS(960), SECONDS(60));
	expect_pause(SECONDS(86400), SECONDS(60));
}
