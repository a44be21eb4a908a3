/* SPDX-License-Identifier: GPL-2.0 */
/* Clamping the MSS of TCP. */
#ifndef FOURRD_MSS_H
#define FOURRD_MSS_H

#include <net/ip.h>
#include <net/tcp.h>

#include "ops.h"

void fourrd_mss_clamp(const struct fourrd_nat_plan *plan, struct sk_buff *skb);

/* For any IPv4 packet that crosses the link. */
static inline void fourrd_mss_check(const struct fourrd_nat_plan *plan, struct sk_buff *skb)
{
	const struct iphdr *ip = ip_hdr(skb);
	const u8 *flags;
	u8 copy;

	if (ip->protocol != IPPROTO_TCP || ip->frag_off & htons(IP_OFFSET))
		return;
	flags = skb_header_pointer(skb, ip_hdrlen(skb) + 13, 1, &copy);
	if (flags && unlikely(*flags & TCPHDR_SYN))
		fourrd_mss_clamp(plan, skb);
}

#endif /* FOURRD_MSS_H */
