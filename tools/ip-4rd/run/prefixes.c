// SPDX-License-Identifier: GPL-2.0
/* Ranking the prefixes and addresses that an uplink has. */

#include <linux/rtnetlink.h>

#include "dhcp/choose.h"
#include "prefixes.h"

/* Where a prefix is from.  Each use has its own order of these. */
enum origin { ADDRESS, ON_LINK, DELEGATED, ELSEWHERE, ORIGINS };

/* What counts against one, the gravest highest. */
#define NOT_IN_USE	0x01
#define ORIGIN_SHIFT	1
#define OUTDATED	0x10	/* the routers or the server name other prefixes now */
#define DEPRECATED	0x20
#define UNIQUE_LOCAL	0x40
#define UNFIT		0xff

struct candidate {
	struct fourrd_prefix6 prefix;
	const struct address *address;	/* if it is that of one */
	enum origin origin;
	u32 against;
};

static bool is_outdated(const struct uplink *uplink, struct fourrd_addr6 addr)
{
	const struct advertised *item;
	bool others = false;

	adverts_each(item, &uplink->adverts) {
		if (item->kind != ADVERT_PREFIX || item->stale)
			continue;
		if (fourrd_prefix6_has(&item->prefix, addr))
			return false;
		others = true;
	}
	return others;
}

static void add(const struct uplink *uplink, struct candidate one, struct vec *all)
{
	bool is_static = one.address && one.address->flags & IFA_F_PERMANENT;

	if (!fourrd_addr6_routable(one.prefix.addr))
		return;
	if (one.prefix.addr.hi >> 57 == 0x7e)
		one.against |= UNIQUE_LOCAL;
	/* That of Docker, a VPN or the LAN. */
	if (one.against & UNIQUE_LOCAL && one.origin == ELSEWHERE)
		return;
	if (one.origin <= ON_LINK && !is_static && is_outdated(uplink, one.prefix.addr))
		one.against |= OUTDATED;
	vec_push(all, &one);
}

static bool has_address_in(const struct uplink *uplink, u64 subnet)
{
	const struct address *address;

	vec_each(address, &uplink->addresses)
		if (address->addr6.hi == subnet)
			return true;
	return false;
}

static bool is_on_link(const struct uplink *uplink, u64 subnet)
{
	const struct path *path;

	vec_each(path, &uplink->paths)
		if (path->oif == uplink->dev.index && path->len == 64 && path->to6.hi == subnet)
			return true;
	return false;
}

/* An address that the DHCPv6 client has made of a delegation, for the LAN. */
static const struct address *made_of(const struct uplink *uplink, const struct path *delegation)
{
	struct fourrd_prefix6 prefix = { delegation->to6, delegation->len };
	const struct address *address;

	vec_each(address, &uplink->addresses)
		if (path_is_delegation(delegation) && fourrd_prefix6_has(&prefix, address->addr6) &&
		    !(address->flags & IFA_F_TEMPORARY))
			return address;
	return NULL;
}

/* When a prefix is replaced, systemd-networkd removes its addresses but leaves its route. */
static u32 against_delegation(const struct uplink *uplink, const struct path *delegation)
{
	const struct address *own = made_of(uplink, delegation);
	const struct path *path;

	if (own)
		return own->flags & IFA_F_DEPRECATED ? DEPRECATED : 0;
	vec_each(path, &uplink->paths)
		if (made_of(uplink, path))
			return OUTDATED;
	return 0;
}

static void collect(const struct uplink *uplink, struct vec *all)
{
	const struct address *address;
	const struct path *path;

	vec_each(address, &uplink->addresses) {
		bool own = address->index == uplink->dev.index;
		struct candidate one = {
			.prefix = { { address->addr6.hi }, 64 },
			.address = address,
			.origin = own ? ADDRESS : ELSEWHERE,
			.against = address->flags & IFA_F_DEPRECATED ? DEPRECATED : 0,
		};

		/* A temporary address grows old long before its prefix does. */
		if (!(address->flags & (IFA_F_DADFAILED | IFA_F_TEMPORARY)) &&
		    (own || !one.against))
			add(uplink, one, all);
	}
	vec_each(path, &uplink->paths) {
		struct candidate one = { { path->to6, path->len }, NULL, DELEGATED };

		if (path_is_delegation(path))
			one.against = against_delegation(uplink, path);
		else if (path->oif == uplink->dev.index && !has_address_in(uplink, path->to6.hi))
			one.origin = ON_LINK;
		else
			continue;
		add(uplink, one, all);
	}
}

