// SPDX-License-Identifier: GPL-2.0
/* The commands of the generic netlink family. */

#include <errno.h>
#include <linux/genetlink.h>

#include "genl.h"
#include "netlink.h"

#define MAX_RULES_SIZE	(NL_REQUEST_SIZE - ATTR_SETTINGS_SIZE - ATTR_RULE_SIZE)
#define BINDING_TRIES	3

static struct nlmsghdr *family_request(u16 family, u8 cmd, u16 flags)
{
	struct nlmsghdr *nlh = nl_request(family, flags, GENL_HDRLEN);
	struct genlmsghdr *genl = mnl_nlmsg_get_payload(nlh);

	genl->cmd = cmd;
	genl->version = FOURRD_GENL_VERSION;
	return nlh;
}

struct family {
	u16 id;
	const char *group_name;	/* of a multicast group to look for, or NULL */
	u32 group;		/* its number, or 0 */
};

static int parse_family(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *tb[CTRL_ATTR_MAX + 1], *group[CTRL_ATTR_MCAST_GRP_MAX + 1], *nest;
	struct family *family = data;
	char name[GENL_NAMSIZ];

	nl_parse(nlh, GENL_HDRLEN, tb, CTRL_ATTR_MAX);
	family->id = attr_number(tb[CTRL_ATTR_FAMILY_ID]);
	if (!tb[CTRL_ATTR_MCAST_GROUPS])
		return MNL_CB_OK;
	mnl_attr_for_each_nested(nest, tb[CTRL_ATTR_MCAST_GROUPS]) {
		attr_index_nest(nest, group, CTRL_ATTR_MCAST_GRP_MAX);
		attr_string(group[CTRL_ATTR_MCAST_GRP_NAME], name, sizeof(name));
		if (family->group_name && !strcmp(name, family->group_name))
			family->group = attr_number(group[CTRL_ATTR_MCAST_GRP_ID]);
	}
	return MNL_CB_OK;
}

static int find_family(struct family *family)
{
	struct nlmsghdr *nlh = family_request(GENL_ID_CTRL, CTRL_CMD_GETFAMILY, 0);
	int err;

	mnl_attr_put_strz(nlh, CTRL_ATTR_FAMILY_NAME, FOURRD_GENL_NAME);
	err = nl_talk(NETLINK_GENERIC, nlh, parse_family, family);
	if (err == -ENOENT)
		return fail("the 4rd module is not loaded: try \"modprobe 4rd\"");
	return err ? nl_fail(err, "cannot reach the 4rd module") : 0;
}

int genl_find_module(void)
{
	return find_family(&(struct family){});
}

int genl_group(const char *name, u32 *group)
{
	struct family family = { .group_name = name };

	if (find_family(&family))
		return -1;
	*group = family.group;
	return *group ? 0 : fail("the loaded module is too old to report %s: load it again", name);
}

/* NULL after a message. */
static struct nlmsghdr *request(const struct link *link, enum fourrd_cmd cmd, u16 flags)
{
	static struct family family;
	struct nlmsghdr *nlh;
	static u32 found_for;

	/* A module that is loaded again has another number, and its links have new indexes. */
	if (found_for != link->index && find_family(&family))
		return NULL;
	found_for = link->index;
	nlh = family_request(family.id, cmd, flags);
	mnl_attr_put_u32(nlh, FOURRD_A_IFINDEX, link->index);
	return nlh;
}

static struct nlmsghdr *kind_request(const struct link *link, enum fourrd_cmd cmd,
				     enum fourrd_kind kind)
{
	struct nlmsghdr *nlh = request(link, cmd, 0);

	if (nlh && kind != GENL_ANY_KIND)
		mnl_attr_put_u8(nlh, FOURRD_A_KIND, kind);
	return nlh;
}

static int submit(const struct link *link, struct nlmsghdr *nlh)
{
	int err = nl_talk(NETLINK_GENERIC, nlh, NULL, NULL);

	return err ? nl_fail(err, "cannot change %s", link->name) : 0;
}

static const void *attrs_of(const struct nlmsghdr *nlh)
{
	return mnl_nlmsg_get_payload_offset(nlh, GENL_HDRLEN);
}

static size_t attrs_len(const struct nlmsghdr *nlh)
{
	return mnl_nlmsg_get_payload_len(nlh) - GENL_HDRLEN;
}

static int append_rules(const struct nlmsghdr *nlh, void *rules)
{
	attr_get_rules(attrs_of(nlh), attrs_len(nlh), rules);
	return MNL_CB_OK;
}

int genl_get(const struct link *link, enum fourrd_kind kind, struct vec *rules)
{
	struct nlmsghdr *nlh = kind_request(link, FOURRD_CMD_GET, kind);
	int err;

	if (!nlh)
		return -1;
	err = nl_dump(NETLINK_GENERIC, nlh, append_rules, rules, rules);
	return err ? nl_fail(err, "cannot list the table of %s", link->name) : 0;
}

