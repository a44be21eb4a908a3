// SPDX-License-Identifier: GPL-2.0
/* The worked examples of the RFCs. */

#include "unit.h"

static struct config cfg;

static const struct fourrd_domain *domain_of(const char *text)
{
	config_free(&cfg);
	config_from_text(&cfg, text);
	return &cfg.dom;
}

TEST(rfc7600_appendix_c)
{
	const struct fourrd_domain *dom;
	u32 addr = ADDR4(192, 4, 238, 238);

	dom = domain_of("role ce\nprefix 2001:db8:bbb:bb00::/56\n"
			"{192.8.0.0/15, 19, 2001:db8::/37}\n"
			"{192.4.0.0/16, 18, 2001:db8:800::/38}\n"
			"{192.2.0.0/16, 18, 2001:db8:c00::/38}\n"
			"{0.0.0.0/0, 32, 2001:db8:0:1:300::/80}\n");
	EXPECT_EQ(dom->self.ipv4.addr, addr);
	EXPECT_EQ(dom->self.ports.psid, 3);
	EXPECT_EQ(dom->self.ports.len, 2);
	EXPECT_ADDR6(fourrd_rule_addr6(dom, fourrd_find_rule4(dom, addr), addr, 7777),
		     "2001:db8:bbb:bb00:300:c004:eeee:88b");
}

TEST(rfc7597_appendix_a)
{
	const struct fourrd_ce *self = &node_named("map-e-ce")->dom->self;

	EXPECT_EQ(self->ipv4.addr, ADDR4(192, 0, 2, 18));
	EXPECT_EQ(self->ports.psid, 0x34);
	EXPECT_EQ(fourrd_ports_nth(&self->ports, 0), 1232);
	EXPECT_EQ(fourrd_ports_nth(&self->ports, 4), 2256);
	EXPECT_EQ(fourrd_ports_nth(&self->ports, 251), 64723);
	EXPECT_ADDR6(self->addr6, "2001:db8:12:3400:0:c000:212:34");
}

TEST(rfc6052_section_2_4)
{
	static const struct {
		u8 len;
		const char *addr;
	} cases[] = {
		{ 32, "2001:db8:c000:221::" },
		{ 40, "2001:db8:1c0:2:21::" },
		{ 48, "2001:db8:122:c000:2:2100::" },
		{ 56, "2001:db8:122:3c0:0:221::" },
		{ 64, "2001:db8:122:344:c0:2:2100::" },
		{ 96, "2001:db8:122:344::192.0.2.33" },
	};

	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		struct fourrd_addr6 addr = addr6_of(cases[i].addr);
		u8 len = cases[i].len;
		struct fourrd_prefix6 prefix = { fourrd_addr6_trim(addr, len), len };

		EXPECT_ADDR6(fourrd_rfc6052_embed(&prefix, ADDR4(192, 0, 2, 33)), cases[i].addr);
		EXPECT_EQ(fourrd_rfc6052_extract(&prefix, addr), ADDR4(192, 0, 2, 33));
	}
}

TEST(rfc7757_appendix_b)
{
	static const struct {
		u8 host;
		const char *addr;
	} cases[] = {
		{ 1, "2001:db8:aaaa::" },
		{ 2, "2001:db8:bbbb::b" },
		{ 24, "2001:db8:cccc::8" },
		{ 152, "2001:db8:dddd:0:6000::" },
		{ 195, "2001:db8:eeee:9:8000::" },
	};
	const struct fourrd_domain *dom;

	dom = domain_of("mode translate\nprefix64 64:ff9b::/96\n"
			"map 192.0.2.1 2001:db8:aaaa::\n"
			"map 192.0.2.2/32 2001:db8:bbbb::b/128\n"
			"map 192.0.2.16/28 2001:db8:cccc::/124\n"
			"map 192.0.2.128/26 2001:db8:dddd::/64\n"
			"map 192.0.2.192/29 2001:db8:eeee:8::/62\n");
	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		struct fourrd_addr6 addr6 = addr6_of(cases[i].addr);
		u32 addr4 = ADDR4(192, 0, 2, cases[i].host);

		EXPECT_ADDR6(fourrd_map_to6(fourrd_find_map4(dom, addr4), addr4), cases[i].addr);
		EXPECT_EQ(fourrd_map_to4(fourrd_find_map6(dom, addr6), addr6), addr4);
	}
}
