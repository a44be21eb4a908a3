// SPDX-License-Identifier: GPL-2.0
/* The less common parts of xdp_stack.h. */

#include <linux/jhash.h>
#include <net/bonding.h>
#include <net/nexthop.h>

#include "xdp_stack.h"

/* Return: the bond that takes this port's frames and keeps them, or NULL. */
struct net_device *fourrd_xdp_bond_of(struct net_device *port)
{
	struct slave *slave = netif_is_bond_slave(port) ? bond_slave_get_rcu(port) : NULL;

	if (!slave || bond_is_slave_inactive(slave) ||
	    rcu_access_pointer(slave->bond->dev->rx_handler))
		return NULL;
	return slave->bond->dev;
}

void fourrd_xdp_find_locals(struct net *net, struct fourrd_local_filter *filter)
{
	const struct in_ifaddr *ifa;
	struct net_device *dev;

	filter->net = net;
	filter->version = rt_genid_ipv4(net);
	bitmap_zero(filter->bits, FOURRD_LOCAL_BITS);
	for_each_netdev_rcu(net, dev) {
		const struct in_device *in_dev = __in_dev_get_rcu(dev);

		if (in_dev)
			in_dev_for_each_ifa_rcu(ifa, in_dev)
				__set_bit(fourrd_local_bit(ntohl(ifa->ifa_local)), filter->bits);
	}
}

static bool fourrd_look_up(struct net_device *from, u32 saddr, u32 daddr, u16 sport, u16 dport,
			   const struct fourrd_ip4 *ip4, int iif, struct fib_result *res)
{
	struct net *net = dev_net(from);
	struct flowi4 fl4;

	flowi4_init_output(&fl4, 0, 0, ip4->tos & ~INET_ECN_MASK, RT_SCOPE_UNIVERSE, ip4->proto, 0,
			   htonl(daddr), htonl(saddr), htons(dport), htons(sport),
			   sock_net_uid(net, NULL));
	fl4.flowi4_iif = iif;
	if (unlikely(netif_is_l3_slave(from)))
		fl4.flowi4_l3mdev = l3mdev_master_ifindex_rcu(from);
	return !fib_lookup(net, &fl4, res, 0) && res->type == RTN_UNICAST;
}

bool fourrd_xdp_follow_rules(struct net_device *from, const struct fourrd_ip4 *ip4,
			     struct fib_result *res)
{
	return fourrd_look_up(from, ip4->saddr, ip4->daddr, ip4->l4.sport, ip4->l4.dport, ip4,
		       from->ifindex, res);
}

bool fourrd_xdp_rp_filter(struct net_device *from, const struct fourrd_ip4 *ip4, int oif,
			  int strictness)
{
	struct fib_result res;

	return fourrd_look_up(from, ip4->daddr, ip4->saddr, ip4->l4.dport, ip4->l4.sport, ip4, oif,
		       &res) &&
	       (strictness == 2 || fib_info_nh_uses_dev(res.fi, from));
}

/* Return: the next hop among several for a flow, or NULL. */
const struct fib_nh_common *fourrd_xdp_choose_hop(struct net *net, struct fib_result *res,
						  const struct fourrd_ip4 *ip4)
{
#ifdef CONFIG_IP_ROUTE_MULTIPATH
	u32 ports = 0;
	int hash, i;

	if (READ_ONCE(net->ipv4.sysctl_fib_multipath_hash_policy) &&
	    !fourrd_is_fragment(ip4->frag) &&
	    (ip4->proto == IPPROTO_TCP || ip4->proto == IPPROTO_UDP))
		ports = (u32)ip4->l4.sport << 16 | ip4->l4.dport;
	hash = jhash_3words(ip4->saddr, ip4->daddr, ports, net_hash_mix(net)) >> 1;
	if (res->fi->nh) {
		struct nexthop *nh = nexthop_select_path(res->fi->nh, hash);

		return nh ? nexthop_fib_nhc(nh, 0) : NULL;
	}
	for (i = 0; i < res->fi->fib_nhs; i++)
		if (hash <= atomic_read(&res->fi->fib_nh[i].fib_nh_upper_bound))
			return &res->fi->fib_nh[i].nh_common;
#endif
	return NULL;
}

/* Return: the port beneath a VLAN, with the tags in @out; or NULL. */
struct net_device *fourrd_xdp_untag(struct net_device *dev, struct fourrd_departure *out)
{
#if IS_ENABLED(CONFIG_VLAN_8021Q)
	while (is_vlan_dev(dev)) {
		const struct vlan_dev_priv *vlan = vlan_dev_priv(dev);

		/* The stack would set the tag's priority from the packet's. */
		if (out->n_tags == FOURRD_MAX_TAGS || vlan->nr_egress_mappings ||
		    !net_eq(dev_net(dev), dev_net(vlan->real_dev)))
			return NULL;
		out->tags[out->n_tags++] = (u32)ntohs(vlan->vlan_proto) << 16 | vlan->vlan_id;
		dev = vlan->real_dev;
	}
#endif
	return dev;
}
