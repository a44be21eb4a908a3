/* SPDX-License-Identifier: GPL-2.0 */
/* The receive hook of a network namespace.  All but the last of these need RTNL. */
#ifndef FOURRD_HOOK_H
#define FOURRD_HOOK_H

#include <linux/netlink.h>
#include <4rd/domain.h>

struct fourrd_config;

struct fourrd_rx_node {
	struct hlist_node node;
	struct fourrd_rx_prefix rx;
	struct fourrd_config *cfg;
};

struct fourrd_rx_nodes {
	struct rcu_head rcu;
	u32 n;
	struct fourrd_rx_node all[];
};

struct fourrd_attachment {
	struct fourrd_hook *hook;
	struct list_head list;
	struct fourrd_rx_nodes *rx_prefixes;
};

int fourrd_hook_attach(struct fourrd_config *cfg, struct netlink_ext_ack *extack);
void fourrd_hook_detach(struct fourrd_config *cfg);
struct list_head *fourrd_hook_configs(const struct net *net);
bool fourrd_hook_offers(const struct fourrd_config *cfg, const struct net_device *dev,
			struct fourrd_addr6 daddr);

#endif /* FOURRD_HOOK_H */
