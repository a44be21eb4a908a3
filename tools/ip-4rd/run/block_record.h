/* SPDX-License-Identifier: GPL-2.0 */
/* The record of who had which ports, in systemd's journal. */
#ifndef BLOCK_RECORD_H
#define BLOCK_RECORD_H

#include "kernel/block_feed.h"

/* All zeros is one that records nothing. */
struct block_record {
	struct block_feed feed;
	u32 index;		/* of the link that it last began with */
};

/*
 * If the link @name has role nat and is new to @record, begin with its present state.
 * Entries go to standard error if there is no journal.
 */
void block_record_follow(struct block_record *record, const char *name);
/* The same for a command that is about to remove the link, but only if there is a journal. */
void block_record_last(struct block_record *record, const char *name);
/* What to wait on before block_record_write(), or -1. */
int block_record_fd(const struct block_record *record);
/* Write all that has come. */
void block_record_write(struct block_record *record);

#endif /* BLOCK_RECORD_H */
