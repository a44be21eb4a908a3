// SPDX-License-Identifier: GPL-2.0
/* The command "dhcp": a file as an option for a server, and a lease as a file for a CE. */

#include <netdb.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/json.h"
#include "command.h"
#include "dhcp/dhcp.h"
#include "file/text.h"

#define LINE_KEA	"\"option-data\": [ { \"code\": %u, \"csv-format\": false, \"data\": \"%s\" } ]\n"

const char dhcp_help[] =
	"Usage: ip-4rd [ -j ] dhcp encode FILE [ hex | kea ]\n"
	"       ip-4rd dhcp decode [ option CODE ] { HEX | - } [ prefix PREFIX6 ]...\n"
	"\n"
	"encode prints the DHCPv6 option that describes the domain of FILE, in\n"
	"hexadecimal and as a line for Kea's subnet, or in just one of these forms.\n"
	"decode prints the file of a CE that gets an option and those delegated prefixes.\n"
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
struct lease {
	u32 code;		/* 0 if it was not given */
	struct vec bytes;
	struct vec prefixes;	/* struct fourrd_prefix6, the most wanted first */
};

static int read_hex(const char *word, struct vec *bytes)
{
	size_t size;
	char *text;
	u8 *data;
	int err;

	if (strcmp(word, "-"))
		return dhcp_parse_hex(word, bytes);
	if (text_read_file(word, &data, &size))
		return -1;
	text = xalloc(size + 1);
	memcpy(text, data, size);
	err = strlen(text) < size ? fail("the option is not hexadecimal: it has a null byte") :
				    dhcp_parse_hex(text, bytes);
	free(text);
	free(data);
	return err;
}

/* A capture shows the code and length too.  No valid body could be mistaken for them. */
static void strip_header(struct lease *lease)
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

static int take_lease(struct args *args, struct lease *lease)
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

/* The first prefix that a rule covers, or else the first, which may do for a NAT64+. */
static const struct fourrd_prefix6 *prefix_for_rules(const struct config *cfg,
						     const struct lease *lease)
{
	const struct fourrd_prefix6 *prefix;

	vec_each(prefix, &lease->prefixes) {
		const struct fourrd_rule *rule = fourrd_rule_for_prefix(&cfg->dom, prefix);

		if (rule && prefix->len >= rule->prefix6.len + rule->ea_len)
			return prefix;
	}
	return lease->prefixes.items;
}

/* These three fill in @cfg, and point @used at the prefix that it depends on, if any. */

static int configure_rules(struct config *cfg, const struct lease *lease,
			   const struct fourrd_prefix6 **used)
{
	struct config rules;
	int err;

	config_init(&rules, cfg->source);
	err = dhcp_decode(&rules, lease->code, lease->bytes.items, lease->bytes.n);
	if (!err && config_build_part(&rules) < 0)
		err = -1;
	if (!err)
		*used = prefix_for_rules(&rules, lease);
	config_free(&rules);
	if (err || dhcp_decode(cfg, lease->code, lease->bytes.items, lease->bytes.n))
		return -1;
	if (!*used)
		return 0;
	cfg->set.prefix = **used;
	return config_build(cfg);
}

/* RFC 7596 section 5.1: the address that MAP would make of the prefix. */
static struct fourrd_addr6 tunnel_end(const struct fourrd_prefix6 *prefix, u32 addr, u16 psid)
{
	struct fourrd_addr6 end = prefix->addr;

	end.lo |= ((u64)addr << 16 | psid) & ~fourrd_mask6(prefix->len).lo;
	return end;
}

static int configure_lw4o6(struct config *cfg, const struct lease *lease,
			   const struct fourrd_prefix6 **used)
{
	struct fourrd_settings *set = &cfg->set;
	const struct fourrd_prefix6 *prefix;
	struct fourrd_prefix6 hint;

	if (dhcp_decode(cfg, lease->code, lease->bytes.items, lease->bytes.n))
		return -1;
	hint = set->prefix;
	set->prefix = (struct fourrd_prefix6){};
	vec_each(prefix, &lease->prefixes) {
		if (!fourrd_prefix6_has(&hint, prefix->addr) &&
		    !fourrd_prefix6_has(prefix, hint.addr))
			continue;
		if (prefix->len > hint.len)
			hint = *prefix;
		*used = prefix;
		break;
	}
	set->local = tunnel_end(&hint, set->ipv4.addr, set->ports.psid);
	return config_build(cfg);
}

