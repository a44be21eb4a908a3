/* SPDX-License-Identifier: GPL-2.0 */
/* The DHCPv6 options that configure a CE: RFC 7600 section 4.9, RFC 7598 and RFC 6334. */
#ifndef DHCP_H
#define DHCP_H

#include "file/config.h"

enum dhcp_code {
	DHCP_SERVER_ID		= 2,
	DHCP_IA_NA		= 3,
	DHCP_REQUESTED		= 6,
	DHCP_ELAPSED_TIME	= 8,
	DHCP_DNS_SERVERS	= 23,
	DHCP_IA_PD		= 25,
	DHCP_IA_PREFIX		= 26,
	DHCP_REFRESH_TIME	= 32,
	DHCP_AFTR_NAME		= 64,
	DHCP_S46_RULE		= 89,
	DHCP_S46_BR		= 90,
	DHCP_S46_DMR		= 91,
	DHCP_S46_BIND		= 92,
	DHCP_S46_PORTS		= 93,
	DHCP_MAP_E		= 94,
	DHCP_MAP_T		= 95,
	DHCP_LW4O6		= 96,
	DHCP_4RD		= 97,
	DHCP_4RD_RULE		= 98,
	DHCP_4RD_OTHER		= 99,
	DHCP_S46_PRIORITY	= 111,
};

#define DHCP_4RD_RULE_SIZE	20

/* Flags of options 98, 99 and 89. */
#define DHCP_4RD_WKP		0x80
#define DHCP_4RD_HUB		0x80
#define DHCP_4RD_TCLASS		0x01
#define DHCP_S46_FORWARD	0x01

#define DHCP_MAX_SIZE		65535
#define DHCP_NAME_SIZE		HOST_NAME_SIZE

/* The bytes that are left of an option, or of a message. */
struct option {
	const u8 *at;
	size_t size;
	u16 code;
};

/* Take the next option of @outer.  False, with no message, unless a whole one is left. */
bool dhcp_next_option(struct option *outer, struct option *inner);
/* Append an option, with its code and length. */
void dhcp_put_option(struct vec *bytes, u16 code, const void *body, size_t size);

/*
 * Add to a fresh @cfg what the body of option 94, 95, 96 or 97 says.  Any bytes
 * are safe.  Each rule is checked, but the whole is left to config_build().
 * Option 96 leaves its hint at the tunnel's local end in the setting "prefix".
 * @prefixes are the CE's, as struct fourrd_prefix6, the most wanted first.
 */
int dhcp_decode(struct config *cfg, struct option option, const struct vec *prefixes);
/* The host name in the body of option 64: letters, digits, '-' and '.' only. */
int dhcp_decode_name(const u8 *data, size_t size, char name[DHCP_NAME_SIZE]);
/* Append to @bytes what @text spells in hexadecimal, as DHCPv6 clients and servers write it. */
int dhcp_parse_hex(const char *text, struct vec *bytes);

/* Append to @bytes the body of the option that describes a built @cfg's domain to its CEs. */
int dhcp_encode(const struct config *cfg, enum dhcp_code *code, struct vec *bytes);

#endif /* DHCP_H */
