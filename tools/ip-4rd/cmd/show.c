// SPDX-License-Identifier: GPL-2.0
/* The commands show and stats. */

#include <net/if.h>

#include "answer.h"
#include "base/json.h"
#include "command.h"
#include "file/config.h"
#include "kernel/genl.h"
#include "xdp/xdp.h"

#define INDENT	"    "

static int for_links(struct args *args, int (*print)(const struct link *link))
{
	const struct link *link;
	struct vec links = {};
	int err = take_links(args, &links);

	if (err)
		return err;
	if (want_json)
		json_open(NULL, '[');
	vec_each(link, &links) {
		if (link_i && !want_json)
			putchar('\n');
		err |= print(link);
	}
	if (want_json)
		json_close(']');
	vec_free(&links);
	return err;
}

static const char *link_state(const struct link *link)
{
	if (*link->incomplete)
		return "incomplete";
	if (!(link->flags & IFF_UP))
		return "down";
	return link_has_carrier(link) ? "up" : "no-carrier";
}

static void xdp_json(const struct vec *devices)
{
	const struct device_name *device;

	json_open("xdp", '[');
	vec_each(device, devices)
		json_string(NULL, device->s);
	json_close(']');
}

static void show_text(const struct link *link, const struct config *cfg, const struct answer *self,
		      const struct nat_state *nat)
{
	const struct device_name *device;
	const struct fourrd_rule *rule;

	printf("%s: %s", link->name, link_state(link));
	if (*link->incomplete)
		printf(" (%s)", link->incomplete);
	putchar('\n');
	settings_print(&link_settings, &cfg->set, stdout, INDENT, "\n");
	if (cfg->set.role == FOURRD_ROLE_NAT)
		settings_print(&cgn_settings, &cfg->cgn, stdout, INDENT, "\n");
	vec_each(device, &cfg->xdp)
		printf(INDENT "xdp %s\n", device->s);
	vec_each(rule, &cfg->rules)
		printf(INDENT "%s\n", str_rule(rule).s);
	if (link->n_bindings)
		printf("  bindings: %u (ip-4rd bind list dev %s)\n", link->n_bindings, link->name);
	if (self) {
		puts("  this CE:");
		answer_print(self, INDENT);
	}
	if (nat->shared)
		printf("  NAT: ports in use, of %u: TCP %u, UDP %u, ICMP %u\n", nat->ports,
		       nat->used_tcp, nat->used_udp, nat->used_icmp);
	else if (nat->blocks)
		printf("  NAT: blocks in use, of %u: %u (ip-4rd blocks dev %s)\n", nat->blocks,
		       nat->used_blocks, link->name);
	else if (nat->on)
		puts("  NAT: on");
}

static void open_json(const struct link *link)
{
	json_open(NULL, '{');
	json_string("ifname", link->name);
	json_number("ifindex", link->index);
	json_string("state", link_state(link));
}

static void show_json(const struct link *link, const struct config *cfg, const struct answer *self,
		      const struct nat_state *nat)
{
	open_json(link);
	if (*link->incomplete)
		json_string("incomplete", link->incomplete);
	/* The CE's own answer has the same keys as the setting ipv4. */
	each_setting(s, &link_settings)
		if (setting_is_shown(&link_settings, s, &cfg->set) &&
		    !(self && s->attr == IFLA_4RD_IPV4))
			setting_json(&link_settings, s, &cfg->set);
	if (self)
		answer_json(self);
	if (self && self->ce.ports.len && !self->ce.ports.floor)
		json_number("psid_offset", self->ce.ports.offset);
	if (nat->on)
		json_bool("nat", true);
	if (nat->shared) {
		json_open("nat_ports", '{');
		json_number("available", nat->ports);
		json_number("tcp", nat->used_tcp);
		json_number("udp", nat->used_udp);
		json_number("icmp", nat->used_icmp);
		json_close('}');
	}
	if (cfg->set.role == FOURRD_ROLE_NAT) {
		settings_json(&cgn_settings, &cfg->cgn);
		json_number("blocks", nat->blocks);
		json_number("blocks_used", nat->used_blocks);
	}
	if (cfg->xdp.n)
		xdp_json(&cfg->xdp);
	json_number("rule_count", link->n_rules);
	json_number("binding_count", link->n_bindings);
	rules_json("rules", &cfg->rules);
	json_close('}');
}

static int show_4rd(const struct link *link)
{
	struct answer self, *known = NULL;
	struct nat_state nat;
	struct config cfg;
	int err = genl_read_config(link, &cfg) ?: genl_read_nat(link, &cfg, &nat);

	if (!err && (cfg.set.role == FOURRD_ROLE_NONE || cfg.set.role == FOURRD_ROLE_BR))
		xdp_list(link, &cfg.xdp);
	if (!err && cfg.set.role == FOURRD_ROLE_CE && config_build_part(&cfg) > 0) {
		self = (struct answer){ .ce = cfg.dom.self };
		/* The settings have the delegated one. */
		self.ce.prefix.len = 0;
		known = &self;
	}
	if (!err)
		(want_json ? show_json : show_text)(link, &cfg, known, &nat);
	config_free(&cfg);
	return err;
}

static int show_6a44(const struct link *link)
{
	if (want_json) {
		open_json(link);
		sixa44_json(&link->sixa44, &link->client);
		json_close('}');
	} else {
		printf("%s: %s\n", link->name, link_state(link));
		sixa44_show(link, INDENT);
	}
	return 0;
}

static int show_link(const struct link *link)
{
	static int (*const show[LINK_TYPES])(const struct link *) = {
		[LINK_4RD] = show_4rd,
		[LINK_6A44] = show_6a44,
	};

	return show[link->type](link);
}

int cmd_show(struct args *args)
{
	return for_links(args, show_link);
}

static void stats_text(const struct link *link, const struct vec *counters, u64 dropped)
{
	const struct counter *c;

	printf("%s:\n", link->name);
	vec_each(c, counters)
		if (!c->drop)
			printf(INDENT "%-26s %12llu\n", c->name, (unsigned long long)c->value);
	printf(INDENT "%-26s %12llu\n", "dropped", (unsigned long long)dropped);
	vec_each(c, counters)
		if (c->drop && c->value)
			printf(INDENT "  %-24s %12llu  %s\n", c->name, (unsigned long long)c->value,
			       drop_meaning(link, c->name));
}

static void stats_json(const struct link *link, const struct vec *counters, u64 dropped)
{
	const struct counter *c;

	json_open(NULL, '{');
	json_string("ifname", link->name);
	json_number("dropped", dropped);
	json_open("counters", '{');
	vec_each(c, counters)
		json_number(c->name, c->value);
	json_close('}');
	json_close('}');
}

static int stats_link(const struct link *link)
{
	struct vec counters = {};
	const struct counter *c;
	int err = counters_read(link, &counters);
	u64 dropped = 0;

	vec_each(c, &counters)
		dropped += c->drop ? c->value : 0;
	if (!err)
		(want_json ? stats_json : stats_text)(link, &counters, dropped);
	vec_free(&counters);
	return err;
}

int cmd_stats(struct args *args)
{
	struct vec links = {};
	int err;

	if (!args_take(args, "prometheus"))
		return for_links(args, stats_link);
	if (want_json)
		return fail("stats prometheus has no JSON form: give one or the other");
	err = take_links(args, &links) ?: stats_prometheus(&links);
	vec_free(&links);
	return err;
}
