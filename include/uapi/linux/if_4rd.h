/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The netlink interface of the "4rd" link type.
 *
 * Settings and small rule sets travel in IFLA_INFO_DATA.  The generic netlink
 * family carries rule sets of any size, bindings and counters.
 *
 * Every change is checked against the whole configuration that would result.
 * A refusal carries an extended ack and changes nothing.  A link may be built
 * up in steps, and has no carrier until it is complete; from then on only
 * FOURRD_CMD_FLUSH or an empty FOURRD_CMD_REPLACE can make it incomplete.
 *
 * Addresses are in network byte order, all other numbers in host order.
 * Values in this file are never changed or reused.
 */
#ifndef _UAPI_LINUX_IF_4RD_H
#define _UAPI_LINUX_IF_4RD_H

#define FOURRD_KIND		"4rd"
#define FOURRD_GENL_NAME	"4rd"
#define FOURRD_GENL_VERSION	1
#define FOURRD_GENL_DROPS	"drops"	/* a multicast group; it needs CAP_NET_ADMIN */
#define FOURRD_GENL_BLOCKS	"blocks"	/* another */

#define FOURRD_MAX_RULES	65536	/* rules and maps together */
#define FOURRD_MAX_BINDINGS	2097152
#define FOURRD_MAX_FORWARDS	1024
#define FOURRD_MAX_CLIENTS	256
#define FOURRD_MAX_POOLS	256

#define FOURRD_INHERIT		0x100
#define FOURRD_RATE_UNLIMITED	0xffffffffU
#define FOURRD_PMTU_AUTO	0xffffffffU

enum fourrd_mode {
	FOURRD_MODE_4RD,		/* RFC 7600 */
	FOURRD_MODE_TRANSLATE,		/* RFC 7915, 7599 */
	FOURRD_MODE_ENCAPSULATE,	/* RFC 7040, 7596, 7597 */
	__FOURRD_MODE_MAX
};

enum fourrd_role {
	FOURRD_ROLE_NONE,		/* unset, or a plain translator */
	FOURRD_ROLE_CE,
	FOURRD_ROLE_BR,
	FOURRD_ROLE_NAT,		/* NAT64+, NAT64 or AFTR; it needs FOURRD_A_NAT */
	__FOURRD_ROLE_MAX
};

/* The interface identifier of a MAP address. */
enum fourrd_iid {
	FOURRD_IID_RFC,			/* RFC 7597 section 6 */
	FOURRD_IID_DRAFT,		/* the same, 8 bits further left */
	FOURRD_IID_ZERO,		/* with FOURRD_RULE_A_AFTR: for IPv6-only customers */
	__FOURRD_IID_MAX
};

/* What a translator does with an IPv4 UDP datagram that has no checksum. */
enum fourrd_udp_zero {
	FOURRD_UDP_ZERO_COMPUTE,
	FOURRD_UDP_ZERO_DROP,
	__FOURRD_UDP_ZERO_MAX
};

/* How a tunnel's entry sets the outer ECN field: RFC 6040 section 4.1. */
enum fourrd_ecn {
	FOURRD_ECN_NORMAL,		/* copied */
	FOURRD_ECN_COMPATIBILITY,	/* cleared, for a far end that would lose marks */
	__FOURRD_ECN_MAX
};

