/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the module 4rd_nat does for a link.  4rd finds it by name, and it calls 4rd only through
 * the pointers here, so neither depends on the other.
 */
#ifndef FOURRD_NAT_OPS_H
#define FOURRD_NAT_OPS_H

#include <linux/netdevice.h>
#include <4rd/forward.h>
#include <4rd/mode.h>

#define FOURRD_NAT_MODULE	"4rd_nat"

/* Raise this with any change to what the two modules share. */
#define FOURRD_NAT_ABI		1

struct fourrd_nat;

/**
 * struct fourrd_nat_plan - what a NAT is to do; all of it outlives the NAT
 * @dev: the link
 * @dom: its complete domain
 * @forwards: the port forwards, or NULL
 * @n_forwards: how many
 * @route_mtu: what "pmtu auto" stands for at the moment
 * @count_drop: count a packet that the NAT is going to drop
 */
struct fourrd_nat_plan {
	struct net_device *dev;
	const struct fourrd_domain *dom;
	struct fourrd_forward *forwards;
	u32 n_forwards;
	const u32 *route_mtu;
	void (*count_drop)(struct net_device *dev, const struct sk_buff *skb,
			   enum fourrd_verdict why);
};

/* Each protocol has the ports to itself, but the rare ones share. */
enum fourrd_port_class {
	FOURRD_CLASS_TCP,
	FOURRD_CLASS_UDP,
	FOURRD_CLASS_ICMP,
	FOURRD_CLASS_OTHER,
	FOURRD_CLASSES
};

struct fourrd_nat_usage {
	u32 ports;
	u32 used[FOURRD_CLASSES];
};

/**
 * struct fourrd_nat_ops - all but @forget need RTNL
 * @abi: FOURRD_NAT_ABI
 * @start: begin to translate, and take over the flows of @old if they still fit.
 *	It returns an error pointer if it fails.
 * @stop: take no more packets
 * @free: a grace period after that; flows that no successor has are ended
 * @usage: false if the address is not shared, so that no ports are given out
 * @forget: the link has refused this packet's source, so its flow has to begin anew
 */
struct fourrd_nat_ops {
	u32 abi;
	struct fourrd_nat *(*start)(const struct fourrd_nat_plan *plan, struct fourrd_nat *old);
	void (*stop)(struct fourrd_nat *nat);
	void (*free)(struct fourrd_nat *nat);
	bool (*usage)(struct fourrd_nat *nat, struct fourrd_nat_usage *usage);
	void (*forget)(struct sk_buff *skb);
};

extern const struct fourrd_nat_ops fourrd_nat_ops;

#endif /* FOURRD_NAT_OPS_H */
