// SPDX-License-Identifier: GPL-2.0
/* The command "stats prometheus": the text exposition format. */

#include <stdlib.h>

#include "command.h"
#include "kernel/genl.h"

#define PREFIX	"fourrd_"

struct reading {
	const struct link *link;
	struct str name;	/* as a label's value */
	struct vec counters;
	struct nat_state nat;
	struct answers answers;
};

static void sample(const struct reading *r, const char *metric, const char *label, const char *word,
		   u64 value)
{
	printf(PREFIX "%s{link=\"%s\"", metric, r->name.s);
	if (label)
		printf(",%s=\"%s\"", label, word);
	printf("} %llu\n", (unsigned long long)value);
}

static void put_up(const struct reading *r, const char *metric)
{
	sample(r, metric, NULL, NULL, !*r->link->incomplete && link_has_carrier(r->link));
}

/* The totals are called DIRECTION_WHAT, and their metrics WHAT_total. */
static void put_totals(const struct reading *r, const char *metric)
{
	const struct counter *c;

	vec_each(c, &r->counters) {
		size_t len = strcspn(c->name, "_");
		struct str direction = {}, its = {};

		str_append(&direction, "%.*s", (int)len, c->name);
		str_append(&its, "%s_total", c->name + len + !!c->name[len]);
		if (!c->drop && !strcmp(its.s, metric))
			sample(r, metric, "direction", direction.s, c->value);
	}
}

static void put_drops(const struct reading *r, const char *metric)
{
	const struct counter *c;

	vec_each(c, &r->counters)
		if (c->drop)
			sample(r, metric, "counter", c->name, c->value);
}

static void put_rules(const struct reading *r, const char *metric)
{
	if (link_has_domain(r->link))
		sample(r, metric, NULL, NULL, r->link->n_rules);
}

static void put_bindings(const struct reading *r, const char *metric)
{
	if (link_has_domain(r->link))
		sample(r, metric, NULL, NULL, r->link->n_bindings);
}

static void put_ports(const struct reading *r, const char *metric)
{
	if (r->nat.shared)
		sample(r, metric, NULL, NULL, r->nat.ports);
}

static void put_ports_used(const struct reading *r, const char *metric)
{
	if (!r->nat.shared)
		return;
	sample(r, metric, "protocol", "tcp", r->nat.used_tcp);
	sample(r, metric, "protocol", "udp", r->nat.used_udp);
	sample(r, metric, "protocol", "icmp", r->nat.used_icmp);
}

static void put_blocks(const struct reading *r, const char *metric)
{
	if (r->nat.blocks)
		sample(r, metric, NULL, NULL, r->nat.blocks);
}

static void put_blocks_used(const struct reading *r, const char *metric)
{
	if (r->nat.blocks)
		sample(r, metric, NULL, NULL, r->nat.used_blocks);
}

static void put_unanswered(const struct reading *r, const char *metric)
{
	if (r->link->set.role == FOURRD_ROLE_CE)
		sample(r, metric, NULL, NULL, r->answers.unanswered);
}

static const struct metric {
	const char *name;
	void (*put)(const struct reading *r, const char *metric);
	const char *help;
} metrics[] = {
	{ "up", put_up, "1 if the link is complete, up and has carrier." },
	{ "packets_total", put_totals, "Packets that entered or left the domain." },
	{ "bytes_total", put_totals, "Bytes that entered or left the domain." },
	{ "fragments_total", put_totals, "IPv6 fragments that were taken for reassembly." },
	{ "bubbles_total", put_totals, "Bubbles that a 6a44 link sent or took." },
	{ "errors_total", put_totals, "ICMPv4 errors that a 6a44 link passed on." },
	{ "drops_total", put_drops, "Dropped packets, by the counter that names the cause." },
	{ "rules", put_rules, "Rules and maps." },
	{ "bindings", put_bindings, "Bindings." },
	{ "nat_ports", put_ports, "Ports that the NAT may give out in each protocol." },
	{ "nat_ports_used", put_ports_used, "Ports that the NAT has given out." },
	{ "nat_blocks", put_blocks, "Blocks of ports that role nat may give out." },
	{ "nat_blocks_used", put_blocks_used, "Blocks of ports that it has given out." },
	{ "unanswered_seconds", put_unanswered, "How long a CE has been sending with no answer." },
};

static int read_link(const struct link *link, struct reading *r)
{
	*r = (struct reading){ link };
	/* Other tools can give a link any name. */
	for (const char *c = link->name; *c; c++)
		str_append(&r->name, *c == '"' || *c == '\\' ? "\\%c" : "%c",
			   *c < ' ' || *c > '~' ? '?' : *c);
	if (counters_read(link, &r->counters))
		return -1;
	return !link_has_domain(link) ? 0 :
	       genl_read_nat(link, NULL, &r->nat) ?: genl_answers(link, &r->answers);
}

int stats_prometheus(const struct vec *links)
{
	struct reading *all = xalloc(links->n * sizeof(*all));
	const struct link *link;
	int err = 0;

	vec_each(link, links)
		err = err ?: read_link(link, &all[link_i]);
	for (const struct metric *m = metrics; !err && m < metrics + ARRAY_SIZE(metrics); m++) {
		printf("# HELP " PREFIX "%s %s\n# TYPE " PREFIX "%s %s\n", m->name, m->help,
		       m->name,
		       strstr(m->name, "_total") ? "counter" : "gauge");
		for (size_t i = 0; i < links->n; i++)
			m->put(&all[i], m->name);
	}
	for (size_t i = 0; i < links->n; i++)
		vec_free(&all[i].counters);
	free(all);
	return err;
}
