// SPDX-License-Identifier: GPL-2.0
/*
 * What a block remembers of its flows.
 *
 * Conntrack tells nobody when a flow ends, so each record holds a reference to its entry, and
 * looks.  The entry thus counts against conntrack's limit for as long as the record lives, and
 * each new flow checks two old ones, so that limit bounds the records too.
 *
 * The reference is taken only as the first packet leaves: nfqueue drops a packet whose entry is
 * shared before it is confirmed.
 */

#include "records.h"

#define MAX_PENDING	64
#define SWEEP_LEAST	4096
#define SWEEP_STEP	256

static const struct rhashtable_params group_params = {
	.head_offset		= offsetof(struct fourrd_group, node),
	.key_offset		= offsetof(struct fourrd_group, key),
	.key_len		= sizeof(struct fourrd_group_key),
	.automatic_shrinking	= true,
};

static struct fourrd_group_key fourrd_key_of(enum fourrd_group_kind kind, struct nf_conn *ct,
					     u16 port)
{
	const struct nf_conntrack_tuple *tuple = kind == FOURRD_PEER ? fourrd_reply(ct) :
								      fourrd_original(ct);
	struct fourrd_group_key key = { .kind = kind };
	u8 proto = nf_ct_protonum(ct);

	if (kind == FOURRD_PORT) {
		key.proto = fourrd_class_of(proto);
		key.port = port;
		return key;
	}
	key.proto = proto;
	key.addr = tuple->src.u3.ip;
	/* An echo's peer has no port, but there is a type of request. */
	key.port = ntohs(kind == FOURRD_PEER && proto == IPPROTO_ICMP ? tuple->dst.u.all :
									tuple->src.u.all);
	return key;
}

/* Return: the socket or the peer of @ct, or NULL if the block knows no flow of it. */
struct fourrd_group *fourrd_group_find(struct fourrd_block *block, enum fourrd_group_kind kind,
				       struct nf_conn *ct)
{
	struct fourrd_group_key key = fourrd_key_of(kind, ct, 0);

	return rhashtable_lookup_fast(&block->groups, &key, group_params);
}

static struct fourrd_group *fourrd_group_get(struct fourrd_block *block,
					     enum fourrd_group_kind kind, struct nf_conn *ct,
					     u16 port)
{
	struct fourrd_group_key key = fourrd_key_of(kind, ct, port);
	struct fourrd_group *group = rhashtable_lookup_fast(&block->groups, &key, group_params);

	if (group) {
		group->users++;
		return group;
	}
	group = kmalloc(sizeof(*group), GFP_ATOMIC | __GFP_NOWARN);
	if (!group)
		return NULL;
	group->key = key;
	group->users = 1;
	if (rhashtable_insert_fast(&block->groups, &group->node, group_params)) {
		kfree(group);
		return NULL;
	}

	if (kind == FOURRD_SOCKET) {
		group->outside = port;
	} else if (kind == FOURRD_PORT) {
		group->place = fourrd_ports_place(&block->set, port);
		__set_bit(group->place, fourrd_block_bits(block, key.proto));
	} else {
		INIT_LIST_HEAD(&group->flows);
		group->searched = jiffies - HZ;
	}
	return group;
}

void fourrd_group_put(struct fourrd_block *block, struct fourrd_group *group)
{
	if (--group->users)
		return;
	if (group->key.kind == FOURRD_PORT)
		__clear_bit(group->place, fourrd_block_bits(block, group->key.proto));
	rhashtable_remove_fast(&block->groups, &group->node, group_params);
	kfree_rcu(group, rcu);
}

void fourrd_record_free(struct fourrd_block *block, struct fourrd_record *record)
{
	int kind;

	if (list_empty(&record->to_peer))
		block->n_pending--;
	else
		nf_ct_put(record->ct);
	list_del(&record->to_peer);
	list_del(&record->in_block);
	WRITE_ONCE(block->n_flows, block->n_flows - 1);
	for (kind = 0; kind < FOURRD_KINDS; kind++)
		if (record->groups[kind])
			fourrd_group_put(block, record->groups[kind]);
	kfree(record);
}

