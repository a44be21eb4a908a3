// SPDX-License-Identifier: GPL-2.0
/* The checks of "status": those for any link, and those for a 4rd link. */

#include <net/if.h>
#include <unistd.h>

#include "file/auto.h"
#include "health.h"
#include "kernel/genl.h"
#include "kernel/tables.h"
#include "health_input.h"
#include "up/advice.h"
#include "up/steps.h"
#include "xdp/xdp.h"

#define MAX_SILENCE	5	/* seconds */
#define MAX_MISSING	3

static bool is_ce(const struct health_input *s)
{
	return s->cfg.set.role == FOURRD_ROLE_CE;
}

static bool is_cgn(const struct health_input *s)
{
	return s->cfg.set.role == FOURRD_ROLE_NAT;
}

static bool has_service(const struct health_input *s)
{
	return s->has_service;
}

static u64 counter(const struct health_input *s, const char *name)
{
	const struct counter *one;

	vec_each(one, &s->counters)
		if (!strcmp(one->name, name))
			return one->value;
	return 0;
}

/* A link that is missing may be so for want of the module. */
static bool needs_module(const struct health_input *s)
{
	return !s->link.type || link_has_domain(&s->link);
}

static bool check_service(struct health_input *s)
{
	if (s->state_file.state == SERVICE_WAITING)
		report_error("%s", s->state_file.why);
	else
		str_append(&s->remark, "%.150s", s->state_file.why);
	/* That the link is missing is then no news. */
	return s->state_file.state == SERVICE_RUNNING || link_find(s->name, &s->link) > 0;
}

static bool check_module(struct health_input *s)
{
	return !genl_find_module();
}

/* The kernel knows nothing of the routes and the NAT that are wanted.  The link's file does. */
static void read_file(struct health_input *s)
{
	bool muted = report_mute(true);
	struct str usual = {};

	str_append(&usual, "/etc/4rd/%s.conf", s->name);
	s->has_file = !config_read(&s->file, s->has_service ? s->state_file.file : usual.s);
	report_mute(muted);
}

static bool check_link(struct health_input *s)
{
	struct link *link = &s->link;

	if (!*s->name || !link_find(s->name, link))
		return !fail("there is no such link: start one with \"ip-4rd run\"");
	if (link_get_either(s->name, link))
		return false;
	if (*link->incomplete)
		return !fail("%s", link->incomplete);
	if (!(link->flags & IFF_UP))
		return !fail("it is down: run \"ip link set %s up\", then \"ip-4rd up\"", s->name);
	read_file(s);
	if (!link_has_domain(link))
		return !routing_read(link, &s->have);
	if (!link_has_carrier(link))
		report_error("it has no carrier, as %s has none: check that device and its cable",
			     *link->set.underlay ? link->set.underlay : "the way to the far end");
	return !(genl_read_config(link, &s->cfg) ?:
		 (is_cgn(s) ? genl_read_nat(link, &s->cfg, NULL) : 0) ?: config_build(&s->cfg) ?:
		 routing_read(link, &s->have) ?: genl_stats(link, &s->counters));
}

static bool check_address(struct health_input *s)
{
	u32 wanted = config_link_addr(&s->cfg);
	const struct address *address;
	struct vec addresses = {};
	bool found = false;

	tables_addresses(AF_INET, &addresses);
	vec_each(address, &addresses)
		found |= address->addr4 == wanted;
	vec_free(&addresses);
	str_append(&s->remark, "%s", str_addr4(wanted).s);
	if (!found)
		report_error("%s is missing: run \"ip-4rd up\" again", s->remark.s);
	return true;
}

static unsigned int report_missing(const struct health_input *s)
{
	struct config cfg = s->cfg;
	struct routing want = {};
	const struct route *route;
	unsigned int missing = 0;
	size_t next = 0;

	cfg.routes = s->file.routes;
	cfg.auto_route = s->file.auto_route;
	cfg.metric = s->file.metric;
	cfg.table = s->file.table;
	plan_4rd(&cfg, &s->link, &want);
	vec_each(route, &want.routes) {
		if (missing == MAX_MISSING || routes_have(&s->have.routes, &next, route))
			continue;
		report_error("the route to %s is missing or outdated: run \"ip-4rd up\" again",
			     str_prefix4(&route->to).s);
		missing++;
	}
	routing_free(&want);
	return missing;
}

static bool carries_any(const struct health_input *s)
{
	const struct path *path;
	struct vec paths = {};
	bool any = false;

	tables_paths_through(&s->link, &paths);
	vec_each(path, &paths)
		any |= path->len != 32 || path->to4 != s->cfg.set.icmp_source;
	vec_free(&paths);
	return any;
}

static bool check_routes(struct health_input *s)
{
	if (s->has_file && report_missing(s))
		return true;
	if (!carries_any(s))
		report_error("no IPv4 is routed through it: run \"ip-4rd up\" again");
	advise_precedence(&s->cfg, &s->link, &s->have.routes, true);
	return true;
}

