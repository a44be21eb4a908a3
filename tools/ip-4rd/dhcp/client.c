// SPDX-License-Identifier: GPL-2.0
/* Reading a lease from the variables of a client's hook.  Their values come from the network. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "client.h"
#include "file/text.h"

#define MESSAGE_HEAD	4

/* Empty if it is not set. */
static __printf(1, 2) const char *variable(const char *fmt, ...)
{
	char name[64];
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(name, sizeof(name), fmt, ap);
	va_end(ap);
	return getenv(name) ?: "";
}

static bool is(const char *name, const char *value)
{
	return !strcmp(variable("%s", name), value);
}

static void add_option(struct lease *lease, u16 code, const char *hex)
{
	struct vec body = {};

	/* What cannot be read still counts as sent, so that it is no reason to remove the link. */
	if (dhcp_parse_hex(hex, &body) || body.n > DHCP_MAX_SIZE)
		body.n = 0;
	if (*hex)
		dhcp_put_option(&lease->options, code, body.items, body.n);
	vec_free(&body);
}

static void add_servers(struct lease *lease)
{
	char *text = or_exit(strdup(variable("new_dhcp6_name_servers"))), *rest = text, *word;
	u8 body[8 * 16];
	size_t size = 0;

	while ((word = strsep(&rest, " ,"))) {
		struct fourrd_addr6 server;

		*strchrnul(word, '%') = '\0';
		if (size < sizeof(body) && scan_addr6(word, &server)) {
			fourrd_addr6_put(body + size, server);
			size += 16;
		}
	}
	if (size)
		dhcp_put_option(&lease->options, DHCP_DNS_SERVERS, body, size);
	free(text);
}

static void options_from_variables(struct lease *lease)
{
	lease->options.n = 0;
	for (const u16 *code = lease_offers; *code; code++)
		add_option(lease, *code, variable("new_dhcp6_ip4rd_%u", *code));
	add_option(lease, DHCP_S46_PRIORITY, variable("new_dhcp6_ip4rd_%u", DHCP_S46_PRIORITY));
	add_servers(lease);
}

/* Is the message at @path from the server that this event is about?  Then take its options. */
static bool options_from_message(struct lease *lease, const char *path)
{
	struct option server = {};
	struct lease reply = {};
	struct vec wanted = {};
	u8 *data = NULL;
	size_t size;
	bool fits;

	fits = !access(path, R_OK) && !text_read_file(path, &data, &size) && size >= MESSAGE_HEAD &&
	       !lease_parse(&reply, data + MESSAGE_HEAD, size - MESSAGE_HEAD) &&
	       !dhcp_parse_hex(variable("new_dhcp6_server_id"), &wanted) && wanted.n &&
	       lease_find(&reply, DHCP_SERVER_ID, &server) && server.size == wanted.n &&
	       !memcmp(server.at, wanted.items, wanted.n);
	if (fits) {
		vec_free(&lease->options);
		lease->options = reply.options;
		reply.options = (struct vec){};
	}
	lease_free(&reply);
	vec_free(&wanted);
	free(data);
	return fits;
}

/*
 * dhcpcd's variables lose an option of more than 511 bytes, and all but one of a
 * kind.  The reply that it has stored just before has everything.
 */
static bool options_from_dhcpcd(struct lease *lease, const char *dev)
{
	static const char *const folders[] = { "/var/lib/dhcpcd", "/var/db/dhcpcd" };
	const char *ssid = variable("ifssid");

	for (size_t i = 0; i < ARRAY_SIZE(folders) && !strchr(ssid, '/'); i++) {
		struct str path = {};

		str_append(&path, "%s/%s%s%s.lease6", folders[i], dev, *ssid ? "-" : "", ssid);
		if (options_from_message(lease, path.s))
			return true;
	}
	return false;
}

static void note_prefix(struct lease *lease, const char *text, const char *preferred,
			const char *valid)
{
	struct args args = { (char **)&text, 1 };
	struct fourrd_prefix6 prefix;

	if (*text && !take_prefix6(&args, "the lease's prefix", &prefix))
		lease_note_prefix(lease, prefix, strcmp(preferred, "0"), strcmp(valid, "0"));
}

/* dhcpcd gives the whole lease at once. */
static void prefixes_from_dhcpcd(struct lease *lease)
{
	lease->prefixes.n = 0;
	for (int ia = 1; *variable("new_dhcp6_ia_pd%d_iaid", ia); ia++) {
		for (int n = 1; *variable("new_dhcp6_ia_pd%d_prefix%d", ia, n); n++) {
			struct str name = {}, prefix = {};

			str_append(&name, "new_dhcp6_ia_pd%d_prefix%d", ia, n);
			str_append(&prefix, "%s/%s", variable("%s", name.s),
				   variable("%s_length", name.s));
			note_prefix(lease, prefix.s, variable("%s_pltime", name.s),
				    variable("%s_vltime", name.s));
		}
	}
}

/* For those who copied dhcpcd.conf before it had the line with "env". */
static bool usual_file_asks(void)
{
	FILE *file = fopen("/etc/dhcpcd.conf", "re");
	bool asks = false;
	char line[256];

	while (file && !asks && fgets(line, sizeof(line), file)) {
		*strchrnul(line, '#') = '\0';
		asks = strstr(line, "dhcp6_ip4rd_");
	}
	if (file)
		fclose(file);
	return asks;
}

/* A stored reply may hold what nobody asked for, and an option that is lost leaves no variable. */
static bool is_turned_on(void)
{
	for (const u16 *code = lease_offers; *code; code++)
		if (*variable("new_dhcp6_ip4rd_%u", *code))
			return true;
	return is("ip4rd_hook", "on") || usual_file_asks();
}

static enum lease_event bound(enum dhcp_client client, const char *dev, struct lease *lease)
{
	if (client != CLIENT_DHCPCD || !is_turned_on() || !options_from_dhcpcd(lease, dev))
		options_from_variables(lease);
	if (client == CLIENT_DHCPCD)
		prefixes_from_dhcpcd(lease);
	else
		note_prefix(lease, variable("new_ip6_prefix"), variable("new_preferred_life"),
			    variable("new_max_life"));
	return lease_has_offer(lease) ? LEASE_CHANGED : LEASE_ENDED;
}

/* dhclient tells of one address or prefix at a time. */
static enum lease_event lost(enum dhcp_client client, struct lease *lease)
{
	if (client == CLIENT_DHCPCD)
		return is("reason", "EXPIRE6") && is("ifcarrier", "down") ? LEASE_LAPSED :
		       LEASE_ENDED;
	note_prefix(lease, variable("old_ip6_prefix"), "0", "0");
	return lease->prefixes.n ? LEASE_CHANGED : LEASE_ENDED;
}

enum lease_event client_event(enum dhcp_client client, const char *dev, struct lease *lease)
{
	if (is("reason", "BOUND6") || is("reason", "RENEW6") || is("reason", "REBIND6") ||
	    is("reason", "REBOOT6") || is("reason", "INFORM6"))
		return bound(client, dev, lease);
	if (is("reason", "EXPIRE6") || is("reason", "RELEASE6") || is("reason", "STOP6"))
		return lost(client, lease);
	if (!lease_has_offer(lease))
		return LEASE_UNTOUCHED;
	if (is("reason", "PREINIT6")) {
		lease->prefixes.n = 0;
		return LEASE_RESTARTED;
	}
	if (!is("reason", "DEPREF6") || is("cur_ip6_prefix", ""))
		return LEASE_UNTOUCHED;
	note_prefix(lease, variable("cur_ip6_prefix"), "0", "1");
	return LEASE_CHANGED;
}
