/* SPDX-License-Identifier: GPL-2.0 */
/* From a lease to a CE's configuration. */
#ifndef CHOOSE_H
#define CHOOSE_H

#include "lease.h"

/* The contents of a file. */
struct own_file {
	const char *source;
	u8 *data;
	size_t size;
};

/* RFC 7596 section 5.1: the address that MAP would make of a prefix. */
struct fourrd_addr6 tunnel_end(const struct fourrd_prefix6 *prefix, u32 addr, u16 psid);

/*
 * Of @prefixes, which are struct fourrd_prefix6, the first that a rule of @cfg covers.
 * Or else the first, which may do for a NAT64+.  NULL if there is none.
 */
const struct fourrd_prefix6 *prefix_for_rules(const struct config *cfg, const struct vec *prefixes);

/*
 * Add to a fresh @cfg what one option makes of a CE with these @prefixes, and point
 * @used at the one that it depends on, if any.  AFTR-Name leaves autos in @cfg.
 */
int option_configure(struct config *cfg, struct option option, const struct vec *prefixes,
		     const struct fourrd_prefix6 **used);

struct choice {
	const struct own_file *own;	/* its lines win over the lease's */
	struct fourrd_addr6 in_use;	/* the prefix that holds this is kept, if it is as good */
	bool local_is_auto;		/* a B4's end is not to be made from a prefix */
};

/* Initialize @cfg with the best usable option of @lease.  Its autos are still to be found. */
int lease_choose(const struct lease *lease, const struct choice *choice, struct config *cfg);

#endif /* CHOOSE_H */
