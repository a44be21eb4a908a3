// SPDX-License-Identifier: GPL-2.0
/* The command monitor. */

#include <time.h>

#include "base/json.h"
#include "command.h"
#include "kernel/events.h"

static void print_end(const struct drop *drop, const char *before, const char *addr, u16 port)
{
	if (!drop->has_ports)
		printf("%s%s", before, addr);
	else
		printf(strchr(addr, ':') ? "%s[%s]:%u" : "%s%s:%u", before, addr, port);
}

static void drop_text(const struct drop *drop, const char *name, time_t now)
{
	char clock[16];

	strftime(clock, sizeof(clock), "%T", localtime(&now));
	printf("%s %s %s", clock, name, drop->counter);
	if (*drop->source.s) {
		printf(" %s", str_protocol(drop->protocol).s);
		print_end(drop, " ", drop->source.s, drop->source_port);
		print_end(drop, " > ", drop->destination.s, drop->destination_port);
	}
	if (drop->missed)
		printf(" (after %u that were not shown)", drop->missed);
	putchar('\n');
}

static void drop_json(const struct drop *drop, const char *name, time_t now)
{
	json_open(NULL, '{');
	json_number("time", now);
	json_string("ifname", name);
	json_string("counter", drop->counter);
	if (*drop->source.s) {
		json_number("protocol", drop->protocol);
		json_string("source", drop->source.s);
		json_string("destination", drop->destination.s);
	}
	if (drop->has_ports) {
		json_number("source_port", drop->source_port);
		json_number("destination_port", drop->destination_port);
	}
	json_number("missed", drop->missed);
	json_close('}');
}

/* A link is known by its name, as a service may make it anew. */
static bool print_drop(const struct drop *drop, void *only)
{
	static struct link link;

	if (link.index != drop->index && link_find_index(drop->index, &link) <= 0)
		return true;
	if (!only || !strcmp(only, link.name))
		(want_json ? drop_json : drop_text)(drop, link.name, time(NULL));
	return !fflush(stdout);
}

static void say_ready(void)
{
	fputs("Listening for dropped packets.\n", stderr);
}

int cmd_monitor(struct args *args)
{
	struct link link;
	const char *name;

	if (take_last_link(args, &name) || (name && link_get(name, &link)))
		return -1;
	return drops_listen(say_ready, print_drop, (void *)name);
}
