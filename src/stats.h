/* SPDX-License-Identifier: GPL-2.0 */
/* Counting packets.  The writers run with bottom halves off. */
#ifndef FOURRD_STATS_H
#define FOURRD_STATS_H

#include <net/genetlink.h>

#include "path/context.h"

extern const struct ethtool_ops fourrd_ethtool_ops;
extern const char *const fourrd_counter_names[FOURRD_COUNTER_END];

/* The family's multicast groups. */
enum {
	FOURRD_GROUP_DROPS,
	FOURRD_GROUP_BLOCKS,
};

/* Set once it is registered, and before any link exists. */
extern const struct genl_family *fourrd_report_family;

void fourrd_dropping(struct fourrd_link *link, const struct sk_buff *skb, enum fourrd_verdict why);
void fourrd_dropped(struct fourrd_link *link, const struct fourrd_ip4 *ip4,
		    enum fourrd_verdict why);
void fourrd_drop(struct fourrd_link *link, struct sk_buff *skb, enum fourrd_verdict why);
bool fourrd_block_put(struct sk_buff *skb, const struct fourrd_block_info *info);
void fourrd_block_announce(struct net_device *dev, const struct fourrd_block_info *info);
u64 fourrd_counter_read(const struct fourrd_link *link, enum fourrd_verdict counter);
void fourrd_get_stats64(struct net_device *dev, struct rtnl_link_stats64 *stats);

static inline void fourrd_count(struct fourrd_link *link, enum fourrd_verdict counter)
{
	struct fourrd_pcpu *pcpu = this_cpu_ptr(link->pcpu);

	u64_stats_update_begin(&pcpu->syncp);
	u64_stats_inc(&pcpu->counters[counter]);
	u64_stats_update_end(&pcpu->syncp);
}

/* The counter of bytes follows that of @packets. */
static inline void fourrd_count_packet(struct fourrd_link *link, enum fourrd_verdict packets,
				       u32 bytes)
{
	struct fourrd_pcpu *pcpu = this_cpu_ptr(link->pcpu);

	u64_stats_update_begin(&pcpu->syncp);
	u64_stats_inc(&pcpu->counters[packets]);
	u64_stats_add(&pcpu->counters[packets + 1], bytes);
	u64_stats_update_end(&pcpu->syncp);
}

#endif /* FOURRD_STATS_H */
