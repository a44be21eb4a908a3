/* SPDX-License-Identifier: GPL-2.0 */
/* Which CEs get NAT, and their port forwards.  Every @cfg is a built one. */
#ifndef FORWARD_H
#define FORWARD_H

#include <4rd/forward.h>

#include "config.h"

/* A line "port-forward tcp|udp PORT[-PORT] [ADDR4[:PORT]]". */
struct nat_forward {
	struct fourrd_forward ports;
	unsigned int line;
};

/* Take the words after "port-forward". */
int nat_take_forward(struct args *args, struct nat_forward *forward);
/* Those words again. */
struct str nat_str_forward(const struct nat_forward *forward);
const char *nat_protocol(const struct nat_forward *forward);
bool nat_port_is_forwarded(const struct config *cfg, u16 port);
/* Refuse "nat on" and port forwards that cannot work. */
int nat_check(const struct config *cfg);

/* Does "up" set up NAT? */
bool nat_wanted(const struct config *cfg);

/* The input for "nft -f" that does NAT on link @name.  @cfg is a CE's, and built. */
void ruleset_print(const struct config *cfg, const char *name, FILE *out);

#endif /* FORWARD_H */
