// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: generator [-c] tap|veth|wire IN OUT PACKETS ROUNDS SENT [EXPECTED]
 *
 * Writes the packets of the list SENT to the device IN, PACKETS a round, and
 * waits after each batch until OUT has sent as many.  Prints the number sent and
 * the nanoseconds a packet of the best round.  With ROUNDS 0 it runs until SIGTERM.
 *
 * If EXPECTED is given, the first 1,000 have to leave OUT as that list has them.
 * If OUT is "-", the frames go to a foreign MAC address and are dropped on
 * arrival, which measures the generator itself.  If it is "+", the router gets them,
 * but none is waited for.
 *
 * With "wire" both are tap devices that run native XDP.  Only the sending is
 * timed; OUT is read between batches, unless it is "+".
 *
 * With -c an unrelated IPv6 route is added or removed every 300 packets.  That is not timed.
 */

#include <err.h>
#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
#include <linux/if_tun.h>
#include <linux/rtnetlink.h>

#include "base/util.h"
#include "device.h"
#include "packets.h"
#include "random.h"

#define BATCH		250	/* fits a tun device's queue */
#define CHURN		300
#define VERIFIED	1000
#define PATIENCE_NS	20000000000ULL

struct frame {
	u8 *data;
	u32 len;
};

static struct vec sent, expected;
static int input, output = -1, rtnl, counted_index;
static bool churn, wire, discard, unawaited;
static sig_atomic_t stopping;
static u64 total;

static u64 now(void)
{
	struct timespec t;

	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec * 1000000000ULL + t.tv_nsec;
}

static void load(struct vec *frames, const char *path)
{
	FILE *file = fopen(path, "r");
	u8 len[2];

	if (!file)
		err(1, "%s", path);
	while (fread(len, 2, 1, file)) {
		struct frame frame = { .len = ETH_HLEN + fourrd_get16(len) };

		frame.data = xalloc(frame.len);
		if (!fread(frame.data + ETH_HLEN, frame.len - ETH_HLEN, 1, file))
			errx(1, "%s is cut short", path);
		/* From 02:00:00:00:00:00 to the router, which ends in 1. */
		frame.data[0] = 2;
		frame.data[5] = discard ? 2 : 1;
		frame.data[6] = 2;
		fourrd_put16(frame.data + 12,
			     frame.data[ETH_HLEN] >> 4 == 4 ? ETH_P_IP : ETH_P_IPV6);
		vec_push(frames, &frame);
	}
	fclose(file);
}

static void send_next(void)
{
	const struct frame *frame = (struct frame *)sent.items + total++ % sent.n;

	if (write(input, frame->data, frame->len) != frame->len)
		err(1, "sending packet %llu", total);
}

/* The length, the addresses and the payload behind the UDP header; the rest may differ. */
static bool matches(const u8 *got, ssize_t len, const struct frame *want)
{
	bool ipv4 = want->data[ETH_HLEN] >> 4 == 4;
	u32 addresses = ETH_HLEN + (ipv4 ? 12 : 8), payload = ETH_HLEN + (ipv4 ? 28 : 68);

	return len == want->len &&
	       !memcmp(got + addresses, want->data + addresses, ipv4 ? 8 : 32) &&
	       !memcmp(got + payload, want->data + payload, len - payload);
}

static u64 counted(void)
{
	struct {
		struct nlmsghdr header;
		struct if_stats_msg body;
		struct rtattr attribute;
		struct rtnl_link_stats64 stats;
	} msg = {
		{ NLMSG_LENGTH(sizeof(msg.body)), RTM_GETSTATS, NLM_F_REQUEST },
		{ .ifindex = counted_index,
		  .filter_mask = IFLA_STATS_FILTER_BIT(IFLA_STATS_LINK_64) },
	};

	if (write(rtnl, &msg, msg.header.nlmsg_len) < 0 || read(rtnl, &msg, sizeof(msg)) < 0 ||
	    msg.header.nlmsg_type != RTM_NEWSTATS)
		errx(1, "cannot read the device's counters");
	return unawaited ? msg.stats.rx_packets + msg.stats.tx_packets : msg.stats.tx_packets;
}

/* Yielding lets a translator in user space run, and leaves the CPU no idle time. */
static void wait_for_count(u64 count)
{
	u64 deadline = 0, seen;

	for (sched_yield(); (seen = counted()) < count; sched_yield()) {
		deadline = deadline ?: now() + PATIENCE_NS;
		if (now() > deadline)
			errx(1, "%llu of %llu packets were lost", count - seen, total);
	}
}

/* Return: the size of the next frame that the router has forwarded to a tap, or -1. */
static ssize_t read_output(u8 *frame)
{
	ssize_t len;

	/* What goes to a group is the router's own chatter. */
	do {
		len = read(output, frame, PACKET_MAX);
	} while (len > 0 && frame[0] & 1);
	return len;
}

