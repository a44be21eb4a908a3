// SPDX-License-Identifier: GPL-2.0
/*
 * A NAT in nftables, for those who want to keep their own.  A rule can give conntrack only one
 * range of ports, so new flows take the ranges of the set in turn.
 */

#include "forward.h"

#define MAX_RANGES	1024

#define rule(fmt, ...)	fprintf(out, "\t\t" fmt "\n", ##__VA_ARGS__)
#define chain(fmt, ...)	fprintf(out, "\tchain " fmt " {\n", ##__VA_ARGS__)
#define end()		fputs("\t}\n", out)

struct range {
	u16 low, high;
};

static void find_ranges(const struct config *cfg, struct vec *ranges)
{
	const struct fourrd_ports *set = &cfg->dom.self.ports;
	struct range *last = NULL;

	for (u32 n = 0; n < fourrd_ports_count(set); n++) {
		u16 port = fourrd_ports_nth(set, n);
		struct range one = { port, port };

		if (!port || nat_port_is_forwarded(cfg, port))
			continue;
		if (last && last->high + 1 == port)
			last->high = port;
		else if (ranges->n < MAX_RANGES)
			last = vec_push(ranges, &one);
	}
}

static void print_ranges(const struct config *cfg, FILE *out)
{
	const struct range *range;
	struct vec ranges = {};

	find_ranges(cfg, &ranges);
	vec_each(range, &ranges)
		fprintf(out, "\tchain range_%zu { meta l4proto $mapped snat to $own_ip:%u-%u; }\n",
			range_i, range->low, range->high);
	chain("ranges");
	if (ranges.n) {
		fprintf(out, "\t\tnumgen inc mod %zu vmap {", ranges.n);
		vec_each(range, &ranges)
			fprintf(out, "%s %zu : jump range_%zu", range_i ? "," : "", range_i,
				range_i);
		fputs(" }\n", out);
	}
	end();
	vec_free(&ranges);
}

static void print_forward(const struct nat_forward *forward, FILE *out)
{
	const struct fourrd_forward *f = &forward->ports;

	if (f->to_port == f->first) {
		rule("%s dport %u-%u dnat to %s", nat_protocol(forward), f->first, f->last,
		     str_addr4(f->to_addr).s);
		return;
	}
	for (u32 port = f->first; port <= f->last; port++)
		rule("%s dport %u dnat to %s:%u", nat_protocol(forward), port,
		     str_addr4(f->to_addr).s, f->to_port + port - f->first);
}

static void print_destination_nat(const struct config *cfg, FILE *out)
{
	const struct nat_forward *forward;

	chain("dstnat");
	rule("type nat hook prerouting priority -101");
	rule("ip daddr != $own_ip return");
	vec_each(forward, &cfg->forwards)
		if (forward->ports.to_addr)
			print_forward(forward, out);
	end();
}

static void print_source_nat(const struct config *cfg, FILE *out)
{
	const struct fourrd_domain *dom = &cfg->dom;

	chain("outbound");
	if (dom->self.ports.len)
		rule("jump ranges");
	rule("ip saddr != $own_ip snat to $own_ip");
	end();

	chain("srcnat");
	rule("type nat hook postrouting priority 99");
	if (dom->self.ipv4.len < 32)
		rule("oifname $own_if ip saddr %s return", str_prefix4(&dom->self.ipv4).s);
	for (u32 i = 1; i < dom->n_maps; i++)
		rule("oifname $own_if ip saddr %s return", str_prefix4(&dom->rules[i].prefix4).s);
	rule("oifname $own_if goto outbound");
	rule("iifname != $own_if ct status dnat ct original ip daddr $own_ip goto outbound");
	end();
}

static void print_clamp(const struct config *cfg, FILE *out)
{
	struct str mss = {};

	str_append(&mss, config_mss(cfg) ? "%u" : "rt mtu", config_mss(cfg));
	chain("clamp");
	rule("type filter hook forward priority mangle");
	rule("iifname $own_if tcp flags syn tcp option maxseg size set %s", mss.s);
	rule("oifname $own_if tcp flags syn tcp option maxseg size set %s", mss.s);
	end();
}

void ruleset_print(const struct config *cfg, const char *name, FILE *out)
{
	fprintf(out, "define own_if = \"%s\"\n", name);
	fprintf(out, "define own_ip = %s\n", str_addr4(config_link_addr(cfg)).s);
	fputs("define mapped = { icmp, tcp, udp, dccp, sctp, udplite }\n\n", out);
	fprintf(out, "table ip nat-%s\ndelete table ip nat-%s\n\ntable ip nat-%s {\n", name, name,
		name);
	if (cfg->dom.self.ports.len)
		print_ranges(cfg, out);
	print_destination_nat(cfg, out);
	print_source_nat(cfg, out);
	print_clamp(cfg, out);
	fputs("}\n", out);
}
