// SPDX-License-Identifier: GPL-2.0
/*
 * The fragment table.  Nothing is reassembled: a fragment waits only
 * if it comes before the first of its datagram.  When the table is full a
 * sender who holds much of it gives way, so a flood harms only itself.
 *
 * On a CE with a shared address, datagrams also take turns, and are
 * numbered afresh, since only the last few bits of an ID are free.
 */

#include <linux/ip.h>
#include <linux/jhash.h>
#include <net/ip.h>

#include "compat.h"
#include "context.h"
#include "stats.h"

#define MAX_DATAGRAMS	4096
#define MAX_HELD_BYTES	SZ_1M
#define HEAVY		(MAX_HELD_BYTES / 8)
#define LIFETIME	(14 * HZ)	/* a timer may be 7% late, and R-15 allows 15 s */
#define BRIEF_LIFETIME	(2 * HZ)
#define TURN		(HZ / 20)	/* from its first fragment, so waits do not add up */
#define MAX_ROUNDS	8
#define MAX_UNITS	(IP_OFFSET + 1)	/* of 8 bytes, in a datagram */
#define DIGESTED	32		/* bytes of a first fragment: past the checksum of TCP */

struct datagram_key {
	__be32 saddr;
	__be32 daddr;
	__be16 id;
	u16 proto;
};

struct fourrd_datagram {
	struct hlist_node node;
	struct list_head age;		/* in brief or lasting */
	struct list_head wait;		/* in due while it holds fragments that could be sent */
	struct list_head held;
	struct fourrd_holding holding;
	unsigned long since;
	struct datagram_key key;
	struct fourrd_steering steering;
	u32 digest;			/* of its first fragment; 0 until that has come */
	u32 held_bytes;
	u16 units;			/* its length; 0 until the last fragment tells */
	u16 seen;			/* all units before this one have been seen */
	unsigned long *beyond;		/* a bit for each unit seen after a gap, or NULL */
};

/* Add to what has been seen.  Return: false if memory is short. */
static bool fourrd_frag_cover(struct fourrd_datagram *d, const struct sk_buff *skb)
{
	const struct iphdr *hdr = ip_hdr(skb);
	u32 from = ntohs(hdr->frag_off) & IP_OFFSET;
	u32 to = min_t(u32, from + DIV_ROUND_UP(skb->len - hdr->ihl * 4, 8), MAX_UNITS);

	if (from > d->seen) {
		d->beyond = d->beyond ?: bitmap_zalloc(MAX_UNITS, GFP_ATOMIC | __GFP_NOWARN);
		if (!d->beyond)
			return false;
		bitmap_set(d->beyond, from, to - from);
	} else if (to > d->seen) {
		d->seen = d->beyond ? find_next_zero_bit(d->beyond, MAX_UNITS, to) : to;
	}
	if (!(hdr->frag_off & htons(IP_MF)))
		d->units = to;
	return true;
}

static bool fourrd_is_complete(const struct fourrd_datagram *d)
{
	return d->units && d->seen >= d->units;
}

/* An entry weighs as much as its part of the memory, so that either limit counts alike. */
static void fourrd_frag_charge(struct fourrd_fragments *table, struct fourrd_datagram *d, u32 bytes)
{
	table->held_bytes += bytes - d->held_bytes;
	d->held_bytes = bytes;
	fourrd_shares_weigh(&table->shares, &d->holding, MAX_HELD_BYTES / MAX_DATAGRAMS + bytes);
}

static struct fourrd_datagram *fourrd_oldest_in(struct list_head *ages)
{
	return list_first_entry_or_null(ages, struct fourrd_datagram, age);
}

static void fourrd_frag_destroy(struct fourrd_link *link, struct fourrd_datagram *d,
				enum fourrd_verdict why)
{
	struct fourrd_fragments *table = &link->fragments;
	struct sk_buff *skb, *next;

