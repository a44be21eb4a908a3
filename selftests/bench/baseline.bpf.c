// SPDX-License-Identifier: GPL-2.0
/* What XDP costs with no link: dropping each frame, and routing it. */

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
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

char program_license[] SEC("license") = "GPL";
