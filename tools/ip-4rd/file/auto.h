/* SPDX-License-Identifier: GPL-2.0 */
/* The settings whose values a file leaves to the network: "auto", and the name of "remote". */
#ifndef AUTO_H
#define AUTO_H

#include "config.h"

/* After the word of link setting @s.  1 if it has such a value, which is taken; 0 if not; or -1. */
int auto_take_value(struct args *args, const struct fourrd_setting *s, struct config *cfg);
/* The same after the word "map". */
int auto_take_map(struct args *args, struct config *cfg, struct fourrd_rule *map);

/*
 * As config_build(), with a placeholder for each value that is not known yet.  With
 * "dhcp on" so little is known that nothing is built.
 */
int auto_check(struct config *cfg);

#endif /* AUTO_H */