/**
 * enum fourrd_link_attr - IFLA_INFO_DATA, and FOURRD_A_SETTINGS
 * @IFLA_4RD_UNSPEC: unused
 * @IFLA_4RD_MODE: u8, &enum fourrd_mode
 * @IFLA_4RD_ROLE: u8, &enum fourrd_role
 * @IFLA_4RD_PREFIX: in6_addr, a CE's delegated prefix
 * @IFLA_4RD_PREFIX_LEN: u8, sent with the above; 0 unsets both
 * @IFLA_4RD_PMTU: u32, the domain's path MTU, 1280 (default) to 65535; or
 *	FOURRD_PMTU_AUTO, for that of each IPv6 route
 * @IFLA_4RD_HUB_AND_SPOKE: u8, 0 or 1
 * @IFLA_4RD_TCLASS: u16, the IPv6 traffic class, or FOURRD_INHERIT (default)
 * @IFLA_4RD_UNDERLAY: string, the name of the only device or VRF that carries
 *	tunnel packets; empty for any device outside a VRF
 * @IFLA_4RD_RULES: nest of FOURRD_A_RULE.  In a request it replaces all rules,
 *	maps and bindings.  A reply has it, without bindings, while there are
 *	at most FOURRD_INLINE_RULES rules and maps.
 * @IFLA_4RD_RULE_COUNT: u32, replies only: rules and maps
 * @IFLA_4RD_BINDING_COUNT: u32, replies only
 * @IFLA_4RD_ICMP_RATE: u32, ICMP errors a second that each CPU may make: 0 for
 *	none, or FOURRD_RATE_UNLIMITED; default 1000
 * @IFLA_4RD_ICMP_SOURCE: be32, the source of errors from IPv6 routers that have
 *	no IPv4 address; default 192.0.0.8
 * @IFLA_4RD_PREFIX64: in6_addr, translate: the RFC 6052 prefix
 * @IFLA_4RD_PREFIX64_LEN: u8, sent with the above; 0 unsets both
 * @IFLA_4RD_TOS: u16, translate: the IPv4 TOS, or FOURRD_INHERIT (default)
 * @IFLA_4RD_UDP_ZERO: u8, translate: &enum fourrd_udp_zero
 * @IFLA_4RD_IID: u8, translate and encapsulate: &enum fourrd_iid
 * @IFLA_4RD_LOCAL: in6_addr, encapsulate: this end of the tunnel; :: unsets
 * @IFLA_4RD_REMOTE: in6_addr, encapsulate: a CE's BR; :: unsets
 * @IFLA_4RD_IPV4: nest, encapsulate: the IPv4 side of a CE that has no rule, as
 *	FOURRD_RULE_A_PREFIX4, _PREFIX4_LEN and the PSID attributes; empty unsets
 * @IFLA_4RD_INCOMPLETE: string, replies only: what the link still lacks
 * @IFLA_4RD_ECN: u8, encapsulate: &enum fourrd_ecn
 * @__IFLA_4RD_MAX: internal
 *
 * RTM_NEWLINK leaves a setting that it does not name as it is.
 */
enum fourrd_link_attr {
	IFLA_4RD_UNSPEC,
	IFLA_4RD_MODE,
	IFLA_4RD_ROLE,
	IFLA_4RD_PREFIX,
	IFLA_4RD_PREFIX_LEN,
	IFLA_4RD_PMTU,
	IFLA_4RD_HUB_AND_SPOKE,
	IFLA_4RD_TCLASS,
	IFLA_4RD_UNDERLAY,
	IFLA_4RD_RULES,
	IFLA_4RD_RULE_COUNT,
	IFLA_4RD_BINDING_COUNT,
	IFLA_4RD_ICMP_RATE,
	IFLA_4RD_ICMP_SOURCE,
	IFLA_4RD_PREFIX64,
	IFLA_4RD_PREFIX64_LEN,
	IFLA_4RD_TOS,
	IFLA_4RD_UDP_ZERO,
	IFLA_4RD_IID,
	IFLA_4RD_LOCAL,
	IFLA_4RD_REMOTE,
	IFLA_4RD_IPV4,
	IFLA_4RD_INCOMPLETE,
	IFLA_4RD_ECN,
	__IFLA_4RD_MAX
};

#define IFLA_4RD_MAX		(__IFLA_4RD_MAX - 1)
#define FOURRD_INLINE_RULES	32

enum fourrd_kind {
	FOURRD_KIND_RULE,		/* a mapping rule of 4rd or MAP */
	FOURRD_KIND_MAP,		/* RFC 7757 explicit address mapping */
	FOURRD_KIND_BINDING,		/* RFC 7040 or 7596 binding, on a BR */
	__FOURRD_KIND_MAX
};

/**
 * enum fourrd_rule_attr - one rule, map or binding
 * @FOURRD_RULE_A_UNSPEC: unused
 * @FOURRD_RULE_A_KIND: u8, &enum fourrd_kind; a rule if absent
 * @FOURRD_RULE_A_PREFIX4: be32
 * @FOURRD_RULE_A_PREFIX4_LEN: u8
 * @FOURRD_RULE_A_PREFIX6: in6_addr
 * @FOURRD_RULE_A_PREFIX6_LEN: u8; 128 in a binding
 * @FOURRD_RULE_A_EA_LEN: u8, rules only: the EA-bits length
 * @FOURRD_RULE_A_WKP: flag, rules only: well-known ports are authorized
 * @FOURRD_RULE_A_PSID_OFFSET: u8, not in mode 4rd.  If absent it is 6 in a
 *	rule, and 0 in a binding or with FOURRD_RULE_A_WKP.
 * @FOURRD_RULE_A_PSID_LEN: u8, for a binding, or a MAP rule whose EA bits hold
 *	no PSID
 * @FOURRD_RULE_A_PSID: u16, right-aligned, sent with the above
 * @FOURRD_RULE_A_NO_FORWARD: flag, MAP rules only: a CE reaches this rule's
 *	addresses through the BR (the F flag of RFC 7598 is clear)
 * @FOURRD_RULE_A_AFTR: in6_addr, a /64, rules only and not in mode 4rd.  It makes
 *	the rule one of draft-despres-softwire-4rd-addmapping-00, whose EA-bits
 *	length is that of its smallest customers.
 * @FOURRD_RULE_A_SUFFIX: u32, right-aligned, with the above: a cascade's suffix
 * @FOURRD_RULE_A_SUFFIX_LEN: u8, 1 to 32, sent with the above
 * @__FOURRD_RULE_A_MAX: internal
 */
