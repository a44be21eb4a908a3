/* SPDX-License-Identifier: GPL-2.0 */
/* The port forwards of a CE's NAT. */
#ifndef FOURRD_FORWARD_H
#define FOURRD_FORWARD_H

#include <4rd/addr.h>

struct fourrd_forward {
	u32 to_addr;	/* 0 if the ports are only kept from the NAT */
	u16 first;
	u16 last;
	u16 to_port;	/* where @first leads */
	u8 proto;
};

/* Return: what is wrong with @f, or NULL. */
static inline const char *fourrd_forward_check(const struct fourrd_forward *f)
{
	if (f->proto != IPPROTO_TCP && f->proto != IPPROTO_UDP)
		return "port-forward is for TCP or UDP";
	if (!f->first || !f->to_port || f->last < f->first)
		return "port-forward needs ports from 1 up, the lower one first";
	if (f->to_port + (f->last - f->first) > 65535)
		return "port-forward would lead beyond port 65535: give a lower target port";
	if (f->to_addr ? !fourrd_addr4_routable(f->to_addr) : f->to_port != f->first)
		return "port-forward needs a unicast IPv4 address to lead to";
	return NULL;
}

static inline bool fourrd_forward_has(const struct fourrd_forward *f, u16 port)
{
	return port >= f->first && port <= f->last;
}

static inline bool fourrd_forwards_clash(const struct fourrd_forward *a,
					 const struct fourrd_forward *b)
{
	return a->proto == b->proto && a->first <= b->last && b->first <= a->last;
}

#endif /* FOURRD_FORWARD_H */
