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
#define FOURRD_NAT_ABI		2

/*
 * In role nat the link gives its IPv4 packets this type, which the stack does not forward, and the
 * NAT's first hook makes it PACKET_HOST.  So a packet that is still in a queue when the NAT goes
 * cannot leave with its inside address.
 */
#define FOURRD_PACKET_UNCLAIMED	PACKET_MULTICAST

struct fourrd_block_info {
	struct fourrd_prefix6 subscriber;
	u32 addr;
	u16 first, last;
	time64_t since;
	time64_t until;		/* 0 unless it has just been taken back */
	u32 hosts, flows;
};

struct fourrd_host_info {
	struct fourrd_client client;
	u32 inside_addr;
};

/**
 * struct fourrd_nat_plan - what a NAT is to do; all of it outlives the NAT
 * @dev: the link
 * @dom: its complete domain, with its CGN in role nat
 * @forwards: the port forwards, or NULL
 * @n_forwards: how many
 * @route_mtu: what "pmtu auto" stands for at the moment
 * @count_drop: count a packet that the NAT is going to drop, and perhaps tell its sender
 * @announce: tell listeners that a block is given or taken back; calls must not overlap
 */
struct fourrd_nat_plan {
	struct net_device *dev;
	const struct fourrd_domain *dom;
	struct fourrd_forward *forwards;
	u32 n_forwards;
	const u32 *route_mtu;
	void (*count_drop)(struct net_device *dev, struct sk_buff *skb, enum fourrd_verdict why);
	void (*announce)(struct net_device *dev, const struct fourrd_block_info *block);
};

/* Each protocol has the ports to itself, but the rare ones share. */
enum fourrd_port_class {
	FOURRD_CLASS_TCP,
	FOURRD_CLASS_UDP,
	FOURRD_CLASS_ICMP,
	FOURRD_CLASS_OTHER,
	FOURRD_CLASSES
};

/* Of a CE's ports, or in the first class of a CGN's blocks. */
struct fourrd_nat_usage {
	u32 total;
	u32 used[FOURRD_CLASSES];
};

/**
 * struct fourrd_nat_kind - the life of one kind of NAT; all of these need RTNL
 * @start: begin to translate, and take over the flows of @old, one of the same
 *	kind or NULL, if they still fit.  It returns an error pointer if it fails.
 *	If it succeeds, @old must be stopped and freed.
 * @stop: take no more packets
 * @free: a grace period after that; flows that no successor has are ended
 * @usage: false if nothing is given out
 */
struct fourrd_nat_kind {
	void *(*start)(const struct fourrd_nat_plan *plan, void *old,
		       struct netlink_ext_ack *extack);
	void (*stop)(void *nat);
	void (*free)(void *nat);
	bool (*usage)(void *nat, struct fourrd_nat_usage *usage);
};

/**
 * struct fourrd_nat_ops - all but the first three are for RCU readers
 * @abi: FOURRD_NAT_ABI
 * @ce: a CE's NAT
 * @cgn: that of role nat
 * @forget: the link has refused this packet's source, so its flow has to begin anew
 * @inside_addr: find a client's inside address, or give it one if it may @begin
 * @client_of: the reverse; false if nobody has @inside_addr
 * @next_block: describe the block at or after *@place, and set that to its place
 * @next_host: the same for a client host
 */
struct fourrd_nat_ops {
	u32 abi;
	struct fourrd_nat_kind ce;
	struct fourrd_nat_kind cgn;
	void (*forget)(struct sk_buff *skb);
	enum fourrd_verdict (*inside_addr)(void *cgn, const struct fourrd_client *client,
					   bool begin, u32 *inside_addr);
	bool (*client_of)(void *cgn, u32 inside_addr, struct fourrd_client *client);
	bool (*next_block)(void *cgn, unsigned long *place, struct fourrd_block_info *info);
	bool (*next_host)(void *cgn, unsigned long *place, struct fourrd_host_info *info);
};

extern const struct fourrd_nat_ops fourrd_nat_ops;

#endif /* FOURRD_NAT_OPS_H */
