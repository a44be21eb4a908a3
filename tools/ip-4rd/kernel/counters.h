/* SPDX-License-Identifier: GPL-2.0 */
/* The counters of a link of either type. */
#ifndef COUNTERS_H
#define COUNTERS_H

#include "genl.h"

/* Append every struct counter. */
int counters_read(const struct link *link, struct vec *counters);
const char *drop_meaning(const struct link *link, const char *name);

#endif /* COUNTERS_H */
