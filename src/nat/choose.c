// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing the outside port of a new flow.  In order of preference:
 *
 * 1. the port that its socket has already (RFC 4787 REQ-1);
 * 2. a port that no flow uses: its own, or else one at random (RFC 6056);
 * 3. a port that no flow to the same peer uses;
 * 4. the port of a finished flow to that peer.
 *
 * The records only suggest.  Conntrack has the last word, since it also has flows that came in,
 * and flows that were mapped by somebody else.
 */

#include <linux/random.h>

#include "records.h"

#define TRIES		8
#define BLIND_TRIES	4
/* For a while after a long search of a peer's flows, only a few are tried. */
#define REST		(HZ / 50)
#define LONG_SEARCH	256
#define WHILE_RESTING	32

#define NONE		(-1)

struct request {
	struct fourrd_block *block;
	const struct fourrd_reserved *reserved;
	struct nf_conn *ct;
	u16 inside;
};

static bool fourrd_may_use(const struct request *r, u16 port, bool evict)
{
	return !test_bit(fourrd_ports_place(&r->block->set, port), r->reserved->bits) &&
	       fourrd_flow_may_use(r->ct, r->block->addr, port, evict);
}

static int fourrd_port_outside_of(const struct request *r, const unsigned long *taken)
{
	int tries = TRIES;

	while (tries--) {
		int place = fourrd_free_place(taken, r->reserved->bits, r->block->size, r->inside);
		u16 port;

		if (place < 0)
			break;
		port = fourrd_ports_nth(&r->block->set, place);
		if (fourrd_may_use(r, port, false))
			return port;
	}
	return NONE;
}

static int fourrd_unused_port(const struct request *r)
{
	const struct fourrd_block *block = r->block;
	int class = fourrd_class_of(nf_ct_protonum(r->ct));
	const unsigned long *used = fourrd_block_bits(block, class);

	if (fourrd_ports_has(&block->set, r->inside) &&
	    !test_bit(fourrd_ports_place(&block->set, r->inside), used) &&
	    fourrd_may_use(r, r->inside, false))
		return r->inside;
	return fourrd_port_outside_of(r, used);
}

static int fourrd_any_port(const struct request *r)
{
	int tries = BLIND_TRIES;

	while (tries--) {
		u16 port = fourrd_ports_nth(&r->block->set,
					    reciprocal_scale(get_random_u32(), r->block->size));

		if (fourrd_may_use(r, port, false))
			return port;
	}
	return NONE;
}

/* The peer may have ports left, and a finished flow is kept if so. */
static int fourrd_port_not_toward(const struct request *r, struct fourrd_group *peer)
{
	unsigned long *taken = fourrd_block_bits(r->block, FOURRD_CLASSES);
	struct fourrd_record *record;

	bitmap_zero(taken, r->block->size);
	if (peer)
		list_for_each_entry(record, &peer->flows, to_peer)
			__set_bit(record->groups[FOURRD_PORT]->place, taken);
	return fourrd_port_outside_of(r, taken);
}

static int fourrd_port_given_up(const struct request *r, struct fourrd_group *peer)
{
	bool resting = time_in_range_open(jiffies, peer->searched, peer->searched + REST);
	u32 most = resting ? WHILE_RESTING : LONG_SEARCH, tried = 0;
	struct fourrd_record *record, *next;
	bool ended = false;
	int port = NONE;

	/* It must outlast its last record. */
	peer->users++;
	list_for_each_entry_safe(record, next, &peer->flows, to_peer) {
		u16 candidate = record->groups[FOURRD_PORT]->key.port;
		bool gone = fourrd_flow_is_gone(record->ct, record->held_at);

		if ((gone || fourrd_flow_is_finished(record->ct)) &&
		    fourrd_may_use(r, candidate, true))
			port = candidate;
		if (gone || port != NONE)
			fourrd_record_free(r->block, record);
		ended = ++tried == most || port != NONE;
		if (ended)
			break;
	}
	/* The next search goes on from here. */
	if (ended && !list_entry_is_head(next, &peer->flows, to_peer))
		list_rotate_to_front(&next->to_peer, &peer->flows);
	if (tried > WHILE_RESTING)
		peer->searched = jiffies;
	fourrd_group_put(r->block, peer);
	return port;
}

static int fourrd_shared_port(const struct request *r)
{
	struct fourrd_group *peer = fourrd_group_find(r->block, FOURRD_PEER, r->ct);
	int port = NONE;

	if (!peer || peer->users < r->reserved->left) {
		port = fourrd_any_port(r);
		if (port == NONE)
			port = fourrd_port_not_toward(r, peer);
	}
	return port == NONE && peer ? fourrd_port_given_up(r, peer) : port;
}

static int fourrd_choose(const struct request *r)
{
	struct fourrd_group *socket;
	int port;

	socket = fourrd_group_find(r->block, FOURRD_SOCKET, r->ct);
	if (socket && fourrd_may_use(r, socket->outside, true))
		return socket->outside;
	port = fourrd_unused_port(r);
	return port == NONE ? fourrd_shared_port(r) : port;
}

/**
 * fourrd_block_take() - choose the outside port of a new flow
 * @block: the ports to choose from
 * @reserved: those of them to leave alone, and the bits beyond the last
 * @ct: the flow, whose protocol has a class.  Call fourrd_block_hold() as it leaves.
 *
 * Return: the port, -ENOSPC or -ENOMEM.
 */
int fourrd_block_take(struct fourrd_block *block, const struct fourrd_reserved *reserved,
		      struct nf_conn *ct)
{
	struct request r = { block, reserved, ct, ntohs(fourrd_original(ct)->src.u.all) };
	struct fourrd_record *record = NULL;
	int port;

	spin_lock_bh(&block->lock);
	fourrd_records_check(block, 2);
	port = fourrd_choose(&r);
	if (port != NONE)
		record = fourrd_record_add(block, ct, port);
	if (record) {
		struct fourrd_group *socket = record->groups[FOURRD_SOCKET];

		/* The socket's port may have been forwarded since it was given out. */
		if (test_bit(fourrd_ports_place(&block->set, socket->outside), reserved->bits))
			socket->outside = port;
		/* In newer kernels a flowtable hides for a while that a connection has closed. */
		if (record->groups[FOURRD_PEER]->users > reserved->left / 2 &&
		    nf_ct_protonum(ct) == IPPROTO_TCP)
			fourrd_flow_forbid_offload(ct);
	}
	spin_unlock_bh(&block->lock);
	if (port == NONE)
		return -ENOSPC;
	return record ? port : -ENOMEM;
}
