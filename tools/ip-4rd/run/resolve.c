// SPDX-License-Identifier: GPL-2.0
/*
 * Filling in what a file leaves to the network.  The only memory of earlier choices is
 * the running link, so a service that starts again makes the same ones.
 */

#include "file/forward.h"
#include "prefixes.h"
#include "resolve.h"

/* What the link has now.  All zeros if there is none. */
struct running {
	struct fourrd_settings set;
	struct fourrd_addr6 own;	/* in the prefix that it lives on */
};

void resolver_init(struct resolver *r, const char *name)
{
	*r = (struct resolver){ .name = name };
	uplink_init(&r->uplink);
	inform_init(&r->inform);
}

void resolver_free(struct resolver *r)
{
	uplink_free(&r->uplink);
	inform_free(&r->inform);
}

static struct fourrd_addr6 own_address(const struct fourrd_settings *set,
				       const struct fourrd_rule *first)
{
	if (set->prefix.len)
		return set->prefix.addr;
	return first && first->kind == FOURRD_KIND_MAP ? first->prefix6.addr : set->local;
}

static struct running read_running(const struct resolver *r)
{
	struct link link;

	if (!r->name || link_find(r->name, &link) <= 0 || !link_has_domain(&link))
		return (struct running){};
	return (struct running){ link.set, own_address(&link.set, link.rules) };
}

static int find_prefix(const struct uplink *uplink, const struct running *now, struct config *cfg)
{
	struct vec ranked = {}, prefixes = {};
	const struct fourrd_prefix6 *best;
	const struct lease_prefix *one;

	uplink_prefixes(uplink, now->own, &ranked);
	vec_each(one, &ranked)
		vec_push(&prefixes, &one->prefix);
	best = prefix_for_rules(cfg, &prefixes);
	if (best)
		cfg->set.prefix = *best;
	vec_free(&ranked);
	vec_free(&prefixes);
	return best ? 0 : uplink_lacks(uplink, "prefix");
}

static u64 affinity(struct fourrd_addr6 addr, u64 seed)
{
	return (addr.hi ^ addr.lo ^ seed) * 0x9e3779b97f4a7c15ULL;
}

/*
 * Flows end if a B4 changes its AFTR, so the order of the answers must not matter.
 * The B4's own prefix spreads the B4s over them.
 */
static struct fourrd_addr6 pick_remote(const struct dns_answer *answer, struct fourrd_addr6 in_use,
				       u64 seed)
{
	struct fourrd_addr6 best = answer->addr[0];

	for (const struct fourrd_addr6 *addr = answer->addr; addr < answer->addr + answer->n;
	     addr++) {
		if (fourrd_addr6_equal(*addr, in_use))
			return in_use;
		if (affinity(*addr, seed) > affinity(best, seed))
			best = *addr;
	}
	return best;
}

static int find_remote(struct resolver *r, const struct lease *lease, const struct running *now,
		       struct config *cfg)
{
	const struct dns_answer *answer = &r->remote.answer;
	const char *name = cfg->autos.remote;

	if (lookup_update(&r->remote, name, &r->uplink, lease, false) == DNS_FOUND) {
		cfg->set.remote = pick_remote(answer, now->set.remote,
					      own_address(&cfg->set, NULL).hi);
		return 0;
	}
	if (r->once || fourrd_addr6_any(now->set.remote))
		return fail("cannot find the IPv6 address of %s: %s", name, answer->why);
	warning("cannot find the IPv6 address of %s, so remote stays %s: %s", name,
		str_addr6(now->set.remote).s, answer->why);
	cfg->set.remote = now->set.remote;
	return 0;
}

static int find_autos(struct resolver *r, const struct lease *lease, const struct running *now,
		      struct config *cfg)
{
	struct fourrd_rule *map = cfg->rules.items;
	struct fourrd_settings *set = &cfg->set;
	struct uplink *uplink = &r->uplink;

	if ((config_is_auto(cfg, IFLA_4RD_PREFIX) && find_prefix(uplink, now, cfg)) ||
	    (config_is_auto(cfg, IFLA_4RD_LOCAL) &&
	     uplink_local(uplink, now->set.local, &set->local)) ||
	    (config_is_auto(cfg, IFLA_4RD_REMOTE) && find_remote(r, lease, now, cfg)))
		return -1;
	if (config_is_auto(cfg, IFLA_4RD_PREFIX64)) {
		set->prefix64 = now->set.prefix64;
		if (clat_find_prefix64(&r->clat, uplink, lease, now->own, &set->prefix64))
			return -1;
	}
	if (!cfg->autos.map)
		return 0;
	map->prefix6 = (struct fourrd_prefix6){ now->own, 128 };
	return clat_find_address(&r->clat, uplink, map->prefix4.addr, &set->prefix64,
				 &map->prefix6.addr);
}

/* A new port set must not cost the site its IPv4. */
static int build(struct config *cfg, bool ports_may_move)
{
	size_t forwards = cfg->forwards.n;

	cfg->autos = (struct autos){};
	if (!ports_may_move || !forwards)
		return config_build(cfg);
	cfg->forwards.n = 0;
	if (config_build(cfg))
		return -1;
	cfg->forwards.n = forwards;
	if (nat_check(cfg)) {
		cfg->forwards.n = 0;
		warning("running without port forwards");
	}
	return 0;
}

