// SPDX-License-Identifier: GPL-2.0
/*
 * Soliciting routers (RFC 4861), and duplicate address detection (RFC 4862 section 5.4).
 * libndp is no help: a probe has to be sent from ::, and it does not read PREF64.
 */

#include <errno.h>
#include <net/if.h>
#include <netinet/icmp6.h>
#include <unistd.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <4rd/checksum.h>

#include "base/clock.h"
#include "ndisc.h"

#define HOP_LIMIT	255
#define RETRANS_TIMER	SECONDS(1)
#define MAX_BATCH	100
#define IP6_SIZE	40
#define PROBE_SIZE	24

int ndisc_open(const struct link *dev)
{
	int fd = socket(AF_INET6, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, IPPROTO_ICMPV6);
	int on = 1, hops = HOP_LIMIT;
	struct icmp6_filter filter;

	if (fd < 0)
		return -1;
	ICMP6_FILTER_SETBLOCKALL(&filter);
	ICMP6_FILTER_SETPASS(ND_ROUTER_ADVERT, &filter);
	if (setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, dev->name, strlen(dev->name)) ||
	    setsockopt(fd, IPPROTO_ICMPV6, ICMP6_FILTER, &filter, sizeof(filter)) ||
	    setsockopt(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, &on, sizeof(on)) ||
	    setsockopt(fd, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, &hops, sizeof(hops))) {
		close(fd);
		return -1;
	}
	/* Until now it heard every device. */
	ndisc_read(fd, &(struct adverts){});
	return fd;
}

bool ndisc_solicit(int fd, const struct link *dev)
{
	u8 message[16] = { ND_ROUTER_SOLICIT, [8] = ND_OPT_SOURCE_LINKADDR, 1 };
	struct sockaddr_in6 routers = {
		.sin6_family = AF_INET6,
		.sin6_addr.s6_addr = { 0xff, 2, [15] = 2 },
		.sin6_scope_id = dev->index,
	};

	memcpy(message + 10, dev->mac, sizeof(dev->mac));
	return sendto(fd, message, dev->has_mac ? 16 : 8, 0, (void *)&routers, sizeof(routers)) > 0;
}

static bool is_from_the_link(struct msghdr *msg)
{
	const struct cmsghdr *cmsg = CMSG_FIRSTHDR(msg);

	return cmsg && cmsg->cmsg_type == IPV6_HOPLIMIT && *(int *)CMSG_DATA(cmsg) == HOP_LIMIT;
}

bool ndisc_read(int fd, struct adverts *adverts)
{
	bool heard = false;
	u8 data[9216];

	for (int i = 0; i < MAX_BATCH; i++) {
		struct iovec iov = { data, sizeof(data) };
		struct sockaddr_in6 from;
		u64 control[8];
		struct msghdr msg = {
			.msg_name = &from, .msg_namelen = sizeof(from),
			.msg_iov = &iov, .msg_iovlen = 1,
			.msg_control = control, .msg_controllen = sizeof(control),
		};
		ssize_t size = recvmsg(fd, &msg, 0);

		if (size < 0)
			break;
		if (is_from_the_link(&msg) && !(msg.msg_flags & MSG_TRUNC))
			heard |= adverts_add(adverts, fourrd_addr6_get(&from.sin6_addr), data, size,
					     clock_now());
	}
	return heard;
}

/* The socket passes only solicitations and advertisements of neighbours. */
static int open_probe(const struct link *dev, const struct sockaddr_ll *group)
{
	static struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 6),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_ICMPV6, 0, 4),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, IP6_SIZE),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ND_NEIGHBOR_SOLICIT, 1, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ND_NEIGHBOR_ADVERT, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, IP6_SIZE + PROBE_SIZE),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	struct packet_mreq join = { dev->index, PACKET_MR_MULTICAST, ETH_ALEN };
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	struct sock_fprog filter = { ARRAY_SIZE(code), code };

	memcpy(join.mr_address, group->sll_addr, ETH_ALEN);
	if (fd >= 0 && (setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) ||
			setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &join, sizeof(join)) ||
			bind(fd, (const void *)group, sizeof(*group)))) {
		close(fd);
		return -1;
	}
	return fd;
}

/* Its source is the unspecified address, which only a packet socket can send from. */
static void make_probe(u8 *packet, struct fourrd_addr6 addr)
{
	struct fourrd_addr6 group = { 0xff02ULL << 48, 0x1ff000000ULL | (addr.lo & 0xffffff) };
	u8 *icmp = packet + IP6_SIZE;

	memset(packet, 0, IP6_SIZE + PROBE_SIZE);
	packet[0] = 0x60;
	packet[5] = PROBE_SIZE;
	packet[6] = IPPROTO_ICMPV6;
	packet[7] = HOP_LIMIT;
	fourrd_addr6_put(packet + 24, group);
	icmp[0] = ND_NEIGHBOR_SOLICIT;
	fourrd_addr6_put(icmp + 8, addr);
	fourrd_put16(icmp + 2, ~fourrd_fold(fourrd_sum6(group) + PROBE_SIZE + IPPROTO_ICMPV6 +
					    fourrd_sum(icmp, PROBE_SIZE)));
}

/* An advertisement, or another node's probe.  Some links send our own frames back. */
static bool read_claim(int fd, const struct link *dev, struct fourrd_addr6 addr)
{
	u8 packet[IP6_SIZE + PROBE_SIZE];
	struct sockaddr_ll from;
	socklen_t size = sizeof(from);

	if (recvfrom(fd, packet, sizeof(packet), 0, (void *)&from, &size) != sizeof(packet))
		return false;
	return packet[7] == HOP_LIMIT && memcmp(from.sll_addr, dev->mac, ETH_ALEN) &&
	       fourrd_addr6_equal(fourrd_addr6_get(packet + IP6_SIZE + 8), addr) &&
	       (packet[IP6_SIZE] == ND_NEIGHBOR_ADVERT ||
		fourrd_addr6_any(fourrd_addr6_get(packet + 8)));
}

int ndisc_is_taken(const struct link *dev, struct fourrd_addr6 addr)
{
	struct sockaddr_ll group = {
		.sll_family = AF_PACKET,
		.sll_protocol = cpu_to_be16(ETH_P_IPV6),
		.sll_ifindex = dev->index,
		.sll_halen = ETH_ALEN,
		.sll_addr = { 0x33, 0x33, 0xff, addr.lo >> 16, addr.lo >> 8, addr.lo },
	};
	u8 probe[IP6_SIZE + PROBE_SIZE];
	int fd, taken = 0;
	u64 deadline;

	/* A mobile link, for one, has no neighbours: the /64 is all this node's. */
	if (!dev->has_mac || dev->flags & IFF_NOARP)
		return 0;
	make_probe(probe, addr);
	fd = open_probe(dev, &group);
	if (fd < 0 || sendto(fd, probe, sizeof(probe), 0, (void *)&group, sizeof(group)) < 0)
		taken = fail("cannot probe for a duplicate address on %s: %s", dev->name,
			     errno == EPERM ? "this needs root, or CAP_NET_RAW" : strerror(errno));
	deadline = clock_now() + RETRANS_TIMER;
	while (!taken && wait_readable(fd, deadline))
		taken = read_claim(fd, dev, addr);
	if (fd >= 0)
		close(fd);
	return taken;
}
