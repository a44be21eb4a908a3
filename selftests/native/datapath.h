/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core, called in the driver's order on flat buffers.  There is no routing,
 * MTU or fragment table here.  Each buffer that the core sees is allocated at
 * its exact size, so that a sanitizer notices any access beyond it.
 */
#ifndef DATAPATH_H
#define DATAPATH_H

#include "packets.h"

#define DATAPATH_MTU	1500

struct entry_context {
	bool hairpin;
	const struct fourrd_l4 *first;	/* the ports of a later fragment's first, or NULL */
};

/* @context may be NULL.  A packet that would outgrow PACKET_MAX is too big. */
enum fourrd_verdict core_entry(const struct fourrd_domain *dom, const struct packet *in,
			       const struct entry_context *context, struct packet *out);
enum fourrd_verdict core_exit(const struct fourrd_domain *dom, const struct packet *in,
			      struct packet *out);

const char *verdict_name(enum fourrd_verdict verdict);

#endif /* DATAPATH_H */
