/* SPDX-License-Identifier: GPL-2.0 */
/* A link's rules, bindings and counters, through the generic netlink family. */
#ifndef GENL_H
#define GENL_H

#include "file/config.h"
#include "nat.h"
#include "rtnl.h"

#define GENL_ANY_KIND	__FOURRD_KIND_MAX

struct counter {
	char name[48];
	u64 value;
	bool drop;
};

/* What a CE has had from its far end, in seconds ago. */
struct answers {
	bool ever;
	u32 heard;
	u32 unanswered;		/* the oldest packet sent since, or 0 */
};

int genl_find_module(void);
/* The number of a multicast group. */
int genl_group(const char *name, u32 *group);
int genl_answers(const struct link *link, struct answers *answers);

/* Append the link's rules or maps. */
int genl_get(const struct link *link, enum fourrd_kind kind, struct vec *rules);
/* Its bindings, by IPv4 side.  Returns 1 if they kept changing, so that it is no snapshot. */
int genl_get_bindings(const struct link *link, struct vec *bindings);
/* @cmd is FOURRD_CMD_ADD or FOURRD_CMD_DEL, and @displace is FOURRD_A_DISPLACE. */
int genl_edit(const struct link *link, enum fourrd_cmd cmd, bool displace, const struct vec *rules);
int genl_flush(const struct link *link, enum fourrd_kind kind);
/* Replace the settings, rules, bindings and NAT at one instant. */
int genl_replace(const struct link *link, const struct config *cfg);
/* Append every counter. */
int genl_stats(const struct link *link, struct vec *counters);

/* The link's settings, rules and maps in a fresh @cfg, which is not yet built. */
int genl_read_config(const struct link *link, struct config *cfg);
/* Add its NAT to @cfg, and fill in @state.  Either may be NULL. */
int genl_read_nat(const struct link *link, struct config *cfg, struct nat_state *state);
/* Append the struct nat_block of each subscriber of a link with role nat. */
int genl_get_blocks(const struct link *link, struct vec *blocks);
/* Append the struct nat_host of each of its clients, by rising inside address. */
int genl_get_hosts(const struct link *link, struct vec *hosts);
/* Put back what genl_read_*() and genl_get_bindings() read, even if incomplete. */
int genl_restore(const struct link *link, const struct config *cfg);

/* counters.c: the counters of a link of any type. */

/* Append every struct counter. */
int counters_read(const struct link *link, struct vec *counters);
const char *drop_meaning(const struct link *link, const char *name);

#endif /* GENL_H */
