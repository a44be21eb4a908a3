// SPDX-License-Identifier: GPL-2.0
/*
 * Picking tunnel packets out of the IPv6 that a namespace receives.
 *
 * A namespace has one set of netfilter hooks while any of its links is started.
 * Native traffic pays one hash probe for each prefix length that they claim,
 * however many links there are.
 */

#include <linux/hash.h>
#include <linux/netfilter.h>
#include <linux/netfilter_ipv4.h>
#include <linux/netfilter_ipv6.h>
#include <4rd/addmapping.h>

#include "bridge.h"
#include "context.h"
#include "exit.h"
#include "ndisc.h"
#include "whole.h"

/* Defragmentation would strip the Fragment header, which holds IPv4's fields. */
#define HOOK_PRIORITY	(NF_IP6_PRI_CONNTRACK_DEFRAG - 10)
#define HASH_BITS_USED	10
#define N_OPS		3
#define LINK_SCOPE	0xff02000000000000ULL

/* The claims of one length.  Its place in the list never varies, so it can rejoin at once. */
struct level {
	struct list_head list;
	struct fourrd_addr6 mask;
	unsigned int claims;
};

struct fourrd_hook {
	struct list_head levels;	/* longest first */
	struct list_head configs;
	struct nf_hook_ops ops[N_OPS];
	const struct net *net;
	struct list_head list;
	struct rcu_head rcu;
	struct hlist_head buckets[1 << HASH_BITS_USED];
	struct level by_len[129];
};

static LIST_HEAD(hooks);

static struct hlist_head *bucket_of(struct fourrd_hook *hook, struct fourrd_addr6 prefix)
{
	return &hook->buckets[hash_64(prefix.hi + prefix.lo, HASH_BITS_USED)];
}

static struct fourrd_addr6 masked(struct fourrd_addr6 addr, const struct level *level)
{
	return (struct fourrd_addr6){ addr.hi & level->mask.hi, addr.lo & level->mask.lo };
}

static __always_inline const struct level *first_match(struct fourrd_hook *hook,
						       struct fourrd_addr6 addr)
{
	const struct level *level;

	list_for_each_entry_rcu(level, &hook->levels, list)
		if (!hlist_empty(bucket_of(hook, masked(addr, level))))
			return level;
	return NULL;
}

static bool is_claim_to(const struct fourrd_hook *hook, const struct fourrd_claim_node *node,
			const struct level *level, struct fourrd_addr6 prefix)
{
	return fourrd_addr6_equal(node->claim.prefix.addr, prefix) &&
	       level == &hook->by_len[node->claim.prefix.len];
}

/* Return: true to end the search. */
typedef bool visit_fn(const struct fourrd_config *cfg, struct sk_buff *skb,
		      const struct nf_hook_state *state);

/* Visit each configuration that claims @addr, from @level on.  Return: true if one ended that. */
static __always_inline bool visit_claims(struct fourrd_hook *hook, const struct level *level,
					 struct fourrd_addr6 addr, visit_fn *visit,
					 struct sk_buff *skb, const struct nf_hook_state *state)
{
	list_for_each_entry_from_rcu(level, &hook->levels, list) {
		struct fourrd_addr6 prefix = masked(addr, level);
		const struct fourrd_claim_node *node;

		hlist_for_each_entry_rcu(node, bucket_of(hook, prefix), node)
			if (is_claim_to(hook, node, level, prefix) && visit(node->cfg, skb, state))
				return true;
	}
	return false;
}

/* This and the next return true if @skb is consumed. */
static bool offer(const struct fourrd_config *cfg, struct sk_buff *skb,
		  const struct nf_hook_state *state)
{
	bool taken;

	if (unlikely(cfg->dom.addmapping) &&
	    !fourrd_addmapping_is_own(&cfg->dom, fourrd_addr6_get(&ipv6_hdr(skb)->daddr)))
		return false;
	if (unlikely(fourrd_is_at_bridge(skb))) {
		if (!fourrd_bridge_delivers(skb))
			return false;
		if (fourrd_bridge_show_again(skb)) {
			state->okfn(state->net, state->sk, skb);
			return true;
		}
	}
	if (unlikely(!fourrd_on_underlay(cfg, skb->dev)))
		return false;
	if (unlikely(ipv6_hdr(skb)->nexthdr == IPPROTO_ICMPV6) && fourrd_ndisc_answer(cfg, skb)) {
		consume_skb(skb);
		return true;
	}
	local_bh_disable();
	taken = fourrd_exit(cfg, skb);
	local_bh_enable();
	return taken;
}

