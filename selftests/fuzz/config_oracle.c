// SPDX-License-Identifier: GPL-2.0
/* What must be true of any configuration that is accepted. */

#include <stdlib.h>

#include "file/auto.h"
#include "fuzz.h"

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
	char *text = config_text(cfg), *text_again;
	struct config again;

	config_init(&again, "printed");
	assert(!config_parse(&again, text, strlen(text)));
	assert(!auto_check(&again));
	text_again = config_text(&again);
	assert(!strcmp(text, text_again));
	config_free(&again);
	free(text_again);
	free(text);
	if (!cfg->autos.dhcp && link_types[cfg->type].has_domain)
		send_to_rules(&cfg->dom);
}
