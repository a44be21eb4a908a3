// SPDX-License-Identifier: GPL-2.0
/* Frames in XDP that come in by, or leave by, more than a plain port. */

#include <linux/if_macvlan.h>
#include <net/bonding.h>
#include <4rd/addr.h>

#include "devices.h"

/* Does @dev itself get the frames that are sent to its address? */
static bool fourrd_keeps_frames(struct net_device *dev)
{
	struct net_device *upper;
	struct list_head *iter;

	if (!netif_is_macvlan_port(dev))
		return !rcu_access_pointer(dev->rx_handler);
	netdev_for_each_upper_dev_rcu(dev, upper, iter) {
		const struct macvlan_dev *macvlan = netdev_priv(upper);

		if (netif_is_macvlan(upper) &&
		    macvlan->mode & (MACVLAN_MODE_PASSTHRU | MACVLAN_MODE_SOURCE))
			return false;
	}
	return true;
}

/* Return: the device that gets the frames of @port, or NULL if that is a bridge or the like. */
static struct net_device *fourrd_receiver(struct net_device *port)
{
	struct slave *slave;

	if (fourrd_keeps_frames(port))
		return port;
	slave = netif_is_bond_slave(port) ? bond_slave_get_rcu(port) : NULL;
	if (!slave || bond_is_slave_inactive(slave) || !fourrd_keeps_frames(slave->bond->dev))
		return NULL;
	return slave->bond->dev;
}

static bool fourrd_has_vlans(struct net_device *dev)
{
	struct net_device *upper;
	struct list_head *iter;

	netdev_for_each_upper_dev_rcu(dev, upper, iter)
		if (is_vlan_dev(upper))
			return true;
	return false;
}

/* Follow a frame from @port up through a bond and VLANs.  Return: false if XDP must leave it. */
bool fourrd_xdp_arrive_above(struct net_device *port, struct fourrd_arrival *in)
{
	struct net_device *dev = fourrd_receiver(port);

	/* XDP is not shown a tag that the card has removed, so it could not tell VLANs apart. */
	if (!dev || (port->features & (NETIF_F_HW_VLAN_CTAG_RX | NETIF_F_HW_VLAN_STAG_RX) &&
		     fourrd_has_vlans(dev)))
		return false;
	while (eth_type_vlan(in->proto)) {
		const struct vlan_hdr *tag = (const struct vlan_hdr *)in->packet;

		if (in->len < VLAN_HLEN)
			return false;
		dev = __vlan_find_dev_deep_rcu(dev, in->proto,
					       ntohs(tag->h_vlan_TCI) & VLAN_VID_MASK);
		if (!dev || !netif_running(dev) || !fourrd_keeps_frames(dev))
			return false;
		in->proto = tag->h_vlan_encapsulated_proto;
		in->packet += VLAN_HLEN;
		in->len -= VLAN_HLEN;
	}
	in->dev = dev;
	return net_eq(dev_net(dev), dev_net(port));
}

/*
 * Many cards say that they take redirected frames, but have queues for them only while they run a
 * program.  These two need none.
 */
static bool fourrd_port_takes_frames(const struct net_device *port)
{
	const struct rtnl_link_ops *ops = port->rtnl_link_ops;

	return fourrd_takes_xdp_frames(port) &&
	       (fourrd_has_xdp_program(port) ||
		(ops && (!strcmp(ops->kind, "tun") || !strcmp(ops->kind, "veth"))));
}

static bool fourrd_bond_takes_frames(struct net_device *dev)
{
	struct bonding *bond = netdev_priv(dev);
	struct list_head *iter;
	struct slave *slave;

	/* The later hash policies read an sk_buff, so XDP would choose another port. */
	if (!fourrd_takes_xdp_frames(dev) ||
	    (bond_mode_can_use_xmit_hash(bond) &&
	     READ_ONCE(bond->params.xmit_policy) > BOND_XMIT_POLICY_LAYER23))
		return false;
	/* A bond's program runs on all its ports. */
	if (fourrd_has_xdp_program(dev))
		return true;
	bond_for_each_slave_rcu(bond, slave, iter)
		if (!fourrd_port_takes_frames(slave->dev))
			return false;
	return true;
}

/* Go down from @out->dev through any VLANs.  Return: does the device beneath take frames? */
bool fourrd_xdp_depart_beneath(struct fourrd_departure *out)
{
#if IS_ENABLED(CONFIG_VLAN_8021Q)
	while (is_vlan_dev(out->dev)) {
		const struct vlan_dev_priv *vlan = vlan_dev_priv(out->dev);

		/* With a mapping the stack would set the tag's priority from the packet's. */
		if (out->n_tags == FOURRD_MAX_TAGS || vlan->nr_egress_mappings ||
		    !net_eq(dev_net(out->dev), dev_net(vlan->real_dev)))
			return false;
		out->tags[out->n_tags++] = (u32)ntohs(vlan->vlan_proto) << 16 | vlan->vlan_id;
		out->dev = vlan->real_dev;
	}
#endif
	if (!netif_carrier_ok(out->dev))
		return false;
	return netif_is_bond_master(out->dev) ? fourrd_bond_takes_frames(out->dev) :
						fourrd_port_takes_frames(out->dev);
}

/* Tag a finished frame, which has room for that.  Return: the ifindex to redirect it to. */
int fourrd_xdp_add_tags(struct xdp_buff *xdp, const struct fourrd_departure *out)
{
	struct net_device *dev = out->dev;
	u8 *at = xdp->data + sizeof(out->addresses);
	u32 i;

	/* In XDP a bond's hash does not look behind a tag, so ask it for the port first. */
	if (netif_is_bond_master(dev))
		dev = dev->netdev_ops->ndo_xdp_get_xmit_slave(dev, xdp) ?: dev;
	for (i = 0; i < out->n_tags; i++) {
		at -= VLAN_HLEN;
		fourrd_put32(at, out->tags[i]);
	}
	xdp->data -= out->n_tags * VLAN_HLEN;
	xdp->data_meta -= out->n_tags * VLAN_HLEN;
	memcpy(xdp->data, out->addresses, sizeof(out->addresses));
	return dev->ifindex;
}
