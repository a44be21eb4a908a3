/* SPDX-License-Identifier: GPL-2.0 */
/* What show and calc say of 6a44. */
#ifndef CMD_6A44_H
#define CMD_6A44_H

#include "file/config.h"
#include "kernel/rtnl.h"

void sixa44_show(const struct link *link, const char *indent);
int calc_6a44(struct config *cfg, struct args *args, const char *path);

#endif /* CMD_6A44_H */
