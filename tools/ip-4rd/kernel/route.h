/* SPDX-License-Identifier: GPL-2.0 */
/* The addresses and routes that "up" owns on a link.  It leaves all others alone. */
#ifndef ROUTE_H
#define ROUTE_H

#include "file/config.h"
#include "rtnl.h"

/* The "proto" that marks them. */
#define ROUTE_PROTOCOL	76

struct route {
	struct fourrd_prefix4 to;
	u32 table;
	u32 metric;
	u32 source;		/* 0 for none */
	u32 advmss;
};

struct route6 {
	struct fourrd_prefix6 to;
	u32 table;
	u32 metric;
};

struct routing {
	struct vec addrs;	/* u32 */
	struct vec routes;	/* struct route, sorted by prefix */
	struct vec routes6;	/* struct route6, on a 6a44 link */
};

/* What @link has now. */
int routing_read(const struct link *link, struct routing *have);
/* Add what is missing, then remove what is not wanted.  A failure may leave it half done. */
int routing_apply(const struct link *link, const struct routing *want, bool only_add);
void routing_free(struct routing *routing);

/* Look through the sorted @routes from *@next on, and leave that at @route's prefix. */
bool routes_have(const struct vec *routes, size_t *next, const struct route *route);
bool routes6_have(const struct vec *routes, const struct route6 *route);
bool routing_has_addr(const struct routing *routing, u32 addr);

#endif /* ROUTE_H */
