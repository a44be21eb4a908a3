/* SPDX-License-Identifier: GPL-2.0 */
/* Neighbour discovery on behalf of a CE. */
#ifndef FOURRD_NDISC_H
#define FOURRD_NDISC_H

#include "context.h"

bool fourrd_ndisc_answer(const struct fourrd_config *cfg, struct sk_buff *skb);

/* Listening for solicitations, on one device or on all.  These need RTNL. */
void fourrd_ndisc_join(struct fourrd_config *cfg, struct net_device *dev);
void fourrd_ndisc_leave(struct fourrd_config *cfg, struct net_device *dev);
void fourrd_ndisc_start(struct fourrd_config *cfg);
void fourrd_ndisc_stop(struct fourrd_config *cfg);

#endif /* FOURRD_NDISC_H */
