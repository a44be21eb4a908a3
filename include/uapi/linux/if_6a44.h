/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The netlink interface of the "6a44" link type (RFC 6751).
 *
 * All of it travels in IFLA_INFO_DATA, and the counters are ethtool's statistics.
 * A refusal carries an extended ack and changes nothing.
 *
 * Addresses are in network byte order, all other numbers in host order.
 * Values in this file are never changed or reused.
 */
#ifndef _UAPI_LINUX_IF_6A44_H
#define _UAPI_LINUX_IF_6A44_H

#include <linux/types.h>

#define SIXA44_KIND		"6a44"
/* A link's message has to fit the page that many programs give a dump of links. */
#define SIXA44_MAX_SITES	128
#define SIXA44_MAX_RETRY	86400
#define SIXA44_RATE_UNLIMITED	0xffffffffU

enum sixa44_role {
	SIXA44_ROLE_CLIENT,
	SIXA44_ROLE_RELAY,
	__SIXA44_ROLE_MAX
};

/* A client's state: RFC 6751 section 6.5.1. */
enum sixa44_state {
	SIXA44_STATE_DISABLED,
	SIXA44_STATE_SENT,
	SIXA44_STATE_RECEIVED,
	SIXA44_STATE_NO_RELAY,
	__SIXA44_STATE_MAX
};

/* An IPv4 prefix. */
struct sixa44_site {
	__be32 address;
	__u32 len;
};

/**
 * enum sixa44_link_attr - IFLA_INFO_DATA
 * @IFLA_6A44_UNSPEC: unused
 * @IFLA_6A44_ROLE: u8, &enum sixa44_role; default client.  A change of it
 *	returns the old role's own settings to their defaults.
 * @IFLA_6A44_PREFIX: in6_addr, a relay's: the provider's /48
 * @IFLA_6A44_SITES: array of &struct sixa44_site, a relay's: the outside
 *	addresses of the sites that it serves; one or more, and disjoint
 * @IFLA_6A44_RELAY: be32, the relays' address; default 192.88.99.2
 * @IFLA_6A44_LOCAL: be32, a client's: its own IPv4 address; by default, or if
 *	0, the private address that routing chooses toward the relay
 * @IFLA_6A44_UNDERLAY: string, the name of the only device or VRF that carries
 *	tunnel packets; empty for any device outside a VRF
 * @IFLA_6A44_ICMP_RATE: u32, how many ICMPv6 errors and error bubbles each CPU
 *	may make in a second: 0 for none, or SIXA44_RATE_UNLIMITED; default 1000
 * @IFLA_6A44_STATE: u8, replies only, a client's: &enum sixa44_state
 * @IFLA_6A44_ADDRESS: in6_addr, replies only: a client's, while it has one
 * @IFLA_6A44_NATIVE: flag, replies only: a client is disabled because the node
 *	has native IPv6
 * @IFLA_6A44_RETRY: u32, a client's: the seconds that it waits after finding no
 *	relay (T3), from 1; default 1800.  Once one has answered it waits less at first.
 * @__IFLA_6A44_MAX: internal
 *
 * RTM_NEWLINK leaves a setting that it does not name as it is.  It also makes a
 * client that has found no relay try again at once.
 */
enum sixa44_link_attr {
	IFLA_6A44_UNSPEC,
	IFLA_6A44_ROLE,
	IFLA_6A44_PREFIX,
	IFLA_6A44_SITES,
	IFLA_6A44_RELAY,
	IFLA_6A44_LOCAL,
	IFLA_6A44_UNDERLAY,
	IFLA_6A44_ICMP_RATE,
	IFLA_6A44_STATE,
	IFLA_6A44_ADDRESS,
	IFLA_6A44_NATIVE,
	IFLA_6A44_RETRY,
	__IFLA_6A44_MAX
};

#define IFLA_6A44_MAX		(__IFLA_6A44_MAX - 1)

#endif /* _UAPI_LINUX_IF_6A44_H */
