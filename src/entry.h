/* SPDX-License-Identifier: GPL-2.0 */
/* Domain entry: IPv4 in, tunnel packets out. */
#ifndef FOURRD_ENTRY_H
#define FOURRD_ENTRY_H

#include "path.h"

/* This CPU is sending a tunnel packet. */
DECLARE_PER_CPU(bool, fourrd_in_output);

netdev_tx_t fourrd_xmit(struct sk_buff *skb, struct net_device *dev);
void fourrd_entry_resume(struct fourrd_link *link, struct sk_buff *skb,
			 const struct fourrd_steering *steering);

enum fourrd_verdict fourrd_output(struct fourrd_entry *e);

#endif /* FOURRD_ENTRY_H */
