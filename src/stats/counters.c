// SPDX-License-Identifier: GPL-2.0
/* Reading the counters. */

#include <linux/ethtool.h>
#include <linux/if_4rd.h>

#include "stats.h"

#define COUNTER_NAME(constant, name, ...) \
	[FOURRD_##constant] = #name,

const char *const fourrd_counter_names[FOURRD_COUNTER_END] = {
	FOURRD_DROPS(COUNTER_NAME)
	FOURRD_TOTALS(COUNTER_NAME)
};

u64 fourrd_counter_read(const struct fourrd_link *link, enum fourrd_verdict counter)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct fourrd_pcpu *pcpu = per_cpu_ptr(link->pcpu, cpu);
		unsigned int start;
		u64 value;

		do {
			start = u64_stats_fetch_begin(&pcpu->syncp);
			value = u64_stats_read(&pcpu->counters[counter]);
		} while (u64_stats_fetch_retry(&pcpu->syncp, start));
		sum += value;
	}
	return sum;
}

void fourrd_get_stats64(struct net_device *dev, struct rtnl_link_stats64 *stats)
{
	const struct fourrd_link *link = netdev_priv(dev);
	int i;

	stats->tx_packets = fourrd_counter_read(link, FOURRD_ENTRY_PACKETS);
	stats->tx_bytes = fourrd_counter_read(link, FOURRD_ENTRY_BYTES);
	stats->rx_packets = fourrd_counter_read(link, FOURRD_EXIT_PACKETS);
	stats->rx_bytes = fourrd_counter_read(link, FOURRD_EXIT_BYTES);
	for (i = FOURRD_FIRST_DROP; i < FOURRD_FIRST_EXIT_DROP; i++)
		stats->tx_dropped += fourrd_counter_read(link, i);
	/* The stack adds the drops of its own queues. */
	for (; i < FOURRD_FIRST_TOTAL; i++)
		if (i != FOURRD_EXIT_BACKLOG)
			stats->rx_dropped += fourrd_counter_read(link, i);
}

static void fourrd_get_drvinfo(struct net_device *dev, struct ethtool_drvinfo *info)
{
	strscpy(info->driver, FOURRD_KIND, sizeof(info->driver));
}

static int fourrd_get_sset_count(struct net_device *dev, int set)
{
	return set == ETH_SS_STATS ? FOURRD_COUNTER_END - FOURRD_FIRST_DROP : -EOPNOTSUPP;
}

static void fourrd_get_strings(struct net_device *dev, u32 set, u8 *data)
{
	int i;

	for (i = FOURRD_FIRST_DROP; i < FOURRD_COUNTER_END; i++, data += ETH_GSTRING_LEN)
		strscpy_pad(data, fourrd_counter_names[i], ETH_GSTRING_LEN);
}

static void fourrd_get_ethtool_stats(struct net_device *dev, struct ethtool_stats *stats, u64 *data)
{
	int i;

	for (i = FOURRD_FIRST_DROP; i < FOURRD_COUNTER_END; i++)
		*data++ = fourrd_counter_read(netdev_priv(dev), i);
}

const struct ethtool_ops fourrd_ethtool_ops = {
	.get_drvinfo		= fourrd_get_drvinfo,
	.get_link		= ethtool_op_get_link,
	.get_sset_count		= fourrd_get_sset_count,
	.get_strings		= fourrd_get_strings,
	.get_ethtool_stats	= fourrd_get_ethtool_stats,
};
