// SPDX-License-Identifier: GPL-2.0
/* Mode 4rd on an sk_buff.  The CNP keeps checksums valid, so the payload is not touched. */

#include "path.h"

/* a host cannot use 0.0.0.0, so the link's address stands in for it. */
static noinline void readdress(struct sk_buff *skb, u32 at, const struct fourrd_ip4 *ip4, u32 from,
			       u32 to)
{
	u32 avail = min(skb_headlen(skb) - at, fourrd_l4_room(ip4->proto));

	fourrd_payload_readdress(ip4, from, to, skb->data + at, avail, fourrd_partial(skb, at));
	skb_forward_csum(skb);
}

static enum fourrd_verdict pack_4rd(struct fourrd_entry *e)
{
	if (unlikely(e->cfg->dom.self.unspecified))
		readdress(e->skb, FOURRD_IP4_HLEN, &e->ip4, fourrd_get32(e->skb->data + 12), 0);
	fourrd_strip_ip4(e);
	return FOURRD_OK;
}

static enum fourrd_verdict unpack_4rd(struct fourrd_exit *x)
{
	if (unlikely(x->cfg->dom.self.unspecified))
		readdress(x->skb, x->ip6.hlen, &x->ip4, 0, FOURRD_B4_ADDR);
	/* Table 3: every segment has the ID 0. */
	fourrd_replace_ip6(x, SKB_GSO_TCPV4 | SKB_GSO_TCP_FIXEDID);
	return FOURRD_OK;
}

const struct fourrd_path fourrd_4rd_path = {
	.pack		= pack_4rd,
	.unpack		= unpack_4rd,
	.gso_types	= FOURRD_GSO_COMMON | SKB_GSO_TCPV6,
	.replaced	= FOURRD_IP4_HLEN,
};
