// SPDX-License-Identifier: GPL-2.0
/*
 * A BR's binding table (RFC 7040, RFC 7596).
 *
 * A lookup tries each prefix length in use, longest first.  A shared address has
 * an entry of its own, a head, which tells where in a port the PSID is; its
 * bindings are keyed by address and PSID, as if they were longer than /32.
 */

#include <linux/kref.h>
#include <linux/rhashtable.h>
#include <linux/slab.h>

#include "bindings.h"
#include "extack.h"

struct binding_key {
	u32 addr;
	u16 psid;
	u8 len;		/* of the prefix and the PSID together */
	u8 offset;
};

/* 64 bytes. */
struct binding {
	struct rhash_head by_key;
	struct fourrd_addr6 end;	/* unspecified in a head */
	struct binding_key key;
	union {
		struct rhlist_head by_end;
		struct {
			struct fourrd_ports shape;
			u32 sharers;
		};
	};
	struct rcu_head rcu;
};

struct fourrd_bindings {
	u32 lengths;			/* bit n: there are prefixes of length n + 1 */
	u32 heads;
	struct rhashtable by_key;
	struct rhltable by_end;
	u32 count;
	u32 of_length[32];
	struct kref kref;
};

static u64 fourrd_word_of(const struct binding_key *key)
{
	u64 word;

	static_assert(sizeof(*key) == sizeof(word));
	memcpy(&word, key, sizeof(word));
	return word;
}

/* Only the operator chooses keys, so two multiplications will do. */
static u32 fourrd_hash_key(const void *key, u32 len, u32 seed)
{
	u64 hash = (fourrd_word_of(key) ^ seed) * GOLDEN_RATIO_64;

	return (hash ^ hash >> 32) * GOLDEN_RATIO_64 >> 32;
}

static int fourrd_compare_key(struct rhashtable_compare_arg *arg, const void *binding)
{
	return fourrd_word_of(arg->key) != fourrd_word_of(&((const struct binding *)binding)->key);
}

static const struct rhashtable_params by_key_params = {
	.hashfn			= fourrd_hash_key,
	.obj_cmpfn		= fourrd_compare_key,
	.head_offset		= offsetof(struct binding, by_key),
	.key_offset		= offsetof(struct binding, key),
	.key_len		= sizeof(struct binding_key),
	.automatic_shrinking	= true,
};

static const struct rhashtable_params by_end_params = {
	.head_offset		= offsetof(struct binding, by_end),
	.key_offset		= offsetof(struct binding, end),
	.key_len		= sizeof(struct fourrd_addr6),
	.automatic_shrinking	= true,
};

static bool fourrd_is_head(const struct binding *b)
{
	return !b->end.hi;
}

static bool fourrd_bindings_has_ports(const struct binding *b)
{
	return b->key.len > 32;
}

static struct fourrd_ports fourrd_ports_of(const struct binding *b)
{
	return (struct fourrd_ports){ b->key.psid, b->key.len - 32, b->key.offset };
}

static struct binding_key fourrd_make_key(u32 addr, u8 len, const struct fourrd_ports *ports)
{
	if (!ports || !ports->len)
		return (struct binding_key){ .addr = addr, .len = len };
	return (struct binding_key){ addr, ports->psid, len + ports->len, ports->offset };
}

/* The caller is an RCU reader, or the writer. */
static struct binding *fourrd_bindings_lookup(struct fourrd_bindings *table, struct binding_key key)
{
	return rhashtable_lookup_fast(&table->by_key, &key, by_key_params);
}

static const struct binding *fourrd_find_sharer(struct fourrd_bindings *table,
						const struct binding *head, int port)
{
	struct fourrd_ports ports = head->shape;

	if (port < 0 || !fourrd_port_assigned(&ports, port))
		return NULL;
	ports.psid = fourrd_port_psid(&ports, port);
	return fourrd_bindings_lookup(table, fourrd_make_key(head->key.addr, 32, &ports));
}

