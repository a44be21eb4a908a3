/* SPDX-License-Identifier: GPL-2.0 */
/* From a file with autos, and the uplink as it now is, to a configuration that can be applied. */
#ifndef RESOLVE_H
#define RESOLVE_H

#include "clat.h"
#include "dhcp/choose.h"
#include "client/inform.h"

/* All but the first come with a message. */
enum outcome {
	RESOLVED,
	UNCHANGED,	/* what is new cannot be used, but the link as it is still can */
	WAITING,	/* something is missing, which may well come back */
	GONE,		/* the link has lost its prefix */
	NEEDLESS,	/* there is native IPv4 */
};

struct resolver {
	const char *name;		/* of the link, or NULL if there is none to look at */
	bool once;			/* nobody will try again, so nothing old will do */
	const struct lease *lease;	/* from a client's hook, or NULL */
	const char *dev;		/* with that, the client's device */

	bool used_uplink;			/* the last answer depended on the uplink */
	struct uplink uplink;
	struct inform inform;
	struct lookup remote;
	struct clat clat;
};

void resolver_init(struct resolver *r, const char *name);
void resolver_free(struct resolver *r);

/* Initialize @cfg, and build it if the outcome is RESOLVED.  End with config_free(). */
enum outcome resolve_file(struct resolver *r, const struct own_file *file, struct config *cfg);
/* The same for a @cfg that has been read, and has no "dhcp on". */
enum outcome resolve_config(struct resolver *r, struct config *cfg);

#endif /* RESOLVE_H */
