/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every counter of a link.  "entry" is IPv4 going into the domain, "exit" is
 * IPv6 coming out of it.  The names are part of the interface.
 */
#ifndef FOURRD_COUNTERS_H
#define FOURRD_COUNTERS_H

/* X(constant, name, nearest kernel drop reason, meaning) */
#define FOURRD_DROPS(X)									\
	X(ENTRY_UNCONFIGURED, entry_unconfigured, DEV_READY,				\
	  "the link's configuration is incomplete, or its underlay is missing")		\
	X(ENTRY_NOT_IPV4, entry_not_ipv4, UNHANDLED_PROTO,				\
	  "something other than IPv4 was routed through the link")			\
	X(ENTRY_MALFORMED, entry_malformed, IP_INHDR,					\
	  "the IPv4 header or its lengths are invalid")					\
	X(ENTRY_ADDRESS, entry_address, IP_INADDRERRORS,				\
	  "a multicast, broadcast or other address that cannot cross the domain")	\
	X(ENTRY_OPTIONS, entry_options, IP_INHDR,					\
	  "IPv4 options cannot cross a 4rd domain")					\
	X(ENTRY_SOURCE_ROUTE, entry_source_route, IP_INHDR,				\
	  "an unfinished source route cannot be translated")				\
	X(ENTRY_PROTOCOL, entry_protocol, IP_NOPROTO,					\
	  "the protocol number would be an extension header or ICMPv6 in IPv6")		\
	X(ENTRY_REDIRECT, entry_redirect, UNHANDLED_PROTO,				\
	  "an ICMP redirect, which means nothing across the domain")			\
	X(ENTRY_SPOOFED, entry_spoofed, IP_RPFILTER,					\
	  "a packet from outside has a source address that belongs to a CE")		\
	X(ENTRY_NOT_OWN_ADDRESS, entry_not_own_address, IP_RPFILTER,			\
	  "the source is not this CE's address; check the NAT")				\
	X(ENTRY_NOT_OWN_PORT, entry_not_own_port, IP_RPFILTER,				\
	  "the source port is outside this CE's port set; check the NAT")		\
	X(ENTRY_NAT_FULL, entry_nat_full, NETFILTER_DROP,				\
	  "the NAT refused a new flow: live flows have every port that it could use")	\
	X(ENTRY_IPSEC, entry_ipsec, XFRM_POLICY,					\
	  "a new IPsec policy matches a mapped flow; its next packet is encrypted")	\
	X(ENTRY_NO_SESSION, entry_no_session, NO_SOCKET,				\
	  "a packet for the pool belongs to no subscriber's mapping")			\
	X(ENTRY_NO_MAPPING, entry_no_mapping, IP_OUTNOROUTES,				\
	  "no rule, map, binding or prefix64 covers an address")			\
	X(ENTRY_NO_PORT, entry_no_port, HDR_TRUNC,					\
	  "an address is shared, and the packet has no port to choose a CE by")		\
	X(ENTRY_PORT_UNASSIGNED, entry_port_unassigned, NO_SOCKET,			\
	  "the port of a shared address belongs to no CE")				\
	X(ENTRY_ICMP, entry_icmp, UNHANDLED_PROTO,					\
	  "an ICMP or IGMP message, or the packet that it quotes, has no IPv6 form")	\
	X(ENTRY_ICMP_CHECKSUM, entry_icmp_checksum, ICMP_CSUM,				\
	  "an ICMP error has a wrong checksum")						\
	X(ENTRY_ICMP_FRAGMENT, entry_icmp_fragment, UNHANDLED_PROTO,			\
	  "a fragment of an ICMP message could not be reassembled")			\
	X(ENTRY_UDP_ZERO_CHECKSUM, entry_udp_zero_checksum, UDP_CSUM,			\
	  "UDP without a checksum is fragmented, or udp-zero-checksum is drop")		\
	X(ENTRY_TOO_BIG, entry_too_big, PKT_TOO_BIG,					\
	  "too big for the domain with DF set; normal during path MTU discovery")	\
	X(ENTRY_FRAGMENT_TIMEOUT, entry_fragment_timeout, FRAG_REASM_TIMEOUT,		\
	  "a fragment waited in vain for the first of its datagram")			\
	X(ENTRY_FRAGMENT_EVICTED, entry_fragment_evicted, FULL_RING,			\
	  "a waiting fragment made room for newer ones, or the link went down")		\
	X(ENTRY_NO_ROUTE, entry_no_route, IP_OUTNOROUTES,				\
	  "there is no IPv6 route to the far end")					\
	X(ENTRY_LOOP, entry_loop, IP_OUTNOROUTES,					\
	  "the IPv6 route to the far end leads back into the link")			\
	X(ENTRY_GSO, entry_gso, SKB_GSO_SEG,						\
	  "an offloaded packet could not be segmented")					\
	X(ENTRY_NO_MEMORY, entry_no_memory, NOMEM,					\
	  "out of memory")								\
	X(ENTRY_OUTPUT, entry_output, QDISC_DROP,					\
	  "the IPv6 firewall or the underlay's queue refused the tunnel packet")	\
	X(EXIT_MALFORMED, exit_malformed, IP_INHDR,					\
	  "a header or length of the tunnel packet is invalid")				\
	X(EXIT_PROTOCOL, exit_protocol, IP_NOPROTO,					\
	  "an extension header or protocol that has no place in a tunnel packet")	\
	X(EXIT_SOURCE_ROUTE, exit_source_route, IP_INHDR,				\
	  "a Routing header has segments left")						\
	X(EXIT_CNP, exit_cnp, SKB_CSUM,							\
	  "an IPv6 address is not checksum neutral: damaged, or not a 4rd address")	\
	X(EXIT_FLOW_LABEL, exit_flow_label, IP_CSUM,					\
	  "the flow label is not Addr_Prot_Cksm; a router may be rewriting labels")	\
	X(EXIT_SPOOFED, exit_spoofed, IP_RPFILTER,					\
	  "the IPv6 source does not own the IPv4 source; compare both ends' rules")	\
	X(EXIT_SPOOFED_PORT, exit_spoofed_port, IP_RPFILTER,				\
	  "the source port is not the sender's; compare both ends' well-known ports")	\
	X(EXIT_SPOOFED_ID, exit_spoofed_id, IP_RPFILTER,				\
	  "the IPv4 ID does not begin with the sender's PSID")				\
	X(EXIT_NO_PORT, exit_no_port, HDR_TRUNC,					\
	  "an address is shared, and the packet has no port to check")			\
	X(EXIT_NOT_OWN_ADDRESS, exit_not_own_address, IP_INADDRERRORS,			\
	  "the destination is not this CE's address; compare both ends' rules")		\
	X(EXIT_NOT_OWN_PORT, exit_not_own_port, NO_SOCKET,				\
	  "the port is not this CE's; compare both ends' well-known ports")		\
	X(EXIT_NO_MAPPING, exit_no_mapping, IP_INNOROUTES,				\
	  "an IPv6 address has no usable IPv4 form")					\
	X(EXIT_NOT_CLIENT, exit_not_client, IP_RPFILTER,				\
	  "the source is not among the clients")					\
	X(EXIT_POOL_FULL, exit_pool_full, FULL_RING,					\
	  "the pool has no block of ports left for a new subscriber")			\
	X(EXIT_HOSTS_FULL, exit_hosts_full, FULL_RING,					\
	  "a subscriber has 256 hosts already")						\
	X(EXIT_NAT_FULL, exit_nat_full, NETFILTER_DROP,					\
	  "a subscriber has used all its ports, or reached its limit of flows")		\
	X(EXIT_CONNTRACK_FULL, exit_conntrack_full, FULL_RING,				\
	  "conntrack is nearly full; raise net.netfilter.nf_conntrack_max")		\
	X(EXIT_NO_SESSION, exit_no_session, NETFILTER_DROP,				\
	  "a client's packet belongs to no session, and cannot begin one")		\
	X(EXIT_ECN, exit_ecn, IP_INHDR,							\
	  "congestion was marked around a packet that does not use ECN")		\
	X(EXIT_REASSEMBLY, exit_reassembly, DUP_FRAG,					\
	  "a fragment of a tunnel packet could not be reassembled")			\
	X(EXIT_ICMP, exit_icmp, UNHANDLED_PROTO,					\
	  "an ICMPv6 message has no IPv4 form")						\
	X(EXIT_ICMP_CHECKSUM, exit_icmp_checksum, ICMP_CSUM,				\
	  "an ICMPv6 error has a wrong checksum")					\
	X(EXIT_ICMP_FRAGMENT, exit_icmp_fragment, UNHANDLED_PROTO,			\
	  "fragmented ICMPv6 could not be reassembled; is nf_defrag_ipv6 loaded?")	\
	X(EXIT_ICMP_QUOTE, exit_icmp_quote, PKT_TOO_SMALL,				\
	  "an ICMPv6 error quotes too little, a later fragment or another error")	\
	X(EXIT_ICMP_FOREIGN, exit_icmp_foreign, IP_RPFILTER,				\
	  "an ICMPv6 error quotes a packet that this node cannot have sent")		\
	X(EXIT_ICMP_RATE, exit_icmp_rate, FULL_RING,					\
	  "ICMPv6 errors came faster than icmp-rate")					\
	X(EXIT_GSO, exit_gso, SKB_GSO_SEG,						\
	  "an offloaded packet could not be segmented")					\
	X(EXIT_NO_MEMORY, exit_no_memory, NOMEM,					\
	  "out of memory")								\
	X(EXIT_BACKLOG, exit_backlog, CPU_BACKLOG,					\
	  "the receive queue was full; see net.core.netdev_max_backlog")

