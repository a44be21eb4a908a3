/* SPDX-License-Identifier: GPL-2.0 */
/* What a link with role nat needs beyond its domain: whom it serves, and from which addresses. */
#ifndef FOURRD_CGN_H
#define FOURRD_CGN_H

#include <linux/if_4rd.h>
#include <4rd/addr.h>

/* An inside address is the prefix @inside, a subscriber's number, and so many bits for its host. */
#define FOURRD_HOST_BITS	8

/* With conntrack three quarters full, subscribers that have so many flows get no more. */
#define FOURRD_FAIR_SHARE	64

/* See enum fourrd_nat_attr. */
struct fourrd_cgn {
	u32 subscriber_len;
	u32 block;
	u32 flows;
	u32 linger;
	struct fourrd_prefix4 inside;
	u32 n_clients;
	u32 n_pools;
	struct fourrd_prefix6 clients[FOURRD_MAX_CLIENTS];
	struct fourrd_prefix4 pools[FOURRD_MAX_POOLS];
};

/**
 * struct fourrd_client - one host on the IPv6 side
 * @addr6: its address, or that of its tunnel's end
 * @inner: its own IPv4 address: a private one behind a B4, 0.0.0.0 for a CE of a
 *	NAT64+ (R-11), and FOURRD_B4_ADDR for want of any in mode translate
 */
struct fourrd_client {
	struct fourrd_addr6 addr6;
	u32 inner;
};

struct fourrd_prefix4 fourrd_cgn_default_inside(enum fourrd_mode mode);
void fourrd_cgn_init(struct fourrd_cgn *cgn, enum fourrd_mode mode);
const char *fourrd_cgn_check_pools(const struct fourrd_cgn *cgn);
const char *fourrd_cgn_check(const struct fourrd_cgn *cgn, enum fourrd_nat_attr *at_fault);

static inline bool fourrd_prefix4_overlap(const struct fourrd_prefix4 *a,
					  const struct fourrd_prefix4 *b)
{
	return fourrd_prefix4_has(a, b->addr) || fourrd_prefix4_has(b, a->addr);
}

static inline bool fourrd_cgn_serves(const struct fourrd_cgn *cgn, struct fourrd_addr6 addr)
{
	u32 i;

	for (i = 0; i < cgn->n_clients; i++)
		if (fourrd_prefix6_has(&cgn->clients[i], addr))
			return true;
	return false;
}

static inline bool fourrd_cgn_pools(const struct fourrd_cgn *cgn, u32 addr)
{
	u32 i;

	for (i = 0; i < cgn->n_pools; i++)
		if (fourrd_prefix4_has(&cgn->pools[i], addr))
			return true;
	return false;
}

/* No block has a port below 1024. */
static inline u32 fourrd_cgn_first_block(const struct fourrd_cgn *cgn)
{
	return fourrd_max(1024 / cgn->block, 1);
}

static inline u32 fourrd_cgn_blocks_each(const struct fourrd_cgn *cgn)
{
	return 65536 / cgn->block - fourrd_cgn_first_block(cgn);
}

static inline u32 fourrd_cgn_addresses(const struct fourrd_cgn *cgn)
{
	u32 n = 0, i;

	for (i = 0; i < cgn->n_pools; i++)
		n += 1U << (32 - cgn->pools[i].len);
	return n;
}

/* How many subscribers it can have. */
static inline u32 fourrd_cgn_capacity(const struct fourrd_cgn *cgn)
{
	return fourrd_min(fourrd_cgn_addresses(cgn) * fourrd_cgn_blocks_each(cgn),
			  1U << (32 - cgn->inside.len - FOURRD_HOST_BITS));
}

/* The ports of block @n of an address, counted from port 0. */
static inline struct fourrd_ports fourrd_cgn_ports(const struct fourrd_cgn *cgn, u32 n)
{
	return (struct fourrd_ports){ .psid = n, .len = 16 - __builtin_ctz(cgn->block) };
}

#endif /* FOURRD_CGN_H */
