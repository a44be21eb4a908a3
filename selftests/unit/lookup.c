// SPDX-License-Identifier: GPL-2.0
/* Longest-prefix match through a built domain, against a search of every rule. */

#include <stdlib.h>

#include "unit.h"

struct table {
	struct fourrd_domain dom;
	struct fourrd_fault fault;
	struct fourrd_rule rules[FOURRD_MAX_RULES + 1];
	void *mem;
	u32 n;
};

static struct table table;

static bool build(void)
{
	void *scratch = malloc(fourrd_domain_scratch_size(table.n));
	struct fourrd_settings set;
	bool built;

	fourrd_settings_init(&set);
	set.mode = FOURRD_MODE_ENCAPSULATE;
	set.role = FOURRD_ROLE_BR;
	set.local = addr6_of("2001:db8::1");
	free(table.mem);
	table.mem = malloc(fourrd_domain_size(table.n));
	built = fourrd_domain_build(&table.dom, &set, table.rules, table.n, table.mem, scratch,
				    &table.fault);
	free(scratch);
	return built;
}

static void add(u32 addr4, u8 len4, struct fourrd_addr6 addr6, u8 len6)
{
	table.rules[table.n++] = (struct fourrd_rule){
		.prefix4 = { addr4 & fourrd_mask4(len4), len4 },
		.prefix6 = { fourrd_addr6_trim(addr6, len6), len6 },
	};
}

static void probe(u32 addr4, struct fourrd_addr6 addr6)
{
	const struct fourrd_rule *rule, *best4 = NULL, *best6 = NULL;

	for (rule = table.dom.rules; rule < table.dom.rules + table.n; rule++) {
		if (fourrd_prefix4_has(&rule->prefix4, addr4) &&
		    (!best4 || rule->prefix4.len > best4->prefix4.len))
			best4 = rule;
		if (fourrd_prefix6_has(&rule->prefix6, addr6) &&
		    (!best6 || rule->prefix6.len > best6->prefix6.len))
			best6 = rule;
	}
	unit_case("%u rules, %s, %s", table.n, str_addr4(addr4).s, str_addr6(addr6).s);
	EXPECT(fourrd_find_rule4(&table.dom, addr4) == best4);
	EXPECT(fourrd_find_rule6(&table.dom, addr6) == best6);
}

/* The first and last address of a rule, and their neighbours outside it. */
static void probe_edges(const struct fourrd_rule *rule)
{
	struct fourrd_addr6 first = rule->prefix6.addr, mask = fourrd_mask6(rule->prefix6.len);
	struct fourrd_addr6 last = { first.hi | ~mask.hi, first.lo | ~mask.lo };
	u32 last4 = rule->prefix4.addr | ~fourrd_mask4(rule->prefix4.len);

	probe(rule->prefix4.addr, first);
	probe(rule->prefix4.addr - 1, (struct fourrd_addr6){ first.hi - !first.lo, first.lo - 1 });
	probe(last4, last);
	probe(last4 + 1, (struct fourrd_addr6){ last.hi + !~last.lo, last.lo + 1 });
}

/* Mostly zeros or mostly ones, so that prefixes nest, touch and reach both ends. */
static u64 lopsided(u64 *seed)
{
	u64 bits = ~0ULL;

	for (u32 n = random_below(seed, 7); n--;)
		bits &= random_next(seed);
	return random_below(seed, 2) ? bits : ~bits;
}

static bool last_is_new(void)
{
	const struct fourrd_rule *last = &table.rules[table.n - 1], *rule;

	for (rule = table.rules; rule < last; rule++) {
		if ((rule->prefix4.len == last->prefix4.len &&
		     rule->prefix4.addr == last->prefix4.addr) ||
		    (rule->prefix6.len == last->prefix6.len &&
		     fourrd_addr6_equal(rule->prefix6.addr, last->prefix6.addr)))
			return false;
	}
	return true;
}

TEST(longest_match_of_nested_prefixes)
{
	u64 seed = 5;

	for (u32 n = 0; n < 400; n += 1 + n / 6) {
		for (table.n = 0; table.n < n;) {
			struct fourrd_addr6 addr6;
			u32 addr4 = lopsided(&seed);
			u8 len4 = random_below(&seed, 33);

			addr6.hi = 1ULL << 61 | lopsided(&seed) >> 3;
			addr6.lo = lopsided(&seed);
			add(addr4, len4, addr6, 3 + random_below(&seed, 126));
			table.n -= !last_is_new();
		}
		EXPECT(build());
		probe(0, fourrd_mask6(0));
		probe(~0U, fourrd_mask6(128));
		for (u32 i = 0; i < n; i++)
			probe_edges(&table.rules[i]);
	}
}

static void add_spread(u32 n)
{
	for (table.n = 0; table.n < n;) {
		u32 place = table.n * 40503 % 65536;

		add(ADDR4(10, 0, 0, 0) | place << 8, 24 + place % 9,
		    (struct fourrd_addr6){ 0x20010db800000000ULL | (u64)place << 16 },
		    48 + place % 17);
	}
}

TEST(the_most_rules_are_all_found)
{
	add_spread(FOURRD_MAX_RULES);
	EXPECT(build());
	for (u32 i = 0; i < table.n; i++) {
		const struct fourrd_rule *rule = &table.dom.rules[i];

		EXPECT(fourrd_find_rule4(&table.dom, table.rules[i].prefix4.addr) == rule);
		EXPECT(fourrd_find_rule6(&table.dom, table.rules[i].prefix6.addr) == rule);
	}
	EXPECT(fourrd_domain_size(FOURRD_MAX_RULES) / FOURRD_MAX_RULES < 256);
}

TEST(one_rule_too_many_is_refused)
{
	add_spread(FOURRD_MAX_RULES + 1);
	EXPECT(!build());
	EXPECT(strstr(table.fault.msg, "too many rules"));
}

TEST(equal_prefixes_are_refused_and_both_named)
{
	add_spread(100);
	table.rules[70].prefix4 = table.rules[20].prefix4;
	EXPECT(!build());
	EXPECT(strstr(table.fault.msg, "same IPv4 prefix"));
	EXPECT_EQ(table.fault.rule, 70);
	EXPECT_EQ(table.fault.other, 20);

	add_spread(100);
	table.rules[3].prefix6 = table.rules[99].prefix6;
	EXPECT(!build());
	EXPECT(strstr(table.fault.msg, "same IPv6 prefix"));
	EXPECT_EQ(table.fault.rule, 99);
	EXPECT_EQ(table.fault.other, 3);
}
