/* SPDX-License-Identifier: GPL-2.0 */
/* What dhcpcd and dhclient tell their hooks, in the environment. */
#ifndef CLIENT_H
#define CLIENT_H

#include "lease.h"

enum dhcp_client { CLIENT_DHCPCD, CLIENT_DHCLIENT };

enum lease_event {
	LEASE_UNTOUCHED,
	LEASE_RESTARTED,	/* its prefixes are forgotten, and will be told again */
	LEASE_CHANGED,
	LEASE_LAPSED,		/* the client has dropped it only for want of carrier */
	LEASE_ENDED,
};

/* Change @lease, which is what was known of device @dev, by the event in the environment. */
enum lease_event client_event(enum dhcp_client client, const char *dev, struct lease *lease);

#endif /* CLIENT_H */
