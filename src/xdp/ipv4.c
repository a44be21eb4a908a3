// SPDX-License-Identifier: GPL-2.0
/*
 * Asking the kernel where it would forward an IPv4 packet that has no sk_buff.
 *
 * Only the stack's own input lookup applies policy rules, multipath hashing and source validation
 * as forwarding does, and it reads an sk_buff.  So each CPU keeps one, to copy headers into.  Where
 * none of those three is in use, the main table alone gives the same answer for much less.
 */

#include <linux/inetdevice.h>
#include <net/arp.h>
#include <net/inet_ecn.h>
#include <net/ip.h>
#include <net/nexthop.h>
#include <net/route.h>

#include "compat.h"
#include "path/context.h"
#include "xdp.h"

/* Of the payload.  A multipath hash may read as far as the ports inside a tunnel. */
#define COPIED	128

static DEFINE_PER_CPU(struct sk_buff *, fourrd_headers);

int __init fourrd_xdp_ipv4_init(void)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct sk_buff *skb = alloc_skb(FOURRD_IP4_HLEN + COPIED, GFP_KERNEL);

		if (!skb)
			return -ENOMEM;
		skb->protocol = htons(ETH_P_IP);
		skb_reset_mac_header(skb);
		skb_reset_network_header(skb);
		per_cpu(fourrd_headers, cpu) = skb;
	}
	return 0;
}

void fourrd_xdp_ipv4_exit(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		consume_skb(per_cpu(fourrd_headers, cpu));
}

static bool fourrd_has_ipsec_policies(const struct net *net)
{
#ifdef CONFIG_XFRM
	const struct netns_xfrm *xfrm = &net->xfrm;

	return xfrm->policy_count[XFRM_POLICY_FWD] | xfrm->policy_count[XFRM_POLICY_OUT] ||
	       (xfrm->policy_default[XFRM_POLICY_FWD] | xfrm->policy_default[XFRM_POLICY_OUT]) &
	       XFRM_USERPOLICY_BLOCK;
#else
	return false;
#endif
}

static __always_inline struct fourrd_hop4 fourrd_hop4(struct net_device *dev, u8 family,
						      const void *gateway, u32 daddr)
{
	struct neighbour *neighbour;

	if (dev->type != ARPHRD_ETHER)
		neighbour = NULL;
	else if (unlikely(family == AF_INET6))
		neighbour = __ipv6_neigh_lookup_noref(dev, gateway);
	else
		neighbour = __ipv4_neigh_lookup_noref(dev, family ? *(const u32 *)gateway :
								    (__force u32)htonl(daddr));
	return (struct fourrd_hop4){ dev, fourrd_if_valid(neighbour) };
}

static noinline struct fourrd_hop4 fourrd_ask_stack(struct net_device *from,
						    const struct fourrd_ip4 *ip4, const u8 *payload)
{
	struct sk_buff *skb = __this_cpu_read(fourrd_headers);
	u32 len = min(ip4->len, COPIED);
	const struct rtable *rt;

	fourrd_ip4_write(skb->data, ip4);
	memcpy(skb->data + FOURRD_IP4_HLEN, payload, len);
	skb->len = FOURRD_IP4_HLEN + len;
	skb_set_tail_pointer(skb, skb->len);
	/* A VRF takes over the packets of its devices before they are routed. */
	skb->dev = netif_is_l3_slave(from) ? l3mdev_master_dev_rcu(from) : from;
	IPCB(skb)->flags = 0;
	if (!skb->dev || ip_route_input_noref(skb, htonl(ip4->daddr), htonl(ip4->saddr),
					      inet_dsfield_to_dscp(ip4->tos), skb->dev))
		return (struct fourrd_hop4){};
	rt = skb_rtable(skb);
	/* A route is freed only after a grace period. */
	skb_dst_drop(skb);

	if (rt->rt_type != RTN_UNICAST || rt->dst.lwtstate || IPCB(skb)->flags & IPSKB_DOREDIRECT ||
	    FOURRD_IP4_HLEN + ip4->len > ip_dst_mtu_maybe_forward(&rt->dst, true))
		return (struct fourrd_hop4){};
	return fourrd_hop4(rt->dst.dev, rt->rt_gw_family, &rt->rt_gw6, ip4->daddr);
}

