// SPDX-License-Identifier: GPL-2.0
/* The help texts. */

#include "base/json.h"
#include "command.h"
#include "file/config.h"

const char main_help[] =
	"Usage: ip-4rd [ -j ] COMMAND ...\n"
	"\n"
	"  up FILE [ dev NAME ]      create or update a link, its address, routes and NAT\n"
	"  run FILE [ dev NAME ]     do that, and again whenever the network changes\n"
	"  down NAME                 remove all that\n"
	"  show [ dev NAME ]         settings and rules; a CE's address and ports\n"
	"  status [ dev NAME ]       is it working, and if not, why?\n"
	"  monitor [ dev NAME ]      print dropped packets as they happen\n"
	"  stats [ dev NAME ]        counters, and what each kind of drop means\n"
	"  blocks [ dev NAME ]       which subscriber of role nat has which ports\n"
	"  sessions [ dev NAME ]     each flow of a NAT, with its client\n"
	"  set dev NAME SETTING...   change settings of a running link\n"
	"  rule | map | bind ...     add, delete, list or flush entries of a running link\n"
	"  calc FILE [ QUERY ]       who has an address, a port or a prefix\n"
	"  check FILE                validate a file\n"
	"  plan ...                  make the rules for a set of IPv4 prefixes\n"
	"  dhcp ...                  encode or decode DHCPv6 options\n"
	"\n"
	"  -j prints JSON, -V the version.  \"ip-4rd COMMAND help\" says more.\n"
	"  \"ip-4rd help settings\" lists what FILE may say.\n"
	"  See ip-4rd(8) and 4rd.conf(5).\n";

const char up_help[] =
	"Usage: ip-4rd up FILE [ dev NAME ]\n"
	"\n"
	"Make a link, its address, routes and NAT agree with FILE, or change nothing.\n"
	"FILE may be \"-\" for standard input, or a NAME for /etc/4rd/NAME.conf.  Without\n"
	"\"dev\", the link is named after the file.  What FILE leaves to the network is\n"
	"looked for once.\n";

const char run_help[] =
	"Usage: ip-4rd run FILE [ dev NAME ]\n"
	"\n"
	"Stay in the foreground, and keep a link true to FILE and to the network: wait\n"
	"for devices, \"auto\" values, names and DHCPv6, and follow them.  SIGHUP reads\n"
	"FILE again.  When it ends, the link stays as it is.\n";

const char status_help[] =
	"Usage: ip-4rd [ -j ] status [ dev NAME ]\n"
	"\n"
	"Check one link or all, and all around it, and print each fault with its remedy.\n"
	"The exit status is 0 only if there is none.\n";

const char monitor_help[] =
	"Usage: ip-4rd [ -j ] monitor [ dev NAME ]\n"
	"\n"
	"Print a line for each packet that a link drops: its counter, addresses and\n"
	"ports.  A link reports at most 100 a second.\n";

const char down_help[] =
	"Usage: ip-4rd down NAME\n"
	"\n"
	"Remove a link, and the address, routes and NAT that \"up\" gave it.  A service\n"
	"that runs it is ended first.\n";

const char show_help[] =
	"Usage: ip-4rd [ -j ] show [ dev NAME ]\n"
	"\n"
	"Print the state, settings and rules of one link or all, and for a CE its\n"
	"addresses, PSID and ports.\n";

const char stats_help[] =
	"Usage: ip-4rd [ -j ] stats [ dev NAME ]\n"
	"       ip-4rd stats prometheus [ dev NAME ]\n"
	"\n"
	"Print the totals of one link or all, and each drop counter that is not zero with\n"
	"its meaning.  -j gives every counter, and so does \"prometheus\", in that\n"
	"program's text format.\n";

const char blocks_help[] =
	"Usage: ip-4rd [ -j ] blocks [ follow ] [ dev NAME ]\n"
	"\n"
	"Print the address and ports that each subscriber of a link with role nat has\n"
	"now, and since when.  With follow, go on to print each block that is given or\n"
	"taken back.  The service keeps those of the past in the journal.\n";

const char sessions_help[] =
	"Usage: ip-4rd [ -j ] sessions [ dev NAME ] [ PREFIX ]\n"
	"\n"
	"Print each flow of a NAT: its client, its outside address and port, its remote\n"
	"end, its state, and the seconds that it has left.  PREFIX chooses those whose\n"
	"client or outside address is in it.\n";

