// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping the IPv4 stack from fragmenting for a link.
 *
 * The link's MTU is that of packets with DF.  One without grows by more, or has a lower limit, so
 * each of the stack's fragments would be split again; and a tunnel must not fragment what it
 * carries (RFC 6333 section 5.3).  So at the last moment such a packet is given a route through
 * the link that has no limit, and entry makes the pieces.
 */

#include <net/ip.h>
#include <net/route.h>

#include "path.h"

int fourrd_nofrag_init(struct fourrd_config *cfg)
{
	struct dst_metrics *metrics = kzalloc(sizeof(*metrics), GFP_KERNEL_ACCOUNT);
	struct rtable *rt = metrics ? rt_dst_alloc(cfg->link->dev, 0, RTN_UNICAST, true) : NULL;

	if (!rt) {
		kfree(metrics);
		return -ENOMEM;
	}
	/* The route frees them. */
	refcount_set(&metrics->refcnt, 1);
	metrics->metrics[RTAX_MTU - 1] = IP_MAX_MTU;
	dst_init_metrics(&rt->dst, metrics->metrics, true);
	rt->dst._metrics |= DST_METRICS_REFCOUNTED;
	cfg->nofrag = &rt->dst;
	return 0;
}

void fourrd_nofrag_destroy(struct fourrd_config *cfg)
{
	dst_release(cfg->nofrag);
}

static noinline void fourrd_forbid_fragmenting(struct sk_buff *skb,
					       const struct nf_hook_state *state)
{
	const struct fourrd_link *link = netdev_priv(state->out);
	const struct fourrd_config *cfg = rcu_dereference(link->config);
	const struct dst_entry *dst = skb_dst(skb);

	/* Pairs with fourrd_underlay_attach(). */
	if (smp_load_acquire(&cfg->underlay) == FOURRD_UNDERLAY_NONE)
		return;
	/* A limit that the user has set, on the link or on a route, holds. */
	if (READ_ONCE(link->mtu_is_fixed) || !dst || dst->dev != link->dev || dst_xfrm(dst) ||
	    dst->lwtstate || ip_skb_dst_mtu(state->sk, skb) < READ_ONCE(link->dev->mtu))
		return;
	skb_dst_drop(skb);
	skb_dst_set_noref(skb, cfg->nofrag);

	/* What connection tracking has reassembled is of more use to a translator as it is. */
	if ((cfg->untagged ?: cfg)->path->reassembles == FOURRD_REASSEMBLES_ICMP &&
	    !(IPCB(skb)->flags & IPSKB_FRAG_PMTU))
		IPCB(skb)->frag_max_size = 0;
}

/* For IPv4's postrouting, after all that may look at the route. */
unsigned int fourrd_nofrag_hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	if (unlikely(skb->len > READ_ONCE(state->out->mtu) || IPCB(skb)->frag_max_size) &&
	    fourrd_is_link(state->out) && !(ip_hdr(skb)->frag_off & htons(IP_DF)))
		fourrd_forbid_fragmenting(skb, state);
	return NF_ACCEPT;
}
