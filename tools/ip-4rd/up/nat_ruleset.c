// SPDX-License-Identifier: GPL-2.0
/*
 * The nftables ruleset of a CE's NAT.
 *
 * A conntrack mapping is given one range of ports, and drops the packet if that is
 * full, but a port set has many ranges.  So the ruleset finds the port of a socket's
 * first flow itself, in sets whose elements live as long as the flows that their
 * "ct count" has seen.  A later flow of the socket is given the range around that
 * port, in which conntrack finds the socket's mapping and uses it again.
 *
 * Three things shape the rules:
 *
 * - A rule has no variables, and marks are the user's.  The port under trial is kept
 *   in "th sport" of the flow's first packet, with no change to the checksum, and the
 *   rule that translates the packet puts those bytes back from conntrack.
 * - Finding an element counts the flow in it, but "!= @set" does not.
 * - What "nft list ruleset" prints has to load again.  nft knows the type of a
 *   conntrack port only after a match on the protocol, and leaves such a match out
 *   of its listing unless it is on a set.
 */

#include "nat.h"

/* A search tries at most 1 << SEARCH_BITS ports, which bounds the work for one packet. */
#define SEARCH_BITS	12
#define BITS_PER_CHAIN	2
#define MAX_RANGES	255

#define COUNT		"ct count 1000000000"
#define SOCKET		"ct protocol . ct original ip saddr . ct original proto-src"
#define FAR_END		"ct original ip daddr . ct original proto-dst"
#define TRIAL		"ct protocol . th sport . " FAR_END

/*
 * In both directions conntrack has an ICMP identifier as proto-src.  The type and code,
 * which lie where a source port would, are its proto-dst.
 */
static const struct {
	const char *match;
	const char *restore;
	const char *outside;
} kinds[] = {
	{ "ct protocol $ported", "th sport set ct original proto-src", "ct reply proto-dst" },
	{ "ct protocol != $ported ct protocol $mapped", "th sport set ct original proto-dst",
	  "ct reply proto-src" },
};

/* Ports that the NAT may take, in one run. */
struct range {
	u16 low, high;
};

struct ruleset {
	const struct config *cfg;
	const struct fourrd_ports *set;
	struct vec ranges;
	FILE *out;
};

#define emit(r, ...)		fprintf((r)->out, __VA_ARGS__)
#define rule(r, fmt, ...)	emit(r, "\t\t" fmt "\n", ##__VA_ARGS__)
#define chain(r, fmt, ...)	emit(r, "\tchain " fmt " {\n", ##__VA_ARGS__)
#define note(r, text)		emit(r, "\t# " text "\n")
#define end(r)			emit(r, "\t}\n\n")

static u16 psid_mask(const struct fourrd_ports *set)
{
	return ((1U << set->len) - 1) * fourrd_ports_run(set);
}

static u16 psid_bits(const struct fourrd_ports *set)
{
	return set->psid * fourrd_ports_run(set);
}

/* Ports below this belong to no CE. */
static u16 lowest_port(const struct fourrd_ports *set)
{
	return set->offset ? 1U << (16 - set->offset) : 1;
}

static void find_ranges(struct ruleset *r)
{
	struct range *last = NULL;

	for (u32 n = 0; n < fourrd_ports_ranges(r->set) * fourrd_ports_run(r->set); n++) {
		u16 port = fourrd_ports_nth(r->set, n);
		struct range one = { port, port };

		if (!port || nat_port_is_forwarded(r->cfg, port))
			continue;
		if (last && last->high + 1 == port)
			last->high = port;
		else
			last = vec_push(&r->ranges, &one);
	}
}

static struct str str_range(const struct range *range)
{
	struct str out;

	snprintf(out.s, sizeof(out.s), range->low == range->high ? "%u" : "%u-%u", range->low,
		 range->high);
	return out;
}

static void print_set(struct ruleset *r, const char *head, const char *type, const char *more)
{
	emit(r, "\t%s {\n", head);
	rule(r, "type %s", type);
	rule(r, "flags dynamic%s", more);
	end(r);
}

static void print_state(struct ruleset *r)
{
	note(r, "The outside port of each inside socket.");
	print_set(r, "map sockets", "inet_proto . ipv4_addr . inet_service : inet_service", "");
	note(r, "Outside ports in use, and toward which far ends.");
	print_set(r, "set ports", "inet_proto . inet_service", "");
	print_set(r, "set flows", "inet_proto . inet_service . ipv4_addr . inet_service", "");
	note(r, "TCP flows in TIME_WAIT, which \"ct count\" forgets before conntrack does.");
	print_set(r, "set closed", "inet_proto . inet_service . ipv4_addr . inet_service",
		  ", timeout");
}

