// SPDX-License-Identifier: GPL-2.0
/* The generic netlink family: changing rules and bindings, and reading counters. */

#include <linux/ethtool.h>
#include <linux/module.h>

#include "bindings.h"
#include "config.h"
#include "netlink.h"
#include "stats.h"
#include "underlay.h"

#define MAX_REMOVALS	1024	/* in one request; each is a search */
#define MISPLACED_NAT	"nat is misplaced: send it with the settings"

static const struct nlattr *fourrd_first_attr(const struct genl_info *info)
{
	return genlmsg_data(info->genlhdr);
}

#define for_each_rule_attr(attr, info, rest)						\
	nla_for_each_attr(attr, fourrd_first_attr(info), genlmsg_len((info)->genlhdr), rest)	\
		if (nla_type(attr) == FOURRD_A_RULE)

static int fourrd_genl_commit(struct fourrd_link *link, const struct fourrd_change *change,
			      struct genl_info *info)
{
	int err = fourrd_config_change(link, change, info->extack);

	if (!err)
		netdev_state_change(link->dev);
	return err;
}

/* An edit changes @pending, a copy of the link's rules, or else @change. */
typedef int edit_fn(struct fourrd_pending_config *pending, struct fourrd_change *change,
		    struct genl_info *info);

static int fourrd_edit_rules(struct fourrd_link *link, edit_fn *edit, struct genl_info *info)
{
	struct fourrd_pending_config *pending = fourrd_pending_new();
	struct fourrd_change change;
	int err;

	if (!pending)
		return -ENOMEM;
	fourrd_change_init(&change, link);
	err = fourrd_pending_append(pending, change.rules, change.n_rules, info->extack) ?:
	      edit(pending, &change, info);
	if (!err) {
		change.rules = pending->rules;
		change.n_rules = pending->n_rules;
		err = fourrd_genl_commit(link, &change, info);
	}
	fourrd_pending_free(pending);
	return err;
}

static int fourrd_add_rules(struct fourrd_pending_config *pending, struct fourrd_change *change,
			    struct genl_info *info)
{
	return fourrd_pending_read(pending, fourrd_first_attr(info), genlmsg_len(info->genlhdr),
				   info->extack);
}

static bool fourrd_genl_matches(const struct fourrd_rule *rule, const struct fourrd_rule *pattern)
{
	return rule->kind == pattern->kind && rule->prefix4.addr == pattern->prefix4.addr &&
	       rule->prefix4.len == pattern->prefix4.len &&
	       (pattern->ea_len == FOURRD_ANY_EA_LEN || rule->ea_len == pattern->ea_len) &&
	       (!pattern->prefix6.len ||
		(rule->prefix6.len == pattern->prefix6.len &&
		 fourrd_addr6_equal(rule->prefix6.addr, pattern->prefix6.addr)));
}

/* Return: how many rules were of the kind, or matched the pattern if there is one. */
static u32 fourrd_remove_matches(struct fourrd_pending_config *pending, u8 kind,
				 const struct fourrd_rule *pattern)
{
	u32 n = pending->n_rules, i;

	pending->n_rules = 0;
	for (i = 0; i < n; i++)
		if (pending->rules[i].kind != kind ||
		    (pattern && !fourrd_genl_matches(&pending->rules[i], pattern)))
			pending->rules[pending->n_rules++] = pending->rules[i];
	return n - pending->n_rules;
}

static int fourrd_del_rules(struct fourrd_pending_config *pending, struct fourrd_change *change,
			    struct genl_info *info)
{
	struct fourrd_rule pattern;
	const struct nlattr *attr;
	int rest, err, n = 0;

	for_each_rule_attr(attr, info, rest) {
		u32 removed;

		if (++n > MAX_REMOVALS)
			return fourrd_error(info->extack, attr, -E2BIG,
					    "too many rules to remove: send at most 1024 in a request");
		err = fourrd_rule_read(attr, &pattern, true, info->extack);
		if (err)
			return err;
		removed = fourrd_remove_matches(pending, pattern.kind, &pattern);
		if (!removed)
			return fourrd_error(info->extack, attr, -ENOENT,
					    "there is no such rule or map: compare it with the list");
		if (removed > 1)
			return fourrd_error(info->extack, attr, -EINVAL,
					    "two rules have this IPv4 prefix: give the IPv6 prefix too");
		cond_resched();
	}
	return 0;
}

static int fourrd_flush_rules(struct fourrd_pending_config *pending, struct fourrd_change *change,
			      struct genl_info *info)
{
	const struct nlattr *kind = info->attrs[FOURRD_A_KIND];

