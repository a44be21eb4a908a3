// SPDX-License-Identifier: GPL-2.0
/* Domain entry: checking an IPv4 packet, and deciding in what shape it will cross. */

#include <linux/ip.h>
#include <net/ip.h>

#include "path.h"
#include "skb.h"
#include "stats.h"

static void fourrd_entry_enter(const struct fourrd_config *cfg, struct sk_buff *skb,
			       const struct fourrd_steering *steering, struct fourrd_hop hop);

static enum fourrd_verdict fourrd_read_packet(struct fourrd_entry *e)
{
	struct fourrd_ip4 *ip4 = &e->ip4;
	struct sk_buff *skb = e->skb;
	u32 total;

	if (unlikely(skb->protocol != htons(ETH_P_IP)))
		return FOURRD_ENTRY_NOT_IPV4;
	if (skb_is_nonlinear(skb) && unlikely(!fourrd_pull_ip4(skb, 0)))
		return FOURRD_ENTRY_NO_MEMORY;
	if (unlikely(fourrd_ip4_parse(skb->data, skb_headlen(skb), ip4)))
		return FOURRD_ENTRY_MALFORMED;

	total = ip4->hlen + ip4->len;
	if (unlikely(skb->len != total)) {
		if (skb->len < total || skb_is_gso(skb))
			return FOURRD_ENTRY_MALFORMED;
		if (pskb_trim(skb, total))
			return FOURRD_ENTRY_NO_MEMORY;
	}
	if (unlikely(!fourrd_offload_is_sane(skb, ip4->hlen, ip4->proto) ||
		     (fourrd_is_fragment(ip4->frag) && skb_is_gso(skb))))
		return FOURRD_ENTRY_MALFORMED;
	if (unlikely(!fourrd_addr4_routable(ip4->daddr)))
		return FOURRD_ENTRY_ADDRESS;
	if (unlikely(ip4->redirect))
		return FOURRD_ENTRY_REDIRECT;

	skb_reset_network_header(skb);
	skb_set_transport_header(skb, ip4->hlen);
	ip4->hairpin = fourrd_is_hairpin(e->cfg->link, skb, ip4->saddr);
	return FOURRD_OK;
}

/* The datagram comes back through fourrd_entry_resume(). */
static enum fourrd_verdict fourrd_entry_steer(struct fourrd_entry *e)
{
	return fourrd_fragments_add(e->cfg->link, e->skb, &e->ip4.l4, e->cfg->dom.self.ports.len);
}

static noinline enum fourrd_verdict fourrd_enter_segments(struct fourrd_entry *e)
{
	struct sk_buff *segs = fourrd_segment(e->skb, true), *skb, *next;

	if (!segs)
		return FOURRD_ENTRY_GSO;
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		skb_gso_reset(skb);
		fourrd_entry_enter(e->cfg, skb, NULL, e->hop);
	}
	return FOURRD_TAKEN;
}

static enum fourrd_verdict fourrd_enter_without_df(struct fourrd_entry *e)
{
	struct iphdr *hdr;

	if (skb_ensure_writable(e->skb, ip_hdrlen(e->skb)))
		return FOURRD_ENTRY_NO_MEMORY;
	hdr = ip_hdr(e->skb);
	hdr->frag_off = 0;
	ip_send_check(hdr);
	fourrd_entry_enter(e->cfg, e->skb, NULL, (struct fourrd_hop){});
	return FOURRD_TAKEN;
}

static noinline enum fourrd_verdict fourrd_enter_reassembled(struct fourrd_entry *e)
{
	enum fourrd_verdict verdict = fourrd_reassemble_entry(e);

	return verdict == FOURRD_REASSEMBLED ? fourrd_enter_without_df(e) : verdict;
}

static enum fourrd_verdict fourrd_entry_send(struct fourrd_entry *e)
{
	enum fourrd_verdict verdict;

	if (unlikely(!e->hop.neighbour))
		fourrd_unresolved_add(e);
	if (unlikely(skb_cow_head(e->skb, fourrd_growth(e) + LL_RESERVED_SPACE(e->hop.dst->dev))))
		return FOURRD_ENTRY_NO_MEMORY;
	verdict = e->cfg->path->pack(e);
	if (likely(!verdict))
		return fourrd_output(e);
	return verdict == FOURRD_NEED_SEGMENTS ? fourrd_enter_segments(e) : verdict;
}

/* */
static noinline enum fourrd_verdict fourrd_send_oversize(struct fourrd_entry *e, bool steered)
{
	bool gso = skb_is_gso(e->skb);

	/* The sender set DF only because the link's MTU told it that the packet would fit. */
	if (e->ip4.frag == FOURRD_DF && e->skb->ignore_df && !gso)
		return fourrd_enter_without_df(e);
	if (e->ip4.frag & FOURRD_DF)
		return FOURRD_ENTRY_TOO_BIG;
	if (gso)
		return fourrd_enter_segments(e);
	/* hold for the fragments that we make, too. */
	if (!steered && e->cfg->dom.self.ports.len && e->ip4.l4.used)
		return fourrd_entry_steer(e);
	e->split = true;
	return fourrd_entry_send(e);
}

