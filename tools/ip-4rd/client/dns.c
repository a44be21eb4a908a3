// SPDX-License-Identifier: GPL-2.0
/* The DNS by way of c-ares.  Without that, the C library's resolver does what it can. */

#include <netdb.h>
#include <poll.h>
#include <stdio.h>

#include "base/clock.h"
#include "dns.h"

#define UNKNOWN_TTL	600

static void add_address(struct dns_answer *answer, const struct sockaddr *sa)
{
	const struct sockaddr_in6 *sa6 = (const void *)sa;
	struct fourrd_addr6 addr;

	if (sa->sa_family != AF_INET6 || answer->n == DNS_MAX_ADDRS)
		return;
	addr = fourrd_addr6_get(&sa6->sin6_addr);
	if (fourrd_addr6_routable(addr))
		answer->addr[answer->n++] = addr;
}

static enum dns_result conclude(struct dns_answer *answer, bool answered, const char *why)
{
	answer->why = answered ? "the DNS has none" : why;
	return answer->n ? DNS_FOUND : answered ? DNS_NONE : DNS_SILENT;
}

#ifdef HAVE_CARES

#include <ares.h>

#define PATIENCE	SECONDS(2)
#define TRY_MS		600
#define MAX_SERVERS	6
#define MAX_SOCKETS	16

/* From this release on, a link-local server has to name its device. */
#define CARES_NEEDS_ZONE	(ARES_VERSION >= 0x011800)

struct query {
	struct dns_answer *answer;
	struct pollfd fds[MAX_SOCKETS];
	bool done;
	int status;
};

static void watch_socket(void *data, ares_socket_t fd, int readable, int writable)
{
	struct query *query = data;
	struct pollfd *slot = NULL;

	for (struct pollfd *one = query->fds; one < query->fds + MAX_SOCKETS; one++)
		if (one->fd == fd || (one->fd < 0 && !slot))
			slot = one;
	if (!slot)
		return;
	slot->fd = readable || writable ? fd : -1;
	slot->events = (readable ? POLLIN : 0) | (writable ? POLLOUT : 0);
}

static void take_answer(void *data, int status, int timeouts, struct ares_addrinfo *info)
{
	struct query *query = data;

	query->done = true;
	query->status = status;
	if (!info)
		return;
	for (const struct ares_addrinfo_node *node = info->nodes; node; node = node->ai_next) {
		add_address(query->answer, node->ai_addr);
		query->answer->ttl = fourrd_min(query->answer->ttl, (u32)node->ai_ttl);
	}
	ares_freeaddrinfo(info);
}

static int use_servers(ares_channel channel, const struct vec *servers, const char *dev)
{
	char list[MAX_SERVERS * 72] = "";
	const struct fourrd_addr6 *server;

	vec_each(server, servers) {
		bool zone = CARES_NEEDS_ZONE && !fourrd_addr6_routable(*server);

		if (server_i < MAX_SERVERS)
			sprintf(list + strlen(list), "%s[%s]:53%s%s", server_i ? "," : "",
				str_addr6(*server).s, zone ? "%" : "", zone ? dev : "");
	}
	ares_set_local_dev(channel, dev);
	return ares_set_servers_ports_csv(channel, list);
}

static void await(ares_channel channel, struct query *query)
{
	u64 deadline = clock_now() + PATIENCE;

	while (!query->done && clock_left(deadline)) {
		poll(query->fds, MAX_SOCKETS, fourrd_min(clock_left(deadline), TRY_MS / 4));
		for (const struct pollfd *one = query->fds; one < query->fds + MAX_SOCKETS; one++)
			if (one->fd >= 0 && one->revents)
				ares_process_fd(channel,
						one->revents & ~POLLOUT ? one->fd : ARES_SOCKET_BAD,
						one->revents & POLLOUT ? one->fd : ARES_SOCKET_BAD);
		ares_process_fd(channel, ARES_SOCKET_BAD, ARES_SOCKET_BAD);
	}
}

enum dns_result dns_ask(const char *name, const struct vec *servers, const char *dev,
			struct dns_answer *answer)
{
	struct ares_addrinfo_hints hints = { .ai_family = AF_INET6, .ai_flags = ARES_AI_NOSORT };
	int mask = ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB, status;
	struct query query = { answer };
	struct ares_options options = {
		.timeout = TRY_MS,
		.tries = 3,
		.lookups = "b",
		.sock_state_cb = watch_socket,
		.sock_state_cb_data = &query,
	};
	ares_channel channel;
	char whole[NI_MAXHOST];

	*answer = (struct dns_answer){ .ttl = ~0U };
	for (int i = 0; i < MAX_SOCKETS; i++)
		query.fds[i].fd = -1;
	/* The system's hosts file and search list have no say in what the network is asked. */
	snprintf(whole, sizeof(whole), "%s%s", name,
		 servers && name[strlen(name) - 1] != '.' ? "." : "");
	status = ares_init_options(&channel, &options, servers ? mask | ARES_OPT_LOOKUPS : mask);
	if (status)
		return conclude(answer, false, ares_strerror(status));
	status = servers ? use_servers(channel, servers, dev) : ARES_SUCCESS;
	if (!status) {
		ares_getaddrinfo(channel, whole, NULL, &hints, take_answer, &query);
		await(channel, &query);
		status = query.done ? query.status : ARES_ETIMEOUT;
	}
	ares_destroy(channel);
	/* The hosts file gives none. */
	answer->ttl = answer->ttl ?: servers ? 0 : UNKNOWN_TTL;
	return conclude(answer, !status || status == ARES_ENODATA || status == ARES_ENOTFOUND,
			"no DNS server answers");
}

#else

enum dns_result dns_ask(const char *name, const struct vec *servers, const char *dev,
			struct dns_answer *answer)
{
	struct addrinfo hints = { .ai_family = AF_INET6, .ai_socktype = SOCK_DGRAM }, *all;
	int err;

	*answer = (struct dns_answer){ .ttl = UNKNOWN_TTL };
	if (servers) {
		warning("built without c-ares, this cannot ask the DNS servers that %s names", dev);
		return conclude(answer, false, "c-ares is missing");
	}
	err = getaddrinfo(name, NULL, &hints, &all);
	if (err)
		return conclude(answer, err != EAI_AGAIN && err != EAI_SYSTEM, gai_strerror(err));
	for (const struct addrinfo *one = all; one; one = one->ai_next)
		add_address(answer, one->ai_addr);
	freeaddrinfo(all);
	return conclude(answer, true, NULL);
}

#endif