	if (kind)
		fourrd_remove_matches(pending, nla_get_u8(kind), NULL);
	else
		pending->n_rules = 0;
	if (!kind || nla_get_u8(kind) == FOURRD_KIND_BINDING)
		change->bindings = NULL;
	change->may_lack = true;
	return 0;
}

/* A binding is changed in the running table. */
static int fourrd_edit_binding(struct fourrd_link *link, const struct fourrd_rule *binding,
			       bool add, struct genl_info *info)
{
	const struct fourrd_config *cfg = fourrd_config_rtnl(link);
	int err;

	if (!cfg->bindings)
		return fourrd_error(info->extack, NULL, -EINVAL,
				    fourrd_bindings_check(&cfg->dom));
	if (add)
		err = fourrd_bindings_add(cfg->bindings, binding, info->attrs[FOURRD_A_DISPLACE],
					  info->extack);
	else
		err = fourrd_bindings_del(cfg->bindings, binding, info->extack);
	if (!err)
		fourrd_link_changed(link);
	return err;
}

static int fourrd_add_or_del(struct fourrd_link *link, bool add, struct genl_info *info)
{
	bool has_binding = false;
	const struct nlattr *attr;
	struct fourrd_rule rule;
	int rest, err, n = 0;

	for_each_rule_attr(attr, info, rest) {
		err = fourrd_rule_read(attr, &rule, !add, info->extack);
		if (err)
			return err;
		has_binding |= rule.kind == FOURRD_KIND_BINDING;
		n++;
	}
	if (!n)
		return fourrd_error(info->extack, NULL, -EINVAL,
				    "rule is missing: send a rule, a map or a binding");
	if (!has_binding)
		return fourrd_edit_rules(link, add ? fourrd_add_rules : fourrd_del_rules, info);
	if (n > 1)
		return fourrd_error(info->extack, NULL, -EINVAL,
				    "a binding is not alone: send each in a request of its own");
	return fourrd_edit_binding(link, &rule, add, info);
}

static int fourrd_genl_edit(struct sk_buff *skb, struct genl_info *info)
{
	struct fourrd_link *link;
	int err;

	rtnl_lock();
	link = fourrd_genl_link(genl_info_net(info), info->attrs, info->extack);
	if (IS_ERR(link))
		err = PTR_ERR(link);
	else if (info->genlhdr->cmd == FOURRD_CMD_FLUSH)
		err = fourrd_edit_rules(link, fourrd_flush_rules, info);
	else
		err = fourrd_add_or_del(link, info->genlhdr->cmd == FOURRD_CMD_ADD, info);
	rtnl_unlock();
	return err;
}

static int fourrd_replace_config(struct fourrd_link *link,
				 const struct fourrd_pending_config *pending,
				 struct genl_info *info)
{
	const struct nlattr *settings = info->attrs[FOURRD_A_SETTINGS];
	const struct nlattr *nat = info->attrs[FOURRD_A_NAT];
	struct fourrd_change change;
	int err;

	fourrd_change_init(&change, link);
	fourrd_pending_propose(pending, &change);
	if (!settings)
		return nat ? fourrd_error(info->extack, nat, -EINVAL, MISPLACED_NAT) :
			     fourrd_genl_commit(link, &change, info);

	fourrd_settings_init(&change.set);
	err = fourrd_settings_read(settings, &change.set, NULL, info->extack);
	if (err)
		return err;
	err = fourrd_nat_read(nat, &change, info->extack) ?:
							    fourrd_genl_commit(link, &change, info);
	kfree(change.forwards);
	kfree(change.cgn);
	return err;
}

/* Return: the pending configuration that this part belongs to, or an error pointer. */
static struct fourrd_pending_config *fourrd_pending_for_part(struct genl_info *info)
{
	struct fourrd_pending_config *pending =
		fourrd_pending_take(genl_info_net(info), info->snd_portid);
	struct nlattr **attrs = info->attrs;
	u32 part = attrs[FOURRD_A_PART] ? nla_get_u32(attrs[FOURRD_A_PART]) : 0;
	struct fourrd_link *link;
	u32 ifindex;

	rcu_read_lock();
	link = fourrd_genl_link(genl_info_net(info), attrs, info->extack);
	ifindex = IS_ERR(link) ? 0 : link->dev->ifindex;
	rcu_read_unlock();
	if (part && pending && pending->next_part == part && pending->ifindex == ifindex)
		return pending;

