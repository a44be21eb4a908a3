/* SPDX-License-Identifier: GPL-2.0 */
/* Reading nests, with a message for whatever is wrong in them. */
#ifndef FOURRD_PARSE_H
#define FOURRD_PARSE_H

#include "netlink.h"

/* A nest that has been parsed, and the messages that name its attributes. */
struct parsed {
	const struct nlattr *nest;
	struct nlattr **tb;
	const char *const *help;
	struct netlink_ext_ack *extack;
};

/* Strictly, so that a module does not ignore what a newer program asks for. */
static inline int parse(const struct parsed *p, int max, const struct nla_policy *policy)
{
	struct netlink_ext_ack ack = {};
	int err = nla_parse(p->tb, max, nla_data(p->nest), nla_len(p->nest), policy, &ack);
	int type = ack.bad_attr ? nla_type(ack.bad_attr) : 0;

	if (!err)
		return 0;
	return fourrd_error(p->extack, ack.bad_attr ?: p->nest, -EINVAL,
			    type && type <= max ? p->help[type] :
			    "an attribute is unknown or cut short: is the module older than the program?");
}

static inline int require(const struct parsed *p, int type)
{
	return p->tb[type] ? 0 : fourrd_error(p->extack, p->nest, -EINVAL, p->help[type]);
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
