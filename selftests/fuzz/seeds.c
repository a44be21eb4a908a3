// SPDX-License-Identifier: GPL-2.0
/* Usage: seeds.  Writes each target's first inputs to ./TARGET/, which must exist. */

#include <err.h>

#include "dhcp/lease.h"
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

static void save_lease(u16 code, const void *body, size_t size)
{
	static const u8 priority[] = { 0, DHCP_MAP_E, 0, DHCP_AFTR_NAME }, server[16] = { 0x20, 1 };
	struct lease lease = {};
	struct vec bytes = {};

	dhcp_put_option(&lease.options, code, body, size);
	dhcp_put_option(&lease.options, DHCP_S46_PRIORITY, priority, sizeof(priority));
	dhcp_put_option(&lease.options, DHCP_DNS_SERVERS, server, sizeof(server));
	lease_note_prefix(&lease, node_named("mesh-ce")->dom->set.prefix, true, true);
	lease_note_prefix(&lease, (struct fourrd_prefix6){ { 0x20010db800123400 }, 56 }, false,
			  true);
	lease_encode(&lease, &bytes);
	save("lease", "", 1, bytes.items, bytes.n);
	vec_free(&bytes);
	lease_free(&lease);
}

static void save_hook(void)
{
	static const char dhcpcd[] =
		"reason=BOUND6\nnew_dhcp6_ip4rd_64=016100\nnew_dhcp6_ip4rd_111=0040\nifssid=a\n"
		"new_dhcp6_name_servers=2001:db8::53, fe80::1%wan\nnew_dhcp6_ia_pd1_iaid=1\n"
		"new_dhcp6_ia_pd1_prefix1=2001:db8::\nnew_dhcp6_ia_pd1_prefix1_length=56\n"
		"new_dhcp6_ia_pd1_prefix1_pltime=0\nnew_dhcp6_ia_pd1_prefix1_vltime=9\n\n"
		"reason=EXPIRE6\nifcarrier=down";
	static const char dhclient[] =
		"reason=RENEW6\nnew_dhcp6_ip4rd_64=1:61:0\nnew_ip6_prefix=2001:db8::/56\n"
		"new_preferred_life=9\nnew_max_life=9\n\n"
		"reason=DEPREF6\ncur_ip6_prefix=2001:db8::/56\n\n"
		"reason=STOP6\nold_ip6_prefix=2001:db8::/56\n\nreason=PREINIT6";

	save("hook", "", 1, dhcpcd, strlen(dhcpcd));
	save("hook", "\1", 1, dhclient, strlen(dhclient));
}

static void save_advert(void)
{
	static const u8 head[] = { 0, 88, 134, [17] = 0 };
	static const u8 options[72] = {
		3, 4, 64, 0xc0, 0, 0, 9, 0, 0, 0, 8, 0, [16] = 0x20, 1, 0xd, 0xb8,
		[32] = 25, 3, [39] = 60, 0x20, 1, [55] = 0x53,
		38, 2, 7, 8, 0, 0x64, 0xff, 0x9b, [68] = 0,
	};
	static const u8 answer[16] = { 0, 0x64, 0xff, 0x9b, [12] = 192, 0, 0, 170 };

	save("advert", head, sizeof(head), options, sizeof(options));
	save("advert", "", 0, answer, sizeof(answer));
}

/* From one client to another: as IPv6, in UDP to the relay, and quoted on its way from there. */
static void save_6a44(void)
{
	u8 p[28 + 48] = { 0x45, [9] = IPPROTO_UDP, [28] = 0x60, [33] = 8 };
	const u64 site = 0x20010db80044c633;

	fourrd_addr6_put(p + 36, (struct fourrd_addr6){ site, 0x64070403c0a80102 });
	fourrd_addr6_put(p + 52, (struct fourrd_addr6){ site, 0x64080403c0a80102 });
	fourrd_put32(p + 20, 0x04030403);
	fourrd_put64(p + 12, 0xc6336407c0586302);
	save("6a44", "\0\3\1", 3, p, sizeof(p));
	save("6a44", "\0\3\1", 3, p, 48);
	fourrd_put64(p + 12, 0xc0586302c6336408);
	save("6a44", "\0\3\1", 3, p, sizeof(p));
	fourrd_put64(p + 12, 0xc0a80102c0586302);
	save("6a44", "\0\3\1", 3, p, sizeof(p));
}

static void save_option(const char *text)
{
	struct vec bytes = {};
	enum dhcp_code code;
	struct config cfg;

	config_from_text(&cfg, text);
	if (!dhcp_encode(&cfg, &code, &bytes)) {
		save("dhcp", &(u8){ code }, 1, bytes.items, bytes.n);
		save_lease(code, bytes.items, bytes.n);
	}
	vec_free(&bytes);
	config_free(&cfg);
}

int main(void)
{
	static const char name[] = "\4aftr\7example\3net", hex[] = "0:62:00:14:18 0x0062";
	/* From port 547 to 546, with a server's ID and an AFTR's name. */
	static const char reply[] = "\2\43\2\42\0\0\0\0\7\22\64\126\0\2\0\1s\0\100\0\3\1a\0";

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
	save_file("mode translate\nrole ce\nprefix64 auto\nmap 192.0.0.2 auto\nmetric 9\nvrf blue");
	save_file("mode encapsulate\nrole ce\nlocal auto\nremote aftr.example.net\ntable 7");
	save_file("dhcp on\nprefix auto\npmtu auto");
	save_file("mode 6a44\nrole client\nlocal 100.64.0.2\nretry 9\nunderlay eth0\nmetric 9");
	save_file("role relay\nmode 6a44\nprefix 2001:db8:44::/48\nrelay 192.0.2.1\nicmp-rate 5\n"
		  "sites 198.51.100.0/24, 203.0.113.0/25");
	save_6a44();
	save("inform", &(u8){ sizeof(reply) - 1 }, 1, reply, sizeof(reply) - 1);
	save_lease(DHCP_AFTR_NAME, name, sizeof(name));
	save_hook();
	save_advert();
	save("dhcp", &(u8){ DHCP_AFTR_NAME }, 1, name, sizeof(name));
	save("dhcp", "", 1, hex, strlen(hex));
	return 0;
}
