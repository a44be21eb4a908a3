// SPDX-License-Identifier: GPL-2.0
/* Reading router advertisements (RFC 4861 section 4.2), which anyone on the link may have made. */

#include "advert.h"
#include "base/clock.h"
#include "nat64.h"

#define ROUTER_ADVERT	134
#define HEAD_SIZE	16
#define OPTION_PREFIX	3
#define OPTION_RDNSS	25
#define OPTION_PREF64	38

struct reading {
	struct adverts *adverts;
	struct fourrd_addr6 router;
	u64 now;
	bool seen[__ADVERT_MAX];
};

/* A flood of new items must not push out the ones in use, so only stale ones give way. */
static struct advertised *place_for(struct adverts *adverts, const struct advertised *new)
{
	struct advertised *item, *spare = NULL;

	adverts_each(item, adverts) {
		if (item->kind == new->kind && item->prefix.len == new->prefix.len &&
		    fourrd_addr6_equal(item->prefix.addr, new->prefix.addr) &&
		    fourrd_addr6_equal(item->router, new->router))
			return item;
		if (item->stale)
			spare = item;
	}
	return adverts->n < MAX_ADVERTISED ? &adverts->item[adverts->n++] : spare;
}

static void note(struct reading *r, enum advert_kind kind, struct fourrd_prefix6 prefix,
		 u32 lifetime)
{
	struct advertised new = { kind, prefix, r->router, r->now + SECONDS(lifetime) }, *item;

	if (lifetime && !r->seen[kind]) {
		r->seen[kind] = true;
		adverts_each(item, r->adverts)
			if (item->kind == kind && fourrd_addr6_equal(item->router, r->router))
				item->stale = true;
	}
	item = place_for(r->adverts, &new);
	if (item)
		*item = new;
}

/* Section 4.6.2 */
static void read_prefix(struct reading *r, const u8 *p)
{
	struct fourrd_prefix6 prefix = { { fourrd_get64(p + 16) }, p[2] };

	if (prefix.len == 64 && fourrd_addr6_routable(prefix.addr))
		note(r, ADVERT_PREFIX, prefix, fourrd_get32(p + 8));
}

/* RFC 8106 section 5.1 */
static void read_servers(struct reading *r, const u8 *p, size_t size)
{
	for (size_t at = 8; at < size; at += 16)
		note(r, ADVERT_SERVER, (struct fourrd_prefix6){ fourrd_addr6_get(p + at), 128 },
		     fourrd_get32(p + 4));
}

/* RFC 8781 section 4 */
static void read_pref64(struct reading *r, const u8 *p)
{
	struct fourrd_addr6 addr = { fourrd_get64(p + 4), (u64)fourrd_get32(p + 12) << 32 };
	struct fourrd_prefix6 prefix = {};
	u16 field = fourrd_get16(p + 2);

	if ((field & 7) >= NAT64_LENGTHS)
		return;
	prefix.len = nat64_lengths[field & 7];
	prefix.addr = fourrd_addr6_trim(addr, prefix.len);
	if (nat64_is_prefix(&prefix))
		note(r, ADVERT_PREF64, prefix, field & ~7);
}

/* Section 6.1.2.  The hop limit is for the caller to check. */
static bool is_valid(struct fourrd_addr6 router, const u8 *data, size_t size)
{
	size_t at = HEAD_SIZE;

	if (router.hi >> 54 != 0x3fa || size < HEAD_SIZE || data[0] != ROUTER_ADVERT || data[1])
		return false;
	while (at + 2 <= size && data[at + 1])
		at += 8 * data[at + 1];
	return at == size;
}

bool adverts_add(struct adverts *adverts, struct fourrd_addr6 router, const u8 *data, size_t size,
		 u64 now)
{
	struct reading r = { adverts, router, now };

	if (!is_valid(router, data, size))
		return false;
	adverts->heard = true;
	for (const u8 *p = data + HEAD_SIZE; p < data + size; p += 8 * p[1]) {
		if (p[0] == OPTION_PREFIX && p[1] == 4)
			read_prefix(&r, p);
		else if (p[0] == OPTION_RDNSS && p[1] % 2)
			read_servers(&r, p, 8 * p[1]);
		else if (p[0] == OPTION_PREF64 && p[1] == 2)
			read_pref64(&r, p);
	}
	adverts_expire(adverts, now);
	return true;
}

u64 adverts_expire(struct adverts *adverts, u64 now)
{
	const struct advertised *item;
	unsigned int kept = 0;
	u64 next = NEVER;

	adverts_each(item, adverts) {
		if (item->expires <= now)
			continue;
		next = least(next, item->expires);
		adverts->item[kept++] = *item;
	}
	adverts->n = kept;
	return next;
}
