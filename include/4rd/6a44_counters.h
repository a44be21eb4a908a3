/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every counter of a 6a44 link.  "entry" is IPv6 going into IPv4, "exit" is what
 * arrives in IPv4.  The names are part of the interface.
 */
#ifndef SIXA44_COUNTERS_H
#define SIXA44_COUNTERS_H

/* X(constant, name, nearest kernel drop reason, meaning) */
#define SIXA44_DROPS(X)									\
	X(ENTRY_MALFORMED, entry_malformed, IP_INHDR,					\
	  "something other than a whole IPv6 packet was sent through the link")		\
	X(ENTRY_NOT_OWN_ADDRESS, entry_not_own_address, IP_RPFILTER,			\
	  "the source is not the address that this client has now")			\
	X(ENTRY_SPOOFED, entry_spoofed, IP_RPFILTER,					\
	  "a packet from outside has a source in the relay's prefix")			\
	X(ENTRY_ADDRESS, entry_address, IP_INADDRERRORS,				\
	  "a multicast, link-local or other address that cannot cross")			\
	X(ENTRY_NOT_SITE, entry_not_site, IP_OUTNOROUTES,				\
	  "the destination is in none of the sites, or no host of this one")		\
	X(ENTRY_LOOP, entry_loop, IP_OUTNOROUTES,					\
	  "the packet would come back to a relay, or to this link")			\
	X(ENTRY_TOO_BIG, entry_too_big, PKT_TOO_BIG,					\
	  "it has more than 1,280 bytes")						\
	X(ENTRY_NO_ROUTE, entry_no_route, IP_OUTNOROUTES,				\
	  "there is no IPv4 route to the far end")					\
	X(ENTRY_NO_MEMORY, entry_no_memory, NOMEM,					\
	  "out of memory")								\
	X(ENTRY_OUTPUT, entry_output, QDISC_DROP,					\
	  "the IPv4 firewall, a queue or an MTU below 1,308 refused the packet")	\
	X(EXIT_MALFORMED, exit_malformed, IP_INHDR,					\
	  "neither a bubble nor a whole IPv6 packet")					\
	X(EXIT_FRAGMENT, exit_fragment, IP_INHDR,					\
	  "the IPv4 packet came in fragments")						\
	X(EXIT_NOT_RELAY, exit_not_relay, IP_RPFILTER,					\
	  "it is not from, or at a relay not to, the relays' address and port")		\
	X(EXIT_BUBBLE, exit_bubble, UNHANDLED_PROTO,					\
	  "a bubble that answers no question, or at a relay asks none")			\
	X(EXIT_NOT_SITE, exit_not_site, IP_RPFILTER,					\
	  "the sender, or the client that it writes to, is in none of the sites")	\
	X(EXIT_SPOOFED, exit_spoofed, IP_RPFILTER,					\
	  "the IPv6 source is not the sender's; normal just after its NAT changed")	\
	X(EXIT_NOT_OWN_ADDRESS, exit_not_own_address, IP_INADDRERRORS,			\
	  "the destination is not the address that this client has now")		\
	X(EXIT_ADDRESS, exit_address, IP_INADDRERRORS,					\
	  "a multicast, link-local or other address that cannot cross")			\
	X(EXIT_LOOP, exit_loop, IP_OUTNOROUTES,						\
	  "the packet would come back to a relay")					\
	X(EXIT_TOO_BIG, exit_too_big, PKT_TOO_BIG,					\
	  "a packet for another client has more than 1,280 bytes")			\
	X(EXIT_POLICY, exit_policy, XFRM_POLICY,					\
	  "an IPsec policy forbids the packet")						\
	X(EXIT_ECN, exit_ecn, IP_INHDR,							\
	  "congestion was marked around a packet that does not use ECN")		\
	X(EXIT_ICMP, exit_icmp, UNHANDLED_PROTO,					\
	  "an ICMPv4 error has no ICMPv6 form")						\
	X(EXIT_ICMP_QUOTE, exit_icmp_quote, PKT_TOO_SMALL,				\
	  "an ICMPv4 error quotes a bubble, or less than the IPv6 header")		\
	X(EXIT_ICMP_FOREIGN, exit_icmp_foreign, IP_RPFILTER,				\
	  "an ICMPv4 error quotes a packet that this node cannot have sent")		\
	X(EXIT_ICMP_RATE, exit_icmp_rate, FULL_RING,					\
	  "ICMPv4 errors came faster than icmp-rate")					\
	X(EXIT_NO_MEMORY, exit_no_memory, NOMEM,					\
	  "out of memory")								\
	X(EXIT_BACKLOG, exit_backlog, CPU_BACKLOG,					\
	  "the receive queue was full; see net.core.netdev_max_backlog")

/*
 * X(constant, name, meaning).  Each packet that the link takes raises one counter
 * of packets or drops.  One that a relay turns round raises one at each side.
 */
#define SIXA44_TOTALS(X)								\
	X(ENTRY_PACKETS, entry_packets, "IPv6 packets sent in IPv4")			\
	X(ENTRY_BYTES, entry_bytes, "their bytes, as IPv6")				\
	X(EXIT_PACKETS, exit_packets, "IPv6 packets received in IPv4")			\
	X(EXIT_BYTES, exit_bytes, "their bytes, as IPv6")				\
	X(ENTRY_BUBBLES, entry_bubbles, "bubbles sent")					\
	X(EXIT_BUBBLES, exit_bubbles, "bubbles taken")					\
	X(EXIT_ERRORS, exit_errors, "ICMPv4 errors passed on as ICMPv6")

#define SIXA44_CONSTANT(constant, ...) SIXA44_##constant,

/* What becomes of a packet: one of the first four, or the counter of a drop. */
enum sixa44_verdict {
	SIXA44_OK,
	SIXA44_NOT_OURS,	/* CR-5: leave it to the stack */
	SIXA44_IS_BUBBLE,	/* for a client's machine, or for a relay to answer */
	SIXA44_TURN_ROUND,	/* RR4-2 */
	SIXA44_DROPS(SIXA44_CONSTANT)
	SIXA44_TOTALS(SIXA44_CONSTANT)
	SIXA44_COUNTER_END
};

#define SIXA44_FIRST_DROP	SIXA44_ENTRY_MALFORMED
#define SIXA44_FIRST_EXIT_DROP	SIXA44_EXIT_MALFORMED
#define SIXA44_FIRST_TOTAL	SIXA44_ENTRY_PACKETS

#endif /* SIXA44_COUNTERS_H */
