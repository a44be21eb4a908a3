/* SPDX-License-Identifier: GPL-2.0 */
/* Differences between kernel versions.  Kbuild probes for the HAVE_ macros. */
#ifndef FOURRD_COMPAT_H
#define FOURRD_COMPAT_H

#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/netdevice.h>
#include <linux/timer.h>
#include <net/genetlink.h>
#include <net/inet6_hashtables.h>
#include <net/ndisc.h>
#include <net/rtnetlink.h>

#ifdef HAVE_NET_GSO_H
#include <net/gso.h>
#endif

#ifdef HAVE_IPV6_STUB
#include <net/ipv6_stubs.h>
#define fourrd_fib6_lookup	(ipv6_stub->fib6_lookup)
#define fourrd_send_na		(ipv6_stub->ndisc_send_na)
#else
#define fourrd_fib6_lookup	fib6_lookup
#define fourrd_send_na		ndisc_send_na
#endif

#ifdef HAVE_NETDEV_LOCK_H
#include <net/netdev_lock.h>
#endif

#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN	GENL_UNS_ADMIN_PERM
#endif

#ifdef HAVE_NO_ADDRCONF
#define FOURRD_NO_ADDRCONF	IFF_NO_ADDRCONF
#else
#define FOURRD_NO_ADDRCONF	0
#endif

#ifdef HAVE_LOOKUP_HASHINFO
#define fourrd_tcp6_lookup(net, ...) \
	__inet6_lookup_established(net, (net)->ipv4.tcp_death_row.hashinfo, __VA_ARGS__)
#else
#define fourrd_tcp6_lookup	__inet6_lookup_established
#endif

#ifndef __bpf_kfunc
#define __bpf_kfunc		__used noinline
#endif

#ifndef BTF_KFUNCS_START
#define BTF_KFUNCS_START	BTF_SET8_START
#define BTF_KFUNCS_END		BTF_SET8_END
#endif

/* Later kernels take it for granted. */
#ifndef KF_TRUSTED_ARGS
#define KF_TRUSTED_ARGS		0
#endif

#ifndef HAVE_TIMER_DELETE
#define timer_delete_sync	del_timer_sync
#endif

#ifndef HAVE_FRAG_DROP_REASONS
#define SKB_DROP_REASON_FRAG_REASM_TIMEOUT	SKB_DROP_REASON_NOT_SPECIFIED
#define SKB_DROP_REASON_DUP_FRAG		SKB_DROP_REASON_IP_INHDR
#endif

/* The parameters of newlink: dev and extack, and one that gives the request's attributes. */
#ifdef HAVE_NEWLINK_PARAMS
#define FOURRD_NEWLINK_PARAMS \
	struct net_device *dev, struct rtnl_newlink_params *params, struct netlink_ext_ack *extack
#define FOURRD_NEWLINK_TB	(params->tb)
#else
#define FOURRD_NEWLINK_PARAMS \
	struct net *net, struct net_device *dev, struct nlattr *tb[], struct nlattr *data[], \
	struct netlink_ext_ack *extack
#define FOURRD_NEWLINK_TB	tb
#endif

/* The parameters of a UDP tunnel's encap_err_rcv: sk, skb, and some that differ. */
#ifdef HAVE_ERR_RCV_OFFSET
#define FOURRD_ERR_RCV_PARAMS	struct sock *sk, struct sk_buff *skb, unsigned int udp_offset
#else
#define FOURRD_ERR_RCV_PARAMS \
	struct sock *sk, struct sk_buff *skb, int err, __be16 port, u32 info, u8 *payload
#endif

/* A UDP tunnel's socket, as setup_udp_tunnel_sock() and udp_tunnel_sock_release() want it. */
#ifdef HAVE_TUNNEL_SOCKET
#define fourrd_tunnel_sock(socket)	(socket)
#else
#define fourrd_tunnel_sock(socket)	((socket)->sk)
#endif

#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)
static inline bool fourrd_end_sabotage(struct nf_bridge_info *bridge)
{
#ifdef HAVE_SABOTAGE_DONE
	bridge->sabotage_in_done = 1;
	return true;
#else
	return false;
#endif
}
#endif

static inline bool fourrd_takes_xdp_frames(const struct net_device *dev)
{
#ifdef HAVE_XDP_FEATURES
	return dev->xdp_features & NETDEV_XDP_ACT_NDO_XMIT;
#else
	/* A bond says so even in the modes in which it takes none, unless it runs a program. */
	return dev->netdev_ops->ndo_xdp_xmit &&
	       (!netif_is_bond_master(dev) || READ_ONCE(dev->xdp_state[XDP_MODE_DRV].prog));
#endif
}

static inline void fourrd_set_lltx(struct net_device *dev)
{
#ifdef NETIF_F_LLTX
	dev->features |= NETIF_F_LLTX;
#else
	dev->lltx = true;
#endif
}

/* Conntrack's entries count their references to a timeout policy, but not in older kernels. */
#if IS_ENABLED(CONFIG_NF_CONNTRACK)
#include <net/netfilter/nf_conntrack_timeout.h>

static inline void fourrd_ct_timeout_init(struct nf_ct_timeout *policy)
{
#ifdef HAVE_CT_TIMEOUT_REFCNT
	refcount_set(&policy->refcnt, 1);
#endif
}

/* For one that no packet is being given, or NULL.  This may sleep. */
static inline void fourrd_ct_timeout_free(struct net *net, struct nf_ct_timeout *policy)
{
#ifdef HAVE_CT_TIMEOUT_REFCNT
	if (policy && refcount_dec_and_test(&policy->refcnt))
		kfree_rcu(policy, rcu);
#else
#ifdef CONFIG_NF_CONNTRACK_TIMEOUT
	if (policy)
		nf_ct_untimeout(net, policy);
#endif
	synchronize_net();
	kfree(policy);
#endif
}
#endif

/* It spares a variable the zeroing of CONFIG_INIT_STACK_ALL_ZERO.  Linux 6.1 lacks it. */
#ifndef __uninitialized
#define __uninitialized
#endif

#endif /* FOURRD_COMPAT_H */
