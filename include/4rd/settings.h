/* SPDX-License-Identifier: GPL-2.0 */
/* The settings of a 4rd link.  setting.h explains the table. */
#ifndef FOURRD_SETTINGS_H
#define FOURRD_SETTINGS_H

#include <linux/if_4rd.h>
#include <4rd/setting.h>

#define FOURRD_MIN_MTU		1280
#define FOURRD_ICMP_RATE	1000	/* the default */

struct fourrd_settings {
	u8 mode;
	u8 role;
	bool hub_and_spoke;
	u8 udp_zero;
	u8 iid;
	u8 ecn;
	u16 tclass;
	u16 tos;
	u32 pmtu;
	u32 icmp_rate;
	u32 icmp_source;
	struct fourrd_prefix6 prefix;
	struct fourrd_prefix6 prefix64;
	struct fourrd_addr6 local;
	struct fourrd_addr6 remote;
	struct fourrd_prefix4 ipv4;	/* unset if its length is 0 */
	struct fourrd_ports ports;	/* of @ipv4 */
	char underlay[FOURRD_NAME_SIZE];
};

#define FOURRD_IN_TRANSLATE	FOURRD_IN_MODE(FOURRD_MODE_TRANSLATE)
#define FOURRD_IN_ENCAPSULATE	FOURRD_IN_MODE(FOURRD_MODE_ENCAPSULATE)
#define FOURRD_IN_NAT		FOURRD_IN_ROLE(FOURRD_ROLE_NAT)
/* A link that is built up in steps may get its role last. */
#define FOURRD_IN_CE		(FOURRD_IN_ROLE(FOURRD_ROLE_CE) | FOURRD_IN_ROLE(FOURRD_ROLE_NONE))

