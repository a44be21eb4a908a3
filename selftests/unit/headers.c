// SPDX-License-Identifier: GPL-2.0
/* Header translation in every mode, and the checks on addresses and ports. */

#include "unit.h"

static struct packet sent, tunnel, received;

static enum fourrd_verdict enter(const struct node *node, const struct flow *flow)
{
	packet_ip4(&sent, flow);
	return core_entry(node->dom, &sent, NULL, &tunnel);
}

TEST(tunnel_headers_of_rfc7600_tables_1_and_2)
{
	const struct node *ce = node_named("mesh-ce");
	struct flow flow = node_flow(ce, IPPROTO_UDP, 100);

	flow.tos = 0xb8;
	EXPECT_VERDICT(enter(ce, &flow), FOURRD_OK);
	EXPECT_BYTES(tunnel.data, "6b80fe2a 006c 11 3c 20010db800123400 0300 c0000212 9b34");
	EXPECT_BYTES(tunnel.data + 24, "20010db8ffff0000 0300 cb007107 cf46 1340 1b58");

	flow.frag = 0;
	flow.ttl = 255;
	EXPECT_VERDICT(enter(ce, &flow), FOURRD_OK);
	EXPECT_BYTES(tunnel.data, "6b80fe2a 0074 2c fe");
	EXPECT_BYTES(tunnel.data + 40, "11 00 0000 20 b8 3434 1340 1b58");

	flow.frag = FOURRD_DF | FOURRD_MF;
	flow.ttl = 1;
	EXPECT_VERDICT(enter(node_named("hub-ce"), &flow), FOURRD_OK);
	EXPECT_BYTES(tunnel.data, "6480fe2a 0074 2c fe");
	EXPECT_BYTES(tunnel.data + 40, "11 00 0001 c0 b8 3434");
}

TEST(tunnel_headers_of_the_other_modes)
{
	const struct node *ce = node_named("map-t-ce");
	struct flow flow = node_flow(ce, IPPROTO_ICMP, 0);

	flow.tos = 0xb9;
	EXPECT_VERDICT(enter(ce, &flow), FOURRD_OK);
	EXPECT_BYTES(tunnel.data, "6b900000 0008 3a 3c 20010db800123400 0000 c0000212 0034");
	EXPECT_BYTES(tunnel.data + 24, "20010db8ffff0000 00 cb007107 000000 8000");
	EXPECT_VERDICT(enter(node_named("map-e-ce"), &flow), FOURRD_OK);
	EXPECT_BYTES(tunnel.data, "6b900000 001c 04 40 20010db800123400 0000 c0000212 0034");
	EXPECT_BYTES(tunnel.data + 24, "20010db8ffff0000 0000000000000001 45b9001c 1234");
}

static void cross(const struct node *node, struct flow flow)
{
	struct packet wanted;

	EXPECT_VERDICT(enter(node, &flow), FOURRD_OK);
	EXPECT(packet_checksums_valid(&tunnel));
	EXPECT_VERDICT(core_exit(node->peer->dom, &tunnel, &received), FOURRD_OK);
	EXPECT(packet_checksums_valid(&received));

	/* The ID may be replaced, and so may the DF of a packet that is not a fragment. */
	flow.id = fourrd_get16(received.data + 4);
	if (node->dom->set.mode == FOURRD_MODE_TRANSLATE || sent.len <= 68)
		flow.frag = fourrd_get16(received.data + 6) & FOURRD_DF;
	flow.from.addr = node->peer->far.addr;
	flow.to.addr = node->peer->near.addr;
	packet_ip4(&wanted, &flow);
	packet_fix_checksums(&received);
	EXPECT_EQ(received.len, wanted.len);
	EXPECT(!memcmp(received.data, wanted.data, wanted.len));
}

TEST(what_leaves_a_domain_is_what_entered)
{
	static const u8 protocols[] = { IPPROTO_UDP, IPPROTO_TCP, IPPROTO_ICMP, IPPROTO_SCTP };
	static const u8 ttls[] = { 1, 2, 64, 254, 255 };
	const struct node *node;
	u64 seed = 7;

	for_each_node(node) {
		for (u32 i = 0; i < 200; i++) {
			u32 size = random_below(&seed, 99);
			struct flow flow = node_flow(node, protocols[i % 4], size);

			flow.ttl = ttls[i % 5];
			flow.tos = random_next(&seed);
			flow.id = random_next(&seed);
			flow.frag = i % 3 ? FOURRD_DF : 0;
			unit_case("%s, packet %u", node->name, i);
			cross(node, flow);
		}
	}
}

