// SPDX-License-Identifier: GPL-2.0
/* A link's NAT as netlink attributes. */

#include "parse.h"

static int fourrd_read_forward(const struct nlattr *nest, struct fourrd_forward *f,
			       struct netlink_ext_ack *extack)
{
	struct nlattr *tb[FOURRD_FORWARD_A_MAX + 1];
	struct parsed p = { nest, tb, FOURRD_NEST_FORWARD, extack };
	const char *msg;
	int err;

	err = fourrd_parse(&p) ?: require(&p, FOURRD_FORWARD_A_PROTOCOL) ?:
	      require(&p, FOURRD_FORWARD_A_FIRST);
	if (err)
		return err;
	f->proto = nla_get_u8(tb[FOURRD_FORWARD_A_PROTOCOL]);
	f->first = nla_get_u16(tb[FOURRD_FORWARD_A_FIRST]);
	f->last = f->first;
	f->to_port = f->first;
	read_u16(tb[FOURRD_FORWARD_A_LAST], &f->last);
	read_addr4(tb[FOURRD_FORWARD_A_TO_ADDRESS], &f->to_addr);
	read_u16(tb[FOURRD_FORWARD_A_TO_PORT], &f->to_port);
	msg = fourrd_forward_check(f);
	return msg ? fourrd_error(extack, nest, -EINVAL, msg) : 0;
}

static int fourrd_add_forward(const struct nlattr *attr, struct fourrd_forward *all, u32 n,
			      struct netlink_ext_ack *extack)
{
	int err;
	u32 i;

	if (nla_type(attr) != FOURRD_NAT_A_FORWARD)
		return fourrd_error(extack, attr, -EINVAL,
				    "nat is malformed: send only FOURRD_NAT_A_FORWARD nests");
	if (n == FOURRD_MAX_FORWARDS)
		return fourrd_error(extack, attr, -ENOSPC,
				    "too many port forwards: a link holds at most 1024");
	err = fourrd_read_forward(attr, &all[n], extack);
	for (i = 0; !err && i < n; i++)
		if (fourrd_forwards_clash(&all[i], &all[n]))
			err = fourrd_error(extack, attr, -EEXIST,
					   "a port is forwarded twice: remove one");
	return err;
}

/**
 * fourrd_nat_read() - make a change ask for the NAT that a request describes
 * @nest: FOURRD_A_NAT, or NULL for no NAT
 * @change: with its new settings.  Whatever the result, kfree() its forwards and cgn.
 * @extack: why it failed
 *
 * Return: 0 or a negative errno.
 */
int fourrd_nat_read(const struct nlattr *nest, struct fourrd_change *change,
		    struct netlink_ext_ack *extack)
{
	struct fourrd_forward *all;
	const struct nlattr *attr;
	int rest, err;

	change->nat = nest;
	change->cgn = NULL;
	change->forwards = NULL;
	change->n_forwards = 0;
	if (!nest)
		return 0;
	if (change->set.role == FOURRD_ROLE_NAT)
		return fourrd_cgn_read(nest, change, extack);
	if (change->set.role != FOURRD_ROLE_CE)
		return fourrd_error(extack, nest, -EINVAL, "nat on needs role ce");
	all = kcalloc(FOURRD_MAX_FORWARDS, sizeof(*all), GFP_KERNEL_ACCOUNT);
	if (!all)
		return -ENOMEM;
	change->forwards = all;
	nla_for_each_nested(attr, nest, rest) {
		err = fourrd_add_forward(attr, all, change->n_forwards++, extack);
		if (err)
			return err;
	}
	return rest ? fourrd_error(extack, nest, -EINVAL, "nat is cut short: send whole nests") : 0;
}

static bool fourrd_put_forward(struct sk_buff *skb, const struct fourrd_forward *f)
{
	struct nlattr *nest = nla_nest_start(skb, FOURRD_NAT_A_FORWARD);

	if (!nest || nla_put_u8(skb, FOURRD_FORWARD_A_PROTOCOL, f->proto) ||
	    nla_put_u16(skb, FOURRD_FORWARD_A_FIRST, f->first) ||
	    nla_put_u16(skb, FOURRD_FORWARD_A_LAST, f->last) ||
	    (f->to_addr && (nla_put_in_addr(skb, FOURRD_FORWARD_A_TO_ADDRESS, htonl(f->to_addr)) ||
			    nla_put_u16(skb, FOURRD_FORWARD_A_TO_PORT, f->to_port))))
		return false;
	nla_nest_end(skb, nest);
	return true;
}

static bool fourrd_put_usage(struct sk_buff *skb, const struct fourrd_nat_use *nat)
{
	struct fourrd_nat_usage usage;

	if (!nat->kind || !nat->kind->usage(nat->running, &usage))
		return true;
	if (nat->kind == &nat->ops->cgn)
		return !nla_put_u32(skb, FOURRD_NAT_A_BLOCKS, usage.total) &&
		       !nla_put_u32(skb, FOURRD_NAT_A_USED_BLOCKS, usage.used[0]);
	return !nla_put_u32(skb, FOURRD_NAT_A_PORTS, usage.total) &&
	       !nla_put_u32(skb, FOURRD_NAT_A_USED_TCP, usage.used[FOURRD_CLASS_TCP]) &&
	       !nla_put_u32(skb, FOURRD_NAT_A_USED_UDP, usage.used[FOURRD_CLASS_UDP]) &&
	       !nla_put_u32(skb, FOURRD_NAT_A_USED_ICMP, usage.used[FOURRD_CLASS_ICMP]);
}

/* Put FOURRD_A_NAT, if @cfg has a NAT.  This needs RTNL. */
int fourrd_nat_show(struct sk_buff *skb, const struct fourrd_config *cfg, bool with_forwards)
{
	const struct fourrd_nat_use *nat = &cfg->nat;
	struct nlattr *nest;
	u32 i;

	if (!nat->ops)
		return 0;
	nest = nla_nest_start(skb, FOURRD_A_NAT);
	if (!nest || !fourrd_put_usage(skb, nat) ||
	    (cfg->dom.cgn && !fourrd_cgn_put(skb, cfg->dom.cgn)))
		return -EMSGSIZE;
	for (i = 0; with_forwards && i < nat->plan.n_forwards; i++)
		if (!fourrd_put_forward(skb, &nat->plan.forwards[i]))
			return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

/* An upper bound on that. */
size_t fourrd_nat_size(const struct fourrd_config *cfg)
{
	const struct fourrd_cgn *cgn = cfg->dom.cgn;

	return (cfg->nat.plan.n_forwards + (cgn ? cgn->n_clients + cgn->n_pools : 0) +
		FOURRD_NAT_A_MAX) *
	       nla_total_size(FOURRD_FORWARD_A_MAX * nla_total_size(sizeof(u32)));
}
