// SPDX-License-Identifier: GPL-2.0
/* The counters of a 6a44 link. */

#include <linux/ethtool.h>

#include "context.h"

#define COUNTER_NAME(constant, name, ...) \
	[SIXA44_##constant] = #name,
#define DROP_REASON(constant, name, reason, ...) \
	[SIXA44_##constant] = SKB_DROP_REASON_##reason,

static const char *const names[SIXA44_COUNTER_END] = {
	SIXA44_DROPS(COUNTER_NAME)
	SIXA44_TOTALS(COUNTER_NAME)
};

static const enum skb_drop_reason reasons[SIXA44_FIRST_TOTAL] = {
	SIXA44_DROPS(DROP_REASON)
};

void sixa44_drop(struct sixa44_link *link, struct sk_buff *skb, enum sixa44_verdict why)
{
	sixa44_count(link, why, 1);
	kfree_skb_reason(skb, reasons[why]);
}

/* The sum of the counters from @first up to @end. */
static u64 sixa44_stats_total(const struct net_device *dev, int first, int end)
{
	const struct sixa44_link *link = netdev_priv(dev);
	unsigned int start;
	u64 sum = 0, part;
	int cpu, i;

	for_each_possible_cpu(cpu) {
		const struct sixa44_pcpu *pcpu = per_cpu_ptr(link->pcpu, cpu);

		do {
			start = u64_stats_fetch_begin(&pcpu->syncp);
			for (part = 0, i = first; i < end; i++)
				part += u64_stats_read(&pcpu->counters[i]);
		} while (u64_stats_fetch_retry(&pcpu->syncp, start));
		sum += part;
	}
	return sum;
}

static u64 sixa44_stats_counter(const struct net_device *dev, int which)
{
	return sixa44_stats_total(dev, which, which + 1);
}

void sixa44_get_stats64(struct net_device *dev, struct rtnl_link_stats64 *stats)
{
	stats->tx_packets = sixa44_stats_counter(dev, SIXA44_ENTRY_PACKETS);
	stats->tx_bytes = sixa44_stats_counter(dev, SIXA44_ENTRY_BYTES);
	stats->tx_dropped = sixa44_stats_total(dev, SIXA44_FIRST_DROP, SIXA44_FIRST_EXIT_DROP);
	stats->rx_packets = sixa44_stats_counter(dev, SIXA44_EXIT_PACKETS);
	stats->rx_bytes = sixa44_stats_counter(dev, SIXA44_EXIT_BYTES);
	/* The stack adds the last of the drops itself. */
	BUILD_BUG_ON(SIXA44_EXIT_BACKLOG + 1 != SIXA44_FIRST_TOTAL);
	stats->rx_dropped = sixa44_stats_total(dev, SIXA44_FIRST_EXIT_DROP, SIXA44_EXIT_BACKLOG);
}

static void sixa44_get_drvinfo(struct net_device *dev, struct ethtool_drvinfo *info)
{
	strscpy(info->driver, SIXA44_KIND, sizeof(info->driver));
}

static int sixa44_get_sset_count(struct net_device *dev, int set)
{
	return set == ETH_SS_STATS ? SIXA44_COUNTER_END - SIXA44_FIRST_DROP : -EOPNOTSUPP;
}

static void sixa44_get_strings(struct net_device *dev, u32 set, u8 *data)
{
	int i;

	for (i = SIXA44_FIRST_DROP; i < SIXA44_COUNTER_END; i++, data += ETH_GSTRING_LEN)
		strscpy_pad(data, names[i], ETH_GSTRING_LEN);
}

static void sixa44_get_ethtool_stats(struct net_device *dev, struct ethtool_stats *stats, u64 *data)
{
	int i;

	for (i = SIXA44_FIRST_DROP; i < SIXA44_COUNTER_END; i++)
		*data++ = sixa44_stats_counter(dev, i);
}

const struct ethtool_ops sixa44_ethtool_ops = {
	.get_drvinfo		= sixa44_get_drvinfo,
	.get_link		= ethtool_op_get_link,
	.get_sset_count		= sixa44_get_sset_count,
	.get_strings		= sixa44_get_strings,
	.get_ethtool_stats	= sixa44_get_ethtool_stats,
};
