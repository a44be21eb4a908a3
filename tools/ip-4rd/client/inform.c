// SPDX-License-Identifier: GPL-2.0
/*
 * DHCPv6 Information-request (RFC 8415 section 18.2.6).
 *
 * systemd-networkd and NetworkManager pass on no option that they do not know.  They
 * hold the client's port, so this uses a raw socket, which takes nothing from them.
 * It also sees their leases being renewed, and then asks again.
 */

#include <errno.h>
#include <sys/random.h>
#include <unistd.h>
#include <linux/filter.h>

#include "inform.h"

#define CLIENT_PORT		546
#define SERVER_PORT		547
#define UDP_SIZE		8
#define HEAD_SIZE		(UDP_SIZE + 4)
#define REPLY			7
#define INFORMATION_REQUEST	11

/* Section 7.6 */
#define TIMEOUT			SECONDS(1)
#define IRT_DEFAULT		86400
#define IRT_MINIMUM		600

#define MAX_BATCH		100

void inform_init(struct inform *inform)
{
	*inform = (struct inform){ .fd = -1 };
}

static void stop_listening(struct inform *inform)
{
	if (inform->fd >= 0)
		close(inform->fd);
	inform->fd = -1;
}

void inform_free(struct inform *inform)
{
	stop_listening(inform);
	lease_free(&inform->lease);
}

/* Bound to the link-local address, it costs other UDP nothing but a comparison. */
static int listen_on(struct inform *inform, const struct uplink *uplink)
{
	static struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 2),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, CLIENT_PORT, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, ~0U),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	struct sockaddr_in6 own = { .sin6_family = AF_INET6, .sin6_scope_id = uplink->dev.index };
	struct sock_fprog filter = { ARRAY_SIZE(code), code };
	int fd, checksum_at = 6;

	if (fourrd_addr6_any(uplink_link_local(uplink)))
		return fail("%s has no link-local address yet", uplink->dev.name);
	fourrd_addr6_put(&own.sin6_addr, uplink_link_local(uplink));
	fd = socket(AF_INET6, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, IPPROTO_UDP);
	inform->fd = fd;
	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) &&
	    !setsockopt(fd, IPPROTO_IPV6, IPV6_CHECKSUM, &checksum_at, sizeof(checksum_at)) &&
	    !bind(fd, (void *)&own, sizeof(own)))
		return 0;
	report_error("cannot use DHCPv6 on %s: %s", uplink->dev.name,
		     errno == EPERM ? "this needs root, or CAP_NET_RAW" : strerror(errno));
	stop_listening(inform);
	return -1;
}

/* It names no client: a second identity on the uplink might upset the server. */
static void send_request(struct inform *inform, const struct uplink *uplink)
{
	static const u16 others[] = { DHCP_S46_PRIORITY, DHCP_DNS_SERVERS, DHCP_REFRESH_TIME };
	struct sockaddr_in6 servers = {
		.sin6_family = AF_INET6,
		.sin6_addr.s6_addr = { 0xff, 2, [13] = 1, [15] = 2 },
		.sin6_scope_id = uplink->dev.index,
	};
	u8 message[64] = {}, *at = message + HEAD_SIZE + 10;

	inform->asked = clock_now();
	if (!inform->transaction) {
		getrandom(&inform->transaction, sizeof(inform->transaction), 0);
		inform->transaction = inform->transaction % 0xffffff + 1;
		inform->began = inform->asked;
	}
	for (const u16 *code = lease_offers; *code; code++, at += 2)
		fourrd_put16(at, *code);
	for (size_t i = 0; i < ARRAY_SIZE(others); i++, at += 2)
		fourrd_put16(at, others[i]);

	fourrd_put32(message, CLIENT_PORT << 16 | SERVER_PORT);
	fourrd_put16(message + 4, at - message);
	fourrd_put32(message + UDP_SIZE, INFORMATION_REQUEST << 24 | inform->transaction);
	fourrd_put32(message + HEAD_SIZE, DHCP_ELAPSED_TIME << 16 | 2);
	fourrd_put16(message + HEAD_SIZE + 4, least((inform->asked - inform->began) / 10, 0xffff));
	fourrd_put32(message + HEAD_SIZE + 6, DHCP_REQUESTED << 16 |
		     (at - message - HEAD_SIZE - 10));
	sendto(inform->fd, message, at - message, 0, (void *)&servers, sizeof(servers));
	retry_failed(&inform->retry);
}

