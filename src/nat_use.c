// SPDX-License-Identifier: GPL-2.0
/* A configuration's use of the module 4rd_nat, which is loaded only for those that need it. */

#include <linux/kmod.h>
#include <linux/module.h>
#include <net/icmp.h>

#include "config.h"
#include "extack.h"
#include "path/path.h"
#include "stats.h"

/* Not under RTNL: conntrack registers with each namespace as it loads. */
void fourrd_nat_load(void)
{
	if (symbol_get(fourrd_nat_ops))
		symbol_put(fourrd_nat_ops);
	else
		request_module(FOURRD_NAT_MODULE);
}

static void fourrd_count_drop(struct net_device *dev, struct sk_buff *skb, enum fourrd_verdict why)
{
	struct fourrd_link *link = netdev_priv(dev);

	local_bh_disable();
	fourrd_dropping(link, skb, why);
	/* RFC 6888 REQ-11 and RFC 6146 section 3.4.  The packet has been routed. */
	if ((why == FOURRD_EXIT_NAT_FULL || why == FOURRD_EXIT_CONNTRACK_FULL ||
	     why == FOURRD_EXIT_PROTOCOL) &&
	    fourrd_icmp_allow(rcu_dereference(link->config), false, ntohl(ip_hdr(skb)->saddr)))
		icmp_send(skb, ICMP_DEST_UNREACH,
			  why == FOURRD_EXIT_PROTOCOL ? ICMP_PROT_UNREACH : ICMP_HOST_UNREACH, 0);
	local_bh_enable();
}

static int fourrd_adopt_cgn(struct fourrd_config *cfg, const struct fourrd_change *change,
			    struct netlink_ext_ack *extack)
{
	const char *lack = "clients and pool are missing: give them in a file for ip-4rd up";

	if (cfg->dom.set.role != FOURRD_ROLE_NAT)
		return 0;
	if (change->cgn) {
		cfg->dom.cgn = kmemdup(change->cgn, sizeof(*change->cgn), GFP_KERNEL_ACCOUNT);
		return cfg->dom.cgn ? 0 : -ENOMEM;
	}
	if (!change->may_lack)
		return fourrd_error(extack, NULL, -EINVAL, lack);
	cfg->incomplete = cfg->incomplete ?: lack;
	return 0;
}

/* Whatever it returns, end with fourrd_nat_put(). */
int fourrd_nat_get(struct fourrd_config *cfg, const struct fourrd_change *change,
		   struct netlink_ext_ack *extack)
{
	struct fourrd_nat_use *nat = &cfg->nat;
	int err = fourrd_adopt_cgn(cfg, change, extack);

	if (err || !change->nat)
		return err;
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
		.count_drop	= fourrd_count_drop,
		.announce	= fourrd_block_announce,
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
	kfree(cfg->dom.cgn);
	kfree(cfg->nat.plan.forwards);
	if (cfg->nat.ops)
		symbol_put(fourrd_nat_ops);
}

/* @old is the configuration that @cfg will replace, or NULL.  Nothing may fail after this. */
int fourrd_nat_start(struct fourrd_config *cfg, const struct fourrd_config *old,
		     struct netlink_ext_ack *extack)
{
	const struct fourrd_nat_kind *kind;
	void *running;

	if (!cfg->nat.ops || fourrd_is_stateless_border(&cfg->dom.set))
		return 0;
	kind = cfg->dom.cgn ? &cfg->nat.ops->cgn : &cfg->nat.ops->ce;
	running = kind->start(&cfg->nat.plan,
			      old && old->nat.kind == kind ? old->nat.running : NULL, extack);
	if (IS_ERR(running))
		return PTR_ERR(running);
	cfg->nat.kind = kind;
	cfg->nat.running = running;
	if (cfg->untagged)
		cfg->untagged->nat.running = running;
	return 0;
}

void fourrd_nat_stop(struct fourrd_config *cfg)
{
	if (cfg->nat.kind)
		cfg->nat.kind->stop(cfg->nat.running);
}

/* A grace period after fourrd_nat_stop(). */
void fourrd_nat_free(struct fourrd_config *cfg)
{
	if (cfg->nat.kind)
		cfg->nat.kind->free(cfg->nat.running);
	cfg->nat.kind = NULL;
	cfg->nat.running = NULL;
}
