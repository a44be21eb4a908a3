// SPDX-License-Identifier: GPL-2.0
/*
 * What a DHCPv6 client tells its hook.  The first byte chooses the client.  Each line is a
 * variable, and an empty line ends an event.
 */

#include <stdlib.h>
#include <unistd.h>

#include "dhcp/client.h"
#include "fuzz.h"

/* The next hook starts from what this one stores, so that has to be readable. */
static void store_and_load(struct lease *lease)
{
	size_t prefixes = lease->prefixes.n;
	bool offer = lease_has_offer(lease);
	struct vec bytes = {};

	lease_encode(lease, &bytes);
	lease_free(lease);
	*lease = (struct lease){};
	assert(!lease_parse(lease, bytes.items, bytes.n));
	assert(lease->prefixes.n == prefixes && prefixes <= LEASE_MAX_PREFIXES);
	assert(lease_has_offer(lease) == offer);
	vec_free(&bytes);
}

static void event(enum dhcp_client client, char **text, struct lease *lease)
{
	char **real = environ, **variable, *line;
	struct vec variables = {};

	/* Each is a copy of its own, so that the sanitizer sees a read beyond it. */
	do {
		line = strsep(text, "\n");
		line = line && *line ? strdup(line) : NULL;
		vec_push(&variables, &line);
	} while (line);

	environ = variables.items;
	client_event(client, "fuzz", lease);
	environ = real;
	store_and_load(lease);

	vec_each(variable, &variables)
		free(*variable);
	vec_free(&variables);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct lease lease = {};
	char *text, *rest;

	if (!size)
		return 0;
	report_mute(true);
	text = strndup((const char *)data + 1, size - 1);
	for (rest = text; rest;)
		event(*data & 1 ? CLIENT_DHCLIENT : CLIENT_DHCPCD, &rest, &lease);
	free(text);
	lease_free(&lease);
	return 0;
}
