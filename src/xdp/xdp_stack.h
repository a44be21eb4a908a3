/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the stack would do around the link, for a frame in XDP.  Each of these changes nothing,
 * and fails wherever the stack might do more, so that the frame is left to it.
 */
#ifndef FOURRD_XDP_STACK_H
#define FOURRD_XDP_STACK_H

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <linux/inetdevice.h>
#include <net/arp.h>
#include <net/inet_ecn.h>
#include <net/ip_fib.h>
#include <net/nexthop.h>
#include <net/xdp.h>

#include "compat.h"
#include "path/context.h"

#define FOURRD_MAX_TAGS	2

/* Where a frame has arrived, beneath its tags. */
struct fourrd_arrival {
	struct net_device *dev;
	u8 *packet;
	u32 len;
	__be16 proto;
};

/* How a packet would leave. */
struct fourrd_departure {
	struct net_device *dev;		/* the port beneath any VLANs */
	u32 n_tags;
	u8 addresses[2 * ETH_ALEN] __aligned(4);
	u32 tags[FOURRD_MAX_TAGS];	/* the innermost first */
};

struct net_device *fourrd_xdp_bond_of(struct net_device *port);
void fourrd_xdp_find_locals(struct net *net, struct fourrd_local_filter *filter);
bool fourrd_xdp_follow_rules(struct net_device *from, const struct fourrd_ip4 *ip4,
			     struct fib_result *res);
bool fourrd_xdp_rp_filter(struct net_device *from, const struct fourrd_ip4 *ip4, int oif,
			  int strictness);
const struct fib_nh_common *fourrd_xdp_choose_hop(struct net *net, struct fib_result *res,
						  const struct fourrd_ip4 *ip4);
struct net_device *fourrd_xdp_untag(struct net_device *dev, struct fourrd_departure *out);

/* Return: the device that a port's frames go on to, or NULL if that is a bridge or the like. */
static __always_inline struct net_device *fourrd_receiver(struct net_device *dev)
{
	if (likely(!rcu_access_pointer(dev->rx_handler)) || netif_is_macvlan_port(dev))
		return dev;
	return fourrd_xdp_bond_of(dev);
}

/* A tag that the card has removed is not shown to XDP. */
static inline bool fourrd_may_hide_tags(const struct net_device *port, const struct net_device *dev)
{
#if IS_ENABLED(CONFIG_VLAN_8021Q)
	return rcu_access_pointer(dev->vlan_info) &&
	       port->features & (NETIF_F_HW_VLAN_CTAG_RX | NETIF_F_HW_VLAN_STAG_RX);
#else
	return false;
#endif
}

static __always_inline bool fourrd_xdp_arrive(const struct xdp_buff *xdp, struct fourrd_arrival *in)
{
	struct net_device *port = xdp->rxq->dev, *dev = fourrd_receiver(port);
	u8 *at = xdp->data + ETH_HLEN, *end = xdp->data_end;
	const struct ethhdr *eth = xdp->data;
	__be16 proto;

	if (unlikely(!dev || at > end || fourrd_may_hide_tags(port, dev)))
		return false;
	for (proto = eth->h_proto; unlikely(eth_type_vlan(proto)); at += VLAN_HLEN) {
		const struct vlan_hdr *tag = (const struct vlan_hdr *)at;

		if (at + VLAN_HLEN > end)
			return false;
		dev = __vlan_find_dev_deep_rcu(dev, proto, ntohs(tag->h_vlan_TCI) & VLAN_VID_MASK);
		if (!dev || !netif_running(dev) || fourrd_receiver(dev) != dev)
			return false;
		proto = tag->h_vlan_encapsulated_proto;
	}
	*in = (struct fourrd_arrival){ dev, at, end - at, proto };
	return ether_addr_equal(eth->h_dest, dev->dev_addr);
}

static inline u32 fourrd_local_bit(u32 addr)
{
	return hash_32(addr, ilog2(FOURRD_LOCAL_BITS));
}

/* Asking the stack takes a route lookup, so a filter rules most addresses out first. */
static __always_inline bool fourrd_is_local(struct fourrd_link *link, struct net *net, u32 addr)
{
	struct fourrd_local_filter *filter = &this_cpu_ptr(link->pcpu)->local;

	if (unlikely(filter->net != net || filter->version != rt_genid_ipv4(net)))
		fourrd_xdp_find_locals(net, filter);
	return unlikely(test_bit(fourrd_local_bit(addr), filter->bits)) &&
	       __ip_dev_find(net, htonl(addr), false);
}

static inline bool fourrd_has_ipsec_policies(const struct net *net)
{
#ifdef CONFIG_XFRM
	return net->xfrm.policy_count[XFRM_POLICY_FWD] | net->xfrm.policy_count[XFRM_POLICY_OUT];
#else
	return false;
#endif
}

