// SPDX-License-Identifier: GPL-2.0
/* Whether a CLAT is needed, its NAT64's prefix and its own address: draft-ietf-v6ops-claton. */

#include <errno.h>
#include <sys/random.h>
#include <linux/rtnetlink.h>

#include "clat.h"
#include "nat64.h"
#include "ndisc.h"
#include "prefixes.h"

#define MAX_PROBES	3

/* A DHCP client that gets no answer may leave a default route from 169.254/16. */
static bool has_real_ipv4(const struct link *dev)
{
	const struct address *address;
	struct vec addresses = {};
	bool found = false;

	survey_addresses(AF_INET, &addresses);
	vec_each(address, &addresses)
		found |= address->index == dev->index && address->addr4 >> 16 != 0xa9fe;
	vec_free(&addresses);
	return found;
}

/*
 * Only the line's own device counts: another may be a VPN that runs over the CLAT, and
 * metrics choose among the rest.  Where IPv6 shows no way out, any device does.
 */
bool clat_is_needless(const struct line *line, const char *underlay, const char *name)
{
	struct link own = {}, native = {};
	const struct path *path;
	struct vec paths = {};

	survey_paths(AF_INET, &paths);
	if (line->up) {
		vec_each(path, &paths)
			if (path_is_default(path) && path->oif == line->dev.index)
				native = line->dev;
	} else if (!*underlay) {
		link_find(name, &own);
		survey_default(&paths, RT_TABLE_MAIN, own.index, &native);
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
static bool from_routers(const struct line *line, struct fourrd_prefix6 *prefix64)
{
	const struct advertised *item, *best = NULL;

	adverts_each(item, &line->adverts)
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

int clat_find_prefix64(struct clat *clat, struct line *line, const struct lease *lease,
		       struct fourrd_addr6 own, struct fourrd_prefix6 *prefix64)
{
	enum dns_result result;

	if (from_routers(line, prefix64))
		return 0;
	if (line->advert_errno)
		warning("cannot hear the routers of %s: %s", line->dev.name,
			strerror(line->advert_errno));
	/* RFC 8880 section 7.1: it is the network's own resolver that knows. */
	result = lookup_update(&clat->dns64, "ipv4only.arpa", line, lease, true);
	if (result == DNS_FOUND && from_answer(&clat->dns64.answer, prefix64))
		return 0;
	/* It is still the same network, and only its DNS is down. */
	if (result == DNS_SILENT && prefix64->len && line_holds(line, own))
		return 0;
	return fail("%s shows no NAT64, as no router gives PREF64 and %s: give prefix64",
		    line->dev.name, result == DNS_SILENT ? clat->dns64.answer.why :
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

int clat_find_address(struct clat *clat, struct line *line, u32 addr4,
		      const struct fourrd_prefix6 *prefix64, struct fourrd_addr6 *own)
{
	int taken = 1;
	u64 subnet;

	if (line_subnet(line, *own, &subnet))
		return -1;
	if (own->hi == subnet && nat64_is_neutral(addr4, *own, prefix64)) {
		if (clat->probed_in == line->attachments && fourrd_addr6_equal(*own, clat->probed))
			return 0;
		taken = ndisc_is_taken(&line->dev, *own);
	}
	for (int i = 0; taken > 0 && i < MAX_PROBES; i++)
		taken = draw(subnet, addr4, prefix64, own) ?: ndisc_is_taken(&line->dev, *own);
	if (taken) {
		retry_failed(&clat->retry);
		line_wake_at(line, clat->retry.due);
		return taken < 0 ? -1 :
		       fail("a neighbour on %s claims every address", line->dev.name);
	}
	clat->probed = *own;
	clat->probed_in = line->attachments;
	clat->retry = (struct retry){};
	return 0;
}
