// SPDX-License-Identifier: GPL-2.0

#include <err.h>

#include "nodes.h"

#define CE_PREFIX	"role ce\nprefix 2001:db8:12:3400::/56\n"
#define SHARED_RULE	"{192.0.2.0/24, 16, 2001:db8::/40}\n"
#define BR_RULE		"{0.0.0.0/0, 32, 2001:db8:ffff:0:300::/80}\n"
#define RULES_4RD	SHARED_RULE BR_RULE "{198.18.0.0/16, 8, 2001:db8:100::/40}\n"
#define HUB		"hub-and-spoke on\ntclass 0x48\n"
#define TRANSLATE	"mode translate\nprefix64 2001:db8:ffff::/64\n"
#define CLAT_MAP	"map 192.0.2.18/32 2001:db8:12:3400::464/128\n"
#define BOTH_MAPS	"mode translate\nauto-route off\n" CLAT_MAP \
			"map 203.0.113.0/24 2001:db8:ffff::/120\n"
#define NO_ECN		"ecn compatibility\n"
#define TUNNEL_CE	"mode encapsulate\nremote 2001:db8:ffff::1\n"
#define TUNNEL_BR	"mode encapsulate\nrole br\nlocal 2001:db8:ffff::1\n"
#define FIXED_CE	TUNNEL_CE "role ce\nlocal 2001:db8:12::1\n"
#define PLUS_RULE	"{0.0.0.0/0, 32, 2001:db8:ffff::/80}\n"
#define CGN(client)	"role nat\npool 192.0.2.64/28\nclients " client "/128\n"
#define ADDMAPPING_RULES	"{192.0.2.0/24, max, 2001:db8::/40, aftr 2001:db8:ffff::/64}\n" \
			"{198.18.0.0/16, 12, 2001:db8:100::/40, aftr 3fff::/64, suffix 5/4}\n"

#define SHARED		ADDR4(192, 0, 2, 18)

static const struct endpoint outside = { ADDR4(203, 0, 113, 7), 7000 };

static const struct network {
	const char *name;
	const char *ce;
	const char *br;
	struct endpoint inside;
} networks[] = {
	{ "mesh", CE_PREFIX RULES_4RD, "role br\n" RULES_4RD, { SHARED, 4928 } },
	{ "hub", CE_PREFIX HUB RULES_4RD, "role br\n" HUB RULES_4RD, { SHARED, 4928 } },
	{ "prefix",
	  "role ce\nprefix 2001:db8:105::/48\n" RULES_4RD,
	  "role br\n" RULES_4RD,
	  { ADDR4(198, 18, 5, 9), 80 } },
	{ "single",
	  "role ce\nprefix 2001:db8:ffff:0:300:c000:212:0/112\n" BR_RULE,
	  "role br\n" BR_RULE,
	  { SHARED, 80 } },
	/* A BR with a rule for 0.0.0.0 sends what a NAT64+ would. */
	{ "nat64",
	  CE_PREFIX PLUS_RULE,
	  "role br\n{0.0.0.0/32, 0, 2001:db8:12:3400::/64}\n" BR_RULE,
	  { FOURRD_B4_ADDR, 80 } },
	{ "map-t",
	  TRANSLATE CE_PREFIX SHARED_RULE,
	  TRANSLATE "role br\n" SHARED_RULE,
	  { SHARED, 1232 } },
	{ "siit",
	  TRANSLATE "role ce\n" CLAT_MAP,
	  TRANSLATE CLAT_MAP "map 198.18.0.0/24 2001:db8:100::/120\n",
	  { SHARED, 80 } },
	{ "map-e", TUNNEL_CE CE_PREFIX SHARED_RULE, TUNNEL_BR SHARED_RULE, { SHARED, 1232 } },
	{ "no-ecn",
	  TUNNEL_CE CE_PREFIX NO_ECN SHARED_RULE,
	  TUNNEL_BR NO_ECN SHARED_RULE,
	  { SHARED, 1232 } },
	{ "maps", BOTH_MAPS, BOTH_MAPS, { SHARED, 80 } },
	{ "lw4o6",
	  FIXED_CE "ipv4 192.0.2.18 psid 1/4\n",
	  TUNNEL_BR "bind 192.0.2.18 2001:db8:12::1 psid 1/4\n"
		    "bind 192.0.2.18 2001:db8:13::1 psid 2/4\nbind 198.18.5.0/24 2001:db8:105::1\n",
	  { SHARED, 4928 } },
	{ "b4", FIXED_CE, TUNNEL_BR "bind 192.0.0.2 2001:db8:12::1\n", { FOURRD_B4_ADDR, 80 } },
	{ "plus",
	  CE_PREFIX PLUS_RULE,
	  CGN("2001:db8:12:3400:300::9b34") PLUS_RULE,
	  { FOURRD_B4_ADDR, 80 } },
	{ "stateful",
	  TRANSLATE "role ce\nmap 192.0.0.2 2001:db8:12::1\n",
	  TRANSLATE CGN("2001:db8:12::1"),
	  { FOURRD_B4_ADDR, 80 } },
	{ "aftr",
	  FIXED_CE,
	  "mode encapsulate\nlocal 2001:db8:ffff::1\n" CGN("2001:db8:12::1"),
	  { FOURRD_B4_ADDR, 80 } },
	{ "addmapping-e",
	  "mode encapsulate\n" CE_PREFIX ADDMAPPING_RULES,
	  "mode encapsulate\nrole br\n" ADDMAPPING_RULES,
	  { SHARED, 4184 } },
	{ "addmapping-t",
	  "mode translate\n" CE_PREFIX ADDMAPPING_RULES,
	  "mode translate\nrole br\n" ADDMAPPING_RULES,
	  { SHARED, 4184 } },
};

