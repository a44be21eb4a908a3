// SPDX-License-Identifier: GPL-2.0
/*
 * Following the IPv6 network beneath a link: its device, its carrier and its MTU.
 *
 * Devices announce their changes.  A route's MTU changes in silence, with a router
 * advertisement or a Packet Too Big, so a CE also looks once a second.
 */

#include <linux/inetdevice.h>
#include <net/addrconf.h>

#include "path/path.h"
#include "stats.h"
#include "underlay.h"

/* What the link should show. */
struct link_state {
	bool carrier;
	int way_out;
	u32 route_mtu;
	u32 mtu;
};

/* The caller is an RCU reader. */
static struct net_device *fourrd_named_underlay(const struct fourrd_config *cfg)
{
	struct net_device *dev = dev_get_by_name_rcu(fourrd_net(cfg), cfg->dom.set.underlay);

	return dev && !fourrd_is_link(dev) ? dev : NULL;
}

static int fourrd_find_underlay(const struct fourrd_config *cfg)
{
	const struct net_device *dev;
	int ifindex;

	if (!cfg->dom.set.underlay[0])
		return FOURRD_UNDERLAY_ANY;
	rcu_read_lock();
	dev = fourrd_named_underlay(cfg);
	ifindex = dev ? dev->ifindex : FOURRD_UNDERLAY_NONE;
	rcu_read_unlock();
	return ifindex;
}

/* An underlay may come and go, but a new name that matches nothing is a mistake. */
int fourrd_underlay_check(const struct fourrd_config *cfg, const struct fourrd_config *old,
			  struct netlink_ext_ack *extack)
{
	if (fourrd_find_underlay(cfg) != FOURRD_UNDERLAY_NONE ||
	    (old && !strcmp(old->dom.set.underlay, cfg->dom.set.underlay)))
		return 0;
	NL_SET_ERR_MSG(extack, "underlay does not exist or is a 4rd link: name a device or VRF");
	return -ENODEV;
}

static bool fourrd_is_usable(const struct net_device *dev)
{
	return dev && netif_running(dev) && netif_carrier_ok(dev) && !netif_dormant(dev);
}

/* A CE's underlay is in the end the device that leads to its far end, or that last did. */
static void fourrd_look_toward_far_end(const struct fourrd_config *cfg,
				       const struct net_device *named, struct link_state *now)
{
	struct fourrd_ip6 ip6 = {
		.saddr = cfg->dom.self.addr6,
		.daddr = fourrd_far_end(&cfg->dom),
	};
	struct net *net = fourrd_net(cfg);
	struct dst_entry *dst;

	dst = fourrd_route_look_up(net, named ? named->ifindex : 0, 0, &ip6);
	if (!dst) {
		now->way_out = READ_ONCE(cfg->link->underlay_state.way_out);
	} else if (!fourrd_is_link(dst->dev)) {
		now->way_out = dst->dev->ifindex;
		now->route_mtu = dst_mtu(dst);
	}
	dst_release(dst);

	if (named)
		now->carrier &= fourrd_is_usable(named);
	if (now->way_out && (!named || netif_is_l3_master(named)))
		now->carrier &= fourrd_is_usable(dev_get_by_index_rcu(net, now->way_out));
}

/* The last answer of fourrd_widest_device(), which one event asks of each link. */
struct widest {
	bool known;
	int vrf;
	u32 mtu;
};

/* Return: the MTU of the widest device that a tunnel packet might leave by, or 0. */
static u32 fourrd_widest_device(const struct fourrd_config *cfg, const struct net_device *named,
				struct widest *last)
{
	int vrf = named ? named->ifindex : 0;
	struct net_device *dev;

	if (named && !netif_is_l3_master(named))
		return READ_ONCE(named->mtu);
	if (last->known && last->vrf == vrf)
		return last->mtu;
	*last = (struct widest){ true, vrf };
	for_each_netdev_rcu(fourrd_net(cfg), dev)
		if (netif_running(dev) && !(dev->flags & IFF_LOOPBACK) && !fourrd_is_link(dev) &&
		    !netif_is_l3_master(dev) && l3mdev_master_ifindex_rcu(dev) == vrf)
			last->mtu = max(last->mtu, READ_ONCE(dev->mtu));
	return last->mtu;
}

