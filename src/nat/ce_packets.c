// SPDX-License-Identifier: GPL-2.0
/* All that a CE's NAT adds to the way of every packet. */

#include <net/xfrm.h>

#include "ce.h"
#include "mss.h"

/* A VRF replaces the input device of the sk_buff, but not this copy of its index. */
static void fourrd_clamp_inbound(const struct fourrd_nat *nat, struct sk_buff *skb)
{
	if (IPCB(skb)->iif == nat->plan.dev->ifindex)
		fourrd_mss_check(&nat->plan, skb);
}

unsigned int fourrd_ce_arriving(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	fourrd_clamp_inbound(priv, skb);
	return NF_ACCEPT;
}

/*
 * A flow that is older than an IPsec policy has a mapping, and the policy would no longer match
 * after that.  End the flow, so that its next packet begins one that is not mapped.
 */
static noinline unsigned int fourrd_yield_to_ipsec(const struct fourrd_nat *nat,
						   struct sk_buff *skb)
{
#ifdef CONFIG_XFRM
	const struct xfrm_policy *policy = ((struct xfrm_dst *)skb_dst(skb))->pols[0];
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);

	if (!ct || !nf_ct_is_confirmed(ct) || CTINFO2DIR(info) != IP_CT_DIR_ORIGINAL ||
	    !(ct->status & IPS_SRC_NAT) || fourrd_reply(ct)->dst.u3.ip != nat->addr)
		return NF_ACCEPT;
	if (policy && !policy->selector.sport_mask &&
	    addr4_match(nat->addr, policy->selector.saddr.a4, policy->selector.prefixlen_s))
		return NF_ACCEPT;
	fourrd_flow_forget(skb);
	nat->plan.count_drop(nat->plan.dev, skb, FOURRD_ENTRY_IPSEC);
#endif
	return NF_DROP;
}

/* Just before the source is changed. */
unsigned int fourrd_ce_routed(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	fourrd_clamp_inbound(priv, skb);
	return unlikely(dst_xfrm(skb_dst(skb))) ? fourrd_yield_to_ipsec(priv, skb) : NF_ACCEPT;
}

/* a TTL of 255 would need a Fragment header, and so an ID from the small range of R-18. */
static noinline void fourrd_lower_ttl(const struct fourrd_nat *nat, struct sk_buff *skb)
{
	if (nat->shared && nat->plan.dom->set.mode == FOURRD_MODE_4RD &&
	    !skb_ensure_writable(skb, sizeof(struct iphdr)))
		ip_decrease_ttl(ip_hdr(skb));
}

unsigned int fourrd_ce_leaving(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);

	if (ct && unlikely(!nf_ct_is_confirmed(ct)) && fourrd_reply(ct)->dst.u3.ip == nat->addr &&
	    fourrd_ce_record(nat, skb, state) != NF_ACCEPT)
		return NF_DROP;
	if (state->out != nat->plan.dev)
		return NF_ACCEPT;
	fourrd_mss_check(&nat->plan, skb);
	if (unlikely(ip_hdr(skb)->ttl == 255))
		fourrd_lower_ttl(nat, skb);
	return NF_ACCEPT;
}
