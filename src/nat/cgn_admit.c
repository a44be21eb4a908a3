// SPDX-License-Identifier: GPL-2.0
/*
 * Whether a new flow may begin, and on which port.
 *
 * Nothing that others send can take a subscriber's share: when it lacks a port or room for a
 * session, what it has finished with gives way, and so does what it never answered.  A search for
 * those ends when FOURRD_BUDGET is spent, and the next one goes on from there.
 */

#include "cgn.h"

/* With conntrack half full, subscribers that have so many inbound flows get no more. */
#define INBOUND_SHARE	(FOURRD_FAIR_SHARE / 4)
#define TRIES		8

/*
 * When conntrack is full it ends flows that are not assured, and ours are.  So entries that are
 * not ours only decide whether there is room beyond a share.  A tenth is left for the node.
 */
static bool fourrd_conntrack_has_room(const struct fourrd_subscriber *s, bool inbound)
{
	u32 max = READ_ONCE(nf_conntrack_max), ours;

	if (!max || nf_conntrack_count(s->cgn->net) < (inbound ? max / 2 : max - max / 4))
		return true;
	ours = atomic_read(&s->cgn->shared->n_sessions);
	if (inbound)
		return ours < max - max / 4 && s->inbound.n < INBOUND_SHARE;
	return ours < max - max / 10 && s->outbound.n < FOURRD_FAIR_SHARE;
}

static struct fourrd_mapping *fourrd_first_mapping(struct list_head *list)
{
	return list_first_entry_or_null(list, struct fourrd_mapping, in_class);
}

/* End one spare session among those of @side that @budget reaches. */
static bool fourrd_end_one_of(struct fourrd_sessions *side, int budget)
{
	for (budget = min_t(u32, budget, side->n - side->n_pending); budget; budget--) {
		struct fourrd_session *session =
			list_first_entry(&side->held, struct fourrd_session, of_side);

		if (fourrd_session_is_spare(session)) {
			fourrd_session_end(session);
			return true;
		}
		list_rotate_left(&side->held);
	}
	return false;
}

/* The same among the mappings that had a session finish. */
static bool fourrd_end_one_finished(struct fourrd_subscriber *s, int budget)
{
	struct fourrd_session *session;
	struct fourrd_mapping *m;
	int class;

	for (class = 0; class < FOURRD_CLASSES; class++) {
		while (budget > 0 && (m = fourrd_first_mapping(&s->spare_ports[class]))) {
			list_for_each_entry(session, &m->sessions, of_mapping) {
				if (session->inbound || !budget--)
					break;
				if (fourrd_session_is_spare(session)) {
					fourrd_session_end(session);
					return true;
				}
			}
			list_move_tail(&m->in_class, &s->busy_ports[class]);
			budget--;
		}
	}
	return false;
}

static enum fourrd_verdict fourrd_make_room(struct fourrd_subscriber *s)
{
	bool tight = !fourrd_conntrack_has_room(s, false);

	if (!tight && fourrd_sessions_count(s) < rcu_dereference(s->cgn->terms)->flows)
		return FOURRD_OK;
	if (fourrd_end_one_finished(s, FOURRD_BUDGET / 4) ||
	    (!tight && fourrd_end_one_of(&s->inbound, FOURRD_BUDGET / 2)) ||
	    fourrd_end_one_of(&s->outbound, FOURRD_BUDGET / 4))
		return FOURRD_OK;
	return tight ? FOURRD_EXIT_CONNTRACK_FULL : FOURRD_EXIT_NAT_FULL;
}

/* Conntrack has the last word, as the node may use the address too.  Return: a port, or -1. */
static int fourrd_unused_port(struct fourrd_subscriber *s, int class, struct nf_conn *ct)
{
	const unsigned long *used = fourrd_used_ports(s, class);
	u16 inside = ntohs(fourrd_original(ct)->src.u.all);
	u32 size = s->cgn->block_size, own = inside - s->first_port;
	int tries = TRIES, place;

	if (own < size && !test_bit(own, used) &&
	    fourrd_flow_may_use(ct, s->holds.addr, inside, false))
		return inside;
	while (tries-- && (place = fourrd_free_place(used, used, size, inside)) >= 0)
		if (fourrd_flow_may_use(ct, s->holds.addr, s->first_port + place, true))
			return s->first_port + place;
	return -1;
}

