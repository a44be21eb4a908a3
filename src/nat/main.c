// SPDX-License-Identifier: GPL-2.0
/* 4rd_nat: choosing ports for the NAT of a 4rd link.  Conntrack does all the rest. */

#include <linux/module.h>

#include "cgn.h"
#include "ce.h"

const struct fourrd_nat_ops fourrd_nat_ops = {
	.abi		= FOURRD_NAT_ABI,
	.ce		= { fourrd_ce_start, fourrd_ce_stop, fourrd_ce_free, fourrd_ce_usage },
	.cgn		= { fourrd_cgn_start, fourrd_cgn_stop, fourrd_cgn_free, fourrd_cgn_usage },
	.forget		= fourrd_flow_forget,
	.inside_addr	= fourrd_inside_addr,
	.client_of	= fourrd_client_of,
	.next_block	= fourrd_next_block,
	.next_host	= fourrd_next_host,
};
EXPORT_SYMBOL_GPL(fourrd_nat_ops);

static int __init fourrd_nat_init(void)
{
	return fourrd_cgns_init();
}

static void __exit fourrd_nat_exit(void)
{
	fourrd_cgns_exit();
}

module_init(fourrd_nat_init);
module_exit(fourrd_nat_exit);

MODULE_DESCRIPTION("The NAT of 4rd links");
MODULE_LICENSE("GPL");
