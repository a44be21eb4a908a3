/* SPDX-License-Identifier: GPL-2.0 */
/* Reading nests, with a message for whatever is wrong in them. */
#ifndef FOURRD_PARSE_H
#define FOURRD_PARSE_H

#include "netlink.h"
#include "setting_attr.h"

/* The policies of policy.c. */
enum fourrd_nest {
	FOURRD_NEST_RULE,
	FOURRD_NEST_FORWARD,
	FOURRD_NEST_LINK,
	FOURRD_NEST_CGN,
};

/* A nest, and in @tb room for each attribute of its kind. */
struct parsed {
	const struct nlattr *nest;
	struct nlattr **tb;
	enum fourrd_nest kind;
	struct netlink_ext_ack *extack;
};

int fourrd_parse(const struct parsed *p);
int fourrd_refuse_attr(const struct parsed *p, int type);

static inline int require(const struct parsed *p, int type)
{
	return p->tb[type] ? 0 : fourrd_refuse_attr(p, type);
}

static inline int both_or_neither(const struct parsed *p, int one, int other)
{
	return p->tb[one] || p->tb[other] ? require(p, one) ?: require(p, other) : 0;
}

/* These leave a value as it is if its attribute is absent. */

static inline void read_u8(const struct nlattr *attr, u8 *value)
{
	if (attr)
		*value = nla_get_u8(attr);
}

static inline void read_u16(const struct nlattr *attr, u16 *value)
{
	if (attr)
		*value = nla_get_u16(attr);
}

static inline void read_u32(const struct nlattr *attr, u32 *value)
{
	if (attr)
		*value = nla_get_u32(attr);
}

static inline void read_addr4(const struct nlattr *attr, u32 *addr)
{
	if (attr)
		*addr = ntohl(nla_get_in_addr(attr));
}

static inline void read_addr6(const struct nlattr *attr, struct fourrd_addr6 *addr)
{
	if (attr)
		*addr = fourrd_addr6_get(nla_data(attr));
}

#endif /* FOURRD_PARSE_H */
