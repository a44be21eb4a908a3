/* SPDX-License-Identifier: GPL-2.0 */
/* A CE's NAT44: an nftables table for each link.  Every @cfg is a built one. */
#ifndef NAT_H
#define NAT_H

#include "file/forward.h"

/*
 * The input for "nft -f" that sets it up on link @name, wanted or not, in a table
 * that "up" and "down" leave alone.  @cfg is a CE's.
 */
void nat_print(const struct config *cfg, const char *name, FILE *out);
/* The same in @table. */
void nat_print_table(const struct config *cfg, const char *name, const char *table, FILE *out);
/* The comment on that table: the outside address, and then any port set. */
struct str nat_outside(const struct config *cfg);

/*
 * A change of @name's NAT, to what @cfg wants.  Call nat_begin() before adding
 * routes, so that no flow starts untranslated.  If it succeeds, end with
 * nat_commit() as the last step that can fail, or with nat_abort().  A failed
 * nat_commit() has changed nothing, and needs no nat_abort().
 */
struct nat_change {
	const struct config *cfg;
	const char *name;
	bool existed;
	struct str old_outside;
};

int nat_begin(struct nat_change *change, const struct config *cfg, const char *name);
int nat_commit(struct nat_change *change);
void nat_abort(struct nat_change *change);

/* Remove @name's NAT and its flows, if it has any.  The link need not exist. */
int nat_remove(const char *name);

#endif /* NAT_H */
