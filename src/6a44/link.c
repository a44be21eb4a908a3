// SPDX-License-Identifier: GPL-2.0
/* The network device, its socket, and the events that concern them. */

#include <linux/if_arp.h>
#include <linux/inetdevice.h>
#include <net/addrconf.h>
#include <net/udp_tunnel.h>

#include "compat.h"
#include "extack.h"
#include "link.h"

static int sixa44_find_underlay(const struct sixa44_link *link, const struct sixa44_settings *set)
{
	const struct net_device *dev;

	if (!*set->underlay)
		return 0;
	dev = __dev_get_by_name(dev_net(link->dev), set->underlay);
	return dev && dev != link->dev ? dev->ifindex : SIXA44_UNDERLAY_NONE;
}

/* The old socket goes first, since one that is bound to no device has the port on all. */
static int sixa44_link_attach(struct sixa44_link *link, int underlay)
{
	struct socket *sock;
	struct sock *old;

	if (underlay == sixa44_underlay(link))
		return 0;
	/* A UDP socket is freed after a grace period. */
	old = rcu_replace_pointer(link->sk, NULL, lockdep_rtnl_is_held());
	if (old)
		udp_tunnel_sock_release(fourrd_tunnel_sock(old->sk_socket));
	if (underlay == SIXA44_UNDERLAY_NONE)
		return 0;
	sock = sixa44_socket_open(link, underlay);
	if (IS_ERR(sock))
		return PTR_ERR(sock);
	rcu_assign_pointer(link->sk, sock->sk);
	return 0;
}

/*
 * A client has only the address that a relay gives it, and routes only while it has that.
 * A relay's route stays, or its prefix would go back the way it came.
 */
static void sixa44_prepare_ipv6(const struct sixa44_link *link)
{
	struct inet6_dev *idev = __in6_dev_get(link->dev);

	if (!idev)
		return;
	idev->cnf.addr_gen_mode = IN6_ADDR_GEN_MODE_NONE;
	WRITE_ONCE(idev->cnf.accept_ra, 0);
	WRITE_ONCE(idev->cnf.ignore_routes_with_linkdown, !sixa44_is_relay(sixa44_settings(link)));
}

/* So that the carrier is right when a request returns. */
static void sixa44_link_settle(struct sixa44_link *link)
{
	sixa44_client_wake(link);
	flush_delayed_work(&link->work);
}

/* It takes over @cfg, even if it fails. */
int sixa44_link_configure(struct sixa44_link *link, struct sixa44_config *cfg,
			  struct netlink_ext_ack *extack)
{
	struct sixa44_config *old = rtnl_dereference(link->config);
	bool running = netif_running(link->dev);
	int underlay = sixa44_underlay(link);
	int err = running ? sixa44_link_attach(link, sixa44_find_underlay(link, &cfg->set)) : 0;

	if (err) {
		sixa44_link_attach(link, underlay);
		kfree(cfg);
		return fourrd_error(extack, NULL, err, err != -EADDRINUSE ? NULL :
				    "UDP port 1027 is in use on that underlay");
	}
	rcu_assign_pointer(link->config, cfg);
	sixa44_prepare_ipv6(link);
	if (running) {
		sixa44_client_restart(link, cfg->set.role != old->set.role ||
				      cfg->set.relay != old->set.relay);
		sixa44_link_settle(link);
	}
	if (old)
		kfree_rcu(old, rcu);
	return 0;
}

static int sixa44_link_init(struct net_device *dev)
{
	struct sixa44_link *link = netdev_priv(dev);
	int cpu;

	link->pcpu = alloc_percpu_gfp(struct sixa44_pcpu, GFP_KERNEL_ACCOUNT);
	if (!link->pcpu)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		u64_stats_init(&per_cpu_ptr(link->pcpu, cpu)->syncp);
	netdev_lockdep_set_classes(dev);
	return 0;
}

static void sixa44_link_destroy(struct net_device *dev)
{
	struct sixa44_link *link = netdev_priv(dev);

	kfree(rcu_replace_pointer(link->config, NULL, true));
	free_percpu(link->pcpu);
}