/* A record is left pending if a firewall drops its packet. */
static void fourrd_free_oldest_pending(struct fourrd_block *block)
{
	fourrd_record_free(block, list_last_entry(&block->pending, struct fourrd_record, in_block));
}

static struct fourrd_record *fourrd_record_new(struct fourrd_block *block, struct nf_conn *ct)
{
	struct fourrd_record *record = kzalloc(sizeof(*record), GFP_ATOMIC | __GFP_NOWARN);

	if (!record)
		return NULL;
	record->ct = ct;
	INIT_LIST_HEAD(&record->to_peer);
	list_add(&record->in_block, &block->pending);
	block->n_pending++;
	block->last_added = jiffies;
	WRITE_ONCE(block->n_flows, block->n_flows + 1);
	return record;
}

/* Return: a pending record that @ct has the outside port @port, or NULL if out of memory. */
struct fourrd_record *fourrd_record_add(struct fourrd_block *block, struct nf_conn *ct, u16 port)
{
	struct fourrd_record *record = fourrd_record_new(block, ct);
	int kind;

	if (!record)
		return NULL;
	for (kind = 0; kind < FOURRD_KINDS; kind++) {
		record->groups[kind] = fourrd_group_get(block, kind, ct, port);
		if (!record->groups[kind]) {
			fourrd_record_free(block, record);
			return NULL;
		}
	}
	record->groups[FOURRD_PORT]->newest = record->groups[FOURRD_SOCKET]->key;
	if (block->n_pending > MAX_PENDING)
		fourrd_free_oldest_pending(block);
	return record;
}

/* Return: the port that the socket of the new flow @ct has, if @ct can have it too; or -1. */
int fourrd_block_port_of(struct fourrd_block *block, struct nf_conn *ct)
{
	struct fourrd_group *socket;
	int port = -1;

	spin_lock_bh(&block->lock);
	socket = fourrd_group_find(block, FOURRD_SOCKET, ct);
	if (socket && fourrd_flow_may_use(ct, block->addr, socket->outside, true))
		port = socket->outside;
	spin_unlock_bh(&block->lock);
	return port;
}

/* Return: the port of the socket that has the destination port of @ct, and its @addr; or -1. */
int fourrd_block_socket_at(struct fourrd_block *block, struct nf_conn *ct, __be32 *addr)
{
	struct fourrd_group_key key =
		fourrd_key_of(FOURRD_PORT, ct, ntohs(fourrd_original(ct)->dst.u.all));
	struct fourrd_group *found;
	int port = -1;

	spin_lock_bh(&block->lock);
	found = rhashtable_lookup_fast(&block->groups, &key, group_params);
	if (found && rhashtable_lookup_fast(&block->groups, &found->newest, group_params)) {
		*addr = found->newest.addr;
		port = found->newest.port;
	}
	spin_unlock_bh(&block->lock);
	return port;
}

static void fourrd_records_hold(struct fourrd_block *block, struct fourrd_record *record)
{
	nf_conntrack_get(&record->ct->ct_general);
	record->held_at = jiffies;
	list_move_tail(&record->in_block, &block->flows);
	list_add_tail(&record->to_peer, &record->groups[FOURRD_PEER]->flows);
	block->n_pending--;
}

/* The first packet of @ct is leaving.  Return: false if the block did not give it @port. */
bool fourrd_block_hold(struct fourrd_block *block, struct nf_conn *ct, u16 port)
{
	struct fourrd_record *record;
	bool found = false;

	spin_lock_bh(&block->lock);
	list_for_each_entry(record, &block->pending, in_block) {
		/* An old record's entry may have been freed, and its memory used for this one. */
		found = record->ct == ct && record->groups[FOURRD_PORT]->key.port == port;
		if (found) {
			fourrd_records_hold(block, record);
			break;
		}
	}
	spin_unlock_bh(&block->lock);
	return found;
}