TEST(a_translated_udp_checksum_is_never_zero)
{
	const struct node *ce = node_named("siit-ce");
	struct flow flow = node_flow(ce, IPPROTO_UDP, 0);

	for (u32 port = 0; port < 65536; port++) {
		flow.from.port = port;
		EXPECT_VERDICT(enter(ce, &flow), FOURRD_OK);
		EXPECT(fourrd_get16(tunnel.data + 46));
		EXPECT_VERDICT(core_exit(ce->peer->dom, &tunnel, &received), FOURRD_OK);
		EXPECT(!memcmp(received.data + 20, sent.data + 20, 8));
	}
}

static const char *const sharing[] = { "mesh-ce", "hub-ce", "map-t-ce", "map-e-ce", "lw4o6-ce" };

TEST(a_ce_sends_only_as_itself)
{
	for (u32 i = 0; i < ARRAY_SIZE(sharing); i++) {
		const struct node *ce = node_named(sharing[i]);
		struct flow flow = node_flow(ce, IPPROTO_UDP, 0);

		unit_case("%s", ce->name);
		flow.from.port = 9000;
		EXPECT_VERDICT(enter(ce, &flow), FOURRD_ENTRY_NOT_OWN_PORT);
		flow.from = (struct endpoint){ ce->near.addr + 1, ce->near.port };
		EXPECT_VERDICT(enter(ce, &flow), FOURRD_ENTRY_NOT_OWN_ADDRESS);
	}
}

TEST(a_br_accepts_exactly_the_ports_of_the_sender)
{
	for (u32 i = 0; i < ARRAY_SIZE(sharing); i++) {
		const struct node *ce = node_named(sharing[i]);
		struct flow flow = node_flow(ce, IPPROTO_UDP, 0);

		EXPECT_VERDICT(enter(ce, &flow), FOURRD_OK);
		unit_case("%s", ce->name);
		for (u32 port = 0; port < 65536; port += 3) {
			fourrd_put16(tunnel.data + tunnel.len - 8, port);
			EXPECT_EQ(core_exit(ce->peer->dom, &tunnel, &received),
				  fourrd_ports_has(&ce->dom->self.ports, port) ?
				  FOURRD_OK : FOURRD_EXIT_SPOOFED_PORT);
		}
	}
}

TEST(a_br_notices_any_changed_bit_of_the_source)
{
	for (u32 i = 0; i < ARRAY_SIZE(sharing); i++) {
		const struct node *ce = node_named(sharing[i]);
		struct flow flow = node_flow(ce, IPPROTO_UDP, 0);

		for (u32 bit = 0; bit < 128; bit++) {
			unit_case("%s, bit %u", ce->name, bit);
			EXPECT_VERDICT(enter(ce, &flow), FOURRD_OK);
			tunnel.data[8 + bit / 8] ^= 0x80 >> bit % 8;
			EXPECT(core_exit(ce->peer->dom, &tunnel, &received) >=
			       FOURRD_FIRST_EXIT_DROP);
		}
	}
}

TEST(a_br_takes_a_customers_source_only_in_a_hairpin)
{
	const struct entry_context hairpin = { .hairpin = true };

	for (u32 i = 0; i < ARRAY_SIZE(sharing); i++) {
		const struct node *br = node_named(sharing[i])->peer;
		struct flow flow = node_flow(br, IPPROTO_UDP, 0);

		unit_case("%s", br->name);
		flow.from = br->far;
		EXPECT_VERDICT(enter(br, &flow), FOURRD_ENTRY_SPOOFED);
		EXPECT_VERDICT(core_entry(br->dom, &sent, &hairpin, &tunnel), FOURRD_OK);
	}
}

TEST(a_shared_address_needs_an_assigned_port)
{
	for (u32 i = 0; i < ARRAY_SIZE(sharing); i++) {
		const struct node *br = node_named(sharing[i])->peer;
		struct flow flow = node_flow(br, IPPROTO_UDP, 0);

		unit_case("%s", br->name);
		flow.to.port = 80;
		EXPECT_VERDICT(enter(br, &flow), FOURRD_ENTRY_PORT_UNASSIGNED);
		packet_cut(&sent, 23);
		EXPECT_VERDICT(core_entry(br->dom, &sent, NULL, &tunnel), FOURRD_ENTRY_NO_PORT);
		flow.frag = 5;
		EXPECT_VERDICT(enter(br, &flow), FOURRD_NEED_PORTS);
	}
}

