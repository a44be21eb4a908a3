/* SPDX-License-Identifier: GPL-2.0 */
/* The receive hook of a network namespace.  All of these need RTNL. */
#ifndef FOURRD_HOOK_H
#define FOURRD_HOOK_H

#include <linux/netlink.h>
#include <4rd/domain.h>

struct fourrd_config;

struct fourrd_claim_node {
	struct hlist_node node;
	struct fourrd_claim claim;
	struct fourrd_config *cfg;
};

struct fourrd_attachment {
	struct list_head list;
	struct fourrd_claim_node claims[FOURRD_MAX_CLAIMS];
};

int fourrd_hook_attach(struct fourrd_config *cfg, struct netlink_ext_ack *extack);
void fourrd_hook_detach(struct fourrd_config *cfg);
struct list_head *fourrd_hook_configs(const struct net *net);

#endif /* FOURRD_HOOK_H */
