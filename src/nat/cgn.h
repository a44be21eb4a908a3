/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The provider's stateful NAT: NAT64+, NAT64 and AFTR.
 *
 * Each client host gets a private IPv4 address that stands in for it inside the node.  The link
 * exchanges one for the other and knows nothing of ports, and conntrack maps inside addresses to
 * the pool as any NAT44 would.  So clients whose own addresses overlap never meet.
 */
#ifndef FOURRD_NAT_CGN_H
#define FOURRD_NAT_CGN_H

#include <linux/xarray.h>

#include "block.h"
#include "hooks.h"

#define FOURRD_HOSTS	BIT(FOURRD_HOST_BITS)

/* RFC 6146 section 4 */
#define UDP_DEFAULT	(300 * HZ)
#define ICMP_DEFAULT	(60 * HZ)
#define TCP_TRANS	(240 * HZ)
#define TCP_EST		(7200 * HZ)

/* Links of one namespace may share a pool, so they all look here for who has a block. */
struct fourrd_holder_key {
	const struct net *net;
	__be32 addr;
	u32 block;
};

/**
 * struct fourrd_subscriber - the hosts of one IPv6 prefix, and their block
 * @by_prefix: in its CGN
 * @prefix: its key there
 * @by_block: in the table of holders
 * @holds: its key there
 * @cgn: whose it is
 * @number: its place in the CGN's array, and in its inside addresses
 * @since: when it got its block
 * @busy: when it was last seen to have flows, in jiffies
 * @hosts: under the CGN's lock, as are the next three
 * @taken: the host numbers that are in use, or are being retired
 * @next_host: where the search for one begins
 * @retired: its place among those that wait for a grace period
 * @leaving: it is on that list, and takes no flows
 * @block: its ports and flows
 * @rcu: for freeing it
 */
struct fourrd_subscriber {
	struct rhash_head by_prefix;
	struct fourrd_addr6 prefix;
	struct rhash_head by_block;
	struct fourrd_holder_key holds;
	struct fourrd_running_cgn *cgn;
	u32 number;
	time64_t since;
	unsigned long busy;
	struct list_head hosts;
	DECLARE_BITMAP(taken, FOURRD_HOSTS);
	u8 next_host;
	struct list_head retired;
	bool leaving;
	struct fourrd_block block;
	struct rcu_head rcu;
};

struct fourrd_host {
	struct rhash_head by_client;
	struct fourrd_client client;
	struct rhash_head by_inside_addr;
	u32 inside_addr;
	struct fourrd_subscriber *subscriber;
	unsigned long sent;	/* when it last did, in jiffies */
	unsigned long seen;	/* the same, or when it was last seen to have flows */
	union {
		struct list_head list;
		struct rcu_head rcu;
	};
};

/**
 * struct fourrd_running_cgn - it passes from one configuration to the next while its layout stays
 * @inside: the inside addresses
 * @subscriber_mask: what makes a subscriber of an address
 * @terms: the settings of the newest configuration, which keeps them alive
 * @plan: that configuration's; only what stays from one to the next is used
 * @mode: the link's
 * @net: the link's namespace
 * @hosts: by client
 * @inside_addrs: the same by inside address
 * @prefixes: the subscribers
 * @numbers: the same by number
 * @groups: for all blocks
 * @reserved: no port but those beyond a block's end
 * @lock: for adding to the tables and removing from them
 * @open: it may take subscribers; not while its predecessor's flows last
 * @n_subscribers: how many it has
 * @next_number: where the search for a number begins
 * @next_block: and that for a block, so that each rests as long as it can
 * @full_since: when that was last in vain, in jiffies, or 0
 * @users: configurations
 * @successor: the CGN that replaces it
 * @list: among all CGNs, under RTNL
 * @sweeper: takes back what is idle
 * @hooks: its own
 */
struct fourrd_running_cgn {
	struct fourrd_prefix4 inside;
	struct fourrd_addr6 subscriber_mask;
	const struct fourrd_cgn __rcu *terms;
	struct fourrd_nat_plan plan;
	u8 mode;
	struct net *net;
	struct rhashtable hosts, inside_addrs, prefixes;
	struct xarray numbers;
	struct rhashtable groups;
	struct fourrd_reserved reserved;
	spinlock_t lock;	/* see above */
	bool open;
	u32 n_subscribers;
	u32 next_number;
	u32 next_block;
	unsigned long full_since;
	u32 users;
	struct fourrd_running_cgn *successor;
	struct list_head list;
	struct delayed_work sweeper;
	struct fourrd_hooks hooks;
};

/* cgn.c: its life. */

void *fourrd_cgn_start(const struct fourrd_nat_plan *plan, void *old,
		       struct netlink_ext_ack *extack);
void fourrd_cgn_stop(void *cgn);
void fourrd_cgn_free(void *cgn);
bool fourrd_cgn_usage(void *cgn, struct fourrd_nat_usage *usage);

/* cgn_subscribers.c: giving blocks and taking them back.  Getting and retiring need the lock. */

int fourrd_holders_init(void);
void fourrd_holders_exit(void);
int fourrd_subscribers_init(struct fourrd_running_cgn *cgn);
enum fourrd_verdict fourrd_subscriber_get(struct fourrd_running_cgn *cgn, struct fourrd_addr6 addr,
					  struct fourrd_subscriber **found);
void fourrd_subscriber_retire(struct fourrd_subscriber *s);
void fourrd_subscriber_free(struct fourrd_subscriber *s);
struct fourrd_subscriber *fourrd_holder_of(const struct fourrd_running_cgn *cgn, __be32 addr,
					   u16 port);
bool fourrd_next_block(void *cgn, unsigned long *place, struct fourrd_block_info *info);

/* cgn_hosts.c: giving inside addresses and taking them back. */

int fourrd_hosts_init(struct fourrd_running_cgn *cgn);
void fourrd_hosts_destroy(struct fourrd_running_cgn *cgn);
enum fourrd_verdict fourrd_inside_addr(void *cgn, const struct fourrd_client *client, bool begin,
				       u32 *inside_addr);
bool fourrd_client_of(void *cgn, u32 inside_addr, struct fourrd_client *client);
struct fourrd_subscriber *fourrd_subscriber_of(struct fourrd_running_cgn *cgn, __be32 inside_addr);
void fourrd_hosts_sweep(struct fourrd_running_cgn *cgn, const struct fourrd_cgn *terms,
			bool new_terms);

/* cgn_packets.c */

extern const struct fourrd_hooks fourrd_cgn_hooks;

#endif /* FOURRD_NAT_CGN_H */
