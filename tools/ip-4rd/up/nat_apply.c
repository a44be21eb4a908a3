// SPDX-License-Identifier: GPL-2.0
/* Loading and removing a link's nftables table, and ending the flows that it leaves stale. */

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/nfnetlink_conntrack.h>

#include "kernel/netlink.h"
#include "nat.h"

/* In a table's user data, nft writes a type, a length and the string. */
#define UDATA_COMMENT	0

static struct str table_name(const char *name)
{
	struct str table;

	snprintf(table.s, sizeof(table.s), "ip-4rd-%s", name);
	return table;
}

static struct nlmsghdr *request(u8 subsystem, u8 type, u16 flags)
{
	struct nlmsghdr *nlh = nl_request(subsystem << 8 | type, flags, sizeof(struct nfgenmsg));
	struct nfgenmsg *head = mnl_nlmsg_get_payload(nlh);

	head->nfgen_family = AF_INET;
	return nlh;
}

static int read_comment(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *tb[NFTA_TABLE_MAX + 1], *attr;
	struct str *comment = data;
	const char *udata;

	nl_parse(nlh, sizeof(struct nfgenmsg), tb, NFTA_TABLE_MAX);
	attr = tb[NFTA_TABLE_USERDATA];
	if (!attr || mnl_attr_get_payload_len(attr) < 2)
		return MNL_CB_OK;
	udata = mnl_attr_get_payload(attr);
	if (udata[0] == UDATA_COMMENT)
		snprintf(comment->s, sizeof(comment->s), "%.*s", mnl_attr_get_payload_len(attr) - 2,
			 udata + 2);
	return MNL_CB_OK;
}

/* A kernel without nftables answers with one error or another, and has no table either. */
static void find_table(struct nat_change *change)
{
	struct nlmsghdr *nlh = request(NFNL_SUBSYS_NFTABLES, NFT_MSG_GETTABLE, 0);

	mnl_attr_put_strz(nlh, NFTA_TABLE_NAME, table_name(change->name).s);
	change->existed = !nl_talk(NETLINK_NETFILTER, nlh, read_comment, &change->old_outside);
}

/* What names one flow to conntrack: two attributes, as they came. */
struct flow_key {
	u32 size;
	u8 attrs[128];
};

struct flow_search {
	u32 addr;
	struct vec keys;
};

static bool tuple_goes_to(const struct nlattr *tuple, u32 addr)
{
	const struct nlattr *tb[CTA_TUPLE_MAX + 1], *ip[CTA_IP_MAX + 1];

	attr_index_nest(tuple, tb, CTA_TUPLE_MAX);
	attr_index_nest(tb[CTA_TUPLE_IP], ip, CTA_IP_MAX);
	return attr_addr4(ip[CTA_IP_V4_DST]) == addr;
}

static void add_to_key(struct flow_key *key, const struct nlattr *attr)
{
	if (attr && key->size + MNL_ALIGN(attr->nla_len) <= sizeof(key->attrs)) {
		memcpy(key->attrs + key->size, attr, attr->nla_len);
		key->size += MNL_ALIGN(attr->nla_len);
	}
}

static int collect_flow(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *tb[CTA_MAX + 1];
	struct flow_search *search = data;
	struct flow_key key = {};

	nl_parse(nlh, sizeof(struct nfgenmsg), tb, CTA_MAX);
	if (!tuple_goes_to(tb[CTA_TUPLE_ORIG], search->addr) &&
	    !tuple_goes_to(tb[CTA_TUPLE_REPLY], search->addr))
		return MNL_CB_OK;
	add_to_key(&key, tb[CTA_TUPLE_ORIG]);
	/* A request with no tuple would flush every flow. */
	if (key.size) {
		add_to_key(&key, tb[CTA_ZONE]);
		vec_push(&search->keys, &key);
	}
	return MNL_CB_OK;
}

