// SPDX-License-Identifier: GPL-2.0
/* Which flows a CE maps, and to what.  These hooks see only the first packet of a flow. */

#include <linux/ip.h>

#include "ce.h"

unsigned int fourrd_ce_map_destination(void *priv, struct sk_buff *skb,
				       const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;
	struct nf_conn *ct = fourrd_new_flow(skb);
	const struct nf_conntrack_tuple *tuple;
	u16 port;
	u32 i;

	if (!ct || fourrd_original(ct)->dst.u3.ip != nat->addr)
		return NF_ACCEPT;
	tuple = fourrd_original(ct);
	port = ntohs(tuple->dst.u.all);
	fourrd_ce_note_neighbour(nat, ct);
	for (i = 0; i < nat->plan.n_forwards; i++) {
		const struct fourrd_forward *f = &nat->plan.forwards[i];

		if (f->to_addr && f->proto == tuple->dst.protonum && fourrd_forward_has(f, port) &&
		    fourrd_ports_has(&nat->plan.dom->self.ports, port))
			return fourrd_flow_map(ct, NF_NAT_MANIP_DST, htonl(f->to_addr),
					       f->to_port + port - f->first);
	}
	return NF_ACCEPT;
}

/* A CE with more than one address routes the others. */
static bool fourrd_is_routed(const struct fourrd_domain *dom, u32 addr)
{
	if (fourrd_prefix4_has(&dom->self.ipv4, addr))
		return dom->self.ipv4.len < 32;
	return dom->n_maps > 1 && fourrd_find_map4(dom, addr);
}

static bool fourrd_needs_our_source(const struct fourrd_nat *nat, struct nf_conn *ct,
				    const struct nf_hook_state *state)
{
	const struct nf_conntrack_tuple *tuple = fourrd_original(ct);

	if (state->out == nat->plan.dev)
		return !fourrd_is_routed(nat->plan.dom, ntohl(tuple->src.u3.ip));
	if (likely(tuple->dst.u3.ip != nat->addr))
		return false;
	/* From the node to itself.  Or the reply would seem to be for another CE's port. */
	if (nat->shared && tuple->src.u3.ip == nat->addr && !state->in &&
	    tuple->dst.protonum != IPPROTO_ICMP)
		return true;
	/* A hairpin (RFC 4787 section 6).  A VRF hides where a packet came from. */
	return ct->status & IPS_DST_NAT && state->in != nat->plan.dev &&
	       !(state->in && netif_is_l3_master(state->in));
}

/* Return: the forwarded port that leads to the flow's socket, or -1. */
static int fourrd_forwarded_port(const struct fourrd_nat *nat, struct nf_conn *ct)
{
	const struct nf_conntrack_tuple *tuple = fourrd_original(ct);
	u32 i;

	for (i = 0; i < nat->plan.n_forwards; i++) {
		const struct fourrd_forward *f = &nat->plan.forwards[i];
		int port = f->first + ntohs(tuple->src.u.all) - f->to_port;

		if (f->proto == tuple->dst.protonum && port >= f->first && port <= f->last &&
		    tuple->src.u3.ip == (htonl(f->to_addr) ?: nat->addr) &&
		    fourrd_ports_has(&nat->plan.dom->self.ports, port))
			return port;
	}
	return -1;
}

static unsigned int fourrd_ce_map(const struct fourrd_nat *nat, struct sk_buff *skb, int port)
{
	struct nf_conn *ct = fourrd_new_flow(skb);

	if (fourrd_flow_map(ct, NF_NAT_MANIP_SRC, nat->addr, port) != NF_ACCEPT) {
		nat->plan.count_drop(nat->plan.dev, skb, FOURRD_ENTRY_NAT_FULL);
		return NF_DROP;
	}
#if IS_ENABLED(CONFIG_NF_NAT_MASQUERADE)
	/* End it if it turns to a backup route.  TCP could not go on there, so let it wait. */
	if (nf_ct_protonum(ct) != IPPROTO_TCP && skb->dev == nat->plan.dev) {
		struct nf_conn_nat *ext = nf_ct_nat_ext_add(ct);

		if (ext)
			ext->masq_index = skb->dev->ifindex;
	}
#endif
	return NF_ACCEPT;
}

/* The mappings that only we can make. */
unsigned int fourrd_ce_map_source(void *priv, struct sk_buff *skb,
				  const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;
	struct fourrd_outside *outside = nat->outside;
	struct nf_conn *ct = fourrd_new_flow(skb);
	int port;

	if (!ct || !fourrd_needs_our_source(nat, ct, state))
		return NF_ACCEPT;
	port = fourrd_forwarded_port(nat, ct);
	if (port >= 0)
		return fourrd_ce_map(nat, skb, port);
	if (!nat->shared || fourrd_class_of(nf_ct_protonum(ct)) < 0)
		return NF_ACCEPT;

	port = fourrd_block_take(&outside->block, &nat->reserved, ct, false);
	if (port < 0) {
		nat->plan.count_drop(nat->plan.dev, skb, port == -ENOMEM ? FOURRD_ENTRY_NO_MEMORY :
									   FOURRD_ENTRY_NAT_FULL);
		return NF_DROP;
	}
	if (!delayed_work_pending(&outside->sweeper))
		queue_delayed_work(system_power_efficient_wq, &outside->sweeper, HZ);
	fourrd_flow_count_queries(ct, skb);
	return fourrd_ce_map(nat, skb, port);
}

/* Whatever no rule of the user's has mapped.  Conntrack chooses the port. */
unsigned int fourrd_ce_map_rest(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;
	struct nf_conn *ct = fourrd_new_flow(skb);

	if (!ct || ip_hdr(skb)->saddr == nat->addr || !fourrd_needs_our_source(nat, ct, state))
		return NF_ACCEPT;
	return fourrd_ce_map(nat, skb, -1);
}
