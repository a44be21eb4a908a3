// SPDX-License-Identifier: GPL-2.0
/* The command "dhcp": a file as an option for a server, and a lease as a file for a CE. */

#include <stdlib.h>

#include "base/json.h"
#include "command.h"
#include "file/text.h"
#include "run/resolve.h"
#include "run/service.h"

#define LINE_KEA	"\"option-data\": [ { \"code\": %u, \"csv-format\": false, \"data\": \"%s\" } ]\n"

const char dhcp_help[] =
	"Usage: ip-4rd [ -j ] dhcp encode FILE [ hex | kea ]\n"
	"       ip-4rd dhcp decode [ option CODE ] { HEX | - } [ prefix PREFIX6 ]...\n"
	"       ip-4rd dhcp hook { dhcpcd | dhclient }\n"
	"\n"
	"encode prints the DHCPv6 option that describes the domain of FILE, in\n"
	"hexadecimal and as a line for Kea's subnet, or in just one of these forms.\n"
	"decode prints the file of a CE that gets an option and those delegated prefixes.\n"
	"hook acts on the event that such a client has put in the environment.\n"
	"\n"
	"CODE := 97 (4rd, the default) | 94 (MAP-E) | 95 (MAP-T) |\n"
	"        96 (lightweight 4over6) | 64 (AFTR-Name, which is looked up in the DNS)\n";

static void print_option(enum dhcp_code code, const struct vec *bytes, bool as_hex, bool as_kea)
{
	char *hex = xalloc(2 * bytes->n + 1);
	const u8 *byte;

	vec_each(byte, bytes)
		sprintf(hex + 2 * byte_i, "%02x", *byte);
	if (want_json) {
		json_open(NULL, '{');
		json_number("code", code);
		json_string("hex", hex);
		json_close('}');
	} else {
		if (as_hex)
			puts(hex);
		if (as_hex && as_kea)
			printf("\n# Option %u for Kea, inside a subnet6 or in Dhcp6:\n", code);
		if (as_kea)
			printf(LINE_KEA, code, hex);
	}
	free(hex);
}

static int cmd_encode(struct args *args)
{
	const char *path = take_file(args);
	bool only_hex = args_take(args, "hex");
	bool only_kea = !only_hex && args_take(args, "kea");
	struct vec bytes = {};
	enum dhcp_code code;
	struct config cfg;
	int err = -1;

	if (!path || args_end(args))
		return -1;
	if (!config_read(&cfg, path) && config_build_part(&cfg) >= 0) {
		report_at(cfg.source, 0);
		err = dhcp_encode(&cfg, &code, &bytes);
	}
	if (!err)
		print_option(code, &bytes, !only_kea, !only_hex);
	vec_free(&bytes);
	config_free(&cfg);
	return err;
}

/* What a client received. */
struct received {
	u32 code;		/* 0 if it was not given */
	struct vec bytes;
	struct vec prefixes;	/* struct fourrd_prefix6, the most wanted first */
};

static int read_hex(const char *word, struct vec *bytes)
{
	struct text input;
	size_t size;
	char *text;
	u8 *data;
	int err;

	if (strcmp(word, "-"))
		return dhcp_parse_hex(word, bytes);
	if (text_read_file(word, &data, &size))
		return -1;
	text = text_open(&input, "<stdin>", data, size) ? NULL : text_whole(&input);
	report_at(NULL, 0);
	err = text ? dhcp_parse_hex(text, bytes) : -1;
	free(text);
	free(data);
	return err;
}

/* A capture shows the code and length too.  No valid body could be mistaken for them. */
static void strip_header(struct received *lease)
{
	u8 *p = lease->bytes.items;
	u16 code = lease->bytes.n >= 4 ? fourrd_get16(p) : 0;

	if (code != DHCP_AFTR_NAME && (code < DHCP_MAP_E || code > DHCP_4RD))
		return;
	if ((lease->code && lease->code != code) || fourrd_get16(p + 2) != lease->bytes.n - 4)
		return;
	lease->code = code;
	lease->bytes.n -= 4;
	memmove(p, p + 4, lease->bytes.n);
}

static int take_lease(struct args *args, struct received *lease)
{
	struct fourrd_prefix6 prefix;
	const char *hex;

	if (args_take(args, "option") && take_number(args, "option", 1, 65535, &lease->code))
		return -1;
	hex = args_next(args, "the option in hexadecimal");
	if (!hex || read_hex(hex, &lease->bytes))
		return -1;
	while (args_take(args, "prefix")) {
		if (take_prefix6(args, "prefix", &prefix))
			return -1;
		vec_push(&lease->prefixes, &prefix);
	}
	strip_header(lease);
	lease->code = lease->code ?: DHCP_4RD;
	return args_end(args);
}

/* Without a prefix, the rules alone make a file that "calc" can use. */
static int complete(struct config *cfg)
{
	struct resolver r;
	int err;

	if (cfg->rules.n && !cfg->set.prefix.len)
		return config_build_part(cfg) < 0 ? -1 : 0;
	if (!config_has_autos(cfg))
		return config_build(cfg);
	resolver_init(&r, NULL);
	r.once = true;
	err = resolve_config(&r, cfg) == RESOLVED ? 0 : -1;
	resolver_free(&r);
	return err;
}

static int print_lease(const struct received *lease)
{
	struct option option = { lease->bytes.items, lease->bytes.n, lease->code };
	const struct fourrd_prefix6 *used;
	struct config cfg;
	struct str source;
	int err;

	snprintf(source.s, sizeof(source.s), "option %u", lease->code);
	config_init(&cfg, source.s);
	err = option_configure(&cfg, option, &lease->prefixes, &used) ?: complete(&cfg);
	if (!err) {
		printf("# From DHCPv6 %s%s%s\n", source.s, used ? " and prefix " : "",
		       used ? str_prefix6(used).s : "");
		config_print(&cfg, stdout);
	}
	config_free(&cfg);
	return err;
}

static int cmd_decode(struct args *args)
{
	struct received lease = {};
	int err;

	if (want_json)
		return fail("dhcp decode prints a file, and has no JSON form");
	err = take_lease(args, &lease) ?: print_lease(&lease);
	vec_free(&lease.bytes);
	vec_free(&lease.prefixes);
	return err;
}

static int cmd_hook(struct args *args)
{
	static const char *const clients[] = {
		[CLIENT_DHCPCD] = "dhcpcd", [CLIENT_DHCLIENT] = "dhclient", NULL
	};
	u32 client;

	return take_choice(args, "hook", clients, &client) ?: args_end(args) ?: hook_run(client);
}

int cmd_dhcp(struct args *args)
{
	static int (*const acts[])(struct args *args) = { cmd_encode, cmd_decode, cmd_hook };
	static const char *const verbs[] = { "encode", "decode", "hook", NULL };
	u32 verb;

	return take_choice(args, "dhcp", verbs, &verb) ?: acts[verb](args);
}
