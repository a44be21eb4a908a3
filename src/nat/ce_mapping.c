// SPDX-License-Identifier: GPL-2.0
/* Which flows a CE maps, and to what.  These hooks see only the first packet of a flow. */

#include <linux/ip.h>
#include <net/inet_hashtables.h>
#include <net/netfilter/nf_socket.h>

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

/* Did the packet come from the LAN or from the node?  Another link may have the same address. */
static bool fourrd_is_from_inside(const struct fourrd_nat *nat, const struct nf_hook_state *state)
{
	/* A VRF hides where a packet came from. */
	return !state->in || (state->in->netdev_ops != nat->plan.dev->netdev_ops &&
			      !netif_is_l3_master(state->in));
}

static bool fourrd_node_listens(struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct sock *sk = NULL;

	if (IS_ENABLED(CONFIG_NF_SOCKET_IPV4))
		sk = nf_sk_lookup_slow_v4(state->net, skb, state->in ?: state->out);
	if (sk)
		sock_gen_put(sk);
	return sk;
}

/* RFC 4787 REQ-9: a flow from inside to a mapped port goes to the socket that has the port. */
unsigned int fourrd_ce_map_hairpin(void *priv, struct sk_buff *skb,
				   const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;
	struct nf_conn *ct = fourrd_new_flow(skb);
	__be32 addr;
	int port;

	if (!ct || fourrd_original(ct)->dst.u3.ip != nat->addr ||
	    (nf_ct_protonum(ct) != IPPROTO_UDP && nf_ct_protonum(ct) != IPPROTO_TCP) ||
	    !fourrd_is_from_inside(nat, state))
		return NF_ACCEPT;
	port = fourrd_block_socket_at(&nat->outside->block, ct, &addr);
	if (port < 0 || addr == nat->addr || fourrd_node_listens(skb, state))
		return NF_ACCEPT;
	return fourrd_flow_map(ct, NF_NAT_MANIP_DST, addr, port);
}

/* A CE with more than one address routes the others. */
static bool fourrd_is_routed(const struct fourrd_domain *dom, u32 addr)
{
	if (fourrd_prefix4_has(&dom->self.ipv4, addr))
		return dom->self.ipv4.len < 32;
	return dom->n_maps > 1 && fourrd_find_map4(dom, addr);
}

static bool fourrd_needs_our_source(const struct fourrd_nat *nat, const struct sk_buff *skb,
				    struct nf_conn *ct, const struct nf_hook_state *state)
{
	const struct nf_conntrack_tuple *tuple = fourrd_original(ct);

	/* IPsec wants the packet as it is.  With another source it would leave in the clear. */
	if (dst_xfrm(skb_dst(skb)))
		return false;
	if (state->out == nat->plan.dev)
		return !fourrd_is_routed(nat->plan.dom, ntohl(tuple->src.u3.ip));
	if (likely(tuple->dst.u3.ip != nat->addr))
		return false;
	/* From the node to itself.  Or the reply would seem to be for another CE's port. */
	if (nat->shared && tuple->src.u3.ip == nat->addr && !state->in &&
	    tuple->dst.protonum != IPPROTO_ICMP)
		return true;
	/* A hairpin (RFC 4787 section 6). */
	return ct->status & IPS_DST_NAT && fourrd_is_from_inside(nat, state);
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

static void fourrd_sweep_later(struct fourrd_outside *outside)
{
	if (!delayed_work_pending(&outside->sweeper))
		queue_delayed_work(system_power_efficient_wq, &outside->sweeper, HZ);
}

/* Return: a port of the shared address.  If it is negative, the packet is counted as dropped. */
static int fourrd_take_port(const struct fourrd_nat *nat, struct sk_buff *skb, struct nf_conn *ct)
{
	int port = fourrd_block_take(&nat->outside->block, &nat->reserved, ct);

	if (port < 0)
		nat->plan.count_drop(nat->plan.dev, skb, port == -ENOMEM ? FOURRD_ENTRY_NO_MEMORY :
									   FOURRD_ENTRY_NAT_FULL);
	else
		fourrd_sweep_later(nat->outside);
	return port;
}

/* The mappings that only we can make. */
unsigned int fourrd_ce_map_source(void *priv, struct sk_buff *skb,
				  const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;
	struct nf_conn *ct = fourrd_new_flow(skb);
	int port;

	/* Map a flow that IPsec wants to itself, or a masquerade rule would spoil the match. */
	if (ct && state->out == nat->plan.dev && dst_xfrm(skb_dst(skb)))
		return fourrd_flow_map(ct, NF_NAT_MANIP_SRC, ip_hdr(skb)->saddr, -1);
	if (!ct || !fourrd_needs_our_source(nat, skb, ct, state))
		return NF_ACCEPT;
	port = fourrd_forwarded_port(nat, ct);
	if (port >= 0)
		return fourrd_ce_map(nat, skb, port);
	if (!nat->shared || fourrd_class_of(nf_ct_protonum(ct)) < 0)
		return NF_ACCEPT;

	port = fourrd_take_port(nat, skb, ct);
	if (port < 0)
		return NF_DROP;
	fourrd_flow_count_queries(ct, skb);
	return fourrd_ce_map(nat, skb, port);
}

/* Whatever no rule of the user's has mapped.  Conntrack chooses a socket's first port. */
unsigned int fourrd_ce_map_rest(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;
	struct nf_conn *ct = fourrd_new_flow(skb);

	if (!ct || ip_hdr(skb)->saddr == nat->addr || !fourrd_needs_our_source(nat, skb, ct, state))
		return NF_ACCEPT;
	return fourrd_ce_map(nat, skb, nf_ct_protonum(ct) != IPPROTO_UDP ? -1 :
				       fourrd_block_port_of(&nat->outside->block, ct));
}

/* For the first packet of a flow that has been given our address, just before it leaves. */
unsigned int fourrd_ce_record(const struct fourrd_nat *nat, struct sk_buff *skb,
			      const struct nf_hook_state *state)
{
	struct fourrd_block *block = &nat->outside->block;
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);
	int port;

	if (!nat->shared) {
		if (nf_ct_protonum(ct) == IPPROTO_UDP && ct->status & IPS_SRC_NAT &&
		    (state->out == nat->plan.dev || ct->status & IPS_DST_NAT)) {
			fourrd_block_note(block, ct);
			fourrd_sweep_later(nat->outside);
		}
		return NF_ACCEPT;
	}
	if (fourrd_block_hold(block, ct, fourrd_outside_port(ct)) || !fourrd_flow_is_expected(ct) ||
	    !fourrd_needs_our_source(nat, skb, ct, state))
		return NF_ACCEPT;
	port = fourrd_take_port(nat, skb, ct);
	if (port < 0)
		return NF_DROP;
	fourrd_block_hold(block, ct, port);
	return fourrd_flow_move(skb, state, port);
}
