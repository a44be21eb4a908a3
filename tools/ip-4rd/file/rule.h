/* SPDX-License-Identifier: GPL-2.0 */
/* Rules, maps and bindings as words. */
#ifndef RULE_H
#define RULE_H

#include <4rd/domain.h>

#include "base/value.h"

/* "rule", "map" and "bind", by enum fourrd_kind. */
extern const char *const kind_words[];

/* Does a rule, map or binding begin here?  If so, take its keyword, if it has one. */
bool take_kind(struct args *args, enum fourrd_kind *kind);
/* What follows the keyword.  The braces and commas of a rule may be left out. */
int take_rule(struct args *args, enum fourrd_kind kind, struct fourrd_rule *rule);
/* The same, or only its IPv4 side, which leaves the IPv6 prefix at ::/0. */
int take_rule_key(struct args *args, enum fourrd_kind kind, struct fourrd_rule *rule);
/* An IPv4 prefix, then [psid N/LEN] [offset N]. */
int take_ipv4_side(struct args *args, const char *what, struct fourrd_rule *rule);

/* A line of a file. */
struct str str_rule(const struct fourrd_rule *rule);
struct str str_ipv4_side(const struct fourrd_rule *rule);
/* An array of objects. */
void rules_json(const char *key, const struct vec *rules);

/* For vec_sort(): by IPv4 prefix, then by PSID. */
u64 ipv4_side_key(const void *item);

/* The setting "ipv4" is the IPv4 side of a binding. */
struct fourrd_rule ipv4_as_binding(const struct fourrd_settings *set);

#endif /* RULE_H */