static u64 affinity(struct fourrd_addr6 addr, u64 seed)
{
	return (addr.hi ^ addr.lo ^ seed) * 0x9e3779b97f4a7c15ULL;
}

/*
 * Flows end if a B4 changes its AFTR, so the order of the answers must not matter.
 * @seed spreads the B4s over them.
 */
static int resolve(const char *name, u64 seed, struct fourrd_addr6 *chosen)
{
	struct addrinfo hints = { .ai_family = AF_INET6, .ai_socktype = SOCK_DGRAM }, *all;
	int err = getaddrinfo(name, NULL, &hints, &all);

	if (err)
		return fail("cannot find the IPv6 address of the AFTR %s: %s", name,
			    gai_strerror(err));
	for (const struct addrinfo *one = all; one; one = one->ai_next) {
		const struct sockaddr_in6 *sa = (void *)one->ai_addr;
		struct fourrd_addr6 addr = fourrd_addr6_get(&sa->sin6_addr);

		if (one == all || affinity(addr, seed) > affinity(*chosen, seed))
			*chosen = addr;
	}
	freeaddrinfo(all);
	return 0;
}

/* Connecting a datagram socket sends nothing. */
static int source_toward(struct fourrd_addr6 remote, struct fourrd_addr6 *source)
{
	struct sockaddr_in6 sa = { .sin6_family = AF_INET6 };
	int fd = socket(AF_INET6, SOCK_DGRAM, 0), err = 0;
	socklen_t size = sizeof(sa);

	fourrd_addr6_put(&sa.sin6_addr, remote);
	if (fd < 0 || connect(fd, (void *)&sa, size) || getsockname(fd, (void *)&sa, &size))
		err = fail("no prefix is given, and no address of this node reaches the AFTR: %m");
	*source = fourrd_addr6_get(&sa.sin6_addr);
	if (fd >= 0)
		close(fd);
	return err;
}

static int configure_b4(struct config *cfg, const struct lease *lease,
			const struct fourrd_prefix6 **used)
{
	struct fourrd_settings *set = &cfg->set;
	char name[DHCP_NAME_SIZE];

	set->mode = FOURRD_MODE_ENCAPSULATE;
	set->role = FOURRD_ROLE_CE;
	*used = lease->prefixes.items;
	if (*used)
		set->local = tunnel_end(*used, FOURRD_B4_ADDR, 0);
	if (dhcp_decode_name(lease->bytes.items, lease->bytes.n, name) ||
	    resolve(name, set->local.hi, &set->remote) ||
	    (!*used && source_toward(set->remote, &set->local)))
		return -1;
	return config_build(cfg);
}

static int print_lease(const struct lease *lease)
{
	const struct fourrd_prefix6 *used = NULL;
	struct config cfg;
	struct str source;
	int err;

	snprintf(source.s, sizeof(source.s), "option %u", lease->code);
	config_init(&cfg, source.s);
	if (lease->code == DHCP_AFTR_NAME)
		err = configure_b4(&cfg, lease, &used);
	else if (lease->code == DHCP_LW4O6)
		err = configure_lw4o6(&cfg, lease, &used);
	else
		err = configure_rules(&cfg, lease, &used);
	if (!err) {
		/* The hook reads this line to learn which prefix the link lives on. */
		printf("# From DHCPv6 %s%s%s\n", source.s, used ? " and prefix " : "",
		       used ? str_prefix6(used).s : "");
		config_print(&cfg, stdout);
	}
	report_at(NULL, 0);
	config_free(&cfg);
	return err;
}

static int cmd_decode(struct args *args)
{
	struct lease lease = {};
	int err;

	if (want_json)
		return fail("dhcp decode prints a file, and has no JSON form");
	err = take_lease(args, &lease) ?: print_lease(&lease);
	vec_free(&lease.bytes);
	vec_free(&lease.prefixes);
	return err;
}

int cmd_dhcp(struct args *args)
{
	static const char *const verbs[] = { "encode", "decode", NULL };
	u32 verb;

	if (take_choice(args, "dhcp", verbs, &verb))
		return -1;
	return verb ? cmd_decode(args) : cmd_encode(args);
}
