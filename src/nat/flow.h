/* SPDX-License-Identifier: GPL-2.0 */
/* Questions and orders to conntrack about one flow. */
#ifndef FOURRD_FLOW_H
#define FOURRD_FLOW_H

#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_nat.h>

#include "ops.h"

/* For a mapping hook.  Return: NULL for a flow that is older than the NAT, and cannot change. */
static inline struct nf_conn *fourrd_new_flow(const struct sk_buff *skb)
{
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);

	return nf_ct_is_confirmed(ct) ? NULL : ct;
}

static inline struct nf_conntrack_tuple *fourrd_original(struct nf_conn *ct)
{
	return &ct->tuplehash[IP_CT_DIR_ORIGINAL].tuple;
}

static inline struct nf_conntrack_tuple *fourrd_reply(struct nf_conn *ct)
{
	return &ct->tuplehash[IP_CT_DIR_REPLY].tuple;
}

/* Return: an &enum fourrd_port_class, or -1 if conntrack maps nothing in @proto. */
static inline int fourrd_class_of(u8 proto)
{
	switch (proto) {
	case IPPROTO_TCP:
		return FOURRD_CLASS_TCP;
	case IPPROTO_UDP:
		return FOURRD_CLASS_UDP;
	case IPPROTO_ICMP:
		return FOURRD_CLASS_ICMP;
	case IPPROTO_SCTP:
	case IPPROTO_UDPLITE:
	case IPPROTO_DCCP:
		return FOURRD_CLASS_OTHER;
	}
	return -1;
}

/* Of a flow that goes out.  An echo's identifier is in the source, whichever way it goes. */
static inline u16 fourrd_outside_port(struct nf_conn *ct)
{
	const struct nf_conntrack_tuple *reply = fourrd_reply(ct);

	return ntohs(reply->dst.protonum == IPPROTO_ICMP ? reply->src.u.all : reply->dst.u.all);
}

#define FOURRD_DNS_PORT	53

static inline bool fourrd_flow_is_dns(struct nf_conn *ct)
{
	return nf_ct_protonum(ct) == IPPROTO_UDP &&
	       fourrd_reply(ct)->src.u.all == htons(FOURRD_DNS_PORT);
}

static inline bool fourrd_flow_is_closed(struct nf_conn *ct)
{
	u8 state = READ_ONCE(ct->proto.tcp.state);

	return state == TCP_CONNTRACK_TIME_WAIT || state == TCP_CONNTRACK_CLOSE;
}

/* A quick test.  If it fails, so does fourrd_flow_is_finished(). */
static inline bool fourrd_flow_may_finish(struct nf_conn *ct)
{
	return nf_ct_protonum(ct) == IPPROTO_TCP ? fourrd_flow_is_closed(ct) :
						   fourrd_flow_is_dns(ct);
}

/*
 * Is the reference that was taken at @held_at all that is left of a flow?  A hairpin has two
 * references, so if its first packet is dropped, time must tell.
 */
static inline bool fourrd_flow_is_gone(struct nf_conn *ct, u32 held_at)
{
	if (!nf_ct_is_confirmed(ct))
		return refcount_read(&ct->ct_general.use) == 1 || (u32)jiffies - held_at > HZ;
	return nf_ct_is_dying(ct) || nf_ct_is_expired(ct);
}

/* Did a helper expect it?  Conntrack then maps it, with no call to a mapping hook. */
static inline bool fourrd_flow_is_expected(const struct nf_conn *ct)
{
	return ct->master &&
	       (nf_ct_protonum(ct) == IPPROTO_TCP || nf_ct_protonum(ct) == IPPROTO_UDP);
}

int fourrd_free_place(const unsigned long *taken, const unsigned long *reserved, u32 size,
		      u16 like);
void fourrd_flow_forbid_offload(struct nf_conn *ct);
bool fourrd_flow_is_finished(struct nf_conn *ct);
void fourrd_flow_count_queries(struct nf_conn *ct, const struct sk_buff *skb);
bool fourrd_flow_may_use(struct nf_conn *ct, __be32 addr, u16 port, bool evict);
unsigned int fourrd_flow_map(struct nf_conn *ct, enum nf_nat_manip_type side, __be32 addr,
			     int port);
unsigned int fourrd_flow_move(struct sk_buff *skb, const struct nf_hook_state *state, u16 port);
void fourrd_flow_forget(struct sk_buff *skb);
void fourrd_flows_visit(struct net *net, int (*kills)(struct nf_conn *ct, void *data), void *data);

#endif /* FOURRD_FLOW_H */