static bool check_forwarding(struct health_input *s)
{
	advise_forwarding(&s->cfg, &s->link);
	if (!s->link.forwarding)
		str_append(&s->remark, "off, and there is no LAN");
	return true;
}

static bool check_firewall(struct health_input *s)
{
	advise_filter(&s->cfg, &s->link);
	return true;
}

static bool check_nat(struct health_input *s)
{
	u64 refused = counter(s, "entry_nat_full");
	struct nat_state nat;

	if (genl_read_nat(&s->link, NULL, &nat))
		return true;
	if (nat.shared && refused &&
	    fourrd_max(fourrd_max(nat.used_tcp, nat.used_udp), nat.used_icmp) >= nat.ports)
		report_error("all %u ports are in use, %llu flows refused: see \"conntrack -L\"",
			     nat.ports, (unsigned long long)refused);
	if (nat.on)
		return true;
	str_append(&s->remark, "off");
	if (s->has_file && !s->file.nat_off && (s->file.nat_on || nat_wanted(&s->cfg)))
		report_error("it is off, though the file wants it: run \"ip-4rd up\" again");
	else if (counter(s, "entry_not_own_address") + counter(s, "entry_not_own_port") >
		 counter(s, "entry_packets"))
		report_error("it is off, and most sources are not the CE's: give nat on");
	return true;
}

static bool check_pool(struct health_input *s)
{
	struct nat_state nat;

	if (genl_read_nat(&s->link, NULL, &nat))
		return true;
	str_append(&s->remark, "%u of %u blocks in use", nat.used_blocks, nat.blocks);
	if (nat.used_blocks >= nat.blocks)
		report_error("all %u blocks are in use: add a pool, or give a smaller block",
			     nat.blocks);
	advise_conntrack(nat.used_blocks);
	return true;
}

static bool check_ipv6(struct health_input *s)
{
	advise_ipv6(&s->cfg, &s->link);
	return true;
}

static bool check_far_end(struct health_input *s)
{
	struct answers answers = {};

	genl_answers(&s->link, &answers);
	if (answers.unanswered >= MAX_SILENCE)
		report_error("nothing has come back from %s for %u s: check the provider's values",
			     str_addr6(fourrd_far_end(&s->cfg.dom)).s, answers.unanswered);
	else if (answers.ever)
		str_append(&s->remark, "heard %u s ago", answers.heard);
	else
		str_append(&s->remark, "not heard yet");
	return true;
}

static const struct check first_checks[] = {
	{ "service", check_service, has_service },
	{ "module", check_module, needs_module },
	{ "link", check_link },
	{}
};

static bool wants_xdp(const struct health_input *s)
{
	return s->has_file && s->file.xdp.n;
}

/* The link works without XDP, so its absence is no fault. */
static bool check_xdp(struct health_input *s)
{
	xdp_describe(&s->file.xdp, &s->remark);
	return true;
}

static const struct check checks_4rd[] = {
	{ "address", check_address, is_ce },
	{ "routes", check_routes },
	{ "forwarding", check_forwarding },
	{ "firewall", check_firewall },
	{ "nat", check_nat, is_ce },
	{ "pool", check_pool, is_cgn },
	{ "ipv6", check_ipv6 },
	{ "far-end", check_far_end, is_ce },
	{ "xdp", check_xdp, wants_xdp },
	{}
};

static const struct check *const checks[LINK_TYPES] = {
	[LINK_4RD] = checks_4rd,
	[LINK_6A44] = checks_6a44,
};

static bool run_check(const struct check *check, struct health_input *s, struct vec *findings)
{
	struct finding finding = { check->name };
	const struct report *one;
	struct vec reports = {};
	bool go_on;

	s->remark = (struct str){};
	report_collect(&reports);
	go_on = check->run(s);
	report_collect(NULL);

	finding.fault = reports.n;
	vec_each(one, &reports) {
		strcpy(finding.text, one->text);
		vec_push(findings, &finding);
	}
	if (!reports.n) {
		strcpy(finding.text, s->remark.s);
		vec_push(findings, &finding);
	}
	vec_free(&reports);
	return go_on;
}

static bool run_checks(const struct check *check, struct health_input *s, struct vec *findings)
{
	for (; check->name; check++)
		if ((!check->applies || check->applies(s)) && !run_check(check, s, findings))
			return false;
	return true;
}

bool health_check(const char *name, struct vec *findings)
{
	struct health_input s = { name };

	s.has_service = state_file_read(name, &s.state_file);
	if (link_find(name, &s.link) <= 0)
		s.link = (struct link){};
	if (run_checks(first_checks, &s, findings))
		run_checks(checks[s.link.type], &s, findings);
	config_free(&s.cfg);
	config_free(&s.file);
	routing_free(&s.have);
	vec_free(&s.counters);
	return s.link.client.native || (s.has_service && s.state_file.state == SERVICE_STANDBY);
}