/* A flow keeps its mapping while it sends, so one that is no longer ours would never heal. */
static void end_flows(struct str outside)
{
	struct flow_search search = {};
	const struct flow_key *key;
	struct nlmsghdr *nlh;
	int err;

	outside.s[strcspn(outside.s, " ")] = '\0';
	if (!scan_addr4(outside.s, &search.addr))
		return;
	nlh = request(NFNL_SUBSYS_CTNETLINK, IPCTNL_MSG_CT_GET, NLM_F_DUMP);
	err = nl_dump(NETLINK_NETFILTER, nlh, collect_flow, &search.keys, &search);
	if (err)
		warning("cannot list the flows of %s to end them: %s", outside.s, strerror(-err));
	vec_each(key, &search.keys) {
		nlh = request(NFNL_SUBSYS_CTNETLINK, IPCTNL_MSG_CT_DELETE, 0);
		memcpy(mnl_nlmsg_put_extra_header(nlh, key->size), key->attrs, key->size);
		/* It may have ended by itself. */
		nl_talk(NETLINK_NETFILTER, nlh, NULL, NULL);
	}
	vec_free(&search.keys);
}

/* The PATH of a DHCP client's hook or of an ordinary user may lack the sbin directories. */
static int spawn_nft(int input, pid_t *pid)
{
	static const char *const paths[] = { "nft", "/usr/sbin/nft", "/sbin/nft" };
	char *const argv[] = { "nft", "-f", "-", NULL };
	posix_spawn_file_actions_t actions;
	int err = ENOENT;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	for (size_t i = 0; i < ARRAY_SIZE(paths) && err == ENOENT; i++)
		err = posix_spawnp(pid, paths[i], &actions, NULL, argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	return err;
}

static int run_nft(FILE *script, const char *table)
{
	int status, err;
	pid_t pid;

	if (fflush(script) || fseek(script, 0, SEEK_SET))
		return fail("cannot write the NAT's ruleset: %m");
	err = spawn_nft(fileno(script), &pid);
	if (err)
		return fail("cannot run nft: %s; install nftables, or give nat off", strerror(err));
	if (waitpid(pid, &status, 0) < 0)
		return fail("cannot wait for nft: %m");
	if (!WIFEXITED(status) || WEXITSTATUS(status))
		return fail("nft could not change table ip %s, which holds the NAT", table);
	return 0;
}

/* In one transaction: delete the table if @delete, then fill it unless @cfg is NULL. */
static int load(const char *name, bool delete, const struct config *cfg)
{
	FILE *script = fdopen(memfd_create("ruleset", MFD_CLOEXEC), "w");
	struct str table = table_name(name);
	int err;

	if (!script)
		return fail("cannot write the NAT's ruleset: %m");
	if (delete)
		fprintf(script, "delete table ip %s\n", table.s);
	if (cfg)
		nat_print_table(cfg, name, table.s, script);
	err = run_nft(script, table.s);
	fclose(script);
	return err;
}

int nat_begin(struct nat_change *change, const struct config *cfg, const char *name)
{
	*change = (struct nat_change){ .cfg = nat_wanted(cfg) ? cfg : NULL, .name = name };
	find_table(change);
	if (!change->cfg || change->existed)
		return 0;
	return check_link_name(name) ?: load(name, false, cfg);
}

int nat_commit(struct nat_change *change)
{
	bool stale;

	if (!change->existed)
		return 0;
	stale = !change->cfg || strcmp(change->old_outside.s, nat_outside(change->cfg).s);
	if (check_link_name(change->name) || load(change->name, stale, change->cfg))
		return -1;
	if (stale)
		end_flows(change->old_outside);
	return 0;
}

void nat_abort(struct nat_change *change)
{
	if (change->cfg && !change->existed)
		load(change->name, true, NULL);
}

int nat_remove(const char *name)
{
	struct nat_change change = { .name = name };

	find_table(&change);
	return nat_commit(&change);
}
