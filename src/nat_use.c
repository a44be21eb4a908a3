// SPDX-License-Identifier: GPL-2.0
/* A configuration's use of the module 4rd_nat, which is loaded only for those that need it. */

#include <linux/kmod.h>
#include <linux/module.h>

#include "extack.h"
#include "nat_use.h"
#include "stats.h"

/* Not under RTNL: conntrack registers with each namespace as it loads. */
void fourrd_nat_load(void)
{
	if (symbol_get(fourrd_nat_ops))
		symbol_put(fourrd_nat_ops);
	else
		request_module(FOURRD_NAT_MODULE);
}

static void count_drop(struct net_device *dev, const struct sk_buff *skb, enum fourrd_verdict why)
{
	local_bh_disable();
	fourrd_dropping(netdev_priv(dev), skb, why);
	local_bh_enable();
}

/* Whatever it returns, end with fourrd_nat_put(). */
int fourrd_nat_get(struct fourrd_config *cfg, const struct fourrd_change *change,
		   struct netlink_ext_ack *extack)
{
	struct fourrd_nat_use *nat = &cfg->nat;

	if (!change->nat)
		return 0;
	nat->ops = symbol_get(fourrd_nat_ops);
	if (!nat->ops)
		return fourrd_error(extack, NULL, -EOPNOTSUPP,
				    "the NAT needs the module 4rd_nat: install it, or give nat off");
	if (nat->ops->abi != FOURRD_NAT_ABI)
		return fourrd_error(extack, NULL, -EOPNOTSUPP,
				    "the modules 4rd and 4rd_nat are of different releases: reload both");
	nat->plan = (struct fourrd_nat_plan){
		.dev		= cfg->link->dev,
		.dom		= &cfg->dom,
		.n_forwards	= change->n_forwards,
		.route_mtu	= &cfg->link->route_mtu,
		.count_drop	= count_drop,
	};
	if (!change->n_forwards)
		return 0;
	nat->plan.forwards = kmemdup(change->forwards,
				     change->n_forwards * sizeof(*change->forwards),
				     GFP_KERNEL_ACCOUNT);
	return nat->plan.forwards ? 0 : -ENOMEM;
}

void fourrd_nat_put(struct fourrd_config *cfg)
{
	kfree(cfg->nat.plan.forwards);
	if (cfg->nat.ops)
		symbol_put(fourrd_nat_ops);
}

/* @old is the configuration that @cfg is about to replace, or NULL. */
int fourrd_nat_start(struct fourrd_config *cfg, const struct fourrd_config *old)
{
	struct fourrd_nat *running;

	if (!cfg->nat.ops || cfg->dom.set.role != FOURRD_ROLE_CE)
		return 0;
	running = cfg->nat.ops->start(&cfg->nat.plan, old ? old->nat.running : NULL);
	if (IS_ERR(running))
		return PTR_ERR(running);
	cfg->nat.running = running;
	return 0;
}

void fourrd_nat_stop(struct fourrd_config *cfg)
{
	if (cfg->nat.running)
		cfg->nat.ops->stop(cfg->nat.running);
}

/* A grace period after fourrd_nat_stop(). */
void fourrd_nat_free(struct fourrd_config *cfg)
{
	if (cfg->nat.running)
		cfg->nat.ops->free(cfg->nat.running);
	cfg->nat.running = NULL;
}
