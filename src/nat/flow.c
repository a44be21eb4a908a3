// SPDX-License-Identifier: GPL-2.0
/* Questions and orders to conntrack about one flow. */

#include <linux/random.h>
#include <net/netfilter/nf_conntrack_acct.h>
#include <net/netfilter/nf_conntrack_core.h>
#include <net/netfilter/nf_conntrack_helper.h>
#include <net/netfilter/nf_conntrack_zones.h>

#include "flow.h"

/* A flow with more is no lookup, but something like a tunnel on that port. */
#define MAX_QUERIES	8

/**
 * fourrd_free_place() - choose a place among some ports at random (RFC 6056)
 * @taken: a bitmap of places not to choose
 * @reserved: another, in which the bits beyond the last place are set
 * @size: how many places there are
 * @like: prefer the parity of this port (RFC 4787 REQ-4)
 *
 * Return: the place, or -1.
 */
int fourrd_free_place(const unsigned long *taken, const unsigned long *reserved, u32 size, u16 like)
{
	u32 words = BITS_TO_LONGS(size), random = get_random_u32();
	u32 word = reciprocal_scale(random, words), shift = random % BITS_PER_LONG, i;
	/* Only where a set has runs does a place have the parity of its port. */
	unsigned long parity = ~0UL / 3 << (like & 1);

	for (i = 0; i < words; i++, word = word + 1 < words ? word + 1 : 0) {
		unsigned long free = ~(taken[word] | reserved[word]);

		if (!free)
			continue;
		free = free & parity ?: free;
		return word * BITS_PER_LONG + __ffs(free >> shift << shift ?: free);
	}
	return -1;
}

/* For a new flow.  Flowtables leave alone any that has room for a helper. */
void fourrd_flow_forbid_offload(struct nf_conn *ct)
{
	if (!nfct_help(ct))
		nf_ct_helper_ext_add(ct, GFP_ATOMIC);
}

/* Have conntrack count all packets of a new DNS flow, even if it counts no others. */
void fourrd_flow_count_queries(struct nf_conn *ct, const struct sk_buff *skb)
{
	if (!fourrd_flow_is_dns(ct))
		return;
	fourrd_flow_forbid_offload(ct);
	if (!nf_conn_acct_find(ct) && nf_ct_ext_add(ct, NF_CT_EXT_ACCT, GFP_ATOMIC))
		nf_ct_acct_add(ct, IP_CT_DIR_ORIGINAL, 1, skb->len);
}

/* Closed TCP, or DNS with an answer for each query. */
bool fourrd_flow_is_finished(struct nf_conn *ct)
{
	const struct nf_conn_acct *acct;
	s64 queries;

	if (!nf_ct_is_confirmed(ct))
		return false;
	if (nf_ct_protonum(ct) == IPPROTO_TCP)
		return fourrd_flow_is_closed(ct);
	if (!fourrd_flow_is_dns(ct) || test_bit(IPS_OFFLOAD_BIT, &ct->status))
		return false;
	acct = nf_conn_acct_find(ct);
	if (!acct)
		return false;
	queries = atomic64_read(&acct->counter[IP_CT_DIR_ORIGINAL].packets);
	return queries <= MAX_QUERIES &&
	       atomic64_read(&acct->counter[IP_CT_DIR_REPLY].packets) >= queries;
}

/*
 * Could the new flow @ct have this source?  With @evict, a finished flow gives way to it, and so
 * does one that its peer began and nobody answered.
 */
bool fourrd_flow_may_use(struct nf_conn *ct, __be32 addr, u16 port, bool evict)
{
	struct nf_conntrack_tuple reply = *fourrd_reply(ct);
	struct nf_conntrack_tuple_hash *found;
	struct nf_conn *holder;
	bool spare;

	reply.dst.u3.ip = addr;
	if (reply.dst.protonum == IPPROTO_ICMP)
		reply.src.u.all = htons(port);
	else
		reply.dst.u.all = htons(port);
	if (!nf_conntrack_tuple_taken(&reply, ct))
		return true;
	if (!evict)
		return false;

	found = nf_conntrack_find_get(nf_ct_net(ct), nf_ct_zone(ct), &reply);
	if (!found)
		return true;
	holder = nf_ct_tuplehash_to_ctrack(found);
	spare = fourrd_flow_is_finished(holder) ||
		(NF_CT_DIRECTION(found) == IP_CT_DIR_ORIGINAL &&
		 !test_bit(IPS_SEEN_REPLY_BIT, &holder->status));
	if (spare)
		nf_ct_kill(holder);
	nf_ct_put(holder);
	return spare;
}

/* Give one end of a new flow this address, and this port unless it is negative. */
unsigned int fourrd_flow_map(struct nf_conn *ct, enum nf_nat_manip_type side, __be32 addr, int port)
{
	struct nf_nat_range2 range = {
		.flags		= NF_NAT_RANGE_MAP_IPS,
		.min_addr.ip	= addr,
		.max_addr.ip	= addr,
	};

	if (port >= 0) {
		range.flags |= NF_NAT_RANGE_PROTO_SPECIFIED;
		range.min_proto.all = htons(port);
		range.max_proto.all = htons(port);
	}
	return nf_nat_setup_info(ct, &range, side);
}

/*
 * Give an expected flow, and its first packet, another source port.  nf_nat_setup_info() may be
 * called only once, but until the entry is confirmed no table depends on its reply tuple.
 */
unsigned int fourrd_flow_move(struct sk_buff *skb, const struct nf_hook_state *state, u16 port)
{
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);

	fourrd_reply(ct)->dst.u.all = htons(port);
	ct->status |= IPS_SRC_NAT;
	return nf_nat_packet(ct, info, state->hook, skb);
}

/*
 * A flow that began on another route, or before the NAT did, keeps a source that the link refuses
 * for as long as it sends.  Ended, it is mapped afresh at its next packet.
 */
void fourrd_flow_forget(struct sk_buff *skb)
{
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);

	if (ct && nf_ct_is_confirmed(ct) && (info == IP_CT_NEW || info == IP_CT_ESTABLISHED))
		nf_ct_kill(ct);
}

/* Call @kills on each flow of @net, under a lock of conntrack.  This may sleep. */
void fourrd_flows_visit(struct net *net, int (*kills)(struct nf_conn *ct, void *data), void *data)
{
	const struct nf_ct_iter_data iter = { .net = net, .data = data };

	nf_ct_iterate_cleanup_net(kills, &iter);
}
