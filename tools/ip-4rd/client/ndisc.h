/* SPDX-License-Identifier: GPL-2.0 */
/* Neighbour discovery on a device.  It needs CAP_NET_RAW. */
#ifndef NDISC_H
#define NDISC_H

#include "advert.h"
#include "kernel/rtnl.h"

/* A socket that hears the routers of @dev, or -1 with errno. */
int ndisc_open(const struct link *dev);
bool ndisc_solicit(int fd, const struct link *dev);
/* Take in all that is waiting.  True if there was an advertisement. */
bool ndisc_read(int fd, struct adverts *adverts);

/* Take a second to ask if a neighbour has @addr.  1 if so, 0 if not, or -1. */
int ndisc_is_taken(const struct link *dev, struct fourrd_addr6 addr);

#endif /* NDISC_H */
