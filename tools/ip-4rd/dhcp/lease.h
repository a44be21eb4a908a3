/* SPDX-License-Identifier: GPL-2.0 */
/* What a DHCPv6 server has said that concerns a CE. */
#ifndef LEASE_H
#define LEASE_H

#include "dhcp.h"

#define LEASE_MAX_PREFIXES	64

struct lease_prefix {
	struct fourrd_prefix6 prefix;
	bool deprecated;
};

/* All zeros is an empty one. */
struct lease {
	struct vec options;	/* bytes, as in a message */
	struct vec prefixes;	/* struct lease_prefix */
};

/* The options that configure a CE, those that keep the most of IPv4 first.  It ends with 0. */
extern const u16 lease_offers[];

/* Add the options of a message, and the prefixes in them.  Any bytes are safe. */
int lease_parse(struct lease *lease, const u8 *data, size_t size);
/* Append what lease_parse() reads as the same lease. */
void lease_encode(const struct lease *lease, struct vec *bytes);
void lease_free(struct lease *lease);

/* Add a prefix, change it or, if it is not @valid, remove it.  A known one keeps its place. */
void lease_note_prefix(struct lease *lease, struct fourrd_prefix6 prefix, bool preferred,
		       bool valid);

/* Step to the next option that has @code.  Begin with @option all zeros. */
bool lease_find(const struct lease *lease, u16 code, struct option *option);
bool lease_has_offer(const struct lease *lease);
/* Append its DNS servers, as struct fourrd_addr6. */
void lease_servers(const struct lease *lease, struct vec *servers);

#endif /* LEASE_H */