/* Sort them, and keep the last of any that a changing table gave twice. */
static void sort_bindings(struct vec *bindings)
{
	struct fourrd_rule *all;
	size_t n = 0;

	vec_sort(bindings, sizeof(*all), ipv4_side_key);
	all = bindings->items;
	for (size_t i = 0; i < bindings->n; i++) {
		if (n && ipv4_side_key(&all[n - 1]) == ipv4_side_key(&all[i]))
			n--;
		all[n++] = all[i];
	}
	bindings->n = n;
}

/* A busy lease hook never leaves a large table alone for as long as it takes to read. */
int genl_get_bindings(const struct link *link, struct vec *bindings)
{
	struct nlmsghdr *nlh = kind_request(link, FOURRD_CMD_GET, FOURRD_KIND_BINDING);
	int err;

	if (!nlh)
		return -1;
	err = nl_try_dump(NETLINK_GENERIC, nlh, append_rules, bindings, bindings, BINDING_TRIES);
	if (err && err != -EINTR)
		return nl_fail(err, "cannot list the bindings of %s", link->name);
	sort_bindings(bindings);
	return !!err;
}

/* Put items of @rules from *@next on.  False if the message is full before they end. */
static bool put_rules(struct nlmsghdr *nlh, const struct vec *rules, size_t *next)
{
	const struct fourrd_rule *all = rules->items;

	while (*next < rules->n && nlh->nlmsg_len < MAX_RULES_SIZE)
		attr_put_rule(nlh, &all[(*next)++]);
	return *next == rules->n;
}

int genl_edit(const struct link *link, enum fourrd_cmd cmd, bool displace, const struct vec *rules)
{
	struct nlmsghdr *nlh = request(link, cmd, 0);
	size_t next = 0;

	if (!nlh)
		return -1;
	if (displace)
		mnl_attr_put(nlh, FOURRD_A_DISPLACE, 0, "");
	if (!put_rules(nlh, rules, &next))
		return fail("%zu rules are too many for one command: use a file and ip-4rd up",
			    rules->n);
	return submit(link, nlh);
}

int genl_flush(const struct link *link, enum fourrd_kind kind)
{
	struct nlmsghdr *nlh = kind_request(link, FOURRD_CMD_FLUSH, kind);

	return nlh ? submit(link, nlh) : -1;
}

int genl_replace(const struct link *link, const struct config *cfg)
{
	size_t rule = 0, binding = 0;
	bool last = false;

	for (u32 part = 0; !last; part++) {
		struct nlmsghdr *nlh = request(link, FOURRD_CMD_REPLACE, 0);
		struct nlattr *nest;

		if (!nlh)
			return -1;
		mnl_attr_put_u32(nlh, FOURRD_A_PART, part);
		last = put_rules(nlh, &cfg->rules, &rule) &&
		       put_rules(nlh, &cfg->bindings, &binding) &&
		       nlh->nlmsg_len + NAT_SIZE(cfg) + ATTR_SETTINGS_SIZE <= NL_REQUEST_SIZE;
		if (last) {
			nest = mnl_attr_nest_start(nlh, FOURRD_A_SETTINGS);
			attr_put_settings(nlh, &cfg->set);
			mnl_attr_nest_end(nlh, nest);
			nat_put(nlh, cfg);
		} else {
			mnl_attr_put(nlh, FOURRD_A_MORE, 0, "");
		}
		if (submit(link, nlh))
			return -1;
	}
	return 0;
}

static int append_counters(const struct nlmsghdr *nlh, void *counters)
{
	const struct nlattr *attr;

	attr_each(attr, attrs_of(nlh), attrs_len(nlh)) {
		const struct nlattr *tb[FOURRD_COUNTER_A_MAX + 1];
		struct counter counter;

		if (mnl_attr_get_type(attr) != FOURRD_A_COUNTER)
			continue;
		attr_index_nest(attr, tb, FOURRD_COUNTER_A_MAX);
		attr_string(tb[FOURRD_COUNTER_A_NAME], counter.name, sizeof(counter.name));
		counter.value = attr_number(tb[FOURRD_COUNTER_A_VALUE]);
		counter.drop = tb[FOURRD_COUNTER_A_DROP];
		vec_push(counters, &counter);
	}
	return MNL_CB_OK;
}

static int read_stats(const struct link *link, mnl_cb_t cb, void *data)
{
	struct nlmsghdr *nlh = request(link, FOURRD_CMD_GET_STATS, 0);
	int err;

	if (!nlh)
		return -1;
	err = nl_talk(NETLINK_GENERIC, nlh, cb, data);
	return err ? nl_fail(err, "cannot read the counters of %s", link->name) : 0;
}

int genl_stats(const struct link *link, struct vec *counters)
{
	return read_stats(link, append_counters, counters);
}

