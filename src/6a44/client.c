// SPDX-License-Identifier: GPL-2.0
/* Running a client's state machine, and giving the stack its address and the link's carrier. */

#include <linux/inetdevice.h>
#include <linux/random.h>
#include <net/addrconf.h>
#include <net/route.h>

#include "context.h"

/* Seconds.  It outlasts T2 and all four attempts. */
#define LIFETIME	40
/* Milliseconds.  No notifier tells of a new route, or of the end of duplicate detection. */
#define LOOK_EVERY	2000

static u64 sixa44_now_ms(void)
{
	return jiffies64_to_msecs(get_jiffies_64());
}

static bool sixa44_has_native_address(const struct net_device *dev)
{
	const struct inet6_dev *idev = __in6_dev_get(dev);
	const struct inet6_ifaddr *ifa;

	if (!idev || !netif_running(dev) || !netif_carrier_ok(dev))
		return false;
	list_for_each_entry_rcu(ifa, &idev->addr_list, if_list)
		if (!(READ_ONCE(ifa->flags) & (IFA_F_TENTATIVE | IFA_F_DEPRECATED)) &&
		    sixa44_is_native(fourrd_addr6_get(&ifa->addr)))
			return true;
	return false;
}

/* Two clients must not stand down for each other. */
static bool sixa44_has_native_ipv6(const struct net_device *link_dev)
{
	int vrf = l3mdev_master_ifindex_rcu(link_dev);
	struct net_device *dev;

	for_each_netdev_rcu(dev_net(link_dev), dev)
		if (dev->netdev_ops != link_dev->netdev_ops &&
		    l3mdev_master_ifindex_rcu(dev) == vrf && sixa44_has_native_address(dev))
			return true;
	return false;
}

static u8 sixa44_subnet_len(const struct net_device *dev, __be32 addr)
{
	const struct in_device *in_dev = __in_dev_get_rcu(dev);
	const struct in_ifaddr *ifa;

	if (in_dev)
		in_dev_for_each_ifa_rcu(ifa, in_dev)
			if (ifa->ifa_local == addr)
				return ifa->ifa_prefixlen;
	return 32;
}

/* Return: whether the first hop is another than before. */
static bool sixa44_find_host(struct sixa44_link *link, const struct sixa44_settings *set,
			     struct sixa44_host *host)
{
	const struct sixa44_ends ends = { set->local, set->relay, SIXA44_PORT, SIXA44_PORT,
					  IPPROTO_UDP };
	__be32 before = link->gateway;
	struct flowi4 fl4 = {};
	struct rtable *rt;

	host->native = sixa44_has_native_ipv6(link->dev);
	rt = sixa44_route(link, &ends, &fl4);
	if (!rt)
		return false;
	if (netif_carrier_ok(rt->dst.dev)) {
		host->local.addr = ntohl(fl4.saddr);
		host->local.len = sixa44_subnet_len(rt->dst.dev, fl4.saddr);
	}
	link->gateway = rt_nexthop(rt, 0);
	ip_rt_put(rt);
	return link->gateway != before;
}

/*
 * A module can only offer an address as a router would.  Its lifetime cannot be cut short
 * that way, so one that is withdrawn lingers, deprecated, while CT-4 drops its packets.
 */
static bool sixa44_client_offer(struct net_device *dev, struct fourrd_addr6 address, u32 lifetime)
{
	struct inet6_dev *idev = __in6_dev_get(dev);
	struct prefix_info info = { .prefix_len = 128 };

	if (!idev || fourrd_addr6_any(address))
		return false;
	fourrd_addr6_put(&info.prefix, address);
	WRITE_ONCE(idev->cnf.use_tempaddr, 0);
	return !addrconf_prefix_rcv_add_addr(dev_net(dev), dev, &info, idev, &info.prefix,
					     ipv6_addr_type(&info.prefix), IFA_F_NODAD, false,
					     false, lifetime, lifetime);
}

static bool sixa44_is_assigned(const struct net_device *dev, struct fourrd_addr6 address)
{
	struct in6_addr in6;

	fourrd_addr6_put(&in6, address);
	return ipv6_chk_addr(dev_net(dev), &in6, dev, true);
}

