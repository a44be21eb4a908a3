// SPDX-License-Identifier: GPL-2.0
/* Listening to netlink's multicast groups. */

#include <errno.h>
#include <linux/genetlink.h>
#include <linux/rtnetlink.h>

#include "events.h"
#include "genl.h"
#include "netlink.h"
#include "route.h"

#define MAX_BATCH	1000

static u32 buffer[8192];

struct mnl_socket *changes_open(void)
{
	struct mnl_socket *sock = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);

	if (sock && !mnl_socket_bind(sock, RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV4_ROUTE |
				     RTMGRP_IPV6_IFADDR | RTMGRP_IPV6_ROUTE, MNL_SOCKET_AUTOPID))
		return sock;
	report_error("cannot listen for changes of the network: %s", strerror(errno));
	return NULL;
}

/* A BR may see a whole BGP table come and go. */
static bool matters(const struct nlmsghdr *nlh, bool uplink)
{
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);

	if (nlh->nlmsg_type == RTM_NEWLINK || nlh->nlmsg_type == RTM_DELLINK)
		return true;
	if (nlh->nlmsg_type != RTM_NEWROUTE && nlh->nlmsg_type != RTM_DELROUTE)
		return uplink || rtm->rtm_family == AF_INET;
	if (rtm->rtm_protocol == ROUTE_PROTOCOL)
		return true;
	return uplink && rtm->rtm_dst_len <= (rtm->rtm_family == AF_INET6 ? 64 : 0);
}

bool changes_read(struct mnl_socket *sock, bool uplink)
{
	bool changed = false;

	for (int i = 0; i < MAX_BATCH; i++) {
		const struct nlmsghdr *nlh = (const struct nlmsghdr *)buffer;
		int len = mnl_socket_recvfrom(sock, buffer, sizeof(buffer));

		if (len < 0 && errno == EAGAIN)
			break;
		/* What was lost may have mattered. */
		changed |= len < 0;
		for (; len > 0 && mnl_nlmsg_ok(nlh, len); nlh = mnl_nlmsg_next(nlh, &len))
			changed |= matters(nlh, uplink);
	}
	return changed;
}

static struct str get_address(const struct nlattr *attr)
{
	if (!attr)
		return (struct str){};
	return mnl_attr_get_payload_len(attr) == sizeof(u32) ? str_addr4(attr_addr4(attr)) :
							       str_addr6(attr_addr6(attr));
}

static bool get_drop(const struct nlmsghdr *nlh, struct drop *drop)
{
	const struct nlattr *outer[FOURRD_A_MAX + 1], *tb[FOURRD_DROP_A_MAX + 1];

	nl_parse(nlh, GENL_HDRLEN, outer, FOURRD_A_MAX);
	attr_index_nest(outer[FOURRD_A_DROP], tb, FOURRD_DROP_A_MAX);
	*drop = (struct drop){
		.index = attr_number(outer[FOURRD_A_IFINDEX]),
		.missed = attr_number(tb[FOURRD_DROP_A_MISSED]),
		.source = get_address(tb[FOURRD_DROP_A_SOURCE]),
		.destination = get_address(tb[FOURRD_DROP_A_DESTINATION]),
		.protocol = attr_number(tb[FOURRD_DROP_A_PROTOCOL]),
		.has_ports = tb[FOURRD_DROP_A_SOURCE_PORT],
		.source_port = attr_number(tb[FOURRD_DROP_A_SOURCE_PORT]),
		.destination_port = attr_number(tb[FOURRD_DROP_A_DESTINATION_PORT]),
	};
	attr_string(tb[FOURRD_DROP_A_COUNTER], drop->counter, sizeof(drop->counter));
	return outer[FOURRD_A_DROP];
}

/* The kernel sends each in a datagram of its own. */
static int take_drops(struct mnl_socket *sock, bool (*take)(const struct drop *drop, void *data),
		      void *data)
{
	const struct nlmsghdr *nlh = (const struct nlmsghdr *)buffer;
	struct drop drop;

	for (;;) {
		int len = mnl_socket_recvfrom(sock, buffer, sizeof(buffer));

		if (len < 0 && errno == ENOBUFS)
			warning("some drops were not shown: the output is read too slowly");
		else if (len < 0 && errno != EINTR)
			return nl_fail(-errno, "cannot listen for drops");
		else if (len > 0 && mnl_nlmsg_ok(nlh, len) && get_drop(nlh, &drop) &&
			 !take(&drop, data))
			return 0;
	}
}

struct mnl_socket *group_join(const char *name)
{
	struct mnl_socket *sock;
	u32 group;

	if (genl_group(name, &group))
		return NULL;
	sock = mnl_socket_open2(NETLINK_GENERIC, SOCK_CLOEXEC);
	if (sock && !mnl_socket_bind(sock, 0, MNL_SOCKET_AUTOPID) &&
	    !mnl_socket_setsockopt(sock, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)))
		return sock;
	nl_fail(-errno, "cannot listen for %s", name);
	if (sock)
		mnl_socket_close(sock);
	return NULL;
}

int drops_listen(void (*ready)(void), bool (*take)(const struct drop *drop, void *data), void *data)
{
	struct mnl_socket *sock = group_join(FOURRD_GENL_DROPS);
	int err;

	if (!sock)
		return -1;
	ready();
	err = take_drops(sock, take, data);
	mnl_socket_close(sock);
	return err;
}
