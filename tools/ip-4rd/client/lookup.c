// SPDX-License-Identifier: GPL-2.0
/* Whom to ask for a name, and when to ask again. */

#include <stdio.h>

#include "lookup.h"

#define MIN_TTL		5
#define MAX_TTL		86400
#define AHEAD		10	/* of the TTL's end: RFC 7050 section 3 */

static void ask(struct lookup *lookup, const struct vec *servers, const char *dev,
		bool network_decides)
{
	u32 ttl;

	lookup->result = servers->n ? dns_ask(lookup->name, servers, dev, &lookup->answer) :
				      DNS_SILENT;
	if (lookup->result == DNS_SILENT || (lookup->result == DNS_NONE && !network_decides)) {
		struct dns_answer answer;
		enum dns_result result = dns_ask(lookup->name, NULL, NULL, &answer);

		/* An answer says more than silence, but only the network can deny its own name. */
		if (result >= lookup->result &&
		    (result != DNS_NONE || !network_decides || !servers->n)) {
			lookup->result = result;
			lookup->answer = answer;
		}
	}
	if (lookup->result != DNS_FOUND) {
		retry_failed(&lookup->retry);
		return;
	}
	ttl = least(most(lookup->answer.ttl, MIN_TTL + AHEAD), MAX_TTL) - AHEAD;
	lookup->retry = (struct retry){ clock_now() + SECONDS(ttl) };
}

enum dns_result lookup_update(struct lookup *lookup, const char *name, struct uplink *uplink,
			      const struct lease *lease, bool network_decides)
{
	const struct fourrd_addr6 *server;
	struct vec servers = {};
	u64 digest = uplink->digest;

	if (lease)
		lease_servers(lease, &servers);
	uplink_servers(uplink, &servers);
	vec_each(server, &servers)
		digest += server->hi * 31 + server->lo;

	if (digest != lookup->digest || strcmp(name, lookup->name)) {
		*lookup = (struct lookup){ .digest = digest };
		snprintf(lookup->name, sizeof(lookup->name), "%s", name);
	}
	if (clock_now() >= lookup->retry.due)
		ask(lookup, &servers, uplink->dev.name, network_decides);
	uplink_wake_at(uplink, lookup->retry.due);
	vec_free(&servers);
	return lookup->result;
}
