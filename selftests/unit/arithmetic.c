// SPDX-License-Identifier: GPL-2.0
/* Bits, port sets and checksums, each against the slow and obvious way. */

#include "unit.h"

static u32 bit_of(struct fourrd_addr6 addr, u32 at)
{
	u8 bytes[16];

	fourrd_addr6_put(bytes, addr);
	return at < 128 && bytes[at / 8] & 0x80 >> at % 8;
}

TEST(fields_are_big_endian_at_any_alignment)
{
	u8 bytes[24] = {};

	for (u32 at = 0; at < 8; at++) {
		fourrd_put16(bytes + at, 0x0102);
		fourrd_put32(bytes + at + 2, 0x03040506);
		fourrd_put64(bytes + at + 6, 0x0708090a0b0c0d0eULL);
		EXPECT_BYTES(bytes + at, "0102 03040506 0708090a0b0c0d0e");
		EXPECT_EQ(fourrd_get16(bytes + at + 1), 0x0203);
		EXPECT_EQ(fourrd_get32(bytes + at + 1), 0x02030405);
		EXPECT_EQ(fourrd_get64(bytes + at + 1), 0x0203040506070809ULL);
	}
}

TEST(address_bits_at_every_position)
{
	u64 seed = 1;

	for (u32 at = 0; at <= 128; at++) {
		struct fourrd_addr6 addr, trimmed, joined;
		u64 bits;

		addr.hi = random_next(&seed);
		addr.lo = random_next(&seed);
		bits = fourrd_addr6_bits(addr, at);
		trimmed = fourrd_addr6_trim(addr, at);
		joined = fourrd_addr6_or(trimmed, at, bits);
		unit_case("bit %u", at);
		for (u32 i = 0; i < 64; i++)
			EXPECT_EQ(bits >> (63 - i) & 1, bit_of(addr, at + i));
		for (u32 i = 0; i < 128; i++) {
			EXPECT_EQ(bit_of(trimmed, i), i < at && bit_of(addr, i));
			EXPECT_EQ(bit_of(joined, i), i < at + 64 && bit_of(addr, i));
		}
	}
}

TEST(routable_addresses)
{
	EXPECT(fourrd_addr4_routable(ADDR4(1, 0, 0, 0)));
	EXPECT(fourrd_addr4_routable(ADDR4(223, 255, 255, 255)));
	EXPECT(!fourrd_addr4_routable(ADDR4(0, 1, 2, 3)));
	EXPECT(!fourrd_addr4_routable(ADDR4(127, 0, 0, 1)));
	EXPECT(!fourrd_addr4_routable(ADDR4(239, 1, 1, 1)));
	EXPECT(!fourrd_addr4_routable(ADDR4(255, 255, 255, 255)));
	EXPECT(fourrd_addr6_routable(addr6_of("64:ff9b::")));
	EXPECT(fourrd_addr6_routable(addr6_of("fd00::1")));
	EXPECT(!fourrd_addr6_routable(addr6_of("::1")));
	EXPECT(!fourrd_addr6_routable(addr6_of("febf::1")));
	EXPECT(!fourrd_addr6_routable(addr6_of("ff02::1")));
}

static void check_port_set(const struct fourrd_ports *set)
{
	u32 block = 65536 >> set->offset, run = block >> set->len, n = 0;

	for (u32 port = 0; port < 65536; port++) {
		bool member = !set->len ||
			      ((!set->offset || port >= block) && port % block / run == set->psid);

		EXPECT_EQ(fourrd_ports_has(set, port), member);
		if (member)
			EXPECT_EQ(fourrd_ports_nth(set, n++), port);
	}
	EXPECT_EQ(fourrd_ports_ranges(set) * fourrd_ports_run(set), n);
	EXPECT_EQ(fourrd_ports_nth(set, n), fourrd_ports_nth(set, 0));
}

TEST(port_sets_of_every_offset_and_length)
{
	u64 seed = 2;

	for (u8 offset = 0; offset < 16; offset++) {
		for (u8 len = 0; offset + len <= 16; len++) {
			struct fourrd_ports set = { random_below(&seed, 1 << len), len, offset };

			unit_case("offset %u, PSID %u/%u", offset, set.psid, len);
			check_port_set(&set);
		}
	}
}

TEST(sums_fold_with_every_carry)
{
	static const u16 words[] = { 0, 1, 0x7fff, 0x8000, 0xfffe, 0xffff };
	const u32 n = ARRAY_SIZE(words);
	u8 bytes[8];

	for (u32 i = 0; i < n * n * n * n; i++) {
		for (u32 word = 0, rest = i; word < 4; word++, rest /= n)
			fourrd_put16(bytes + 2 * word, words[rest % n]);
		EXPECT_EQ(fourrd_fold(fourrd_get64(bytes)), ones_sum(bytes, 8, 0));
	}
}

TEST(sums_of_every_length_and_alignment)
{
	u8 bytes[80];
	u64 seed = 3;

	random_fill(&seed, bytes, sizeof(bytes));
	for (u32 at = 0; at < 4; at++) {
		for (u32 len = 0; at + len <= sizeof(bytes); len++)
			EXPECT_EQ(fourrd_fold(fourrd_sum(bytes + at, len)),
				  ones_sum(bytes + at, len, 0));
	}
}

TEST(checksum_update_equals_a_new_sum)
{
	u8 bytes[12];
	u64 seed = 4;

	/* RFC 1624 section 4 */
	EXPECT_EQ(fourrd_csum_update(0xdd2f, 0x5555, 0x3285), 0);
	for (u32 i = 0; i < 10000; i++) {
		u32 from, to = random_next(&seed);
		u16 check;

		random_fill(&seed, bytes, sizeof(bytes));
		check = ~ones_sum(bytes, sizeof(bytes), 0);
		from = fourrd_get32(bytes + 4);
		fourrd_put32(bytes + 4, to);
		EXPECT_EQ(ones_sum(bytes, sizeof(bytes), fourrd_csum_update(check, from, to)),
			  0xffff);
	}
}
