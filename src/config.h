/* SPDX-License-Identifier: GPL-2.0 */
/* A link's configuration: built whole, published under RCU, replaced under RTNL. */
#ifndef FOURRD_CONFIG_H
#define FOURRD_CONFIG_H

#include <linux/rtnetlink.h>
#include <linux/xarray.h>
#include <net/l3mdev.h>
#include <4rd/mode.h>

#include "hook.h"
#include "link.h"
#include "route.h"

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

/**
 * struct fourrd_change - a configuration that has been asked for
 * @set: the settings
 * @rules: the rules and maps
 * @n_rules: how many
 * @bindings: the bindings, or NULL for none
 * @may_lack: the result need not be complete
 */
struct fourrd_change {
	struct fourrd_settings set;
	const struct fourrd_rule *rules;
	u32 n_rules;
	struct fourrd_bindings *bindings;
	bool may_lack;
};

extern struct notifier_block fourrd_device_notifier;

void fourrd_change_init(struct fourrd_change *change, const struct fourrd_link *link);
int fourrd_config_change(struct fourrd_link *link, const struct fourrd_change *change,
			 struct netlink_ext_ack *extack);
void fourrd_config_discard(struct fourrd_link *link);
int fourrd_config_open(struct fourrd_link *link);
void fourrd_config_close(struct fourrd_link *link);

static inline struct fourrd_config *fourrd_config_rtnl(const struct fourrd_link *link)
{
	return rtnl_dereference(link->config);
}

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

/* Like NL_SET_ERR_MSG_ATTR(), for a message that is chosen at run time. */
static inline int fourrd_error(struct netlink_ext_ack *extack, const struct nlattr *attr, int err,
			       const char *msg)
{
	if (extack) {
		extack->_msg = msg;
		extack->bad_attr = attr;
	}
	return err;
}

#endif /* FOURRD_CONFIG_H */
