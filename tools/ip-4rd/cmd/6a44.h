/* SPDX-License-Identifier: GPL-2.0 */
/* What show and calc say of 6a44. */
#ifndef CMD_6A44_H
#define CMD_6A44_H

#include "file/config.h"
#include "kernel/rtnl.h"

void sixa44_show(const struct link *link, const char *indent);
int sixa44_calc(const struct config *cfg, struct args *args);

#endif /* CMD_6A44_H */
