/* SPDX-License-Identifier: GPL-2.0 */
/* A configuration's use of the module 4rd_nat.  All but the first of these need RTNL. */
#ifndef FOURRD_NAT_USE_H
#define FOURRD_NAT_USE_H

#include "config.h"

void fourrd_nat_load(void);
int fourrd_nat_get(struct fourrd_config *cfg, const struct fourrd_change *change,
		   struct netlink_ext_ack *extack);
void fourrd_nat_put(struct fourrd_config *cfg);
int fourrd_nat_start(struct fourrd_config *cfg, const struct fourrd_config *old,
		     struct netlink_ext_ack *extack);
void fourrd_nat_stop(struct fourrd_config *cfg);
void fourrd_nat_free(struct fourrd_config *cfg);

#endif /* FOURRD_NAT_USE_H */
