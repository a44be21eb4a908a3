/* SPDX-License-Identifier: GPL-2.0 */
/* Following the IPv6 network beneath a link. */
#ifndef FOURRD_UNDERLAY_H
#define FOURRD_UNDERLAY_H

#include "path/context.h"

extern struct notifier_block fourrd_device_notifier;

/* Context: RTNL. */
void fourrd_underlay_init(struct fourrd_link *link);
int fourrd_underlay_check(const struct fourrd_config *cfg, const struct fourrd_config *old,
			  struct netlink_ext_ack *extack);
void fourrd_underlay_attach(struct fourrd_config *cfg);
void fourrd_underlay_detach(struct fourrd_config *cfg);
void fourrd_underlay_follow(struct fourrd_link *link);

/* Seconds since one of the times in &struct fourrd_underlay_state, or 0 for never. */
static inline u32 fourrd_seconds_since(unsigned long then)
{
	return then ? (jiffies - then) / HZ : 0;
}

#endif /* FOURRD_UNDERLAY_H */
