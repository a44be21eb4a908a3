/* SPDX-License-Identifier: GPL-2.0 */
/* Domain entry: IPv4 in, tunnel packets out. */
#ifndef FOURRD_ENTRY_H
#define FOURRD_ENTRY_H

#include "path.h"

netdev_tx_t fourrd_xmit(struct sk_buff *skb, struct net_device *dev);
void fourrd_entry_resume(struct fourrd_link *link, struct sk_buff *skb,
			 const struct fourrd_steering *steering);

static inline bool fourrd_is_link(const struct net_device *dev)
{
	return dev->netdev_ops->ndo_start_xmit == fourrd_xmit;
}

#endif /* FOURRD_ENTRY_H */
