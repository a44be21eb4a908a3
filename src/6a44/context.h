/* SPDX-License-Identifier: GPL-2.0 */
/* What a link's packets and its client work with.  Calls go one way: exit, client, entry, stats. */
#ifndef SIXA44_CONTEXT_H
#define SIXA44_CONTEXT_H

#include <linux/netdevice.h>
#include <linux/seqlock.h>
#include <linux/u64_stats_sync.h>
#include <net/netns/generic.h>
#include <net/sock.h>
#include <4rd/6a44.h>

#include "rate.h"

#define SIXA44_UNDERLAY_NONE	(-1)

struct sixa44_pcpu {
	struct u64_stats_sync syncp;
	u64_stats_t counters[SIXA44_COUNTER_END];
	struct fourrd_rate icmp_rate;
	bool sending;
};

/* Checked whole, never changed, and replaced under RCU. */
struct sixa44_config {
	struct rcu_head rcu;
	struct sixa44_settings set;
};

/**
 * struct sixa44_link - the private part of the device
 * @dev: the device
 * @config: its settings
 * @pcpu: its counters
 * @list: in its namespace's list, while it is up
 * @sk: port W, while it is up and its underlay exists
 * @lock: covers @machine and @confirmed
 * @machine: a client's state
 * @confirmed: a relay has vouched for the address since @work last ran
 * @work: runs the machine, and alone writes the carrier and what follows
 * @shown: the address that the stack has been given
 * @gateway: the first hop toward the relay
 */
struct sixa44_link {
	struct net_device *dev;
	struct sixa44_config __rcu *config;
	struct sixa44_pcpu __percpu *pcpu;
	struct list_head list;
	struct sock __rcu *sk;

	seqlock_t lock;
	struct sixa44_machine machine;
	bool confirmed;

	struct delayed_work work;
	struct fourrd_addr6 shown;
	__be32 gateway;
};

extern unsigned int sixa44_net_id;

/* The links of a namespace that are up.  RTNL writes it, and RCU reads it. */
static inline struct list_head *sixa44_links(const struct net *net)
{
	return net_generic(net, sixa44_net_id);
}

#define sixa44_dereference(p) \
	rcu_dereference_check(p, rcu_read_lock_bh_held() || lockdep_rtnl_is_held())

static inline const struct sixa44_settings *sixa44_settings(const struct sixa44_link *link)
{
	return &sixa44_dereference(link->config)->set;
}

/* Its index, 0 for any, or SIXA44_UNDERLAY_NONE. */
static inline int sixa44_underlay(const struct sixa44_link *link)
{
	const struct sock *sk = sixa44_dereference(link->sk);

	return sk ? sk->sk_bound_dev_if : SIXA44_UNDERLAY_NONE;
}

/* A relay needs none, and does not touch the lock. */
static inline void sixa44_read_self(const struct sixa44_link *link,
				    const struct sixa44_settings *set, struct sixa44_self *self)
{
	unsigned int seq;

	if (sixa44_is_relay(set))
		return;
	do {
		seq = read_seqbegin(&link->lock);
		*self = link->machine.self;
	} while (read_seqretry(&link->lock, seq));
}

/* exit.c */
extern struct xfrm_tunnel sixa44_site_handler;
struct socket *sixa44_socket_open(struct sixa44_link *link, int underlay);

/* client.c */
void sixa44_client_init(struct sixa44_link *link);
void sixa44_client_restart(struct sixa44_link *link, bool afresh);
void sixa44_client_wake(struct sixa44_link *link);
void sixa44_client_stop(struct sixa44_link *link);
enum sixa44_verdict sixa44_client_hear(struct sixa44_link *link, const u8 *bubble);

/* entry.c */
struct rtable *sixa44_route(const struct sixa44_link *link, const struct sixa44_ends *ends,
			    struct flowi4 *fl4);
void sixa44_send(struct sixa44_link *link, struct sk_buff *skb, const struct sixa44_ends *ends);
void sixa44_send_bubble(struct sixa44_link *link, const struct sixa44_ends *ends, const u8 *bubble,
			u32 len);
netdev_tx_t sixa44_xmit(struct sk_buff *skb, struct net_device *dev);

/* stats.c.  The writers run with bottom halves off. */
extern const struct ethtool_ops sixa44_ethtool_ops;
void sixa44_get_stats64(struct net_device *dev, struct rtnl_link_stats64 *stats);
void sixa44_drop(struct sixa44_link *link, struct sk_buff *skb, enum sixa44_verdict why);

static inline void sixa44_count(struct sixa44_link *link, enum sixa44_verdict counter, u32 n)
{
	struct sixa44_pcpu *pcpu = this_cpu_ptr(link->pcpu);

	u64_stats_update_begin(&pcpu->syncp);
	u64_stats_add(&pcpu->counters[counter], n);
	u64_stats_update_end(&pcpu->syncp);
}

static inline bool sixa44_may_err(struct sixa44_link *link, const struct sixa44_settings *set,
				  bool too_big, u32 who)
{
	return fourrd_rate_allow(&this_cpu_ptr(link->pcpu)->icmp_rate, set->icmp_rate, too_big,
				 who);
}

#endif /* SIXA44_CONTEXT_H */
