/* SPDX-License-Identifier: GPL-2.0 */
/* The netlink interface, which if_4rd.h describes. */
#ifndef FOURRD_NETLINK_H
#define FOURRD_NETLINK_H

#include <net/genetlink.h>
#include <net/rtnetlink.h>

#include "config.h"
#include "extack.h"

extern struct rtnl_link_ops fourrd_link_ops;
extern struct genl_family fourrd_genl_family;

/* attrs.c: between attributes and the core's structures. */

/* In a pattern for removal, the EA-bits length was left out. */
#define FOURRD_ANY_EA_LEN	0xff

int fourrd_settings_read(const struct nlattr *nest, struct fourrd_settings *set,
			 const struct nlattr **rules, struct netlink_ext_ack *extack);
int fourrd_settings_put(struct sk_buff *skb, const struct fourrd_settings *set);
int fourrd_rule_read(const struct nlattr *nest, struct fourrd_rule *rule, bool pattern,
		     struct netlink_ext_ack *extack);
int fourrd_prefix4_read(const struct nlattr *nest, struct fourrd_prefix4 *prefix,
			struct netlink_ext_ack *extack);
int fourrd_prefix6_read(const struct nlattr *nest, struct fourrd_prefix6 *prefix,
			struct netlink_ext_ack *extack);
int fourrd_rule_put(struct sk_buff *skb, const struct fourrd_rule *rule);
size_t fourrd_settings_size(void);
size_t fourrd_rule_size(void);

/* nat.c: the same for a NAT. */

int fourrd_nat_read(const struct nlattr *nest, struct fourrd_change *change,
		    struct netlink_ext_ack *extack);
int fourrd_nat_show(struct sk_buff *skb, const struct fourrd_config *cfg, bool with_forwards);
size_t fourrd_nat_size(const struct fourrd_config *cfg);

/* cgn.c: the same for role nat. */

int fourrd_cgn_read(const struct nlattr *nest, struct fourrd_change *change,
		    struct netlink_ext_ack *extack);
bool fourrd_cgn_put(struct sk_buff *skb, const struct fourrd_cgn *cgn);
int fourrd_cgn_dump(struct sk_buff *skb, struct netlink_callback *cb,
		    const struct genl_family *family);

/* pending_config.c: rules and bindings on their way to a link. */

struct fourrd_pending_config {
	struct fourrd_rule *rules;
	u32 n_rules;
	u32 room;
	struct fourrd_bindings *bindings;

	/* While it waits for its next part. */
	struct list_head list;
	const struct net *net;
	u32 portid;
	u32 ifindex;
	u32 next_part;
};

extern struct notifier_block fourrd_pending_notifier;

struct fourrd_pending_config *fourrd_pending_new(void);
void fourrd_pending_free(struct fourrd_pending_config *pending);
int fourrd_pending_append(struct fourrd_pending_config *pending, const struct fourrd_rule *rules,
			  u32 n, struct netlink_ext_ack *extack);
int fourrd_pending_read(struct fourrd_pending_config *pending, const struct nlattr *head, int len,
			struct netlink_ext_ack *extack);
void fourrd_pending_propose(const struct fourrd_pending_config *pending,
			    struct fourrd_change *change);
int fourrd_pending_park(struct fourrd_pending_config *pending, const struct net *net, u32 portid,
			struct netlink_ext_ack *extack);
struct fourrd_pending_config *fourrd_pending_take(const struct net *net, u32 portid);
void fourrd_pending_exit(void);

/* request.c and dump.c, which serve the commands of genl.c. */

extern const struct nla_policy fourrd_genl_policy[FOURRD_A_MAX + 1];

struct fourrd_link *fourrd_genl_link(struct net *net, struct nlattr **attrs,
				     struct netlink_ext_ack *extack);
int fourrd_dump_start(struct netlink_callback *cb, const struct genl_family *family);
int fourrd_dump(struct sk_buff *skb, struct netlink_callback *cb);
int fourrd_dump_done(struct netlink_callback *cb);

#endif /* FOURRD_NETLINK_H */
