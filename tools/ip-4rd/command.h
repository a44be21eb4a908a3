/* SPDX-License-Identifier: GPL-2.0 */
/* The commands.  Each gets the words after its name; main.c has their help texts. */
#ifndef COMMAND_H
#define COMMAND_H

#include "value.h"

/* -j was given. */
extern bool want_json;

/* Take "dev NAME" from anywhere in @args.  @name stays as it is if they are not there. */
int take_dev(struct args *args, const char **name);

int cmd_up(struct args *args);
int cmd_down(struct args *args);
int cmd_show(struct args *args);
int cmd_stats(struct args *args);
int cmd_set(struct args *args);
int cmd_rule(struct args *args);
int cmd_map(struct args *args);
int cmd_bind(struct args *args);
int cmd_calc(struct args *args);
int cmd_check(struct args *args);
int cmd_plan(struct args *args);

#endif /* COMMAND_H */
