// SPDX-License-Identifier: GPL-2.0
/*
 * Mapping inside addresses to the pool and back.
 *
 * Every flow that has an inside address is in its subscriber's block, or its first packet does not
 * leave.  No inside address is ever seen outside the node.
 */

#include <net/ip.h>
#include <net/route.h>

#include "cgn.h"

/* With conntrack half full, subscribers that have so many inbound flows get no more. */
#define INBOUND_SHARE	(FOURRD_FAIR_SHARE / 4)

static bool fourrd_is_inside_addr(const struct fourrd_running_cgn *cgn, __be32 addr)
{
	return (ntohl(addr) ^ cgn->inside.addr) >> (32 - cgn->inside.len) == 0;
}

static unsigned int fourrd_cgn_refuse(const struct fourrd_running_cgn *cgn, struct sk_buff *skb,
				      enum fourrd_verdict why)
{
	cgn->plan.count_drop(cgn->plan.dev, skb, why);
	return NF_DROP;
}

/* From 95% on conntrack makes room by ending flows, whoever's they are.  We stop short of that. */
static bool fourrd_conntrack_has_room(const struct fourrd_subscriber *s, bool inbound)
{
	u32 count = nf_conntrack_count(s->cgn->net), max = READ_ONCE(nf_conntrack_max);
	int strangers = READ_ONCE(s->block.n_inbound);

	if (!max || count < (inbound ? max / 2 : max - max / 4))
		return true;
	if (count >= max - max / 10)
		return false;
	return inbound ? strangers < INBOUND_SHARE :
			 (int)READ_ONCE(s->block.n_flows) - strangers < FOURRD_FAIR_SHARE;
}

static unsigned int fourrd_map_source(void *priv, struct sk_buff *skb,
				      const struct nf_hook_state *state)
{
	struct nf_conn *ct = fourrd_new_flow(skb);
	struct fourrd_running_cgn *cgn = priv;
	struct fourrd_subscriber *s;
	bool tight;
	int port;

	if (!ct || !fourrd_is_inside_addr(cgn, fourrd_original(ct)->src.u3.ip))
		return NF_ACCEPT;
	s = fourrd_subscriber_of(cgn, fourrd_original(ct)->src.u3.ip);
	if (!s || fourrd_class_of(nf_ct_protonum(ct)) < 0)
		return fourrd_cgn_refuse(cgn, skb,
					 s ? FOURRD_EXIT_PROTOCOL : FOURRD_EXIT_NO_SESSION);
	tight = !fourrd_conntrack_has_room(s, false);
	port = fourrd_block_take(&s->block, &cgn->reserved, ct, tight);
	if (port == -ENOMEM)
		return fourrd_cgn_refuse(cgn, skb, FOURRD_EXIT_NO_MEMORY);
	if (port < 0)
		return fourrd_cgn_refuse(cgn, skb,
					 tight ? FOURRD_EXIT_CONNTRACK_FULL : FOURRD_EXIT_NAT_FULL);
	fourrd_flow_count_queries(ct, skb);
	if (fourrd_flow_map(ct, NF_NAT_MANIP_SRC, s->block.addr, port) != NF_ACCEPT)
		return fourrd_cgn_refuse(cgn, skb, FOURRD_EXIT_NAT_FULL);
	return NF_ACCEPT;
}

/* Endpoint-independent filtering, which hairpins need too. */
static unsigned int fourrd_cgn_map_destination(void *priv, struct sk_buff *skb,
					       const struct nf_hook_state *state)
{
	struct nf_conn *ct = fourrd_new_flow(skb);
	const struct nf_conntrack_tuple *tuple = ct ? fourrd_original(ct) : NULL;
	struct fourrd_running_cgn *cgn = priv, *owner = NULL;
	struct fourrd_subscriber *s = NULL;
	int port = -ENOENT;
	__be32 addr;

	if (!ct || !fourrd_cgn_pools(rcu_dereference(cgn->terms), ntohl(tuple->dst.u3.ip)))
		return NF_ACCEPT;
	if (tuple->dst.protonum != IPPROTO_ICMP && fourrd_class_of(tuple->dst.protonum) >= 0)
		s = fourrd_holder_of(cgn, tuple->dst.u3.ip, ntohs(tuple->dst.u.all));
	if (s)
		owner = smp_load_acquire(&s->cgn);	/* pairs with subscribe() */
	if (owner && owner != cgn)
		return NF_ACCEPT;
	if (owner && !READ_ONCE(s->leaving) && fourrd_conntrack_has_room(s, true))
		port = fourrd_block_admit(&s->block, ct, &addr);
	if (port >= 0)
		return fourrd_flow_map(ct, NF_NAT_MANIP_DST, addr, port);
	/* The node may have an address of the pool itself. */
	if (inet_addr_type_dev_table(state->net, state->in, tuple->dst.u3.ip) == RTN_LOCAL)
		return NF_ACCEPT;
	return fourrd_cgn_refuse(cgn, skb, FOURRD_ENTRY_NO_SESSION);
}

/* Before conntrack.  Only the link makes inside addresses, and only conntrack leads to them. */
static unsigned int fourrd_cgn_check_source(void *priv, struct sk_buff *skb,
					    const struct nf_hook_state *state)
{
	const struct fourrd_running_cgn *cgn = priv;
	const struct iphdr *hdr = ip_hdr(skb);

	/* A VRF shows a packet for the second time. */
	if (likely(!fourrd_is_inside_addr(cgn, hdr->daddr) &&
		   (state->in == cgn->plan.dev || !fourrd_is_inside_addr(cgn, hdr->saddr))) ||
	    netif_is_l3_master(state->in))
		return NF_ACCEPT;
	return fourrd_cgn_refuse(cgn, skb, FOURRD_ENTRY_SPOOFED);
}