/*
 * Chain @name calls chain @name_0 for each port of the set, by flipping the bits
 * outside the PSID in Gray code order.  It comes back only if none is taken.
 */
static void print_search(struct ruleset *r, const char *name)
{
	unsigned int bits[16], n = 0, level = 0;

	for (unsigned int bit = 1U << 15; bit; bit >>= 1)
		if (!(bit & psid_mask(r->set)))
			bits[n++] = bit;
	/* Keep the lowest: it is not random, and many hosts use ports of one parity only. */
	if (n > SEARCH_BITS) {
		bits[SEARCH_BITS - 1] = bits[n - 1];
		n = SEARCH_BITS;
	}

	for (unsigned int at = 0; at < n; at += BITS_PER_CHAIN, level++) {
		chain(r, "%s_%u", name, level + 1);
		rule(r, "jump %s_%u", name, level);
		for (u32 step = 1; step < 1U << fourrd_min(n - at, BITS_PER_CHAIN); step++)
			rule(r, "th sport set th sport ^ 0x%04x jump %s_%u",
			     bits[at + __builtin_ctz(step)], name, level);
		end(r);
	}
	chain(r, "%s", name);
	rule(r, "goto %s_%u", name, level);
	end(r);
}

/*
 * Chance matters beyond RFC 6056.  If the sets have missed a flow, as they do when it
 * is older than the table, a packet that clashes with it fares better when it is resent.
 */
static void print_first_trial(struct ruleset *r)
{
	u16 mask = psid_mask(r->set), bits = psid_bits(r->set);

	note(r, "Begin at the inside port if it is in the set, or at any of the same parity.");
	chain(r, "first_trial");
	rule(r, "ct protocol $mapped th sport set ct original proto-src");
	rule(r, "th sport & 0x%04x == 0x%04x th sport >= %u return", mask, bits,
	     lowest_port(r->set));
	rule(r, "th sport set th sport & 0x%04x | 0x%04x", (u16)~mask, bits);
	for (unsigned int bit = 1U << 15; bit > 1; bit >>= 1)
		if (!(bit & mask))
			rule(r, "numgen random mod 2 == 0 th sport set th sport ^ 0x%04x", bit);
	end(r);
}

static void print_allocation(struct ruleset *r)
{
	const struct nat_forward *forward;

	chain(r, "take");
	rule(r, "th sport < %u return", lowest_port(r->set));
	if (r->cfg->forwards.n) {
		emit(r, "\t\tth sport {");
		vec_each(forward, &r->cfg->forwards)
			emit(r, "%s %u", forward_i ? "," : "", forward->port);
		emit(r, " } return\n");
	}
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		rule(r, "%s add @sockets { " SOCKET " " COUNT " : th sport } %s snat to $own_ip : "
		     SOCKET " map @sockets", kinds[i].match, kinds[i].restore);
	end(r);

	print_first_trial(r);

	note(r, "Search for a port that no flow uses.");
	chain(r, "unused_0");
	rule(r,
	     "ct protocol . th sport != @ports ct protocol $mapped " TRIAL " != @closed goto take");
	end(r);
	print_search(r, "unused");

	note(r, "Search for a port that no flow to the same far end uses.");
	chain(r, "reusable_0");
	rule(r, "ct protocol $mapped " TRIAL " != @flows " TRIAL " != @closed goto take");
	end(r);
	print_search(r, "reusable");
}

static void print_ranges(struct ruleset *r)
{
	const struct range *range;

	find_ranges(r);
	note(r, "Let conntrack choose within the range that holds the port under trial.");
	chain(r, "in_range");
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		vec_each(range, &r->ranges)
			rule(r, "th sport %s %s %s snat to $own_ip:%s", str_range(range).s,
			     kinds[i].match, kinds[i].restore, str_range(range).s);
	end(r);

	note(r, "The sets lag conntrack by a second: if they show no room, try the next range.");
	chain(r, "next_range");
	emit(r, "\t\tth sport set numgen inc mod %zu map {", r->ranges.n);
	vec_each(range, &r->ranges)
		emit(r, "%s %zu : %u", range_i ? "," : "", range_i, range->low);
	emit(r, " } goto in_range\n");
	end(r);
	vec_free(&r->ranges);
}

/* Thousands of ranges would take long to load, and be too short to give conntrack a choice. */
static void print_without_ranges(struct ruleset *r)
{
	chain(r, "in_range");
	rule(r, "goto take");
	end(r);

	chain(r, "next_range");
	rule(r, "jump first_trial");
	rule(r, "jump take");
	rule(r, "drop");
	end(r);
}