/* The way back to the link's address need not be its underlay, but it is in the same VRF. */
static bool offer_own_error(const struct fourrd_config *cfg, struct sk_buff *skb,
			    const struct nf_hook_state *state)
{
	/* Pairs with fourrd_underlay_attach(). */
	int ifindex = smp_load_acquire(&cfg->underlay);
	bool taken;

	if (ifindex == FOURRD_UNDERLAY_NONE ||
	    l3mdev_master_ifindex_by_index(state->net, ifindex) !=
	    l3mdev_master_ifindex_rcu(state->out))
		return false;
	skb->dev = state->out;
	local_bh_disable();
	taken = fourrd_exit_own_error(cfg, skb);
	local_bh_enable();
	return taken;
}

static bool note_native(const struct fourrd_config *cfg, struct sk_buff *skb,
			const struct nf_hook_state *state)
{
	fourrd_native_note(cfg, skb);
	return false;
}

/* Out of line, so that native packets need no stack frame. */
static noinline unsigned int search_claims(struct fourrd_hook *hook, struct sk_buff *skb,
					   const struct nf_hook_state *state,
					   const struct level *level)
{
	struct fourrd_addr6 daddr = fourrd_addr6_get(&ipv6_hdr(skb)->daddr);

	return visit_claims(hook, level, daddr, offer, skb, state) ? NF_STOLEN : NF_ACCEPT;
}

static noinline unsigned int watch_link_scope(struct fourrd_hook *hook, struct sk_buff *skb)
{
	const struct fourrd_config *cfg;

	if (ipv6_hdr(skb)->nexthdr != IPPROTO_ICMPV6 ||
	    (fourrd_is_at_bridge(skb) && fourrd_bridge_show_again(skb)))
		return NF_ACCEPT;
	list_for_each_entry_rcu(cfg, &hook->configs, attachment.list)
		if (fourrd_ndisc_answer(cfg, skb))
			break;
	return NF_ACCEPT;
}

static unsigned int fourrd_receive(void *priv, struct sk_buff *skb,
				   const struct nf_hook_state *state)
{
	struct fourrd_addr6 daddr = fourrd_addr6_get(&ipv6_hdr(skb)->daddr);
	const struct level *level;

	if (unlikely(daddr.hi == LINK_SCOPE))
		return watch_link_scope(priv, skb);
	level = first_match(priv, daddr);
	return level ? search_claims(priv, skb, state, level) : NF_ACCEPT;
}

/* What the node's own IPv6 stack sends to a claimed address, or from one. */
static unsigned int fourrd_own_output(void *priv, struct sk_buff *skb,
				      const struct nf_hook_state *state)
{
	struct fourrd_addr6 addr = fourrd_addr6_get(&ipv6_hdr(skb)->saddr);
	const struct level *level = first_match(priv, addr);

	if (level)
		visit_claims(priv, level, addr, note_native, skb, state);
	if (likely(ipv6_hdr(skb)->nexthdr != IPPROTO_ICMPV6))
		return NF_ACCEPT;
	addr = fourrd_addr6_get(&ipv6_hdr(skb)->daddr);
	level = first_match(priv, addr);
	if (level && visit_claims(priv, level, addr, offer_own_error, skb, state))
		return NF_STOLEN;
	return NF_ACCEPT;
}

static const struct nf_hook_ops hook_ops[N_OPS] = {
	{
		.hook		= fourrd_receive,
		.pf		= NFPROTO_IPV6,
		.hooknum	= NF_INET_PRE_ROUTING,
		.priority	= HOOK_PRIORITY,
	}, {
		.hook		= fourrd_own_output,
		.pf		= NFPROTO_IPV6,
		.hooknum	= NF_INET_LOCAL_OUT,
		.priority	= HOOK_PRIORITY,
	}, {
		.hook		= fourrd_whole_hook,
		.pf		= NFPROTO_IPV4,
		.hooknum	= NF_INET_POST_ROUTING,
		.priority	= NF_IP_PRI_LAST - 1,
	},
};

/* Would a packet for @daddr that arrives on @dev be offered to @cfg first? */
bool fourrd_hook_offers(const struct fourrd_config *cfg, const struct net_device *dev,
			struct fourrd_addr6 daddr)
{
	struct fourrd_hook *hook = cfg->attachment.hook;
	const struct fourrd_claim_node *node;
	const struct level *level;

	list_for_each_entry_rcu(level, &hook->levels, list) {
		struct fourrd_addr6 prefix = masked(daddr, level);

		hlist_for_each_entry_rcu(node, bucket_of(hook, prefix), node)
			if (is_claim_to(hook, node, level, prefix) &&
			    fourrd_on_underlay(node->cfg, dev))
				return node->cfg == cfg;
	}
	return false;
}

static struct fourrd_hook *find_hook(const struct net *net)
{
	struct fourrd_hook *hook;

	ASSERT_RTNL();
	list_for_each_entry(hook, &hooks, list)
		if (net_eq(hook->net, net))
			return hook;
	return NULL;
}

static struct fourrd_hook *create_hook(struct net *net)
{
	struct fourrd_hook *hook = kvzalloc(sizeof(*hook), GFP_KERNEL_ACCOUNT);
	int len, i, err;