/* Note a flow that is older than the block.  Packets must not reach the block yet. */
void fourrd_block_adopt(struct fourrd_block *block, struct nf_conn *ct)
{
	struct fourrd_record *record;

	if (fourrd_reply(ct)->dst.u3.ip != block->addr || fourrd_class_of(nf_ct_protonum(ct)) < 0 ||
	    !fourrd_ports_has(&block->set, fourrd_outside_port(ct)))
		return;
	record = fourrd_record_add(block, ct, fourrd_outside_port(ct));
	if (record)
		fourrd_records_hold(block, record);
}

/* Note a new flow whose port the block has not chosen, as its first packet leaves. */
void fourrd_block_note(struct fourrd_block *block, struct nf_conn *ct)
{
	spin_lock_bh(&block->lock);
	fourrd_records_check(block, 2);
	fourrd_block_adopt(block, ct);
	spin_unlock_bh(&block->lock);
}

/* Look at the @n flows that have waited longest for that, and forget those that are gone. */
void fourrd_records_check(struct fourrd_block *block, u32 n)
{
	while (n-- && !list_empty(&block->flows)) {
		struct fourrd_record *record;

		record = list_first_entry(&block->flows, struct fourrd_record, in_block);
		if (fourrd_flow_is_gone(record->ct, record->held_at))
			fourrd_record_free(block, record);
		else
			list_move_tail(&record->in_block, &block->flows);
	}
}

/**
 * fourrd_block_sweep() - give back the ports of flows that are gone
 * @block: it is for its owner to call this about once a second
 *
 * Context: it may sleep.
 * Return: true if there are flows left.
 */
bool fourrd_block_sweep(struct fourrd_block *block)
{
	u32 n = READ_ONCE(block->n_flows), step;

	for (n = min(n, SWEEP_LEAST + n / 8); n; n -= step) {
		step = min_t(u32, n, SWEEP_STEP);
		spin_lock_bh(&block->lock);
		fourrd_records_check(block, step);
		if (block->n_pending && time_after(jiffies, block->last_added + HZ))
			while (block->n_pending)
				fourrd_free_oldest_pending(block);
		spin_unlock_bh(&block->lock);
		cond_resched();
	}
	return READ_ONCE(block->n_flows);
}

u32 fourrd_block_used(struct fourrd_block *block, enum fourrd_port_class class)
{
	u32 used;

	spin_lock_bh(&block->lock);
	used = bitmap_weight(fourrd_block_bits(block, class), block->size);
	spin_unlock_bh(&block->lock);
	return used;
}

int fourrd_block_init(struct fourrd_block *block, __be32 addr, const struct fourrd_ports *set)
{
	int err;

	*block = (struct fourrd_block){ .addr = addr, .set = *set };
	block->size = fourrd_ports_count(set);
	spin_lock_init(&block->lock);
	INIT_LIST_HEAD(&block->flows);
	INIT_LIST_HEAD(&block->pending);
	block->bits = kcalloc((FOURRD_CLASSES + 1) * BITS_TO_LONGS(block->size), sizeof(long),
			      GFP_KERNEL_ACCOUNT);
	if (!block->bits)
		return -ENOMEM;
	err = rhashtable_init(&block->groups, &group_params);
	if (err)
		kfree(block->bits);
	return err;
}

/* For a block that nothing can reach.  Its flows go on in conntrack.  This may sleep. */
void fourrd_block_destroy(struct fourrd_block *block)
{
	struct fourrd_record *record, *next;

	list_splice_init(&block->pending, &block->flows);
	list_for_each_entry_safe(record, next, &block->flows, in_block) {
		fourrd_record_free(block, record);
		cond_resched();
	}
	rhashtable_destroy(&block->groups);
	kfree(block->bits);
}