/* Without rules there is one table, which has the local routes too. */
static __always_inline bool fourrd_xdp_look_up(struct net *net, struct net_device *from,
					       const struct fourrd_ip4 *ip4, struct fib_result *res)
{
#ifdef CONFIG_IP_MULTIPLE_TABLES
	struct fib_table *table = rcu_dereference(net->ipv4.fib_main);
	struct flowi4 fl4 __uninitialized;

	if (likely(table && !fib4_has_custom_rules(net))) {
		flowi4_init_output(&fl4, 0, 0, ip4->tos & ~INET_ECN_MASK, RT_SCOPE_UNIVERSE, 0, 0,
				   htonl(ip4->daddr), 0, 0, 0, GLOBAL_ROOT_UID);
		return !fib_table_lookup(table, &fl4, res, FIB_LOOKUP_NOREF) &&
		       res->type == RTN_UNICAST;
	}
#endif
	return fourrd_xdp_follow_rules(from, ip4, res);
}

/* Return: where IPv4 would forward a packet that came in on @from, as it is; or NULL. */
static __always_inline const struct fib_nh_common *
fourrd_xdp_route4(struct fourrd_link *link, struct net_device *from, const struct fourrd_ip4 *ip4)
{
	struct in_device *in_dev = __in_dev_get_rcu(from);
	const struct fib_nh_common *hop;
	struct net *net = dev_net(from);
	struct fib_result res __uninitialized;
	int strictness;

	if (unlikely(!in_dev || !IN_DEV_FORWARD(in_dev) || ip4->ttl <= 1 ||
		     ip4->hlen != FOURRD_IP4_HLEN || !fourrd_addr4_routable(ip4->saddr) ||
		     !fourrd_addr4_routable(ip4->daddr) || fourrd_has_ipsec_policies(net) ||
		     fourrd_is_local(link, net, ip4->saddr)))
		return NULL;
	if (unlikely(!fourrd_xdp_look_up(net, from, ip4, &res)))
		return NULL;
	hop = unlikely(fib_info_num_path(res.fi) > 1) ? fourrd_xdp_choose_hop(net, &res, ip4) :
							res.nhc;
	if (unlikely(!hop || hop->nhc_lwtstate ||
		     FOURRD_IP4_HLEN + ip4->len >
		     (res.fi->fib_mtu ?: READ_ONCE(hop->nhc_dev->mtu))))
		return NULL;
	/* A path MTU that was learnt may hold for forwarding too. */
	if (unlikely(rcu_access_pointer(hop->nhc_exceptions)) &&
	    READ_ONCE(net->ipv4.sysctl_ip_fwd_use_pmtu))
		return NULL;
	strictness = IN_DEV_RPFILTER(in_dev);
	if (strictness && !fourrd_xdp_rp_filter(from, ip4, hop->nhc_dev->ifindex, strictness))
		return NULL;
	return hop;
}

static __always_inline bool fourrd_depart(struct net_device *dev, struct neighbour *neighbour,
					  struct fourrd_departure *out)
{
	unsigned int seq;

	if (unlikely(!neighbour || !(READ_ONCE(neighbour->nud_state) & NUD_VALID) ||
		     dev->type != ARPHRD_ETHER))
		return false;
	out->n_tags = 0;
	out->dev = unlikely(is_vlan_dev(dev)) ? fourrd_xdp_untag(dev, out) : dev;
	if (unlikely(!out->dev || !fourrd_takes_xdp_frames(out->dev) ||
		     !netif_carrier_ok(out->dev)))
		return false;
	/* Or nothing would ever check that it is still there. */
	if (unlikely(neigh_event_send(neighbour, NULL)))
		return false;
	do {
		seq = read_seqbegin(&neighbour->ha_lock);
		ether_addr_copy(out->addresses, neighbour->ha);
	} while (read_seqretry(&neighbour->ha_lock, seq));
	ether_addr_copy(out->addresses + ETH_ALEN, dev->dev_addr);
	return true;
}

static __always_inline bool fourrd_xdp_depart4(const struct fib_nh_common *hop, u32 daddr,
					       struct fourrd_departure *out)
{
	struct net_device *dev = hop->nhc_dev;
	__be32 next = hop->nhc_gw_family ? hop->nhc_gw.ipv4 : htonl(daddr);

	if (unlikely(hop->nhc_gw_family == AF_INET6))
		return fourrd_depart(dev, __ipv6_neigh_lookup_noref(dev, &hop->nhc_gw.ipv6), out);
	return fourrd_depart(dev, __ipv4_neigh_lookup_noref(dev, (__force u32)next), out);
}

static __always_inline bool fourrd_xdp_depart6(const struct dst_entry *dst,
					       struct fourrd_addr6 daddr,
					       struct fourrd_departure *out)
{
	struct in6_addr next = fourrd_next_hop(dst, daddr);

	return likely(!dst->lwtstate) &&
	       fourrd_depart(dst->dev, __ipv6_neigh_lookup_noref(dst->dev, &next), out);
}

static inline u32 fourrd_departure_size(const struct fourrd_departure *out)
{
	return ETH_HLEN + out->n_tags * VLAN_HLEN;
}

#endif /* FOURRD_XDP_STACK_H */
