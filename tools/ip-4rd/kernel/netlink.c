// SPDX-License-Identifier: GPL-2.0
/* Netlink requests, and the kernel's reasons for refusing them. */

#include <errno.h>
#include <stdarg.h>

#include "netlink.h"

#define REPLY_SIZE	65536
#define DUMP_TRIES	20

static u32 request[NL_REQUEST_SIZE / sizeof(u32)];
static char kernel_says[256];

static struct mnl_socket *bus_socket(int bus)
{
	static const int options[] = { NETLINK_EXT_ACK, NETLINK_CAP_ACK, NETLINK_GET_STRICT_CHK };
	static struct mnl_socket *sockets[MAX_LINKS];
	int on = 1;

	if (sockets[bus])
		return sockets[bus];
	sockets[bus] = mnl_socket_open2(bus, SOCK_CLOEXEC);
	for (size_t i = 0; sockets[bus] && i < ARRAY_SIZE(options); i++)
		mnl_socket_setsockopt(sockets[bus], options[i], &on, sizeof(on));
	return sockets[bus];
}

struct nlmsghdr *nl_request(u16 type, u16 flags, size_t header_size)
{
	struct nlmsghdr *nlh = (struct nlmsghdr *)request;

	/* libmnl leaves padding as it finds it. */
	memset(request, 0, nlh->nlmsg_len);
	mnl_nlmsg_put_header(nlh);
	nlh->nlmsg_type = type;
	nlh->nlmsg_flags = NLM_F_REQUEST | flags;
	mnl_nlmsg_put_extra_header(nlh, header_size);
	return nlh;
}

void nl_parse(const struct nlmsghdr *nlh, size_t header_size, const struct nlattr **tb, u16 max)
{
	size_t len = mnl_nlmsg_get_payload_len(nlh), skip = MNL_ALIGN(header_size);

	attr_index(mnl_nlmsg_get_payload_offset(nlh, header_size), len > skip ? len - skip : 0, tb,
		   max);
}

/* The outcome that an NLMSG_ERROR or NLMSG_DONE reports. */
static int outcome(const struct nlmsghdr *nlh)
{
	const struct nlattr *tb[NLMSGERR_ATTR_MAX + 1];
	size_t header_size = nlh->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	int err = 0;

	if (mnl_nlmsg_get_payload_len(nlh) >= sizeof(err))
		memcpy(&err, mnl_nlmsg_get_payload(nlh), sizeof(err));
	if (err < 0 && nlh->nlmsg_flags & NLM_F_ACK_TLVS) {
		nl_parse(nlh, header_size, tb, NLMSGERR_ATTR_MAX);
		attr_string(tb[NLMSGERR_ATTR_MSG], kernel_says, sizeof(kernel_says));
	}
	return err < 0 ? err : 0;
}

/* Every reply is read, even after a failure, so that the socket stays usable. */
static int receive(struct mnl_socket *sock, u32 seq, mnl_cb_t cb, void *data)
{
	static u32 reply[REPLY_SIZE / sizeof(u32)];
	int err = 0;

	for (;;) {
		const struct nlmsghdr *nlh = (const struct nlmsghdr *)reply;
		int len = mnl_socket_recvfrom(sock, reply, sizeof(reply));

		if (len < 0 && errno != EINTR)
			return -errno;
		for (; len > 0 && mnl_nlmsg_ok(nlh, len); nlh = mnl_nlmsg_next(nlh, &len)) {
			if (nlh->nlmsg_seq != seq)
				continue;
			if (nlh->nlmsg_flags & NLM_F_DUMP_INTR && !err)
				err = -EINTR;
			if (nlh->nlmsg_type == NLMSG_ERROR || nlh->nlmsg_type == NLMSG_DONE)
				return outcome(nlh) ?: err;
			if (cb && err != -EBADMSG && cb(nlh, data) == MNL_CB_ERROR)
				err = -EBADMSG;
		}
	}
}

int nl_talk(int bus, struct nlmsghdr *nlh, mnl_cb_t cb, void *data)
{
	struct mnl_socket *sock = bus_socket(bus);
	static u32 seq;

	*kernel_says = '\0';
	nlh->nlmsg_flags |= NLM_F_ACK;
	nlh->nlmsg_seq = ++seq;
	if (!sock || mnl_socket_sendto(sock, nlh, nlh->nlmsg_len) < 0)
		return -errno;
	return receive(sock, seq, cb, data);
}

int nl_try_dump(int bus, struct nlmsghdr *nlh, mnl_cb_t cb, struct vec *result, void *data,
		int tries)
{
	size_t before = result->n;
	int err = -EINTR;

	nlh->nlmsg_flags |= NLM_F_DUMP;
	while (err == -EINTR && tries--) {
		result->n = before;
		err = nl_talk(bus, nlh, cb, data);
	}
	return err;
}

int nl_dump(int bus, struct nlmsghdr *nlh, mnl_cb_t cb, struct vec *result, void *data)
{
	int err = nl_try_dump(bus, nlh, cb, result, data, DUMP_TRIES);

	if (err != -EINTR)
		return err;
	strcpy(kernel_says, "it keeps changing: try again");
	return -EAGAIN;
}

int nl_fail(int err, const char *fmt, ...)
{
	const char *why = kernel_says;
	char what[256];
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(what, sizeof(what), fmt, ap);
	va_end(ap);

	if (!strncmp(why, FOURRD_KIND ": ", strlen(FOURRD_KIND ": ")))
		why += strlen(FOURRD_KIND ": ");
	if (!*why)
		why = err == -EPERM ? "this needs root, or CAP_NET_ADMIN" : strerror(-err);
	return fail("%s: %s", what, why);
}