enum fourrd_rule_attr {
	FOURRD_RULE_A_UNSPEC,
	FOURRD_RULE_A_KIND,
	FOURRD_RULE_A_PREFIX4,
	FOURRD_RULE_A_PREFIX4_LEN,
	FOURRD_RULE_A_PREFIX6,
	FOURRD_RULE_A_PREFIX6_LEN,
	FOURRD_RULE_A_EA_LEN,
	FOURRD_RULE_A_WKP,
	FOURRD_RULE_A_PSID_OFFSET,
	FOURRD_RULE_A_PSID_LEN,
	FOURRD_RULE_A_PSID,
	FOURRD_RULE_A_NO_FORWARD,
	FOURRD_RULE_A_AFTR,
	FOURRD_RULE_A_SUFFIX,
	FOURRD_RULE_A_SUFFIX_LEN,
	__FOURRD_RULE_A_MAX
};

#define FOURRD_RULE_A_MAX	(__FOURRD_RULE_A_MAX - 1)

/**
 * enum fourrd_cmd - commands of the generic netlink family
 * @FOURRD_CMD_UNSPEC: unused
 * @FOURRD_CMD_GET: a dump; each reply holds as many FOURRD_A_RULE as fit.  It
 *	lists the rules and maps in the order given, then the bindings in none,
 *	or only those of FOURRD_A_KIND.  Start again on NLM_F_DUMP_INTR.
 * @FOURRD_CMD_ADD: add rules and maps, or a single binding.  With
 *	FOURRD_A_DISPLACE a binding displaces one with the same IPv4 side.
 * @FOURRD_CMD_DEL: remove rules and maps, or a single binding.  Each is found
 *	by its kind and IPv4 side; the IPv6 prefix and EA-bits length may be
 *	left out, and must match if they are not.
 * @FOURRD_CMD_FLUSH: remove everything of FOURRD_A_KIND, or of every kind
 * @FOURRD_CMD_REPLACE: replace all rules, maps and bindings at one instant.
 *	With FOURRD_A_SETTINGS the settings are replaced too, and those that it
 *	does not name return to their defaults; the link then has a NAT if and
 *	only if FOURRD_A_NAT comes with them.  A large set is sent from one
 *	socket in parts: number them from 0 in FOURRD_A_PART, and put
 *	FOURRD_A_MORE in all but the last, which holds the settings.  An error,
 *	a new part 0 or closing the socket discards the parts so far.
 * @FOURRD_CMD_GET_STATS: the reply holds a FOURRD_A_COUNTER for each counter.
 *	For a CE it also has FOURRD_A_UNANSWERED and, once the far end has sent
 *	something, FOURRD_A_HEARD.
 * @FOURRD_CMD_DROPPED: no request, but a message to the group FOURRD_GENL_DROPS,
 *	with a FOURRD_A_DROP.  A link sends at most 100 a second.
 * @FOURRD_CMD_GET_NAT: the reply holds FOURRD_A_NAT if the link has a NAT.  The
 *	port forwards are left out for those without CAP_NET_ADMIN.
 * @FOURRD_CMD_GET_BLOCKS: a dump; each reply holds as many FOURRD_A_BLOCK as fit.
 *	A block that lasts throughout is listed once.
 * @FOURRD_CMD_BLOCK_GIVEN: no request, but a message to the group
 *	FOURRD_GENL_BLOCKS, with FOURRD_A_IFNAME, FOURRD_A_NUMBER and a
 *	FOURRD_A_BLOCK.  There is no limit on their rate.
 * @FOURRD_CMD_BLOCK_TAKEN_BACK: likewise
 * @FOURRD_CMD_GET_HOSTS: a dump; each reply holds as many FOURRD_A_HOST as fit,
 *	by rising inside address
 * @__FOURRD_CMD_MAX: internal
 *
 * Each needs FOURRD_A_IFINDEX.  All but FOURRD_CMD_GET_STATS and
 * FOURRD_CMD_GET_NAT need CAP_NET_ADMIN over the link's network namespace.
 */
