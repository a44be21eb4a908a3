// SPDX-License-Identifier: GPL-2.0
/* Dropping packets, and telling listeners about it. */

#include "compat.h"
#include "stats.h"

#define PER_SECOND	100

const struct genl_family *fourrd_report_family __ro_after_init;

static bool fourrd_may_report(struct fourrd_reports *reports)
{
	unsigned long since = READ_ONCE(reports->since), now = jiffies;

	if (now - since >= HZ && cmpxchg(&reports->since, since, now) == since)
		atomic_set(&reports->made, 0);
	if (atomic_add_unless(&reports->made, 1, PER_SECOND))
		return true;
	atomic_inc(&reports->missed);
	return false;
}

/* The addresses are in network order, and @size bytes each; 0 if there are none. */
struct dropped_packet {
	u8 saddr[16];
	u8 daddr[16];
	u8 size;
	u8 proto;
	struct fourrd_l4 l4;
};

static bool fourrd_put_dropped_packet(struct sk_buff *msg, const struct dropped_packet *s)
{
	bool has_ports = s->l4.state == FOURRD_PORTS_KNOWN;

	if (!s->size)
		return true;
	return !nla_put_u8(msg, FOURRD_DROP_A_PROTOCOL, s->proto) &&
	       !nla_put(msg, FOURRD_DROP_A_SOURCE, s->size, s->saddr) &&
	       !nla_put(msg, FOURRD_DROP_A_DESTINATION, s->size, s->daddr) &&
	       (!has_ports || (!nla_put_u16(msg, FOURRD_DROP_A_SOURCE_PORT, s->l4.sport) &&
			       !nla_put_u16(msg, FOURRD_DROP_A_DESTINATION_PORT, s->l4.dport)));
}

static void fourrd_drops_report(struct fourrd_link *link, const struct dropped_packet *s,
				enum fourrd_verdict why)
{
	struct sk_buff *msg = genlmsg_new(256, GFP_ATOMIC | __GFP_NOWARN);
	struct nlattr *nest = NULL;
	void *hdr;

	hdr = msg ? genlmsg_put(msg, 0, 0, fourrd_report_family, 0, FOURRD_CMD_DROPPED) : NULL;
	if (hdr && !nla_put_u32(msg, FOURRD_A_IFINDEX, link->dev->ifindex))
		nest = nla_nest_start(msg, FOURRD_A_DROP);
	if (!nest || nla_put_string(msg, FOURRD_DROP_A_COUNTER, fourrd_counter_names[why]) ||
	    !fourrd_put_dropped_packet(msg, s) ||
	    nla_put_u32(msg, FOURRD_DROP_A_MISSED, atomic_xchg(&link->reports.missed, 0))) {
		atomic_inc(&link->reports.missed);
		nlmsg_free(msg);
		return;
	}
	nla_nest_end(msg, nest);
	genlmsg_end(msg, hdr);
	genlmsg_multicast_netns(fourrd_report_family, dev_net(link->dev), msg, 0,
				FOURRD_GROUP_DROPS, GFP_ATOMIC);
}

static struct dropped_packet fourrd_drops_describe4(const struct fourrd_ip4 *ip4)
{
	struct dropped_packet s = { .size = 4, .proto = ip4->proto, .l4 = ip4->l4 };

	fourrd_put32(s.saddr, ip4->saddr);
	fourrd_put32(s.daddr, ip4->daddr);
	return s;
}

static struct dropped_packet fourrd_drops_describe(const struct sk_buff *skb)
{
	const u8 *p = skb_network_header(skb), *end = skb_tail_pointer(skb);
	u32 avail = p < end ? end - p : 0;
	struct dropped_packet s = {};
	struct fourrd_ip4 ip4;
	struct fourrd_ip6 ip6;

	if (!fourrd_ip4_parse(p, avail, &ip4))
		return fourrd_drops_describe4(&ip4);
	if (fourrd_ip6_parse(p, avail, &ip6) && !ip6.hlen)
		return s;
	s = (struct dropped_packet){ .size = 16, .proto = ip6.proto, .l4 = ip6.l4 };
	fourrd_addr6_put(s.saddr, ip6.saddr);
	fourrd_addr6_put(s.daddr, ip6.daddr);
	/* The first bytes of a tunnel's payload are no ports. */
	if (ip6.proto == IPPROTO_IPIP && ip6.l4.state == FOURRD_PORTS_KNOWN) {
		fourrd_ip4_parse(p + ip6.hlen, avail - ip6.hlen, &ip4);
		s.l4 = ip4.l4;
	}
	return s;
}

static bool fourrd_drops_is_wanted(struct fourrd_link *link)
{
	return genl_has_listeners(fourrd_report_family, dev_net(link->dev), FOURRD_GROUP_DROPS) &&
	       fourrd_may_report(&link->reports);
}

/* Count a packet that the caller is going to free. */
void fourrd_dropping(struct fourrd_link *link, const struct sk_buff *skb, enum fourrd_verdict why)
{
	fourrd_count(link, why);
	if (unlikely(fourrd_drops_is_wanted(link))) {
		struct dropped_packet s = fourrd_drops_describe(skb);

		fourrd_drops_report(link, &s, why);
	}
}

/* Count one that is gone already. */
void fourrd_dropped(struct fourrd_link *link, const struct fourrd_ip4 *ip4, enum fourrd_verdict why)
{
	fourrd_count(link, why);
	if (unlikely(fourrd_drops_is_wanted(link))) {
		struct dropped_packet s = fourrd_drops_describe4(ip4);

		fourrd_drops_report(link, &s, why);
	}
}

#define DROP_REASON(constant, name, reason, ...) \
	[FOURRD_##constant] = SKB_DROP_REASON_##reason,

static const enum skb_drop_reason kernel_reasons[FOURRD_FIRST_TOTAL] = {
	FOURRD_DROPS(DROP_REASON)
};

void fourrd_drop(struct fourrd_link *link, struct sk_buff *skb, enum fourrd_verdict why)
{
	fourrd_dropping(link, skb, why);
	kfree_skb_reason(skb, kernel_reasons[why]);
}
