/* SPDX-License-Identifier: GPL-2.0 */
/* A link's rules, bindings and counters, through the generic netlink family. */
#ifndef GENL_H
#define GENL_H

#include "config.h"
#include "rtnl.h"

#define GENL_ANY_KIND	__FOURRD_KIND_MAX

struct counter {
	char name[48];
	u64 value;
	bool drop;
};

/* Append the link's rules, maps or bindings. */
int genl_get(const struct link *link, enum fourrd_kind kind, struct vec *rules);
/* @cmd is FOURRD_CMD_ADD or FOURRD_CMD_DEL, and @displace is FOURRD_A_DISPLACE. */
int genl_edit(const struct link *link, enum fourrd_cmd cmd, bool displace, const struct vec *rules);
int genl_flush(const struct link *link, enum fourrd_kind kind);
/* Replace the settings, rules and bindings at one instant. */
int genl_replace(const struct link *link, const struct config *cfg);
/* Append every counter. */
int genl_stats(const struct link *link, struct vec *counters);

/* The link's settings, rules and maps in a fresh @cfg, which is not yet built. */
int genl_read_config(const struct link *link, struct config *cfg);
/* Put back what genl_read_config() and genl_get() read, even if it was incomplete. */
int genl_restore(const struct link *link, const struct config *cfg);

#endif /* GENL_H */