/*
 * X(constant, name, meaning).  Each packet that the link takes raises one drop
 * counter or one of these packet counters, even if it leaves in pieces.  An
 * offloaded packet that has to be segmented counts once for each segment.
 */
#define FOURRD_TOTALS(X)								\
	X(ENTRY_PACKETS, entry_packets, "IPv4 packets sent into the domain")		\
	X(ENTRY_BYTES, entry_bytes, "their bytes, as IPv4")				\
	X(EXIT_PACKETS, exit_packets, "IPv4 packets received from the domain")		\
	X(EXIT_BYTES, exit_bytes, "their bytes, as IPv4")				\
	X(EXIT_FRAGMENTS, exit_fragments, "IPv6 fragments queued for reassembly")	\
	X(ENTRY_FRAGMENTS, entry_fragments, "fragments of ICMP queued for reassembly")

#define FOURRD_CONSTANT(constant, ...) FOURRD_##constant,

/* What becomes of a packet: one of the first six, or the counter of a drop. */
enum fourrd_verdict {
	FOURRD_OK,
	FOURRD_NATIVE,		/* not the link's: leave it to the IPv6 stack */
	FOURRD_TAKEN,		/* consumed, and counted where that happens */
	FOURRD_NEED_PORTS,	/* a later fragment, which needs its first's ports */
	FOURRD_NEED_SEGMENTS,	/* an offloaded packet that cannot cross whole */
	FOURRD_REASSEMBLED,	/* it has become another packet, which is still to be read */
	FOURRD_DROPS(FOURRD_CONSTANT)
	FOURRD_TOTALS(FOURRD_CONSTANT)
	FOURRD_COUNTER_END
};

#define FOURRD_FIRST_DROP	FOURRD_ENTRY_UNCONFIGURED
#define FOURRD_FIRST_EXIT_DROP	FOURRD_EXIT_MALFORMED
#define FOURRD_FIRST_TOTAL	FOURRD_ENTRY_PACKETS

#endif /* FOURRD_COUNTERS_H */
