// SPDX-License-Identifier: GPL-2.0
/* The plugin that teaches ip(8) the link type 6a44. */

#include "iproute2.h"
#include "kernel/attr.h"

static void print_help(struct link_util *lu, int argc, char **argv, FILE *out)
{
	fputs("Usage: ... 6a44 [ SETTING ]...\n\nSETTING is one of:\n", out);
	settings_help(&sixa44_settings, out);
	fputs("\nSites replace all that the link had.  See 4rd.conf(5).\n", out);
}

static int parse_opt(struct link_util *lu, int argc, char **argv, struct nlmsghdr *nlh)
{
	u32 buf[2 * IP_REQUEST_SIZE / sizeof(u32)] = {};
	struct nlmsghdr *own = mnl_nlmsg_put_header(buf);
	bool given[IFLA_6A44_MAX + 1] = {};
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
		const struct fourrd_setting *s = take_setting_word(&args, &sixa44_settings);

		if (!s)
			return sixa44_refuse_word(&args);
		given[s->attr] = true;
		if (sixa44_settings.take(&args, s, &set))
			return -1;
	}
	sixa44_attr_put(own, &set, given);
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
	settings_print(&sixa44_settings, &set, out, "", " ");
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
