// SPDX-License-Identifier: GPL-2.0
/* The plugin that teaches ip(8) the link type 6a44. */

#include "iproute2.h"
#include "kernel/6a44_attr.h"

static void print_help(struct link_util *lu, int argc, char **argv, FILE *out)
{
	fputs("Usage: ... 6a44 [ role client ] [ local ADDR4 ] [ retry SECONDS ] [ ANY ]\n"
	      "       ... 6a44 role relay prefix PREFIX6/48 sites PREFIX4... [ ANY ]\n"
	      "\n"
	      "ANY := [ relay ADDR4 ] [ underlay { DEV | none } ] [ icmp-rate { N | unlimited } ]\n"
	      "\n"
	      "Sites replace all that the link had.  See 4rd.conf(5).\n", out);
}

static int parse_opt(struct link_util *lu, int argc, char **argv, struct nlmsghdr *nlh)
{
	u32 which = 0, buf[2 * IP_REQUEST_SIZE / sizeof(u32)] = {};
	struct nlmsghdr *own = mnl_nlmsg_put_header(buf);
	struct args args = { argv, argc };
	struct sixa44_settings set;

	if (args_at(&args, "help")) {
		print_help(lu, argc, argv, stderr);
		return -1;
	}
	report_at(SIXA44_KIND, 0);
	sixa44_settings_init(&set);
	args_split(&args);
	while (args.n) {
		which |= SETTING_BIT(sixa44_word_at(&args));
		if (sixa44_take(&args, &set))
			return -1;
	}
	sixa44_attr_put(own, &set, which);
	if (ip_append(nlh, own))
		return 0;
	return fail("%u sites are more than ip has room for: use a file and ip-4rd up",
		    set.n_sites);
}

static void print_opt(struct link_util *lu, FILE *out, const struct nlattr **tb)
{
	struct sixa44_settings set;
	struct sixa44_status client;

	if (!tb)
		return;
	sixa44_attr_get(tb, &set, &client);
	if (is_json_context()) {
		sixa44_json(&set, &client);
		return;
	}
	sixa44_print(&set, out, "", " ");
	if (!sixa44_is_relay(&set))
		fprintf(out, "state %s ", sixa44_state_name(&client));
}

#pragma GCC visibility push(default)
struct link_util sixa44_link_util __asm__("\"6a44_link_util\"") = {
	.id		= SIXA44_KIND,
	.maxattr	= IFLA_6A44_MAX,
	.parse_opt	= parse_opt,
	.print_opt	= print_opt,
	.print_help	= print_help,
};

#pragma GCC visibility pop