static int sixa44_link_open(struct net_device *dev)
{
	struct sixa44_link *link = netdev_priv(dev);
	int err = sixa44_link_attach(link, sixa44_find_underlay(link, sixa44_settings(link)));

	if (err)
		return err;
	list_add_rcu(&link->list, sixa44_links(dev_net(dev)));
	sixa44_link_settle(link);
	return 0;
}

static int sixa44_link_stop(struct net_device *dev)
{
	struct sixa44_link *link = netdev_priv(dev);

	list_del_rcu(&link->list);
	sixa44_link_attach(link, SIXA44_UNDERLAY_NONE);
	/* Packets and notifiers wake the work. */
	synchronize_net();
	sixa44_client_stop(link);
	return 0;
}

static const struct net_device_ops sixa44_netdev_ops = {
	.ndo_init		= sixa44_link_init,
	.ndo_open		= sixa44_link_open,
	.ndo_stop		= sixa44_link_stop,
	.ndo_start_xmit		= sixa44_xmit,
	.ndo_get_stats64	= sixa44_get_stats64,
};

static const struct device_type sixa44_device_type = {
	.name = SIXA44_KIND,
};

void sixa44_link_setup(struct net_device *dev)
{
	struct sixa44_link *link = netdev_priv(dev);

	link->dev = dev;
	sixa44_client_init(link);
	dev->netdev_ops = &sixa44_netdev_ops;
	dev->ethtool_ops = &sixa44_ethtool_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = sixa44_link_destroy;
	SET_NETDEV_DEVTYPE(dev, &sixa44_device_type);

	dev->type = ARPHRD_NONE;
	dev->flags = IFF_POINTOPOINT | IFF_NOARP;
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->features = NETIF_F_SG | NETIF_F_FRAGLIST | NETIF_F_HIGHDMA;
	fourrd_set_lltx(dev);
	dev->needed_headroom = ETH_HLEN + FOURRD_IP4_HLEN + SIXA44_UDP_HLEN;

	dev->mtu = SIXA44_MTU;
	dev->min_mtu = SIXA44_MTU;
	dev->max_mtu = SIXA44_MTU;
}

static bool sixa44_is_link(const struct net_device *dev)
{
	return dev->netdev_ops == &sixa44_netdev_ops;
}

static int sixa44_wake_all(const struct net_device *dev)
{
	struct sixa44_link *link;

	if (sixa44_is_link(dev))
		return NOTIFY_DONE;
	rcu_read_lock();
	list_for_each_entry_rcu(link, sixa44_links(dev_net(dev)), list)
		sixa44_client_wake(link);
	rcu_read_unlock();
	return NOTIFY_DONE;
}

static int sixa44_device_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct sixa44_link *link;

	if (sixa44_is_link(dev)) {
		if (event == NETDEV_REGISTER)
			sixa44_prepare_ipv6(netdev_priv(dev));
		return NOTIFY_DONE;
	}
	switch (event) {
	case NETDEV_REGISTER:
	case NETDEV_UNREGISTER:
	case NETDEV_CHANGENAME:
		list_for_each_entry(link, sixa44_links(dev_net(dev)), list)
			sixa44_link_attach(link, sixa44_find_underlay(link, sixa44_settings(link)));
		fallthrough;
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
		return sixa44_wake_all(dev);
	}
	return NOTIFY_DONE;
}

static int sixa44_inet_event(struct notifier_block *nb, unsigned long event, void *ifa)
{
	return sixa44_wake_all(((struct in_ifaddr *)ifa)->ifa_dev->dev);
}

static int sixa44_inet6_event(struct notifier_block *nb, unsigned long event, void *ifa)
{
	return sixa44_wake_all(((struct inet6_ifaddr *)ifa)->idev->dev);
}

struct notifier_block sixa44_device_notifier = { .notifier_call = sixa44_device_event };
struct notifier_block sixa44_inet_notifier = { .notifier_call = sixa44_inet_event };
struct notifier_block sixa44_inet6_notifier = { .notifier_call = sixa44_inet6_event };

static int __net_init sixa44_net_init(struct net *net)
{
	INIT_LIST_HEAD(sixa44_links(net));
	return 0;
}

struct pernet_operations sixa44_net_ops = {
	.init	= sixa44_net_init,
	.id	= &sixa44_net_id,
	.size	= sizeof(struct list_head),
};
