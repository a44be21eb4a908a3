/* SPDX-License-Identifier: GPL-2.0 */
/* The network device, and the state that outlives a change of configuration. */
#ifndef FOURRD_LINK_H
#define FOURRD_LINK_H

#include <linux/netdevice.h>
#include <linux/siphash.h>
#include <linux/u64_stats_sync.h>
#include <net/gro_cells.h>
#include <4rd/counters.h>

#include "fragments.h"

struct fourrd_pcpu {
	struct u64_stats_sync syncp;
	u64_stats_t counters[FOURRD_COUNTER_END];
	u64 icmp_credit;		/* an error costs HZ */
	unsigned long icmp_stamp;
};

struct fourrd_link {
	struct fourrd_config __rcu *config;
	struct net_device *dev;
	struct fourrd_pcpu __percpu *pcpu;
	struct gro_cells gro_cells;
	siphash_key_t secret;
	u32 generation;			/* of the rules and bindings, for dumps */
	struct fourrd_fragments fragments ____cacheline_aligned_in_smp;
};

void fourrd_link_setup(struct net_device *dev);
bool fourrd_is_link(const struct net_device *dev);

static inline void fourrd_link_changed(struct fourrd_link *link)
{
	WRITE_ONCE(link->generation, link->generation + 1 ?: 1);
}

#endif /* FOURRD_LINK_H */
