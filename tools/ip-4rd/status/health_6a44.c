// SPDX-License-Identifier: GPL-2.0
/* The checks of "status" for a 6a44 link. */

#include <linux/rtnetlink.h>

#include "health_input.h"
#include "up/advice.h"
#include "up/steps.h"

static bool is_relay(const struct health_input *s)
{
	return sixa44_is_relay(&s->link.sixa44);
}

static bool is_client(const struct health_input *s)
{
	return !is_relay(s);
}

static bool has_underlay(const struct health_input *s)
{
	return *s->link.sixa44.underlay;
}

static bool check_underlay(struct health_input *s)
{
	const char *name = s->link.sixa44.underlay;
	struct link dev;

	if (link_find(name, &dev) <= 0)
		return !fail("%s does not exist: create it, or name another", name);
	if (!link_has_carrier(&dev))
		return !fail("%s has no carrier: check that device and its cable", name);
	return true;
}

static bool check_ipv4(struct health_input *s)
{
	const struct sixa44_settings *set = &s->link.sixa44;

	if (s->link.client.native) {
		str_append(&s->remark, "not needed, as the node has native IPv6");
		return false;
	}
	if (s->link.client.state != SIXA44_STATE_DISABLED)
		return true;
	if (set->local)
		return !fail("there is no route from %s to %s: check local, and the IPv4 network",
			     str_addr4(set->local).s, str_addr4(set->relay).s);
	return !fail("no private address has a route to %s: connect to the LAN, or give local",
		     str_addr4(set->relay).s);
}

static bool check_relay(struct health_input *s)
{
	const struct sixa44_status *client = &s->link.client;
	struct str relay = str_addr4(s->link.sixa44.relay);

	if (client->state == SIXA44_STATE_NO_RELAY)
		return !fail("none answers at %s, UDP port 1027: %s", relay.s,
			     "the provider has to run one; \"ip-4rd up\" asks again at once");
	if (fourrd_addr6_any(client->address))
		return !fail("%s has not answered yet: wait a few seconds", relay.s);
	str_append(&s->remark, "%s", relay.s);
	return true;
}

static bool check_own_address(struct health_input *s)
{
	str_append(&s->remark, "%s", str_addr6(s->link.client.address).s);
	if (!link_has_carrier(&s->link))
		report_error("the stack refuses %s: clear net.ipv6.conf.%s.disable_ipv6",
			     s->remark.s, s->name);
	return true;
}

static bool check_anycast(struct health_input *s)
{
	u32 addr = s->link.sixa44.relay;
	struct route_answer answer;
	struct link dev = {};
	u32 vrf;

	link_find(s->link.sixa44.underlay, &dev);
	vrf = link_is_kind(&dev, "vrf") ? dev.index : dev.vrf;
	str_append(&s->remark, "%s", str_addr4(addr).s);
	if (!route_lookup4(addr, vrf, &answer) || answer.type != RTN_LOCAL)
		report_error("%s is missing: %s", s->remark.s, vrf == s->link.vrf ?
			     "run \"ip-4rd up\" again" : "put the link in its underlay's VRF");
	if (!link_has_carrier(&s->link))
		report_error("UDP port 1027 was in use: free it, and run \"ip-4rd up\" again");
	return true;
}

/* A router with no global prefix may still announce itself.  A VPN is meant to come first. */
static void check_precedence(const struct health_input *s)
{
	const struct fourrd_addr6 anywhere = { 0x2ULL << 60 };
	struct route_answer answer;
	struct link other;

	if (route_lookup6(s->link.client.address, anywhere, s->link.vrf, &answer) &&
	    answer.oif != s->link.index && link_find_index(answer.oif, &other) > 0 && other.has_mac)
		report_error("IPv6 leaves by %s, which has no global address: give a lower metric",
			     other.name);
}

/* Without its file, any route of the tool's will do. */
static bool check_routes(struct health_input *s)
{
	struct config cfg = s->has_file ? s->file : (struct config){ .auto_route = true };
	const struct route6 *route;
	struct routing want = {};

	cfg.sixa44 = s->link.sixa44;
	plan_6a44(&cfg, &s->link, &want);
	vec_each(route, &want.routes6)
		if (s->has_file ? !routes6_have(&s->have.routes6, route) : !s->have.routes6.n)
			report_error("the route to %s is missing: run \"ip-4rd up\" again",
				     str_prefix6(&route->to).s);
	if (is_client(s) && want.routes6.n && !cfg.table)
		check_precedence(s);
	routing_free(&want);
	return true;
}

static bool check_forwarding(struct health_input *s)
{
	advise_relay(&s->link);
	return true;
}

const struct check checks_6a44[] = {
	{ "underlay", check_underlay, has_underlay },
	{ "ipv4", check_ipv4, is_client },
	{ "relay", check_relay, is_client },
	{ "address", check_own_address, is_client },
	{ "address", check_anycast, is_relay },
	{ "routes", check_routes },
	{ "forwarding", check_forwarding, is_relay },
	{}
};
