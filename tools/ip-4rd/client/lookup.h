/* SPDX-License-Identifier: GPL-2.0 */
/* A name whose addresses are kept for as long as they hold. */
#ifndef LOOKUP_H
#define LOOKUP_H

#include "dns.h"
#include "uplink.h"

/* All zeros is one that has not been asked yet. */
struct lookup {
	char name[HOST_NAME_SIZE];
	u64 digest;		/* of the uplink and the servers, when it was asked */
	struct retry retry;
	enum dns_result result;
	struct dns_answer answer;
};

/*
 * Bring @lookup up to date, if that is due.  The servers of @lease, which may be NULL,
 * and of the uplink's routers are asked before the system's.  With @network_decides,
 * their word that there is no address is final.
 */
enum dns_result lookup_update(struct lookup *lookup, const char *name, struct uplink *uplink,
			      const struct lease *lease, bool network_decides);

#endif /* LOOKUP_H */