static void print_translation(struct ruleset *r)
{
	bool has_ranges = fourrd_ports_ranges(r->set) <= MAX_RANGES;

	if (has_ranges)
		print_ranges(r);
	else
		print_without_ranges(r);

	note(r, "A socket's port is in no range if it has since been forwarded.");
	chain(r, "known_socket");
	rule(r, "jump in_range");
	rule(r, "%s", has_ranges ? "goto next_range" : "drop");
	end(r);

	chain(r, "translate");
	rule(r, "ct protocol != $mapped snat to $own_ip");
	rule(r, "ct protocol $mapped th sport set " SOCKET " map @sockets goto known_socket");
	rule(r, "jump first_trial");
	rule(r, "jump unused");
	rule(r, "jump reusable");
	rule(r, "goto next_range");
	end(r);
}

static void print_records(struct ruleset *r)
{
	chain(r, "record_outbound");
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		const char *match = kinds[i].match, *port = kinds[i].outside;

		rule(r, "%s add @sockets { " SOCKET " " COUNT " : %s }", match, port);
		rule(r, "%s add @ports { ct protocol . %s " COUNT " }", match, port);
		rule(r, "%s add @flows { ct protocol . %s . " FAR_END " " COUNT " }", match, port);
	}
	end(r);

	chain(r, "record_inbound");
	rule(r, "ct protocol $ported add @sockets { ct protocol . ip daddr . th dport " COUNT
	     " : th dport }");
	rule(r, "ct protocol $ported add @ports { ct protocol . th dport " COUNT " }");
	rule(r, "ct protocol $ported add @flows { ct protocol . th dport . ip saddr . th sport "
	     COUNT " }");
	end(r);

	note(r, "The timeouts are conntrack's defaults, and a little more.");
	chain(r, "record_closed");
	rule(r, "tcp flags fin ct protocol tcp update @closed { ct protocol . ct reply proto-dst . "
	     FAR_END " timeout 125s }");
	rule(r, "tcp flags rst ct protocol tcp update @closed { ct protocol . ct reply proto-dst . "
	     FAR_END " timeout 12s }");
	end(r);
}

/*
 * The address is local, and no routing rule comes before the local table.  So a packet
 * for another CE's port has, while it is being routed, an address that leads to the link.
 */
static void print_neighbours(struct ruleset *r)
{
	/* Where conntrack has a packet's destination, as it is outside the NAT. */
	static const struct {
		const char *addr;
		const char *port;
	} sides[] = {
		{ "ct direction original ct reply ip saddr", "ct reply proto-src" },
		{ "ct direction reply ct reply ip daddr", "ct reply proto-dst" },
	};
	static const char *const protocols[] = { "tcp", "udp" };
	struct str via = str_addr4(r->cfg->dom.set.icmp_source);

	note(r, "Route packets for the other CEs of this address as if they were for the link.");
	chain(r, "steer");
	for (size_t i = 0; i < ARRAY_SIZE(sides); i++)
		for (size_t p = 0; p < ARRAY_SIZE(protocols); p++)
			rule(r,
			     "%s $own_ip ct protocol %s %s & %#x != %#x %s >= %u ip daddr set %s",
			     sides[i].addr, protocols[p], sides[i].port, psid_mask(r->set),
			     psid_bits(r->set), sides[i].port, lowest_port(r->set), via.s);
	end(r);

	chain(r, "unsteer");
	for (size_t i = 0; i < ARRAY_SIZE(sides); i++)
		rule(r, "%s $own_ip ip daddr set $own_ip", sides[i].addr);
	end(r);

	chain(r, "forward");
	rule(r, "type filter hook forward priority -450");
	rule(r, "ip daddr %s goto unsteer", via.s);
	end(r);

	chain(r, "output");
	rule(r, "type route hook output priority 450");
	rule(r, "ip daddr $own_ip goto steer");
	end(r);

	chain(r, "output_routed");
	rule(r, "type filter hook output priority 451");
	rule(r, "ip daddr %s goto unsteer", via.s);
	end(r);
}

/* These come just before the usual priority, where a user's own rules are. */
static void print_destination_nat(struct ruleset *r)
{
	const struct nat_forward *forward;

	chain(r, "port_forwards");
	vec_each(forward, &r->cfg->forwards)
		if (forward->to_addr)
			rule(r, "%s dport %u dnat to %s:%u", nat_protocol(forward), forward->port,
			     str_addr4(forward->to_addr).s, forward->to_port);
	end(r);

	chain(r, "dstnat");
	rule(r, "type nat hook prerouting priority -101");
	if (r->set->len)
		rule(r, "iifname $own_if ip daddr $own_ip jump record_inbound");
	rule(r, "ip daddr $own_ip goto port_forwards");
	end(r);

	chain(r, "dstnat_local");
	rule(r, "type nat hook output priority -101");
	rule(r, "ip daddr $own_ip goto port_forwards");
	end(r);
}

