// SPDX-License-Identifier: GPL-2.0
/* The link type: creating, changing and showing links over rtnetlink. */

#include <net/ipv6.h>

#include "compat.h"
#include "extack.h"
#include "link.h"
#include "setting_attr.h"

#define POLICY(attr, member, word, type, ...)	FOURRD_POLICY_##type(IFLA_6A44_##attr)

static const struct nla_policy sixa44_policy[IFLA_6A44_MAX + 1] = {
	SIXA44_SETTINGS(POLICY)
	[IFLA_6A44_SITES] = { .type = NLA_BINARY },
};

static const char *sixa44_read_sites(const struct nlattr *attr, struct sixa44_settings *set)
{
	const struct sixa44_site *site = nla_data(attr);
	const char *why = NULL;
	int left = nla_len(attr);

	if (left % sizeof(*site))
		return "sites is malformed: send an array of struct sixa44_site";
	for (set->n_sites = 0; left && !why; site++, left -= sizeof(*site)) {
		struct fourrd_prefix4 prefix = { ntohl(site->address), min(site->len, 255U) };

		why = sixa44_add_site(set, prefix);
	}
	return why;
}

static int sixa44_read_settings(struct nlattr **tb, struct sixa44_settings *set,
				struct netlink_ext_ack *extack)
{
	enum sixa44_link_attr about = IFLA_6A44_SITES;
	const char *why = NULL;

	if (tb[IFLA_6A44_ROLE])
		sixa44_set_role(set, nla_get_u8(tb[IFLA_6A44_ROLE]));
	fourrd_table_read(sixa44_table, tb, set);
	if (tb[IFLA_6A44_SITES])
		why = sixa44_read_sites(tb[IFLA_6A44_SITES], set);
	why = why ?: sixa44_check(set, &about);
	if (!why && *set->underlay && !dev_valid_name(set->underlay)) {
		why = "underlay is not the name of a device";
		about = IFLA_6A44_UNDERLAY;
	}
	return why ? fourrd_error(extack, tb[about], -EINVAL, why) : 0;
}

static int sixa44_netlink_configure(struct net_device *dev, struct nlattr *link_tb[],
				    struct netlink_ext_ack *extack)
{
	const struct nlattr *data = nla_find_nested(link_tb[IFLA_LINKINFO], IFLA_INFO_DATA);
	struct sixa44_link *link = netdev_priv(dev);
	struct nlattr *tb[IFLA_6A44_MAX + 1] = {};
	struct sixa44_config *cfg;
	int err = 0;

	if (data)
		err = nla_parse(tb, IFLA_6A44_MAX, nla_data(data), nla_len(data), sixa44_policy,
				extack);
	if (err)
		return err;
	cfg = kmalloc(sizeof(*cfg), GFP_KERNEL_ACCOUNT);
	if (!cfg)
		return -ENOMEM;
	if (rcu_access_pointer(link->config))
		cfg->set = *sixa44_settings(link);
	else
		sixa44_settings_init(&cfg->set);
	err = sixa44_read_settings(tb, &cfg->set, extack);
	if (!err)
		return sixa44_link_configure(link, cfg, extack);
	kfree(cfg);
	return err;
}

static int sixa44_newlink(FOURRD_NEWLINK_PARAMS)
{
	struct sixa44_link *link = netdev_priv(dev);
	int err;

	if (!ipv6_mod_enabled())
		return fourrd_error(extack, NULL, -EAFNOSUPPORT,
				    "IPv6 is disabled in this kernel: boot without ipv6.disable=1");
	err = sixa44_netlink_configure(dev, FOURRD_NEWLINK_TB, extack) ?: register_netdevice(dev);
	if (err)
		kfree(rcu_replace_pointer(link->config, NULL, true));
	return err;
}

static int sixa44_changelink(struct net_device *dev, struct nlattr *tb[], struct nlattr *data[],
			     struct netlink_ext_ack *extack)
{
	return sixa44_netlink_configure(dev, tb, extack);
}

static int sixa44_validate(struct nlattr *tb[], struct nlattr *data[],
			   struct netlink_ext_ack *extack)
{
	if (tb[IFLA_ADDRESS])
		return fourrd_error(extack, tb[IFLA_ADDRESS], -EINVAL,
				    "a 6a44 link has no address: leave it out");
	if (tb[IFLA_MTU] && nla_get_u32(tb[IFLA_MTU]) != SIXA44_MTU)
		return fourrd_error(extack, tb[IFLA_MTU], -EINVAL,
				    "the MTU of a 6a44 link is 1280: leave it out");
	return 0;
}

static size_t sixa44_get_size(const struct net_device *dev)
{
	/* No other attribute is larger than an IPv6 address. */
	return IFLA_6A44_MAX * nla_total_size(sizeof(struct in6_addr)) +
	       SIXA44_MAX_SITES * sizeof(struct sixa44_site);
}

static int sixa44_put_sites(struct sk_buff *skb, const struct sixa44_settings *set)
{
	struct nlattr *attr = nla_reserve(skb, IFLA_6A44_SITES,
					  set->n_sites * sizeof(struct sixa44_site));
	struct sixa44_site *sites;
	u32 i;

	if (!attr)
		return -EMSGSIZE;
	sites = nla_data(attr);
	for (i = 0; i < set->n_sites; i++)
		sites[i] = (struct sixa44_site){ htonl(set->sites[i].addr), set->sites[i].len };
	return 0;
}

static int sixa44_put_state(struct sk_buff *skb, const struct sixa44_link *link)
{
	struct sixa44_machine m;
	unsigned int seq;

	do {
		seq = read_seqbegin(&link->lock);
		m = link->machine;
	} while (read_seqretry(&link->lock, seq));

	if (nla_put_u8(skb, IFLA_6A44_STATE, m.state) ||
	    (m.native && nla_put_flag(skb, IFLA_6A44_NATIVE)))
		return -EMSGSIZE;
	return fourrd_put_addr6(skb, IFLA_6A44_ADDRESS, m.self.address);
}

static int sixa44_fill_info(struct sk_buff *skb, const struct net_device *dev)
{
	const struct sixa44_link *link = netdev_priv(dev);
	const struct sixa44_settings *set = sixa44_settings(link);

	if (fourrd_table_put(skb, sixa44_table, set, FOURRD_IN_ROLE(set->role)))
		return -EMSGSIZE;
	return sixa44_is_relay(set) ? sixa44_put_sites(skb, set) : sixa44_put_state(skb, link);
}

/* The policy is not here, since rtnetlink would apply it leniently. */
struct rtnl_link_ops sixa44_link_ops __read_mostly = {
	.kind		= SIXA44_KIND,
	.priv_size	= sizeof(struct sixa44_link),
	.setup		= sixa44_link_setup,
	.validate	= sixa44_validate,
	.newlink	= sixa44_newlink,
	.changelink	= sixa44_changelink,
	.get_size	= sixa44_get_size,
	.fill_info	= sixa44_fill_info,
};