/* The link's MTU is that of the largest packet with DF that may get through. */
static struct link_state fourrd_underlay_look(const struct fourrd_link *link, struct widest *widest)
{
	const struct fourrd_config *cfg;
	const struct net_device *named;
	struct link_state now = {};
	u32 limit;

	rcu_read_lock();
	cfg = rcu_dereference(link->config);
	named = cfg->dom.set.underlay[0] ? fourrd_named_underlay(cfg) : NULL;
	limit = (cfg->untagged ?: cfg)->path->pmtu_is_least ? FOURRD_PMTU_AUTO :
							      cfg->dom.set.pmtu;
	now.carrier = READ_ONCE(cfg->underlay) != FOURRD_UNDERLAY_NONE;
	if (cfg->dom.set.role == FOURRD_ROLE_CE && !cfg->incomplete)
		fourrd_look_toward_far_end(cfg, named, &now);
	if (!now.route_mtu)
		now.route_mtu = limit != FOURRD_PMTU_AUTO ? limit :
				fourrd_widest_device(cfg, named, widest) ?: ETH_DATA_LEN;
	now.route_mtu = clamp_t(u32, now.route_mtu, FOURRD_MIN_MTU, FOURRD_MAX_LEN);
	now.mtu = min(limit, now.route_mtu) - FOURRD_IP6_HLEN + cfg->path->replaced;
	rcu_read_unlock();
	return now;
}

static bool fourrd_is_shown(const struct fourrd_link *link, const struct link_state *now)
{
	return now->carrier == netif_carrier_ok(link->dev) &&
	       now->way_out == READ_ONCE(link->underlay_state.way_out) &&
	       now->route_mtu == READ_ONCE(link->route_mtu) &&
	       now->mtu == READ_ONCE(link->underlay_state.mtu);
}

static void fourrd_underlay_show(struct fourrd_link *link, struct widest *widest)
{
	struct link_state now = fourrd_underlay_look(link, widest);
	struct net_device *dev = link->dev;

	WRITE_ONCE(link->underlay_state.way_out, now.way_out);
	WRITE_ONCE(link->underlay_state.mtu, now.mtu);
	WRITE_ONCE(link->route_mtu, now.route_mtu);
	if (!link->mtu_is_fixed) {
		if (dev->reg_state == NETREG_UNINITIALIZED)
			dev->mtu = now.mtu;
		else
			dev_set_mtu(dev, now.mtu);
	}
	if (now.carrier)
		netif_carrier_on(dev);
	else
		netif_carrier_off(dev);
}

/* Taken from the counters, so that packets pay nothing for it. */
static void fourrd_note_answers(struct fourrd_link *link)
{
	unsigned long received = fourrd_counter_read(link, FOURRD_EXIT_PACKETS);
	unsigned long sent = fourrd_counter_read(link, FOURRD_ENTRY_PACKETS);
	struct fourrd_underlay_state *state = &link->underlay_state;
	int cpu;

	for_each_possible_cpu(cpu)
		received -= READ_ONCE(per_cpu_ptr(link->pcpu, cpu)->relayed);
	if ((long)(received - state->received) > 0) {
		state->received = received;
		state->sent = sent;
		WRITE_ONCE(state->heard, jiffies ?: 1);
		WRITE_ONCE(state->unanswered, 0);
	} else if (sent - state->sent >= 3 && !state->unanswered) {
		/* Nothing answers the last packet or two of any exchange. */
		WRITE_ONCE(state->unanswered, jiffies ?: 1);
	}
}

static void fourrd_look_soon(struct fourrd_link *link, unsigned long delay)
{
	queue_delayed_work(system_power_efficient_wq, &link->underlay_state.work, delay);
}