static bool fourrd_cgn_hold(struct fourrd_running_cgn *cgn, struct nf_conn *ct, __be32 inside,
			    u16 port)
{
	struct fourrd_subscriber *s;

	if (!fourrd_is_inside_addr(cgn, inside))
		return true;
	s = fourrd_subscriber_of(cgn, inside);
	return s && fourrd_block_hold(&s->block, ct, port);
}

static u32 fourrd_least_timeout(const struct nf_conn *ct)
{
	if (nf_ct_protonum(ct) == IPPROTO_ICMP)
		return ICMP_DEFAULT;
	if (nf_ct_protonum(ct) != IPPROTO_TCP)
		return UDP_DEFAULT;
	/* Conntrack calls even a stray ACK established. */
	if (!test_bit(IPS_SEEN_REPLY_BIT, &ct->status))
		return TCP_TRANS;
	switch (READ_ONCE(ct->proto.tcp.state)) {
	case TCP_CONNTRACK_ESTABLISHED:
	case TCP_CONNTRACK_FIN_WAIT:
	case TCP_CONNTRACK_CLOSE_WAIT:
		return TCP_EST + TCP_TRANS;
	default:
		return TCP_TRANS;
	}
}

/* Conntrack has just set its own timeout, and most of those are too short. */
static void fourrd_cgn_prolong(struct nf_conn *ct)
{
	u32 timeout = fourrd_least_timeout(ct);

	if (nf_ct_is_confirmed(ct))
		timeout += nfct_time_stamp;
	if ((s32)(timeout - READ_ONCE(ct->timeout)) > 0 &&
	    !test_bit(IPS_FIXED_TIMEOUT_BIT, &ct->status))
		WRITE_ONCE(ct->timeout, timeout);
}

/* Subscribers of one address must not spoil each other's fragments. */
static noinline void fourrd_confine_id(struct fourrd_running_cgn *cgn, struct sk_buff *skb,
				       __be32 inside)
{
	const struct fourrd_subscriber *s = fourrd_subscriber_of(cgn, inside);
	struct iphdr *hdr;
	__be16 id;

	if (!s || skb_ensure_writable(skb, sizeof(*hdr)))
		return;
	hdr = ip_hdr(skb);
	id = htons(fourrd_ports_nth(&s->block.set, ntohs(hdr->id)));
	csum_replace2(&hdr->check, hdr->id, id);
	hdr->id = id;
}

/* After the mapping, and just before conntrack keeps a new flow. */
static unsigned int fourrd_cgn_leaving(void *priv, struct sk_buff *skb,
				       const struct nf_hook_state *state)
{
	struct fourrd_running_cgn *cgn = priv;
	const struct iphdr *hdr = ip_hdr(skb);
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);
	__be32 opener, answerer;

	if (unlikely(fourrd_is_inside_addr(cgn, hdr->saddr)) && state->out != cgn->plan.dev)
		return fourrd_cgn_refuse(cgn, skb, FOURRD_EXIT_NO_SESSION);
	if (!ct)
		return NF_ACCEPT;
	opener = fourrd_original(ct)->src.u3.ip;
	answerer = fourrd_reply(ct)->src.u3.ip;
	if ((!fourrd_is_inside_addr(cgn, opener) && !fourrd_is_inside_addr(cgn, answerer)) ||
	    info == IP_CT_RELATED_REPLY)
		return NF_ACCEPT;
	if (unlikely(!nf_ct_is_confirmed(ct)) &&
	    (!fourrd_cgn_hold(cgn, ct, opener, fourrd_outside_port(ct)) ||
	     !fourrd_cgn_hold(cgn, ct, answerer, ntohs(fourrd_original(ct)->dst.u.all))))
		return fourrd_cgn_refuse(cgn, skb, FOURRD_EXIT_NO_SESSION);
	if (info != IP_CT_RELATED)
		fourrd_cgn_prolong(ct);
	if (unlikely(IPCB(skb)->frag_max_size ||
		     (skb->len > FOURRD_NEVER_SPLIT && !(hdr->frag_off & htons(IP_DF)))))
		fourrd_confine_id(cgn, skb,
				  CTINFO2DIR(info) == IP_CT_DIR_ORIGINAL ? opener : answerer);
	return NF_ACCEPT;
}

const struct fourrd_hooks fourrd_cgn_hooks = {
	.mapping = {
		FOURRD_HOOK(fourrd_cgn_map_destination, PRE_ROUTING, NF_IP_PRI_FIRST),
		FOURRD_HOOK(fourrd_map_source, POST_ROUTING, NF_IP_PRI_FIRST),
		FOURRD_HOOK(fourrd_map_source, LOCAL_IN, NF_IP_PRI_FIRST),
	},
	.plain = {
		FOURRD_HOOK(fourrd_cgn_check_source, PRE_ROUTING, NF_IP_PRI_RAW_BEFORE_DEFRAG),
		FOURRD_HOOK(fourrd_cgn_leaving, POST_ROUTING, NF_IP_PRI_CONNTRACK_CONFIRM - 1),
		FOURRD_HOOK(fourrd_cgn_leaving, LOCAL_IN, NF_IP_PRI_CONNTRACK_CONFIRM - 1),
	},
};
