// SPDX-License-Identifier: GPL-2.0
/* Which CEs get NAT, and their port forwards. */

#include <stdio.h>

#include "forward.h"

static const char *const protocols[] = { "tcp", "udp", NULL };

const char *nat_protocol(const struct nat_forward *forward)
{
	return protocols[forward->ports.proto == IPPROTO_UDP];
}

static int parse_target(const char *word, struct fourrd_forward *forward)
{
	const char *colon = strchr(word, ':');
	u32 port = forward->first;
	struct str addr;

	snprintf(addr.s, sizeof(addr.s), "%.*s", (int)strcspn(word, ":"), word);
	if (!scan_addr4(addr.s, &forward->to_addr) || !fourrd_addr4_routable(forward->to_addr) ||
	    (colon && !scan_number(colon + 1, &port)) || !port || port > 65535)
		return fail("port-forward: %s is not a unicast IPv4 address with an optional :PORT",
			    str_quote(word).s);
	forward->to_port = port;
	return 0;
}

static int take_ports(struct args *args, struct fourrd_forward *forward)
{
	const char *word = args_next(args, "port"), *dash;
	u32 first, last;
	struct str low;

	if (!word)
		return -1;
	dash = strchr(word, '-');
	snprintf(low.s, sizeof(low.s), "%.*s", (int)strcspn(word, "-"), word);
	if (!scan_number(low.s, &first) || !scan_number(dash ? dash + 1 : word, &last) || !first ||
	    first > 65535 || last > 65535)
		return fail("port: %s is not a number from 1 to 65535, or a range LOW-HIGH of them",
			    str_quote(word).s);
	forward->first = first;
	forward->last = last;
	forward->to_port = first;
	return 0;
}

int nat_take_forward(struct args *args, struct nat_forward *forward)
{
	struct fourrd_forward *ports = &forward->ports;
	const char *msg;
	u32 index;

	*forward = (struct nat_forward){};
	if (take_choice(args, "port-forward", protocols, &index) || take_ports(args, ports) ||
	    (args->n && parse_target(args_next(args, "address"), ports)))
		return -1;
	ports->proto = index ? IPPROTO_UDP : IPPROTO_TCP;
	msg = fourrd_forward_check(ports);
	return msg ? fail("%s", msg) : 0;
}

struct str nat_str_forward(const struct nat_forward *forward)
{
	const struct fourrd_forward *ports = &forward->ports;
	struct str out = {};

	str_append(&out, "%s %u", nat_protocol(forward), ports->first);
	if (ports->last != ports->first)
		str_append(&out, "-%u", ports->last);
	if (ports->to_addr)
		str_append(&out, " %s:%u", str_addr4(ports->to_addr).s, ports->to_port);
	return out;
}

/*
 * A CE with one address cannot serve a LAN without NAT.  One with a prefix routes
 * it, and a DS-Lite B4 leaves NAT to the AFTR (RFC 6333 section 4.2).
 */
bool nat_wanted(const struct config *cfg)
{
	const struct fourrd_domain *dom = &cfg->dom;

	if (cfg->set.role != FOURRD_ROLE_CE || cfg->nat_off)
		return false;
	if (cfg->nat_on)
		return true;
	if (dom->self.unspecified)
		return dom->set.mode == FOURRD_MODE_4RD;
	return dom->self.ipv4.len == 32 && dom->n_maps <= 1;
}

bool nat_port_is_forwarded(const struct config *cfg, u16 port)
{
	const struct nat_forward *forward;

	vec_each(forward, &cfg->forwards)
		if (fourrd_forward_has(&forward->ports, port))
			return true;
	return false;
}

static bool any_port_is_left(const struct config *cfg)
{
	const struct fourrd_ports *set = &cfg->dom.self.ports;

	for (u32 n = 0; n < fourrd_ports_count(set); n++) {
		u16 port = fourrd_ports_nth(set, n);

		if (port && !nat_port_is_forwarded(cfg, port))
			return true;
	}
	return false;
}

static int check_forward(const struct config *cfg, const struct nat_forward *forward)
{
	const struct fourrd_ports *set = &cfg->dom.self.ports;
	const struct fourrd_forward *ports = &forward->ports;
	const struct nat_forward *other = cfg->forwards.items;

	report_at(cfg->source, forward->line);
	if (!nat_wanted(cfg))
		return fail("port-forward needs role ce and nat on");
	for (u32 port = ports->first; port <= ports->last; port++)
		if (!fourrd_ports_has(set, port))
			return fail("port-forward: %u is not in this CE's port set; %u is, for one",
				    port, fourrd_ports_nth(set, port));
	for (; other < forward; other++)
		if (fourrd_forwards_clash(&other->ports, ports))
			return fail("port-forward: %s port %u is already forwarded, on line %u",
				    nat_protocol(forward),
				    fourrd_max(ports->first, other->ports.first), other->line);
	return 0;
}

static int check(const struct config *cfg)
{
	const struct nat_forward *forward;

	vec_each(forward, &cfg->forwards)
		if (check_forward(cfg, forward))
			return -1;
	report_at(cfg->source, cfg->word_line[WORD_NAT]);
	if (cfg->nat_on && cfg->dom.set.role != FOURRD_ROLE_CE)
		return fail("nat on needs role ce");
	if (nat_wanted(cfg) && !any_port_is_left(cfg))
		return fail("the NAT has no port left: forward fewer, or give nat off");
	return 0;
}

int nat_check(const struct config *cfg)
{
	int err = check(cfg);

	report_at(NULL, 0);
	return err;
}
