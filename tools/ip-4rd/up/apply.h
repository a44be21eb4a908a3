/* SPDX-License-Identifier: GPL-2.0 */
/* Putting a configuration into effect, and taking it away. */
#ifndef APPLY_H
#define APPLY_H

#include "file/config.h"
#include "kernel/rtnl.h"

/* What becomes of a link that exists already. */
enum apply_how {
	APPLY_ALL,
	APPLY_RESUME,	/* a BR that needs no other change keeps the bindings that it was given */
	APPLY_MEND,	/* only its VRF, address and routes are put back */
};

/* The VRF that @cfg names.  With none, its index is 0 and its table the main one. */
int find_vrf(const struct config *cfg, struct link *vrf);
/* Create or update link @name and all around it from a built @cfg, or change nothing. */
int apply_up(const struct config *cfg, const char *name, enum apply_how how);
/* Remove the link and all around it.  It is an error if there is no such 4rd link. */
int apply_down(const char *name);

#endif /* APPLY_H */
