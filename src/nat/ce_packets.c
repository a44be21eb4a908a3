// SPDX-License-Identifier: GPL-2.0
/* All that a CE's NAT adds to the way of every packet. */

#include "ce.h"
#include "mss.h"

unsigned int fourrd_ce_arriving(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;

	if (state->in == nat->plan.dev)
		fourrd_mss_check(&nat->plan, skb);
	return NF_ACCEPT;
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

	if (ct && unlikely(!nf_ct_is_confirmed(ct)) && nat->shared &&
	    fourrd_reply(ct)->dst.u3.ip == nat->addr)
		fourrd_block_hold(&nat->outside->block, ct, fourrd_outside_port(ct));
	if (state->out != nat->plan.dev)
		return NF_ACCEPT;
	fourrd_mss_check(&nat->plan, skb);
	if (unlikely(ip_hdr(skb)->ttl == 255))
		fourrd_lower_ttl(nat, skb);
	return NF_ACCEPT;
}
