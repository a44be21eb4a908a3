// SPDX-License-Identifier: GPL-2.0
/* 6a44: IPv6 for hosts behind an IPv4-only NAT (RFC 6751). */

#include <linux/inetdevice.h>
#include <linux/module.h>
#include <net/addrconf.h>
#include <net/xfrm.h>

#include "link.h"

static int __init sixa44_module_init(void)
{
	int err;

	err = register_pernet_subsys(&sixa44_net_ops);
	if (err)
		return err;
	err = register_netdevice_notifier(&sixa44_device_notifier);
	if (err)
		goto err_net;
	err = register_inetaddr_notifier(&sixa44_inet_notifier);
	if (err)
		goto err_devices;
	err = register_inet6addr_notifier(&sixa44_inet6_notifier);
	if (err)
		goto err_inet;
	err = xfrm4_tunnel_register(&sixa44_site_handler, AF_INET6);
	if (err)
		goto err_inet6;
	err = rtnl_link_register(&sixa44_link_ops);
	if (err)
		goto err_tunnel;
	return 0;

err_tunnel:
	xfrm4_tunnel_deregister(&sixa44_site_handler, AF_INET6);
err_inet6:
	unregister_inet6addr_notifier(&sixa44_inet6_notifier);
err_inet:
	unregister_inetaddr_notifier(&sixa44_inet_notifier);
err_devices:
	unregister_netdevice_notifier(&sixa44_device_notifier);
err_net:
	unregister_pernet_subsys(&sixa44_net_ops);
	return err;
}

static void __exit sixa44_module_exit(void)
{
	rtnl_link_unregister(&sixa44_link_ops);
	xfrm4_tunnel_deregister(&sixa44_site_handler, AF_INET6);
	unregister_inet6addr_notifier(&sixa44_inet6_notifier);
	unregister_inetaddr_notifier(&sixa44_inet_notifier);
	unregister_netdevice_notifier(&sixa44_device_notifier);
	unregister_pernet_subsys(&sixa44_net_ops);
}

module_init(sixa44_module_init);
module_exit(sixa44_module_exit);

MODULE_DESCRIPTION("IPv6 for hosts behind an IPv4-only NAT (RFC 6751)");
MODULE_LICENSE("GPL");
MODULE_ALIAS_RTNL_LINK(SIXA44_KIND);
