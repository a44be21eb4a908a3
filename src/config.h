/* SPDX-License-Identifier: GPL-2.0 */
/* A link's configuration: built whole, published under RCU, replaced under RTNL. */
#ifndef FOURRD_CONFIG_H
#define FOURRD_CONFIG_H

#include "path/context.h"

/**
 * struct fourrd_change - a configuration that has been asked for
 * @set: the settings
 * @rules: the rules and maps
 * @n_rules: how many
 * @bindings: the bindings, or NULL for none
 * @nat: it is to have a NAT
 * @forwards: its port forwards
 * @n_forwards: how many
 * @cgn: the settings of role nat, or NULL
 * @may_lack: the result need not be complete
 */
struct fourrd_change {
	struct fourrd_settings set;
	const struct fourrd_rule *rules;
	u32 n_rules;
	struct fourrd_bindings *bindings;
	bool nat;
	const struct fourrd_forward *forwards;
	u32 n_forwards;
	const struct fourrd_cgn *cgn;
	bool may_lack;
};

void fourrd_change_init(struct fourrd_change *change, const struct fourrd_link *link);
int fourrd_config_change(struct fourrd_link *link, const struct fourrd_change *change,
			 struct netlink_ext_ack *extack);
void fourrd_config_discard(struct fourrd_link *link);
int fourrd_config_open(struct fourrd_link *link);
void fourrd_config_close(struct fourrd_link *link);

/* The network device. */

void fourrd_link_setup(struct net_device *dev);

/* A configuration's use of the module 4rd_nat. */

void fourrd_nat_load(void);

/* Context: RTNL. */
int fourrd_nat_get(struct fourrd_config *cfg, const struct fourrd_change *change,
		   struct netlink_ext_ack *extack);
void fourrd_nat_put(struct fourrd_config *cfg);
int fourrd_nat_start(struct fourrd_config *cfg, const struct fourrd_config *old,
		     struct netlink_ext_ack *extack);
void fourrd_nat_stop(struct fourrd_config *cfg);
void fourrd_nat_free(struct fourrd_config *cfg);

#endif /* FOURRD_CONFIG_H */