/* The attributes are IFLA_4RD_*.  The tool prints the settings in this order. */
#define FOURRD_SETTINGS(X)									\
	X(MODE, mode, "mode", CHOICE,								\
	  "How IPv4 crosses: by RFC 7600, by RFC 7915, or inside IPv6.",			\
	  FOURRD_CHOICES("mode is unknown: give 4rd, translate or encapsulate",			\
			 "4rd", "translate", "encapsulate"))					\
	X(ROLE, role, "role", CHOICE,								\
	  "Customer edge, border relay, or the provider's NAT. "				\
	  "Only a plain translator has none.",							\
	  FOURRD_CHOICES("role is unknown: give ce, br or nat", "none", "ce", "br", "nat"),	\
	  .optional = true)									\
	X(PREFIX, prefix, "prefix", PREFIX6,							\
	  "The delegated prefix, from which a rule derives address and ports.",			\
	  FOURRD_ONLY(FOURRD_IN_CE, "prefix is for a CE: remove it or give role ce"),		\
	  .found = "auto")									\
	X(PREFIX64, prefix64, "prefix64", PREFIX6,						\
	  "The RFC 6052 prefix: a /32, /40, /48, /56, /64 or /96.",				\
	  FOURRD_ONLY(FOURRD_IN_TRANSLATE | (FOURRD_IN_MODE(FOURRD_MODE_4RD) & FOURRD_IN_NAT),	\
		      "prefix64 needs mode translate"),						\
	  .found = "auto")									\
	X(LOCAL, local, "local", ADDR6,								\
	  "This end of the tunnel. A MAP-E CE derives it.",					\
	  FOURRD_ONLY(FOURRD_IN_ENCAPSULATE, "local needs mode encapsulate"),			\
	  .found = "auto")									\
	X(REMOTE, remote, "remote", ADDR6,							\
	  "The BR or AFTR.",									\
	  FOURRD_ONLY(FOURRD_IN_ENCAPSULATE & FOURRD_IN_CE,					\
		      "remote needs mode encapsulate and role ce"),				\
	  .found = "NAME")									\
	X(IPV4, ipv4.len, "ipv4", CUSTOM,							\
	  "The address and ports of a CE that has no rule. "					\
	  "A CE with no rule and no `ipv4` is a DS-Lite B4.",					\
	  FOURRD_RANGE(0, 32, "ipv4 is too long: give a length up to 32"),			\
	  FOURRD_ONLY(FOURRD_IN_ENCAPSULATE & FOURRD_IN_CE,					\
		      "ipv4 needs mode encapsulate and role ce"),				\
	  .syntax = "PREFIX4 [psid PSID/LENGTH] [offset BITS]|none", .optional = true)		\
	X(UNDERLAY, underlay, "underlay", NAME,							\
	  "Send and accept tunnel packets only on this device or VRF. "				\
	  "It has to exist for `up`. Without it, any device outside a VRF serves.")		\
	X(PMTU, pmtu, "pmtu", NUMBER,								\
	  "The domain's path MTU. With `auto` the kernel follows the MTU of the IPv6 route.",	\
	  FOURRD_RANGE(FOURRD_MIN_MTU, 65535,							\
		       "pmtu is out of range: give 1280 to 65535, or auto"),			\
	  FOURRD_KEYWORD("auto", FOURRD_PMTU_AUTO), .initial = FOURRD_MIN_MTU)			\
	X(HUB_AND_SPOKE, hub_and_spoke, "hub-and-spoke", SWITCH,				\
	  "CEs reach each other through the BR. Give every node the same value.",		\
	  FOURRD_ONLY(~FOURRD_IN_NAT, "hub-and-spoke means nothing to role nat: remove it"))	\
	X(TCLASS, tclass, "tclass", CLASS,							\
	  "The IPv6 traffic class. `inherit` copies the TOS.",					\
	  FOURRD_RANGE(0, 255, "tclass is out of range: give 0 to 255, or inherit"),		\
	  FOURRD_KEYWORD("inherit", FOURRD_INHERIT), .initial = FOURRD_INHERIT)			\
	X(TOS, tos, "tos", CLASS,								\
	  "The TOS of translated packets. `inherit` copies the traffic class.",			\
	  FOURRD_RANGE(0, 255, "tos is out of range: give 0 to 255, or inherit"),		\
	  FOURRD_KEYWORD("inherit", FOURRD_INHERIT), .initial = FOURRD_INHERIT,			\
	  FOURRD_ONLY(FOURRD_IN_TRANSLATE, "tos needs mode translate"))				\
	X(UDP_ZERO, udp_zero, "udp-zero-checksum", CHOICE,					\
	  "What becomes of IPv4 UDP that has no checksum.",					\
	  FOURRD_CHOICES("udp-zero-checksum is unknown: give compute or drop",			\
			 "compute", "drop"),							\
	  FOURRD_ONLY(FOURRD_IN_TRANSLATE, "udp-zero-checksum needs mode translate"))		\
	X(IID, iid, "iid", CHOICE,								\
	  "The interface identifier of a MAP address. `rfc` is that of RFC 7597, and "		\
	  "`draft` lies 8 bits to the left. `zero` is for IPv6-only customers under rules "	\
	  "with `aftr`.",									\
	  FOURRD_CHOICES("iid is unknown: give rfc, draft or zero", "rfc", "draft", "zero"),	\
	  FOURRD_ONLY(FOURRD_IN_TRANSLATE | FOURRD_IN_ENCAPSULATE,				\
		      "iid needs mode translate or encapsulate"))				\
	X(ECN, ecn, "ecn", CHOICE,								\
	  "Copy the ECN field to the tunnel packet, or clear it there. "			\
	  "`compatibility` is for a far end that would lose congestion marks.",			\
	  FOURRD_CHOICES("ecn is unknown: give normal or compatibility",			\
			 "normal", "compatibility"),						\
	  FOURRD_ONLY(FOURRD_IN_ENCAPSULATE, "ecn needs mode encapsulate"))			\
	X(ICMP_RATE, icmp_rate, "icmp-rate", NUMBER,						\
	  "The link's limit on ICMP errors, for each CPU and second. It covers those that "	\
	  "the link makes or relays, and 0 allows none. Errors that say a packet was too "	\
	  "big have a separate budget of this size. The kernel's own errors, such as for an "	\
	  "expired TTL or a packet above the link's MTU, follow its sysctls instead.",		\
	  FOURRD_KEYWORD("unlimited", FOURRD_RATE_UNLIMITED),					\
	  .max = FOURRD_RATE_UNLIMITED - 1, .initial = FOURRD_ICMP_RATE)			\
	X(ICMP_SOURCE, icmp_source, "icmp-source", ADDR4,					\
	  "The IPv4 source of ICMP errors that come from IPv6 routers.",			\
	  .initial = FOURRD_DUMMY_ADDR)

extern const struct fourrd_setting fourrd_link_table[];

void fourrd_settings_init(struct fourrd_settings *set);

/* The mode and the role must be in range. */
static inline u32 fourrd_place(const struct fourrd_settings *set)
{
	return FOURRD_IN_MODE(set->mode) & FOURRD_IN_ROLE(set->role);
}

#endif /* FOURRD_SETTINGS_H */
