// SPDX-License-Identifier: GPL-2.0
/* Warnings about the configuration, and about the routes and sysctls around a link. */

#include <net/if.h>
#include <linux/rtnetlink.h>

#include "advice.h"
#include "kernel/genl.h"
#include "kernel/tables.h"
#include "steps.h"

/* Stands for "any address": it is no host's, so only a default route should match it. */
#define ANY_HOST	0xc00000aaU	/* 192.0.0.170, RFC 8880 */
#define MAX_WARNINGS	3

void advise_config(const struct config *cfg)
{
	const struct fourrd_prefix6 *prefix = &cfg->set.prefix;
	const struct fourrd_ce *self = &cfg->dom.self;

	report_at(cfg->source, cfg->setting_line[IFLA_4RD_PREFIX]);
	if (self->rule && !fourrd_prefix6_has(prefix, self->addr6))
		warning("the CE's IPv6 address, %s, lies outside %s: %s", str_addr6(self->addr6).s,
			str_prefix6(prefix).s, "it has to be routed to this node too");
	if (cfg->dom.addmapping && self->ports.len > 10)
		warning("%s gives only %u ports, and as few fragment IDs: ask for a shorter one",
			str_prefix6(prefix).s, fourrd_ports_count(&self->ports));
	report_at(NULL, 0);
}

static bool goes_through(const struct link *link, u32 addr, struct route_answer *answer)
{
	*answer = (struct route_answer){};
	return route_lookup4(addr, link->vrf, answer) && answer->oif == link->index;
}

/* A longer route is taken to be meant; a default route is often overridden by two of /1. */
static bool advise_route(const struct link *link, const struct fourrd_prefix4 *to, bool vpn_may_win)
{
	struct route_answer answer;
	struct link other = {};

	if (goes_through(link, to->len ? to->addr : ANY_HOST, &answer) ||
	    answer.len > fourrd_max(to->len, 1) || answer.type == RTN_LOCAL)
		return false;
	if (answer.oif)
		link_find_index(answer.oif, &other);
	if (vpn_may_win && (link_is_kind(&other, "wireguard") || link_is_kind(&other, "tun")))
		return false;
	if (other.index)
		warning("%s goes through %s, not %s: remove that route, or give it a higher metric",
			str_prefix4(to).s, other.name, link->name);
	else
		warning("%s does not go through %s: another route or a policy rule comes first",
			str_prefix4(to).s, link->name);
	return true;
}

/* 0 if it cannot be read. */
static u32 read_sysctl(const char *path)
{
	FILE *file = fopen(path, "re");
	u32 value = 0;

	if (file) {
		if (fscanf(file, "%u", &value) != 1)
			value = 0;
		fclose(file);
	}
	return value;
}

static bool strict_rp_filter(const struct link *link)
{
	return fourrd_max(read_sysctl("/proc/sys/net/ipv4/conf/all/rp_filter"),
			  link->rp_filter) == 1;
}

static void advise_icmp_source(const struct config *cfg, const struct link *link)
{
	struct route_answer answer;

	if (!goes_through(link, cfg->set.icmp_source, &answer) && answer.type != RTN_LOCAL &&
	    strict_rp_filter(link))
		warning("rp_filter will drop the errors that %s relays from %s: change icmp-source",
			link->name, str_addr4(cfg->set.icmp_source).s);
}

void advise_precedence(const struct config *cfg, const struct link *link, const struct vec *routes,
		       bool vpn_may_win)
{
	const struct route *route = routes->items;
	unsigned int warnings = 0;

	if (routes->n && route->table != link->table) {
		if (!table_is_used(route->table))
			warning("no policy rule leads to table %u: add one with \"ip rule\"",
				route->table);
		return;
	}
	/* Without carrier its routes do not count, and a metric says where they should stand. */
	if (!link_has_carrier(link))
		return;
	vec_each(route, routes) {
		if (route->to.len == 32 && route->to.addr == cfg->set.icmp_source)
			advise_icmp_source(cfg, link);
		else if (warnings < MAX_WARNINGS && !route->metric)
			warnings += advise_route(link, &route->to, vpn_may_win);
	}
}

/* With "metric" the user has chosen, so it is only news. */
static void tell_displaced(const struct config *cfg, const struct link *link,
			   const struct route *own)
{
	struct route_answer answer;
	struct vec paths = {};
	struct link other;

	if (!own->to.len && goes_through(link, ANY_HOST, &answer) &&
	    !tables_paths(AF_INET, &paths) &&
	    tables_default(&paths, own->table, link->index, &other)) {
		if (cfg->has_metric)
			printf("%s displaces the default route through %s\n", link->name,
			       other.name);
		else
			warning("%s displaces the default route through %s: give metric to choose",
				link->name, other.name);
	}
	vec_free(&paths);
}

static void advise_routes(const struct config *cfg, const struct link *link)
{
	struct routing want = {};

	plan_4rd(cfg, link, &want);
	if (want.routes.n == 1 && cfg->auto_route)
		warning("no IPv4 is routed through %s: add a line \"route PREFIX4\"", link->name);
	advise_precedence(cfg, link, &want.routes, false);
	tell_displaced(cfg, link, want.routes.items);
	routing_free(&want);
}

static bool has_default(const struct vec *paths, u32 index)
{
	const struct path *path;

	vec_each(path, paths)
		if (path_is_default(path) && path->oif == index)
			return true;
	return false;
}