	fourrd_pending_free(pending);
	if (IS_ERR(link))
		return ERR_CAST(link);
	if (part) {
		NL_SET_ERR_MSG(info->extack, "part is out of sequence: begin again with part 0");
		return ERR_PTR(-EINVAL);
	}
	pending = fourrd_pending_new();
	if (!pending)
		return ERR_PTR(-ENOMEM);
	pending->ifindex = ifindex;
	return pending;
}

/* RTNL is taken only for the last part. */
static int fourrd_genl_replace(struct sk_buff *skb, struct genl_info *info)
{
	struct fourrd_pending_config *pending = fourrd_pending_for_part(info);
	struct net *net = genl_info_net(info);
	struct fourrd_link *link;
	int err;

	if (IS_ERR(pending))
		return PTR_ERR(pending);
	err = fourrd_add_rules(pending, NULL, info);
	if (err)
		goto out;

	if (!info->attrs[FOURRD_A_MORE]) {
		if (info->attrs[FOURRD_A_NAT])
			fourrd_nat_load();
		rtnl_lock();
		link = fourrd_genl_link(net, info->attrs, info->extack);
		err = IS_ERR(link) ? PTR_ERR(link) : fourrd_replace_config(link, pending, info);
		rtnl_unlock();
	} else if (info->attrs[FOURRD_A_SETTINGS]) {
		err = fourrd_error(info->extack, info->attrs[FOURRD_A_SETTINGS], -EINVAL,
				   "settings are misplaced: send them in the last part");
	} else if (info->attrs[FOURRD_A_NAT]) {
		err = fourrd_error(info->extack, info->attrs[FOURRD_A_NAT], -EINVAL, MISPLACED_NAT);
	} else {
		pending->next_part++;
		err = fourrd_pending_park(pending, net, info->snd_portid, info->extack);
		if (!err)
			return 0;
	}
out:
	fourrd_pending_free(pending);
	return err;
}

static int fourrd_put_counters(struct sk_buff *msg, const struct fourrd_link *link)
{
	int i;

	if (nla_put_u32(msg, FOURRD_A_IFINDEX, link->dev->ifindex))
		return -EMSGSIZE;
	for (i = FOURRD_FIRST_DROP; i < FOURRD_COUNTER_END; i++) {
		struct nlattr *nest = nla_nest_start(msg, FOURRD_A_COUNTER);

		if (!nest || nla_put_string(msg, FOURRD_COUNTER_A_NAME, fourrd_counter_names[i]) ||
		    nla_put_u64_64bit(msg, FOURRD_COUNTER_A_VALUE, fourrd_counter_read(link, i),
				      FOURRD_COUNTER_A_PAD) ||
		    (i < FOURRD_FIRST_TOTAL && nla_put_flag(msg, FOURRD_COUNTER_A_DROP)))
			return -EMSGSIZE;
		nla_nest_end(msg, nest);
	}
	return 0;
}

static int fourrd_put_answers(struct sk_buff *msg, const struct fourrd_link *link)
{
	unsigned long heard = READ_ONCE(link->underlay_state.heard);

	if (rcu_dereference(link->config)->dom.set.role != FOURRD_ROLE_CE)
		return 0;
	if (heard && nla_put_u32(msg, FOURRD_A_HEARD, fourrd_seconds_since(heard)))
		return -EMSGSIZE;
	return nla_put_u32(msg, FOURRD_A_UNANSWERED,
			   fourrd_seconds_since(READ_ONCE(link->underlay_state.unanswered)));
}

static int fourrd_genl_stats(struct sk_buff *skb, struct genl_info *info)
{
	size_t each = nla_total_size(nla_total_size(ETH_GSTRING_LEN) +
				     nla_total_size_64bit(sizeof(u64)) + nla_total_size(0));
	struct sk_buff *msg = genlmsg_new(FOURRD_COUNTER_END * each, GFP_KERNEL);
	struct fourrd_link *link;
	void *hdr;
	int err;

	if (!msg)
		return -ENOMEM;
	hdr = genlmsg_put_reply(msg, info, &fourrd_genl_family, 0, FOURRD_CMD_GET_STATS);
	rcu_read_lock();
	link = fourrd_genl_link(genl_info_net(info), info->attrs, info->extack);
	err = hdr ? PTR_ERR_OR_ZERO(link) : -EMSGSIZE;
	if (!err)
		err = fourrd_put_counters(msg, link) ?: fourrd_put_answers(msg, link);
	rcu_read_unlock();
	if (err) {
		nlmsg_free(msg);
		return err;
	}
	genlmsg_end(msg, hdr);
	return genlmsg_reply(msg, info);
}

