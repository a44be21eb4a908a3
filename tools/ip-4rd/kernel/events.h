/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel announces: changes of the network, and dropped packets. */
#ifndef EVENTS_H
#define EVENTS_H

#include "attr.h"

/* A socket that hears of links, addresses and routes.  NULL after a message. */
struct mnl_socket *changes_open(void);
/* Empty it.  Might a link have lost something or, with @uplink, the way out have changed? */
bool changes_read(struct mnl_socket *sock, bool uplink);

/* A socket in one of the module's multicast groups.  NULL after a message. */
struct mnl_socket *group_join(const char *name);

struct drop {
	u32 index;
	char counter[48];
	u32 missed;		/* drops before this one that were not reported */
	struct str source;	/* empty if the packet could not be read */
	struct str destination;
	u8 protocol;
	bool has_ports;
	u16 source_port, destination_port;
};

/* Call @take for each dropped packet, until it returns false.  @ready is called first. */
int drops_listen(void (*ready)(void), bool (*take)(const struct drop *drop, void *data),
		 void *data);

#endif /* EVENTS_H */