	list_for_each_entry_safe(skb, next, &d->held, list) {
		skb_list_del_init(skb);
		fourrd_drop(link, skb, why);
	}
	table->held_bytes -= d->held_bytes;
	fourrd_shares_remove(&table->shares, &d->holding);
	if (table->turn == d)
		table->turn = NULL;
	table->count--;
	hlist_del_init(&d->node);
	list_del(&d->age);
	list_del(&d->wait);
	bitmap_free(d->beyond);
	kfree(d);
}

/* Among light senders the oldest gives way, or forged ones would outlast any real one. */
static struct fourrd_datagram *fourrd_frag_victim(struct fourrd_fragments *table)
{
	struct fourrd_holding *heavy = fourrd_shares_victim(&table->shares, HEAVY);
	struct fourrd_datagram *lasting = fourrd_oldest_in(&table->lasting);
	struct fourrd_datagram *brief = fourrd_oldest_in(&table->brief);

	if (heavy)
		return container_of(heavy, struct fourrd_datagram, holding);
	if (!brief || !lasting)
		return brief ?: lasting;
	/* Those that wait for their first fragment hold the memory. */
	return table->held_bytes > MAX_HELD_BYTES || time_before(brief->since, lasting->since) ?
		       brief : lasting;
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
	if (!d || !fourrd_shares_add(&table->shares, &d->holding,
				     siphash_1u32((__force u32)key.saddr, &link->secret))) {
		kfree(d);
		return NULL;
	}
	table->count++;
	d->key = key;
	d->since = jiffies;
	INIT_LIST_HEAD(&d->held);
	INIT_LIST_HEAD(&d->wait);
	list_add_tail(&d->age, &table->brief);
	if (bucket)
		hlist_add_head(&d->node, bucket);
	fourrd_frag_charge(table, d, 0);
	return d;
}

/* It tells a copy of a first fragment from that of a new datagram with the same key. */
static u32 fourrd_frag_digest(const struct fourrd_link *link, const struct fourrd_datagram *d,
			      const struct sk_buff *skb)
{
	u32 len = min(skb->len - ip_hdrlen(skb), DIGESTED);
	struct {
		struct datagram_key key;
		u8 start[DIGESTED];
	} all = { d->key };

	skb_copy_bits(skb, ip_hdrlen(skb), all.start, len);
	return jhash2((const u32 *)&all, sizeof(all) / sizeof(u32), link->hash_seed) ?: 1;
}

static void fourrd_note_first(struct fourrd_fragments *table, struct fourrd_datagram *d, u32 digest,
			      const struct fourrd_l4 *l4)
{
	bool is_copy = table->ended[digest % FOURRD_FRAGMENT_BUCKETS] == digest;

	if (d->digest == digest)
		return;
	if (d->digest) {
		/* It begins a new datagram, of which nothing has been seen. */
		d->seen = 0;
		d->units = 0;
		bitmap_free(d->beyond);
		d->beyond = NULL;
	} else {
		d->steering.id = table->shared ? table->next_id++ : ntohs(d->key.id);
	}
	d->digest = digest;
	d->steering.sport = l4->sport;
	d->steering.dport = l4->dport;
	d->since = jiffies;
	/* Nothing may follow a copy that trails its datagram, so its ports must not linger. */
	list_move_tail(&d->age, is_copy ? &table->brief : &table->lasting);
}

/* Return: false if memory is short, and @skb is still the caller's. */
static bool fourrd_frag_hold(struct fourrd_link *link, struct fourrd_datagram *d,
			     struct sk_buff *skb, const struct fourrd_l4 *l4)
{
	bool first = !(ip_hdr(skb)->frag_off & htons(IP_OFFSET));
	struct fourrd_fragments *table = &link->fragments;

	if (first)
		fourrd_note_first(table, d, fourrd_frag_digest(link, d, skb), l4);
	if (!fourrd_frag_cover(d, skb))
		return false;
	/* Its first may never come, and its socket should not wait for that. */
	if (!d->digest)
		skb_orphan(skb);
	else if (list_empty(&d->wait))
		list_add_tail(&d->wait, &table->due);
	if (first)
		list_add(&skb->list, &d->held);
	else
		list_add_tail(&skb->list, &d->held);
	fourrd_frag_charge(table, d, d->held_bytes + skb->truesize);
	return true;
}

