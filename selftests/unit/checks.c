// SPDX-License-Identifier: GPL-2.0
/* Refusals of values that netlink can carry, whether or not a file can spell them. */

#include "unit.h"

#define NET4	ADDR4(192, 0, 2, 0)
#define NET6	{ 0x20010db800000000ULL, 0 }
#define BR6	{ 0x20010db800000000ULL, 0x0300ULL << 48 }
#define RULE(len4, ea, len6) \
	.prefix4 = { NET4, len4 }, .ea_len = ea, .prefix6 = { NET6, len6 }

#define MODE_4RD	FOURRD_MODE_4RD
#define MODE_T		FOURRD_MODE_TRANSLATE
#define MODE_E		FOURRD_MODE_ENCAPSULATE

static const struct {
	enum fourrd_mode mode;
	struct fourrd_rule rule;
	const char *refusal;
} rule_cases[] = {
	{ MODE_4RD, { RULE(24, 20, 44) } },
	{ MODE_4RD, { RULE(24, 24, 40), .flags = FOURRD_RULE_WKP } },
	{ MODE_4RD, { RULE(32, 0, 64) } },
	{ MODE_4RD, { .ea_len = 32, .prefix6 = { BR6, 80 } } },
	{ MODE_4RD, { .ea_len = 32, .prefix6 = { NET6, 80 } } },
	{ MODE_4RD, { RULE(33, 0, 40) }, "IPv4 prefix is too long" },
	{ MODE_4RD, { RULE(24, 0, 129) }, "IPv6 prefix is too long" },
	{ MODE_4RD, { RULE(24, 255, 40) }, "EA-bits length" },
	{ MODE_4RD, { RULE(16, 16, 40) }, "IPv4 prefix has host bits" },
	{ MODE_4RD, { RULE(24, 16, 28) }, "IPv6 prefix has host bits" },
	{ MODE_4RD, { RULE(24, 16, 49) }, "exceeds 64" },
	{ MODE_4RD, { RULE(24, 21, 40) }, "over 12 bits" },
	{ MODE_4RD, { RULE(24, 16, 40), .flags = FOURRD_RULE_OFFSET }, "are for MAP" },
	{ MODE_4RD, { .ea_len = 31, .prefix6 = { BR6, 80 } }, "EA-bits length of 32" },
	{ MODE_4RD, { .ea_len = 32, .prefix6 = { BR6, 96 } }, "/80" },
	{ MODE_4RD, { .prefix4 = { NET4, 24 } }, "routable" },
	{ MODE_4RD, { RULE(24, 0, 120), .kind = FOURRD_KIND_MAP }, "needs mode translate" },
	{ MODE_4RD, { RULE(24, 0, 120), .kind = __FOURRD_KIND_MAX }, "kind is unknown" },
	{ MODE_T, { RULE(24, 18, 110) } },
	{ MODE_T, { RULE(24, 24, 40), .flags = FOURRD_RULE_OFFSET } },
	{ MODE_T, { RULE(24, 0, 120), .kind = FOURRD_KIND_MAP } },
	{ MODE_T, { RULE(24, 19, 40) }, "16 bits" },
	{ MODE_T, { RULE(24, 18, 111) }, "128 bits" },
	{ MODE_T, { RULE(24, 0, 121), .kind = FOURRD_KIND_MAP }, "fewer host bits" },
	{ MODE_T, { RULE(24, 0, 128), .kind = FOURRD_KIND_BINDING }, "needs mode encapsulate" },
	{ MODE_E, { RULE(24, 0, 128), .kind = FOURRD_KIND_BINDING } },
	{ MODE_E, { RULE(32, 0, 56), .flags = FOURRD_RULE_PSID, .ports = { 255, 8 } } },
	{ MODE_E, { RULE(32, 0, 56), .flags = FOURRD_RULE_PSID, .ports = { 256, 8 } }, "not fit" },
	{ MODE_E, { RULE(24, 0, 56), .flags = FOURRD_RULE_PSID, .ports = { 1, 8 } }, "/32" },
	{ MODE_E, { RULE(24, 8, 56), .flags = FOURRD_RULE_PSID, .ports = { 1, 8 } }, "derives" },
	{ MODE_E, { RULE(24, 0, 64), .kind = FOURRD_KIND_BINDING }, "one IPv6 address" },
};

TEST(rules_at_and_beyond_each_limit)
{
	for (u32 i = 0; i < ARRAY_SIZE(rule_cases); i++) {
		const char *msg = fourrd_rule_check(&rule_cases[i].rule, rule_cases[i].mode);
		const char *refusal = rule_cases[i].refusal;

		unit_case("case %u: %s", i, msg ?: "accepted");
		EXPECT(refusal ? msg && strstr(msg, refusal) : !msg);
	}
}

