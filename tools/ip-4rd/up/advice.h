/* SPDX-License-Identifier: GPL-2.0 */
/* Warnings about what is valid, or is not the tool's to change, and yet will stop traffic. */
#ifndef ADVICE_H
#define ADVICE_H

#include "file/config.h"
#include "kernel/rtnl.h"

/* About a built @cfg alone. */
void advise_config(const struct config *cfg);
/* That, and about the node around link @name. */
void advise_4rd(const struct config *cfg, const char *name);
void advise_6a44(const struct config *cfg, const char *name);

/* What "up" derives from a link's configuration.  All zeros if that is incomplete. */
struct derived {
	u32 addr;
	struct fourrd_ports ports;
	u32 mss;
	u32 icmp_source;
};

void derived_read(const char *name, struct derived *derived);
/* About a change to the link alone that has outdated what "up" put around it. */
void advise_after_change(const struct link *link, const struct derived *before);
/* About a rule, map or binding that was added without a route. */
void advise_after_add(const struct link *link, const struct fourrd_rule *rule);

/* Does the node forward IPv4 for other hosts, or is the link only for itself? */
bool serves_others(const struct config *cfg, const struct link *link);

/* The parts of those two that "status" shares. */
void advise_forwarding(const struct config *cfg, const struct link *link);
void advise_relay(const struct link *link);
void advise_conntrack(u32 subscribers);
void advise_filter(const struct config *cfg, const struct link *link);
void advise_ipv6(const struct config *cfg, const struct link *link);
/* About what comes before the link's own @routes. */
void advise_precedence(const struct config *cfg, const struct link *link, const struct vec *routes,
		       bool vpn_may_win);

/* Warn of each nftables forward chain that can let no new flow through @link. */
void advise_firewall(const struct link *link);
bool firewall_has_flowtable(void);

#endif /* ADVICE_H */
