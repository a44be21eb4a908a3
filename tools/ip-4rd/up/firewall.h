/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FIREWALL_H
#define FIREWALL_H

#include "kernel/rtnl.h"

/* Warn of each nftables forward chain that can let no new flow through @link. */
void advise_firewall(const struct link *link);

#endif /* FIREWALL_H */