const char set_help[] =
	"Usage: ip-4rd set dev NAME [ SETTING ]... [ ENTRY ]...\n"
	"\n"
	"Change a link at one instant.  Entries replace all that it had.  Its address,\n"
	"routes and NAT stay as they are.\n"
	"\n";

const char rule_help[] =
	"Usage: ip-4rd rule add dev NAME RULE...\n"
	"       ip-4rd rule del dev NAME { RULE | PREFIX4 }...\n"
	"       ip-4rd [ -j ] rule { list | flush } dev NAME\n"
	"\n"
	"RULE := '{PREFIX4, EA-BITS, PREFIX6 [, Yes ] [, psid PSID/LENGTH ]\n"
	"          [, offset BITS ] [, no-forward ]}'\n"
	"     or '{PREFIX4, { EA-BITS | max }, PREFIX6, aftr PREFIX6\n"
	"          [, suffix BITS/LENGTH ]}'\n"
	"\n"
	"Braces and commas may be left out.  Routes stay as they are.\n";

const char map_help[] =
	"Usage: ip-4rd map add dev NAME { PREFIX4 PREFIX6 }...\n"
	"       ip-4rd map del dev NAME { PREFIX4 [ PREFIX6 ] }...\n"
	"       ip-4rd [ -j ] map { list | flush } dev NAME\n"
	"\n"
	"The address mappings of mode translate (RFC 7757).  Routes stay as they are.\n";

const char bind_help[] =
	"Usage: ip-4rd bind { add | replace } dev NAME PREFIX4 ADDR6 [ PORTS ]\n"
	"       ip-4rd bind del dev NAME PREFIX4 [ ADDR6 ] [ PORTS ]\n"
	"       ip-4rd [ -j ] bind { list | flush } dev NAME\n"
	"\n"
	"PORTS := psid PSID/LENGTH [ offset BITS ]\n"
	"\n"
	"The bindings of a BR in mode encapsulate.  \"replace\" adds one, in place of any\n"
	"with the same IPv4 side.  Routes stay as they are.\n";

const char calc_help[] =
	"Usage: ip-4rd [ -j ] calc FILE [ ADDR4[:PORT] | ADDR6 | PREFIX6 ]\n"
	"       ip-4rd calc FILE nat [ dev NAME ]\n"
	"\n"
	"Print who has an address, a port or a prefix under the rules of FILE: the IPv4\n"
	"address, PSID, ports, IPv6 prefix and address, and the rule.  With no query,\n"
	"that is the file's own CE.  \"nat\" prints that CE's nftables ruleset.\n"
	"In mode 6a44 it prints the site, the port and the host.\n";

const char check_help[] =
	"Usage: ip-4rd [ -j ] check FILE\n"
	"\n"
	"Apply every check of \"up\" that needs no kernel.  -j prints what FILE says.\n";

const char plan_help[] =
	"Usage: ip-4rd [ -j ] plan prefix PREFIX6 ce-len LENGTH [ psid-len K ] [ wkp ]\n"
	"                          [ br PREFIX6 ] PREFIX4...\n"
	"\n"
	"Make the rules that share IPv4 prefixes among CEs (RFC 7600 appendix B).\n"
	"\n"
	"  prefix    the IPv6 prefix that holds all CEs\n"
	"  ce-len    the length of the prefix that is delegated to each\n"
	"  psid-len  2^K CEs share an address; if K is negative, each has 2^-K addresses\n"
	"  wkp       authorize well-known ports\n"
	"  br        the /64 of the BRs; by default, subnet 1 of the prefix\n";

void help_settings(void)
{
	static const struct {
		const struct setting_group *group;
		const char *title;
	} parts[] = {
		{ &link_settings, "Of a 4rd link" },
		{ &cgn_settings, "Of role nat" },
		{ &around_settings, "Around a 4rd link" },
		{ &routing_settings, "Of the routes, with any link" },
		{ &sixa44_settings, "After \"mode 6a44\"" },
	};

	if (want_json)
		json_open(NULL, '{');
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		if (want_json) {
			settings_help_json(parts[i].group);
			continue;
		}
		printf("%s%s:\n", i ? "\n" : "", parts[i].title);
		settings_help(parts[i].group, stdout);
	}
	if (want_json)
		json_close('}');
}
