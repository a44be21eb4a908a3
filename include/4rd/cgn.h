/* SPDX-License-Identifier: GPL-2.0 */
/* What a link with role nat needs beyond its domain: whom it serves, and from which addresses. */
#ifndef FOURRD_CGN_H
#define FOURRD_CGN_H

#include <linux/if_4rd.h>
#include <4rd/setting.h>

/* An inside address is the prefix @inside, a subscriber's number, and so many bits for its host. */
#define FOURRD_HOST_BITS	8

/* With conntrack three quarters full, subscribers that have so many flows get no more. */
#define FOURRD_FAIR_SHARE	64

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

#define FOURRD_BAD_BLOCK	"block must be a power of two from 16 to 32768"

/* The attributes are FOURRD_NAT_A_*.  setting.h explains the table. */
#define FOURRD_CGN_SETTINGS(X)									\
	X(CLIENTS, n_clients, "clients", CUSTOM,						\
	  "Who may use the NAT. Give 1 to 256 such lines.",					\
	  .syntax = "PREFIX6", .repeats = true)							\
	X(POOL, n_pools, "pool", CUSTOM,							\
	  "Its outside addresses. Give 1 to 256 such lines, with at most 65,536 addresses.",	\
	  .syntax = "PREFIX4", .repeats = true, .key = "pools")					\
	X(INSIDE, inside.len, "inside", CUSTOM,							\
	  "The addresses that stand for clients inside the node. They need a /24 for each "	\
	  "subscriber, in 240.0.0.0/4 and apart from other links'. "				\
	  "The default is 240, 241 or 242.0.0.0/8, by mode.",					\
	  .syntax = "PREFIX4")									\
	X(SUBSCRIBER_LEN, subscriber_len, "subscriber-len", NUMBER,				\
	  "The prefix length that makes one subscriber.",					\
	  FOURRD_RANGE(16, 128, "subscriber-len is out of range: give 16 to 128"),		\
	  .initial = 56)									\
	X(BLOCK, block, "block", NUMBER,							\
	  "How many ports each subscriber has: a power of two.",				\
	  FOURRD_RANGE(16, 32768, FOURRD_BAD_BLOCK), .initial = 1024)				\
	X(FLOWS, flows, "flows", NUMBER,							\
	  "The most flows of each subscriber.",							\
	  FOURRD_RANGE(1, 1000000, "flows is out of range: give 1 to 1000000"),			\
	  .initial = 4096)									\
	X(LINGER, linger, "linger", NUMBER,							\
	  "The seconds that an idle subscriber keeps its block (RFC 6888 REQ-8).",		\
	  FOURRD_RANGE(1, 604800, "linger is out of range: give 1 to 604800 seconds"),		\
	  .initial = 120)

extern const struct fourrd_setting fourrd_cgn_table[];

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
