/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The devices that a frame in XDP comes in by and leaves by: ports, bonds and VLANs.  These
 * functions fail wherever the stack might do more than they can, so that the frame is left to it.
 */
#ifndef FOURRD_XDP_DEVICES_H
#define FOURRD_XDP_DEVICES_H

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/neighbour.h>
#include <net/xdp.h>

#include "compat.h"

#define FOURRD_MAX_TAGS	2

/* The device that the stack would receive a frame on, and the packet beneath its tags. */
struct fourrd_arrival {
	struct net_device *dev;
	u8 *packet;
	u32 len;
	__be16 proto;
};

/* How a packet would leave. */
struct fourrd_departure {
	struct net_device *dev;		/* the port or bond beneath any VLANs */
	u32 n_tags;
	u8 addresses[2 * ETH_ALEN] __aligned(4);
	u32 tags[FOURRD_MAX_TAGS];	/* the innermost first */
};

bool fourrd_xdp_arrive_above(struct net_device *port, struct fourrd_arrival *in);
bool fourrd_xdp_depart_beneath(struct fourrd_departure *out);
int fourrd_xdp_add_tags(struct xdp_buff *xdp, const struct fourrd_departure *out);

static __always_inline bool fourrd_xdp_arrive(const struct xdp_buff *xdp, struct fourrd_arrival *in)
{
	struct net_device *port = xdp->rxq->dev;
	const struct ethhdr *eth = xdp->data;
	u8 *packet = xdp->data + ETH_HLEN;

	if (unlikely(packet > (u8 *)xdp->data_end))
		return false;
	*in = (struct fourrd_arrival){ port, packet, (u8 *)xdp->data_end - packet, eth->h_proto };
	if (unlikely(!list_empty(&port->adj_list.upper) || rcu_access_pointer(port->rx_handler)) &&
	    !fourrd_xdp_arrive_above(port, in))
		return false;
	return ether_addr_equal(eth->h_dest, in->dev->dev_addr);
}

static inline bool fourrd_has_xdp_program(const struct net_device *dev)
{
	const struct bpf_xdp_entity *native = &dev->xdp_state[XDP_MODE_DRV];

	return READ_ONCE(native->prog) || READ_ONCE(native->link);
}

/* @neighbour is valid, or NULL. */
static __always_inline bool fourrd_xdp_depart(struct neighbour *neighbour,
					      struct fourrd_departure *out)
{
	struct net_device *dev;
	unsigned int seq;

	if (unlikely(!neighbour))
		return false;
	dev = neighbour->dev;
	out->dev = dev;
	out->n_tags = 0;
	if (unlikely(dev->type != ARPHRD_ETHER || !netif_carrier_ok(dev)))
		return false;
	if (unlikely(!fourrd_takes_xdp_frames(dev) || !fourrd_has_xdp_program(dev) ||
		     netif_is_bond_master(dev)) &&
	    !fourrd_xdp_depart_beneath(out))
		return false;
	/* Tell the kernel that the neighbour is in use, so that it checks a stale one. */
	if (unlikely(neigh_event_send(neighbour, NULL)))
		return false;
	do {
		seq = read_seqbegin(&neighbour->ha_lock);
		ether_addr_copy(out->addresses, neighbour->ha);
	} while (read_seqretry(&neighbour->ha_lock, seq));
	ether_addr_copy(out->addresses + ETH_ALEN, dev->dev_addr);
	return true;
}

static inline u32 fourrd_departure_size(const struct fourrd_departure *out)
{
	return ETH_HLEN + out->n_tags * VLAN_HLEN;
}

#endif /* FOURRD_XDP_DEVICES_H */