static struct fourrd_datagram *fourrd_frag_next_due(struct fourrd_fragments *table)
{
	struct fourrd_datagram *turn = table->turn;

	if (turn && !list_empty(&turn->wait))
		return turn;
	if (turn && time_before(jiffies, turn->since + TURN))
		return NULL;
	table->turn = NULL;
	return list_first_entry_or_null(&table->due, struct fourrd_datagram, wait);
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
		list_for_each_entry(skb, &d->held, list)
			memcpy(fourrd_steering_of(skb), &d->steering, sizeof(d->steering));
		list_splice_tail_init(&d->held, out);
		list_del_init(&d->wait);
		if (fourrd_is_complete(d)) {
			table->ended[d->digest % FOURRD_FRAGMENT_BUCKETS] = d->digest;
			fourrd_frag_destroy(link, d, FOURRD_ENTRY_FRAGMENT_EVICTED);
			continue;
		}
		fourrd_frag_charge(table, d, 0);
		if (table->shared)
			table->turn = d;
	}
}

/* Keep to the limits, and set the timer for the next thing that can expire. */
static void fourrd_frag_settle(struct fourrd_link *link)
{
	struct fourrd_fragments *table = &link->fragments;
	struct fourrd_datagram *d;

	while (table->count > MAX_DATAGRAMS || table->held_bytes > MAX_HELD_BYTES)
		fourrd_frag_destroy(link, fourrd_frag_victim(table), FOURRD_ENTRY_FRAGMENT_EVICTED);

	d = fourrd_oldest_in(&table->lasting);
	if (d)
		timer_reduce(&table->timer, d->since + LIFETIME);
	d = fourrd_oldest_in(&table->brief);
	if (d)
		timer_reduce(&table->timer, d->since + BRIEF_LIFETIME);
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
	bool held;

	skb_dst_drop(skb);
	spin_lock(&table->lock);
	d = fourrd_find_or_create(link, ip_hdr(skb));
	table->shared = shared;
	held = d && fourrd_frag_hold(link, d, skb, l4);
	fourrd_send_and_unlock(link);
	return held ? FOURRD_TAKEN : FOURRD_ENTRY_NO_MEMORY;
}

static void fourrd_frag_expire(struct timer_list *timer)
{
	struct fourrd_link *link = container_of(timer, struct fourrd_link, fragments.timer);
	struct fourrd_fragments *table = &link->fragments;
	struct fourrd_datagram *d;

	spin_lock(&table->lock);
	while ((d = fourrd_oldest_in(&table->brief)) &&
	       time_after_eq(jiffies, d->since + BRIEF_LIFETIME))
		fourrd_frag_destroy(link, d, FOURRD_ENTRY_FRAGMENT_TIMEOUT);
	while ((d = fourrd_oldest_in(&table->lasting)) &&
	       time_after_eq(jiffies, d->since + LIFETIME))
		fourrd_frag_destroy(link, d, FOURRD_ENTRY_FRAGMENT_TIMEOUT);
	fourrd_send_and_unlock(link);
}

void fourrd_fragments_init(struct fourrd_link *link, fourrd_resume_fn *resume)
{
	struct fourrd_fragments *table = &link->fragments;

	table->resume = resume;
	spin_lock_init(&table->lock);
	fourrd_shares_init(&table->shares);
	INIT_LIST_HEAD(&table->lasting);
	INIT_LIST_HEAD(&table->brief);
	INIT_LIST_HEAD(&table->due);
	table->next_id = get_random_u16();
	timer_setup(&table->timer, fourrd_frag_expire, 0);
}

/* Empty the table of a link that packets can no longer enter. */
void fourrd_fragments_flush(struct fourrd_link *link)
{
	struct fourrd_fragments *table = &link->fragments;

	timer_delete_sync(&table->timer);
	spin_lock_bh(&table->lock);
	while (table->count)
		fourrd_frag_destroy(link, fourrd_frag_victim(table), FOURRD_ENTRY_FRAGMENT_EVICTED);
	spin_unlock_bh(&table->lock);
}