static u64 against_key(const void *item)
{
	return ((const struct candidate *)item)->against;
}

/* @order has the place of each origin, or UNFIT.  With @exact, only @in_use itself is in use. */
static void rank(const struct uplink *uplink, const u8 *order, struct fourrd_addr6 in_use,
		 bool exact, struct vec *all)
{
	struct candidate *one;

	collect(uplink, all);
	vec_each(one, all) {
		bool used = fourrd_prefix6_has(&one->prefix, in_use);

		if (exact && one->address)
			used = fourrd_addr6_equal(one->address->addr6, in_use);
		one->against |= order[one->origin] << ORIGIN_SHIFT | (used ? 0 : NOT_IN_USE);
	}
	vec_sort(all, sizeof(*one), against_key);
}

void uplink_prefixes(const struct uplink *uplink, struct fourrd_addr6 in_use, struct vec *prefixes)
{
	static const u8 order[ORIGINS] = { [ADDRESS] = 1, [ON_LINK] = 1, [ELSEWHERE] = 2 };
	const struct candidate *one;
	struct vec all = {};

	rank(uplink, order, in_use, false, &all);
	vec_each(one, &all) {
		struct lease_prefix prefix = { one->prefix, one->against >= OUTDATED };

		if (prefixes->n < LEASE_MAX_PREFIXES)
			vec_push(prefixes, &prefix);
	}
	vec_free(&all);
}

bool uplink_holds(const struct uplink *uplink, struct fourrd_addr6 addr)
{
	const struct candidate *one;
	struct vec all = {};
	bool holds = false;

	collect(uplink, &all);
	vec_each(one, &all)
		holds |= fourrd_prefix6_has(&one->prefix, addr);
	vec_free(&all);
	return holds;
}

int uplink_lacks(const struct uplink *uplink, const char *what)
{
	return fail("%s has no IPv6 %s: check that it takes router advertisements or DHCPv6",
		    uplink->dev.name, what);
}

int uplink_subnet(const struct uplink *uplink, struct fourrd_addr6 in_use, u64 *subnet)
{
	static const u8 order[ORIGINS] = { [DELEGATED] = 1, [ELSEWHERE] = UNFIT };
	const struct candidate *one;
	struct vec all = {};

	*subnet = 0;
	rank(uplink, order, in_use, false, &all);
	/* A lone /128 from DHCPv6 says nothing of the addresses around it. */
	vec_each(one, &all)
		if (!*subnet && one->against < UNFIT &&
		    (!one->address || one->address->len <= 64 ||
		     is_on_link(uplink, one->prefix.addr.hi)))
			*subnet = one->prefix.addr.hi;
	vec_free(&all);
	return *subnet ? 0 : uplink_lacks(uplink, "/64");
}

int uplink_local(const struct uplink *uplink, struct fourrd_addr6 in_use,
		 struct fourrd_addr6 *local)
{
	static const u8 order[ORIGINS] = { [ON_LINK] = UNFIT, [DELEGATED] = 1, [ELSEWHERE] = 2 };
	const struct candidate *one, *best = NULL;
	struct vec all = {};

	rank(uplink, order, in_use, true, &all);
	/* After a loss of carrier, the address in use is tentative again for a moment. */
	vec_each(one, &all)
		if (!best && one->against < UNFIT &&
		    (!one->address || !(one->address->flags & IFA_F_TENTATIVE) ||
		     !(one->against & NOT_IN_USE)))
			best = one;
	if (best)
		*local = best->address ? best->address->addr6 :
					 tunnel_end(&best->prefix, FOURRD_B4_ADDR, 0);
	vec_free(&all);
	return best ? 0 : uplink_lacks(uplink, "address that is global");
}