/* This comes just after the usual priority, so that a user's own mappings win. */
static void print_source_nat(struct ruleset *r)
{
	const struct fourrd_domain *dom = &r->cfg->dom;
	const struct nat_forward *forward;

	chain(r, "outbound");
	vec_each(forward, &r->cfg->forwards)
		rule(r, "ip saddr %s %s sport %u snat to $own_ip:%u",
		     forward->to_addr ? str_addr4(forward->to_addr).s : "$own_ip",
		     nat_protocol(forward), forward->to_port ?: forward->port, forward->port);
	rule(r, "%s", r->set->len ? "goto translate" : "ip saddr != $own_ip snat to $own_ip");
	end(r);

	chain(r, "srcnat");
	rule(r, "type nat hook postrouting priority 101");
	if (dom->self.ipv4.len < 32)
		rule(r, "oifname $own_if ip saddr %s return", str_prefix4(&dom->self.ipv4).s);
	for (u32 i = 1; i < dom->n_maps; i++)
		rule(r, "oifname $own_if ip saddr %s return",
		     str_prefix4(&dom->rules[i].prefix4).s);
	rule(r, "oifname $own_if goto outbound");
	if (r->set->len) {
		rule(r, "# Or the reply would seem to be for another CE's port.");
		rule(r, "ip saddr $own_ip ip daddr $own_ip ct protocol $ported goto outbound");
	}
	rule(r, "# Hairpins (RFC 4787 section 6).  A VRF hides where a packet came from.");
	rule(r, "iifname $own_if return");
	rule(r, "meta iifkind \"vrf\" return");
	rule(r, "ct status dnat ct original ip daddr $own_ip goto outbound");
	end(r);
}

/* All that a packet of an established flow goes through. */
static void print_packet_path(struct ruleset *r)
{
	chain(r, "tcp_control");
	rule(r, "tcp flags syn tcp option maxseg size set %u", config_mss(r->cfg));
	if (r->set->len)
		rule(r, "goto record_closed");
	end(r);

	chain(r, "prerouting");
	rule(r, "type filter hook prerouting priority -90");
	rule(r, "iifname $own_if tcp flags fin,syn,rst jump tcp_control");
	if (r->set->len)
		rule(r, "ip daddr $own_ip goto steer");
	end(r);

	chain(r, "postrouting");
	rule(r, "type filter hook postrouting priority 110");
	rule(r, "oifname != $own_if return");
	rule(r, "tcp flags fin,syn,rst jump tcp_control");
	/* a TTL of 255 would need a Fragment header. */
	if (r->set->len && r->cfg->dom.set.mode == FOURRD_MODE_4RD)
		rule(r, "ip ttl 255 ip ttl set 254");
	if (r->set->len)
		rule(r, "ct status & confirmed == 0 goto record_outbound");
	emit(r, "\t}\n");
}

struct str nat_outside(const struct config *cfg)
{
	const struct fourrd_ports *set = &cfg->dom.self.ports;
	struct str out = str_addr4(config_link_addr(cfg));
	size_t n = strlen(out.s);

	if (set->len)
		snprintf(out.s + n, sizeof(out.s) - n, " psid %u/%u offset %u", set->psid, set->len,
			 set->offset);
	return out;
}

void nat_print_table(const struct config *cfg, const char *name, const char *table, FILE *out)
{
	struct ruleset ruleset = { .cfg = cfg, .set = &cfg->dom.self.ports, .out = out };
	struct ruleset *r = &ruleset;

	emit(r, "define own_if = \"%s\"\n", name);
	emit(r, "define own_ip = %s\n", str_addr4(config_link_addr(cfg)).s);
	if (r->set->len) {
		emit(r, "define ported = { tcp, udp, dccp, sctp, udplite }\n");
		emit(r, "define mapped = { icmp, $ported }\n");
	}
	emit(r, "\n# Loading this again replaces the rules, and keeps the mappings.\n");
	emit(r, "table ip %s { comment \"%s\"; }\n", table, nat_outside(cfg).s);
	emit(r, "flush table ip %s\n\ntable ip %s {\n", table, table);
	if (r->set->len) {
		print_state(r);
		print_allocation(r);
		print_translation(r);
		print_records(r);
		print_neighbours(r);
	}
	print_destination_nat(r);
	print_source_nat(r);
	print_packet_path(r);
	emit(r, "}\n");
}

void nat_print(const struct config *cfg, const char *name, FILE *out)
{
	struct str table;

	snprintf(table.s, sizeof(table.s), "nat-%s", name);
	nat_print_table(cfg, name, table.s, out);
}