static bool fourrd_bindings_find(const void *opaque, u32 addr, int port, struct fourrd_addr6 *end)
{
	struct fourrd_bindings *table = (struct fourrd_bindings *)opaque;
	u32 lengths = READ_ONCE(table->lengths);

	while (lengths) {
		u8 len = fls(lengths);
		const struct binding *b;

		b = fourrd_bindings_lookup(table,
					   fourrd_make_key(addr & fourrd_mask4(len), len, NULL));
		if (b && fourrd_is_head(b) && port != FOURRD_ANY_PORT)
			b = fourrd_find_sharer(table, b, port);
		if (b) {
			*end = b->end;
			return true;
		}
		lengths &= ~BIT(len - 1);
	}
	return false;
}

static bool fourrd_bindings_shared(const void *opaque, u32 addr)
{
	struct fourrd_bindings *table = (struct fourrd_bindings *)opaque;
	const struct binding *head;

	if (!READ_ONCE(table->heads))
		return false;
	head = fourrd_bindings_lookup(table, fourrd_make_key(addr, 32, NULL));
	return head && fourrd_is_head(head);
}

static struct rhlist_head *fourrd_bindings_of(const void *opaque, struct fourrd_addr6 end)
{
	return rhltable_lookup(&((struct fourrd_bindings *)opaque)->by_end, &end, by_end_params);
}

static bool fourrd_bindings_share(const void *opaque, u32 addr, struct fourrd_addr6 end,
				  struct fourrd_ports *ports)
{
	struct rhlist_head *list, *pos;
	const struct binding *b;

	if (!fourrd_bindings_shared(opaque, addr))
		return false;
	list = fourrd_bindings_of(opaque, end);
	rhl_for_each_entry_rcu(b, pos, list, by_end) {
		if (b->key.addr == addr && fourrd_bindings_has_ports(b)) {
			*ports = fourrd_ports_of(b);
			return true;
		}
	}
	return false;
}

static bool fourrd_has_end(const void *opaque, struct fourrd_addr6 end)
{
	return fourrd_bindings_of(opaque, end);
}

const struct fourrd_binding_ops fourrd_binding_ops = {
	.find		= fourrd_bindings_find,
	.shared		= fourrd_bindings_shared,
	.share		= fourrd_bindings_share,
	.has_end	= fourrd_has_end,
};

static void fourrd_bindings_tally(struct fourrd_bindings *table, const struct binding *b,
				  int change)
{
	u32 index = b->key.len - 1;

	if (fourrd_is_head(b))
		WRITE_ONCE(table->heads, table->heads + change);
	else
		table->count += change;
	if (fourrd_bindings_has_ports(b))
		return;
	table->of_length[index] += change;
	WRITE_ONCE(table->lengths, table->of_length[index] ? table->lengths | BIT(index) :
							     table->lengths & ~BIT(index));
}

static void fourrd_bindings_retire(struct fourrd_bindings *table, struct binding *b)
{
	if (!fourrd_is_head(b))
		rhltable_remove(&table->by_end, &b->by_end, by_end_params);
	kfree_rcu(b, rcu);
}

/* Enter a copy of @model, in place of @old if there is one.  Return: it, or an error pointer. */
static struct binding *fourrd_bindings_insert(struct fourrd_bindings *table,
					      const struct binding *model, struct binding *old)
{
	struct binding *b = kmemdup(model, sizeof(*b), GFP_KERNEL_ACCOUNT);
	int err;

	if (!b)
		return ERR_PTR(-ENOMEM);
	err = fourrd_is_head(b) ? 0 : rhltable_insert(&table->by_end, &b->by_end, by_end_params);
	if (err) {
		kfree(b);
		return ERR_PTR(err);
	}
	if (old)
		err = rhashtable_replace_fast(&table->by_key, &old->by_key, &b->by_key,
					      by_key_params);
	else
		err = rhashtable_insert_fast(&table->by_key, &b->by_key, by_key_params);
	if (err)
		fourrd_bindings_retire(table, b);
	else if (old)
		fourrd_bindings_retire(table, old);
	else
		fourrd_bindings_tally(table, b, 1);
	return err ? ERR_PTR(err) : b;
}

