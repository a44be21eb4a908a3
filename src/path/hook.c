// SPDX-License-Identifier: GPL-2.0
/*
 * Picking tunnel packets out of the IPv6 that a namespace receives.
 *
 * A namespace has one set of netfilter hooks while any of its links is started.
 * Native traffic pays one hash probe for each length of their receive prefixes,
 * however many links there are.
 */

#include <linux/hash.h>
#include <linux/netfilter.h>
#include <linux/netfilter_ipv4.h>
#include <linux/netfilter_ipv6.h>
#include <4rd/addmapping.h>

#include "bridge.h"
#include "context.h"
#include "path.h"

/* Defragmentation would strip the Fragment header, which holds IPv4's fields. */
#define HOOK_PRIORITY	(NF_IP6_PRI_CONNTRACK_DEFRAG - 10)
#define HASH_BITS_USED	10
#define N_OPS		3
#define LINK_SCOPE	0xff02000000000000ULL

/*
 * All receive prefixes of one length.  The list is sorted by length, so an emptied entry can be
 * linked in again without a grace period.
 */
struct rx_prefix_len {
	struct list_head list;
	struct fourrd_addr6 mask;
	unsigned int users;
};

struct fourrd_hook {
	struct list_head lengths;	/* longest first */
	struct list_head configs;
	struct nf_hook_ops ops[N_OPS];
	const struct net *net;
	struct list_head list;
	struct rcu_head rcu;
	struct hlist_head buckets[1 << HASH_BITS_USED];
	struct rx_prefix_len by_len[129];
};

static LIST_HEAD(hooks);

static struct hlist_head *fourrd_bucket_of(struct fourrd_hook *hook, struct fourrd_addr6 prefix)
{
	return &hook->buckets[hash_64(prefix.hi + prefix.lo, HASH_BITS_USED)];
}

static struct fourrd_addr6 fourrd_hook_masked(struct fourrd_addr6 addr,
					      const struct rx_prefix_len *length)
{
	return (struct fourrd_addr6){ addr.hi & length->mask.hi, addr.lo & length->mask.lo };
}

static __always_inline const struct rx_prefix_len *first_match(struct fourrd_hook *hook,
							       struct fourrd_addr6 addr)
{
	const struct rx_prefix_len *length;

	list_for_each_entry_rcu(length, &hook->lengths, list)
		if (!hlist_empty(fourrd_bucket_of(hook, fourrd_hook_masked(addr, length))))
			return length;
	return NULL;
}

static bool fourrd_has_prefix(const struct fourrd_hook *hook, const struct fourrd_rx_node *node,
			      const struct rx_prefix_len *length, struct fourrd_addr6 prefix)
{
	return fourrd_addr6_equal(node->rx.prefix.addr, prefix) &&
	       length == &hook->by_len[node->rx.prefix.len];
}

/* Return: true to end the search. */
typedef bool visit_fn(const struct fourrd_config *cfg, struct sk_buff *skb,
		      const struct nf_hook_state *state);

/* Visit each configuration that receives for @addr, from @length on, until one returns true. */
static __always_inline bool visit_receivers(struct fourrd_hook *hook,
					    const struct rx_prefix_len *length,
					    struct fourrd_addr6 addr, visit_fn *visit,
					    struct sk_buff *skb, const struct nf_hook_state *state)
{
	list_for_each_entry_from_rcu(length, &hook->lengths, list) {
		struct fourrd_addr6 prefix = fourrd_hook_masked(addr, length);
		const struct fourrd_rx_node *node;

		hlist_for_each_entry_rcu(node, fourrd_bucket_of(hook, prefix), node)
			if (fourrd_has_prefix(hook, node, length, prefix) &&
			    visit(node->cfg, skb, state))
				return true;
	}
	return false;
}

