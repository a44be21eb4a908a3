// SPDX-License-Identifier: GPL-2.0
/* Mode encapsulate on an sk_buff. */

#include <linux/random.h>
#include <net/dsfield.h>
#include <net/ip_tunnels.h>

#include "path.h"

static void set_id(struct iphdr *hdr, u16 id)
{
	if (likely(hdr->id == htons(id)))
		return;
	csum_replace2(&hdr->check, hdr->id, htons(id));
	hdr->id = htons(id);
}

static enum fourrd_verdict pack_encapsulate(struct fourrd_entry *e)
{
	struct sk_buff *skb = e->skb;

	/* Segments would count their IDs up, and out of the port set. */
	if (skb_is_gso(skb) && e->cfg->dom.self.ports.len && !(e->ip4.frag & FOURRD_DF))
		return FOURRD_NEED_SEGMENTS;
	set_id(ip_hdr(skb), e->ip4.id);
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

static enum fourrd_verdict unpack_encapsulate(struct fourrd_exit *x)
{
	struct sk_buff *skb = x->skb;
	struct iphdr *hdr;

	if (unlikely(iptunnel_pull_offloads(skb)))
		return FOURRD_EXIT_NO_MEMORY;
	hdr = skb_pull_rcsum(skb, x->ip6.hlen);
	if (unlikely(hdr->tos != x->ip4.tos))
		ipv4_change_dsfield(hdr, 0, x->ip4.tos);
	set_id(hdr, x->ip4.id);
	return FOURRD_OK;
}

const struct fourrd_path fourrd_encapsulate_path = {
	.pack		= pack_encapsulate,
	.unpack		= unpack_encapsulate,
	.reassembles	= FOURRD_REASSEMBLES_ALL,
	.gso_types	= FOURRD_GSO_COMMON | SKB_GSO_TCPV4 | SKB_GSO_IPXIP6,
};
