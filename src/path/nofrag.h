/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping the IPv4 stack from fragmenting for a link. */
#ifndef FOURRD_NOFRAG_H
#define FOURRD_NOFRAG_H

#include <linux/netfilter.h>

#include "context.h"

int fourrd_nofrag_init(struct fourrd_config *cfg);
void fourrd_nofrag_destroy(struct fourrd_config *cfg);
nf_hookfn fourrd_nofrag_hook;

#endif /* FOURRD_NOFRAG_H */
