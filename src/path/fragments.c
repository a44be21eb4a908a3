// SPDX-License-Identifier: GPL-2.0
/*
 * The fragment table.  Nothing is reassembled: a fragment waits only
 * if it comes before the first of its datagram.  When the table is full the
 * oldest datagram gives way, so a flood cannot lock new ones out.
 *
 * On a CE with a shared address, datagrams also take turns, and are
 * numbered afresh, since only the last few bits of an ID are free.
 */

#include <linux/ip.h>
#include <net/ip.h>

#include "compat.h"
#include "context.h"
#include "stats.h"

#define MAX_DATAGRAMS	4096
#define MAX_HELD_BYTES	SZ_1M
#define LIFETIME	(14 * HZ)	/* a timer may be 7% late, and R-15 allows 15 s */
#define EARLY_WAIT	(2 * HZ)
#define TURN		(HZ / 20)	/* from its first fragment, so waits do not add up */
#define MAX_SPANS	4
#define MAX_ROUNDS	8

struct datagram_key {
	__be32 saddr;
	__be32 daddr;
	__be16 id;
	u16 proto;
};

struct span {
	u16 from;
	u16 to;
};

struct fourrd_datagram {
	struct hlist_node node;
	struct list_head age;
	struct list_head wait;		/* in early or due while it holds fragments */
	struct list_head held;
	unsigned long since;
	struct datagram_key key;
	struct fourrd_steering steering;
	bool has_first;
	u8 n_spans;
	u16 len;			/* 0 until the last fragment tells */
	struct span spans[MAX_SPANS];	/* what has been seen; disjoint, in no order */
};

/* Add to what has been seen.  A span that finds no room is forgotten. */
static void fourrd_frag_cover(struct fourrd_datagram *d, struct span new)
{
	u8 i = 0;

	while (i < d->n_spans) {
		struct span *old = &d->spans[i];

		if (old->to < new.from || old->from > new.to) {
			i++;
			continue;
		}
		new.from = min(new.from, old->from);
		new.to = max(new.to, old->to);
		*old = d->spans[--d->n_spans];
	}
	if (d->n_spans < MAX_SPANS)
		d->spans[d->n_spans++] = new;
}

static bool fourrd_is_complete(const struct fourrd_datagram *d)
{
	return d->len && d->n_spans == 1 && !d->spans[0].from && d->spans[0].to >= d->len;
}

static struct fourrd_datagram *fourrd_oldest_in(struct list_head *waiting)
{
	return list_first_entry_or_null(waiting, struct fourrd_datagram, wait);
}

static struct fourrd_datagram *fourrd_frag_oldest(struct fourrd_fragments *table)
{
	return list_first_entry_or_null(&table->all, struct fourrd_datagram, age);
}

static void fourrd_frag_destroy(struct fourrd_link *link, struct fourrd_datagram *d,
				enum fourrd_verdict why)
{
	struct fourrd_fragments *table = &link->fragments;
	struct sk_buff *skb, *next;

	list_for_each_entry_safe(skb, next, &d->held, list) {
		skb_list_del_init(skb);
		table->held_bytes -= skb->truesize;
		fourrd_drop(link, skb, why);
	}
	if (table->turn == d)
		table->turn = NULL;
	table->count--;
	hlist_del_init(&d->node);
	list_del(&d->age);
	list_del(&d->wait);
	kfree(d);
}

/* A whole packet that entry is going to split is a datagram by itself, and is not hashed. */
static struct fourrd_datagram *fourrd_find_or_create(struct fourrd_link *link,
						     const struct iphdr *hdr)
{
	struct datagram_key key = { hdr->saddr, hdr->daddr, hdr->id, hdr->protocol };
	struct fourrd_fragments *table = &link->fragments;
	struct hlist_head *bucket = NULL;
	struct fourrd_datagram *d;

	if (ip_is_fragment(hdr)) {
		u32 hash = siphash_3u32((__force u32)key.saddr, (__force u32)key.daddr,
					(__force u32)key.id << 16 | key.proto, &link->secret);

		bucket = &table->buckets[hash % FOURRD_FRAGMENT_BUCKETS];
		hlist_for_each_entry(d, bucket, node)
			if (!memcmp(&d->key, &key, sizeof(key)))
				return d;
	}

	d = kzalloc(sizeof(*d), GFP_ATOMIC | __GFP_NOWARN);
	if (!d)
		return NULL;
	if (table->count == MAX_DATAGRAMS)
		fourrd_frag_destroy(link, fourrd_frag_oldest(table), FOURRD_ENTRY_FRAGMENT_EVICTED);
	table->count++;
	d->key = key;
	d->since = jiffies;
	INIT_LIST_HEAD(&d->held);
	INIT_LIST_HEAD(&d->wait);
	list_add_tail(&d->age, &table->all);
	if (bucket)
		hlist_add_head(&d->node, bucket);
	return d;
}

