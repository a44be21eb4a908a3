// SPDX-License-Identifier: GPL-2.0
/* Telling listeners that a block of role nat is given or taken back. */

#include "stats.h"

/* Put one FOURRD_A_BLOCK.  Return: false if there is no room. */
bool fourrd_block_put(struct sk_buff *skb, const struct fourrd_block_info *info)
{
	struct nlattr *nest = nla_nest_start(skb, FOURRD_A_BLOCK);
	struct in6_addr prefix;

	if (!nest)
		return false;
	fourrd_addr6_put(&prefix, info->subscriber.addr);
	if (nla_put_in6_addr(skb, FOURRD_BLOCK_A_PREFIX, &prefix) ||
	    nla_put_u8(skb, FOURRD_BLOCK_A_PREFIX_LEN, info->subscriber.len) ||
	    nla_put_in_addr(skb, FOURRD_BLOCK_A_ADDRESS, htonl(info->addr)) ||
	    nla_put_u16(skb, FOURRD_BLOCK_A_FIRST, info->first) ||
	    nla_put_u16(skb, FOURRD_BLOCK_A_LAST, info->last) ||
	    nla_put_u64_64bit(skb, FOURRD_BLOCK_A_SINCE, info->since, FOURRD_BLOCK_A_PAD) ||
	    nla_put_u32(skb, FOURRD_BLOCK_A_HOSTS, info->hosts) ||
	    nla_put_u32(skb, FOURRD_BLOCK_A_FLOWS, info->flows) ||
	    (info->until &&
	     nla_put_u64_64bit(skb, FOURRD_BLOCK_A_UNTIL, info->until, FOURRD_BLOCK_A_PAD))) {
		nla_nest_cancel(skb, nest);
		return false;
	}
	nla_nest_end(skb, nest);
	return true;
}

/* Calls for one link must not overlap. */
void fourrd_block_announce(struct net_device *dev, const struct fourrd_block_info *info)
{
	u8 cmd = info->until ? FOURRD_CMD_BLOCK_TAKEN_BACK : FOURRD_CMD_BLOCK_GIVEN;
	const struct genl_family *family = fourrd_report_family;
	struct fourrd_link *link = netdev_priv(dev);
	struct sk_buff *msg;
	void *hdr;

	link->block_events++;
	if (!genl_has_listeners(family, dev_net(dev), FOURRD_GROUP_BLOCKS))
		return;
	msg = genlmsg_new(192, GFP_ATOMIC | __GFP_NOWARN);
	hdr = msg ? genlmsg_put(msg, 0, 0, family, 0, cmd) : NULL;
	if (!hdr || nla_put_u32(msg, FOURRD_A_IFINDEX, dev->ifindex) ||
	    nla_put_string(msg, FOURRD_A_IFNAME, dev->name) ||
	    nla_put_u32(msg, FOURRD_A_NUMBER, link->block_events) || !fourrd_block_put(msg, info)) {
		nlmsg_free(msg);
		/* There may be no later message whose number would show the loss. */
		genl_set_err(family, dev_net(dev), 0, FOURRD_GROUP_BLOCKS, -ENOBUFS);
		return;
	}
	genlmsg_end(msg, hdr);
	genlmsg_multicast_netns(family, dev_net(dev), msg, 0, FOURRD_GROUP_BLOCKS, GFP_ATOMIC);
}
