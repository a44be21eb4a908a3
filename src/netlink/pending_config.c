// SPDX-License-Identifier: GPL-2.0
/* Collecting rules and bindings, from one message or from many. */

#include <linux/mutex.h>

#include "bindings.h"
#include "netlink.h"

#define MAX_PARKED	16	/* in each namespace */

/* Pending configurations that wait for their next part.  A request unlinks the one it works on. */
static LIST_HEAD(parked);
static DEFINE_MUTEX(parked_lock);

struct fourrd_pending_config *fourrd_pending_new(void)
{
	return kzalloc(sizeof(struct fourrd_pending_config), GFP_KERNEL_ACCOUNT);
}

void fourrd_pending_free(struct fourrd_pending_config *pending)
{
	if (!pending)
		return;
	fourrd_bindings_put(pending->bindings);
	kvfree(pending->rules);
	kfree(pending);
}

/* Append rules and maps. */
int fourrd_pending_append(struct fourrd_pending_config *pending, const struct fourrd_rule *rules,
			  u32 n, struct netlink_ext_ack *extack)
{
	u32 total = pending->n_rules + n;

	if (total > FOURRD_MAX_RULES) {
		NL_SET_ERR_MSG(extack, "too many rules: a link holds at most 65536");
		return -ENOSPC;
	}
	if (total > pending->room) {
		u32 room = roundup_pow_of_two(total);
		struct fourrd_rule *larger;

		larger = kvmalloc_array(room, sizeof(*rules), GFP_KERNEL_ACCOUNT);
		if (!larger)
			return -ENOMEM;
		if (pending->n_rules)
			memcpy(larger, pending->rules, pending->n_rules * sizeof(*rules));
		kvfree(pending->rules);
		pending->rules = larger;
		pending->room = room;
	}
	if (n)
		memcpy(pending->rules + pending->n_rules, rules, n * sizeof(*rules));
	pending->n_rules = total;
	return 0;
}

static int fourrd_add_one(struct fourrd_pending_config *pending, const struct nlattr *attr,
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
		return fourrd_pending_append(pending, &rule, 1, extack);

	if (!pending->bindings)
		pending->bindings = fourrd_bindings_new();
	if (!pending->bindings)
		return -ENOMEM;
	err = fourrd_bindings_add(pending->bindings, &rule, false, extack);
	if (err)
		NL_SET_BAD_ATTR(extack, attr);
	return err;
}

/* Add each FOURRD_A_RULE among some attributes. */
int fourrd_pending_read(struct fourrd_pending_config *pending, const struct nlattr *head, int len,
			struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	int rest, err;

	nla_for_each_attr(attr, head, len, rest) {
		if (nla_type(attr) != FOURRD_A_RULE)
			continue;
		err = fourrd_add_one(pending, attr, extack);
		if (err)
			return err;
		cond_resched();
	}
	return 0;
}

/* Make @change replace all rules and bindings.  Only an empty @pending may leave a link idle. */
void fourrd_pending_propose(const struct fourrd_pending_config *pending,
			    struct fourrd_change *change)
{
	change->rules = pending->rules;
	change->n_rules = pending->n_rules;
	change->bindings = pending->bindings;
	change->may_lack = !pending->n_rules && !pending->bindings;
}

/* Keep a pending configuration until its socket sends the next part, or is closed. */
int fourrd_pending_park(struct fourrd_pending_config *pending, const struct net *net, u32 portid,
			struct netlink_ext_ack *extack)
{
	const struct fourrd_pending_config *other;
	int n = 0;

	pending->net = net;
	pending->portid = portid;
	mutex_lock(&parked_lock);
	list_for_each_entry(other, &parked, list)
		n += net_eq(other->net, net);
	if (n < MAX_PARKED)
		list_add(&pending->list, &parked);
	mutex_unlock(&parked_lock);
	if (n < MAX_PARKED)
		return 0;
	NL_SET_ERR_MSG(extack, "16 replacements are under way in this namespace: try again later");
	return -EBUSY;
}

/* Return: the socket's pending configuration, which is now the caller's, or NULL. */
struct fourrd_pending_config *fourrd_pending_take(const struct net *net, u32 portid)
{
	struct fourrd_pending_config *pending, *found = NULL;

	mutex_lock(&parked_lock);
	list_for_each_entry(pending, &parked, list) {
		if (net_eq(pending->net, net) && pending->portid == portid) {
			list_del(&pending->list);
			found = pending;
			break;
		}
	}
	mutex_unlock(&parked_lock);
	return found;
}

static int fourrd_socket_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	const struct netlink_notify *socket = ptr;
	struct fourrd_pending_config *pending;

	if (event == NETLINK_URELEASE && socket->protocol == NETLINK_GENERIC)
		while ((pending = fourrd_pending_take(socket->net, socket->portid)))
			fourrd_pending_free(pending);
	return NOTIFY_DONE;
}

struct notifier_block fourrd_pending_notifier = {
	.notifier_call = fourrd_socket_event,
};

/* Once neither requests nor the notifier can run. */
void fourrd_pending_exit(void)
{
	struct fourrd_pending_config *pending, *next;

	list_for_each_entry_safe(pending, next, &parked, list)
		fourrd_pending_free(pending);
}
