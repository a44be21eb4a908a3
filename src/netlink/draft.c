// SPDX-License-Identifier: GPL-2.0
/* Collecting rules and bindings, from one message or from many. */

#include <linux/mutex.h>

#include "bindings.h"
#include "netlink.h"

#define MAX_PARKED	16	/* in each namespace */

/* A draft is on this list only between parts; otherwise one request has it to itself. */
static LIST_HEAD(parked);
static DEFINE_MUTEX(parked_lock);

struct fourrd_draft *fourrd_draft_new(void)
{
	return kzalloc(sizeof(struct fourrd_draft), GFP_KERNEL_ACCOUNT);
}

void fourrd_draft_free(struct fourrd_draft *draft)
{
	if (!draft)
		return;
	fourrd_bindings_put(draft->bindings);
	kvfree(draft->rules);
	kfree(draft);
}

/* Append rules and maps. */
int fourrd_draft_append(struct fourrd_draft *draft, const struct fourrd_rule *rules, u32 n,
			struct netlink_ext_ack *extack)
{
	u32 total = draft->n_rules + n;

	if (total > FOURRD_MAX_RULES) {
		NL_SET_ERR_MSG(extack, "too many rules: a link holds at most 65536");
		return -ENOSPC;
	}
	if (total > draft->room) {
		u32 room = roundup_pow_of_two(total);
		struct fourrd_rule *larger;

		larger = kvmalloc_array(room, sizeof(*rules), GFP_KERNEL_ACCOUNT);
		if (!larger)
			return -ENOMEM;
		if (draft->n_rules)
			memcpy(larger, draft->rules, draft->n_rules * sizeof(*rules));
		kvfree(draft->rules);
		draft->rules = larger;
		draft->room = room;
	}
	if (n)
		memcpy(draft->rules + draft->n_rules, rules, n * sizeof(*rules));
	draft->n_rules = total;
	return 0;
}

static int add_one(struct fourrd_draft *draft, const struct nlattr *attr,
		   struct netlink_ext_ack *extack)
{
	struct fourrd_rule rule;
	const char *msg;
	int err;

	err = fourrd_rule_read(attr, &rule, false, extack);
	if (err)
		return err;
	msg = fourrd_rule_check_form(&rule);
	if (msg)
		return fourrd_error(extack, attr, -EINVAL, msg);
	if (rule.kind != FOURRD_KIND_BINDING)
		return fourrd_draft_append(draft, &rule, 1, extack);

	if (!draft->bindings)
		draft->bindings = fourrd_bindings_new();
	if (!draft->bindings)
		return -ENOMEM;
	err = fourrd_bindings_add(draft->bindings, &rule, false, extack);
	if (err)
		NL_SET_BAD_ATTR(extack, attr);
	return err;
}

/* Add each FOURRD_A_RULE among some attributes. */
int fourrd_draft_read(struct fourrd_draft *draft, const struct nlattr *head, int len,
		      struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	int rest, err;

	nla_for_each_attr(attr, head, len, rest) {
		if (nla_type(attr) != FOURRD_A_RULE)
			continue;
		err = add_one(draft, attr, extack);
		if (err)
			return err;
		cond_resched();
	}
	return 0;
}

/* Make @change replace all rules and bindings.  Only an empty draft may leave a link idle. */
void fourrd_draft_propose(const struct fourrd_draft *draft, struct fourrd_change *change)
{
	change->rules = draft->rules;
	change->n_rules = draft->n_rules;
	change->bindings = draft->bindings;
	change->may_lack = !draft->n_rules && !draft->bindings;
}

/* Keep a draft until its socket sends the next part, or is closed. */
int fourrd_draft_park(struct fourrd_draft *draft, const struct net *net, u32 portid,
		      struct netlink_ext_ack *extack)
{
	const struct fourrd_draft *other;
	int n = 0;

	draft->net = net;
	draft->portid = portid;
	mutex_lock(&parked_lock);
	list_for_each_entry(other, &parked, list)
		n += net_eq(other->net, net);
	if (n < MAX_PARKED)
		list_add(&draft->list, &parked);
	mutex_unlock(&parked_lock);
	if (n < MAX_PARKED)
		return 0;
	NL_SET_ERR_MSG(extack, "16 replacements are under way in this namespace: try again later");
	return -EBUSY;
}

/* Return: the socket's draft, which is now the caller's, or NULL. */
struct fourrd_draft *fourrd_draft_take(const struct net *net, u32 portid)
{
	struct fourrd_draft *draft, *found = NULL;

	mutex_lock(&parked_lock);
	list_for_each_entry(draft, &parked, list) {
		if (net_eq(draft->net, net) && draft->portid == portid) {
			list_del(&draft->list);
			found = draft;
			break;
		}
	}
	mutex_unlock(&parked_lock);
	return found;
}

static int socket_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	const struct netlink_notify *socket = ptr;
	struct fourrd_draft *draft;

	if (event == NETLINK_URELEASE && socket->protocol == NETLINK_GENERIC)
		while ((draft = fourrd_draft_take(socket->net, socket->portid)))
			fourrd_draft_free(draft);
	return NOTIFY_DONE;
}

struct notifier_block fourrd_draft_notifier = {
	.notifier_call = socket_event,
};

/* Once neither requests nor the notifier can run. */
void fourrd_drafts_exit(void)
{
	struct fourrd_draft *draft, *next;

	list_for_each_entry_safe(draft, next, &parked, list)
		fourrd_draft_free(draft);
}
