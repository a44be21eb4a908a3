// SPDX-License-Identifier: GPL-2.0
/* ip-4rd: options, and the choice of a command. */

#include <errno.h>
#include <stdlib.h>
#include <4rd/version.h>

#include "cmd/command.h"

static const struct command {
	const char *name;
	int (*run)(struct args *args);
	const char *help;
} commands[] = {
	{ "up", cmd_up, up_help },
	{ "run", cmd_run, run_help },
	{ "down", cmd_down, down_help },
	{ "show", cmd_show, show_help },
	{ "status", cmd_status, status_help },
	{ "monitor", cmd_monitor, monitor_help },
	{ "stats", cmd_stats, stats_help },
	{ "blocks", cmd_blocks, blocks_help },
	{ "sessions", cmd_sessions, sessions_help },
	{ "set", cmd_set, set_help },
	{ "rule", cmd_rule, rule_help },
	{ "map", cmd_map, map_help },
	{ "bind", cmd_bind, bind_help },
	{ "calc", cmd_calc, calc_help },
	{ "check", cmd_check, check_help },
	{ "plan", cmd_plan, plan_help },
	{ "dhcp", cmd_dhcp, dhcp_help },
};

static bool is_one_of(const char *word, const char *a, const char *b, const char *c)
{
	return !strcmp(word, a) || !strcmp(word, b) || !strcmp(word, c);
}

/* Options may stand anywhere, since no other word begins like them. */
static void take_options(struct args *args, bool *help, bool *version)
{
	for (int i = args->n - 1; i >= 0; i--) {
		if (is_one_of(args->word[i], "-j", "-json", "--json"))
			want_json = true;
		else if (is_one_of(args->word[i], "-h", "-help", "--help"))
			*help = true;
		else if (is_one_of(args->word[i], "-V", "-Version", "--version"))
			*version = true;
		else
			continue;
		remove_words(args, i, 1);
	}
}

/* "rule help" and "rule add help", but not "show dev help". */
static bool asks_for_help(const struct args *args)
{
	struct args second = { args->word + 1, args->n - 1 };

	return args_at(args, "help") ||
	       (args->n == 2 && !args_at(args, "dev") && args_at(&second, "help"));
}

static int run(struct args *args)
{
	bool help = false, version = false;

	take_options(args, &help, &version);
	if (version) {
		puts("ip-4rd " FOURRD_VERSION);
		return EXIT_SUCCESS;
	}
	help |= args_take(args, "help");
	if (!args->n) {
		fputs(main_help, help ? stdout : stderr);
		return help ? EXIT_SUCCESS : EXIT_USAGE;
	}
	if (help && args_take(args, "settings")) {
		help_settings();
		return EXIT_SUCCESS;
	}

	for (const struct command *cmd = commands; cmd < commands + ARRAY_SIZE(commands); cmd++) {
		if (!args_take(args, cmd->name))
			continue;
		if (!help && !asks_for_help(args))
			return cmd->run(args) ? EXIT_FAILURE : EXIT_SUCCESS;
		fputs(cmd->help, stdout);
		if (cmd->run == cmd_set)
			change_help(stdout);
		return EXIT_SUCCESS;
	}
	report_error("unknown %s %s: try \"ip-4rd help\"",
		     **args->word == '-' ? "option" : "command", str_quote(*args->word).s);
	return EXIT_USAGE;
}

int main(int argc, char **argv)
{
	struct args args = { argv + 1, argc > 0 ? argc - 1 : 0 };
	int status = run(&args);

	if (fflush(stdout) || ferror(stdout)) {
		report_error("cannot write the output: %s", strerror(errno));
		return EXIT_FAILURE;
	}
	return status;
}
