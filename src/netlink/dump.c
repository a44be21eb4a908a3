// SPDX-License-Identifier: GPL-2.0
/* FOURRD_CMD_GET: listing rules and bindings without holding up their writers. */

#include <linux/rhashtable.h>
#include <net/sock.h>

#include "bindings.h"
#include "netlink.h"

struct dump {
	struct nlattr *attrs[FOURRD_A_MAX + 1];	/* in the request, which outlives the dump */
	const struct genl_family *family;
	u32 next_rule;
	u32 resizes;
	struct fourrd_bindings *bindings;	/* set while @iter is in use */
	struct rhashtable_iter iter;
	bool finished;
};

static struct dump *fourrd_dump_of(const struct netlink_callback *cb)
{
	return (struct dump *)cb->args[0];
}

static bool fourrd_dump_is_wanted(const struct dump *dump, u8 kind)
{
	return !dump->attrs[FOURRD_A_KIND] || nla_get_u8(dump->attrs[FOURRD_A_KIND]) == kind;
}

/* The link is looked up later: on Linux 6.1 a refusal from here can carry no message. */
int fourrd_dump_start(struct netlink_callback *cb, const struct genl_family *family)
{
	struct dump *dump = kzalloc(sizeof(*dump), GFP_KERNEL_ACCOUNT);
	int err;

	if (!dump)
		return -ENOMEM;
	dump->family = family;
	err = nlmsg_parse(cb->nlh, GENL_HDRLEN, dump->attrs, FOURRD_A_MAX, fourrd_genl_policy,
			  cb->extack);
	if (err)
		kfree(dump);
	else
		cb->args[0] = (long)dump;
	return err;
}

static int fourrd_dump_put_rules(struct sk_buff *skb, struct dump *dump,
				 const struct fourrd_domain *dom)
{
	for (; dump->next_rule < dom->n_rules; dump->next_rule++) {
		const struct fourrd_rule *rule = &dom->rules[dump->next_rule];

		if (fourrd_dump_is_wanted(dump, rule->kind) && fourrd_rule_put(skb, rule))
			return -EMSGSIZE;
	}
	return 0;
}

static int fourrd_put_bindings(struct sk_buff *skb, struct dump *dump,
			       const struct fourrd_config *cfg)
{
	bool disturbed = false;
	int err;

	if (!dump->bindings) {
		if (!cfg->bindings || !fourrd_dump_is_wanted(dump, FOURRD_KIND_BINDING))
			return 0;
		dump->bindings = fourrd_bindings_get(cfg->bindings);
		fourrd_bindings_walk_enter(dump->bindings, &dump->iter);
	}
	err = fourrd_bindings_walk(&dump->iter, fourrd_rule_put, skb, &disturbed);
	dump->resizes += disturbed;
	return err;
}

static int fourrd_put_part(struct sk_buff *skb, struct netlink_callback *cb,
			   struct fourrd_link *link)
{
	u32 generation = READ_ONCE(link->generation);
	const struct fourrd_config *cfg = rcu_dereference(link->config);
	struct dump *dump = fourrd_dump_of(cb);
	void *hdr;

	hdr = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, dump->family,
			  NLM_F_MULTI, FOURRD_CMD_GET);
	if (!hdr || nla_put_u32(skb, FOURRD_A_IFINDEX, link->dev->ifindex))
		return -EMSGSIZE;
	cb->seq = generation + dump->resizes;
	genl_dump_check_consistent(cb, hdr);
	dump->finished = !fourrd_dump_put_rules(skb, dump, &cfg->dom) &&
			 !fourrd_put_bindings(skb, dump, cfg);
	/* Again, for what happened during this part. */
	cb->seq = READ_ONCE(link->generation) + dump->resizes;
	genl_dump_check_consistent(cb, hdr);
	genlmsg_end(skb, hdr);
	return skb->len;
}

int fourrd_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct fourrd_link *link;
	int ret;

	if (fourrd_dump_of(cb)->finished)
		return 0;
	rcu_read_lock();
	link = fourrd_genl_link(sock_net(cb->skb->sk), fourrd_dump_of(cb)->attrs, cb->extack);
	ret = IS_ERR(link) ? PTR_ERR(link) : fourrd_put_part(skb, cb, link);
	rcu_read_unlock();
	return ret;
}

int fourrd_dump_done(struct netlink_callback *cb)
{
	struct dump *dump = fourrd_dump_of(cb);

	if (dump->bindings) {
		rhashtable_walk_exit(&dump->iter);
		fourrd_bindings_put(dump->bindings);
	}
	kfree(dump);
	return 0;
}
