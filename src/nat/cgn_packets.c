// SPDX-License-Identifier: GPL-2.0
/*
 * Mapping inside addresses to the pool and back.
 *
 * Every flow that has an inside address is a session of its subscriber, or its first packet does
 * not leave.  No inside address is ever seen outside the node.
 */

#include <net/ip.h>
#include <net/route.h>

#include "cgn.h"

static bool fourrd_is_inside_addr(const struct fourrd_running_cgn *cgn, __be32 addr)
{
	return (addr & cgn->inside_mask) == cgn->inside_net;
}

static unsigned int fourrd_cgn_refuse(const struct fourrd_running_cgn *cgn, struct sk_buff *skb,
				      enum fourrd_verdict why)
{
	cgn->plan.count_drop(cgn->plan.dev, skb, why);
	return NF_DROP;
}

static unsigned int fourrd_map_source(void *priv, struct sk_buff *skb,
				      const struct nf_hook_state *state)
{
	struct nf_conn *ct = fourrd_new_flow(skb);
	struct fourrd_running_cgn *cgn = priv;
	enum fourrd_verdict verdict;
	struct fourrd_host *host;
	u16 port;

	if (!ct || !fourrd_is_inside_addr(cgn, fourrd_original(ct)->src.u3.ip))
		return NF_ACCEPT;
	host = fourrd_host_at(cgn, fourrd_original(ct)->src.u3.ip);
	if (!host)
		return fourrd_cgn_refuse(cgn, skb, FOURRD_EXIT_NO_SESSION);
	if (fourrd_class_of(nf_ct_protonum(ct)) < 0)
		return fourrd_cgn_refuse(cgn, skb, FOURRD_EXIT_PROTOCOL);
	verdict = fourrd_admit_outbound(host, ct, &port);
	if (verdict)
		return fourrd_cgn_refuse(cgn, skb, verdict);
	fourrd_flow_count_queries(ct, skb);
	if (fourrd_flow_map(ct, NF_NAT_MANIP_SRC, host->subscriber->holds.addr, port) != NF_ACCEPT)
		return fourrd_cgn_refuse(cgn, skb, FOURRD_EXIT_NAT_FULL);
	return NF_ACCEPT;
}

/* Endpoint-independent filtering, which hairpins need too. */
static unsigned int fourrd_cgn_map_destination(void *priv, struct sk_buff *skb,
					       const struct nf_hook_state *state)
{
	struct nf_conn *ct = fourrd_new_flow(skb);
	const struct nf_conntrack_tuple *tuple = ct ? fourrd_original(ct) : NULL;
	struct fourrd_running_cgn *cgn = priv;
	struct fourrd_subscriber *s = NULL;
	struct fourrd_endpoint socket;

	if (!ct || !fourrd_cgn_pools(rcu_dereference(cgn->terms), ntohl(tuple->dst.u3.ip)))
		return NF_ACCEPT;
	if (tuple->dst.protonum != IPPROTO_ICMP && fourrd_class_of(tuple->dst.protonum) >= 0)
		s = fourrd_holder_of(cgn, tuple->dst.u3.ip, ntohs(tuple->dst.u.all));
	if (s && s->cgn != cgn)
		return NF_ACCEPT;
	if (s && fourrd_admit_inbound(s, ct, &socket))
		return fourrd_flow_map(ct, NF_NAT_MANIP_DST, socket.addr, socket.port);
	/* The node may have an address of the pool itself. */
	if (inet_addr_type_dev_table(state->net, state->in, tuple->dst.u3.ip) == RTN_LOCAL)
		return NF_ACCEPT;
	return fourrd_cgn_refuse(cgn, skb, FOURRD_ENTRY_NO_SESSION);
}

/*
 * Before conntrack.  Only the link makes inside addresses, and only conntrack leads to them.
 * The link's packets cannot be forwarded until they pass here: see FOURRD_PACKET_UNCLAIMED.
 */
static unsigned int fourrd_cgn_check_source(void *priv, struct sk_buff *skb,
					    const struct nf_hook_state *state)
{
	const struct fourrd_running_cgn *cgn = priv;
	const struct iphdr *hdr = ip_hdr(skb);

	if (likely(!fourrd_is_inside_addr(cgn, hdr->daddr))) {
		if (!fourrd_is_inside_addr(cgn, hdr->saddr))
			return NF_ACCEPT;
		if (likely(state->in == cgn->plan.dev)) {
			if (likely(!READ_ONCE(cgn->closed)))
				skb->pkt_type = PACKET_HOST;
			return NF_ACCEPT;
		}
	}
	/* A VRF shows a packet for the second time. */
	if (netif_is_l3_master(state->in))
		return NF_ACCEPT;
	return fourrd_cgn_refuse(cgn, skb, FOURRD_ENTRY_SPOOFED);
}

static bool fourrd_cgn_hold(struct fourrd_host *host, struct nf_conn *ct, bool inbound)
{
	u16 port = inbound ? ntohs(fourrd_original(ct)->dst.u.all) : fourrd_outside_port(ct);
	struct fourrd_subscriber *s;
	bool held;

	if (!host)
		return false;
	s = host->subscriber;
	spin_lock_bh(&s->lock);
	held = fourrd_session_hold(inbound ? &s->inbound : &s->outbound, ct, port, ct->timeout);
	spin_unlock_bh(&s->lock);
	return held;
}