TEST(no_length_out_of_range_is_accepted)
{
	u64 seed = 6;

	for (u32 i = 0; i < 300000; i++) {
		struct fourrd_rule rule = { .prefix6.addr = NET6 };
		enum fourrd_mode mode = i % __FOURRD_MODE_MAX;
		u32 limit = i % 2 ? 256 : 34;

		rule.prefix4.len = random_below(&seed, limit);
		rule.prefix6.len = random_below(&seed, 256);
		rule.ea_len = i % 5 ? random_below(&seed, limit) : 0;
		rule.ports.len = random_below(&seed, limit);
		rule.ports.offset = random_below(&seed, limit);
		rule.flags = random_below(&seed, 16);
		if (fourrd_rule_check(&rule, mode))
			continue;
		fourrd_rule_complete(&rule, mode);
		EXPECT(rule.prefix4.len <= 32);
		EXPECT(rule.prefix4.len + rule.ea_len <= 48);
		EXPECT(rule.prefix6.len + rule.ea_len <= 128);
		EXPECT(rule.ports.offset + rule.ports.len <= 16);
	}
}

static u32 refused_setting(const struct fourrd_settings *set)
{
	struct fourrd_fault fault;

	return fourrd_settings_check(set, &fault) ? IFLA_4RD_UNSPEC : fault.setting;
}

#define EXPECT_REFUSED(change, attribute)			\
	do {							\
		struct fourrd_settings set;			\
								\
		fourrd_settings_init(&set);			\
		set.change;					\
		EXPECT_EQ(refused_setting(&set), attribute);	\
	} while (0)

TEST(a_refusal_names_its_setting)
{
	EXPECT_REFUSED(pmtu = 65535, IFLA_4RD_UNSPEC);
	EXPECT_REFUSED(pmtu = 65536, IFLA_4RD_PMTU);
	EXPECT_REFUSED(pmtu = 1279, IFLA_4RD_PMTU);
	EXPECT_REFUSED(mode = __FOURRD_MODE_MAX, IFLA_4RD_MODE);
	EXPECT_REFUSED(role = __FOURRD_ROLE_MAX, IFLA_4RD_ROLE);
	EXPECT_REFUSED(tclass = 257, IFLA_4RD_TCLASS);
	EXPECT_REFUSED(tos = 0, IFLA_4RD_TOS);
	EXPECT_REFUSED(iid = FOURRD_IID_DRAFT, IFLA_4RD_IID);
	EXPECT_REFUSED(ecn = FOURRD_ECN_COMPATIBILITY, IFLA_4RD_ECN);
	EXPECT_REFUSED(udp_zero = FOURRD_UDP_ZERO_DROP, IFLA_4RD_UDP_ZERO);
	EXPECT_REFUSED(icmp_source = ADDR4(224, 0, 0, 1), IFLA_4RD_ICMP_SOURCE);
	EXPECT_REFUSED(prefix.len = 129, IFLA_4RD_PREFIX);
	EXPECT_REFUSED(prefix.addr.lo = 1, IFLA_4RD_PREFIX);
	EXPECT_REFUSED(prefix64.len = 72, IFLA_4RD_PREFIX64);
	EXPECT_REFUSED(local = ROUTER6, IFLA_4RD_LOCAL);
	EXPECT_REFUSED(remote = ROUTER6, IFLA_4RD_REMOTE);
	EXPECT_REFUSED(local = addr6_of("ff02::1"), IFLA_4RD_LOCAL);
	EXPECT_REFUSED(remote = addr6_of("ff02::1"), IFLA_4RD_REMOTE);
	EXPECT_REFUSED(ipv4.len = 33, IFLA_4RD_IPV4);
	EXPECT_REFUSED(ports.len = 255, IFLA_4RD_IPV4);
}

/* RFC 6052 section 2.2 */
TEST(prefix64_has_one_of_six_lengths)
{
	for (u32 len = 1; len < 256; len++) {
		bool valid = len == 32 || len == 40 || len == 48 || len == 56 || len == 64 ||
			     len == 96;
		struct fourrd_settings set;

		fourrd_settings_init(&set);
		set.mode = MODE_T;
		set.prefix64 = (struct fourrd_prefix6){ addr6_of("2000::"), len };
		unit_case("/%u", len);
		EXPECT_EQ(refused_setting(&set), valid ? IFLA_4RD_UNSPEC : IFLA_4RD_PREFIX64);
	}
}
