// SPDX-License-Identifier: GPL-2.0
/* The settings of role nat as netlink attributes, and the lists of its blocks and hosts. */

#include <net/sock.h>

#include "parse.h"
#include "stats.h"

static int fourrd_read_prefix(const struct nlattr *attr, struct fourrd_cgn *cgn,
			      struct netlink_ext_ack *extack)
{
	switch (nla_type(attr)) {
	case FOURRD_NAT_A_CLIENTS:
		if (cgn->n_clients == FOURRD_MAX_CLIENTS)
			break;
		return fourrd_prefix6_read(attr, &cgn->clients[cgn->n_clients++], extack);
	case FOURRD_NAT_A_POOL:
		if (cgn->n_pools == FOURRD_MAX_POOLS)
			break;
		return fourrd_prefix4_read(attr, &cgn->pools[cgn->n_pools++], extack);
	case FOURRD_NAT_A_INSIDE:
		return fourrd_prefix4_read(attr, &cgn->inside, extack);
	default:
		return 0;
	}
	return fourrd_error(extack, attr, -ENOSPC,
			    "too many clients or pools: a link holds at most 256 of each");
}

/* The part of fourrd_nat_read() for role nat. */
int fourrd_cgn_read(const struct nlattr *nest, struct fourrd_change *change,
		    struct netlink_ext_ack *extack)
{
	struct fourrd_cgn *cgn = kmalloc(sizeof(*cgn), GFP_KERNEL_ACCOUNT);
	struct nlattr *tb[FOURRD_NAT_A_MAX + 1];
	struct parsed p = { nest, tb, FOURRD_NEST_CGN, extack };
	enum fourrd_nat_attr at_fault;
	const struct nlattr *attr;
	const char *msg;
	int rest, err;

	if (!cgn)
		return -ENOMEM;
	change->cgn = cgn;
	fourrd_cgn_init(cgn, change->set.mode);
	err = fourrd_parse(&p);
	if (err)
		return err;
	nla_for_each_nested(attr, nest, rest) {
		err = fourrd_read_prefix(attr, cgn, extack);
		if (err)
			return err;
	}
	fourrd_table_read(fourrd_cgn_table, tb, cgn);
	msg = fourrd_cgn_check(cgn, &at_fault);
	return msg ? fourrd_error(extack, tb[at_fault], -EINVAL, msg) : 0;
}

/* The length is the attribute after @addr_type. */
static bool fourrd_put_prefix(struct sk_buff *skb, int type, int addr_type, const void *addr,
			      int size, u8 len)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest || nla_put(skb, addr_type, size, addr) || nla_put_u8(skb, addr_type + 1, len))
		return false;
	nla_nest_end(skb, nest);
	return true;
}

static bool fourrd_put_prefix4(struct sk_buff *skb, int type, const struct fourrd_prefix4 *prefix)
{
	__be32 addr = htonl(prefix->addr);

	return fourrd_put_prefix(skb, type, FOURRD_RULE_A_PREFIX4, &addr, sizeof(addr),
				 prefix->len);
}

bool fourrd_cgn_put(struct sk_buff *skb, const struct fourrd_cgn *cgn)
{
	struct in6_addr addr;
	u32 i;

	for (i = 0; i < cgn->n_clients; i++) {
		fourrd_addr6_put(&addr, cgn->clients[i].addr);
		if (!fourrd_put_prefix(skb, FOURRD_NAT_A_CLIENTS, FOURRD_RULE_A_PREFIX6, &addr,
				       sizeof(addr), cgn->clients[i].len))
			return false;
	}
	for (i = 0; i < cgn->n_pools; i++)
		if (!fourrd_put_prefix4(skb, FOURRD_NAT_A_POOL, &cgn->pools[i]))
			return false;
	return fourrd_put_prefix4(skb, FOURRD_NAT_A_INSIDE, &cgn->inside) &&
	       !fourrd_table_put(skb, fourrd_cgn_table, cgn, FOURRD_ANYWHERE);
}

/* Put the entry at or after *@place, and set that to its place.  Return: false if it does not. */
static bool fourrd_put_block(struct sk_buff *skb, const struct fourrd_nat_use *nat,
			     unsigned long *place)
{
	struct fourrd_block_info info;

	return nat->ops->next_block(nat->running, place, &info) && fourrd_block_put(skb, &info);
}

/* The same. */
static bool fourrd_put_host(struct sk_buff *skb, const struct fourrd_nat_use *nat,
			    unsigned long *place)
{
	struct fourrd_host_info info;
	struct in6_addr addr;
	struct nlattr *nest;

	if (!nat->ops->next_host(nat->running, place, &info))
		return false;
	nest = nla_nest_start(skb, FOURRD_A_HOST);
	if (!nest)
		return false;
	fourrd_addr6_put(&addr, info.client.addr6);
	if (nla_put_in_addr(skb, FOURRD_HOST_A_INSIDE, htonl(info.inside_addr)) ||
	    nla_put_in6_addr(skb, FOURRD_HOST_A_ADDRESS, &addr) ||
	    nla_put_in_addr(skb, FOURRD_HOST_A_INNER, htonl(info.client.inner))) {
		nla_nest_cancel(skb, nest);
		return false;
	}
	nla_nest_end(skb, nest);
	return true;
}

static int fourrd_put_entries(struct sk_buff *skb, struct netlink_callback *cb,
			      const struct genl_family *family, const struct fourrd_config *cfg)
{
	u8 cmd = ((const struct genlmsghdr *)nlmsg_data(cb->nlh))->cmd;
	unsigned long *place = (unsigned long *)&cb->args[0];
	bool any = false;
	void *hdr;

	if (cfg->dom.set.role != FOURRD_ROLE_NAT)
		return fourrd_error(cb->extack, NULL, -EINVAL,
				    "only a link with role nat has blocks");
	if (!cfg->nat.kind)
		return 0;
	hdr = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, family, NLM_F_MULTI,
			  cmd);
	if (!hdr || nla_put_u32(skb, FOURRD_A_IFINDEX, cfg->link->dev->ifindex))
		return -EMSGSIZE;
	rcu_read_lock();
	while (cmd == FOURRD_CMD_GET_HOSTS ? fourrd_put_host(skb, &cfg->nat, place) :
					     fourrd_put_block(skb, &cfg->nat, place)) {
		++*place;
		any = true;
	}
	rcu_read_unlock();
	if (!any) {
		genlmsg_cancel(skb, hdr);
		return 0;
	}
	genlmsg_end(skb, hdr);
	return skb->len;
}

/* One part of FOURRD_CMD_GET_BLOCKS or FOURRD_CMD_GET_HOSTS. */
int fourrd_cgn_dump(struct sk_buff *skb, struct netlink_callback *cb,
		    const struct genl_family *family)
{
	struct nlattr *attrs[FOURRD_A_MAX + 1];
	struct fourrd_link *link;
	int ret;

	ret = nlmsg_parse(cb->nlh, GENL_HDRLEN, attrs, FOURRD_A_MAX, fourrd_genl_policy,
			  cb->extack);
	if (ret)
		return ret;
	rtnl_lock();
	link = fourrd_genl_link(sock_net(cb->skb->sk), attrs, cb->extack);
	ret = PTR_ERR_OR_ZERO(link) ?:
	      fourrd_put_entries(skb, cb, family, fourrd_config_rtnl(link));
	rtnl_unlock();
	return ret;
}
