// SPDX-License-Identifier: GPL-2.0
/* What must be true of any configuration that is accepted. */

#include <stdlib.h>

#include "fuzz.h"

static char *printed(const struct config *cfg)
{
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	config_print(cfg, out);
	fclose(out);
	return text;
}

/* The data path must cope with whatever lengths the checks let through. */
static void send_to_rules(const struct fourrd_domain *dom)
{
	struct flow flow = { .to.port = 65535, .proto = IPPROTO_UDP, .ttl = 64 };
	struct packet in, tunnel;

	flow.from.addr = dom->self.ipv4.addr ?: ADDR4(203, 0, 113, 7);
	flow.from.port = fourrd_ports_nth(&dom->self.ports, 0);
	for (u32 i = 0; i < dom->n_rules; i++) {
		const struct fourrd_prefix4 *prefix = &dom->rules[i].prefix4;

		flow.to.addr = prefix->addr | ~fourrd_mask4(prefix->len);
		packet_ip4(&in, &flow);
		if (core_entry(dom, &in, NULL, &tunnel))
			continue;
		packet_mirror(&tunnel);
		core_exit(dom, &tunnel, &in);
	}
}

void fuzz_config(const struct config *cfg)
{
	char *text = printed(cfg), *text_again;
	struct config again;

	config_init(&again, "printed");
	assert(!config_parse(&again, text, strlen(text)));
	assert(!config_build(&again));
	text_again = printed(&again);
	assert(!strcmp(text, text_again));
	config_free(&again);
	free(text_again);
	free(text);
	send_to_rules(&cfg->dom);
}
