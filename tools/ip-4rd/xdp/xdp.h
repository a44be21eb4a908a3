/* SPDX-License-Identifier: GPL-2.0 */
/* The XDP programs of a link.  A failure is a warning, since the link works without them. */
#ifndef XDP_H
#define XDP_H

#include "file/config.h"
#include "kernel/rtnl.h"

/* Have them on the devices among @names, a vec of struct device_name, and on no others. */
void xdp_apply(const struct link *link, const struct vec *names);
/* Say what keeps XDP from working on one of @names.  @text stays empty if nothing does. */
void xdp_describe(const struct vec *names, struct str *text);
/* Append the struct device_name of each device that has one. */
void xdp_list(const struct link *link, struct vec *names);

#endif /* XDP_H */
