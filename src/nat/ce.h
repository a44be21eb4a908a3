/* SPDX-License-Identifier: GPL-2.0 */
/* The NAT of a CE. */
#ifndef FOURRD_CE_H
#define FOURRD_CE_H

#include <linux/kref.h>

#include "block.h"
#include "hooks.h"

/* An address and its ports.  It passes from one configuration to the next while they stay. */
struct fourrd_outside {
	struct kref kref;
	struct net *net;
	struct fourrd_block block;	/* of a whole address it has only the UDP flows */
	struct delayed_work sweeper;
};

struct fourrd_nat {
	struct fourrd_nat_plan plan;
	__be32 addr;
	bool shared;
	struct fourrd_outside *outside;
	struct fourrd_reserved reserved;
	struct fourrd_hooks hooks;
};

/* ce.c: its life. */

void *fourrd_ce_start(const struct fourrd_nat_plan *plan, void *old,
		      struct netlink_ext_ack *extack);
void fourrd_ce_stop(void *nat);
void fourrd_ce_free(void *nat);
bool fourrd_ce_usage(void *nat, struct fourrd_nat_usage *usage);

/* ce_mapping.c: the first packet of a flow. */

nf_hookfn fourrd_ce_map_destination, fourrd_ce_map_hairpin;
nf_hookfn fourrd_ce_map_source, fourrd_ce_map_rest;
unsigned int fourrd_ce_record(const struct fourrd_nat *nat, struct sk_buff *skb,
			      const struct nf_hook_state *state);

/* ce_packets.c: every packet. */

nf_hookfn fourrd_ce_arriving, fourrd_ce_routed, fourrd_ce_leaving;

/* ce_neighbours.c: the other CEs of a shared address. */

void fourrd_ce_note_neighbour(const struct fourrd_nat *nat, struct nf_conn *ct);
nf_hookfn fourrd_ce_steer_input, fourrd_ce_steer_output;

#endif /* FOURRD_CE_H */
