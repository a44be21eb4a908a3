/* SPDX-License-Identifier: GPL-2.0 */
/* A link's NAT as netlink attributes. */
#ifndef KERNEL_NAT_H
#define KERNEL_NAT_H

#include "attr.h"
#include "file/forward.h"

/* The most that nat_put() adds to a message. */
#define NAT_SIZE(cfg) \
	(((cfg)->forwards.n + (cfg)->cgn.n_clients + (cfg)->cgn.n_pools + FOURRD_NAT_A_MAX) * 48)

struct nat_state {
	bool on;
	bool shared;		/* it is running on a shared address, and the rest is known */
	u32 ports;
	u32 used_tcp, used_udp, used_icmp;
	u32 blocks, used_blocks;	/* of role nat; 0 unless it is running */
};

/* See enum fourrd_block_attr. */
struct nat_block {
	struct fourrd_prefix6 subscriber;
	u32 addr;
	u16 first, last;
	u64 since, until;
	u32 hosts, flows;
};

/* See enum fourrd_host_attr. */
struct nat_host {
	struct fourrd_addr6 addr6;
	u32 inside_addr;
	u32 inner;
};

/* FOURRD_A_NAT, if @cfg wants a NAT. */
void nat_put(struct nlmsghdr *nlh, const struct config *cfg);
/* From FOURRD_A_NAT, which may be NULL. */
void nat_get_config(const struct nlattr *nest, struct config *cfg);
void nat_get_state(const struct nlattr *nest, struct nat_state *state);
struct nat_block nat_get_block(const struct nlattr *nest);
struct nat_host nat_get_host(const struct nlattr *nest);

#endif /* KERNEL_NAT_H */
