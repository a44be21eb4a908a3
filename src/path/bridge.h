/* SPDX-License-Identifier: GPL-2.0 */
/* Living with br_netfilter. */
#ifndef FOURRD_BRIDGE_H
#define FOURRD_BRIDGE_H

#include <linux/netfilter.h>
#include <linux/netfilter_bridge.h>

#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)

/* Is this the early look that br_netfilter gives to IPv6 hooks? */
static inline bool fourrd_is_at_bridge(const struct sk_buff *skb)
{
	const struct nf_bridge_info *bridge = nf_bridge_info_get(skb);

	return bridge && bridge->in_prerouting;
}

bool fourrd_bridge_delivers(const struct sk_buff *skb);
bool fourrd_bridge_show_again(struct sk_buff *skb);

#else

static inline bool fourrd_is_at_bridge(const struct sk_buff *skb)
{
	return false;
}

static inline bool fourrd_bridge_delivers(const struct sk_buff *skb)
{
	return false;
}

static inline bool fourrd_bridge_show_again(struct sk_buff *skb)
{
	return false;
}

#endif

#endif /* FOURRD_BRIDGE_H */
