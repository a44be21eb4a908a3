/* SPDX-License-Identifier: GPL-2.0 */
/* Finding out which packets IPv6 routing treats alike. */
#ifndef FOURRD_SURVEY_H
#define FOURRD_SURVEY_H

#include <net/fib_rules.h>
#include <net/net_namespace.h>
#include <4rd/packet.h>

/**
 * struct fourrd_survey - what a route may depend on, around one packet
 * @daddr_len: no rule or route tells destinations apart that share so many bits with its own
 * @saddr_len: the same for sources
 * @longest: the longest route to its destination, in any table that may be asked
 * @by_mark: a rule may look at the mark
 * @by_flow: a rule may look at anything else that varies, such as ports
 */
struct fourrd_survey {
	u8 daddr_len;
	u8 saddr_len;
	u8 longest;
	bool by_mark;
	bool by_flow;
};

struct fourrd_survey fourrd_survey(struct net *net, int underlay, const struct fourrd_ip6 *ip6);

/* Changes when a route or a rule is added, and when a rule is removed. */
static inline u32 fourrd_routing_version(const struct net *net)
{
#ifdef CONFIG_IPV6_MULTIPLE_TABLES
	return rt_genid_ipv6(net) + READ_ONCE(net->ipv6.fib6_rules_ops->fib_rules_seq);
#else
	return rt_genid_ipv6(net);
#endif
}

#endif /* FOURRD_SURVEY_H */
