// SPDX-License-Identifier: GPL-2.0
/* The packets that fuzzing and mutation start from. */

#include <assert.h>

#include "datapath.h"
#include "nodes.h"

struct shape {
	u8 proto;
	u8 ttl;
	u16 frag;
	u16 size;
};

static const struct shape shapes[] = {
	{ IPPROTO_UDP, 60, FOURRD_DF, 20 },
	{ IPPROTO_TCP, 60, FOURRD_DF, 33 },
	{ IPPROTO_ICMP, 60, FOURRD_DF, 16 },
	{ IPPROTO_UDP, 60, 0, 150 },
	{ IPPROTO_TCP, 255, 0, 0 },
	{ IPPROTO_UDP, 1, FOURRD_DF, 0 },
	{ IPPROTO_UDP, 60, FOURRD_MF, 64 },
	{ IPPROTO_UDP, 60, FOURRD_MF | 9, 64 },
	{ IPPROTO_UDP, 60, 18, 11 },
	{ IPPROTO_SCTP, 60, FOURRD_DF, 24 },
	{ IPPROTO_UDP, 60, 0, 1400 },
	{ IPPROTO_TCP, 60, FOURRD_DF, 1400 },
};

struct error {
	struct fourrd_icmp icmp;
	u8 shape;	/* of the lost packet */
	u16 quoted;
};

/* A length attribute makes the end of the quote an RFC 4884 extension. */
static const struct error errors4[] = {
	{ { FOURRD_ICMP4_UNREACHABLE, FOURRD_UNREACH_PORT }, 0, 28 },
	{ { FOURRD_ICMP4_UNREACHABLE, FOURRD_UNREACH_TOO_BIG, 1300 }, 11, 548 },
	{ { FOURRD_ICMP4_TIME_EXCEEDED }, 2, 548 },
	{ { FOURRD_ICMP4_TIME_EXCEEDED, 0, 32 << 16 }, 3, 548 },
	{ { FOURRD_ICMP4_TIME_EXCEEDED, 1 }, 6, 548 },
	{ { FOURRD_ICMP4_PARAMETER, 0, 9 << 24 }, 1, 548 },
};

static const struct error errors6[] = {
	{ { FOURRD_ICMP6_UNREACHABLE }, 0, 1232 },
	{ { FOURRD_ICMP6_UNREACHABLE, 4 }, 1, 1232 },
	{ { FOURRD_ICMP6_UNREACHABLE, 1, 17 << 24 }, 10, 1232 },
	{ { FOURRD_ICMP6_TOO_BIG, 0, 1280 }, 10, 1232 },
	{ { FOURRD_ICMP6_TOO_BIG, 0, 1300 }, 11, 1232 },
	{ { FOURRD_ICMP6_TIME_EXCEEDED }, 2, 1232 },
	{ { FOURRD_ICMP6_TIME_EXCEEDED, 0, 16 << 24 }, 3, 1232 },
	{ { FOURRD_ICMP6_TIME_EXCEEDED, 1 }, 6, 76 },
	{ { FOURRD_ICMP6_PARAMETER, 0, 7 }, 4, 1232 },
	{ { FOURRD_ICMP6_PARAMETER, 1, 6 }, 9, 1232 },
};

static const u8 options[][8] = {
	{ 1, 7, 7, 4 },			/* record route */
	{ 131, 7, 4, 198, 51, 100, 1 },	/* loose source route */
};

static const u8 extensions[][2] = {
	{ IPPROTO_HOPOPTS }, { IPPROTO_DSTOPTS }, { IPPROTO_ROUTING }, { IPPROTO_ROUTING, 1 },
	{ IPPROTO_FRAGMENT }, { IPPROTO_FRAGMENT, 1 },
};

static_assert(ARRAY_SIZE(shapes) + ARRAY_SIZE(errors4) + ARRAY_SIZE(options) == ENTRY_SAMPLES &&
	      ENTRY_SAMPLES + ARRAY_SIZE(errors6) + ARRAY_SIZE(extensions) == EXIT_SAMPLES,
	      "nodes.h has the wrong number of samples");

static void shaped(const struct node *node, u32 index, struct packet *p)
{
	struct flow flow = node_flow(node, shapes[index].proto, shapes[index].size);

	flow.frag = shapes[index].frag;
	flow.ttl = shapes[index].ttl;
	packet_ip4(p, &flow);
}

/* What @node's near host returns for a packet from the far one. */
static void returned(const struct node *node, const struct error *error, struct packet *p)
{
	struct packet lost;

	shaped(node->peer, error->shape, &lost);
	fourrd_put32(lost.data + 12, node->far.addr);
	fourrd_put32(lost.data + 16, node->near.addr);
	packet_fix_checksums(&lost);
	packet_error4(p, node->near.addr, error->icmp, &lost, error->quoted);
}

void entry_sample(const struct node *node, u32 index, struct packet *p)
{
	const u32 first_error = ARRAY_SIZE(shapes);
	const u32 first_option = first_error + ARRAY_SIZE(errors4);

	if (index < first_error) {
		shaped(node, index, p);
	} else if (index < first_option) {
		returned(node, &errors4[index - first_error], p);
	} else {
		shaped(node, 0, p);
		packet_add_options4(p, options[index - first_option], sizeof(options[0]));
	}
}

/* A sample that @node refuses has no tunnel packet, so the first one stands for it. */
static void tunnelled(const struct node *node, u32 index, struct packet *p)
{
	struct entry_context context = { .first = &(struct fourrd_l4){
		node->near.port, node->far.port, FOURRD_PORTS_KNOWN } };
	struct packet ip4;

	entry_sample(node, index, &ip4);
	if (core_entry(node->dom, &ip4, &context, p) && index)
		tunnelled(node, 0, p);
}

void exit_sample(const struct node *node, u32 index, struct packet *p)
{
	const u32 first_extension = ENTRY_SAMPLES + ARRAY_SIZE(errors6);

	if (index < ENTRY_SAMPLES) {
		tunnelled(node->peer, index, p);
	} else if (index < first_extension) {
		const struct error *error = &errors6[index - ENTRY_SAMPLES];
		struct packet lost;

		tunnelled(node, error->shape, &lost);
		packet_error6(p, ROUTER6, error->icmp, &lost, error->quoted);
	} else {
		const u8 *extension = extensions[index - first_extension];

		tunnelled(node->peer, 0, p);
		packet_add_extension6(p, extension[0], extension[1]);
	}
}
