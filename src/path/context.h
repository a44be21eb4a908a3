/* SPDX-License-Identifier: GPL-2.0 */
/* What packets read: a link, and its configuration.  The code that changes them is above. */
#ifndef FOURRD_CONTEXT_H
#define FOURRD_CONTEXT_H

#include <linux/netdevice.h>
#include <linux/siphash.h>
#include <linux/u64_stats_sync.h>
#include <linux/xarray.h>
#include <net/gro_cells.h>
#include <net/l3mdev.h>
#include <4rd/mode.h>

#include "fragments.h"
#include "hook.h"
#include "route.h"

struct fourrd_pcpu {
	struct u64_stats_sync syncp;
	u64_stats_t counters[FOURRD_COUNTER_END];
	u64 icmp_credit;		/* an error costs HZ */
	unsigned long icmp_stamp;
};

/* What outlives a change of configuration. */
struct fourrd_link {
	struct fourrd_config __rcu *config;
	struct net_device *dev;
	struct fourrd_pcpu __percpu *pcpu;
	struct gro_cells gro_cells;
	siphash_key_t secret;
	u32 generation;			/* of the rules and bindings, for dumps */
	struct fourrd_fragments fragments ____cacheline_aligned_in_smp;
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
 * @dom: the settings and rules
 * @bindings: NULL unless this is an encapsulating BR; shared with its successors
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
	struct fourrd_routes routes;
	struct fourrd_domain dom;
	struct fourrd_bindings *bindings;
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
	int underlay = READ_ONCE(cfg->underlay);

	if (underlay == FOURRD_UNDERLAY_ANY)
		return !netif_is_l3_slave(dev) && !netif_is_l3_master(dev);
	return dev->ifindex == underlay || l3mdev_master_ifindex_rcu(dev) == underlay;
}

#endif /* FOURRD_CONTEXT_H */