/* A helper has given the flow its master's address, but a port that is not in the block. */
static enum fourrd_verdict fourrd_cgn_take_expected(struct fourrd_host *host, struct sk_buff *skb,
						    struct nf_conn *ct,
						    const struct nf_hook_state *state)
{
	enum fourrd_verdict verdict;
	u16 port;

	if (!host || !fourrd_flow_is_expected(ct) ||
	    fourrd_reply(ct)->dst.u3.ip != host->subscriber->holds.addr)
		return FOURRD_EXIT_NO_SESSION;
	verdict = fourrd_admit_outbound(host, ct, &port);
	if (verdict)
		return verdict;
	if (fourrd_flow_move(skb, state, port) != NF_ACCEPT || !fourrd_cgn_hold(host, ct, false))
		return FOURRD_EXIT_NO_MEMORY;
	return FOURRD_OK;
}

/* For the first packet of a flow. */
static noinline enum fourrd_verdict fourrd_cgn_begin(struct fourrd_running_cgn *cgn,
						     struct sk_buff *skb, struct nf_conn *ct,
						     const struct nf_hook_state *state)
{
	__be32 opener = fourrd_original(ct)->src.u3.ip, answerer = fourrd_reply(ct)->src.u3.ip;
	struct fourrd_host *host;

	fourrd_timeouts_attach(&cgn->timeouts, ct);
	if (fourrd_is_inside_addr(cgn, answerer) &&
	    !fourrd_cgn_hold(fourrd_host_at(cgn, answerer), ct, true))
		return FOURRD_EXIT_NO_SESSION;
	if (!fourrd_is_inside_addr(cgn, opener))
		return FOURRD_OK;
	/* A full conntrack ends only flows that are not assured. */
	set_bit(IPS_ASSURED_BIT, &ct->status);
	host = fourrd_host_at(cgn, opener);
	if (likely(fourrd_cgn_hold(host, ct, false)))
		return FOURRD_OK;
	return fourrd_cgn_take_expected(host, skb, ct, state);
}

/* Put the mapping of a socket among the first to be asked for their ports. */
static void fourrd_offer_port(struct fourrd_running_cgn *cgn,
			      const struct nf_conntrack_tuple *from_socket)
{
	struct fourrd_mapping *m;

	if (!fourrd_is_inside_addr(cgn, from_socket->src.u3.ip))
		return;
	m = fourrd_mapping_of(cgn, from_socket);
	if (!m)
		return;
	spin_lock_bh(&m->subscriber->lock);
	if (!list_empty(&m->in_class))
		list_move_tail(&m->in_class, &m->subscriber->spare_ports[m->outside.proto]);
	spin_unlock_bh(&m->subscriber->lock);
}

/* For a later packet, of a flow that may have just been answered or have finished. */
static noinline void fourrd_cgn_progress(struct fourrd_running_cgn *cgn, struct nf_conn *ct)
{
	/* Conntrack assures TCP by itself, after the handshake. */
	if (nf_ct_protonum(ct) != IPPROTO_TCP && test_bit(IPS_SEEN_REPLY_BIT, &ct->status))
		set_bit(IPS_ASSURED_BIT, &ct->status);
	if (fourrd_flow_is_finished(ct)) {
		fourrd_offer_port(cgn, fourrd_original(ct));
		fourrd_offer_port(cgn, fourrd_reply(ct));
	}
}

/* Subscribers of one address must not spoil each other's fragments. */
static noinline void fourrd_confine_id(struct fourrd_running_cgn *cgn, struct sk_buff *skb,
				       __be32 inside)
{
	const struct fourrd_host *host = fourrd_host_at(cgn, inside);
	struct iphdr *hdr;
	__be16 id;

	if (!host || skb_ensure_writable(skb, sizeof(*hdr)))
		return;
	hdr = ip_hdr(skb);
	id = htons(host->subscriber->first_port + ntohs(hdr->id) % cgn->block_size);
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
	enum fourrd_verdict verdict;
	__be32 opener, answerer;

	if (state->out != cgn->plan.dev) {
		if (unlikely(fourrd_is_inside_addr(cgn, hdr->saddr)))
			return fourrd_cgn_refuse(cgn, skb, FOURRD_EXIT_NO_SESSION);
		/* The route to the link has gone. */
		if (unlikely(fourrd_is_inside_addr(cgn, hdr->daddr)) && state->out &&
		    !netif_is_l3_master(state->out))
			return fourrd_cgn_refuse(cgn, skb, FOURRD_ENTRY_NO_SESSION);
	}
	if (!ct)
		return NF_ACCEPT;
	opener = fourrd_original(ct)->src.u3.ip;
	answerer = fourrd_reply(ct)->src.u3.ip;
	if ((!fourrd_is_inside_addr(cgn, opener) && !fourrd_is_inside_addr(cgn, answerer)) ||
	    info == IP_CT_RELATED_REPLY)
		return NF_ACCEPT;
	if (unlikely(!nf_ct_is_confirmed(ct))) {
		verdict = fourrd_cgn_begin(cgn, skb, ct, state);
		if (verdict)
			return fourrd_cgn_refuse(cgn, skb, verdict);
	} else if (unlikely(!test_bit(IPS_ASSURED_BIT, &ct->status) ||
			    fourrd_flow_may_finish(ct))) {
		fourrd_cgn_progress(cgn, ct);
	}
	if (unlikely(IPCB(skb)->frag_max_size ||
		     (skb->len > FOURRD_NEVER_SPLIT && !(ip_hdr(skb)->frag_off & htons(IP_DF)))))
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
