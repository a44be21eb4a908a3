/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Netlink requests.  There is one socket for each bus, opened on first use.
 * These functions print nothing: they return a negative errno, for nl_fail().
 */
#ifndef NETLINK_H
#define NETLINK_H

#include <linux/ethtool.h>

#include "attr.h"

#define NL_REQUEST_SIZE	65536

/* Begin a request with a zeroed family header.  It is valid until the next one is begun. */
struct nlmsghdr *nl_request(u16 type, u16 flags, size_t header_size);

/*
 * Send it on @bus, hand each reply to @cb if there is one, and wait for the end.
 * -EINTR is the end of a dump that the kernel marked as inconsistent.
 */
int nl_talk(int bus, struct nlmsghdr *nlh, mnl_cb_t cb, void *data);

/*
 * The same for a dump, in which @cb appends to @result.  An inconsistent one is
 * begun again, with @result as it was.
 */
int nl_dump(int bus, struct nlmsghdr *nlh, mnl_cb_t cb, struct vec *result, void *data);
/* The same, but after so many @tries it returns -EINTR, with what the last one gave. */
int nl_try_dump(int bus, struct nlmsghdr *nlh, mnl_cb_t cb, struct vec *result, void *data,
		int tries);

/* Index attributes by type in @tb, which has @max + 1 places. */
void nl_parse(const struct nlmsghdr *nlh, size_t header_size, const struct nlattr **tb, u16 max);

/* Report "what: why", with the kernel's own words if it gave any.  Returns -1. */
__printf(2, 3) int nl_fail(int err, const char *fmt, ...);

/*
 * The ioctl of ethtool, which unlike its netlink family has a driver's own statistics.
 * @request begins with its ETHTOOL_* command, and takes the answer.
 */
int ethtool_ask(const char *dev, void *request);

#endif /* NETLINK_H */