/* This and the next return true if @skb is consumed. */
static bool fourrd_hook_offer(const struct fourrd_config *cfg, struct sk_buff *skb,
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
	if (unlikely(ipv6_hdr(skb)->nexthdr == IPPROTO_ICMPV6)) {
		if (fourrd_ndisc_answer(cfg, skb)) {
			consume_skb(skb);
			return true;
		}
		fourrd_echo_deliver(cfg, skb);
	}
	local_bh_disable();
	taken = fourrd_exit(cfg, skb);
	local_bh_enable();
	return taken;
}

/* The way back to the link's address need not be its underlay, but it is in the same VRF. */
static bool fourrd_offer_own_error(const struct fourrd_config *cfg, struct sk_buff *skb,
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

static bool fourrd_note_native(const struct fourrd_config *cfg, struct sk_buff *skb,
			       const struct nf_hook_state *state)
{
	fourrd_native_note(cfg, skb);
	return false;
}

/* Out of line, so that native packets need no stack frame. */
static noinline unsigned int fourrd_search_receivers(struct fourrd_hook *hook, struct sk_buff *skb,
						     const struct nf_hook_state *state,
						     const struct rx_prefix_len *length)
{
	struct fourrd_addr6 daddr = fourrd_addr6_get(&ipv6_hdr(skb)->daddr);

	return visit_receivers(hook, length, daddr, fourrd_hook_offer, skb, state) ? NF_STOLEN :
										     NF_ACCEPT;
}

static noinline unsigned int fourrd_watch_link_scope(struct fourrd_hook *hook, struct sk_buff *skb)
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
	const struct rx_prefix_len *length;

	if (unlikely(daddr.hi == LINK_SCOPE))
		return fourrd_watch_link_scope(priv, skb);
	length = first_match(priv, daddr);
	return length ? fourrd_search_receivers(priv, skb, state, length) : NF_ACCEPT;
}

/* What the node's own IPv6 stack sends to an address in a receive prefix, or from one. */
static unsigned int fourrd_own_output(void *priv, struct sk_buff *skb,
				      const struct nf_hook_state *state)
{
	struct fourrd_addr6 addr = fourrd_addr6_get(&ipv6_hdr(skb)->saddr);
	const struct rx_prefix_len *length = first_match(priv, addr);

	if (length)
		visit_receivers(priv, length, addr, fourrd_note_native, skb, state);
	if (likely(ipv6_hdr(skb)->nexthdr != IPPROTO_ICMPV6))
		return NF_ACCEPT;
	addr = fourrd_addr6_get(&ipv6_hdr(skb)->daddr);
	length = first_match(priv, addr);
	if (length && visit_receivers(priv, length, addr, fourrd_offer_own_error, skb, state))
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
		.hook		= fourrd_nofrag_hook,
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
	const struct fourrd_rx_node *node;
	const struct rx_prefix_len *length;

	list_for_each_entry_rcu(length, &hook->lengths, list) {
		struct fourrd_addr6 prefix = fourrd_hook_masked(daddr, length);

		hlist_for_each_entry_rcu(node, fourrd_bucket_of(hook, prefix), node)
			if (fourrd_has_prefix(hook, node, length, prefix) &&
			    fourrd_on_underlay(node->cfg, dev))
				return node->cfg == cfg;
	}
	return false;
}

static struct fourrd_hook *fourrd_find_hook(const struct net *net)
{
	struct fourrd_hook *hook;

	ASSERT_RTNL();
	list_for_each_entry(hook, &hooks, list)
		if (net_eq(hook->net, net))
			return hook;
	return NULL;
}

static struct fourrd_hook *fourrd_create_hook(struct net *net)
{
	struct fourrd_hook *hook = kvzalloc(sizeof(*hook), GFP_KERNEL_ACCOUNT);
	int len, i, err;

