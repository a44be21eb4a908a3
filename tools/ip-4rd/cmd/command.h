/* SPDX-License-Identifier: GPL-2.0 */
/* The commands.  Each gets the words after its name; help.c has their help texts. */
#ifndef COMMAND_H
#define COMMAND_H

#include "kernel/rtnl.h"

/* -j was given. */
extern bool want_json;

/* Remove @n words, from word @at on. */
void remove_words(struct args *args, int at, int n);
/* Take "dev NAME" from anywhere in @args.  @name stays as it is if they are not there. */
int take_dev(struct args *args, const char **name);

/* Take the last words: "dev NAME", NAME or none, which gives NULL. */
int take_last_link(struct args *args, const char **name);
/* Append the link that "dev NAME" names, or else every one of ours.  No word may be left. */
int take_links(struct args *args, struct vec *links);
/* The link that take_dev() has to have named. */
int need_link(const char *name, struct link *link);
/* Take a path.  A bare NAME that is no file means /etc/4rd/NAME.conf.  NULL after a message. */
const char *take_file(struct args *args);
/* The name of a file, without its directory and ".conf". */
struct str link_name_of(const char *path);
/* Take the last words, "dev NAME" or none, for the name of the link that @path describes. */
int take_file_link(struct args *args, const char *path, struct str *name);

int cmd_up(struct args *args);
int cmd_run(struct args *args);
int cmd_down(struct args *args);
int cmd_show(struct args *args);
int cmd_stats(struct args *args);
int cmd_status(struct args *args);
int cmd_monitor(struct args *args);
int cmd_blocks(struct args *args);
int cmd_sessions(struct args *args);
int cmd_set(struct args *args);
int cmd_rule(struct args *args);
int cmd_map(struct args *args);
int cmd_bind(struct args *args);
int cmd_calc(struct args *args);
int cmd_check(struct args *args);
int cmd_plan(struct args *args);
int cmd_dhcp(struct args *args);

int stats_prometheus(const struct vec *links);

/* List the settings that a file may have. */
void help_settings(void);

extern const char main_help[], up_help[], down_help[], show_help[], stats_help[], set_help[];
extern const char rule_help[], map_help[], bind_help[], calc_help[], check_help[], plan_help[];
extern const char dhcp_help[], run_help[], status_help[], monitor_help[], blocks_help[];
extern const char sessions_help[];

/* What show and calc say of 6a44. */
void sixa44_show(const struct link *link, const char *indent);
int calc_6a44(struct config *cfg, struct args *args, const char *path);

/* What calc says of rules with aftr.  A @port of 0 stands for none. */
int addmapping_by_ipv4(const struct fourrd_domain *dom, u32 addr, u16 port, struct fourrd_ce *ce);
int addmapping_by_ipv6(const struct fourrd_domain *dom, struct fourrd_prefix6 prefix,
		       struct fourrd_ce *ce);

#endif /* COMMAND_H */
