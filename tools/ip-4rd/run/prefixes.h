/* SPDX-License-Identifier: GPL-2.0 */
/* Which of a line's prefixes and addresses to live on.  @in_use is kept if it is as good. */
#ifndef PREFIXES_H
#define PREFIXES_H

#include "line.h"

/* Append, as struct lease_prefix, all that a rule might cover: the best first. */
void line_prefixes(const struct line *line, struct fourrd_addr6 in_use, struct vec *prefixes);
/* Does any of those hold @addr? */
bool line_holds(const struct line *line, struct fourrd_addr6 addr);

/* Report that it has no @what, and return -1. */
int line_lacks(const struct line *line, const char *what);

/* The first 64 bits for a spare address: those of the device, or else of a delegation. */
int line_subnet(const struct line *line, struct fourrd_addr6 in_use, u64 *subnet);
/* A tunnel's end: an address of the device, one in a delegation, or one of another device. */
int line_local(const struct line *line, struct fourrd_addr6 in_use, struct fourrd_addr6 *local);

#endif /* PREFIXES_H */
