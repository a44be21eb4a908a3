// SPDX-License-Identifier: GPL-2.0
/* Mode 4rd on an sk_buff.  The CNP keeps checksums valid, so the payload is not touched. */

#include "path.h"

/* the IPv4 stack cannot use 0.0.0.0, so at each end another address stands in for it. */
static enum fourrd_verdict fourrd_pack_4rd(struct fourrd_entry *e)
{
	if (unlikely(e->cfg->dom.self.unspecified || e->inside_addr))
		fourrd_readdress(e->skb, FOURRD_IP4_HLEN, &e->ip4,
				 e->inside_addr ?: ntohl(ip_hdr(e->skb)->saddr), 0);
	fourrd_strip_ip4(e);
	return FOURRD_OK;
}

static enum fourrd_verdict fourrd_unpack_4rd(struct fourrd_exit *x)
{
	if (unlikely(x->cfg->dom.self.unspecified))
		fourrd_readdress(x->skb, x->ip6.hlen, &x->ip4, 0, FOURRD_B4_ADDR);
	else if (unlikely(x->cfg->dom.cgn))
		fourrd_readdress(x->skb, x->ip6.hlen, &x->ip4, 0, x->ip4.saddr);
	/* Table 3: every segment has the ID 0. */
	fourrd_replace_ip6(x, SKB_GSO_TCPV4 | SKB_GSO_TCP_FIXEDID);
	return FOURRD_OK;
}

const struct fourrd_path fourrd_4rd_path = {
	.pack		= fourrd_pack_4rd,
	.unpack		= fourrd_unpack_4rd,
	.gso_types	= FOURRD_GSO_COMMON | SKB_GSO_TCPV6,
	.replaced	= FOURRD_IP4_HLEN,
};
