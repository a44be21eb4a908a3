// SPDX-License-Identifier: GPL-2.0
/*
 * A subscriber's mappings and sessions.  All of this needs the subscriber's lock.
 *
 * Conntrack tells nobody when a flow ends, so a session holds a reference to its entry, and looks
 * at it when its timeout is due.  An idle session thus costs nothing until it expires.
 *
 * The reference is taken only as the first packet leaves: nfqueue drops a packet whose entry is
 * shared before it is confirmed.  If a firewall drops that packet, the session is left pending.
 */

#include "cgn.h"

#define MAX_PENDING	64
/* How many sessions the sweeper may handle before it lets go of the lock. */
#define BATCH		64

const struct rhashtable_params fourrd_socket_params = {
	.head_offset		= offsetof(struct fourrd_mapping, by_inside),
	.key_offset		= offsetof(struct fourrd_mapping, inside),
	.key_len		= sizeof(struct fourrd_endpoint),
	.automatic_shrinking	= true,
};

const struct rhashtable_params fourrd_port_params = {
	.head_offset		= offsetof(struct fourrd_mapping, by_outside),
	.key_offset		= offsetof(struct fourrd_mapping, outside),
	.key_len		= sizeof(struct fourrd_endpoint),
	.automatic_shrinking	= true,
};

void fourrd_sessions_init(struct fourrd_subscriber *s)
{
	u32 size = s->cgn->block_size;
	int class;

	INIT_LIST_HEAD(&s->outbound.held);
	INIT_LIST_HEAD(&s->outbound.pending);
	INIT_LIST_HEAD(&s->inbound.held);
	INIT_LIST_HEAD(&s->inbound.pending);
	timerqueue_init_head(&s->deadlines);
	for (class = 0; class < FOURRD_CLASSES; class++) {
		INIT_LIST_HEAD(&s->busy_ports[class]);
		INIT_LIST_HEAD(&s->spare_ports[class]);
		bitmap_set(fourrd_used_ports(s, class), size, round_up(size, BITS_PER_LONG) - size);
	}
}

static struct fourrd_endpoint fourrd_socket_of(const struct nf_conntrack_tuple *tuple)
{
	return (struct fourrd_endpoint){
		tuple->src.u3.ip, ntohs(tuple->src.u.all), tuple->dst.protonum
	};
}

/* Return: the mapping of a tuple's source, or NULL.  An RCU reader may call this with no lock. */
struct fourrd_mapping *fourrd_mapping_of(struct fourrd_running_cgn *cgn,
					 const struct nf_conntrack_tuple *from_socket)
{
	struct fourrd_endpoint key = fourrd_socket_of(from_socket);

	return rhashtable_lookup(&cgn->sockets, &key, fourrd_socket_params);
}

struct fourrd_mapping *fourrd_mapping_at(struct fourrd_subscriber *s, int class, u16 port)
{
	struct fourrd_endpoint key = { s->holds.addr, port, class };

	return rhashtable_lookup(&s->cgn->ports, &key, fourrd_port_params);
}

static void fourrd_mapping_free_port(struct fourrd_mapping *m)
{
	struct fourrd_subscriber *s = m->subscriber;

	if (list_empty(&m->in_class))
		return;
	list_del_init(&m->in_class);
	rhashtable_remove_fast(&s->cgn->sockets, &m->by_inside, fourrd_socket_params);
	rhashtable_remove_fast(&s->cgn->ports, &m->by_outside, fourrd_port_params);
	__clear_bit(m->outside.port - s->first_port, fourrd_used_ports(s, m->outside.proto));
}

static void fourrd_mapping_free(struct fourrd_mapping *m)
{
	fourrd_mapping_free_port(m);
	list_del(&m->of_host);
	kfree_rcu(m, rcu);
}

static struct fourrd_sessions *fourrd_side_of(const struct fourrd_session *session)
{
	struct fourrd_subscriber *s = session->mapping->subscriber;

	return session->inbound ? &s->inbound : &s->outbound;
}

static struct fourrd_session *fourrd_first_session(const struct fourrd_mapping *m)
{
	return list_first_entry(&m->sessions, struct fourrd_session, of_mapping);
}

