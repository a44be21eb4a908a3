// SPDX-License-Identifier: GPL-2.0
/* What a packet costs with no link: dropped in XDP, routed in XDP, or sent through ip6_tunnel. */

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/pkt_cls.h>
#include <linux/udp.h>
#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define AF_INET		2
#define AF_INET6	10

SEC("xdp")
int drop(struct xdp_md *ctx)
{
	return XDP_DROP;
}

SEC("xdp")
int route(struct xdp_md *ctx)
{
	struct bpf_fib_lookup fib = { .ifindex = ctx->ingress_ifindex };
	void *end = (void *)(long)ctx->data_end;
	struct ethhdr *eth = (void *)(long)ctx->data;
	struct ipv6hdr *ip6 = (void *)(eth + 1);
	struct iphdr *ip4 = (void *)(eth + 1);
	int is_ipv4;

	if ((void *)(ip6 + 1) > end)
		return XDP_PASS;
	is_ipv4 = eth->h_proto == bpf_htons(ETH_P_IP);
	if (is_ipv4) {
		fib.family = AF_INET;
		fib.tot_len = bpf_ntohs(ip4->tot_len);
		fib.ipv4_src = ip4->saddr;
		fib.ipv4_dst = ip4->daddr;
	} else {
		fib.family = AF_INET6;
		fib.tot_len = bpf_ntohs(ip6->payload_len);
		__builtin_memcpy(fib.ipv6_src, &ip6->saddr, sizeof(fib.ipv6_src));
		__builtin_memcpy(fib.ipv6_dst, &ip6->daddr, sizeof(fib.ipv6_dst));
	}
	if ((is_ipv4 ? ip4->ttl : ip6->hop_limit) <= 1 || bpf_fib_lookup(ctx, &fib, sizeof(fib), 0))
		return XDP_PASS;

	if (is_ipv4) {
		__u32 check = ip4->check + bpf_htons(0x0100);

		ip4->check = check + (check >= 0xffff);
		ip4->ttl--;
	} else {
		ip6->hop_limit--;
	}
	__builtin_memcpy(eth->h_dest, fib.dmac, ETH_ALEN);
	__builtin_memcpy(eth->h_source, fib.smac, ETH_ALEN);
	return bpf_redirect(fib.ifindex, 0);
}

/* For "ip6tnl external": address a UDP packet to its customer under the file map-e of cases.py. */
SEC("tc")
int choose_end(struct __sk_buff *skb)
{
	struct iphdr *ip4 = (void *)(long)skb->data;
	struct udphdr *udp = (void *)(ip4 + 1);
	struct bpf_tunnel_key key = {
		.local_ipv6 = { bpf_htonl(0x3fff0000), bpf_htonl(1), 0, bpf_htonl(1) },
		.tunnel_ttl = 64,
	};
	__u32 addr, psid;

	if ((void *)(udp + 1) > (void *)(long)skb->data_end)
		return TC_ACT_SHOT;
	addr = bpf_ntohl(ip4->daddr);
	psid = bpf_ntohs(udp->dest) >> 4 & 63;
	key.remote_ipv6[0] = bpf_htonl(0x20010db8);
	key.remote_ipv6[1] = bpf_htonl(((addr & 511) << 6 | psid) << 1);
	key.remote_ipv6[2] = bpf_htonl(addr >> 16);
	key.remote_ipv6[3] = bpf_htonl(addr << 16 | psid);
	return bpf_skb_set_tunnel_key(skb, &key, sizeof(key), BPF_F_TUNINFO_IPV6) ? TC_ACT_SHOT :
										    TC_ACT_OK;
}

char program_license[] SEC("license") = "GPL";
