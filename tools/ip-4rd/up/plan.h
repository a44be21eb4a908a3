/* SPDX-License-Identifier: GPL-2.0 */
/* Which address and routes a configuration needs. */
#ifndef PLAN_H
#define PLAN_H

#include "kernel/route.h"

/* What a built @cfg wants on @link. */
void plan_4rd(const struct config *cfg, const struct link *link, struct routing *want);
void plan_6a44(const struct config *cfg, const struct link *link, struct routing *want);

#endif /* PLAN_H */