/* It is cancelled under RTNL, so it must not wait for that. */
static void fourrd_follow_work(struct work_struct *work)
{
	struct fourrd_link *link = container_of(work, struct fourrd_link, underlay_state.work.work);
	struct link_state now = fourrd_underlay_look(link, &(struct widest){});
	bool is_ce;

	if (!fourrd_is_shown(link, &now)) {
		if (!rtnl_trylock()) {
			fourrd_look_soon(link, HZ / 50);
			return;
		}
		fourrd_underlay_show(link, &(struct widest){});
		rtnl_unlock();
	}
	rcu_read_lock();
	is_ce = rcu_dereference(link->config)->dom.set.role == FOURRD_ROLE_CE;
	rcu_read_unlock();
	if (is_ce) {
		fourrd_note_answers(link);
		fourrd_look_soon(link, round_jiffies_relative(HZ));
	}
}

void fourrd_underlay_init(struct fourrd_link *link)
{
	INIT_DELAYED_WORK(&link->underlay_state.work, fourrd_follow_work);
}

/* Let packets into a configuration that is ready for them. */
void fourrd_underlay_attach(struct fourrd_config *cfg)
{
	/* Pairs with its readers, which go on to use what was made for it. */
	smp_store_release(&cfg->underlay, fourrd_find_underlay(cfg));
}

/* For a link that is being stopped. */
void fourrd_underlay_detach(struct fourrd_config *cfg)
{
	WRITE_ONCE(cfg->underlay, FOURRD_UNDERLAY_NONE);
	if (cfg->untagged)
		WRITE_ONCE(cfg->untagged->underlay, FOURRD_UNDERLAY_NONE);
	cancel_delayed_work_sync(&cfg->link->underlay_state.work);
	netif_carrier_off(cfg->link->dev);
}

/* Bring the link's carrier and MTU into line with a new configuration, and keep them so. */
void fourrd_underlay_follow(struct fourrd_link *link)
{
	WRITE_ONCE(link->underlay_state.way_out, 0);
	fourrd_underlay_show(link, &(struct widest){});
	if (fourrd_config_rtnl(link)->started)
		fourrd_look_soon(link, HZ);
}

/* The stack gives a link its per-protocol settings afresh at these events. */
static void fourrd_link_event(struct net_device *dev, unsigned long event)
{
	struct in_device *in_dev = __in_dev_get_rtnl(dev);
	struct inet6_dev *idev = __in6_dev_get(dev);

	/* Without this a route through the link would outlast its carrier. */
	if (event == NETDEV_REGISTER && in_dev)
		ipv4_devconf_set(in_dev, IPV4_DEVCONF_IGNORE_ROUTES_WITH_LINKDOWN, 1);
	/* With an IPv6 address the link would be sent router solicitations. */
	if ((event == NETDEV_REGISTER || event == NETDEV_CHANGEMTU) && idev) {
		idev->cnf.addr_gen_mode = IN6_ADDR_GEN_MODE_NONE;
		WRITE_ONCE(idev->cnf.rtr_solicits, 0);
	}
}

static void fourrd_other_event(struct fourrd_config *cfg, struct net_device *dev,
			       unsigned long event, struct widest *widest)
{
	switch (event) {
	case NETDEV_REGISTER:
	case NETDEV_UNREGISTER:
	case NETDEV_CHANGENAME:
		fourrd_underlay_attach(cfg);
		break;
	case NETDEV_UP:
	case NETDEV_CHANGEMTU:
		/* Below IPv6's least MTU, a device forgets its groups. */
		if (__in6_dev_get(dev))
			fourrd_ndisc_join(cfg, dev);
		else
			fourrd_ndisc_leave(cfg, dev);
		break;
	case NETDEV_DOWN:
		fourrd_ndisc_leave(cfg, dev);
		break;
	case NETDEV_CHANGE:
	case NETDEV_CHANGEUPPER:
		break;
	default:
		return;
	}
	fourrd_underlay_show(cfg->link, widest);
}

static int fourrd_device_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct list_head *configs = fourrd_hook_configs(dev_net(dev));
	struct widest widest = {};
	struct fourrd_config *cfg;

	if (fourrd_is_link(dev))
		fourrd_link_event(dev, event);
	else if (configs)
		list_for_each_entry(cfg, configs, attachment.list)
			fourrd_other_event(cfg, dev, event, &widest);
	return NOTIFY_DONE;
}

struct notifier_block fourrd_device_notifier = {
	.notifier_call = fourrd_device_event,
};
