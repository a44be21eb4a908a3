/* SPDX-License-Identifier: GPL-2.0 */
/* The command calc for rules with aftr. */
#ifndef CALC_ADDMAPPING_H
#define CALC_ADDMAPPING_H

#include "file/config.h"

/* A @port of 0 stands for none. */
int addmapping_by_ipv4(const struct fourrd_domain *dom, u32 addr, u16 port, struct fourrd_ce *ce);
int addmapping_by_ipv6(const struct fourrd_domain *dom, struct fourrd_prefix6 prefix,
		       struct fourrd_ce *ce);

#endif /* CALC_ADDMAPPING_H */
