/* SPDX-License-Identifier: GPL-2.0 */
/* What a CLAT finds out for itself. */
#ifndef CLAT_H
#define CLAT_H

#include "client/lookup.h"

/* All zeros at first. */
struct clat {
	struct lookup dns64;
	struct fourrd_addr6 probed;	/* the address that no neighbour had */
	u64 probed_in;			/* in this attachment of the uplink */
	struct retry retry;
};

/* Has the uplink IPv4 of its own, which link @name should leave alone?  If so, it is reported. */
bool clat_is_needless(const struct uplink *uplink, const char *underlay, const char *name);

/* On entry @prefix64 and @own are what the link has, or all zeros. */
int clat_find_prefix64(struct clat *clat, struct uplink *uplink, const struct lease *lease,
		       struct fourrd_addr6 own, struct fourrd_prefix6 *prefix64);
int clat_find_address(struct clat *clat, struct uplink *uplink, u32 addr4,
		      const struct fourrd_prefix6 *prefix64, struct fourrd_addr6 *own);

#endif /* CLAT_H */
