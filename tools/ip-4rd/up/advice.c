// SPDX-License-Identifier: GPL-2.0
/* Warnings about the configuration, and about the routes and sysctls around a link. */

#include <net/if.h>
#include <linux/rtnetlink.h>

#include "advice.h"
#include "kernel/genl.h"
#include "plan.h"

/* Stands for "any address": it is no host's, so only a default route should match it. */
#define ANY_HOST	0xc00000aaU	/* 192.0.0.170, RFC 8880 */
#define MAX_WARNINGS	3

void advise_config(const struct config *cfg)
{
	const struct fourrd_prefix6 *prefix = &cfg->set.prefix;
	const struct fourrd_ce *self = &cfg->dom.self;

	if (!self->rule || fourrd_prefix6_has(prefix, self->addr6))
		return;
	report_at(cfg->source, cfg->setting_line[IFLA_4RD_PREFIX]);
	warning("the CE's IPv6 address, %s, lies outside %s: it has to be routed to this node too",
		str_addr6(self->addr6).s, str_prefix6(prefix).s);
	report_at(NULL, 0);
}

static bool goes_through(const struct link *link, u32 addr, struct route_answer *answer)
{
	*answer = (struct route_answer){};
	return route_lookup4(addr, link->vrf, answer) && answer->oif == link->index;
}

/* A longer route is taken to be meant; a default route is often overridden by two of /1. */
static bool advise_route(const struct link *link, const struct fourrd_prefix4 *to)
{
	struct route_answer answer;
	struct link other;

	if (goes_through(link, to->len ? to->addr : ANY_HOST, &answer) ||
	    answer.len > fourrd_max(to->len, 1) || answer.type == RTN_LOCAL)
		return false;
	if (answer.oif && link_find_index(answer.oif, &other) > 0)
		warning("%s goes through %s, not %s: remove that route, or give it a higher metric",
			str_prefix4(to).s, other.name, link->name);
	else
		warning("%s does not go through %s: another route or a policy rule comes first",
			str_prefix4(to).s, link->name);
	return true;
}

static bool strict_rp_filter(const struct link *link)
{
	FILE *file = fopen("/proc/sys/net/ipv4/conf/all/rp_filter", "re");
	u32 all = 0;

	if (file) {
		if (fscanf(file, "%u", &all) != 1)
			all = 0;
		fclose(file);
	}
	return fourrd_max(all, link->rp_filter) == 1;
}

static void advise_icmp_source(const struct config *cfg, const struct link *link)
{
	struct route_answer answer;

	if (!goes_through(link, cfg->set.icmp_source, &answer) && answer.type != RTN_LOCAL &&
	    strict_rp_filter(link))
		warning("rp_filter will drop the errors that %s relays from %s: change icmp-source",
			link->name, str_addr4(cfg->set.icmp_source).s);
}

static void advise_routes(const struct config *cfg, const struct link *link)
{
	unsigned int warnings = 0;
	struct routing want = {};
	const struct route *route;

	routing_plan(cfg, link, &want);
	if (want.routes.n == 1 && !cfg->auto_route_off)
		warning("no IPv4 is routed through %s: add a line \"route PREFIX4\"", link->name);
	vec_each(route, &want.routes) {
		if (route->to.len == 32 && route->to.addr == cfg->set.icmp_source)
			advise_icmp_source(cfg, link);
		else if (warnings < MAX_WARNINGS)
			warnings += advise_route(link, &route->to);
	}
	routing_free(&want);
}

/* An address that the link will send to.  False if the configuration names none. */
static bool far_end(const struct config *cfg, struct fourrd_addr6 *addr)
{
	const struct fourrd_rule *rule;

	if (cfg->set.role == FOURRD_ROLE_CE) {
		*addr = fourrd_far_end(&cfg->dom);
		return true;
	}
	vec_each(rule, cfg->bindings.n ? &cfg->bindings : &cfg->rules) {
		*addr = rule->prefix6.addr;
		if (rule->prefix4.len)
			return true;
	}
	return false;
}

static void advise_ipv6(const struct config *cfg, const struct link *link)
{
	struct link underlay = {}, out;
	struct route_answer answer;
	struct fourrd_addr6 far;

	if (*cfg->set.underlay && link_find(cfg->set.underlay, &underlay) <= 0) {
		warning("the underlay %s does not exist: %s has no carrier until it does",
			cfg->set.underlay, link->name);
		return;
	}
	if (!far_end(cfg, &far))
		return;
	if (!route_lookup6(far, underlay.index, &answer)) {
		/* A BR may have a route for each CE, and none for a whole rule. */
		if (cfg->set.role == FOURRD_ROLE_CE || cfg->bindings.n || cfg->dom.n_maps)
			warning("there is no IPv6 route to %s", str_addr6(far).s);
	} else if (cfg->set.pmtu != FOURRD_PMTU_AUTO && answer.oif &&
		   link_find_index(answer.oif, &out) > 0 && out.mtu < cfg->set.pmtu) {
		warning("pmtu %u is more than the MTU of %s, %u: lower it", cfg->set.pmtu, out.name,
			out.mtu);
	}
}

void advise_after_up(const struct config *cfg, const char *name)
{
	struct link link;

	advise_config(cfg);
	if (link_find(name, &link) <= 0)
		return;
	if (!link.forwarding)
		warning("forwarding is off, so only this node can use %s: set net.ipv4.ip_forward",
			name);
	advise_routes(cfg, &link);
	advise_ipv6(cfg, &link);
	advise_firewall(&link);
}

void footprint_read(const char *name, struct footprint *print)
{
	struct config cfg;
	struct link link;

	memset(print, 0, sizeof(*print));
	if (link_find(name, &link) <= 0)
		return;
	if (!genl_read_config(&link, &cfg) && config_build_part(&cfg) > 0) {
		print->addr = config_link_addr(&cfg);
		print->ports = cfg.dom.self.ports;
		print->mss = config_mss(&cfg);
		print->icmp_source = cfg.set.icmp_source;
	}
	config_free(&cfg);
}

void advise_after_change(const struct link *link, const struct footprint *before)
{
	struct routing have = {};
	struct footprint now;

	footprint_read(link->name, &now);
	if (now.icmp_source && memcmp(&now, before, sizeof(now)) && !routing_read(link, &have) &&
	    have.routes.n)
		warning("the address or routes of %s no longer fit: edit its file and run \"up\" again",
			link->name);
	routing_free(&have);
}

void advise_after_add(const struct link *link, const struct fourrd_rule *rule)
{
	struct route_answer answer;

	if (link->flags & IFF_UP && rule->prefix4.len &&
	    !goes_through(link, rule->prefix4.addr, &answer))
		warning("%s is not routed through %s: its file needs \"route %s\", or a wider one",
			str_host4(&rule->prefix4).s, link->name, str_prefix4(&rule->prefix4).s);
}