/* End its flow too, and free its mapping if that has no other. */
void fourrd_session_end(struct fourrd_session *session)
{
	struct fourrd_sessions *side = fourrd_side_of(session);
	struct fourrd_mapping *m = session->mapping;
	struct fourrd_subscriber *s = m->subscriber;

	if (session->held) {
		timerqueue_del(&s->deadlines, &session->deadline);
		if (nf_ct_is_confirmed(session->ct))
			nf_ct_kill(session->ct);
		nf_ct_put(session->ct);
	} else {
		side->n_pending--;
	}
	WRITE_ONCE(side->n, side->n - 1);
	atomic_dec(&s->cgn->shared->n_sessions);
	list_del(&session->of_side);
	list_del(&session->of_mapping);
	if (list_empty(&m->sessions))
		fourrd_mapping_free(m);
	else if (!session->inbound && fourrd_first_session(m)->inbound && !list_empty(&m->in_class))
		list_move_tail(&m->in_class, &s->spare_ports[m->outside.proto]);
	kfree(session);
}

static struct fourrd_session *fourrd_oldest_pending(struct fourrd_sessions *side)
{
	return list_last_entry(&side->pending, struct fourrd_session, of_side);
}

/* Add a pending session to a mapping.  Return: false if out of memory. */
bool fourrd_session_add(struct fourrd_mapping *m, struct nf_conn *ct, bool inbound)
{
	struct fourrd_session *session = kmalloc(sizeof(*session), GFP_ATOMIC | __GFP_NOWARN);
	struct fourrd_sessions *side;

	if (!session)
		return false;
	session->mapping = m;
	session->ct = ct;
	session->made = jiffies;
	session->inbound = inbound;
	session->held = false;
	side = fourrd_side_of(session);
	list_add(&session->of_side, &side->pending);
	list_add(&session->of_mapping, inbound ? m->sessions.prev : &m->sessions);
	WRITE_ONCE(side->n, side->n + 1);
	atomic_inc(&m->subscriber->cgn->shared->n_sessions);
	if (++side->n_pending > MAX_PENDING)
		fourrd_session_end(fourrd_oldest_pending(side));
	return true;
}

/* The same for a socket that has no mapping, and is to have the free @port. */
bool fourrd_session_add_first(struct fourrd_host *host, struct nf_conn *ct, u16 port)
{
	struct fourrd_mapping *m = kmalloc(sizeof(*m), GFP_ATOMIC | __GFP_NOWARN);
	int class = fourrd_class_of(nf_ct_protonum(ct));
	struct fourrd_subscriber *s = host->subscriber;

	if (!m)
		return false;
	m->inside = fourrd_socket_of(fourrd_original(ct));
	m->outside = (struct fourrd_endpoint){ s->holds.addr, port, class };
	m->subscriber = s;
	INIT_LIST_HEAD(&m->sessions);
	list_add_tail(&m->in_class, &s->busy_ports[class]);
	list_add_tail(&m->of_host, &host->mappings);
	__set_bit(port - s->first_port, fourrd_used_ports(s, class));
	if (!rhashtable_insert_fast(&s->cgn->sockets, &m->by_inside, fourrd_socket_params) &&
	    !rhashtable_insert_fast(&s->cgn->ports, &m->by_outside, fourrd_port_params) &&
	    fourrd_session_add(m, ct, false))
		return true;
	fourrd_mapping_free(m);
	return false;
}

static void fourrd_session_look_again(struct fourrd_session *session, u32 timeout)
{
	session->deadline.expires = get_jiffies_64() + timeout + HZ;
	timerqueue_add(&session->mapping->subscriber->deadlines, &session->deadline);
}

/* The first packet of @ct is leaving.  Return: false if it has no pending session at @port. */
bool fourrd_session_hold(struct fourrd_sessions *side, struct nf_conn *ct, u16 port, u32 timeout)
{
	struct fourrd_session *session;

	list_for_each_entry(session, &side->pending, of_side) {
		/* An old session's entry may have been freed, and its memory used for this one. */
		if (session->ct != ct || session->mapping->outside.port != port)
			continue;
		nf_conntrack_get(&ct->ct_general);
		session->held = true;
		session->made = jiffies;
		side->n_pending--;
		list_move_tail(&session->of_side, &side->held);
		timerqueue_init(&session->deadline);
		fourrd_session_look_again(session, timeout);
		return true;
	}
	return false;
}

static bool fourrd_session_is_gone(const struct fourrd_session *session)
{
	if (!session->held)
		return (u32)jiffies - session->made > HZ;
	return fourrd_flow_is_gone(session->ct, session->made);
}