/* The offer is repeated each time if the stack has refused the address, or lost it. */
static void sixa44_client_show(struct sixa44_link *link, struct fourrd_addr6 address,
			       bool confirmed)
{
	if (!fourrd_addr6_equal(address, link->shown))
		sixa44_client_offer(link->dev, link->shown, 0);
	else if (!confirmed && sixa44_is_assigned(link->dev, address))
		return;
	link->shown = sixa44_client_offer(link->dev, address, LIFETIME) ? address :
									  (struct fourrd_addr6){};
}

/* Return: the milliseconds until it has to run again. */
static u32 sixa44_run_client(struct sixa44_link *link, const struct sixa44_settings *set)
{
	u64 now = sixa44_now_ms(), random = get_random_u64();
	u8 bubble[SIXA44_BUBBLE_MIN];
	struct sixa44_host host = {};
	bool moved = sixa44_find_host(link, set, &host);
	struct sixa44_machine m;
	struct sixa44_ends ends;
	bool asks, confirmed;

	write_seqlock(&link->lock);
	if (moved)
		sixa44_machine_hurry(&link->machine);
	asks = sixa44_machine_step(&link->machine, set, &host, now, random);
	m = link->machine;
	confirmed = link->confirmed;
	link->confirmed = false;
	write_sequnlock(&link->lock);

	sixa44_client_show(link, m.self.address, confirmed);
	if (asks) {
		sixa44_machine_ask(&m, set, &ends, bubble);
		sixa44_send_bubble(link, &ends, bubble, sizeof(bubble));
	}
	return m.state == SIXA44_STATE_DISABLED ? LOOK_EVERY : min_t(u64, m.due - now, LOOK_EVERY);
}

static void sixa44_client_run(struct work_struct *work)
{
	struct sixa44_link *link = container_of(work, struct sixa44_link, work.work);
	const struct sixa44_settings *set;
	bool usable;

	local_bh_disable();
	rcu_read_lock();
	set = sixa44_settings(link);
	if (sixa44_is_relay(set)) {
		sixa44_client_show(link, (struct fourrd_addr6){}, false);
		usable = rcu_access_pointer(link->sk);
	} else {
		queue_delayed_work(system_power_efficient_wq, &link->work,
				   msecs_to_jiffies(sixa44_run_client(link, set)));
		usable = !fourrd_addr6_any(link->shown);
	}
	rcu_read_unlock();
	local_bh_enable();

	if (usable)
		netif_carrier_on(link->dev);
	else
		netif_carrier_off(link->dev);
}

void sixa44_client_wake(struct sixa44_link *link)
{
	mod_delayed_work(system_power_efficient_wq, &link->work, 0);
}

/* The caller wakes it. */
void sixa44_client_restart(struct sixa44_link *link, bool afresh)
{
	u32 random = get_random_u32();

	write_seqlock_bh(&link->lock);
	if (afresh)
		sixa44_machine_init(&link->machine, random);
	sixa44_machine_hurry(&link->machine);
	write_sequnlock_bh(&link->lock);
}

void sixa44_client_init(struct sixa44_link *link)
{
	seqlock_init(&link->lock);
	INIT_DELAYED_WORK(&link->work, sixa44_client_run);
	sixa44_client_restart(link, true);
}

/* Nothing may wake it any more.  The stack removes the address of a link that is down. */
void sixa44_client_stop(struct sixa44_link *link)
{
	cancel_delayed_work_sync(&link->work);
	sixa44_client_restart(link, true);
	link->shown = (struct fourrd_addr6){};
	netif_carrier_off(link->dev);
}

enum sixa44_verdict sixa44_client_hear(struct sixa44_link *link, const u8 *bubble)
{
	enum sixa44_verdict verdict;

	write_seqlock(&link->lock);
	verdict = sixa44_machine_hear(&link->machine, bubble, sixa44_now_ms());
	link->confirmed |= verdict == SIXA44_OK;
	write_sequnlock(&link->lock);
	if (verdict >= SIXA44_FIRST_DROP)
		return verdict;
	sixa44_client_wake(link);
	return SIXA44_OK;
}