TEST(each_damage_to_a_4rd_packet_has_its_counter)
{
	static const struct {
		u32 at;
		enum fourrd_verdict verdict;
	} cases[] = {
		{ 3, FOURRD_EXIT_FLOW_LABEL },
		{ 4, FOURRD_EXIT_MALFORMED },
		{ 23, FOURRD_EXIT_CNP },
		{ 24, FOURRD_NATIVE },
		{ 39, FOURRD_EXIT_CNP },
		{ 46, FOURRD_EXIT_SPOOFED_ID },
		{ 48, FOURRD_EXIT_SPOOFED_PORT },
	};
	const struct node *ce = node_named("hub-ce");
	struct flow flow = node_flow(ce, IPPROTO_UDP, 0);

	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_VERDICT(enter(ce, &flow), FOURRD_OK);
		tunnel.data[cases[i].at] ^= 1;
		EXPECT_VERDICT(core_exit(ce->peer->dom, &tunnel, &received), cases[i].verdict);
	}
}

TEST(ipv4_cannot_place_extension_headers_or_icmpv6)
{
	const struct node *br = node_named("prefix-br");

	for (u32 proto = 0; proto < 256; proto++) {
		struct flow flow = node_flow(br, proto, 0);
		bool reserved = !proto || proto == 43 || proto == 44 || proto == 58 || proto == 60;

		unit_case("protocol %u", proto);
		EXPECT_VERDICT(enter(br, &flow), reserved ? FOURRD_ENTRY_PROTOCOL : FOURRD_OK);
		if (reserved)
			EXPECT_VERDICT(enter(node_named("siit-br"), &flow), FOURRD_ENTRY_PROTOCOL);
	}
}

/* RFC 791 section 3.1: it is used up once its pointer is beyond its length. */
TEST(a_source_route_is_noticed_until_it_is_used_up)
{
	static const u8 types[] = { 131, 137 };
	u8 p[28] = { 0x47, 0, 0, 28, [20] = 1, 0, 7 };
	struct fourrd_ip4 ip4;

	for (u32 i = 0; i < 2 * 256; i++) {
		p[21] = types[i % 2];
		p[23] = i / 2;
		unit_case("type %u, pointer %u", p[21], p[23]);
		EXPECT_VERDICT(fourrd_ip4_parse(p, sizeof(p), &ip4), FOURRD_OK);
		EXPECT_EQ(ip4.source_route, p[23] < 8);
	}
}

TEST(a_fragment_may_end_a_datagram_of_65535_bytes_and_no_more)
{
	u8 p[64] = { 0x45, [9] = IPPROTO_UDP };
	struct fourrd_ip4 ip4;

	fourrd_put16(p + 6, 65496 / 8);
	for (u32 len = 21; len <= sizeof(p); len++) {
		fourrd_put16(p + 2, len);
		unit_case("%u bytes", len);
		EXPECT_VERDICT(fourrd_ip4_parse(p, len, &ip4),
			       65496 + len > 65535 ? FOURRD_ENTRY_MALFORMED : FOURRD_OK);
	}
}

TEST(ecn_at_the_end_of_a_tunnel)
{
	/* RFC 6040 figure 4, by inner and outer field; -1 is a drop. */
	static const int result[4][4] = { { 0, 0, 0, -1 }, { 1, 1, 1, 3 }, { 2, 1, 2, 3 },
					  { 3, 3, 3, 3 } };
	const struct node *ce = node_named("map-e-ce");
	struct flow flow = node_flow(ce, IPPROTO_UDP, 0);

	for (u32 i = 0; i < 16; i++) {
		int want = result[i / 4][i % 4];

		flow.tos = i / 4;
		EXPECT_VERDICT(enter(ce, &flow), FOURRD_OK);
		tunnel.data[1] = i % 4 << 4;
		EXPECT_VERDICT(core_exit(ce->peer->dom, &tunnel, &received),
			       want < 0 ? FOURRD_EXIT_ECN : FOURRD_OK);
		if (want >= 0)
			EXPECT_EQ(received.data[1], want);
	}
}