/* Return: a port that a mapping has given up, or -1. */
static int fourrd_port_given_up(struct fourrd_subscriber *s, int class, struct nf_conn *ct)
{
	int budget = FOURRD_BUDGET;

	while (budget > 0) {
		struct fourrd_mapping *m = fourrd_first_mapping(&s->spare_ports[class]) ?:
					   fourrd_first_mapping(&s->busy_ports[class]);
		u16 port;

		if (!m)
			break;
		port = m->outside.port;
		list_move_tail(&m->in_class, &s->busy_ports[class]);
		if (fourrd_mapping_give_way(m, &budget) &&
		    fourrd_flow_may_use(ct, s->holds.addr, port, true))
			return port;
	}
	return -1;
}

static enum fourrd_verdict fourrd_open(struct fourrd_host *host, struct nf_conn *ct, u16 *port)
{
	int class = fourrd_class_of(nf_ct_protonum(ct)), found;
	struct fourrd_subscriber *s = host->subscriber;
	enum fourrd_verdict verdict;
	struct fourrd_mapping *m;

	fourrd_sessions_check(&s->outbound, 2);
	verdict = fourrd_make_room(s);
	if (verdict)
		return verdict;
	m = fourrd_mapping_of(s->cgn, fourrd_original(ct));
	if (m) {
		*port = m->outside.port;
		if (!fourrd_flow_may_use(ct, s->holds.addr, *port, true))
			return FOURRD_EXIT_NAT_FULL;
		return fourrd_session_add(m, ct, false) ? FOURRD_OK : FOURRD_EXIT_NO_MEMORY;
	}
	found = fourrd_unused_port(s, class, ct);
	if (found < 0)
		found = fourrd_port_given_up(s, class, ct);
	if (found < 0)
		return FOURRD_EXIT_NAT_FULL;
	*port = found;
	return fourrd_session_add_first(host, ct, found) ? FOURRD_OK : FOURRD_EXIT_NO_MEMORY;
}

/* Choose the @port of a host's new flow, whose protocol has a class, and give it a session. */
enum fourrd_verdict fourrd_admit_outbound(struct fourrd_host *host, struct nf_conn *ct, u16 *port)
{
	struct fourrd_subscriber *s = host->subscriber;
	enum fourrd_verdict verdict;

	spin_lock_bh(&s->lock);
	verdict = host->gone ? FOURRD_EXIT_NO_SESSION : fourrd_open(host, ct, port);
	spin_unlock_bh(&s->lock);
	return verdict;
}

static struct fourrd_mapping *fourrd_mapping_for(struct fourrd_subscriber *s, struct nf_conn *ct)
{
	struct fourrd_mapping *m = fourrd_mapping_at(s, fourrd_class_of(nf_ct_protonum(ct)),
						     ntohs(fourrd_original(ct)->dst.u.all));

	return m && m->inside.proto == nf_ct_protonum(ct) ? m : NULL;
}

static struct fourrd_mapping *fourrd_accept(struct fourrd_subscriber *s, struct nf_conn *ct)
{
	u32 half = rcu_dereference(s->cgn->terms)->flows / 2;
	struct fourrd_mapping *m;

	fourrd_sessions_check(&s->inbound, 2);
	/* Strangers must not use up what the subscriber needs for flows of its own. */
	if (s->inbound.n >= half || !fourrd_conntrack_has_room(s, true) ||
	    !fourrd_mapping_for(s, ct))
		return NULL;
	if (fourrd_sessions_count(s) >= half && !fourrd_end_one_finished(s, FOURRD_BUDGET / 4))
		return NULL;
	/* The mapping may have gone with that session. */
	m = fourrd_mapping_for(s, ct);
	return m && fourrd_session_add(m, ct, true) ? m : NULL;
}

/* Find the @socket for a new flow to a port of @s (RFC 4787 REQ-8), and give it a session. */
bool fourrd_admit_inbound(struct fourrd_subscriber *s, struct nf_conn *ct,
			  struct fourrd_endpoint *socket)
{
	struct fourrd_mapping *m;

	spin_lock_bh(&s->lock);
	m = s->leaving ? NULL : fourrd_accept(s, ct);
	if (m)
		*socket = m->inside;
	spin_unlock_bh(&s->lock);
	return m;
}
