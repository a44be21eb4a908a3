/* SPDX-License-Identifier: GPL-2.0 */
/* What entry and exit both do to an sk_buff. */
#ifndef FOURRD_SKB_H
#define FOURRD_SKB_H

#include <linux/skbuff.h>
#include <4rd/packet.h>

#include "compat.h"
#include "context.h"

/* Make @len bytes linear, or all if there are fewer.  Return: false if out of memory. */
static inline bool fourrd_pull(struct sk_buff *skb, u32 len)
{
	return pskb_may_pull(skb, min(len, skb->len));
}

/* The same for all that the core reads of the IPv4 packet at offset @at. */
static inline bool fourrd_pull_ip4(struct sk_buff *skb, u32 at)
{
	const u8 *hdr;

	if (!fourrd_pull(skb, at + FOURRD_IP4_HLEN))
		return false;
	if (skb->len < at + FOURRD_IP4_HLEN)
		return true;
	hdr = skb->data + at;
	return fourrd_pull(skb, at + (hdr[0] & 0xf) * 4 + fourrd_l4_room(hdr[9]));
}

/*
 * A virtual machine chooses where its unfinished checksum goes.  It must not
 * land on anything that we have checked or will replace, which ends with the
 * ports of the payload at offset @at.
 */
static inline bool fourrd_offload_is_sane(const struct sk_buff *skb, int at, u8 proto)
{
	int start, field;

	if (skb->ip_summed != CHECKSUM_PARTIAL)
		return true;
	start = skb_checksum_start_offset(skb);
	field = start + skb->csum_offset;
	return proto != IPPROTO_ICMP && start >= at && field >= at + 4 &&
	       field + sizeof(__sum16) <= skb_headlen(skb);
}

/* Return: the segments of an offloaded packet, which is consumed; or NULL, and it is not. */
static inline struct sk_buff *fourrd_segment(struct sk_buff *skb, bool tx)
{
	struct sk_buff *segs = __skb_gso_segment(skb, NETIF_F_SG | NETIF_F_HW_CSUM, tx);

	if (IS_ERR_OR_NULL(segs))
		return NULL;
	consume_skb(skb);
	return segs;
}

/*
 * GRO needs a queue, which costs more than all the rest of exit.  Only what
 * it could merge is queued; a flow always takes the same way, and stays in order.
 */
static inline bool fourrd_may_merge(const struct net_device *dev, u8 proto)
{
	netdev_features_t udp = NETIF_F_GRO_FRAGLIST | NETIF_F_GRO_UDP_FWD;

	return dev->features & NETIF_F_GRO &&
	       (proto == IPPROTO_TCP || (proto == IPPROTO_UDP && dev->features & udp));
}

/* GRO merges only packets whose IDs count up.  Each flow starts at a secret (RFC 7739). */
static inline u16 fourrd_choose_id(struct fourrd_link *link, const struct fourrd_ip4 *ip4,
				   u32 segments)
{
	u16 *counter, id;
	u32 hash;

	if (!fourrd_may_merge(link->dev, ip4->proto))
		return get_random_u16();
	hash = siphash_3u32(ip4->saddr, ip4->daddr, (u32)ip4->l4.sport << 16 | ip4->l4.dport,
			    &link->secret);
	counter = &this_cpu_ptr(link->pcpu)->ids[hash % FOURRD_ID_COUNTERS];
	id = *counter + (hash >> 16);
	*counter += segments;
	return id;
}

/*
 * A hairpin is known by the device that it came in on, but a VRF
 * overwrites that.  There, exit signs the flow hash instead.
 */

static inline u32 fourrd_hairpin_hash(const struct fourrd_link *link, u32 saddr)
{
	return siphash_1u32(saddr, &link->secret);
}

static inline bool fourrd_is_hairpin(const struct fourrd_link *link, const struct sk_buff *skb,
				     u32 saddr)
{
	if (unlikely(netif_is_l3_slave(link->dev)))
		return skb->sw_hash && skb->hash == fourrd_hairpin_hash(link, saddr);
	return skb->skb_iif == link->dev->ifindex;
}

#endif /* FOURRD_SKB_H */
