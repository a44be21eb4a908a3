// SPDX-License-Identifier: GPL-2.0
/* 4rd: IPv4 across IPv6-only networks.  Documentation/internals.md is the map. */

#include <linux/kmod.h>
#include <linux/module.h>
#include <net/genetlink.h>

#include "netlink/netlink.h"
#include "stats.h"
#include "underlay.h"
#include "xdp/xdp.h"

static int __init fourrd_module_init(void)
{
	int err;

	/* Two of the modes use it, but cannot load it while holding RTNL. */
	if (IS_MODULE(CONFIG_NF_DEFRAG_IPV6))
		request_module("nf_defrag_ipv6");

	err = fourrd_xdp_init();
	if (err)
		return err;
	err = register_netdevice_notifier(&fourrd_device_notifier);
	if (err)
		goto err_xdp;
	err = netlink_register_notifier(&fourrd_pending_notifier);
	if (err)
		goto err_devices;
	err = genl_register_family(&fourrd_genl_family);
	if (err)
		goto err_pending;
	fourrd_report_family = &fourrd_genl_family;
	err = rtnl_link_register(&fourrd_link_ops);
	if (err)
		goto err_genl;
	return 0;

err_genl:
	genl_unregister_family(&fourrd_genl_family);
	fourrd_pending_exit();
err_pending:
	netlink_unregister_notifier(&fourrd_pending_notifier);
err_devices:
	unregister_netdevice_notifier(&fourrd_device_notifier);
err_xdp:
	fourrd_xdp_exit();
	return err;
}

static void __exit fourrd_module_exit(void)
{
	rtnl_link_unregister(&fourrd_link_ops);
	genl_unregister_family(&fourrd_genl_family);
	netlink_unregister_notifier(&fourrd_pending_notifier);
	fourrd_pending_exit();
	unregister_netdevice_notifier(&fourrd_device_notifier);
	fourrd_xdp_exit();
}

module_init(fourrd_module_init);
module_exit(fourrd_module_exit);

MODULE_DESCRIPTION("IPv4 across IPv6-only networks: 4rd, translation and encapsulation");
MODULE_LICENSE("GPL");
MODULE_ALIAS_RTNL_LINK(FOURRD_KIND);
MODULE_ALIAS_GENL_FAMILY(FOURRD_GENL_NAME);