static void fourrd_note_first(struct fourrd_fragments *table, struct fourrd_datagram *d,
			      const struct fourrd_l4 *l4)
{
	/* A second first may begin a new datagram, of which nothing has been seen. */
	if (d->has_first) {
		d->n_spans = 0;
		d->len = 0;
	} else {
		d->steering.id = table->shared ? table->next_id++ : ntohs(d->key.id);
		list_del_init(&d->wait);
	}
	d->has_first = true;
	d->steering.sport = l4->sport;
	d->steering.dport = l4->dport;
	d->since = jiffies;
	list_move_tail(&d->age, &table->all);
}

static void fourrd_frag_hold(struct fourrd_fragments *table, struct fourrd_datagram *d,
			     struct sk_buff *skb, const struct fourrd_l4 *l4)
{
	const struct iphdr *hdr = ip_hdr(skb);
	struct span span = { .from = (ntohs(hdr->frag_off) & IP_OFFSET) * 8 };

	if (span.from) {
		/* Its first may never come, and its socket should not wait for that. */
		if (!d->has_first)
			skb_orphan(skb);
		list_add_tail(&skb->list, &d->held);
	} else {
		fourrd_note_first(table, d, l4);
		list_add(&skb->list, &d->held);
	}
	table->held_bytes += skb->truesize;
	if (list_empty(&d->wait))
		list_add_tail(&d->wait, d->has_first ? &table->due : &table->early);

	span.to = span.from + skb->len - hdr->ihl * 4;
	if (!(hdr->frag_off & htons(IP_MF)))
		d->len = span.to;
	fourrd_frag_cover(d, span);
}

static struct fourrd_datagram *fourrd_frag_next_due(struct fourrd_fragments *table)
{
	struct fourrd_datagram *turn = table->turn;

	if (turn && !list_empty(&turn->wait))
		return turn;
	if (turn && time_before(jiffies, turn->since + TURN))
		return NULL;
	table->turn = NULL;
	return fourrd_oldest_in(&table->due);
}

static struct fourrd_steering *fourrd_steering_of(struct sk_buff *skb)
{
	return (struct fourrd_steering *)skb->cb;
}

/* Move what may be sent now to @out. */
static void fourrd_frag_collect(struct fourrd_link *link, struct list_head *out)
{
	struct fourrd_fragments *table = &link->fragments;
	struct fourrd_datagram *d;
	struct sk_buff *skb;

	while ((d = fourrd_frag_next_due(table))) {
		list_for_each_entry(skb, &d->held, list) {
			table->held_bytes -= skb->truesize;
			*fourrd_steering_of(skb) = d->steering;
		}
		list_splice_tail_init(&d->held, out);
		list_del_init(&d->wait);
		if (fourrd_is_complete(d))
			fourrd_frag_destroy(link, d, FOURRD_ENTRY_FRAGMENT_EVICTED);
		else if (table->shared)
			table->turn = d;
	}
}

/* Keep to the limit on memory, and set the timer for the next thing that can expire. */
static void fourrd_frag_settle(struct fourrd_link *link)
{
	struct fourrd_fragments *table = &link->fragments;
	struct fourrd_datagram *d;

	while (table->held_bytes > MAX_HELD_BYTES)
		fourrd_frag_destroy(link,
				    fourrd_oldest_in(&table->early) ?:
								      fourrd_oldest_in(&table->due),
				    FOURRD_ENTRY_FRAGMENT_EVICTED);

	d = fourrd_frag_oldest(table);
	if (d)
		timer_reduce(&table->timer, d->since + LIFETIME);
	d = fourrd_oldest_in(&table->early);
	if (d)
		timer_reduce(&table->timer, d->since + EARLY_WAIT);
	if (!list_empty(&table->due))
		timer_reduce(&table->timer, table->turn ? table->turn->since + TURN : jiffies);
}

