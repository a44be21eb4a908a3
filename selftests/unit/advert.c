// SPDX-License-Identifier: GPL-2.0
/* Which field of a router advertisement says how long each item lasts. */

#include "base/clock.h"
#include "client/advert.h"
#include "unit.h"

#define NOW	SECONDS(1000)
#define NET	0x20, 0x01, 0x0d, 0xb8

/* The router's own lifetime is 1800 s. */
static struct adverts hear(const u8 *option)
{
	u8 message[64] = { 134, [6] = 0x07, 0x08 };
	struct adverts adverts = {};
	size_t size = 8 * option[1];

	memcpy(message + 16, option, size);
	EXPECT(adverts_add(&adverts, addr6_of("fe80::1"), message, 16 + size, NOW));
	return adverts;
}

static void expect_lifetime(const u8 *option, enum advert_kind kind, u32 len, u32 seconds)
{
	struct adverts adverts = hear(option);
	u64 end = NOW + SECONDS(seconds);

	EXPECT_EQ(adverts.n, 1);
	EXPECT_EQ(adverts.item[0].kind, kind);
	EXPECT_ADDR6(adverts.item[0].prefix.addr, "2001:db8::");
	EXPECT_EQ(adverts.item[0].prefix.len, len);
	EXPECT_EQ(adverts_expire(&adverts, end - 1), end);
	EXPECT_EQ(adverts_expire(&adverts, end), NEVER);
	EXPECT_EQ(adverts.n, 0);
}

/* RFC 4861 section 4.6.2 */
TEST(an_advertised_prefix_counts_while_it_is_preferred)
{
	u8 option[32] = { 3, 4, 64, 0xc0, [7] = 200, [11] = 100, [16] = NET };

	expect_lifetime(option, ADVERT_PREFIX, 64, 100);
	option[11] = 0;
	EXPECT_EQ(hear(option).n, 0);
}

/* RFC 8106 section 5.1 and RFC 8781 section 4 */
TEST(an_advertised_server_or_pref64_has_its_own_lifetime)
{
	expect_lifetime((u8[24]) { 25, 3, [7] = 50, NET }, ADVERT_SERVER, 128, 50);
	expect_lifetime((u8[16]) { 38, 2, 0, 9 << 3 | 1, NET }, ADVERT_PREF64, 64, 9 * 8);
}
