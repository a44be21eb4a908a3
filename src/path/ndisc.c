// SPDX-License-Identifier: GPL-2.0
/*
 * A CE's IPv6 addresses are assigned to no device, so the IPv6 stack
 * neither defends them nor answers for them.
 */

#include <net/addrconf.h>
#include <net/ip6_checksum.h>
#include <4rd/addmapping.h>

#include "compat.h"
#include "path.h"

/* A solicited-node group depends on no more than the last byte of the IPv4 address. */
#define MAX_GROUPS	256

/* RFC 4861 section 7.1.1.  @msg is filled in. */
static bool fourrd_read_solicitation(const struct sk_buff *skb, struct nd_msg *msg)
{
	const struct ipv6hdr *hdr = ipv6_hdr(skb);
	u32 len = skb->len - sizeof(*hdr);

	return hdr->hop_limit == 255 && !skb_copy_bits(skb, sizeof(*hdr), msg, sizeof(*msg)) &&
	       msg->icmph.icmp6_type == NDISC_NEIGHBOUR_SOLICITATION && !msg->icmph.icmp6_code &&
	       !csum_ipv6_magic(&hdr->saddr, &hdr->daddr, len, IPPROTO_ICMPV6,
				skb_checksum(skb, sizeof(*hdr), len, 0));
}

static bool fourrd_is_own(const struct fourrd_domain *dom, struct fourrd_addr6 addr)
{
	if (dom->addmapping && !fourrd_addmapping_is_own(dom, addr))
		return false;
	return dom->n_maps ? !!fourrd_find_map6(dom, addr) :
			     fourrd_prefix6_has(&dom->rx_prefixes[0].prefix, addr);
}

/**
 * fourrd_ndisc_answer() - answer a packet if it is a solicitation that concerns @cfg
 * @cfg: a started configuration
 * @skb: an ICMPv6 packet without extension headers, which the caller keeps
 *
 * Return: true if it was answered.
 */
bool fourrd_ndisc_answer(const struct fourrd_config *cfg, struct sk_buff *skb)
{
	const struct in6_addr *source = &ipv6_hdr(skb)->saddr;
	const struct fourrd_domain *dom = &cfg->dom;
	bool probe = ipv6_addr_any(source);
	struct net_device *dev = skb->dev;
	struct fourrd_addr6 target;
	struct inet6_dev *idev;
	struct nd_msg msg;

	/* A VRF is shown each packet again, after the device that it came in on. */
	if (dom->set.role != FOURRD_ROLE_CE || netif_is_l3_master(dev) ||
	    !fourrd_read_solicitation(skb, &msg))
		return false;
	target = fourrd_addr6_get(&msg.target);
	if (probe ? !fourrd_is_own(dom, target) && !fourrd_is_reserved(dom, target) :
		    !fourrd_is_own(dom, target) || !fourrd_on_underlay(cfg, dev))
		return false;
	/* The end of an encapsulating tunnel may be an ordinary address. */
	idev = __in6_dev_get(dev);
	if (!idev || ipv6_chk_addr_and_flags(dev_net(dev), &msg.target, dev, true, 0, 0))
		return false;

	fourrd_send_na(dev, probe ? &in6addr_linklocal_allnodes : source, &msg.target,
		       !!READ_ONCE(idev->cnf.forwarding), !probe, true, true);
	return true;
}

static u32 fourrd_count_groups(const struct fourrd_domain *dom)
{
	if (dom->rx_prefixes[0].prefix.len == 128)
		return 1;
	return min_t(u64, BIT_ULL(32 - dom->self.ipv4.len), MAX_GROUPS);
}

static void fourrd_nth_group(const struct fourrd_domain *dom, u32 n, struct in6_addr *group)
{
	const struct fourrd_ce *self = &dom->self;
	struct fourrd_addr6 own = self->addr6;
	struct in6_addr addr;

	if (n && self->rule)
		own = fourrd_rule_addr6(dom, self->rule, self->ipv4.addr + n, 0);
	else if (n)
		own = fourrd_map_to6(&dom->rules[0], self->ipv4.addr + n);
	fourrd_addr6_put(&addr, own);
	addrconf_addr_solict_mult(&addr, group);
}

static void fourrd_leave_groups(const struct fourrd_domain *dom, struct net_device *dev, u32 n)
{
	struct in6_addr group;

	while (n--) {
		fourrd_nth_group(dom, n, &group);
		ipv6_dev_mc_dec(dev, &group);
	}
}

/* A failure is not reported: most CEs are routed to, and are never solicited. */
void fourrd_ndisc_join(struct fourrd_config *cfg, struct net_device *dev)
{
	const struct fourrd_domain *dom = &cfg->dom;
	struct in6_addr group;
	u32 n;

	if (dom->set.role != FOURRD_ROLE_CE ||
	    (dev->flags & (IFF_UP | IFF_MULTICAST | IFF_NOARP)) != (IFF_UP | IFF_MULTICAST) ||
	    xa_insert(&cfg->joined, dev->ifindex, dev, GFP_KERNEL_ACCOUNT))
		return;
	for (n = 0; n < fourrd_count_groups(dom); n++) {
		fourrd_nth_group(dom, n, &group);
		if (ipv6_dev_mc_inc(dev, &group)) {
			fourrd_leave_groups(dom, dev, n);
			xa_erase(&cfg->joined, dev->ifindex);
			return;
		}
	}
}

void fourrd_ndisc_leave(struct fourrd_config *cfg, struct net_device *dev)
{
	if (xa_erase(&cfg->joined, dev->ifindex))
		fourrd_leave_groups(&cfg->dom, dev, fourrd_count_groups(&cfg->dom));
}

void fourrd_ndisc_start(struct fourrd_config *cfg)
{
	struct net_device *dev;

	for_each_netdev(fourrd_net(cfg), dev)
		fourrd_ndisc_join(cfg, dev);
}

void fourrd_ndisc_stop(struct fourrd_config *cfg)
{
	struct net_device *dev;
	unsigned long ifindex;

	xa_for_each(&cfg->joined, ifindex, dev)
		fourrd_ndisc_leave(cfg, dev);
	xa_destroy(&cfg->joined);
}
