// SPDX-License-Identifier: GPL-2.0
/* What all requests of the generic netlink family share. */

#include "netlink.h"
#include "path/path.h"

/*
 * The nests are checked by fourrd_parse(), against the nested policies of policy.c.
 * Generic netlink would apply a policy given here first, and its refusals name no field.
 */
const struct nla_policy fourrd_genl_policy[FOURRD_A_MAX + 1] = {
	[FOURRD_A_IFINDEX]	= { .type = NLA_U32 },
	[FOURRD_A_RULE]		= { .type = NLA_NESTED },
	[FOURRD_A_KIND]		= NLA_POLICY_MAX(NLA_U8, __FOURRD_KIND_MAX - 1),
	[FOURRD_A_SETTINGS]	= { .type = NLA_NESTED },
	[FOURRD_A_PART]		= { .type = NLA_U32 },
	[FOURRD_A_MORE]		= { .type = NLA_FLAG },
	[FOURRD_A_DISPLACE]	= { .type = NLA_FLAG },
	[FOURRD_A_NAT]		= { .type = NLA_NESTED },
};

/* Return: the link that a request names, or an error pointer.  It needs RTNL or RCU. */
struct fourrd_link *fourrd_genl_link(struct net *net, struct nlattr **attrs,
				     struct netlink_ext_ack *extack)
{
	struct net_device *dev;

	if (!attrs[FOURRD_A_IFINDEX]) {
		NL_SET_ERR_MSG(extack, "ifindex is missing: name the link");
		return ERR_PTR(-EINVAL);
	}
	rcu_read_lock();
	dev = dev_get_by_index_rcu(net, nla_get_u32(attrs[FOURRD_A_IFINDEX]));
	rcu_read_unlock();
	if (dev && fourrd_is_link(dev))
		return netdev_priv(dev);
	NL_SET_ERR_MSG_ATTR(extack, attrs[FOURRD_A_IFINDEX], "ifindex is not that of a 4rd link");
	return ERR_PTR(-ENODEV);
}
