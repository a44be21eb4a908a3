/* SPDX-License-Identifier: GPL-2.0 */
/* What packets read: a link, and its configuration.  The code that changes them is above. */
#ifndef FOURRD_CONTEXT_H
#define FOURRD_CONTEXT_H

#include <linux/netdevice.h>
#include <linux/rtnetlink.h>
#include <linux/siphash.h>
#include <linux/u64_stats_sync.h>
#include <linux/xarray.h>
#include <net/gro_cells.h>
#include <net/l3mdev.h>
#include <4rd/mode.h>

#include "fragments.h"
#include "hook.h"
#include "nat/ops.h"
#include "native.h"
#include "rate.h"
#include "route.h"
#include "unresolved.h"

#define FOURRD_ID_COUNTERS	64
#define FOURRD_OWN_HASH_BITS	10

/* A bit for the hash of each IPv4 address of a namespace, as they were at some version. */
struct fourrd_own_addresses {
	u64 net_cookie;
	int version;
	DECLARE_BITMAP(hashes, BIT(FOURRD_OWN_HASH_BITS));
};

struct fourrd_pcpu {
	struct u64_stats_sync syncp;
	u64_stats_t counters[FOURRD_COUNTER_END];
	struct fourrd_rate icmp_rate;
	unsigned long relayed;		/* of exit_packets, the ICMPv6 errors */
	bool in_output;			/* it is sending one of the link's tunnel packets */
	bool refusing;			/* it is having the IPv6 stack make an error */
	u16 ids[FOURRD_ID_COUNTERS];	/* mode translate's next IPv4 IDs, by flow */
	struct fourrd_own_addresses own;	/* for XDP */
};

/* What underlay.c remembers.  The times are in jiffies, and 0 is never. */
struct fourrd_underlay_state {
	struct delayed_work work;
	u32 mtu;			/* what the link's would be if it were not fixed */
	int way_out;			/* the ifindex of the last route to the far end */
	unsigned long sent, received;
	unsigned long heard, unanswered;
};

/* Drops that were told to listeners in this second, and those that were not. */
struct fourrd_reports {
	unsigned long since;
	atomic_t made;
	atomic_t missed;
};

/* What outlives a change of configuration. */
struct fourrd_link {
	struct fourrd_config __rcu *config;
	struct net_device *dev;
	struct fourrd_pcpu __percpu *pcpu;
	struct gro_cells gro_cells;
	siphash_key_t secret;
	u32 hash_seed;
	u32 generation;			/* of the rules and bindings, for dumps */
	bool mtu_is_fixed;		/* by the user */
	u32 route_mtu;			/* toward the far end, as last seen */
	u32 block_events;		/* how many fourrd_block_announce() has numbered */
	struct fourrd_underlay_state underlay_state;
	struct fourrd_reports reports ____cacheline_aligned_in_smp;
	struct fourrd_fragments fragments;
	struct fourrd_unresolved unresolved;
	struct fourrd_native_flows native;
};

struct fourrd_nat_use {
	const struct fourrd_nat_ops *ops;	/* NULL if none is wanted */
	struct fourrd_nat_plan plan;
	const struct fourrd_nat_kind *kind;	/* NULL unless it is started, in a fitting role */
	void *running;				/* that kind's */
};

#define FOURRD_UNDERLAY_ANY	0
#define FOURRD_UNDERLAY_NONE	(-1)

/**
 * struct fourrd_config - all that a packet needs to know
 * @link: whose it is
 * @path: the mode's operations on packets
 * @underlay: an ifindex, FOURRD_UNDERLAY_ANY, or FOURRD_UNDERLAY_NONE while no
 *	packet can cross.  It follows the devices, and is all that packets see change.
 * @routes: the route cache, while started
 * @nofrag: a route through the link that the stack does not fragment for, while started
 * @gather: the kernel's IPv6 reassembly, if the mode uses it and it is there
 * @dom: the settings and rules
 * @bindings: NULL unless this is an encapsulating BR; shared with its successors
 * @nat: its NAT
 * @untagged: the side of a NAT64+ that is a NAT64, which borrows its NAT; or NULL
 * @incomplete: what it lacks, or NULL
 * @started: it is complete, and its link is up
 * @attachment: its place in the receive hook, while started
 * @joined: the devices on which it listens for solicitations, by ifindex
 * @mem: what @dom points into
 */
struct fourrd_config {
	struct fourrd_link *link;
	const struct fourrd_path *path;
	int underlay;
	struct fourrd_route_cache __percpu *routes;
	struct dst_entry *nofrag;
	int (*gather)(struct net *net, struct sk_buff *skb, u32 user);
	struct fourrd_domain dom;
	struct fourrd_bindings *bindings;
	struct fourrd_nat_use nat;
	struct fourrd_config *untagged;
	const char *incomplete;
	bool started;
	struct fourrd_attachment attachment;
	struct xarray joined;
	u64 mem[] __aligned(8);
};

static inline struct net *fourrd_net(const struct fourrd_config *cfg)
{
	return dev_net(cfg->link->dev);
}

/* May tunnel packets arrive on @dev?  The caller is an RCU reader. */
static inline bool fourrd_on_underlay(const struct fourrd_config *cfg, const struct net_device *dev)
{
	/* Pairs with fourrd_underlay_attach(). */
	int underlay = smp_load_acquire(&cfg->underlay);

	if (underlay == FOURRD_UNDERLAY_ANY)
		return !netif_is_l3_slave(dev) && !netif_is_l3_master(dev);
	return dev->ifindex == underlay || l3mdev_master_ifindex_rcu(dev) == underlay;
}

static inline struct fourrd_config *fourrd_config_rtnl(const struct fourrd_link *link)
{
	return rtnl_dereference(link->config);
}

static inline void fourrd_link_changed(struct fourrd_link *link)
{
	WRITE_ONCE(link->generation, link->generation + 1 ?: 1);
}

#endif /* FOURRD_CONTEXT_H */
