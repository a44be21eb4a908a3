/* SPDX-License-Identifier: GPL-2.0 */
/* The link type and its devices.  Only main.c and netlink.c call into them. */
#ifndef SIXA44_LINK_H
#define SIXA44_LINK_H

#include <net/rtnetlink.h>

#include "context.h"

/* netlink.c */
extern struct rtnl_link_ops sixa44_link_ops;

/* link.c */
extern struct pernet_operations sixa44_net_ops;
extern struct notifier_block sixa44_device_notifier;
extern struct notifier_block sixa44_inet_notifier;
extern struct notifier_block sixa44_inet6_notifier;
void sixa44_link_setup(struct net_device *dev);
int sixa44_link_configure(struct sixa44_link *link, struct sixa44_config *cfg,
			  struct netlink_ext_ack *extack);

#endif /* SIXA44_LINK_H */
