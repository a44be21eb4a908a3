// SPDX-License-Identifier: GPL-2.0
/*
 * Living with br_netfilter.
 *
 * It shows each frame to IPv6's prerouting hooks while the frame is still crossing the bridge,
 * and then keeps them from running on the device that it was meant for.  The link needs that
 * device, and a packet that defragmentation has not seen.
 */

#include <linux/etherdevice.h>

#include "bridge.h"
#include "compat.h"

#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)

static int fourrd_is_addressed(struct net_device *dev, struct netdev_nested_priv *priv)
{
	const struct sk_buff *skb = priv->data;

	return net_eq(dev_net(dev), dev_net(skb->dev)) && dev->addr_len == ETH_ALEN &&
	       ether_addr_equal_unaligned(dev->dev_addr, eth_hdr(skb)->h_dest);
}

/* Is the frame for the bridge itself, or for a device on top of it? */
bool fourrd_bridge_delivers(const struct sk_buff *skb)
{
	struct netdev_nested_priv priv = { .data = (void *)skb };

	return !nf_bridge_info_get(skb)->pkt_otherhost || fourrd_is_addressed(skb->dev, &priv) ||
	       netdev_walk_all_upper_dev_rcu(skb->dev, fourrd_is_addressed, &priv);
}

/* Have the hooks run once more when it gets there.  Return: false if this kernel cannot. */
bool fourrd_bridge_show_again(struct sk_buff *skb)
{
	return fourrd_end_sabotage(nf_bridge_info_get(skb));
}

#endif
