/* SPDX-License-Identifier: GPL-2.0 */
/* Asking an uplink's DHCPv6 server for a CE's options, beside the node's client. */
#ifndef INFORM_H
#define INFORM_H

#include "uplink.h"

struct inform {
	int fd;
	u32 transaction;	/* 0 once it has brought an offer */
	u64 began;
	u64 asked;
	u64 digest;		/* of the uplink, when it began */
	u64 answered_on;	/* and when @lease came */
	struct retry retry;
	bool answered;
	struct lease lease;	/* the last answer, which has no prefixes */
};

void inform_init(struct inform *inform);
void inform_free(struct inform *inform);
/* Ask if that is due.  It fails until there has been an answer. */
int inform_update(struct inform *inform, struct uplink *uplink);
/* Take in what is waiting on @inform->fd.  True if inform_update() has news or work. */
bool inform_read(struct inform *inform);

#endif /* INFORM_H */
