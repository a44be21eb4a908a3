// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: mutate_netlink SEED COUNT <REQUESTS
 *
 * Sends COUNT damaged copies of the given RTM_NEWLINK and generic netlink
 * requests, and waits for the answer to each.  Only the attributes that the 4rd
 * module reads are damaged.  The nlmsg_pid of each sample is its netlink protocol.
 * Prints "ERRNO HAS-MESSAGE COUNT" for each outcome.
 */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <linux/genetlink.h>
#include <linux/rtnetlink.h>

#include "base/util.h"
#include "random.h"

#define MAX_ERRNO	4096
#define __aligned(n)	__attribute__((__aligned__(n)))

static u8 request[1 << 16] __aligned(4);
static u32 outcomes[MAX_ERRNO][2];
static u32 length, odds;
static u64 seed;

static u32 below(u32 limit)
{
	return random_below(&seed, limit);
}

static void append(const void *data, u32 len)
{
	memcpy(request + length, data, len);
	length += len;
}

static void damage(struct nlattr *attr)
{
	static const u8 limits[] = { 0, 1, 2, 3, 15, 16, 17, 31, 32, 33, 48, 64, 80, 128, 129,
				     255 };
	u32 start = (u8 *)attr - request + NLA_HDRLEN, size = length - start;

	switch (below(size ? 10 : 3)) {
	case 0:
		attr->nla_type ^= below(8) ? below(32) : NLA_F_NESTED;
		break;
	case 1:
		attr->nla_len += below(17) - 8;
		break;
	case 2:
		length = start + below(size + 20);
		attr->nla_len = NLA_HDRLEN + length - start;
		break;
	case 3:
	case 4:
	case 5:
		request[start + below(size)] = limits[below(sizeof(limits))];
		break;
	default:
		request[start + below(size)] ^= 1 << below(8);
	}
}

/* Copy attributes, and leave those of the first @spared levels alone. */
static void copy_attributes(const u8 *p, const u8 *end, int spared)
{
	while (p < end) {
		const struct nlattr *from = (const struct nlattr *)p;
		struct nlattr *to = (struct nlattr *)(request + length);
		bool chosen = spared <= 0 && !below(odds), again = chosen && !below(8);

		append(from, NLA_HDRLEN);
		if (from->nla_type & NLA_F_NESTED)
			copy_attributes(p + NLA_HDRLEN, p + from->nla_len, spared - 1);
		else
			append(p + NLA_HDRLEN, from->nla_len - NLA_HDRLEN);
		to->nla_len = request + length - (u8 *)to;
		if (chosen && !below(8))
			length = (u8 *)to - request;
		else if (chosen && !again)
			damage(to);
		length = NLA_ALIGN(length);
		if (!again)
			p += NLA_ALIGN(from->nla_len);
	}
}

static void make_request(const struct nlmsghdr *sample)
{
	bool rtnl = sample->nlmsg_pid == NETLINK_ROUTE;
	u32 fixed = NLMSG_LENGTH(rtnl ? sizeof(struct ifinfomsg) : GENL_HDRLEN);
	const u8 *start = (const u8 *)sample;

	odds = 2 + sample->nlmsg_len / (4 << below(3));
	do {
		length = 0;
		append(sample, fixed);
		copy_attributes(start + fixed, start + sample->nlmsg_len, rtnl ? 2 : 0);
	} while (length == sample->nlmsg_len && !memcmp(request, sample, length));
	((struct nlmsghdr *)request)->nlmsg_len = length;
}

static void await_answer(int fd)
{
	static u8 reply[1 << 16] __aligned(4);

	for (;;) {
		struct nlmsghdr *msg = (struct nlmsghdr *)reply;
		int len = read(fd, reply, sizeof(reply));

		if (len <= 0)
			err(1, "waiting for an answer");
		for (; NLMSG_OK(msg, len); msg = NLMSG_NEXT(msg, len)) {
			if (msg->nlmsg_type != NLMSG_ERROR && msg->nlmsg_type != NLMSG_DONE)
				continue;
			outcomes[-*(int *)NLMSG_DATA(msg)][!!(msg->nlmsg_flags & NLM_F_ACK_TLVS)]++;
			return;
		}
	}
}

static int open_netlink(int protocol)
{
	int fd = socket(AF_NETLINK, SOCK_RAW, protocol), on = 1;

	if (fd < 0 || setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)))
		err(1, "netlink socket");
	return fd;
}

int main(int argc, char **argv)
{
	int rtnl = open_netlink(NETLINK_ROUTE), genl = open_netlink(NETLINK_GENERIC);
	static u8 input[1 << 16] __aligned(4);
	struct nlmsghdr *msg = (struct nlmsghdr *)input, *samples[256];
	int len = fread(input, 1, sizeof(input), stdin);
	u32 n = 0;

	for (; NLMSG_OK(msg, len) && n < ARRAY_SIZE(samples); msg = NLMSG_NEXT(msg, len))
		samples[n++] = msg;
	if (argc != 3 || !n)
		errx(2, "usage: mutate_netlink SEED COUNT <REQUESTS");
	seed = atoi(argv[1]);

	for (int left = atoi(argv[2]); left > 0; left--) {
		const struct nlmsghdr *sample = samples[below(n)];
		int fd = sample->nlmsg_pid == NETLINK_ROUTE ? rtnl : genl;

		make_request(sample);
		if (write(fd, request, length) != length)
			err(1, "sending a request");
		await_answer(fd);
	}
	for (u32 i = 0; i < 2 * MAX_ERRNO; i++) {
		if (outcomes[i / 2][i % 2])
			printf("%u %u %u\n", i / 2, i % 2, outcomes[i / 2][i % 2]);
	}
	return 0;
}
