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

#include <linux/rhashtable.h>
#include <linux/timerqueue.h>
#include <linux/xarray.h>

#include "flow.h"
#include "hooks.h"

#define FOURRD_HOSTS	BIT(FOURRD_HOST_BITS)

/* RFC 6146 section 4 */
#define UDP_DEFAULT	(300 * HZ)
#define ICMP_DEFAULT	(60 * HZ)
#define TCP_TRANS	(240 * HZ)
#define TCP_EST		(7200 * HZ)

/* What one packet may spend on making room: 1 to look at a session, and more to end it. */
#define FOURRD_BUDGET	256
#define FOURRD_END_COST	8

/**
 * struct fourrd_cgn_net - what the CGNs of a namespace share
 * @lock: for giving blocks and taking them back, in any of them
 * @cgns: all of them; a change needs both @lock and RTNL
 * @n_sessions: how many they have together
 */
struct fourrd_cgn_net {
	spinlock_t lock;	/* see above */
	struct list_head cgns;
	atomic_t n_sessions;
};

/* Links of one namespace may share a pool, so they all look here for who has a block. */
struct fourrd_holder_key {
	const struct net *net;
	__be32 addr;
	u32 block;
};

/**
 * struct fourrd_sessions - those of a subscriber that were opened from one side
 * @held: those whose conntrack entry is held, the longest unchecked first
 * @pending: those whose first packet is still on its way, newest first
 * @n: how many are on both lists
 * @n_pending: how many are on @pending
 */
struct fourrd_sessions {
	struct list_head held;
	struct list_head pending;
	u32 n;
	u32 n_pending;
};

/**
 * struct fourrd_subscriber - the hosts of one IPv6 prefix, and their block
 * @by_prefix: in its CGN
 * @prefix: its key there
 * @by_block: in the table of holders
 * @holds: its key there
 * @cgn: whose it is
 * @number: its place in the CGN's array, and in its inside addresses
 * @first_port: of its block
 * @since: when it got its block
 * @busy: when the sweeper last saw it have sessions, in jiffies
 * @retired: its place among those that wait for a grace period
 * @rcu: for freeing it
 * @lock: for all that follows, and for its hosts, mappings and sessions
 * @leaving: it is on the list of @retired, and takes no hosts or sessions
 * @next_host: where the search for a host number begins
 * @taken: the host numbers that are in use, or are being retired
 * @hosts: oldest first
 * @outbound: the sessions that it opened
 * @inbound: those that others opened
 * @deadlines: the held sessions, by when conntrack was last due to end them
 * @busy_ports: the mappings of each class, the longest unchecked first
 * @spare_ports: those that may be needed no longer, as a session of theirs has finished
 * @used: for each class, a bitmap of the ports in use, with the bits beyond the last one set
 */
struct fourrd_subscriber {
	struct rhash_head by_prefix;
	struct fourrd_addr6 prefix;
	struct rhash_head by_block;
	struct fourrd_holder_key holds;
	struct fourrd_running_cgn *cgn;
	u32 number;
	u16 first_port;
	time64_t since;
	unsigned long busy;
	struct list_head retired;
	struct rcu_head rcu;
	spinlock_t lock;	/* see above */
	bool leaving;
	u8 next_host;
	DECLARE_BITMAP(taken, FOURRD_HOSTS);
	struct list_head hosts;
	struct fourrd_sessions outbound, inbound;
	struct timerqueue_head deadlines;
	struct list_head busy_ports[FOURRD_CLASSES];
	struct list_head spare_ports[FOURRD_CLASSES];
	unsigned long used[];
};

struct fourrd_host {
	struct rhash_head by_client;
	struct fourrd_client client;
	struct rhash_head by_inside_addr;
	u32 inside_addr;
	bool gone;		/* it is in the tables no longer */
	struct fourrd_subscriber *subscriber;
	unsigned long sent;	/* when it last did, in jiffies */
	unsigned long seen;	/* the same, or when it was last seen to have sessions */
	struct list_head mappings;
	union {
		struct list_head list;
		struct rcu_head rcu;
	};
};

/* An address and a port.  @proto is the protocol inside, and the class outside. */
struct fourrd_endpoint {
	__be32 addr;
	u16 port;
	u16 proto;
};