	if (!hook)
		return ERR_PTR(-ENOMEM);
	INIT_LIST_HEAD(&hook->levels);
	INIT_LIST_HEAD(&hook->configs);
	for (len = 0; len < ARRAY_SIZE(hook->by_len); len++)
		hook->by_len[len].mask = fourrd_mask6(len);
	hook->net = net;
	for (i = 0; i < N_OPS; i++) {
		hook->ops[i] = hook_ops[i];
		hook->ops[i].priv = hook;
	}
	err = nf_register_net_hooks(net, hook->ops, N_OPS);
	if (err) {
		kvfree_rcu(hook, rcu);
		return ERR_PTR(err);
	}
	list_add(&hook->list, &hooks);
	return hook;
}

/* Return: the configuration that @claim of @cfg would clash with, which may be itself; or NULL. */
static const struct fourrd_config *holder_of(struct fourrd_hook *hook,
					     const struct fourrd_config *cfg,
					     struct fourrd_claim claim)
{
	const struct fourrd_claim_node *other;

	hlist_for_each_entry(other, bucket_of(hook, claim.prefix.addr), node)
		if ((other->cfg == cfg || other->cfg->link != cfg->link) && other->claim.exact &&
		    claim.exact && other->claim.prefix.len == claim.prefix.len &&
		    fourrd_addr6_equal(other->claim.prefix.addr, claim.prefix.addr) &&
		    !strcmp(other->cfg->dom.set.underlay, cfg->dom.set.underlay))
			return other->cfg;
	return NULL;
}

static void add_claim(struct fourrd_hook *hook, struct fourrd_claim_node *node)
{
	struct level *level = &hook->by_len[node->claim.prefix.len], *shorter;
	struct hlist_head *bucket = bucket_of(hook, node->claim.prefix.addr);

	hlist_add_head_rcu(&node->node, bucket);
	if (level->claims++)
		return;
	list_for_each_entry(shorter, &hook->levels, list)
		if (shorter < level)
			break;
	list_add_tail_rcu(&level->list, &shorter->list);
}

static void remove_claim(struct fourrd_hook *hook, struct fourrd_claim_node *node)
{
	struct level *level = &hook->by_len[node->claim.prefix.len];

	hlist_del_rcu(&node->node);
	if (!--level->claims)
		list_del_rcu(&level->list);
}

/* Begin to offer @cfg the packets for the addresses that it claims. */
int fourrd_hook_attach(struct fourrd_config *cfg, struct netlink_ext_ack *extack)
{
	struct fourrd_hook *hook = find_hook(fourrd_net(cfg));
	const struct fourrd_domain *dom = &cfg->dom;
	struct fourrd_claim_nodes *nodes;
	u32 i;

	for (i = 0; hook && i < dom->n_claims; i++) {
		if (holder_of(hook, cfg, fourrd_claim_at(dom, i))) {
			NL_SET_ERR_MSG(extack,
				       "another link has this IPv6 address: take it down, or give each its own underlay");
			return -EADDRINUSE;
		}
	}
	nodes = kvzalloc(struct_size(nodes, all, dom->n_claims), GFP_KERNEL_ACCOUNT);
	if (!nodes)
		return -ENOMEM;
	hook = hook ?: create_hook(fourrd_net(cfg));
	if (IS_ERR(hook)) {
		kvfree(nodes);
		return PTR_ERR(hook);
	}
	for (i = 0; i < dom->n_claims; i++) {
		struct fourrd_claim_node *node = &nodes->all[nodes->n];

		node->claim = fourrd_claim_at(dom, i);
		node->cfg = cfg;
		if (holder_of(hook, cfg, node->claim))
			continue;
		add_claim(hook, node);
		nodes->n++;
	}
	cfg->attachment.claims = nodes;
	cfg->attachment.hook = hook;
	list_add_rcu(&cfg->attachment.list, &hook->configs);
	return 0;
}

/* Packets may still reach @cfg until a grace period has passed. */
void fourrd_hook_detach(struct fourrd_config *cfg)
{
	struct fourrd_claim_nodes *nodes = cfg->attachment.claims;
	struct fourrd_hook *hook = cfg->attachment.hook;
	u32 i;

	for (i = 0; i < nodes->n; i++)
		remove_claim(hook, &nodes->all[i]);
	kvfree_rcu(nodes, rcu);
	list_del_rcu(&cfg->attachment.list);
	if (!list_empty(&hook->configs))
		return;
	nf_unregister_net_hooks(fourrd_net(cfg), hook->ops, N_OPS);
	list_del(&hook->list);
	kvfree_rcu(hook, rcu);
}

/* Return: the started configurations of @net, by their attachment.list, or NULL. */
struct list_head *fourrd_hook_configs(const struct net *net)
{
	struct fourrd_hook *hook = find_hook(net);

	return hook ? &hook->configs : NULL;
}
