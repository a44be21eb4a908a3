/* SPDX-License-Identifier: GPL-2.0 */
/* Reading conntrack's IPv4 flows. */
#ifndef CONNTRACK_H
#define CONNTRACK_H

#include "attr.h"

struct flow_end {
	u32 addr;
	u16 port;		/* or an echo's identifier; 0 if there is none */
};

/* The ends of a flow as one side of the NAT sees them. */
struct flow_view {
	struct flow_end opener, answerer;
};

struct flow {
	u8 protocol;
	struct flow_view original;	/* on the opener's side */
	struct flow_view reply;		/* on the answerer's side */
	const char *state;
	u32 expires;			/* in seconds; 0 while a flowtable has it */
};

/* Call @take for each, as the kernel lists it. */
int conntrack_each(void (*take)(const struct flow *flow, void *data), void *data);

#endif /* CONNTRACK_H */
