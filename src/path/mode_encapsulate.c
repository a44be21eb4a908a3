// SPDX-License-Identifier: GPL-2.0
/* Mode encapsulate on an sk_buff. */

#include <linux/random.h>
#include <net/ip_tunnels.h>

#include "path.h"

static enum fourrd_verdict fourrd_pack_encapsulate(struct fourrd_entry *e)
{
	struct sk_buff *skb = e->skb;

	/* Segments would count their IDs up, and out of the port set. */
	if (skb_is_gso(skb) && e->cfg->dom.self.ports.len && !(e->ip4.frag & FOURRD_DF))
		return FOURRD_NEED_SEGMENTS;
	fourrd_set_id(ip_hdr(skb), e->ip4.id);
	if (unlikely(e->inside_addr)) {
		fourrd_readdress(skb, e->ip4.hlen, &e->ip4, e->inside_addr, e->ip4.daddr);
		fourrd_set_address(ip_hdr(skb), &ip_hdr(skb)->daddr, e->ip4.daddr);
	}
	if (unlikely(e->split)) {
		e->ip6.id = get_random_u32();
		return FOURRD_OK;
	}
	skb->encapsulation = 0;
	if (unlikely(iptunnel_handle_offloads(skb, SKB_GSO_IPXIP6)))
		return FOURRD_ENTRY_NO_MEMORY;
	skb_set_inner_ipproto(skb, IPPROTO_IPIP);
	return FOURRD_OK;
}

static enum fourrd_verdict fourrd_unpack_encapsulate(struct fourrd_exit *x)
{
	struct sk_buff *skb = x->skb;
	struct iphdr *hdr;

	if (unlikely(iptunnel_pull_offloads(skb)))
		return FOURRD_EXIT_NO_MEMORY;
	hdr = skb_pull_rcsum(skb, x->ip6.hlen);
	fourrd_restore_inner(hdr, &x->ip4);
	if (unlikely(x->cfg->dom.cgn)) {
		fourrd_readdress(skb, x->ip4.hlen, &x->ip4, x->inner, x->ip4.saddr);
		fourrd_set_address(hdr, &hdr->saddr, x->ip4.saddr);
	}
	return FOURRD_OK;
}

const struct fourrd_path fourrd_encapsulate_path = {
	.pack		= fourrd_pack_encapsulate,
	.unpack		= fourrd_unpack_encapsulate,
	.reassembles	= FOURRD_REASSEMBLES_ALL,
	.gso_types	= FOURRD_GSO_COMMON | SKB_GSO_TCPV4 | SKB_GSO_IPXIP6,
};
