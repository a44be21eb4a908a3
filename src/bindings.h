/* SPDX-License-Identifier: GPL-2.0 */
/* A BR's binding table.  Readers use RCU; writers exclude each other. */
#ifndef FOURRD_BINDINGS_H
#define FOURRD_BINDINGS_H

#include <linux/netlink.h>
#include <linux/rhashtable-types.h>
#include <4rd/domain.h>

struct fourrd_bindings;

extern const struct fourrd_binding_ops fourrd_binding_ops;

struct fourrd_bindings *fourrd_bindings_new(void);
struct fourrd_bindings *fourrd_bindings_get(struct fourrd_bindings *table);
/* These two take NULL for an empty table.  Putting may sleep. */
void fourrd_bindings_put(struct fourrd_bindings *table);
u32 fourrd_bindings_count(const struct fourrd_bindings *table);

int fourrd_bindings_add(struct fourrd_bindings *table, const struct fourrd_rule *rule, bool replace,
			struct netlink_ext_ack *extack);
int fourrd_bindings_del(struct fourrd_bindings *table, const struct fourrd_rule *rule,
			struct netlink_ext_ack *extack);

void fourrd_bindings_walk_enter(struct fourrd_bindings *table, struct rhashtable_iter *iter);
int fourrd_bindings_walk(struct rhashtable_iter *iter,
			 int (*fn)(struct sk_buff *skb, const struct fourrd_rule *rule),
			 struct sk_buff *skb, bool *disturbed);

#endif /* FOURRD_BINDINGS_H */
