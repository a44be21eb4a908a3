// SPDX-License-Identifier: GPL-2.0
/*
 * Native IPv6 on an address that a CLAT uses too.
 *
 * A program that was given a DNS64 address talks IPv6 to prefix64, and its replies look just
 * like the CLAT's.  For TCP its socket tells them apart.  Other sockets need not be connected,
 * and may serve both IP versions, so what they send is remembered for a while.  Each packet
 * renews its slot, so a flow that loses one to another gets it back.
 */

#include <net/addrconf.h>

#include "compat.h"
#include "path.h"

#define MEMORY		(300U * HZ)	/* as long as a NAT64 keeps UDP: RFC 6146 section 4 */

/* @detail is both ports, the far one first, or else the ID of a fragment. */
static struct fourrd_native_slot *fourrd_find_slot(struct fourrd_link *link,
						   struct fourrd_addr6 far, u8 proto, u32 detail,
						   u32 *tag)
{
	u64 hash = siphash_3u64(far.hi, far.lo, (u64)proto << 32 | detail, &link->secret);

	*tag = hash >> 32 | 1;
	return &link->native.slots[(u32)hash % FOURRD_NATIVE_SLOTS];
}

static void fourrd_native_remember(struct fourrd_link *link, struct fourrd_addr6 far, u8 proto,
				   u32 detail)
{
	u32 tag;
	struct fourrd_native_slot *slot = fourrd_find_slot(link, far, proto, detail, &tag);

	WRITE_ONCE(slot->tag, tag);
	WRITE_ONCE(slot->seen, jiffies);
}

static bool fourrd_native_recall(struct fourrd_link *link, struct fourrd_addr6 far, u8 proto,
				 u32 detail)
{
	u32 tag;
	const struct fourrd_native_slot *slot = fourrd_find_slot(link, far, proto, detail, &tag);

	return READ_ONCE(slot->tag) == tag && (u32)jiffies - READ_ONCE(slot->seen) < MEMORY;
}

/* The IPv6 stack is sending @skb from an address in a receive prefix of @cfg. */
void fourrd_native_note(const struct fourrd_config *cfg, const struct sk_buff *skb)
{
	const struct fourrd_domain *dom = &cfg->dom;
	struct fourrd_ip6 ip6;

	if (dom->set.role != FOURRD_ROLE_CE || !dom->n_maps ||
	    fourrd_ip6_parse(skb->data, skb_headlen(skb), &ip6) || ip6.proto == IPPROTO_TCP ||
	    ip6.l4.error || !fourrd_prefix6_has(&dom->set.prefix64, ip6.daddr))
		return;
	fourrd_native_remember(cfg->link, ip6.daddr, ip6.proto,
			       (u32)ip6.l4.dport << 16 | ip6.l4.sport);
}

static bool fourrd_has_connection(const struct fourrd_exit *x, struct fourrd_addr6 far)
{
	const struct sk_buff *skb = x->skb;
	struct in6_addr remote;
	struct sock *sk;

	fourrd_addr6_put(&remote, far);
	sk = fourrd_tcp6_lookup(fourrd_net(x->cfg), &remote, htons(x->ip6.l4.sport),
				&ipv6_hdr(skb)->daddr, x->ip6.l4.dport, skb->dev->ifindex,
				l3mdev_master_ifindex_rcu(skb->dev));
	if (sk)
		sock_gen_put(sk);
	return sk;
}

/* Is this packet to a CLAT's address for an IPv6 socket of the node? */
bool fourrd_native_owns(const struct fourrd_exit *x)
{
	const struct fourrd_ip6 *ip6 = &x->ip6;
	struct fourrd_addr6 far = ip6->l4.error ? ip6->quoted_daddr : ip6->saddr;
	u8 proto = ip6->l4.error ? ip6->l4.quoted_proto : ip6->proto;
	struct fourrd_link *link = x->cfg->link;
	bool native;

	if (likely(!ipv6_chk_addr(dev_net(link->dev), &ipv6_hdr(x->skb)->daddr, x->skb->dev, 0)))
		return false;
	if (ip6->l4.state == FOURRD_PORTS_LATER)
		return fourrd_native_recall(link, far, IPPROTO_FRAGMENT, ip6->id);
	if (proto == IPPROTO_TCP)
		native = fourrd_has_connection(x, far);
	else
		native = fourrd_native_recall(link, far, proto,
					      (u32)ip6->l4.sport << 16 | ip6->l4.dport);
	if (native && ip6->frag)
		fourrd_native_remember(link, far, IPPROTO_FRAGMENT, ip6->id);
	return native;
}
