// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: mutate_packets
 *        mutate_packets NODE entry|exit TAP SEED COUNT [WORD...]
 *
 * Without arguments, prints each node's name and file, ended by a form feed.
 * Otherwise makes the tap device receive COUNT damaged samples of the node, or
 * endlessly many if COUNT is 0.  About half are paged, unless a WORD says so:
 *
 *   linear, paged   all of them; the packets are the same either way
 *   stateless       leave out fragments and large packets, whose fate depends on others
 *   offloaded       add random checksum and segmentation requests
 *   intact          send the first sample unchanged
 *
 * Prints how many packets the device accepted.  If TAP is "-", it prints the
 * packets instead, each after a 16-bit length.
 */

#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/uio.h>
#include <linux/if_tun.h>
#include <linux/virtio_net.h>

#include "device.h"
#include "nodes.h"
#include "random.h"

#define HEADERS	128	/* most damage goes where the parsers look */

static u64 seed, layout_seed;
static char **words;

static bool has_word(const char *word)
{
	for (char **given = words; *given; given++) {
		if (!strcmp(*given, word))
			return true;
	}
	return false;
}

static u32 below(u32 limit)
{
	return random_below(&seed, limit);
}

static u8 telling_byte(void)
{
	static const u8 bytes[] = { 0, 1, 2, 3, 4, 5, 6, 8, 11, 12, 17, 20, 32, 40, 43, 44, 58, 60,
				    0x45, 0x4f, 0x60, 0x7f, 0x80, 0x81, 0xfe, 0xff };

	return bytes[below(sizeof(bytes))];
}

static void damage(struct packet *p)
{
	u32 at = below(below(8) ? fourrd_min(p->len, HEADERS) : p->len), n = below(64);
	u8 noise[64];

	switch (below(8)) {
	case 0:
		p->len = 1 + at;
		break;
	case 1:
		random_fill(&seed, noise, n);
		packet_insert(p, at, noise, n);
		break;
	case 2:
		if (p->data[0] >> 4 == 6)
			packet_add_extension6(p, n % 2 ? IPPROTO_DSTOPTS : telling_byte(), n / 32);
		else
			p->data[0] = 0x40 | n % 16;
		break;
	case 3:
		p->data[at] = below(256);
		break;
	case 4:
	case 5:
		p->data[at] = telling_byte();
		break;
	default:
		p->data[at] ^= 1 << n % 8;
	}
}

/* Bits that flip at random never make one customer's address of another's. */
static void forge_source(struct packet *p)
{
	u32 size = p->data[0] >> 4 == 6 ? 16 : 4, at = size == 16 ? 8 : 12;

	memcpy(p->data + at, p->data + at + size, size);
}

static void mutate(struct packet *p)
{
	if (!below(32))
		forge_source(p);
	do {
		damage(p);
	} while (!below(3));
	if (below(4))
		packet_fix_length(p);
	if (below(4))
		packet_fix_checksums(p);
}

static bool needs_state(const struct packet *p)
{
	struct fourrd_ip4 ip4;
	struct fourrd_ip6 ip6;
	u32 at;

	fourrd_ip6_parse(p->data, p->len, &ip6);
	at = ip6.proto == IPPROTO_IPIP ? ip6.hlen : 0;
	fourrd_ip4_parse(p->data + at, p->len - at, &ip4);
	return fourrd_is_fragment(ip4.frag | ip6.frag) || p->len > 1200;
}

static struct virtio_net_hdr random_offloads(const struct packet *p, bool ipv6)
{
	u8 tcp = ipv6 ? VIRTIO_NET_HDR_GSO_TCPV6 : VIRTIO_NET_HDR_GSO_TCPV4;
	u32 transport = ipv6 ? 40 + 8 * below(2) : 20;

	return (struct virtio_net_hdr){
		.flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
		.csum_start = ETH_HLEN + (below(2) ? transport : transport + below(40)),
		.csum_offset = below(4) ? 6 + 10 * below(2) : 2 * below(20),
		.gso_type = below(2) ? 0 : tcp,
		.gso_size = 16 + below(p->len),
	};
}

/* With IFF_NAPI_FRAGS, the first piece becomes the sk_buff's head and each other one a page. */
static bool send_packet(int tap, struct packet *p, bool ipv6)
{
	static u8 frame[ETH_HLEN + PACKET_MAX] = { 2, 0, 0, 0, 0, 1, 2 };
	bool paged = has_word("paged") || (!has_word("linear") && random_below(&layout_seed, 2));
	struct virtio_net_hdr vnet = {};
	struct iovec pieces[5] = { { &vnet, sizeof(vnet) } };
	u32 at = 0, len = ETH_HLEN + p->len, n;

	if (tap < 0) {
		fourrd_put16(frame, p->len);
		return fwrite(frame, 2, 1, stdout) && fwrite(p->data, p->len, 1, stdout);
	}
	if (has_word("offloaded"))
		vnet = random_offloads(p, ipv6);
	fourrd_put16(frame + 12, ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	memcpy(frame + ETH_HLEN, p->data, p->len);
	for (n = 1; at < len; n++) {
		u32 size = (at ? 1 : ETH_HLEN) + random_below(&layout_seed, 64);

		if (!paged || size > len - at || n == ARRAY_SIZE(pieces) - 1)
			size = len - at;
		pieces[n] = (struct iovec){ frame + at, size };
		at += size;
	}
	if (writev(tap, pieces, n) > 0)
		return true;
	if (errno != EINVAL && errno != ENOMEM && errno != EIO)
		err(1, "writing to the tap device");
	return false;
}

static u32 send_packets(const struct node *node, bool ipv6, int tap, u32 count)
{
	static struct packet samples[EXIT_SAMPLES];
	u32 n_samples = ipv6 ? EXIT_SAMPLES : ENTRY_SAMPLES, accepted = 0;
	bool intact = has_word("intact"), stateless = has_word("stateless");

	for (u32 i = 0; i < n_samples; i++)
		(ipv6 ? exit_sample : entry_sample)(node, i, &samples[i]);
	for (u32 made = 0; !count || made < count;) {
		const struct packet *sample = &samples[intact ? 0 : below(n_samples)];
		struct packet p;

		memcpy(&p, sample, sizeof(p.len) + sample->len);
		if (!intact)
			mutate(&p);
		if (stateless && needs_state(&p))
			continue;
		accepted += send_packet(tap, &p, ipv6);
		made++;
	}
	return accepted;
}

int main(int argc, char **argv)
{
	const struct node *node;
	int tap = -1;
	u32 sent;

	if (argc == 1) {
		for_each_node(node)
			printf("%s\n%s\f", node->name, node->file);
		return 0;
	}
	if (argc < 6)
		errx(2, "usage: mutate_packets NODE entry|exit TAP SEED COUNT [WORD...]");
	if (strcmp(argv[3], "-"))
		tap = open_tun(argv[3],
			       IFF_TAP | IFF_NO_PI | IFF_VNET_HDR | IFF_NAPI | IFF_NAPI_FRAGS);
	seed = atoi(argv[4]);
	layout_seed = ~seed;
	words = argv + 6;
	sent = send_packets(node_named(argv[1]), !strcmp(argv[2], "exit"), tap, atoi(argv[5]));
	if (tap >= 0)
		printf("%u\n", sent);
	return 0;
}