enum fourrd_cmd {
	FOURRD_CMD_UNSPEC,
	FOURRD_CMD_GET,
	FOURRD_CMD_ADD,
	FOURRD_CMD_DEL,
	FOURRD_CMD_FLUSH,
	FOURRD_CMD_REPLACE,
	FOURRD_CMD_GET_STATS,
	FOURRD_CMD_DROPPED,
	FOURRD_CMD_GET_NAT,
	FOURRD_CMD_GET_BLOCKS,
	FOURRD_CMD_BLOCK_GIVEN,
	FOURRD_CMD_BLOCK_TAKEN_BACK,
	FOURRD_CMD_GET_HOSTS,
	__FOURRD_CMD_MAX
};

enum fourrd_attr {
	FOURRD_A_UNSPEC,
	FOURRD_A_IFINDEX,	/* u32 */
	FOURRD_A_RULE,		/* nest of enum fourrd_rule_attr; may repeat */
	FOURRD_A_KIND,		/* u8, enum fourrd_kind */
	FOURRD_A_SETTINGS,	/* nest of enum fourrd_link_attr, less the rules */
	FOURRD_A_PART,		/* u32 */
	FOURRD_A_MORE,		/* flag */
	FOURRD_A_COUNTER,	/* nest of enum fourrd_counter_attr; repeats */
	FOURRD_A_DISPLACE,	/* flag */
	FOURRD_A_HEARD,		/* u32, seconds since the far end last sent IPv4 */
	FOURRD_A_UNANSWERED,	/* u32, seconds since the oldest packet sent after that, or 0 */
	FOURRD_A_DROP,		/* nest of enum fourrd_drop_attr */
	FOURRD_A_NAT,		/* nest of enum fourrd_nat_attr */
	FOURRD_A_BLOCK,		/* nest of enum fourrd_block_attr; repeats */
	FOURRD_A_IFNAME,	/* string, in events, since the link may be gone */
	FOURRD_A_NUMBER,	/* u32, one more in each of a link's block events, from 1 */
	FOURRD_A_HOST,		/* nest of enum fourrd_host_attr; repeats */
	__FOURRD_A_MAX
};

#define FOURRD_A_MAX		(__FOURRD_A_MAX - 1)

/* A counter is known by its name; the order of the list may change. */
enum fourrd_counter_attr {
	FOURRD_COUNTER_A_UNSPEC,
	FOURRD_COUNTER_A_NAME,	/* string */
	FOURRD_COUNTER_A_VALUE,	/* u64 */
	FOURRD_COUNTER_A_DROP,	/* flag: it counts dropped packets */
	FOURRD_COUNTER_A_PAD,
	__FOURRD_COUNTER_A_MAX
};

#define FOURRD_COUNTER_A_MAX	(__FOURRD_COUNTER_A_MAX - 1)

/**
 * enum fourrd_nat_attr - the NAT of a CE, or of a link with FOURRD_ROLE_NAT
 * @FOURRD_NAT_A_UNSPEC: unused
 * @FOURRD_NAT_A_FORWARD: nest, a CE's: of &enum fourrd_forward_attr; may repeat
 * @FOURRD_NAT_A_PORTS: u32, replies only, while a CE's runs on a shared address:
 *	how many ports it may give out in each protocol
 * @FOURRD_NAT_A_USED_TCP: u32, likewise: how many of them are in use
 * @FOURRD_NAT_A_USED_UDP: u32, the same
 * @FOURRD_NAT_A_USED_ICMP: u32, the same
 * @FOURRD_NAT_A_CLIENTS: nest, for FOURRD_ROLE_NAT like the rest: of
 *	FOURRD_RULE_A_PREFIX6 and _PREFIX6_LEN, whom it serves; one or more
 * @FOURRD_NAT_A_POOL: nest of FOURRD_RULE_A_PREFIX4 and _PREFIX4_LEN, its
 *	outside addresses; one or more
 * @FOURRD_NAT_A_INSIDE: nest, likewise: the addresses that stand for clients inside
 *	the node; default 240.0.0.0/8, plus the mode in the first byte
 * @FOURRD_NAT_A_SUBSCRIBER_LEN: u32, the IPv6 prefix length that makes one
 *	subscriber; default 56
 * @FOURRD_NAT_A_BLOCK: u32, how many ports each has; default 1024
 * @FOURRD_NAT_A_FLOWS: u32, and how many flows at most; default 4096
 * @FOURRD_NAT_A_LINGER: u32, the seconds that an idle one keeps its block;
 *	default 120
 * @FOURRD_NAT_A_BLOCKS: u32, replies only, while it runs: how many it can give
 * @FOURRD_NAT_A_USED_BLOCKS: u32, likewise: how many it has given
 * @__FOURRD_NAT_A_MAX: internal
 */
