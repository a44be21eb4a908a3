/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping one link true to a file and to the network. */
#ifndef RECONCILE_H
#define RECONCILE_H

#include "state_file.h"
#include "resolve.h"

struct reconciler {
	const char *name;
	struct own_file file;
	struct resolver resolver;
	bool lapsed;		/* the hook's lease ended with the carrier, and may come back */

	bool is_fixed;		/* the file has no autos, and @fixed is it, built */
	struct config fixed;
	bool had_bindings;	/* so did the file before this one */
	bool stale;		/* the link has to be configured, though the answer be the same */
	char *applied;		/* the last answer that was, as a file; NULL if @is_fixed */

	enum outcome outcome;
	u64 gives_up;		/* when waiting ends, and the link is removed; 0 if it is not */
	struct retry retry;	/* after the kernel has refused */
	u64 wake;		/* when the next pass is due, if nothing happens */
	struct state_file state_file;
};

void reconciler_init(struct reconciler *rec, const char *name, const char *path);
void reconciler_free(struct reconciler *rec);
/* Read the file, or read it again.  If it is wrong, the old one stays in force. */
int reconciler_load(struct reconciler *rec);
/* Look at the network and act, once.  Messages are the caller's to collect. */
void reconcile(struct reconciler *rec);

/* What "up" does: one pass, in which all that is not found is an error. */
int up_once(const char *path, const char *name);

#endif /* RECONCILE_H */
