// SPDX-License-Identifier: GPL-2.0
/* Printing a CE's addresses and ports. */

#include <stdio.h>
#include <4rd/addmapping.h>

#include "answer.h"
#include "base/json.h"
#include "file/rule.h"

#define RANGES_PER_LINE	5

static void port_range(const struct fourrd_ports *ports, u32 n, u32 *low, u32 *high)
{
	*low = fourrd_ports_nth(ports, n * fourrd_ports_run(ports));
	*high = *low + fourrd_ports_run(ports) - 1;
}

/* The addmapping draft has it reversed in the port. */
static u16 psid_of(const struct fourrd_ports *ports)
{
	return ports->floor ? fourrd_reverse16(ports->psid) >> (16 - ports->len) : ports->psid;
}

/* A port's 16 bits, with x for those that may be anything. */
static struct str pattern_of(const struct fourrd_ports *ports)
{
	struct str str = {};

	memset(str.s, 'x', 16);
	for (u32 i = 0; i < ports->len; i++)
		str.s[ports->offset + i] = '0' + (ports->psid >> (ports->len - 1 - i) & 1);
	return str;
}

/* There may be 15,360 ranges. */
static void print_pattern(const struct fourrd_ports *ports, const char *indent)
{
	u32 low, high;

	port_range(ports, 0, &low, &high);
	printf("%spsid    %u/%u (0x%x)\n", indent, psid_of(ports), ports->len, psid_of(ports));
	printf("%sports   %u, those from %u up with the bits %s: %u-%u, and so on every %u\n",
	       indent, fourrd_ports_count(ports), ports->floor, pattern_of(ports).s, low, high,
	       2U << ports->len);
}

static void print_ports(const struct fourrd_ports *ports, const char *indent)
{
	u32 n = fourrd_ports_ranges(ports), low, high;

	printf("%spsid    %u/%u (0x%x), offset %u\n", indent, ports->psid, ports->len, ports->psid,
	       ports->offset);
	printf("%sports   %u in %u range%s:", indent, n * fourrd_ports_run(ports), n,
	       n == 1 ? "" : "s");
	for (u32 i = 0; i < n; i++) {
		port_range(ports, i, &low, &high);
		if (n > 1 && !(i % RANGES_PER_LINE))
			printf("\n%s       ", indent);
		printf(" %u-%u", low, high);
	}
	putchar('\n');
}

void answer_print(const struct answer *answer, const char *indent)
{
	const struct fourrd_ce *ce = &answer->ce;

	printf("%sipv4    %s%s\n", indent, str_host4(&ce->ipv4).s,
	       ce->unspecified ? " (no public address: the far end does the NAT)" : "");
	if (answer->any_psid)
		printf("%spsid    any of %u bits: give ADDRESS:PORT to find one CE\n", indent,
		       ce->ports.len);
	else if (ce->ports.len)
		(ce->ports.floor ? print_pattern : print_ports)(&ce->ports, indent);
	if (ce->prefix.len)
		printf("%sprefix  %s\n", indent, str_prefix6(&ce->prefix).s);
	if (!fourrd_addr6_any(ce->addr6))
		printf("%sipv6    %s\n", indent, str_addr6(ce->addr6).s);
	if (ce->rule)
		printf("%srule    %s\n", indent, str_rule(ce->rule).s);
}

static void ports_json(const struct fourrd_ports *ports)
{
	u32 low, high;

	json_open("ports", '[');
	for (u32 i = 0; i < fourrd_ports_ranges(ports); i++) {
		port_range(ports, i, &low, &high);
		json_open(NULL, '[');
		json_number(NULL, low);
		json_number(NULL, high);
		json_close(']');
	}
	json_close(']');
}

void answer_json(const struct answer *answer)
{
	const struct fourrd_ce *ce = &answer->ce;
	bool has_ports = ce->ports.len && !answer->any_psid;

	json_string("ipv4", str_host4(&ce->ipv4).s);
	if (has_ports)
		json_number("psid", psid_of(&ce->ports));
	if (ce->ports.len)
		json_number("psid_len", ce->ports.len);
	if (has_ports)
		ports_json(&ce->ports);
	if (has_ports && ce->ports.floor)
		json_string("port_pattern", pattern_of(&ce->ports).s);
	if (ce->prefix.len)
		json_string("prefix", str_prefix6(&ce->prefix).s);
	if (!fourrd_addr6_any(ce->addr6))
		json_string("ipv6", str_addr6(ce->addr6).s);
	if (ce->rule)
		json_string("rule", str_rule(ce->rule).s);
}
