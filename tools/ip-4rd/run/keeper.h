/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping one link true to a file and to the network. */
#ifndef KEEPER_H
#define KEEPER_H

#include "notice.h"
#include "resolve.h"

struct keeper {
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
	struct notice notice;
};

void keeper_init(struct keeper *k, const char *name, const char *path);
void keeper_free(struct keeper *k);
/* Read the file, or read it again.  If it is wrong, the old one stays in force. */
int keeper_load(struct keeper *k);
/* Look at the network and act, once.  Messages are the caller's to collect. */
void keeper_pass(struct keeper *k);

/* What "up" does: one pass, in which all that is not found is an error. */
int up_once(const char *path, const char *name);

#endif /* KEEPER_H */
