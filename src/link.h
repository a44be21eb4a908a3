/* SPDX-License-Identifier: GPL-2.0 */
/* The network device. */
#ifndef FOURRD_LINK_H
#define FOURRD_LINK_H

#include <linux/netdevice.h>

void fourrd_link_setup(struct net_device *dev);

#endif /* FOURRD_LINK_H */
