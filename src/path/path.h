/* SPDX-License-Identifier: GPL-2.0 */
/* The packet path: a packet on its way, the steps that it takes, and what the modes do to it. */
#ifndef FOURRD_PATH_H
#define FOURRD_PATH_H

#include <linux/netfilter.h>
#include <linux/skbuff.h>
#include <net/dsfield.h>

#include "context.h"

/* An IPv4 packet on its way into the domain. */
struct fourrd_entry {
	const struct fourrd_config *cfg;
	struct sk_buff *skb;
	struct fourrd_hop hop;
	struct fourrd_ip4 ip4;
	struct fourrd_ip6 ip6;
	u32 limit;		/* on a tunnel packet's size; set if it exceeds IPv6's least MTU */
	bool split;		/* it will leave in pieces */
	u32 inside_addr;	/* its destination in the sk_buff, in role nat; or 0 */
	struct fourrd_client client;
};

/* A tunnel packet on its way out of the domain. */
struct fourrd_exit {
	const struct fourrd_config *cfg;
	struct sk_buff *skb;
	struct fourrd_ip6 ip6;
	struct fourrd_ip4 ip4;
	u32 inner;		/* its source in the sk_buff, in role nat */
	bool reassembled;
	bool own;		/* an error from this node's IPv6 stack */
};

enum fourrd_reassembly {
	FOURRD_REASSEMBLES_NOTHING,
	FOURRD_REASSEMBLES_ICMP,	/* where the kernel can */
	FOURRD_REASSEMBLES_ALL,
};

/**
 * struct fourrd_path - the part of a mode that needs the kernel
 * @pack: make the IPv4 packet, whose headers are writable, the payload of its
 *	tunnel packet.  It may replace the sk_buff, or leave all as it is and
 *	return FOURRD_NEED_SEGMENTS.
 * @admit: optional: a last word on whether a tunnel packet is the link's
 * @unpack: make the checked tunnel packet, whose headers are writable, IPv4
 * @refuse: optional: tell the sender of a tunnel packet why it is dropped
 * @reassembles: which fragmented tunnel packets
 * @gso_types: the offloaded tunnel packets that @unpack can take whole
 * @replaced: how many bytes of the IPv4 header the IPv6 header replaces
 * @pmtu_is_least: pmtu is the least MTU of the IPv6 paths, not a limit: senders
 *	that set DF are left to discover the real one
 * @errors_are_traffic: ICMPv6 errors are translated like any packet, so icmp-rate
 *	does not apply to them
 */
struct fourrd_path {
	enum fourrd_verdict (*pack)(struct fourrd_entry *e);
	enum fourrd_verdict (*admit)(struct fourrd_exit *x);
	enum fourrd_verdict (*unpack)(struct fourrd_exit *x);
	void (*refuse)(struct fourrd_exit *x, enum fourrd_verdict why);
	enum fourrd_reassembly reassembles;
	unsigned int gso_types;
	u8 replaced;
	bool pmtu_is_least;
	bool errors_are_traffic;
};

extern const struct fourrd_path fourrd_4rd_path;
extern const struct fourrd_path fourrd_translate_path;
extern const struct fourrd_path fourrd_encapsulate_path;

#define FOURRD_GSO_COMMON \
	(SKB_GSO_TCP_ECN | SKB_GSO_TCP_FIXEDID | SKB_GSO_UDP_L4 | SKB_GSO_DODGY)

/* By how much this packet's IPv6 header is longer than what it replaces. */
static inline u32 fourrd_growth(const struct fourrd_entry *e)
{
	return fourrd_ip6_hlen(&e->ip6) - e->cfg->path->replaced;
}

/* how large the tunnel packet of @ip4 may be on the route @dst. */
static inline u32 fourrd_limit(const struct fourrd_config *cfg, const struct dst_entry *dst,
			       const struct fourrd_ip4 *ip4)
{
	u32 limit = max_t(u32, dst_mtu(dst), FOURRD_MIN_MTU);

	if (cfg->path->pmtu_is_least && ip4->frag & FOURRD_DF)
		return limit;
	return min(limit, cfg->dom.set.pmtu);
}

/* For the core: where in the payload at offset @at a checksum is still to be finished. */
static inline int fourrd_partial(const struct sk_buff *skb, u32 at)
{
	return skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_start_offset(skb) == at ?
	       skb->csum_offset : -1;
}

/* Adapt the payload at offset @at to the change of one of its packet's addresses. */
static inline void fourrd_readdress(struct sk_buff *skb, u32 at, const struct fourrd_ip4 *ip4,
				    u32 from, u32 to)
{
	u32 avail = min3(skb_headlen(skb) - at, ip4->len, fourrd_l4_room(ip4->proto));

	fourrd_payload_readdress(ip4, from, to, skb->data + at, avail, fourrd_partial(skb, at));
	skb_forward_csum(skb);
}

static inline void fourrd_set_address(struct iphdr *hdr, __be32 *field, u32 addr)
{
	csum_replace4(&hdr->check, *field, htonl(addr));
	*field = htonl(addr);
}

/* For the mode that keeps the IPv4 header. */

