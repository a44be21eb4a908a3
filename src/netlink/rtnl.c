// SPDX-License-Identifier: GPL-2.0
/* The link type: creating, changing and showing links over rtnetlink. */

#include "bindings.h"
#include "compat.h"
#include "config.h"
#include "netlink.h"

static int fourrd_check_rules_nest(const struct nlattr *rules, struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	int rest;

	nla_for_each_nested(attr, rules, rest)
		if (nla_type(attr) != FOURRD_A_RULE)
			break;
	return rest ? fourrd_error(extack, rules, -EINVAL,
				   "rules are malformed: send only FOURRD_A_RULE nests") : 0;
}

static int fourrd_rtnl_configure(struct net_device *dev, struct nlattr *tb[],
				 struct netlink_ext_ack *extack)
{
	const struct nlattr *data = nla_find_nested(tb[IFLA_LINKINFO], IFLA_INFO_DATA);
	struct fourrd_link *link = netdev_priv(dev);
	const struct nlattr *rules = NULL;
	struct fourrd_change change;
	struct fourrd_pending_config *pending;
	int err;

	fourrd_change_init(&change, link);
	err = data ? fourrd_settings_read(data, &change.set, &rules, extack) : 0;
	if (err || !rules)
		return err ?: fourrd_config_change(link, &change, extack);

	pending = fourrd_pending_new();
	if (!pending)
		return -ENOMEM;
	err = fourrd_check_rules_nest(rules, extack) ?:
	      fourrd_pending_read(pending, nla_data(rules), nla_len(rules), extack);
	if (!err) {
		bool may_lack = change.may_lack;

		fourrd_pending_propose(pending, &change);
		change.may_lack &= may_lack;
		err = fourrd_config_change(link, &change, extack);
	}
	fourrd_pending_free(pending);
	return err;
}

static int fourrd_newlink(FOURRD_NEWLINK_PARAMS)
{
	struct fourrd_link *link = netdev_priv(dev);
	int err;

	link->mtu_is_fixed = FOURRD_NEWLINK_TB[IFLA_MTU];
	err = fourrd_rtnl_configure(dev, FOURRD_NEWLINK_TB, extack);
	if (err)
		return err;
	err = register_netdevice(dev);
	if (err)
		fourrd_config_discard(link);
	return err;
}

static int fourrd_changelink(struct net_device *dev, struct nlattr *tb[], struct nlattr *data[],
			     struct netlink_ext_ack *extack)
{
	return fourrd_rtnl_configure(dev, tb, extack);
}

static int fourrd_validate(struct nlattr *tb[], struct nlattr *data[],
			   struct netlink_ext_ack *extack)
{
	if (!tb[IFLA_ADDRESS])
		return 0;
	NL_SET_ERR_MSG_ATTR(extack, tb[IFLA_ADDRESS], "a 4rd link has no address: leave it out");
	return -EINVAL;
}

static size_t fourrd_get_size(const struct net_device *dev)
{
	const struct fourrd_link *link = netdev_priv(dev);
	/* A dump of links is sized under RCU alone. */
	const struct fourrd_config *cfg = rcu_dereference_rtnl(link->config);

	return fourrd_settings_size() + FOURRD_INLINE_RULES * fourrd_rule_size() +
	       (cfg->incomplete ? nla_total_size(strlen(cfg->incomplete) + 1) : 0);
}

static int fourrd_rtnl_put_rules(struct sk_buff *skb, const struct fourrd_domain *dom)
{
	struct nlattr *nest = nla_nest_start(skb, IFLA_4RD_RULES);
	u32 i;

	if (!nest)
		return -EMSGSIZE;
	for (i = 0; i < dom->n_rules; i++)
		if (fourrd_rule_put(skb, &dom->rules[i]))
			return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int fourrd_fill_info(struct sk_buff *skb, const struct net_device *dev)
{
	const struct fourrd_config *cfg = fourrd_config_rtnl(netdev_priv(dev));
	const struct fourrd_domain *dom = &cfg->dom;

	if (fourrd_settings_put(skb, &dom->set) ||
	    nla_put_u32(skb, IFLA_4RD_RULE_COUNT, dom->n_rules) ||
	    nla_put_u32(skb, IFLA_4RD_BINDING_COUNT, fourrd_bindings_count(cfg->bindings)) ||
	    (cfg->incomplete && nla_put_string(skb, IFLA_4RD_INCOMPLETE, cfg->incomplete)) ||
	    (dom->n_rules <= FOURRD_INLINE_RULES && fourrd_rtnl_put_rules(skb, dom)))
		return -EMSGSIZE;
	return 0;
}

/* There is no policy here: rtnetlink would apply it leniently, and name no field. */
struct rtnl_link_ops fourrd_link_ops __read_mostly = {
	.kind		= FOURRD_KIND,
	.priv_size	= sizeof(struct fourrd_link),
	.setup		= fourrd_link_setup,
	.validate	= fourrd_validate,
	.newlink	= fourrd_newlink,
	.changelink	= fourrd_changelink,
	.get_size	= fourrd_get_size,
	.fill_info	= fourrd_fill_info,
};
