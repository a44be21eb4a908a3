// SPDX-License-Identifier: GPL-2.0
/* Clamping the MSS of TCP, for hosts whose path MTU discovery is broken. */

#include "mss.h"

/* Return: where the value of the MSS option is in a TCP header of @len bytes, or 0. */
static u32 fourrd_find_mss(const u8 *tcp, u32 len)
{
	u32 at = sizeof(struct tcphdr);

	while (at + TCPOLEN_MSS <= len && tcp[at] != TCPOPT_EOL) {
		if (tcp[at] == TCPOPT_MSS && tcp[at + 1] == TCPOLEN_MSS)
			return at + 2;
		at += tcp[at] == TCPOPT_NOP ? 1 : max_t(u8, tcp[at + 1], 2);
	}
	return 0;
}

/* For a SYN. */
void fourrd_mss_clamp(const struct fourrd_nat_plan *plan, struct sk_buff *skb)
{
	u32 mss = fourrd_domain_mtu(plan->dom, READ_ONCE(*plan->route_mtu)) -
		  sizeof(struct iphdr) - sizeof(struct tcphdr);
	u32 start = ip_hdrlen(skb), len, at;
	struct tcphdr *tcp;
	u16 old, new = mss;

	if (skb_ensure_writable(skb, start + sizeof(*tcp)))
		return;
	len = ((struct tcphdr *)(skb->data + start))->doff * 4;
	if (skb_ensure_writable(skb, start + len))
		return;
	tcp = (struct tcphdr *)(skb->data + start);
	at = fourrd_find_mss((u8 *)tcp, len);
	old = fourrd_get16((u8 *)tcp + at);
	if (!at || old <= mss)
		return;
	fourrd_put16((u8 *)tcp + at, mss);
	/* At an odd offset the two bytes count the other way round. */
	if (at & 1) {
		old = swab16(old);
		new = swab16(new);
	}
	inet_proto_csum_replace2(&tcp->check, skb, htons(old), htons(new), false);
}
