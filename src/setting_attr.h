/* SPDX-License-Identifier: GPL-2.0 */
/* Any table of settings as netlink attributes.  Those of type CUSTOM are left to the caller. */
#ifndef FOURRD_SETTING_ATTR_H
#define FOURRD_SETTING_ATTR_H

#include <net/netlink.h>
#include <4rd/setting.h>

#define FOURRD_IN6_POLICY	NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr))

#define FOURRD_AT(index, ...) \
	[index] = __VA_ARGS__,

/* Each type's entries in a policy.  The core checks the ranges, since it can name the remedy. */
#define FOURRD_POLICY_CHOICE(attr)	FOURRD_AT(attr, { .type = NLA_U8 })
#define FOURRD_POLICY_SWITCH(attr)	FOURRD_AT(attr, NLA_POLICY_MAX(NLA_U8, 1))
#define FOURRD_POLICY_CLASS(attr)	FOURRD_AT(attr, { .type = NLA_U16 })
#define FOURRD_POLICY_NUMBER(attr)	FOURRD_AT(attr, { .type = NLA_U32 })
#define FOURRD_POLICY_ADDR4(attr)	FOURRD_AT(attr, { .type = NLA_U32 })
#define FOURRD_POLICY_ADDR6(attr)	FOURRD_AT(attr, FOURRD_IN6_POLICY)
#define FOURRD_POLICY_PREFIX6(attr) \
	FOURRD_AT(attr, FOURRD_IN6_POLICY) FOURRD_AT((attr) + 1, { .type = NLA_U8 })
#define FOURRD_POLICY_NAME(attr) \
	FOURRD_AT(attr, { .type = NLA_NUL_STRING, .len = FOURRD_NAME_SIZE - 1 })
#define FOURRD_POLICY_CUSTOM(attr)

/* A length of 0 needs no address, and unsets the prefix.  Without a length nothing changes. */
static inline void fourrd_prefix_attrs_read(const struct nlattr *addr, const struct nlattr *len,
					    struct fourrd_prefix6 *prefix)
{
	if (!len)
		return;
	*prefix = (struct fourrd_prefix6){ .len = nla_get_u8(len) };
	if (addr && prefix->len)
		prefix->addr = fourrd_addr6_get(nla_data(addr));
}

/* Change the settings that @tb names.  It must have passed the table's policy. */
static inline void fourrd_table_read(const struct fourrd_setting *table, struct nlattr **tb,
				     void *set)
{
	fourrd_each_setting(s, table) {
		void *member = fourrd_setting_member(s, set);
		const struct nlattr *attr = tb[s->attr];

		if (s->type == FOURRD_TYPE_PREFIX6)
			fourrd_prefix_attrs_read(attr, tb[s->attr + 1], member);
		else if (!attr || s->type == FOURRD_TYPE_CUSTOM)
			continue;
		else if (s->type == FOURRD_TYPE_ADDR4)
			*(u32 *)member = ntohl(nla_get_in_addr(attr));
		else if (s->type == FOURRD_TYPE_ADDR6)
			*(struct fourrd_addr6 *)member = fourrd_addr6_get(nla_data(attr));
		else if (s->type == FOURRD_TYPE_NAME)
			nla_strscpy(member, attr, s->size);
		else
			nla_memcpy(member, attr, s->size);
	}
}

/* These two put nothing for a value that is unset. */

static inline int fourrd_put_addr6(struct sk_buff *skb, int type, struct fourrd_addr6 addr)
{
	struct in6_addr wire;

	fourrd_addr6_put(&wire, addr);
	return fourrd_addr6_any(addr) ? 0 : nla_put_in6_addr(skb, type, &wire);
}

static inline int fourrd_put_prefix6(struct sk_buff *skb, int type,
				     const struct fourrd_prefix6 *prefix)
{
	if (!prefix->len)
		return 0;
	return fourrd_put_addr6(skb, type, prefix->addr) ?: nla_put_u8(skb, type + 1, prefix->len);
}

static inline int fourrd_setting_put(struct sk_buff *skb, const struct fourrd_setting *s,
				     const void *member)
{
	switch (s->type) {
	case FOURRD_TYPE_ADDR4:
		return *(u32 *)member ? nla_put_in_addr(skb, s->attr, htonl(*(u32 *)member)) : 0;
	case FOURRD_TYPE_ADDR6:
		return fourrd_put_addr6(skb, s->attr, *(const struct fourrd_addr6 *)member);
	case FOURRD_TYPE_PREFIX6:
		return fourrd_put_prefix6(skb, s->attr, member);
	case FOURRD_TYPE_NAME:
		return *(const char *)member ? nla_put_string(skb, s->attr, member) : 0;
	case FOURRD_TYPE_CUSTOM:
		return 0;
	default:
		return nla_put(skb, s->attr, s->size, member);
	}
}

/* Put the settings that apply in any of @places, less unset addresses and names. */
static inline int fourrd_table_put(struct sk_buff *skb, const struct fourrd_setting *table,
				   const void *set, u32 places)
{
	fourrd_each_setting(s, table)
		if (fourrd_setting_applies(s, places) &&
		    fourrd_setting_put(skb, s, fourrd_setting_member(s, set)))
			return -EMSGSIZE;
	return 0;
}

#endif /* FOURRD_SETTING_ATTR_H */