static void drain(u32 count)
{
	u8 frame[PACKET_MAX];

	for (; count && !unawaited; count--)
		if (read_output(frame) < 0)
			errx(1, "%u of %llu packets were lost", count, total);
}

static void verify(const char *dev)
{
	int capture = open_packet_socket(dev, wire ? 0 : ETH_P_ALL);
	const struct frame *want;
	u64 count = counted();
	u8 got[PACKET_MAX];

	vec_each(want, &expected) {
		ssize_t len;

		if (want_i == VERIFIED)
			break;
		send_next();
		len = wire ? read_output(got) : recv(capture, got, sizeof(got), MSG_DONTWAIT);
		count++;
		if (len < 0 && !wire) {
			wait_for_count(count);
			len = recv(capture, got, sizeof(got), MSG_DONTWAIT);
		}
		if (!matches(got, len, want))
			errx(1, "packet %llu left in the wrong form", total);
	}
	close(capture);
}

static void change_route(void)
{
	static bool present;
	struct {
		struct nlmsghdr header;
		struct rtmsg body;
		struct rtattr attribute;
		u8 prefix[16];
	} msg = {
		{ sizeof(msg), present ? RTM_DELROUTE : RTM_NEWROUTE,
		  NLM_F_REQUEST | NLM_F_ACK | (present ? 0 : NLM_F_CREATE | NLM_F_REPLACE) },
		{ .rtm_family = AF_INET6, .rtm_dst_len = 48, .rtm_table = RT_TABLE_MAIN,
		  .rtm_type = RTN_BLACKHOLE },
		{ RTA_LENGTH(sizeof(msg.prefix)), RTA_DST }, { 0x3f, 0xff, 0xde, 0xad },
	};

	if (write(rtnl, &msg, sizeof(msg)) < 0 || read(rtnl, &msg, sizeof(msg)) < 0 ||
	    ((struct nlmsgerr *)&msg.body)->error)
		errx(1, "cannot change a route");
	present = !present;
}

/* Or a profiler's samples would fall in step with the packets.  Every round spins alike. */
static void dither(u64 *seed)
{
	for (u32 spins = random_below(seed, 4000); spins; spins--)
		asm volatile("");
}

static u64 timed_round(u32 packets)
{
	u64 count = counted(), start = now(), seed = 0;

	for (u32 i = 1; i <= packets; i++) {
		send_next();
		if (i % 8 == 0)
			dither(&seed);
		if (i % CHURN == 0 && churn) {
			u64 pause = now();

			change_route();
			start += now() - pause;
		}
		if (i % BATCH && i != packets)
			continue;
		if (wire) {
			u64 pause = now();

			drain((i - 1) % BATCH + 1);
			start += now() - pause;
		} else {
			wait_for_count(count + i);
		}
	}
	return now() - start;
}

static void stop(int signal)
{
	stopping = true;
}

int main(int argc, char **argv)
{
	u32 packets, rounds;
	u64 best = ~0ULL;

	churn = argc > 1 && !strcmp(argv[1], "-c");
	argc -= churn;
	argv += churn;
	if (argc != 7 && argc != 8)
		errx(2, "usage: generator [-c] tap|veth|wire IN OUT %s",
		     "PACKETS ROUNDS SENT [EXPECTED]");
	signal(SIGTERM, stop);
	wire = !strcmp(argv[1], "wire");
	input = strcmp(argv[1], "veth") ? open_tun(argv[2], IFF_TAP | IFF_NO_PI) :
					  open_packet_socket(argv[2], 0);
	discard = !strcmp(argv[3], "-");
	unawaited = discard || !strcmp(argv[3], "+");
	/* A tap runs native XDP only for a writer that does not block. */
	if (wire)
		fcntl(input, F_SETFL, O_NONBLOCK);
	if (wire && !unawaited) {
		output = open_tun(argv[3], IFF_TAP | IFF_NO_PI);
		fcntl(output, F_SETFL, O_NONBLOCK);
		/* The kernel takes up to a second to act on a carrier. */
		sleep(2);
	}
	counted_index = if_nametoindex(argv[unawaited ? 2 : 3]);
	rtnl = socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
	packets = atoi(argv[4]);
	rounds = atoi(argv[5]);
	load(&sent, argv[6]);
	if (argc == 8) {
		load(&expected, argv[7]);
		verify(argv[3]);
	}

	for (u32 i = 0; rounds ? i < rounds : !stopping; i++) {
		u64 time = timed_round(packets);

		best = time < best ? time : best;
	}
	printf("%llu %.1f\n", total, (double)best / packets);
	return 0;
}
