/* SPDX-License-Identifier: GPL-2.0 */
/* The addresses and routes that others have set up. */
#ifndef TABLES_H
#define TABLES_H

#include "rtnl.h"

struct address {
	u32 index;		/* of its device */
	u32 flags;		/* IFA_F_* */
	u8 len;
	u32 addr4;
	struct fourrd_addr6 addr6;
};

struct path {
	struct fourrd_addr6 to6;
	u32 to4;
	u8 len;
	u8 type;		/* RTN_* */
	u8 protocol;		/* RTPROT_* */
	bool gateway;
	u32 table;
	u32 metric;
	u32 oif;		/* of the first next hop */
};

/* Each appends what it finds, for @family AF_INET or AF_INET6. */
int tables_addresses(u8 family, struct vec *addresses);
/* Default routes and, of IPv6, prefixes that are on a link or delegated to this node. */
int tables_paths(u8 family, struct vec *paths);
/* The IPv4 routes through @link, whoever made them. */
int tables_paths_through(const struct link *link, struct vec *paths);

bool path_is_default(const struct path *path);
/* DHCPv6 clients mark a delegated prefix by a route that rejects what is unused of it. */
bool path_is_delegation(const struct path *path);
/* The device with carrier that has the best default route of @table, other than link @except. */
bool tables_default(const struct vec *paths, u32 table, u32 except, struct link *dev);

/* Does an IPv4 policy rule lead to @table? */
bool table_is_used(u32 table);

#endif /* TABLES_H */