	if (!hook)
		return ERR_PTR(-ENOMEM);
	INIT_LIST_HEAD(&hook->lengths);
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

/* Return: the configuration that @rx of @cfg would clash with, which may be itself; or NULL. */
static const struct fourrd_config *fourrd_hook_holder_of(struct fourrd_hook *hook,
							 const struct fourrd_config *cfg,
							 struct fourrd_rx_prefix rx)
{
	const struct fourrd_rx_node *other;

	hlist_for_each_entry(other, fourrd_bucket_of(hook, rx.prefix.addr), node)
		if ((other->cfg == cfg || other->cfg->link != cfg->link) && other->rx.exact &&
		    rx.exact && other->rx.prefix.len == rx.prefix.len &&
		    fourrd_addr6_equal(other->rx.prefix.addr, rx.prefix.addr) &&
		    !strcmp(other->cfg->dom.set.underlay, cfg->dom.set.underlay))
			return other->cfg;
	return NULL;
}

static void fourrd_add_rx_node(struct fourrd_hook *hook, struct fourrd_rx_node *node)
{
	struct rx_prefix_len *length = &hook->by_len[node->rx.prefix.len], *shorter;
	struct hlist_head *bucket = fourrd_bucket_of(hook, node->rx.prefix.addr);

	hlist_add_head_rcu(&node->node, bucket);
	if (length->users++)
		return;
	list_for_each_entry(shorter, &hook->lengths, list)
		if (shorter < length)
			break;
	list_add_tail_rcu(&length->list, &shorter->list);
}

static void fourrd_remove_rx_node(struct fourrd_hook *hook, struct fourrd_rx_node *node)
{
	struct rx_prefix_len *length = &hook->by_len[node->rx.prefix.len];

	hlist_del_rcu(&node->node);
	if (!--length->users)
		list_del_rcu(&length->list);
}

/* Begin to offer @cfg the packets for its receive prefixes. */
int fourrd_hook_attach(struct fourrd_config *cfg, struct netlink_ext_ack *extack)
{
	struct fourrd_hook *hook = fourrd_find_hook(fourrd_net(cfg));
	const struct fourrd_domain *dom = &cfg->dom;
	struct fourrd_rx_nodes *nodes;
	u32 i;

	for (i = 0; hook && i < dom->n_rx_prefixes; i++) {
		if (fourrd_hook_holder_of(hook, cfg, fourrd_rx_prefix_at(dom, i))) {
			NL_SET_ERR_MSG(extack,
				       "another link has this IPv6 address: take it down, or give each its own underlay");
			return -EADDRINUSE;
		}
	}
	nodes = kvzalloc(struct_size(nodes, all, dom->n_rx_prefixes), GFP_KERNEL_ACCOUNT);
	if (!nodes)
		return -ENOMEM;
	hook = hook ?: fourrd_create_hook(fourrd_net(cfg));
	if (IS_ERR(hook)) {
		kvfree(nodes);
		return PTR_ERR(hook);
	}
	for (i = 0; i < dom->n_rx_prefixes; i++) {
		struct fourrd_rx_node *node = &nodes->all[nodes->n];

		node->rx = fourrd_rx_prefix_at(dom, i);
		node->cfg = cfg;
		if (fourrd_hook_holder_of(hook, cfg, node->rx))
			continue;
		fourrd_add_rx_node(hook, node);
		nodes->n++;
	}
	cfg->attachment.rx_prefixes = nodes;
	cfg->attachment.hook = hook;
	list_add_rcu(&cfg->attachment.list, &hook->configs);
	return 0;
}

/* Packets may still reach @cfg until a grace period has passed. */
void fourrd_hook_detach(struct fourrd_config *cfg)
{
	struct fourrd_rx_nodes *nodes = cfg->attachment.rx_prefixes;
	struct fourrd_hook *hook = cfg->attachment.hook;
	u32 i;

	for (i = 0; i < nodes->n; i++)
		fourrd_remove_rx_node(hook, &nodes->all[i]);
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
	struct fourrd_hook *hook = fourrd_find_hook(net);

	return hook ? &hook->configs : NULL;
}