/* A LAN is a device with an IPv4 address that is no way out.  A laptop has none. */
bool serves_others(const struct config *cfg, const struct link *link)
{
	struct vec addresses = {}, paths = {};
	const struct address *address;
	bool found = false;
	struct link dev;

	if (cfg->set.role != FOURRD_ROLE_CE)
		return true;
	if (!tables_addresses(AF_INET, &addresses) && !tables_paths(AF_INET, &paths))
		vec_each(address, &addresses)
			found = found ||
				(address->len < 32 && !has_default(&paths, address->index) &&
					  link_find_index(address->index, &dev) > 0 &&
					  dev.vrf == link->vrf && link_has_carrier(&dev) &&
					  !(dev.flags & (IFF_LOOPBACK | IFF_POINTOPOINT)));
	vec_free(&addresses);
	vec_free(&paths);
	return found;
}

void advise_forwarding(const struct config *cfg, const struct link *link)
{
	if (!link->forwarding && serves_others(cfg, link))
		warning("forwarding is off, so only this node can use %s: set net.ipv4.ip_forward",
			link->name);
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

void advise_ipv6(const struct config *cfg, const struct link *link)
{
	struct link underlay = {}, out;
	struct route_answer answer;
	struct fourrd_addr6 far, near = cfg->set.local;

	if (*cfg->set.underlay && link_find(cfg->set.underlay, &underlay) <= 0) {
		warning("the underlay %s does not exist: %s has no carrier until it does",
			cfg->set.underlay, link->name);
		return;
	}
	if (!far_end(cfg, &far))
		return;
	/* Routes may depend on the source. */
	if (cfg->set.role == FOURRD_ROLE_CE)
		near = cfg->dom.self.addr6;
	else if (fourrd_addr6_any(near))
		near = cfg->dom.rx_prefixes[0].prefix.addr;
	if (!route_lookup6(near, far, underlay.index, &answer)) {
		/* A BR may have a route for each CE, and none for a whole rule. */
		if (cfg->set.role == FOURRD_ROLE_CE || cfg->bindings.n || cfg->dom.n_maps)
			warning("there is no IPv6 route to %s: bring up IPv6, or add one",
				str_addr6(far).s);
	} else if (cfg->set.pmtu != FOURRD_PMTU_AUTO && answer.oif &&
		   link_find_index(answer.oif, &out) > 0 && out.mtu < cfg->set.pmtu) {
		warning("pmtu %u is more than the MTU of %s, %u: lower it", cfg->set.pmtu, out.name,
			out.mtu);
	}
}

void advise_filter(const struct config *cfg, const struct link *link)
{
	if (serves_others(cfg, link))
		advise_firewall(link);
}

void advise_conntrack(u32 subscribers)
{
	u32 max = read_sysctl("/proc/sys/net/netfilter/nf_conntrack_max");

	if (max && max / FOURRD_FAIR_SHARE < subscribers)
		warning("conntrack holds %u flows, too few for %u subscribers: raise %s", max,
			subscribers, "net.netfilter.nf_conntrack_max");
}

/* A flowtable hands a flow back with the timeout of the sysctls, and not that of its policy. */
static void advise_flowtable(void)
{
	const u32 least = 300;

	if ((read_sysctl("/proc/sys/net/netfilter/nf_conntrack_udp_timeout") < least ||
	     read_sysctl("/proc/sys/net/netfilter/nf_conntrack_udp_timeout_stream") < least) &&
	    firewall_has_flowtable())
		warning("a flowtable shortens UDP sessions: set %s and %s to %u",
			"net.netfilter.nf_conntrack_udp_timeout",
			"net.netfilter.nf_conntrack_udp_timeout_stream", least);
}

void advise_relay(const struct link *link)
{
	if (!read_sysctl("/proc/sys/net/ipv6/conf/all/forwarding"))
		warning("forwarding is off, so the clients of %s reach only each other: set %s",
			link->name, "net.ipv6.conf.all.forwarding");
	advise_firewall(link);
}

void advise_6a44(const struct config *cfg, const char *name)
{
	struct link link;

	if (sixa44_is_relay(&cfg->sixa44) && link_find(name, &link) > 0)
		advise_relay(&link);
}

void advise_4rd(const struct config *cfg, const char *name)
{
	struct link link;

	advise_config(cfg);
	if (link_find(name, &link) <= 0)
		return;
	advise_forwarding(cfg, &link);
	advise_routes(cfg, &link);
	advise_ipv6(cfg, &link);
	advise_filter(cfg, &link);
	if (cfg->set.role == FOURRD_ROLE_NAT) {
		advise_conntrack(fourrd_cgn_capacity(&cfg->cgn));
		advise_flowtable();
	}
}

void derived_read(const char *name, struct derived *derived)
{
	struct config cfg;
	struct link link;

	memset(derived, 0, sizeof(*derived));
	if (link_find(name, &link) <= 0)
		return;
	if (!genl_read_config(&link, &cfg) &&
	    (cfg.set.role != FOURRD_ROLE_NAT || !genl_read_nat(&link, &cfg, NULL)) &&
	    config_build_part(&cfg) > 0) {
		derived->addr = config_link_addr(&cfg);
		derived->ports = cfg.dom.self.ports;
		derived->mss = config_mss(&cfg);
		derived->icmp_source = cfg.set.icmp_source;
	}
	config_free(&cfg);
}

void advise_after_change(const struct link *link, const struct derived *before)
{
	struct routing have = {};
	struct derived now;

	derived_read(link->name, &now);
	if (now.icmp_source && memcmp(&now, before, sizeof(now)) && !routing_read(link, &have) &&
	    have.routes.n)
		warning("the address or routes of %s no longer fit: edit its file, run \"up\"",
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