/* Is the tunnel packet, or each of its segments, within the limit? */
static bool fourrd_entry_fits(struct fourrd_entry *e)
{
	u32 size = fourrd_ip6_hlen(&e->ip6) + e->ip6.len;

	if (size <= FOURRD_MIN_MTU)
		return true;
	e->limit = fourrd_limit(e->cfg, e->hop.dst, &e->ip4);
	return size <= e->limit ||
	       (skb_is_gso(e->skb) &&
		skb_gso_validate_network_len(e->skb, e->limit - fourrd_growth(e)));
}

/* IPv6 cannot segment behind a Fragment header, and drivers expect under 64 KiB. */
static bool fourrd_entry_needs_segments(const struct fourrd_entry *e)
{
	return skb_is_gso(e->skb) &&
	       (e->ip6.has_frag ||
		e->skb->len + fourrd_growth(e) + e->hop.dst->dev->hard_header_len >=
		GSO_LEGACY_MAX_SIZE);
}

static enum fourrd_verdict fourrd_entry_cross(struct fourrd_entry *e,
					      const struct fourrd_steering *steering)
{
	struct fourrd_ip4 *ip4 = &e->ip4;
	enum fourrd_verdict verdict;

	verdict = fourrd_read_packet(e);
	if (unlikely(e->cfg->dom.cgn) && !verdict)
		verdict = fourrd_client_enter(e);
	if (unlikely(verdict))
		return verdict;
	if (unlikely(steering)) {
		ip4->l4.sport = steering->sport;
		ip4->l4.dport = steering->dport;
		ip4->l4.state = FOURRD_PORTS_KNOWN;
		ip4->id = steering->id;
	}

	verdict = e->cfg->dom.ops->entry(&e->cfg->dom, ip4, &e->ip6);
	/* */
	if (unlikely(fourrd_is_fragment(ip4->frag)) && !steering && ip4->l4.used &&
	    (!verdict || verdict == FOURRD_NEED_PORTS))
		return fourrd_entry_steer(e);
	if (unlikely(verdict))
		return verdict == FOURRD_ENTRY_ICMP_FRAGMENT ? fourrd_enter_reassembled(e) :
							       verdict;

	e->ip6.l4 = ip4->l4;
	if (likely(!e->hop.dst))
		e->hop = fourrd_route(e->cfg, e->skb->mark, &e->ip6);
	if (unlikely(!e->hop.dst))
		return FOURRD_ENTRY_NO_ROUTE;
	if (unlikely(!fourrd_entry_fits(e)))
		return fourrd_send_oversize(e, steering);
	return unlikely(fourrd_entry_needs_segments(e)) ? fourrd_enter_segments(e) :
							  fourrd_entry_send(e);
}

/*
 * It calls itself for each segment, with the @hop of the whole packet, and once more if it
 * reassembles or clears DF; no deeper.
 */
static void fourrd_entry_enter(const struct fourrd_config *cfg, struct sk_buff *skb,
			       const struct fourrd_steering *steering, struct fourrd_hop hop)
{
	struct fourrd_entry e = { .cfg = cfg, .skb = skb, .hop = hop };
	enum fourrd_verdict verdict = fourrd_entry_cross(&e, steering);

	if (likely(verdict == FOURRD_TAKEN))
		return;
	if (cfg->nat.ops &&
	    (verdict == FOURRD_ENTRY_NOT_OWN_ADDRESS || verdict == FOURRD_ENTRY_NOT_OWN_PORT))
		cfg->nat.ops->forget(e.skb);
	fourrd_icmp_refuse(&e, verdict);
	fourrd_drop(cfg->link, e.skb, verdict);
}

/* Go on with a packet that the fragment table has released. */
void fourrd_entry_resume(struct fourrd_link *link, struct sk_buff *skb,
			 const struct fourrd_steering *steering)
{
	const struct fourrd_config *cfg;

	rcu_read_lock();
	cfg = rcu_dereference(link->config);
	/* Pairs with fourrd_underlay_attach(). */
	if (likely(smp_load_acquire(&cfg->underlay) != FOURRD_UNDERLAY_NONE))
		fourrd_entry_enter(cfg, skb, steering, (struct fourrd_hop){});
	else
		fourrd_drop(link, skb, FOURRD_ENTRY_UNCONFIGURED);
	rcu_read_unlock();
}

netdev_tx_t fourrd_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct fourrd_link *link = netdev_priv(dev);

	/* One of its tunnel packets has come back, straight away or inside another tunnel. */
	if (unlikely(__this_cpu_read(link->pcpu->in_output)))
		fourrd_drop(link, skb, FOURRD_ENTRY_LOOP);
	else
		fourrd_entry_resume(link, skb, NULL);
	return NETDEV_TX_OK;
}
