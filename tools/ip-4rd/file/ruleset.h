/* SPDX-License-Identifier: GPL-2.0 */
/* A NAT in nftables, for those who want to keep their own. */
#ifndef RULESET_H
#define RULESET_H

#include "config.h"

/* The input for "nft -f" that does NAT on link @name.  @cfg is a CE's, and built. */
void ruleset_print(const struct config *cfg, const char *name, FILE *out);

#endif /* RULESET_H */
