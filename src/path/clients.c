// SPDX-License-Identifier: GPL-2.0
/* Role nat: exchanging a client's own addresses for the inside address that IPv4 sees. */

#include "path.h"

/* Make @e what the core sends to a client.  The mode's pack operation changes the sk_buff. */
enum fourrd_verdict fourrd_client_enter(struct fourrd_entry *e)
{
	const struct fourrd_nat_use *nat = &e->cfg->nat;

	if (unlikely(!nat->ops->client_of(nat->running, e->ip4.daddr, &e->client)))
		return FOURRD_ENTRY_NO_SESSION;
	/* only a client that came with the tag is answered with it. */
	if (e->cfg->untagged && e->client.inner)
		e->cfg = e->cfg->untagged;
	e->inside_addr = e->ip4.daddr;
	e->ip4.daddr = e->client.inner;
	e->ip4.client = &e->client.addr6;
	return FOURRD_OK;
}

static enum fourrd_verdict fourrd_client_find(const struct fourrd_config *cfg,
					      const struct fourrd_client *client, bool begin,
					      u32 *inside_addr)
{
	return cfg->nat.ops->inside_addr(cfg->nat.running, client, begin, inside_addr);
}

/* An error may come from a router on the client's side.  It is about the host that it quotes. */
static bool fourrd_quoted_host(const u8 *message, u32 avail, u32 *host)
{
	struct fourrd_ip4 quoted;

	if (avail < FOURRD_ICMP_HLEN ||
	    fourrd_ip4_parse(message + FOURRD_ICMP_HLEN, avail - FOURRD_ICMP_HLEN, &quoted))
		return false;
	*host = quoted.daddr;
	return true;
}

/* For a packet that the core has passed.  The mode's unpack operation changes the sk_buff. */
enum fourrd_verdict fourrd_client_leave(struct fourrd_exit *x)
{
	struct fourrd_client client = { x->ip6.saddr, x->ip4.saddr };
	bool error = x->ip4.l4.error;

	if (unlikely(error)) {
		u32 at = x->ip6.hlen + x->ip4.hlen - x->cfg->path->replaced;

		/* Another fragment could change what it quotes. */
		if (fourrd_is_fragment(x->ip4.frag) ||
		    !fourrd_quoted_host(x->skb->data + at, skb_headlen(x->skb) - at, &client.inner))
			return FOURRD_EXIT_ICMP_QUOTE;
	}
	x->inner = client.inner;
	return fourrd_client_find(x->cfg, &client, !error, &x->ip4.saddr);
}

/* The same for the ICMPv4 @error that has been made of @x.  @ip4 is its header, to be written. */
enum fourrd_verdict fourrd_client_relay(const struct fourrd_exit *x, u8 *error, u32 len,
					struct fourrd_ip4 *ip4)
{
	struct fourrd_client client = { x->ip6.quoted_daddr };
	enum fourrd_verdict verdict;

	error += FOURRD_IP4_HLEN;
	len -= FOURRD_IP4_HLEN;
	if (!fourrd_quoted_host(error, len, &client.inner))
		return FOURRD_EXIT_ICMP_QUOTE;
	verdict = fourrd_client_find(x->cfg, &client, false, &ip4->saddr);
	if (!verdict)
		fourrd_payload_readdress(ip4, client.inner, ip4->saddr, error, len, -1);
	return verdict;
}
