/* SPDX-License-Identifier: GPL-2.0 */
/* The ioctl of ethtool, which unlike its netlink family has a driver's own statistics. */
#ifndef ETHTOOL_H
#define ETHTOOL_H

#include <linux/ethtool.h>

/* @request begins with its ETHTOOL_* command, and takes the answer.  Returns 0 or -errno. */
int ethtool_ask(const char *dev, void *request);

#endif /* ETHTOOL_H */
