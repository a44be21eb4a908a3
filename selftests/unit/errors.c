// SPDX-License-Identifier: GPL-2.0
/* ICMP errors and their quotes, whole and cut short. */

#include "unit.h"

static const struct fourrd_icmp no_route = { FOURRD_ICMP6_UNREACHABLE };
static struct packet sent, lost, error, out;

static void lose(const struct node *node, u32 size, u16 frag)
{
	struct flow flow = node_flow(node, IPPROTO_UDP, size);

	unit_case("%s", node->name);
	flow.frag = frag;
	packet_ip4(&sent, &flow);
	EXPECT_VERDICT(core_entry(node->dom, &sent, NULL, &lost), FOURRD_OK);
}

static enum fourrd_verdict report(const struct node *node, struct fourrd_icmp icmp, u32 quoted)
{
	packet_error6(&error, ROUTER6, icmp, &lost, quoted);
	return core_exit(node->dom, &error, &out);
}

TEST(too_big_reaches_the_sender_with_its_own_packet)
{
	const struct fourrd_icmp too_big = { FOURRD_ICMP6_TOO_BIG, 0, 1400 };
	const struct node *node;

	for_each_node(node) {
		lose(node, 1400, FOURRD_DF);
		EXPECT_VERDICT(report(node, too_big, 1232), FOURRD_OK);
		EXPECT(out.len > 512 && out.len <= FOURRD_ICMP4_MAX);
		EXPECT(packet_checksums_valid(&out));
		EXPECT_EQ(fourrd_get32(out.data + 12), FOURRD_DUMMY_ADDR);
		EXPECT_EQ(fourrd_get32(out.data + 16), node->near.addr);
		EXPECT_BYTES(out.data + 20, "0304");
		EXPECT_EQ(fourrd_get32(out.data + 24), 1400 - (lost.len - sent.len));
		EXPECT_EQ(ones_sum(out.data + 28, 20, 0), 0xffff);
		EXPECT(!memcmp(out.data + 40, sent.data + 12, out.len - 40));
	}
}

TEST(an_icmpv6_error_needs_eight_bytes_of_payload)
{
	const struct node *node;

	for_each_node(node) {
		for (u32 i = 0; i < 2; i++) {
			lose(node, 64, i ? FOURRD_MF : FOURRD_DF);
			for (u32 quoted = 0; quoted <= lost.len; quoted++) {
				enum fourrd_verdict verdict = report(node, no_route, quoted);

				unit_case("%s, %u bytes: %s", node->name, quoted,
					  verdict_name(verdict));
				if (quoted >= lost.len - 64)
					EXPECT_VERDICT(verdict, FOURRD_OK);
				else if (node->dom->set.mode != FOURRD_MODE_ENCAPSULATE ||
					 quoted < lost.len - 72)
					EXPECT(verdict);
			}
		}
	}
}

TEST(a_damaged_or_foreign_error_is_dropped)
{
	const struct node *node;

	for_each_node(node) {
		lose(node, 10, FOURRD_DF);
		EXPECT_VERDICT(report(node, no_route, 1232), FOURRD_OK);
		error.data[error.len - 1] ^= 1;
		EXPECT_VERDICT(core_exit(node->dom, &error, &out), FOURRD_EXIT_ICMP_CHECKSUM);

		error.data[48 + 8] ^= 1;	/* the quoted source */
		packet_fix_checksums(&error);
		EXPECT_VERDICT(core_exit(node->dom, &error, &out), FOURRD_EXIT_ICMP_FOREIGN);
	}
}

TEST(an_icmpv4_error_crosses_to_the_owner_of_the_quoted_port)
{
	const struct fourrd_icmp closed = { FOURRD_ICMP4_UNREACHABLE, FOURRD_UNREACH_PORT };
	const struct node *node;
	struct packet arrived;

	for_each_node(node) {
		lose(node, 30, FOURRD_DF);
		EXPECT_VERDICT(core_exit(node->peer->dom, &lost, &arrived), FOURRD_OK);
		packet_error4(&error, node->peer->near.addr, closed, &arrived, 28);
		EXPECT_VERDICT(core_entry(node->peer->dom, &error, NULL, &lost), FOURRD_OK);
		EXPECT(packet_checksums_valid(&lost));
		EXPECT_VERDICT(core_exit(node->dom, &lost, &out), FOURRD_OK);
		EXPECT(packet_checksums_valid(&out));
		EXPECT_BYTES(out.data + 20, "0303");
		EXPECT(!memcmp(out.data + 40, sent.data + 12, 16));
	}
}

TEST(an_rfc4884_extension_survives_a_shortened_quote)
{
	const struct fourrd_icmp expired = { FOURRD_ICMP6_TIME_EXCEEDED, 0, 100 << 24 };
	const struct node *node;

	for_each_node(node) {
		lose(node, 1000, FOURRD_DF);
		EXPECT_VERDICT(report(node, expired, 812), FOURRD_OK);
		EXPECT(packet_checksums_valid(&out));
		EXPECT_EQ(out.len, 28 + out.data[25] * 4 + 12);
		EXPECT(!memcmp(out.data + out.len - 12, lost.data + 800, 12));
	}
}

TEST(a_packet_shorter_than_its_header_says_is_never_forwarded)
{
	const struct node *node;
	struct packet p;

	for_each_node(node) {
		for (u32 i = 0; i < EXIT_SAMPLES; i++) {
			unit_case("%s, sample %u", node->name, i);
			exit_sample(node, i, &p);
			for (p.len = fourrd_min(p.len, 160); p.len--;)
				EXPECT(core_exit(node->dom, &p, &out));
			entry_sample(node, i % ENTRY_SAMPLES, &p);
			for (p.len = fourrd_min(p.len, 160); p.len--;)
				EXPECT(core_entry(node->dom, &p, NULL, &out));
		}
	}
}