static inline void fourrd_set_id(struct iphdr *hdr, u16 id)
{
	if (likely(hdr->id == htons(id)))
		return;
	csum_replace2(&hdr->check, hdr->id, htons(id));
	hdr->id = htons(id);
}

/* Give it what exit has made of its TOS and ID. */
static inline void fourrd_restore_inner(struct iphdr *hdr, const struct fourrd_ip4 *ip4)
{
	if (unlikely(hdr->tos != ip4->tos))
		ipv4_change_dsfield(hdr, 0, ip4->tos);
	fourrd_set_id(hdr, ip4->id);
}

/* For the modes that replace one header with the other. */

static inline void fourrd_strip_ip4(struct fourrd_entry *e)
{
	struct skb_shared_info *shinfo = skb_shinfo(e->skb);

	__skb_pull(e->skb, e->ip4.hlen);
	if (shinfo->gso_size && shinfo->gso_type & SKB_GSO_TCPV4)
		shinfo->gso_type = (shinfo->gso_type & ~(SKB_GSO_TCPV4 | SKB_GSO_TCP_FIXEDID)) |
				   SKB_GSO_TCPV6;
}

/* An IPv4 header sums to zero, so CHECKSUM_COMPLETE need not hear of it. */
static inline void fourrd_replace_ip6(struct fourrd_exit *x, unsigned int tcp_type)
{
	struct skb_shared_info *shinfo = skb_shinfo(x->skb);
	struct sk_buff *skb = x->skb;

	skb_postpull_rcsum(skb, skb->data, x->ip6.hlen);
	__skb_pull(skb, x->ip6.hlen - FOURRD_IP4_HLEN);
	fourrd_ip4_write(skb->data, &x->ip4);
	if (shinfo->gso_size && shinfo->gso_type & SKB_GSO_TCPV6)
		shinfo->gso_type = (shinfo->gso_type & ~SKB_GSO_TCPV6) | tcp_type;
}

/* Domain entry: IPv4 in, tunnel packets out. */

netdev_tx_t fourrd_xmit(struct sk_buff *skb, struct net_device *dev);
void fourrd_entry_resume(struct fourrd_link *link, struct sk_buff *skb,
			 const struct fourrd_steering *steering);

static inline bool fourrd_is_link(const struct net_device *dev)
{
	return dev->netdev_ops->ndo_start_xmit == fourrd_xmit;
}

/* Sending tunnel packets. */

enum fourrd_verdict fourrd_output(struct fourrd_entry *e);

/* Domain exit: a tunnel packet in, IPv4 received on the link. */

bool fourrd_exit(const struct fourrd_config *cfg, struct sk_buff *skb);
bool fourrd_exit_own_error(const struct fourrd_config *cfg, struct sk_buff *skb);

/* Pings to the tunnel end of a BR or an AFTR. */

void fourrd_echo_deliver(const struct fourrd_config *cfg, struct sk_buff *skb);

/* The ICMP errors that a link makes or relays. */

bool fourrd_icmp_allow(const struct fourrd_config *cfg, bool too_big, u32 who);
void fourrd_icmp_send(const struct fourrd_config *cfg, struct sk_buff *skb, int type, int code,
		      u32 info);
void fourrd_icmp_refuse(struct fourrd_entry *e, enum fourrd_verdict why);
enum fourrd_verdict fourrd_icmp_relay(struct fourrd_exit *x);

/* Role nat: exchanging a client's own addresses for the inside address that IPv4 sees. */

enum fourrd_verdict fourrd_client_enter(struct fourrd_entry *e);
enum fourrd_verdict fourrd_client_leave(struct fourrd_exit *x);
enum fourrd_verdict fourrd_client_relay(const struct fourrd_exit *x, u8 *error, u32 len,
					struct fourrd_ip4 *ip4);

/* Handing fragments to the kernel's reassembly. */

int fourrd_reassembly_get(struct fourrd_config *cfg, struct netlink_ext_ack *extack);
void fourrd_reassembly_put(struct fourrd_config *cfg);

/* These return FOURRD_REASSEMBLED once the sk_buff has become the whole. */
enum fourrd_verdict fourrd_reassemble_entry(struct fourrd_entry *e);
enum fourrd_verdict fourrd_reassemble_exit(struct fourrd_exit *x);

/* Keeping the IPv4 stack from fragmenting for a link. */

int fourrd_nofrag_init(struct fourrd_config *cfg);
void fourrd_nofrag_destroy(struct fourrd_config *cfg);
nf_hookfn fourrd_nofrag_hook;

/* Neighbour discovery on behalf of a CE. */

bool fourrd_ndisc_answer(const struct fourrd_config *cfg, struct sk_buff *skb);

/* Listening for solicitations, on one device or on all.  These need RTNL. */
void fourrd_ndisc_join(struct fourrd_config *cfg, struct net_device *dev);
void fourrd_ndisc_leave(struct fourrd_config *cfg, struct net_device *dev);
void fourrd_ndisc_start(struct fourrd_config *cfg);
void fourrd_ndisc_stop(struct fourrd_config *cfg);

#endif /* FOURRD_PATH_H */
