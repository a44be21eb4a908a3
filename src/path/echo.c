// SPDX-License-Identifier: GPL-2.0
/* Pings to the tunnel end of a BR or an AFTR, which need not be an address of any device. */

#include <net/ip6_route.h>

#include "path.h"

/**
 * fourrd_echo_deliver() - have the stack answer an echo request for the link's own end
 * @cfg: the link's configuration
 * @skb: an ICMPv6 packet without extension headers, which goes on as native traffic
 *
 * It gets the route of the loopback address, so the firewall and the sysctls for ICMPv6 apply.
 */
void fourrd_echo_deliver(const struct fourrd_config *cfg, struct sk_buff *skb)
{
	const struct fourrd_settings *set = &cfg->dom.set;
	struct flowi6 fl6 = { .daddr = IN6ADDR_LOOPBACK_INIT };
	struct dst_entry *dst;
	const u8 *type;
	u8 copy;

	if (set->mode != FOURRD_MODE_ENCAPSULATE || set->role == FOURRD_ROLE_CE ||
	    !fourrd_addr6_equal(fourrd_addr6_get(&ipv6_hdr(skb)->daddr), set->local))
		return;
	type = skb_header_pointer(skb, FOURRD_IP6_HLEN, 1, &copy);
	if (!type || *type != ICMPV6_ECHO_REQUEST)
		return;
	dst = ip6_route_output(fourrd_net(cfg), NULL, &fl6);
	if (dst->error || !(container_of(dst, struct rt6_info, dst)->rt6i_flags & RTF_LOCAL)) {
		dst_release(dst);
		return;
	}
	skb_dst_drop(skb);
	skb_dst_set(skb, dst);
}
