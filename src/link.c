// SPDX-License-Identifier: GPL-2.0
/* The network device. */

#include <linux/if_arp.h>

#include "compat.h"
#include "config.h"
#include "path/path.h"
#include "stats.h"
#include "underlay.h"

/*
 * The members of a fraglist GSO packet would keep their IPv4 headers, and a
 * tunnel's inner offsets would go stale: the stack segments both kinds for us.
 */
#define FOURRD_FEATURES	(NETIF_F_SG | NETIF_F_FRAGLIST | NETIF_F_HIGHDMA | NETIF_F_HW_CSUM | \
			 NETIF_F_TSO | NETIF_F_TSO_ECN | NETIF_F_TSO_MANGLEID | NETIF_F_GSO_UDP_L4)

static int fourrd_link_init(struct net_device *dev)
{
	struct fourrd_link *link = netdev_priv(dev);
	int cpu, err;

	link->pcpu = alloc_percpu_gfp(struct fourrd_pcpu, GFP_KERNEL_ACCOUNT);
	if (!link->pcpu)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		u64_stats_init(&per_cpu_ptr(link->pcpu, cpu)->syncp);
	err = gro_cells_init(&link->gro_cells, dev);
	if (err) {
		free_percpu(link->pcpu);
		return err;
	}
	get_random_bytes(&link->secret, sizeof(link->secret));
	link->hash_seed = get_random_u32();
	fourrd_fragments_init(link, fourrd_entry_resume);
	fourrd_unresolved_init(link);
	netdev_lockdep_set_classes(dev);
	return 0;
}

static void fourrd_link_uninit(struct net_device *dev)
{
	struct fourrd_link *link = netdev_priv(dev);

	gro_cells_destroy(&link->gro_cells);
}

static void fourrd_link_destroy(struct net_device *dev)
{
	struct fourrd_link *link = netdev_priv(dev);

	fourrd_config_discard(link);
	free_percpu(link->pcpu);
}

static int fourrd_link_open(struct net_device *dev)
{
	return fourrd_config_open(netdev_priv(dev));
}

static int fourrd_link_stop(struct net_device *dev)
{
	struct fourrd_link *link = netdev_priv(dev);

	fourrd_config_close(link);
	fourrd_fragments_flush(link);
	fourrd_unresolved_flush(link);
	return 0;
}

/* An MTU that the user has set stays, until it is set to what it would be anyway. */
static int fourrd_link_change_mtu(struct net_device *dev, int mtu)
{
	struct fourrd_link *link = netdev_priv(dev);

	WRITE_ONCE(link->mtu_is_fixed, mtu != link->underlay_state.mtu);
	WRITE_ONCE(dev->mtu, mtu);
	return 0;
}

static const struct net_device_ops fourrd_netdev_ops = {
	.ndo_init		= fourrd_link_init,
	.ndo_uninit		= fourrd_link_uninit,
	.ndo_open		= fourrd_link_open,
	.ndo_stop		= fourrd_link_stop,
	.ndo_start_xmit		= fourrd_xmit,
	.ndo_change_mtu		= fourrd_link_change_mtu,
	.ndo_get_stats64	= fourrd_get_stats64,
};

static const struct device_type fourrd_device_type = {
	.name = FOURRD_KIND,
};

void fourrd_link_setup(struct net_device *dev)
{
	struct fourrd_link *link = netdev_priv(dev);

	link->dev = dev;
	fourrd_underlay_init(link);
	dev->netdev_ops = &fourrd_netdev_ops;
	dev->ethtool_ops = &fourrd_ethtool_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = fourrd_link_destroy;
	SET_NETDEV_DEVTYPE(dev, &fourrd_device_type);

	dev->type = ARPHRD_NONE;
	dev->flags = IFF_POINTOPOINT | IFF_NOARP;
	dev->priv_flags |= IFF_NO_QUEUE | FOURRD_NO_ADDRCONF;
	dev->features = FOURRD_FEATURES;
	dev->hw_features = FOURRD_FEATURES;
	fourrd_set_lltx(dev);
	/* No more, or forwarding would have to move packets that have the usual headroom. */
	dev->needed_headroom = FOURRD_IP6_HLEN + FOURRD_FRAG_HLEN;

	dev->min_mtu = ETH_MIN_MTU;
	dev->max_mtu = FOURRD_MAX_LEN;
}
