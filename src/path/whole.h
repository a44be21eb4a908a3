/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping the IPv4 stack from fragmenting for a link. */
#ifndef FOURRD_WHOLE_H
#define FOURRD_WHOLE_H

#include <linux/netfilter.h>

#include "context.h"

int fourrd_whole_init(struct fourrd_config *cfg);
void fourrd_whole_destroy(struct fourrd_config *cfg);
nf_hookfn fourrd_whole_hook;

#endif /* FOURRD_WHOLE_H */
