// SPDX-License-Identifier: GPL-2.0
/* Printing a CE's addresses and ports. */

#include <stdio.h>

#include "answer.h"
#include "base/json.h"
#include "file/rule.h"

#define RANGES_PER_LINE	5

static void port_range(const struct fourrd_ports *ports, u32 n, u32 *low, u32 *high)
{
	*low = fourrd_ports_nth(ports, n * fourrd_ports_run(ports));
	*high = *low + fourrd_ports_run(ports) - 1;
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
		print_ports(&ce->ports, indent);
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
		json_number("psid", ce->ports.psid);
	if (ce->ports.len)
		json_number("psid_len", ce->ports.len);
	if (has_ports)
		ports_json(&ce->ports);
	if (ce->prefix.len)
		json_string("prefix", str_prefix6(&ce->prefix).s);
	if (!fourrd_addr6_any(ce->addr6))
		json_string("ipv6", str_addr6(ce->addr6).s);
	if (ce->rule)
		json_string("rule", str_rule(ce->rule).s);
}