static int parse_unanswered(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *tb[FOURRD_A_MAX + 1];

	nl_parse(nlh, GENL_HDRLEN, tb, FOURRD_A_MAX);
	*(struct answers *)data = (struct answers){
		.ever = tb[FOURRD_A_HEARD],
		.heard = attr_number(tb[FOURRD_A_HEARD]),
		.unanswered = attr_number(tb[FOURRD_A_UNANSWERED]),
	};
	return MNL_CB_OK;
}

int genl_answers(const struct link *link, struct answers *answers)
{
	return read_stats(link, parse_unanswered, answers);
}

int genl_read_config(const struct link *link, struct config *cfg)
{
	config_init(cfg, link->name);
	cfg->set = link->set;
	if (link->n_rules <= FOURRD_INLINE_RULES) {
		for (u32 i = 0; i < link->n_rules; i++)
			vec_push(&cfg->rules, &link->rules[i]);
		return 0;
	}
	/* One dump keeps rules and maps in their order, but would bring the bindings too. */
	return genl_get(link, link->n_bindings ? FOURRD_KIND_RULE : GENL_ANY_KIND, &cfg->rules);
}

struct nat_reading {
	struct config *cfg;
	struct nat_state *state;
};

static void take_nat(const struct nlattr *nest, const struct nat_reading *reading)
{
	if (reading->cfg)
		nat_get_config(nest, reading->cfg);
	if (reading->state)
		nat_get_state(nest, reading->state);
}

static int parse_nat(const struct nlmsghdr *nlh, void *reading)
{
	const struct nlattr *tb[FOURRD_A_MAX + 1];

	nl_parse(nlh, GENL_HDRLEN, tb, FOURRD_A_MAX);
	take_nat(tb[FOURRD_A_NAT], reading);
	return MNL_CB_OK;
}

int genl_read_nat(const struct link *link, struct config *cfg, struct nat_state *state)
{
	struct nlmsghdr *nlh = request(link, FOURRD_CMD_GET_NAT, 0);
	struct nat_reading reading = { cfg, state };
	int err;

	if (!nlh)
		return -1;
	take_nat(NULL, &reading);
	err = nl_talk(NETLINK_GENERIC, nlh, parse_nat, &reading);
	/* The module of release 0.1 may still be loaded, and it has no NAT. */
	return err && err != -EOPNOTSUPP ? nl_fail(err, "cannot read the NAT of %s", link->name) :
	       0;
}

static int append_blocks(const struct nlmsghdr *nlh, void *blocks)
{
	const struct nlattr *attr;

	attr_each(attr, attrs_of(nlh), attrs_len(nlh)) {
		struct nat_block block;

		if (mnl_attr_get_type(attr) != FOURRD_A_BLOCK)
			continue;
		block = nat_get_block(attr);
		vec_push(blocks, &block);
	}
	return MNL_CB_OK;
}

int genl_get_blocks(const struct link *link, struct vec *blocks)
{
	struct nlmsghdr *nlh = request(link, FOURRD_CMD_GET_BLOCKS, 0);
	int err;

	if (!nlh)
		return -1;
	err = nl_dump(NETLINK_GENERIC, nlh, append_blocks, blocks, blocks);
	return err ? nl_fail(err, "cannot list the blocks of %s", link->name) : 0;
}

static int append_hosts(const struct nlmsghdr *nlh, void *hosts)
{
	const struct nlattr *attr;

	attr_each(attr, attrs_of(nlh), attrs_len(nlh)) {
		struct nat_host host;

		if (mnl_attr_get_type(attr) != FOURRD_A_HOST)
			continue;
		host = nat_get_host(attr);
		vec_push(hosts, &host);
	}
	return MNL_CB_OK;
}

int genl_get_hosts(const struct link *link, struct vec *hosts)
{
	struct nlmsghdr *nlh = request(link, FOURRD_CMD_GET_HOSTS, 0);
	int err;

	if (!nlh)
		return -1;
	err = nl_dump(NETLINK_GENERIC, nlh, append_hosts, hosts, hosts);
	if (err == -EOPNOTSUPP)
		return fail("the loaded module is too old to list sessions: load it again");
	return err ? nl_fail(err, "cannot list the clients of %s", link->name) : 0;
}

/* An incomplete link has to be built up in steps, as it was the first time. */
static int add_singly(const struct link *link, const struct vec *rules)
{
	struct fourrd_rule *rule;

	vec_each(rule, rules) {
		struct vec one = { rule, 1, 1 };

		if (genl_edit(link, FOURRD_CMD_ADD, false, &one))
			return -1;
	}
	return 0;
}

int genl_restore(const struct link *link, const struct config *cfg)
{
	struct config bare = {
		.set = cfg->set,
		.nat_on = cfg->nat_on,
		.nat_off = cfg->nat_off,
		.forwards = cfg->forwards,
		.cgn = cfg->cgn,
	};

	if (!*link->incomplete)
		return genl_replace(link, cfg);
	if (genl_replace(link, &bare) || add_singly(link, &cfg->rules))
		return -1;
	return add_singly(link, &cfg->bindings);
}
