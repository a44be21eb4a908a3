// SPDX-License-Identifier: GPL-2.0
/* A 6a44 client's state machine, on a clock that the tests move. */

#include <4rd/6a44.h>

#include "unit.h"

#define T1	1250
#define T2	25000
#define T3	1800000

static struct sixa44_settings set;
static struct sixa44_machine m;
static struct sixa44_host host;
static u64 now, draws;

static bool after(u64 ms)
{
	now += ms;
	return sixa44_machine_step(&m, &set, &host, now, ++draws);
}

static enum sixa44_verdict hear(u16 port, u64 id)
{
	u8 bubble[SIXA44_BUBBLE_MIN];

	fourrd_addr6_put(bubble, addr6_of("2001:db8:44:c633:6407::"));
	fourrd_put16(bubble + 10, port);
	fourrd_put64(bubble + 12, id);
	return sixa44_machine_hear(&m, bubble, now);
}

static void begin(void)
{
	sixa44_settings_init(&set);
	sixa44_machine_init(&m, T1 - 1000);
	host = (struct sixa44_host){ { ADDR4(192, 168, 1, 2), 24 } };
}

static void begin_with_address(void)
{
	begin();
	EXPECT(after(0));
	EXPECT_EQ(hear(0x403, m.id), SIXA44_OK);
}

/* The timer ends at this time and no sooner, with a bubble. */
static void expect_bubble_after(u64 ms)
{
	EXPECT(!after(ms - 1));
	EXPECT(after(1));
	EXPECT_EQ(m.state, SIXA44_STATE_SENT);
}

TEST(tm1_draws_t1_from_1000_to_1500_ms)
{
	u32 least = ~0U, most = 0;
	u64 seed = 1;

	for (int i = 0; i < 10000; i++) {
		sixa44_machine_init(&m, random_below(&seed, ~0U));
		least = fourrd_min(least, m.t1);
		most = fourrd_max(most, m.t1);
	}
	EXPECT_EQ(least, 1000);
	EXPECT_EQ(most, 1500);
	EXPECT_EQ(m.state, SIXA44_STATE_DISABLED);
}

TEST(tm2_needs_a_private_address_and_no_native_one)
{
	static const u32 others[] = { 0, ADDR4(100, 64, 0, 2), ADDR4(172, 32, 0, 1),
				      ADDR4(172, 15, 0, 1), ADDR4(192, 169, 0, 1) };

	begin();
	host.native = true;
	EXPECT(!after(0));
	host.native = false;
	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		host.local.addr = others[i];
		EXPECT(!after(T3));
	}
	host.local.addr = ADDR4(172, 31, 0, 1);
	EXPECT(after(0));
	set.local = ADDR4(100, 64, 0, 2);
	host.local.addr = set.local;
	EXPECT(after(0));
}

TEST(tm3_tm5_and_tm9_try_four_times_every_half_hour)
{
	u64 id;

	begin();
	EXPECT(after(0));
	id = m.id;
	for (int i = 0; i < 3; i++)
		expect_bubble_after(T1);
	EXPECT_EQ(m.id, id);
	EXPECT(!after(T1));
	EXPECT_EQ(m.state, SIXA44_STATE_NO_RELAY);
	EXPECT_EQ(hear(0x403, id), SIXA44_EXIT_BUBBLE);
	expect_bubble_after(T3);
	EXPECT(m.id != id);
}

TEST(tm4_and_tm7_renew_the_address_until_tm5_withdraws_it)
{
	u64 id;

	begin_with_address();
	id = m.id;
	expect_bubble_after(T2);
	EXPECT_EQ(hear(0x404, id), SIXA44_EXIT_BUBBLE);
	for (int i = 0; i < 3; i++)
		expect_bubble_after(T1);
	EXPECT_ADDR6(m.self.address, "2001:db8:44:c633:6407:403:c0a8:102");
	EXPECT(!after(T1));
	EXPECT_ADDR6(m.self.address, "::");
}

TEST(after_an_outage_the_wait_doubles_from_4_s_to_t3)
{
	begin_with_address();
	expect_bubble_after(T2);
	for (u64 pause = 4000; pause < 8 * T3; pause *= 2) {
		for (int i = 0; i < 4; i++)
			after(T1);
		expect_bubble_after(fourrd_min(pause, T3));
	}
}

TEST(tm6_disables_from_each_state)
{
	for (int steps = 0; steps < 6; steps++) {
		begin_with_address();
		for (int i = 0; i < steps; i++)
			after(T2);
		host.native = steps % 2;
		host.local.addr = steps % 2 ? host.local.addr : 0;
		EXPECT(!after(0));
		EXPECT_EQ(m.state, SIXA44_STATE_DISABLED);
		EXPECT_ADDR6(m.self.address, "::");
		EXPECT_EQ(hear(0x403, m.id), SIXA44_EXIT_BUBBLE);
	}
}

TEST(tm8_restarts_t2_and_updates_the_address)
{
	begin_with_address();
	EXPECT(!after(T2 - 1));
	EXPECT_EQ(hear(0x404, m.id), SIXA44_OK);
	EXPECT_ADDR6(m.self.address, "2001:db8:44:c633:6407:404:c0a8:102");
	expect_bubble_after(T2);
}

TEST(an_error_bubble_only_makes_the_client_ask_once_in_t1)
{
	begin_with_address();
	EXPECT_EQ(hear(0x403, 0), SIXA44_EXIT_BUBBLE);
	EXPECT_EQ(hear(0x404, 0), SIXA44_IS_BUBBLE);
	EXPECT_ADDR6(m.self.address, "2001:db8:44:c633:6407:403:c0a8:102");
	EXPECT(after(0));
	EXPECT_EQ(hear(0x403, m.id), SIXA44_OK);
	EXPECT(!after(T1 - 1));
	EXPECT_EQ(hear(0x404, 0), SIXA44_EXIT_BUBBLE);
	EXPECT(!after(1));
	EXPECT_EQ(hear(0x404, 0), SIXA44_IS_BUBBLE);
}

TEST(a_client_never_draws_the_id_0)
{
	begin();
	EXPECT(sixa44_machine_step(&m, &set, &host, now, 0));
	EXPECT(m.id);
}
