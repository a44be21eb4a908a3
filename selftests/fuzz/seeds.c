// SPDX-License-Identifier: GPL-2.0
/* Usage: seeds.  Writes each target's first inputs to ./TARGET/, which must exist. */

#include <err.h>

#include "dhcp/dhcp.h"
#include "fuzz.h"

#define REPAIRS	(FUZZ_FIX_LENGTH | FUZZ_FIX_CHECKSUMS | FUZZ_KNOWN_PORTS)

static void save(const char *target, const void *head, size_t head_len, const void *body,
		 size_t len)
{
	static unsigned int number;
	char path[64];
	FILE *file;

	snprintf(path, sizeof(path), "%s/seed-%u", target, number++);
	file = fopen(path, "w");
	if (!file)
		err(1, "%s", path);
	fwrite(head, 1, head_len, file);
	fwrite(body, 1, len, file);
	if (fclose(file))
		err(1, "%s", path);
}

static void save_packets(u8 index)
{
	const u8 head[] = { index, REPAIRS }, head6[] = { index, FUZZ_QUOTE_IPV6 };
	struct packet p;

	for (u32 i = 0; i < ENTRY_SAMPLES; i++) {
		entry_sample(node_at(index), i, &p);
		save("entry", head, 2, p.data, p.len);
		if (p.data[9] == IPPROTO_ICMP)
			save("quotes", head, 2, p.data + 20, p.len - 20);
	}
	for (u32 i = 0; i < EXIT_SAMPLES; i++) {
		exit_sample(node_at(index), i, &p);
		save("exit", head, 2, p.data, p.len);
		if (p.data[6] == IPPROTO_ICMPV6)
			save("quotes", head6, 2, p.data + 40, p.len - 40);
	}
}

static void save_file(const char *text)
{
	struct vec utf16 = {};

	save("file", "", 0, text, strlen(text));
	for (; *text; text++)
		vec_append(&utf16, (char[]){ *text, 0 }, 2);
	save("file", "\xff\xfe", 2, utf16.items, 2 * utf16.n);
	vec_free(&utf16);
}

static void save_option(const char *text)
{
	struct vec bytes = {};
	enum dhcp_code code;
	struct config cfg;

	config_from_text(&cfg, text);
	if (!dhcp_encode(&cfg, &code, &bytes))
		save("dhcp", &(u8){ code }, 1, bytes.items, bytes.n);
	vec_free(&bytes);
	config_free(&cfg);
}

int main(void)
{
	static const char name[] = "\4aftr\7example\3net", hex[] = "0:62:00:14:18 0x0062";

	report_mute(true);
	for (u32 i = 0; i < node_count(); i++) {
		save_packets(i);
		save_file(node_at(i)->file);
		save_option(node_at(i)->file);
	}
	save_file("# the rest\r\nMode translate\r\nrole ce\nprefix 2001:db8::/56\npmtu 1500\n"
		  "prefix64 64:ff9b::/96\nunderlay eth0\nicmp-rate unlimited\nicmp-source 192.0.2.9\n"
		  "tos 8\nudp-zero-checksum drop\niid draft\nroute 10.0.0.0/8\nnat on\n"
		  "auto-route off\nport-forward tcp 4100 192.168.1.2:80\n"
		  "{192.0.2.1/32, 0, 2001:db8::/56, offset 0, psid 1/4, no-forward}\n"
		  "{198.18.0.0/24, 16, 2001:db8:100::/40, Yes}");
	save("dhcp", &(u8){ DHCP_AFTR_NAME }, 1, name, sizeof(name));
	save("dhcp", "", 1, hex, strlen(hex));
	return 0;
}
