// SPDX-License-Identifier: GPL-2.0
/* Whether a CLAT is needed, its NAT64's prefix and its own address: draft-ietf-v6ops-claton. */

#include <errno.h>
#include <sys/random.h>
#include <linux/rtnetlink.h>

#include "clat.h"
#include "client/nat64.h"
#include "client/ndisc.h"
#include "prefixes.h"

#define MAX_PROBES	3

/* A DHCP client that gets no answer may leave a default route from 169.254/16. */
static bool has_real_ipv4(const struct link *dev)
{
	const struct address *address;
	struct vec addresses = {};
	bool found = false;

	tables_addresses(AF_INET, &addresses);
	vec_each(address, &addresses)
		found |= address->index == dev->index && address->addr4 >> 16 != 0xa9fe;
	vec_free(&addresses);
	return found;
}

/*
 * Only the uplink's own device counts: another may be a VPN that runs over the CLAT, and
 * metrics choose among the rest.  Where IPv6 shows no way out, any device does.
 */
bool clat_is_needless(const struct uplink *uplink, const char *underlay, const char *name)
{
	struct link own = {}, native = {};
	const struct path *path;
	struct vec paths = {};

	tables_paths(AF_INET, &paths);
	if (uplink->up) {
		vec_each(path, &paths)
			if (path_is_default(path) && path->oif == uplink->dev.index)
				native = uplink->dev;
	} else if (!*underlay) {
		link_find(name, &own);
		tables_default(&paths, RT_TABLE_MAIN, own.index, &native);
	}
	vec_free(&paths);
	if (!native.index || !has_real_ipv4(&native))
		return false;
	report_error("%s has native IPv4, so the CLAT is off", native.name);
	return true;
}

static bool same_prefix(const struct fourrd_prefix6 *a, const struct fourrd_prefix6 *b)
{
	return a->len == b->len && fourrd_addr6_equal(a->addr, b->addr);
}

/* RFC 8781 section 5.1 */
static bool from_routers(const struct uplink *uplink, struct fourrd_prefix6 *prefix64)
{
	const struct advertised *item, *best = NULL;

	adverts_each(item, &uplink->adverts)
		if (item->kind == ADVERT_PREF64 &&
		    (!best || item->stale < best->stale ||
		     (item->stale == best->stale && same_prefix(&item->prefix, prefix64))))
			best = item;
	if (best)
		*prefix64 = best->prefix;
	return best;
}

/* RFC 7050 section 3 */
static bool from_answer(const struct dns_answer *answer, struct fourrd_prefix6 *prefix64)
{
	struct fourrd_prefix6 best = {}, one;

	for (unsigned int i = 0; i < answer->n; i++)
		if (nat64_prefix_in(answer->addr[i], &one) &&
		    (!best.len || same_prefix(&one, prefix64)))
			best = one;
	if (best.len)
		*prefix64 = best;
	return best.len;
}

int clat_find_prefix64(struct clat *clat, struct uplink *uplink, const struct lease *lease,
		       struct fourrd_addr6 own, struct fourrd_prefix6 *prefix64)
{
	enum dns_result result;

	if (from_routers(uplink, prefix64))
		return 0;
	if (uplink->advert_errno)
		warning("cannot hear the routers of %s: %s", uplink->dev.name,
			strerror(uplink->advert_errno));
	/* RFC 8880 section 7.1: it is the network's own resolver that knows. */
	result = lookup_update(&clat->dns64, "ipv4only.arpa", uplink, lease, true);
	if (result == DNS_FOUND && from_answer(&clat->dns64.answer, prefix64))
		return 0;
	/* It is still the same network, and only its DNS is down. */
	if (result == DNS_SILENT && prefix64->len && uplink_holds(uplink, own))
		return 0;
	return fail("%s shows no NAT64, as no router gives PREF64 and %s: give prefix64",
		    uplink->dev.name, result == DNS_SILENT ? clat->dns64.answer.why :
		    "there is no DNS64");
}

/* It is random, so that it tells nothing of the host, and differs from network to network. */
static int draw(u64 subnet, u32 addr4, const struct fourrd_prefix6 *prefix64,
		struct fourrd_addr6 *own)
{
	*own = (struct fourrd_addr6){ subnet };
	if (getrandom(&own->lo, sizeof(own->lo), 0) != sizeof(own->lo))
		return fail("cannot get random bits: %s", strerror(errno));
	*own = nat64_make_neutral(addr4, *own, prefix64);
	return 0;
}

int clat_find_address(struct clat *clat, struct uplink *uplink, u32 addr4,
		      const struct fourrd_prefix6 *prefix64, struct fourrd_addr6 *own)
{
	int taken = 1;
	u64 subnet;

	if (uplink_subnet(uplink, *own, &subnet))
		return -1;
	if (own->hi == subnet && nat64_is_neutral(addr4, *own, prefix64)) {
		if (clat->probed_in == uplink->attachments &&
		    fourrd_addr6_equal(*own, clat->probed))
			return 0;
		taken = ndisc_is_taken(&uplink->dev, *own);
	}
	for (int i = 0; taken > 0 && i < MAX_PROBES; i++)
		taken = draw(subnet, addr4, prefix64, own) ?: ndisc_is_taken(&uplink->dev, *own);
	if (taken) {
		retry_failed(&clat->retry);
		uplink_wake_at(uplink, clat->retry.due);
		return taken < 0 ? -1 :
		       fail("a neighbour on %s claims every address", uplink->dev.name);
	}
	clat->probed = *own;
	clat->probed_in = uplink->attachments;
	clat->retry = (struct retry){};
	return 0;
}