static noinline void fourrd_find_own(struct net *net, struct fourrd_own_addresses *own)
{
	const struct in_ifaddr *ifa;
	struct net_device *dev;

	own->net_cookie = net->net_cookie;
	own->version = atomic_read_acquire(&net->ipv4.dev_addr_genid);
	bitmap_zero(own->hashes, BIT(FOURRD_OWN_HASH_BITS));
	for_each_netdev_rcu(net, dev) {
		const struct in_device *in_dev = __in_dev_get_rcu(dev);

		if (in_dev)
			in_dev_for_each_ifa_rcu(ifa, in_dev)
				__set_bit(hash_32(ntohl(ifa->ifa_local), FOURRD_OWN_HASH_BITS),
					  own->hashes);
	}
}

/* Is @addr certainly none of the node's own, and a source that the stack would accept? */
static bool fourrd_is_plain_source(struct fourrd_own_addresses *own, struct net *net, u32 addr)
{
	if (unlikely(own->net_cookie != net->net_cookie ||
		     own->version != atomic_read(&net->ipv4.dev_addr_genid)))
		fourrd_find_own(net, own);
	return fourrd_addr4_routable(addr) && !net->ipv4.fib_has_custom_local_routes &&
	       !test_bit(hash_32(addr, FOURRD_OWN_HASH_BITS), own->hashes);
}

/* Return: true if there are no rules, and the one table has a route for @ip4 with one next hop. */
static bool fourrd_find_plain_route(struct net *net, const struct fourrd_ip4 *ip4,
				    struct fib_result *res)
{
	struct fib_table *table = NULL;
	struct flowi4 fl4 __uninitialized;

#ifdef CONFIG_IP_MULTIPLE_TABLES
	table = rcu_dereference(net->ipv4.fib_main);
#endif
	if (unlikely(!table || fib4_has_custom_rules(net)))
		return false;
	flowi4_init_output(&fl4, 0, 0, ip4->tos & ~INET_ECN_MASK, RT_SCOPE_UNIVERSE, 0, 0,
			   htonl(ip4->daddr), 0, 0, 0, GLOBAL_ROOT_UID);
	return !fib_table_lookup(table, &fl4, res, FIB_LOOKUP_NOREF) && res->type == RTN_UNICAST &&
	       fib_info_num_path(res->fi) == 1 && !res->nhc->nhc_lwtstate &&
	       !rcu_access_pointer(res->nhc->nhc_exceptions) &&
	       FOURRD_IP4_HLEN + ip4->len <=
	       (res->fi->fib_mtu ?: READ_ONCE(res->nhc->nhc_dev->mtu));
}

/**
 * fourrd_xdp_route4() - find where IPv4 would forward a packet, changing nothing but its TTL
 * @own: this CPU's summary of the node's addresses
 * @from: the device that the packet would be received on
 * @ip4: its header
 * @payload: its @ip4->len bytes of payload
 *
 * Context: an RCU reader with bottom halves off.
 * Return: the kernel's answer, which lasts until the caller leaves RCU.
 */
struct fourrd_hop4 fourrd_xdp_route4(struct fourrd_own_addresses *own, struct net_device *from,
				     const struct fourrd_ip4 *ip4, const u8 *payload)
{
	struct in_device *in_dev = __in_dev_get_rcu(from);
	struct fib_result res __uninitialized;
	struct net *net = dev_net(from);

	if (unlikely(!in_dev || ip4->ttl <= 1 || ip4->hlen != FOURRD_IP4_HLEN ||
		     !fourrd_addr4_routable(ip4->daddr) || fourrd_has_ipsec_policies(net)))
		return (struct fourrd_hop4){};
	if (likely(IN_DEV_FORWARD(in_dev) && !IN_DEV_RPFILTER(in_dev) &&
		   fourrd_is_plain_source(own, net, ip4->saddr) &&
		   fourrd_find_plain_route(net, ip4, &res) && res.nhc->nhc_dev != from))
		return fourrd_hop4(res.nhc->nhc_dev, res.nhc->nhc_gw_family, &res.nhc->nhc_gw,
				   ip4->daddr);
	return fourrd_ask_stack(from, ip4, payload);
}