static void fourrd_bindings_erase(struct fourrd_bindings *table, struct binding *b)
{
	rhashtable_remove_fast(&table->by_key, &b->by_key, by_key_params);
	fourrd_bindings_tally(table, b, -1);
	fourrd_bindings_retire(table, b);
}

static void fourrd_put_head(struct fourrd_bindings *table, struct binding *head)
{
	if (!--head->sharers)
		fourrd_bindings_erase(table, head);
}

/* Return: @head with one more sharer, or a new head for @rule if that is NULL. */
static struct binding *fourrd_get_head(struct fourrd_bindings *table, struct binding *head,
				       const struct fourrd_rule *rule)
{
	struct binding model = {
		.key = fourrd_make_key(rule->prefix4.addr, 32, NULL),
		.shape = rule->ports,
		.sharers = 1,
	};

	if (!head)
		return fourrd_bindings_insert(table, &model, NULL);
	head->sharers++;
	return head;
}

/* @whole is the entry for all of @rule's IPv4 prefix, or NULL. */
static const char *fourrd_check_sharing(const struct binding *whole, const struct fourrd_rule *rule)
{
	const struct fourrd_ports all = {};

	if (!whole)
		return NULL;
	return fourrd_sharing_check(fourrd_is_head(whole) ? &whole->shape : &all, &rule->ports);
}

/* Add a binding.  With @replace it displaces one that has the same IPv4 side. */
int fourrd_bindings_add(struct fourrd_bindings *table, const struct fourrd_rule *rule, bool replace,
			struct netlink_ext_ack *extack)
{
	const char *msg = fourrd_rule_check(rule, FOURRD_MODE_ENCAPSULATE);
	struct binding model = { .end = rule->prefix6.addr }, *old, *head;
	int err;

	if (msg)
		return fourrd_error(extack, NULL, -EINVAL, msg);
	head = fourrd_bindings_lookup(table,
				      fourrd_make_key(rule->prefix4.addr, rule->prefix4.len, NULL));
	msg = fourrd_check_sharing(head, rule);
	if (msg)
		return fourrd_error(extack, NULL, -EEXIST, msg);
	model.key = fourrd_make_key(rule->prefix4.addr, rule->prefix4.len, &rule->ports);
	old = fourrd_bindings_has_ports(&model) ? fourrd_bindings_lookup(table, model.key) : head;
	if (old && !replace)
		return fourrd_error(extack, NULL, -EEXIST,
				    "the IPv4 side is bound already: remove or replace that binding");
	if (!old && table->count == FOURRD_MAX_BINDINGS)
		return fourrd_error(extack, NULL, -ENOSPC,
				    "too many bindings: a link holds at most 2097152");
	if (old || !fourrd_bindings_has_ports(&model))
		return PTR_ERR_OR_ZERO(fourrd_bindings_insert(table, &model, old));

	head = fourrd_get_head(table, head, rule);
	if (IS_ERR(head))
		return PTR_ERR(head);
	err = PTR_ERR_OR_ZERO(fourrd_bindings_insert(table, &model, NULL));
	if (err)
		fourrd_put_head(table, head);
	return err;
}

/* Remove the binding with this IPv4 side, and this IPv6 end unless that has the length 0. */
int fourrd_bindings_del(struct fourrd_bindings *table, const struct fourrd_rule *rule,
			struct netlink_ext_ack *extack)
{
	struct binding *b = NULL;