static void fourrd_send_all(struct fourrd_link *link, struct list_head *list)
{
	struct sk_buff *skb, *next;

	list_for_each_entry_safe(skb, next, list, list) {
		struct fourrd_steering steering = *fourrd_steering_of(skb);

		skb_list_del_init(skb);
		link->fragments.resume(link, skb, &steering);
	}
}

/*
 * Packets are sent without the lock.  To keep turns in order, a shared CE lets
 * one CPU at a time send, for the others too; the timer relieves it in the end.
 */
static void fourrd_send_and_unlock(struct fourrd_link *link) __releases(&link->fragments.lock)
{
	struct fourrd_fragments *table = &link->fragments;
	int rounds = MAX_ROUNDS;
	LIST_HEAD(out);

	while (!table->sending && rounds--) {
		fourrd_frag_collect(link, &out);
		if (!table->shared || list_empty(&out))
			break;
		table->sending = true;
		spin_unlock(&table->lock);
		fourrd_send_all(link, &out);
		spin_lock(&table->lock);
		table->sending = false;
	}
	fourrd_frag_settle(link);
	spin_unlock(&table->lock);
	fourrd_send_all(link, &out);
}

/**
 * fourrd_fragments_add() - hand over a fragment whose ports matter
 * @link: the link that it is entering
 * @skb: the fragment, checked, and trimmed to its length
 * @l4: its ports, if it is the first
 * @shared: the link is a CE with a shared address
 *
 * It is passed to the table's resume function, now or later, or counted as dropped.
 *
 * Return: FOURRD_TAKEN, or why the caller has to drop it.
 */
enum fourrd_verdict fourrd_fragments_add(struct fourrd_link *link, struct sk_buff *skb,
					 const struct fourrd_l4 *l4, bool shared)
{
	struct fourrd_fragments *table = &link->fragments;
	struct fourrd_datagram *d;

	skb_dst_drop(skb);
	spin_lock(&table->lock);
	d = fourrd_find_or_create(link, ip_hdr(skb));
	if (!d) {
		spin_unlock(&table->lock);
		return FOURRD_ENTRY_NO_MEMORY;
	}
	table->shared = shared;
	fourrd_frag_hold(table, d, skb, l4);
	fourrd_send_and_unlock(link);
	return FOURRD_TAKEN;
}

static void fourrd_frag_expire(struct timer_list *timer)
{
	struct fourrd_link *link = container_of(timer, struct fourrd_link, fragments.timer);
	struct fourrd_fragments *table = &link->fragments;
	struct fourrd_datagram *d;

	spin_lock(&table->lock);
	while ((d = fourrd_oldest_in(&table->early)) &&
	       time_after_eq(jiffies, d->since + EARLY_WAIT))
		fourrd_frag_destroy(link, d, FOURRD_ENTRY_FRAGMENT_TIMEOUT);
	while ((d = fourrd_frag_oldest(table)) && time_after_eq(jiffies, d->since + LIFETIME))
		fourrd_frag_destroy(link, d, FOURRD_ENTRY_FRAGMENT_TIMEOUT);
	fourrd_send_and_unlock(link);
}

void fourrd_fragments_init(struct fourrd_link *link, fourrd_resume_fn *resume)
{
	struct fourrd_fragments *table = &link->fragments;

	table->resume = resume;
	spin_lock_init(&table->lock);
	INIT_LIST_HEAD(&table->all);
	INIT_LIST_HEAD(&table->early);
	INIT_LIST_HEAD(&table->due);
	table->next_id = get_random_u16();
	timer_setup(&table->timer, fourrd_frag_expire, 0);
}

/* Empty the table of a link that packets can no longer enter. */
void fourrd_fragments_flush(struct fourrd_link *link)
{
	struct fourrd_fragments *table = &link->fragments;
	struct fourrd_datagram *d;

	timer_delete_sync(&table->timer);
	spin_lock_bh(&table->lock);
	while ((d = fourrd_frag_oldest(table)))
		fourrd_frag_destroy(link, d, FOURRD_ENTRY_FRAGMENT_EVICTED);
	spin_unlock_bh(&table->lock);
}
