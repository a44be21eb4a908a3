// SPDX-License-Identifier: GPL-2.0
/* Mode encapsulate on an sk_buff. */

#include <linux/module.h>
#include <linux/random.h>
#include <net/dsfield.h>
#include <net/ip_tunnels.h>
#include <net/ipv6_frag.h>
#include <net/netfilter/ipv6/nf_defrag_ipv6.h>

#include "path.h"
#include "stats.h"

/* Found by name, so that the other modes do not depend on its module. */
static typeof(nf_ct_frag6_gather) *gather;

static int acquire_gather(struct netlink_ext_ack *extack)
{
	typeof(gather) found = symbol_get(nf_ct_frag6_gather);

	if (!found) {
		NL_SET_ERR_MSG(extack, "mode encapsulate needs the module nf_defrag_ipv6: load it");
		return -EOPNOTSUPP;
	}
	WRITE_ONCE(gather, found);
	return 0;
}

static void release_gather(void)
{
	symbol_put(nf_ct_frag6_gather);
}

static enum fourrd_verdict pack_encapsulate(struct fourrd_entry *e)
{
	struct sk_buff *skb = e->skb;
	struct iphdr *hdr = ip_hdr(skb);

	/* Segments would count their IDs up, and out of the port set. */
	if (skb_is_gso(skb) && e->cfg->dom.self.ports.len && !(e->ip4.frag & FOURRD_DF))
		return FOURRD_NEED_SEGMENTS;
	if (unlikely(hdr->id != htons(e->ip4.id))) {
		csum_replace2(&hdr->check, hdr->id, htons(e->ip4.id));
		hdr->id = htons(e->ip4.id);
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

/* RFC 7040 section 7: the tunnel's end reassembles. */
static enum fourrd_verdict admit_encapsulate(struct fourrd_exit *x)
{
	/* Links on different underlays may have the same addresses, but not the same queues. */
	u32 user = (u32)__IP6_DEFRAG_CONNTRACK_BRIDGE_IN + x->cfg->link->dev->ifindex;
	int err;

	if (likely(!x->ip6.has_frag))
		return FOURRD_OK;
	if (skb_is_gso(x->skb))
		return FOURRD_EXIT_MALFORMED;
	err = READ_ONCE(gather)(fourrd_net(x->cfg), x->skb, user);
	if (err == -EINPROGRESS) {
		fourrd_count(x->cfg->link, FOURRD_EXIT_FRAGMENTS);
		return FOURRD_TAKEN;
	}
	return err ? FOURRD_EXIT_REASSEMBLY : FOURRD_REASSEMBLED;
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
	return FOURRD_OK;
}

const struct fourrd_path fourrd_encapsulate_path = {
	.pack		= pack_encapsulate,
	.admit		= admit_encapsulate,
	.unpack		= unpack_encapsulate,
	.acquire	= acquire_gather,
	.release	= release_gather,
	.gso_types	= FOURRD_GSO_COMMON | SKB_GSO_TCPV4 | SKB_GSO_IPXIP6,
};