static int fourrd_reply_with_nat(const struct fourrd_link *link, bool with_forwards,
				 struct genl_info *info)
{
	const struct fourrd_config *cfg = fourrd_config_rtnl(link);
	struct sk_buff *msg;
	void *hdr;

	msg = genlmsg_new(nla_total_size(sizeof(u32)) + fourrd_nat_size(cfg), GFP_KERNEL);
	if (!msg)
		return -ENOMEM;
	hdr = genlmsg_put_reply(msg, info, &fourrd_genl_family, 0, FOURRD_CMD_GET_NAT);
	if (!hdr || nla_put_u32(msg, FOURRD_A_IFINDEX, link->dev->ifindex) ||
	    fourrd_nat_show(msg, cfg, with_forwards)) {
		nlmsg_free(msg);
		return -EMSGSIZE;
	}
	genlmsg_end(msg, hdr);
	return genlmsg_reply(msg, info);
}

static int fourrd_genl_get_nat(struct sk_buff *skb, struct genl_info *info)
{
	struct fourrd_link *link;
	int err;

	rtnl_lock();
	link = fourrd_genl_link(genl_info_net(info), info->attrs, info->extack);
	err = PTR_ERR_OR_ZERO(link) ?:
	      fourrd_reply_with_nat(link, netlink_net_capable(skb, CAP_NET_ADMIN), info);
	rtnl_unlock();
	return err;
}

static int fourrd_genl_dump_start(struct netlink_callback *cb)
{
	return fourrd_dump_start(cb, &fourrd_genl_family);
}

static int fourrd_genl_cgn_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	return fourrd_cgn_dump(skb, cb, &fourrd_genl_family);
}

static const struct genl_ops fourrd_genl_ops[] = {
	{
		.cmd	= FOURRD_CMD_GET,
		.flags	= GENL_UNS_ADMIN_PERM,
		.start	= fourrd_genl_dump_start,
		.dumpit	= fourrd_dump,
		.done	= fourrd_dump_done,
	}, {
		.cmd	= FOURRD_CMD_ADD,
		.flags	= GENL_UNS_ADMIN_PERM,
		.doit	= fourrd_genl_edit,
	}, {
		.cmd	= FOURRD_CMD_DEL,
		.flags	= GENL_UNS_ADMIN_PERM,
		.doit	= fourrd_genl_edit,
	}, {
		.cmd	= FOURRD_CMD_FLUSH,
		.flags	= GENL_UNS_ADMIN_PERM,
		.doit	= fourrd_genl_edit,
	}, {
		.cmd	= FOURRD_CMD_REPLACE,
		.flags	= GENL_UNS_ADMIN_PERM,
		.doit	= fourrd_genl_replace,
	}, {
		.cmd	= FOURRD_CMD_GET_STATS,
		.doit	= fourrd_genl_stats,
	}, {
		.cmd	= FOURRD_CMD_GET_NAT,
		.doit	= fourrd_genl_get_nat,
	}, {
		.cmd	= FOURRD_CMD_GET_BLOCKS,
		.flags	= GENL_UNS_ADMIN_PERM,
		.dumpit	= fourrd_genl_cgn_dump,
	}, {
		.cmd	= FOURRD_CMD_GET_HOSTS,
		.flags	= GENL_UNS_ADMIN_PERM,
		.dumpit	= fourrd_genl_cgn_dump,
	},
};

static const struct genl_multicast_group fourrd_genl_groups[] = {
	[FOURRD_GROUP_DROPS] = { .name = FOURRD_GENL_DROPS, .flags = GENL_MCAST_CAP_NET_ADMIN },
	[FOURRD_GROUP_BLOCKS] = { .name = FOURRD_GENL_BLOCKS, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

struct genl_family fourrd_genl_family __ro_after_init = {
	.name		= FOURRD_GENL_NAME,
	.version	= FOURRD_GENL_VERSION,
	.maxattr	= FOURRD_A_MAX,
	.policy		= fourrd_genl_policy,
	.netnsok	= true,
	.parallel_ops	= true,
	.module		= THIS_MODULE,
	.ops		= fourrd_genl_ops,
	.n_ops		= ARRAY_SIZE(fourrd_genl_ops),
	.mcgrps		= fourrd_genl_groups,
	.n_mcgrps	= ARRAY_SIZE(fourrd_genl_groups),
};