	if (rule->prefix4.len <= 32 && rule->ports.len <= 16 &&
	    (!rule->ports.len || rule->prefix4.len == 32))
		b = fourrd_bindings_lookup(table, fourrd_make_key(rule->prefix4.addr,
								  rule->prefix4.len, &rule->ports));
	if (!b || fourrd_is_head(b) ||
	    (rule->prefix6.len && !fourrd_addr6_equal(b->end, rule->prefix6.addr))) {
		NL_SET_ERR_MSG(extack, "there is no such binding: compare it with the list");
		return -ENOENT;
	}
	if (fourrd_bindings_has_ports(b))
		fourrd_put_head(table, fourrd_bindings_lookup(table, fourrd_make_key(b->key.addr,
										     32, NULL)));
	fourrd_bindings_erase(table, b);
	return 0;
}

static struct fourrd_rule fourrd_to_rule(const struct binding *b)
{
	struct fourrd_rule rule = {
		.kind = FOURRD_KIND_BINDING,
		.prefix4 = { b->key.addr, min_t(u8, b->key.len, 32) },
		.prefix6 = { b->end, 128 },
	};

	if (fourrd_bindings_has_ports(b)) {
		rule.ports = fourrd_ports_of(b);
		rule.flags = FOURRD_RULE_PSID | (b->key.offset ? FOURRD_RULE_OFFSET : 0);
	}
	return rule;
}

/* The walk ends with rhashtable_walk_exit(). */
void fourrd_bindings_walk_enter(struct fourrd_bindings *table, struct rhashtable_iter *iter)
{
	rhashtable_walk_enter(&table->by_key, iter);
}

/**
 * fourrd_bindings_walk() - go on with a walk until its end, or until @fn fails
 * @iter: where it stands; the binding that @fn failed on comes first next time
 * @fn: called for each binding, as an RCU reader
 * @skb: for @fn
 * @disturbed: set if the table was resized, so that bindings may come twice
 *
 * Return: 0, or the error of @fn.
 */
int fourrd_bindings_walk(struct rhashtable_iter *iter,
			 int (*fn)(struct sk_buff *skb, const struct fourrd_rule *rule),
			 struct sk_buff *skb, bool *disturbed)
{
	const struct binding *b;
	int err = 0;

	if (rhashtable_walk_start_check(iter)) {
		/* Older kernels leave this pointing at a binding that may since have been freed. */
		iter->p = NULL;
		*disturbed = true;
	}
	for (b = rhashtable_walk_peek(iter); b; b = rhashtable_walk_next(iter)) {
		struct fourrd_rule rule;

		if (IS_ERR(b)) {
			*disturbed = true;
		} else if (!fourrd_is_head(b)) {
			rule = fourrd_to_rule(b);
			err = fn(skb, &rule);
			if (err)
				break;
		}
	}
	rhashtable_walk_stop(iter);
	return err;
}

u32 fourrd_bindings_count(const struct fourrd_bindings *table)
{
	return table ? table->count : 0;
}

struct fourrd_bindings *fourrd_bindings_new(void)
{
	struct fourrd_bindings *table = kzalloc(sizeof(*table), GFP_KERNEL_ACCOUNT);

	if (!table)
		return NULL;
	kref_init(&table->kref);
	if (rhashtable_init(&table->by_key, &by_key_params))
		goto err_free;
	if (rhltable_init(&table->by_end, &by_end_params))
		goto err_by_key;
	return table;

err_by_key:
	rhashtable_destroy(&table->by_key);
err_free:
	kfree(table);
	return NULL;
}

struct fourrd_bindings *fourrd_bindings_get(struct fourrd_bindings *table)
{
	kref_get(&table->kref);
	return table;
}

static void fourrd_free_binding(void *b, void *unused)
{
	kfree(b);
}

static void fourrd_free_table(struct kref *kref)
{
	struct fourrd_bindings *table = container_of(kref, struct fourrd_bindings, kref);

	rhltable_destroy(&table->by_end);
	rhashtable_free_and_destroy(&table->by_key, fourrd_free_binding, NULL);
	kfree(table);
}

void fourrd_bindings_put(struct fourrd_bindings *table)
{
	if (table)
		kref_put(&table->kref, fourrd_free_table);
}
