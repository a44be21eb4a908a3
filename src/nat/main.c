// SPDX-License-Identifier: GPL-2.0
/* 4rd_nat: choosing ports for the NAT of a 4rd link.  Conntrack does all the rest. */

#include <linux/module.h>

#include "ce.h"

const struct fourrd_nat_ops fourrd_nat_ops = {
	.abi	= FOURRD_NAT_ABI,
	.start	= fourrd_ce_start,
	.stop	= fourrd_ce_stop,
	.free	= fourrd_ce_free,
	.usage	= fourrd_ce_usage,
	.forget	= fourrd_flow_forget,
};
EXPORT_SYMBOL_GPL(fourrd_nat_ops);

MODULE_DESCRIPTION("The NAT of 4rd links");
MODULE_LICENSE("GPL");