/**
 * struct fourrd_mapping - the outside port of one socket; it lasts as long as its sessions do
 * @by_inside: in its CGN
 * @inside: the socket, and its key there
 * @by_outside: in its CGN
 * @outside: its key there
 * @subscriber: whose it is
 * @sessions: the outbound ones first
 * @in_class: on a list of its subscriber.  Empty once it has given up its port.
 * @of_host: on its host's list
 * @rcu: for freeing it
 */
struct fourrd_mapping {
	struct rhash_head by_inside;
	struct fourrd_endpoint inside;
	struct rhash_head by_outside;
	struct fourrd_endpoint outside;
	struct fourrd_subscriber *subscriber;
	struct list_head sessions;
	struct list_head in_class;
	union {
		struct list_head of_host;
		struct rcu_head rcu;
	};
};

/**
 * struct fourrd_session - one flow of conntrack, as its subscriber knows it
 * @deadline: among its subscriber's, once it is held; in 64-bit jiffies
 * @of_side: on a list of &struct fourrd_sessions
 * @of_mapping: on its mapping's list
 * @mapping: the port that it uses
 * @ct: the entry; until it is held, only to compare with
 * @made: when, in jiffies
 * @inbound: somebody else opened it
 * @held: it has a reference to @ct
 */
struct fourrd_session {
	struct timerqueue_node deadline;
	struct list_head of_side;
	struct list_head of_mapping;
	struct fourrd_mapping *mapping;
	struct nf_conn *ct;
	u32 made;
	bool inbound;
	bool held;
};

/* Conntrack's timeout policies for the sessions. */
struct fourrd_timeouts {
	struct nf_ct_timeout *tcp, *udp, *icmp;
};

/**
 * struct fourrd_running_cgn - it passes from one configuration to the next while its layout stays
 * @inside: the inside addresses
 * @inside_net: the same in network order, with @inside_mask
 * @inside_mask: see above
 * @closed: its link has let go of it, and its hooks are going
 * @subscriber_len: how many bits of an address make a subscriber
 * @block_size: how many ports a block has
 * @terms: the settings of the newest configuration, which keeps them alive
 * @plan: that configuration's; only what stays from one to the next is used
 * @mode: the link's
 * @net: the link's namespace
 * @shared: with the other CGNs there.  Its lock covers @open to @next_block.
 * @hosts: by client
 * @inside_addrs: the same by inside address
 * @prefixes: the subscribers
 * @numbers: the same by number
 * @sockets: the mappings by their inside
 * @ports: the same by their outside
 * @timeouts: its policies
 * @open: it may take subscribers; not while its predecessor's flows last
 * @n_subscribers: how many it has
 * @next_number: where the search for a number begins
 * @given: a bitmap of the pool's blocks that this link or another has given
 * @n_blocks: its size
 * @next_block: where the search in it begins, so that each block rests as long as it can
 * @users: configurations
 * @successor: the CGN that replaces it
 * @list: among those of @shared
 * @sweeper: takes back what is idle
 * @hooks: its own
 */
struct fourrd_running_cgn {
	struct fourrd_prefix4 inside;
	__be32 inside_net, inside_mask;
	bool closed;
	u8 subscriber_len;
	u32 block_size;
	const struct fourrd_cgn __rcu *terms;
	struct fourrd_nat_plan plan;
	u8 mode;
	struct net *net;
	struct fourrd_cgn_net *shared;
	struct rhashtable hosts, inside_addrs, prefixes;
	struct xarray numbers;
	struct rhashtable sockets, ports;
	struct fourrd_timeouts timeouts;
	bool open;
	u32 n_subscribers;
	u32 next_number;
	unsigned long *given;
	u32 n_blocks;
	u32 next_block;
	u32 users;
	struct fourrd_running_cgn *successor;
	struct list_head list;
	struct delayed_work sweeper;
	struct fourrd_hooks hooks;
};

static inline unsigned long *fourrd_used_ports(struct fourrd_subscriber *s, int class)
{
	return s->used + class * BITS_TO_LONGS(s->cgn->block_size);
}

static inline u32 fourrd_sessions_count(const struct fourrd_subscriber *s)
{
	return READ_ONCE(s->outbound.n) + READ_ONCE(s->inbound.n);
}

/* cgn.c: its life. */