/* The kernel's binding table is not in the core, so a plain search stands for it. */
static bool find_binding(const void *table, u32 addr, int port, struct fourrd_addr6 *end)
{
	const struct fourrd_rule *binding, *best = NULL;
	const struct vec *bindings = table;

	vec_each(binding, bindings) {
		if (!fourrd_prefix4_has(&binding->prefix4, addr) ||
		    (binding->ports.len && port != FOURRD_ANY_PORT &&
		     (port < 0 || !fourrd_ports_has(&binding->ports, port))))
			continue;
		if (!best || binding->prefix4.len > best->prefix4.len)
			best = binding;
	}
	if (best)
		*end = best->prefix6.addr;
	return best;
}

static bool is_shared(const void *table, u32 addr)
{
	const struct vec *bindings = table;
	const struct fourrd_rule *binding;

	vec_each(binding, bindings)
		if (binding->ports.len && binding->prefix4.addr == addr)
			return true;
	return false;
}

static bool find_share(const void *table, u32 addr, struct fourrd_addr6 end,
		       struct fourrd_ports *ports)
{
	const struct vec *bindings = table;
	const struct fourrd_rule *binding;

	vec_each(binding, bindings) {
		if (binding->ports.len && binding->prefix4.addr == addr &&
		    fourrd_addr6_equal(end, binding->prefix6.addr)) {
			*ports = binding->ports;
			return true;
		}
	}
	return false;
}

static bool has_end(const void *table, struct fourrd_addr6 end)
{
	const struct vec *bindings = table;
	const struct fourrd_rule *binding;

	vec_each(binding, bindings)
		if (fourrd_addr6_equal(end, binding->prefix6.addr))
			return true;
	return false;
}

void use_bindings(struct fourrd_domain *dom, const struct vec *bindings)
{
	static const struct fourrd_binding_ops ops = {
		find_binding, is_shared, find_share, has_end
	};

	dom->binding_ops = &ops;
	dom->bindings = bindings;
}

void config_from_text(struct config *cfg, const char *text)
{
	config_init(cfg, "test");
	if (config_parse(cfg, text, strlen(text)) || config_build(cfg))
		errx(1, "this was refused:\n%s", text);
	if (cfg->bindings.n)
		use_bindings(&cfg->dom, &cfg->bindings);
}

u32 node_count(void)
{
	return 2 * ARRAY_SIZE(networks);
}

static void make_node(struct node *node, struct config *cfg, const char *name, const char *role,
		      const char *file)
{
	snprintf(node->name, sizeof(node->name), "%s-%s", name, role);
	config_from_text(cfg, file);
	node->file = file;
	node->dom = &cfg->dom;
}

const struct node *node_at(u32 index)
{
	static struct config configs[2 * ARRAY_SIZE(networks)];
	static struct node nodes[2 * ARRAY_SIZE(networks)];
	const struct network *net = &networks[index / 2];
	struct node *ce = &nodes[index & ~1], *br = ce + 1;

	if (ce->dom)
		return &nodes[index];
	make_node(ce, &configs[index & ~1], net->name, "ce", net->ce);
	make_node(br, &configs[index | 1], net->name, "br", net->br);
	ce->peer = br;
	br->peer = ce;
	ce->near = net->inside;
	ce->far = outside;
	br->near = outside;
	br->far = net->inside;
	if (ce->dom->set.mode == FOURRD_MODE_4RD && ce->dom->self.unspecified)
		br->far.addr = 0;
	return &nodes[index];
}

const struct node *node_named(const char *name)
{
	const struct node *node;

	for_each_node(node) {
		if (!strcmp(node->name, name))
			return node;
	}
	errx(1, "there is no node %s", name);
}

struct flow node_flow(const struct node *node, u8 proto, u32 size)
{
	struct flow flow = {
		.from = node->near,
		.to = node->far,
		.size = size,
		.id = 0x1234,
		.frag = FOURRD_DF,
		.proto = proto,
		.ttl = 60,
	};

	/* An echo has one identifier, and it has to be a port of the CE. */
	if (proto == IPPROTO_ICMP && node->dom->set.role != FOURRD_ROLE_CE)
		flow.from.port = flow.to.port;
	return flow;
}