enum fourrd_nat_attr {
	FOURRD_NAT_A_UNSPEC,
	FOURRD_NAT_A_FORWARD,
	FOURRD_NAT_A_PORTS,
	FOURRD_NAT_A_USED_TCP,
	FOURRD_NAT_A_USED_UDP,
	FOURRD_NAT_A_USED_ICMP,
	FOURRD_NAT_A_CLIENTS,
	FOURRD_NAT_A_POOL,
	FOURRD_NAT_A_INSIDE,
	FOURRD_NAT_A_SUBSCRIBER_LEN,
	FOURRD_NAT_A_BLOCK,
	FOURRD_NAT_A_FLOWS,
	FOURRD_NAT_A_LINGER,
	FOURRD_NAT_A_BLOCKS,
	FOURRD_NAT_A_USED_BLOCKS,
	__FOURRD_NAT_A_MAX
};

#define FOURRD_NAT_A_MAX	(__FOURRD_NAT_A_MAX - 1)

/* Outside ports that the NAT gives to no socket but the one that they lead to. */
enum fourrd_forward_attr {
	FOURRD_FORWARD_A_UNSPEC,
	FOURRD_FORWARD_A_PROTOCOL,	/* u8, TCP or UDP */
	FOURRD_FORWARD_A_FIRST,		/* u16 */
	FOURRD_FORWARD_A_LAST,		/* u16; the first if absent */
	FOURRD_FORWARD_A_TO_ADDRESS,	/* be32; the node itself if absent */
	FOURRD_FORWARD_A_TO_PORT,	/* u16, where the first leads; the same if absent */
	__FOURRD_FORWARD_A_MAX
};

#define FOURRD_FORWARD_A_MAX	(__FOURRD_FORWARD_A_MAX - 1)

/* The ports that one subscriber has. */
enum fourrd_block_attr {
	FOURRD_BLOCK_A_UNSPEC,
	FOURRD_BLOCK_A_PREFIX,		/* in6_addr, the subscriber */
	FOURRD_BLOCK_A_PREFIX_LEN,	/* u8 */
	FOURRD_BLOCK_A_ADDRESS,		/* be32 */
	FOURRD_BLOCK_A_FIRST,		/* u16 */
	FOURRD_BLOCK_A_LAST,		/* u16 */
	FOURRD_BLOCK_A_SINCE,		/* u64, seconds of Unix time */
	FOURRD_BLOCK_A_HOSTS,		/* u32 */
	FOURRD_BLOCK_A_FLOWS,		/* u32 */
	FOURRD_BLOCK_A_PAD,
	FOURRD_BLOCK_A_UNTIL,		/* u64, when it was taken back */
	__FOURRD_BLOCK_A_MAX
};

#define FOURRD_BLOCK_A_MAX	(__FOURRD_BLOCK_A_MAX - 1)

/* A client of role nat. */
enum fourrd_host_attr {
	FOURRD_HOST_A_UNSPEC,
	FOURRD_HOST_A_INSIDE,		/* be32, its address in conntrack */
	FOURRD_HOST_A_ADDRESS,		/* in6_addr, its own, or that of its B4 */
	FOURRD_HOST_A_INNER,		/* be32, behind a B4: its private address */
	__FOURRD_HOST_A_MAX
};

#define FOURRD_HOST_A_MAX	(__FOURRD_HOST_A_MAX - 1)

/* A dropped packet.  What could not be read of it is left out. */
enum fourrd_drop_attr {
	FOURRD_DROP_A_UNSPEC,
	FOURRD_DROP_A_COUNTER,		/* string */
	FOURRD_DROP_A_MISSED,		/* u32, drops not reported since the last message */
	FOURRD_DROP_A_PROTOCOL,		/* u8 */
	FOURRD_DROP_A_SOURCE,		/* 4 or 16 bytes */
	FOURRD_DROP_A_DESTINATION,	/* the same */
	FOURRD_DROP_A_SOURCE_PORT,	/* u16 */
	FOURRD_DROP_A_DESTINATION_PORT,	/* u16 */
	__FOURRD_DROP_A_MAX
};

#define FOURRD_DROP_A_MAX	(__FOURRD_DROP_A_MAX - 1)

#endif /* _UAPI_LINUX_IF_4RD_H */
