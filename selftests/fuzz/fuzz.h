/* SPDX-License-Identifier: GPL-2.0 */
/* What the fuzz targets share.  A broken rule aborts, as a sanitizer's finding does. */
#ifndef FUZZ_H
#define FUZZ_H

#include <assert.h>
#include <stdint.h>

#include "datapath.h"
#include "nodes.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The input of a packet target: a node's index, these flags, then the packet. */
#define FUZZ_FIX_LENGTH		0x01
#define FUZZ_FIX_CHECKSUMS	0x02
#define FUZZ_HAIRPIN		0x04
#define FUZZ_KNOWN_PORTS	0x08	/* the first fragment has been seen */
#define FUZZ_QUOTE_IPV6		0x10

struct fuzz_case {
	const struct node *node;
	u8 flags;
	struct packet packet;
};

/* Return: false if the input is too short or too long. */
bool fuzz_read(struct fuzz_case *c, const u8 *data, size_t size);
/* Apply the case's repairs, run it through the core, and judge the result. */
void fuzz_entry(struct fuzz_case *c);
void fuzz_exit(struct fuzz_case *c);
/* A checked configuration must print as a file that gives the same, and carry packets safely. */
void fuzz_config(const struct config *cfg);

#endif /* FUZZ_H */