static bool is_clat(const struct config *cfg)
{
	const struct fourrd_rule *first = cfg->rules.items;

	return cfg->rules.n && first->kind == FOURRD_KIND_MAP && config_has_autos(cfg);
}

static int read_uplink(struct resolver *r, const struct config *cfg)
{
	r->used_uplink = true;
	return uplink_read(&r->uplink, *cfg->set.underlay || !r->dev ? cfg->set.underlay : r->dev,
			   config_is_auto(cfg, IFLA_4RD_PREFIX64) ||
			   config_is_auto(cfg, IFLA_4RD_REMOTE));
}

static enum outcome read_uplink_for_clat(struct resolver *r, const struct config *cfg)
{
	struct vec said = {}, *outer = report_collect(&said);
	int err = read_uplink(r, cfg);
	const struct report *one;
	bool needless;

	report_collect(outer);
	needless = clat_is_needless(&r->uplink, cfg->set.underlay, r->name);
	if (!needless)
		vec_each(one, &said)
			report_error("%s", one->text);
	vec_free(&said);
	return needless ? NEEDLESS : err ? WAITING : RESOLVED;
}

/* Addresses come back one by one after a loss of carrier, and the first may not be the link's. */
static bool is_too_early(struct resolver *r, const struct running *now, const struct config *cfg)
{
	if (!r->used_uplink || fourrd_addr6_any(now->own) || clock_now() >= r->uplink.settles ||
	    fourrd_addr6_equal(now->own, own_address(&cfg->set, NULL)) ||
	    uplink_holds(&r->uplink, now->own))
		return false;
	uplink_wake_at(&r->uplink, r->uplink.settles);
	report_error("%s has only just come back", r->uplink.dev.name);
	return true;
}

/* Without a link to keep, the system's resolver is enough for a name. */
static bool needs_uplink(const struct resolver *r, const struct config *cfg)
{
	return r->name || !config_is_auto(cfg, IFLA_4RD_REMOTE) || config_count_autos(cfg) > 1;
}

static enum outcome none_fits(const struct uplink *uplink)
{
	report_error("no prefix of %s fits: check that it gets its delegation, and the rules",
		     uplink->dev.name);
	return WAITING;
}

static enum outcome finish(struct resolver *r, const struct lease *lease, const struct running *now,
			   struct config *cfg)
{
	bool prefix_is_auto = config_is_auto(cfg, IFLA_4RD_PREFIX);
	bool clat = is_clat(cfg);
	enum outcome outcome = RESOLVED;

	if (clat)
		outcome = read_uplink_for_clat(r, cfg);
	else if (config_has_autos(cfg) && needs_uplink(r, cfg) && read_uplink(r, cfg))
		outcome = WAITING;
	if (outcome)
		return outcome;
	if (find_autos(r, lease, now, cfg) || (!clat && is_too_early(r, now, cfg)))
		return WAITING;
	if (build(cfg, lease || (prefix_is_auto && !r->once)))
		return prefix_is_auto && !cfg->dom.self.rule ? none_fits(&r->uplink) : WAITING;
	return RESOLVED;
}

enum outcome resolve_config(struct resolver *r, struct config *cfg)
{
	struct running now = read_running(r);

	return finish(r, NULL, &now, cfg);
}

/* A lease that cannot be used leaves the link alone, while its prefix lasts. */
static enum outcome resolve_lease(struct resolver *r, const struct lease *lease,
				  const struct own_file *file, struct config *cfg)
{
	struct running now = read_running(r);
	struct choice choice = { file, now.own, lease != r->lease };
	const struct lease_prefix *one;

	if (!lease_choose(lease, &choice, cfg))
		return finish(r, lease, &now, cfg);
	vec_each(one, &lease->prefixes)
		if (fourrd_prefix6_has(&one->prefix, now.own))
			return UNCHANGED;
	if (lease != r->lease)
		return none_fits(&r->uplink);
	return lease->prefixes.n && now.set.prefix.len ? GONE : UNCHANGED;
}

/* The prefixes are those that the node's own client has put in the kernel. */
static enum outcome resolve_dhcp(struct resolver *r, const struct own_file *file,
				 struct config *cfg)
{
	struct lease *lease = &r->inform.lease;
	struct running now = read_running(r);

	if (read_uplink(r, cfg))
		return WAITING;
	if (inform_update(&r->inform, &r->uplink))
		return uplink_holds(&r->uplink, now.own) ? UNCHANGED : WAITING;
	if (!lease_has_offer(lease)) {
		report_error("DHCPv6 on %s offers no IPv4: put the provider's values in the file",
			     r->uplink.dev.name);
		return WAITING;
	}
	lease->prefixes.n = 0;
	uplink_prefixes(&r->uplink, now.own, &lease->prefixes);
	config_free(cfg);
	return resolve_lease(r, lease, file, cfg);
}

enum outcome resolve_file(struct resolver *r, const struct own_file *file, struct config *cfg)
{
	r->used_uplink = false;
	r->uplink.wake = NEVER;
	if (r->lease)
		return resolve_lease(r, r->lease, file, cfg);
	config_init(cfg, file->source);
	if (config_parse(cfg, file->data, file->size))
		return UNCHANGED;
	return cfg->autos.dhcp ? resolve_dhcp(r, file, cfg) : resolve_config(r, cfg);
}
