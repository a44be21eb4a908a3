// SPDX-License-Identifier: GPL-2.0
/* Whole leases.  The first byte chooses the user's own lines, and the rest is DHCPv6 options. */

#include "dhcp/choose.h"
#include "fuzz.h"

static const char *const own_lines[] = {
	"",
	"dhcp on\nprefix auto\npmtu 1400",
	"local 2001:db8::1\nmode encapsulate",
	"prefix 2001:db8:12:3400::/56\n{192.0.2.0/24, 16, 2001:db8::/40}",
};

/* What a hook stores has to be read back as it was. */
static void store(const struct lease *lease)
{
	struct vec bytes = {}, bytes_again = {};
	struct lease again = {};

	lease_encode(lease, &bytes);
	assert(!lease_parse(&again, bytes.items, bytes.n));
	lease_encode(&again, &bytes_again);
	assert(bytes.n == bytes_again.n);
	assert(!bytes.n || !memcmp(bytes.items, bytes_again.items, bytes.n));
	lease_free(&again);
	vec_free(&bytes);
	vec_free(&bytes_again);
}

static void choose(const struct lease *lease, const char *lines)
{
	struct own_file own = { "fuzz", (u8 *)lines, strlen(lines) };
	struct config cfg;

	if (!lease_choose(lease, &(struct choice){ &own }, &cfg)) {
		assert(lease_has_offer(lease) && cfg.set.role == FOURRD_ROLE_CE);
		/* A file has no capitals in a name, and none that could be taken for a keyword. */
		if (config_is_auto(&cfg, IFLA_4RD_REMOTE))
			strcpy(cfg.autos.remote, "aftr.example.net");
		fuzz_config(&cfg);
	}
	config_free(&cfg);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct lease lease = {};
	struct vec servers = {};

	report_mute(true);
	if (size && !lease_parse(&lease, data + 1, size - 1)) {
		assert(lease.prefixes.n <= LEASE_MAX_PREFIXES);
		lease_servers(&lease, &servers);
		store(&lease);
		choose(&lease, own_lines[*data % ARRAY_SIZE(own_lines)]);
	}
	vec_free(&servers);
	lease_free(&lease);
	return 0;
}
