// SPDX-License-Identifier: GPL-2.0
/*
 * Reaching the other CEs of a shared address.
 *
 * The address is local, and no routing rule comes before the local table.  So a packet for
 * another CE's port is routed a second time, as if to an address that leads to the link.
 */

#include <net/ip.h>
#include <net/route.h>

#include "ce.h"

static bool fourrd_is_neighbour(const struct fourrd_nat *nat, u8 proto, __be32 addr, __be16 port)
{
	const struct fourrd_ports *set = &nat->plan.dom->self.ports;

	return addr == nat->addr && (proto == IPPROTO_TCP || proto == IPPROTO_UDP) && port &&
	       fourrd_port_assigned(set, ntohs(port)) && !fourrd_ports_has(set, ntohs(port));
}

/* A flowtable would look its own routes up, and find the local one. */
void fourrd_ce_note_neighbour(const struct fourrd_nat *nat, struct nf_conn *ct)
{
	const struct nf_conntrack_tuple *t = fourrd_original(ct);

	if (fourrd_is_neighbour(nat, t->dst.protonum, t->src.u3.ip, t->src.u.all) ||
	    fourrd_is_neighbour(nat, t->dst.protonum, t->dst.u3.ip, t->dst.u.all))
		fourrd_flow_forbid_offload(ct);
}

/* The reply tuple has both ends as they are outside the NAT.  It also speaks for ICMP errors. */
static bool fourrd_is_for_neighbour(const struct fourrd_nat *nat, const struct sk_buff *skb,
				    const struct net_device *dev)
{
	const struct nf_conntrack_tuple *t;
	enum ip_conntrack_info info;
	struct nf_conn *ct;

	if (ip_hdr(skb)->daddr != nat->addr)
		return false;
	ct = nf_ct_get(skb, &info);
	if (!ct || l3mdev_master_ifindex_rcu(dev) != l3mdev_master_ifindex_rcu(nat->plan.dev))
		return false;
	t = fourrd_reply(ct);
	if (CTINFO2DIR(info) == IP_CT_DIR_ORIGINAL)
		return fourrd_is_neighbour(nat, t->dst.protonum, t->src.u3.ip, t->src.u.all);
	return fourrd_is_neighbour(nat, t->dst.protonum, t->dst.u3.ip, t->dst.u.all);
}

static unsigned int fourrd_no_route(const struct fourrd_nat *nat, struct sk_buff *skb)
{
	nat->plan.count_drop(nat->plan.dev, skb, FOURRD_ENTRY_NO_ROUTE);
	return NF_DROP;
}

unsigned int fourrd_ce_steer_input(void *priv, struct sk_buff *skb,
				   const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;

	if (likely(!fourrd_is_for_neighbour(nat, skb, state->in)))
		return NF_ACCEPT;
	skb_orphan(skb);
	skb_dst_drop(skb);
	if (ip_route_input(skb, htonl(nat->plan.dom->set.icmp_source), ip_hdr(skb)->saddr, 0,
			   state->in) || skb_dst(skb)->dev != nat->plan.dev)
		return fourrd_no_route(nat, skb);
	dst_input(skb);
	return NF_STOLEN;
}

unsigned int fourrd_ce_steer_output(void *priv, struct sk_buff *skb,
				    const struct nf_hook_state *state)
{
	const struct fourrd_nat *nat = priv;
	struct flowi4 fl4 = {};
	struct rtable *rt;

	if (likely(!fourrd_is_for_neighbour(nat, skb, state->out)))
		return NF_ACCEPT;
	fl4.flowi4_oif = nat->plan.dev->ifindex;
	fl4.daddr = htonl(FOURRD_DUMMY_ADDR);
	rt = ip_route_output_key(state->net, &fl4);
	if (IS_ERR(rt))
		return fourrd_no_route(nat, skb);
	skb_dst_drop(skb);
	skb_dst_set(skb, &rt->dst);
	return NF_ACCEPT;
}
