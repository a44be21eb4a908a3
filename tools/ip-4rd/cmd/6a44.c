// SPDX-License-Identifier: GPL-2.0
/* The parts of a 6a44 address, for show and calc. */

#include "base/json.h"
#include "command.h"

#define SITE_LEN	80
#define TUNNEL_LEN	96

/* As much as the first @p->len bits say. */
static void print_parts(const struct fourrd_prefix6 *p, const char *indent)
{
	printf("%sipv6    %s\n", indent, p->len == 128 ? str_addr6(p->addr).s : str_prefix6(p).s);
	printf("%ssite    %s\n", indent, str_addr4(sixa44_site_of(p->addr)).s);
	if (p->len >= TUNNEL_LEN)
		printf("%sport    %u\n", indent, sixa44_port_of(p->addr));
	if (p->len == 128)
		printf("%shost    %s\n", indent, str_addr4(sixa44_host_of(p->addr)).s);
}

static void parts_json(const struct fourrd_prefix6 *p)
{
	json_open(NULL, '{');
	if (p->len == 128)
		json_string("address", str_addr6(p->addr).s);
	else
		json_string("prefix", str_prefix6(p).s);
	json_string("site", str_addr4(sixa44_site_of(p->addr)).s);
	if (p->len >= TUNNEL_LEN)
		json_number("port", sixa44_port_of(p->addr));
	if (p->len == 128)
		json_string("host", str_addr4(sixa44_host_of(p->addr)).s);
	json_close('}');
}

void sixa44_show(const struct link *link, const char *indent)
{
	const struct sixa44_status *client = &link->client;

	printf("%smode " SIXA44_KIND "\n", indent);
	settings_print(&sixa44_settings, &link->sixa44, stdout, indent, "\n");
	if (sixa44_is_relay(&link->sixa44))
		return;
	printf("  this client: %s%s\n", sixa44_state_name(client),
	       client->native ? ", as the node has native IPv6" : "");
	if (!fourrd_addr6_any(client->address))
		print_parts(&(struct fourrd_prefix6){ client->address, 128 }, indent);
}

/* A client's file has no prefix, so any address will do there. */
static int by_ipv6(const struct sixa44_settings *set, struct args *args, struct fourrd_prefix6 *p)
{
	if (take_prefix6(args, "query", p))
		return -1;
	if (sixa44_is_relay(set) && !sixa44_same_provider(p->addr, set->prefix))
		return fail("%s is not in the relay's prefix", str_prefix6(p).s);
	return p->len < SITE_LEN ? fail("%s holds many sites: give a /80 or longer",
					str_prefix6(p).s) : 0;
}

static int by_ipv4(const struct sixa44_settings *set, struct args *args, struct fourrd_prefix6 *p)
{
	u32 site, port;

	if (take_addr4_port(args, "query", &site, &port))
		return -1;
	if (!sixa44_is_relay(set))
		return fail("a client's file has no prefix: give a relay's, or an IPv6 address");
	p->addr = sixa44_client_prefix(set->prefix, site, port == NO_PORT ? 0 : port);
	p->len = port == NO_PORT ? SITE_LEN : TUNNEL_LEN;
	return 0;
}

int calc_6a44(struct config *cfg, struct args *args, const char *path)
{
	const struct sixa44_settings *set = &cfg->sixa44;
	struct fourrd_prefix6 p;
	u32 site;

	if (link_types[cfg->type].check(cfg))
		return -1;
	if (!args->n)
		return fail("give an address to look up; \"ip-4rd show\" has a client's own");
	if ((args_at_ipv6(args) ? by_ipv6 : by_ipv4)(set, args, &p) || args_end(args))
		return -1;
	site = sixa44_site_of(p.addr);
	if (sixa44_is_relay(set) &&
	    !sixa44_serves(set, site, p.len < TUNNEL_LEN ? SIXA44_PORT : sixa44_port_of(p.addr)))
		return fail("the relay sends nothing to %s: it is not among the sites, or port 0",
			    str_addr4(site).s);
	if (want_json)
		parts_json(&p);
	else
		print_parts(&p, "");
	return 0;
}
