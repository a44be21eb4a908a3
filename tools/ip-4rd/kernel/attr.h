/* SPDX-License-Identifier: GPL-2.0 */
/* Settings and rules as the netlink attributes of if_4rd.h. */
#ifndef ATTR_H
#define ATTR_H

#include <libmnl/libmnl.h>

#include "file/6a44.h"
#include "file/link.h"

/* The most that attr_put_settings() and attr_put_rule() add to a message. */
#define ATTR_SETTINGS_SIZE	(IFLA_4RD_MAX * 20 + ATTR_RULE_SIZE)
#define ATTR_RULE_SIZE		160

#define attr_each(attr, data, len)							\
	for ((attr) = (data);								\
	     mnl_attr_ok(attr, (const char *)(data) + (len) - (const char *)(attr));	\
	     (attr) = mnl_attr_next(attr))

/* Index @len bytes of attributes by type in @tb, which has @max + 1 places. */
void attr_index(const void *data, size_t len, const struct nlattr **tb, u16 max);
/* The same for a nest, which may be NULL. */
void attr_index_nest(const struct nlattr *nest, const struct nlattr **tb, u16 max);

/* An attribute that is NULL reads as zeros. */
u64 attr_number(const struct nlattr *attr);
u32 attr_addr4(const struct nlattr *attr);
struct fourrd_addr6 attr_addr6(const struct nlattr *attr);
void attr_string(const struct nlattr *attr, char *buf, size_t size);

void attr_put_addr4(struct nlmsghdr *nlh, u16 type, u32 addr);
void attr_put_addr6(struct nlmsghdr *nlh, u16 type, struct fourrd_addr6 addr);

/* A nest with FOURRD_RULE_A_PREFIX4 or _PREFIX6, and its length. */
void attr_put_prefix4(struct nlmsghdr *nlh, u16 type, const struct fourrd_prefix4 *prefix);
void attr_put_prefix6(struct nlmsghdr *nlh, u16 type, const struct fourrd_prefix6 *prefix);
struct fourrd_rule attr_rule(const struct nlattr *nest);

/* These two serve any table, and pass over the settings of type CUSTOM. */
void attr_put_setting(struct nlmsghdr *nlh, const struct fourrd_setting *s, const void *set);
void attr_get_table(const struct nlattr **tb, const struct fourrd_setting *table, void *set);

/* Those that differ from their defaults. */
void attr_put_settings(struct nlmsghdr *nlh, const struct fourrd_settings *set);
/* One FOURRD_A_RULE.  An IPv6 prefix of ::/0 is left out. */
void attr_put_rule(struct nlmsghdr *nlh, const struct fourrd_rule *rule);
/* The contents of IFLA_INFO_DATA.  False if the message would pass @size bytes. */
bool attr_put_change(struct nlmsghdr *nlh, size_t size, const struct change *change);

/* @tb is indexed by IFLA_4RD_*. */
void attr_get_settings(const struct nlattr **tb, struct fourrd_settings *set);
void attr_get_inline_rules(const struct nlattr **tb, struct vec *rules);
/* Append each FOURRD_A_RULE among @len bytes of attributes. */
void attr_get_rules(const void *data, size_t len, struct vec *rules);

/* 6a44_attr.c: the same for a 6a44 link, and if_6a44.h. */

/* @given says for each IFLA_6A44_* whether to put it; NULL puts all. */
void sixa44_attr_put(struct nlmsghdr *nlh, const struct sixa44_settings *set, const bool *given);
/* @tb is indexed by IFLA_6A44_*. */
void sixa44_attr_get(const struct nlattr **tb, struct sixa44_settings *set,
		     struct sixa44_status *status);

#endif /* ATTR_H */
