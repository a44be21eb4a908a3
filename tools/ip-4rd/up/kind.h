/* SPDX-License-Identifier: GPL-2.0 */
/* The steps of "up" that differ between the link types. */
#ifndef KIND_H
#define KIND_H

#include "file/config.h"
#include "kernel/rtnl.h"

struct link_kind {
	const char *name;
	int (*replace)(const struct link *link, const struct config *cfg);
	/* What is left to do once the link is up and routed, if anything. */
	int (*finish)(const struct link *link, const struct config *cfg);
	/* Read what @restore needs beyond @link.  The caller frees @old, also after a failure. */
	int (*remember)(const struct link *link, struct config *old);
	/* @link is as it was read before the change. */
	int (*restore)(const struct link *link, const struct config *old);
	/* Has someone so changed the link that the file's address would do harm? */
	bool (*is_another)(const struct link *link, const struct config *cfg);
};

const struct link_kind *kind_of(const struct config *cfg);

#endif /* KIND_H */
