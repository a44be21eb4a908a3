/* SPDX-License-Identifier: GPL-2.0 */
/* The steps of "up". */
#ifndef STEPS_H
#define STEPS_H

#include "kernel/route.h"

/* Those that differ between the link types. */
struct link_kind {
	/* The address and routes that a built @cfg wants on @link. */
	void (*plan)(const struct config *cfg, const struct link *link, struct routing *want);
	int (*replace)(const struct link *link, const struct config *cfg);
	/* What is left to do once the link is up and routed, if anything. */
	int (*finish)(const struct link *link, const struct config *cfg);
	/* Read what @restore needs beyond @link.  The caller frees @old, also after a failure. */
	int (*remember)(const struct link *link, struct config *old);
	/* @link is as it was read before the change. */
	int (*restore)(const struct link *link, const struct config *old);
	/* Has someone so changed the link that the file's address would do harm? */
	bool (*is_another)(const struct link *link, const struct config *cfg);
	/* Warn of what will stop the traffic of link @name, once it is up. */
	void (*advise)(const struct config *cfg, const char *name);
};

const struct link_kind *kind_of(const struct config *cfg);

/* What a built @cfg wants on @link. */
void plan_4rd(const struct config *cfg, const struct link *link, struct routing *want);
void plan_6a44(const struct config *cfg, const struct link *link, struct routing *want);

/* Remove the nftables table in which release 0.1 kept link @name's NAT.  Its flows go on. */
int old_table_remove(const char *name);

#endif /* STEPS_H */
