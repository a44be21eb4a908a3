/* SPDX-License-Identifier: GPL-2.0 */
/* Which of an uplink's prefixes and addresses to live on.  @in_use is kept if it is as good. */
#ifndef PREFIXES_H
#define PREFIXES_H

#include "client/uplink.h"

/* Append, as struct lease_prefix, all that a rule might cover: the best first. */
void uplink_prefixes(const struct uplink *uplink, struct fourrd_addr6 in_use, struct vec *prefixes);
/* Does any of those hold @addr? */
bool uplink_holds(const struct uplink *uplink, struct fourrd_addr6 addr);

/* Report that it has no @what, and return -1. */
int uplink_lacks(const struct uplink *uplink, const char *what);

/* The first 64 bits for a spare address: those of the device, or else of a delegation. */
int uplink_subnet(const struct uplink *uplink, struct fourrd_addr6 in_use, u64 *subnet);
/* A tunnel's end: an address of the device, one in a delegation, or one of another device. */
int uplink_local(const struct uplink *uplink, struct fourrd_addr6 in_use,
		 struct fourrd_addr6 *local);

#endif /* PREFIXES_H */
