// SPDX-License-Identifier: GPL-2.0
/* DHCPv6 options.  The input is an option's code and its body; code 0 is hexadecimal text. */

#include <ctype.h>
#include <stdlib.h>

#include "dhcp/choose.h"
#include "fuzz.h"

static void fuzz_name(const u8 *data, size_t size)
{
	char name[DHCP_NAME_SIZE];

	if (dhcp_decode_name(data, size, name))
		return;
	assert(name[0] && name[0] != '-');
	for (const char *c = name; *c; c++)
		assert(isalnum((u8)*c) || *c == '-' || *c == '.');
}

static void fuzz_hex(const u8 *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	struct vec bytes = {};

	if (!dhcp_parse_hex(text, &bytes))
		assert(bytes.n <= size);
	vec_free(&bytes);
	free(text);
}

static void fuzz_container(enum dhcp_code code, const u8 *data, size_t size)
{
	struct fourrd_prefix6 own = node_named("mesh-ce")->dom->set.prefix;
	const struct fourrd_prefix6 *used;
	struct vec prefixes = { &own, 1 };
	struct config cfg;

	config_init(&cfg, "fuzz");
	if (!option_configure(&cfg, (struct option){ data, size, code }, &prefixes, &used) &&
	    !config_build(&cfg))
		fuzz_config(&cfg);
	config_free(&cfg);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	report_mute(true);
	if (!size--)
		return 0;
	if (!data[0])
		fuzz_hex(data + 1, size);
	else if (data[0] == DHCP_AFTR_NAME)
		fuzz_name(data + 1, size);
	else if (data[0] >= DHCP_MAP_E && data[0] <= DHCP_4RD)
		fuzz_container(data[0], data + 1, size);
	return 0;
}
