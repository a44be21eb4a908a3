/* SPDX-License-Identifier: GPL-2.0 */
/* A CE's NAT44: an nftables table for each link.  Every @cfg is a built one. */
#ifndef NAT_H
#define NAT_H

#include "config.h"

#define NAT_MAX_FORWARDS	1024

/* A line "port-forward tcp|udp PORT [ADDR4[:PORT]]". */
struct nat_forward {
	u8 proto;
	u16 port;
	u32 to_addr;		/* 0 if the port is only kept from the NAT */
	u16 to_port;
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
/*
 * The input for "nft -f" that sets it up on link @name, wanted or not, in a table
 * that "up" and "down" leave alone.  @cfg is a CE's.
 */
void nat_print(const struct config *cfg, const char *name, FILE *out);
/* The same in @table. */
void nat_print_table(const struct config *cfg, const char *name, const char *table, FILE *out);
/* The comment on that table: the outside address, and then any port set. */
struct str nat_outside(const struct config *cfg);

/*
 * A change of @name's NAT, to what @cfg wants.  Call nat_begin() before adding
 * routes, so that no flow starts untranslated.  If it succeeds, end with
 * nat_commit() as the last step that can fail, or with nat_abort().  A failed
 * nat_commit() has changed nothing, and needs no nat_abort().
 */
struct nat_change {
	const struct config *cfg;
	const char *name;
	bool existed;
	struct str old_outside;
};

int nat_begin(struct nat_change *change, const struct config *cfg, const char *name);
int nat_commit(struct nat_change *change);
void nat_abort(struct nat_change *change);

/* Remove @name's NAT and its flows, if it has any.  The link need not exist. */
int nat_remove(const char *name);

#endif /* NAT_H */