/* Could it end unmissed?  What the subscriber never answered can (RFC 7857 section 13). */
bool fourrd_session_is_spare(const struct fourrd_session *session)
{
	struct nf_conn *ct = session->ct;

	if (fourrd_session_is_gone(session))
		return true;
	if (!session->held)
		return session->inbound;
	if (!nf_ct_is_confirmed(ct))
		return false;
	if (session->inbound && !test_bit(IPS_SEEN_REPLY_BIT, &ct->status))
		return true;
	/* A listening socket answers any SYN. */
	if (session->inbound && nf_ct_protonum(ct) == IPPROTO_TCP &&
	    READ_ONCE(ct->proto.tcp.state) == TCP_CONNTRACK_SYN_RECV)
		return true;
	return fourrd_flow_is_finished(ct);
}

/**
 * fourrd_mapping_give_way() - end the sessions of a mapping, up to the first that is not spare
 * @m: it is freed if none is left
 * @budget: reduced by the work done
 *
 * Strangers may have more sessions there than the budget can end.  The mapping then gives up its
 * port all the same, and those sessions go on to the old socket until they expire.
 *
 * Return: true if its port is free now.
 */
bool fourrd_mapping_give_way(struct fourrd_mapping *m, int *budget)
{
	for (;;) {
		struct fourrd_session *session = fourrd_first_session(m);
		bool last = list_is_singular(&m->sessions);

		--*budget;
		if (!fourrd_session_is_spare(session))
			return false;
		if (*budget < 0 && !last) {
			if (session->inbound)
				fourrd_mapping_free_port(m);
			return session->inbound;
		}
		*budget -= FOURRD_END_COST;
		fourrd_session_end(session);
		if (last)
			return true;
	}
}

/* Flows also end before they are due, as in a flush.  Return: false if the first one has not. */
static bool fourrd_forget_first(struct fourrd_sessions *side)
{
	struct fourrd_session *session =
		list_first_entry_or_null(&side->held, struct fourrd_session, of_side);

	if (side->n_pending && fourrd_session_is_gone(fourrd_oldest_pending(side)))
		session = fourrd_oldest_pending(side);
	else if (!session || !fourrd_session_is_gone(session))
		return false;
	fourrd_session_end(session);
	return true;
}

/* Look at the @n sessions that have waited longest for that, and forget those that are gone. */
void fourrd_sessions_check(struct fourrd_sessions *side, u32 n)
{
	while (n--)
		if (!fourrd_forget_first(side))
			list_rotate_left(&side->held);
}

/* Handle the session whose deadline is first.  Return: false if it is not due. */
static bool fourrd_expire_first(struct fourrd_subscriber *s)
{
	struct timerqueue_node *first = timerqueue_getnext(&s->deadlines);
	struct fourrd_session *session;
	u32 left = 0;

	if (!first || (s64)(first->expires - get_jiffies_64()) > 0)
		return false;
	session = container_of(first, struct fourrd_session, deadline);
	if (fourrd_session_is_gone(session)) {
		fourrd_session_end(session);
		return true;
	}
	/* In a flowtable, an entry's timeout says nothing of when it will end. */
	if (test_bit(IPS_OFFLOAD_BIT, &session->ct->status))
		left = UDP_DEFAULT;
	else if (nf_ct_is_confirmed(session->ct))
		left = nf_ct_expires(session->ct);
	timerqueue_del(&s->deadlines, first);
	fourrd_session_look_again(session, left);
	return true;
}

/* Forget some sessions whose flows are gone.  Return: true if there may be more. */
bool fourrd_sessions_expire(struct fourrd_subscriber *s)
{
	int n;

	for (n = 0; n < BATCH; n++)
		if (!fourrd_expire_first(s) && !fourrd_forget_first(&s->outbound) &&
		    !fourrd_forget_first(&s->inbound))
			return false;
	return true;
}

/* End some sessions of a host.  Return: true if it has more. */
bool fourrd_sessions_end_of(struct fourrd_host *host)
{
	int n;

	for (n = 0; n < BATCH && !list_empty(&host->mappings); n++)
		fourrd_session_end(fourrd_first_session(list_first_entry(&host->mappings,
									 struct fourrd_mapping,
									 of_host)));
	return !list_empty(&host->mappings);
}
