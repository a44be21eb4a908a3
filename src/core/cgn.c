// SPDX-License-Identifier: GPL-2.0
/* The defaults of role nat, and the checks on its settings. */

#include <4rd/cgn.h>

#define MAX_ADDRESSES	65536
#define RESERVED	0xf0000000U	/* 240.0.0.0/4 */

#define ROW(attr, ...)	FOURRD_ROW(struct fourrd_cgn, FOURRD_NAT_A_##attr, __VA_ARGS__)

const struct fourrd_setting fourrd_cgn_table[] = { FOURRD_CGN_SETTINGS(ROW) {} };

/* So that a link of each mode can stand side by side. */
struct fourrd_prefix4 fourrd_cgn_default_inside(enum fourrd_mode mode)
{
	return (struct fourrd_prefix4){ RESERVED + (mode << 24), 8 };
}

void fourrd_cgn_init(struct fourrd_cgn *cgn, enum fourrd_mode mode)
{
	memset(cgn, 0, sizeof(*cgn));
	fourrd_table_init(fourrd_cgn_table, cgn);
	cgn->inside = fourrd_cgn_default_inside(mode);
}

static const char *fourrd_check_clients(const struct fourrd_cgn *cgn)
{
	const struct fourrd_prefix6 *prefix;

	if (!cgn->n_clients)
		return "clients is missing: give the IPv6 prefix that may use this NAT";
	for (prefix = cgn->clients; prefix < cgn->clients + cgn->n_clients; prefix++)
		if (prefix->len > 128 || !fourrd_prefix6_has(prefix, prefix->addr))
			return "clients has host bits set, or is too long: correct its length";
	return NULL;
}

const char *fourrd_cgn_check_pools(const struct fourrd_cgn *cgn)
{
	const struct fourrd_prefix4 *pool, *other;

	if (!cgn->n_pools)
		return "pool is missing: give the IPv4 addresses that clients are to share";
	for (pool = cgn->pools; pool < cgn->pools + cgn->n_pools; pool++) {
		if (pool->len < 16 || pool->len > 32 || !fourrd_prefix4_has(pool, pool->addr))
			return "pool must be a prefix of /16 to /32, with no host bits set";
		if (!fourrd_addr4_routable(pool->addr) || pool->addr >= RESERVED)
			return "pool must be unicast addresses outside 240.0.0.0/4";
		for (other = cgn->pools; other < pool; other++)
			if (fourrd_prefix4_overlap(pool, other))
				return "two pools overlap: remove one";
	}
	if (fourrd_cgn_addresses(cgn) > MAX_ADDRESSES)
		return "the pools are too large: together they may have 65536 addresses";
	return NULL;
}

/* No client and no server may have one of these addresses. */
static const char *fourrd_cgn_check_inside(const struct fourrd_cgn *cgn)
{
	const struct fourrd_prefix4 *inside = &cgn->inside;

	if (inside->len < 8 || inside->len > 32 - FOURRD_HOST_BITS ||
	    !fourrd_prefix4_has(inside, inside->addr) || inside->addr < RESERVED ||
	    inside->addr >> 24 == 255)
		return "inside must be a prefix of /8 to /24, from 240.0.0.0 to 254.255.255.0";
	return NULL;
}

/* What the table cannot say of a setting. */
static const char *fourrd_check_one(const struct fourrd_cgn *cgn, enum fourrd_nat_attr which)
{
	switch (which) {
	case FOURRD_NAT_A_CLIENTS:
		return fourrd_check_clients(cgn);
	case FOURRD_NAT_A_POOL:
		return fourrd_cgn_check_pools(cgn);
	case FOURRD_NAT_A_INSIDE:
		return fourrd_cgn_check_inside(cgn);
	case FOURRD_NAT_A_BLOCK:
		return cgn->block & (cgn->block - 1) ? FOURRD_BAD_BLOCK : NULL;
	default:
		return NULL;
	}
}

/* Return: what is wrong with @cgn, and in @at_fault where; or NULL. */
const char *fourrd_cgn_check(const struct fourrd_cgn *cgn, enum fourrd_nat_attr *at_fault)
{
	const struct fourrd_setting *wrong = fourrd_table_out_of_range(fourrd_cgn_table, cgn);

	fourrd_each_setting(s, fourrd_cgn_table) {
		const char *msg = s == wrong ? s->out_of_range : fourrd_check_one(cgn, s->attr);

		*at_fault = s->attr;
		if (msg)
			return msg;
	}
	return NULL;
}