int fourrd_cgns_init(void);
void fourrd_cgns_exit(void);
void *fourrd_cgn_start(const struct fourrd_nat_plan *plan, void *old,
		       struct netlink_ext_ack *extack);
void fourrd_cgn_stop(void *cgn);
void fourrd_cgn_free(void *cgn);
bool fourrd_cgn_usage(void *cgn, struct fourrd_nat_usage *usage);

/* cgn_packets.c: the hooks. */

extern const struct fourrd_hooks fourrd_cgn_hooks;

/* cgn_hosts.c: giving inside addresses and taking them back. */

extern const struct rhashtable_params fourrd_client_params, fourrd_inside_addr_params;

enum fourrd_verdict fourrd_inside_addr(void *cgn, const struct fourrd_client *client, bool begin,
				       u32 *inside_addr);
bool fourrd_client_of(void *cgn, u32 inside_addr, struct fourrd_client *client);
bool fourrd_next_host(void *cgn, unsigned long *place, struct fourrd_host_info *info);
struct fourrd_host *fourrd_host_at(struct fourrd_running_cgn *cgn, __be32 inside_addr);
void fourrd_hosts_sweep(struct fourrd_running_cgn *cgn, const struct fourrd_cgn *terms,
			bool new_terms);

/* cgn_subscribers.c: making subscribers and ending them. */

extern const struct rhashtable_params fourrd_prefix_params;

enum fourrd_verdict fourrd_subscriber_get(struct fourrd_running_cgn *cgn, struct fourrd_addr6 addr,
					  struct fourrd_subscriber **found);
void fourrd_subscriber_retire(struct fourrd_subscriber *s);
void fourrd_subscriber_free(struct fourrd_subscriber *s);
bool fourrd_next_block(void *cgn, unsigned long *place, struct fourrd_block_info *info);

/* cgn_pool.c: which blocks are free. */

int fourrd_holders_init(void);
void fourrd_holders_exit(void);
struct fourrd_subscriber *fourrd_holder_of(const struct fourrd_running_cgn *cgn, __be32 addr,
					   u16 port);
int fourrd_pool_set(struct fourrd_running_cgn *cgn, const struct fourrd_cgn *terms);
enum fourrd_verdict fourrd_pool_take(struct fourrd_subscriber *s);
void fourrd_pool_return(struct fourrd_subscriber *s);

/* cgn_admit.c: whether a new flow may begin, and on which port.  These take the lock. */

enum fourrd_verdict fourrd_admit_outbound(struct fourrd_host *host, struct nf_conn *ct, u16 *port);
bool fourrd_admit_inbound(struct fourrd_subscriber *s, struct nf_conn *ct,
			  struct fourrd_endpoint *socket);

/* cgn_sessions.c: a subscriber's mappings and sessions.  The caller has its lock. */

extern const struct rhashtable_params fourrd_socket_params, fourrd_port_params;

void fourrd_sessions_init(struct fourrd_subscriber *s);
struct fourrd_mapping *fourrd_mapping_of(struct fourrd_running_cgn *cgn,
					 const struct nf_conntrack_tuple *from_socket);
struct fourrd_mapping *fourrd_mapping_at(struct fourrd_subscriber *s, int class, u16 port);
bool fourrd_mapping_give_way(struct fourrd_mapping *m, int *budget);
bool fourrd_session_add_first(struct fourrd_host *host, struct nf_conn *ct, u16 port);
bool fourrd_session_add(struct fourrd_mapping *m, struct nf_conn *ct, bool inbound);
bool fourrd_session_hold(struct fourrd_sessions *side, struct nf_conn *ct, u16 port, u32 timeout);
bool fourrd_session_is_spare(const struct fourrd_session *session);
void fourrd_session_end(struct fourrd_session *session);
void fourrd_sessions_check(struct fourrd_sessions *side, u32 n);
bool fourrd_sessions_expire(struct fourrd_subscriber *s);
bool fourrd_sessions_end_of(struct fourrd_host *host);

/* cgn_timeouts.c */

int fourrd_timeouts_init(struct fourrd_timeouts *timeouts);
void fourrd_timeouts_destroy(struct fourrd_timeouts *timeouts, struct net *net);
void fourrd_timeouts_attach(struct fourrd_timeouts *timeouts, struct nf_conn *ct);

#endif /* FOURRD_NAT_CGN_H */
