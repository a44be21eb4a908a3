/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Netlink requests.  There is one socket for each bus, opened on first use.
 * These functions print nothing: they return a negative errno, for nl_fail().
 */
#ifndef NETLINK_H
#define NETLINK_H

#include <libmnl/libmnl.h>

#include "util.h"

#define NL_REQUEST_SIZE	65536

/* Begin a request with a zeroed family header.  It is valid until the next one is begun. */
struct nlmsghdr *nl_request(u16 type, u16 flags, size_t header_size);

/* Send it on @bus, hand each reply to @cb if there is one, and wait for the end. */
int nl_talk(int bus, struct nlmsghdr *nlh, mnl_cb_t cb, void *data);

/*
 * The same for a dump, in which @cb appends to @result.  A dump that the
 * kernel marks as inconsistent is begun again, with @result as it was.
 */
int nl_dump(int bus, struct nlmsghdr *nlh, mnl_cb_t cb, struct vec *result, void *data);

/*
 * Queue a request that has no reply, to be sent with many others.  An error may
 * be that of an earlier one; nl_failed() is the request that drew it.
 */
int nl_queue(int bus, const struct nlmsghdr *nlh);
int nl_flush(int bus);
const struct nlmsghdr *nl_failed(void);

/* Report "what: why", with the kernel's own words if it gave any.  Returns -1. */
__printf(2, 3) int nl_fail(int err, const char *fmt, ...);

#endif /* NETLINK_H */