/* Section 21.23 */
static u32 refresh_time(const struct lease *lease)
{
	struct option option = {};

	if (!lease_find(lease, DHCP_REFRESH_TIME, &option) || option.size != 4)
		return IRT_DEFAULT;
	return most(fourrd_get32(option.at), IRT_MINIMUM);
}

static bool same_server(const struct lease *a, const struct lease *b)
{
	struct option one = {}, other = {};

	return lease_find(a, DHCP_SERVER_ID, &one) && lease_find(b, DHCP_SERVER_ID, &other) &&
	       one.size == other.size && !memcmp(one.at, other.at, one.size);
}

/* Another server may yet answer with an offer, so one without does not end the exchange. */
static void take_answer(struct inform *inform, struct lease *reply)
{
	struct lease old = inform->lease;

	/* While the uplink is the same, only the server that made an offer can withdraw it. */
	if (!lease_has_offer(reply) && lease_has_offer(&old) && !same_server(reply, &old) &&
	    inform->answered_on == inform->digest)
		return;
	inform->answered_on = inform->digest;
	vec_free(&reply->prefixes);
	inform->lease = *reply;
	*reply = old;
	inform->answered = true;
	if (!lease_has_offer(&inform->lease))
		return;
	inform->transaction = 0;
	inform->retry = (struct retry){ clock_now() + SECONDS(refresh_time(&inform->lease)) };
}

static bool take_reply(struct inform *inform, const u8 *message, size_t size)
{
	struct lease reply = {};
	bool news = false, muted;

	if (size < HEAD_SIZE || fourrd_get16(message + 2) != CLIENT_PORT ||
	    message[UDP_SIZE] != REPLY)
		return false;
	muted = report_mute(true);
	/* Section 16.10 */
	if (!lease_parse(&reply, message + HEAD_SIZE, size - HEAD_SIZE) &&
	    lease_find(&reply, DHCP_SERVER_ID, &(struct option){})) {
		if (inform->transaction &&
		    (fourrd_get32(message + UDP_SIZE) & 0xffffff) == inform->transaction) {
			take_answer(inform, &reply);
			news = true;
		} else if (reply.prefixes.n || lease_find(&reply, DHCP_IA_NA, &(struct option){})) {
			inform->retry.due = least(inform->retry.due, inform->asked + TIMEOUT);
			news = true;
		}
	}
	report_mute(muted);
	lease_free(&reply);
	return news;
}

bool inform_read(struct inform *inform)
{
	static u8 message[65536];
	bool news = false;

	for (int i = 0; i < MAX_BATCH; i++) {
		ssize_t size = recv(inform->fd, message, sizeof(message), 0);

		if (size < 0)
			break;
		news |= take_reply(inform, message, size);
	}
	return news;
}

int inform_update(struct inform *inform, struct uplink *uplink)
{
	if (inform->digest != uplink->digest) {
		stop_listening(inform);
		inform->digest = uplink->digest;
		inform->transaction = 0;
		inform->retry = (struct retry){};
	}
	if (inform->fd < 0 && listen_on(inform, uplink))
		return -1;
	if (clock_now() >= inform->retry.due) {
		send_request(inform, uplink);
		while (inform->transaction && wait_readable(inform->fd, inform->asked + TIMEOUT))
			inform_read(inform);
	}
	uplink_wake_at(uplink, inform->retry.due);
	if (inform->answered)
		return 0;
	return fail("no DHCPv6 server answers on %s: check that the firewall admits UDP port 546",
		    uplink->dev.name);
}
