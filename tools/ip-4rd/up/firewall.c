// SPDX-License-Identifier: GPL-2.0
/* A warning about nftables chains that drop by default and have never heard of a link. */

#include <netinet/in.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/nf_tables.h>

#include "advice.h"
#include "kernel/netlink.h"

struct chain {
	u8 family;
	char table[NFT_NAME_MAXLEN];
	char name[NFT_NAME_MAXLEN];
};

struct search {
	const char *name;
	bool found;
};

static struct nlmsghdr *nft_request(u16 type, u8 family)
{
	struct nlmsghdr *nlh = nl_request(NFNL_SUBSYS_NFTABLES << 8 | type, NLM_F_DUMP,
					  sizeof(struct nfgenmsg));
	struct nfgenmsg *nfg = mnl_nlmsg_get_payload(nlh);

	nfg->nfgen_family = family;
	return nlh;
}

static int append_dropping_chain(const struct nlmsghdr *nlh, void *chains)
{
	const struct nlattr *tb[NFTA_CHAIN_MAX + 1], *hook[NFTA_HOOK_MAX + 1];
	const struct nfgenmsg *nfg = mnl_nlmsg_get_payload(nlh);
	struct chain chain = { .family = nfg->nfgen_family };

	nl_parse(nlh, sizeof(*nfg), tb, NFTA_CHAIN_MAX);
	attr_index_nest(tb[NFTA_CHAIN_HOOK], hook, NFTA_HOOK_MAX);
	if ((chain.family != NFPROTO_IPV4 && chain.family != NFPROTO_INET) ||
	    be32_to_cpu(attr_number(hook[NFTA_HOOK_HOOKNUM])) != NF_INET_FORWARD ||
	    be32_to_cpu(attr_number(tb[NFTA_CHAIN_POLICY])) != NF_DROP)
		return MNL_CB_OK;
	attr_string(tb[NFTA_CHAIN_TABLE], chain.table, sizeof(chain.table));
	attr_string(tb[NFTA_CHAIN_NAME], chain.name, sizeof(chain.name));
	vec_push(chains, &chain);
	return MNL_CB_OK;
}

/* A comparison with an interface name holds it as plain bytes. */
static int search_rule(const struct nlmsghdr *nlh, void *data)
{
	struct search *search = data;

	if (memmem(nlh, nlh->nlmsg_len, search->name, strlen(search->name) + 1))
		search->found = true;
	return MNL_CB_OK;
}

static bool table_names(const struct chain *chain, const char *name)
{
	struct nlmsghdr *nlh = nft_request(NFT_MSG_GETRULE, chain->family);
	struct search search = { .name = name };

	mnl_attr_put_strz(nlh, NFTA_RULE_TABLE, chain->table);
	nl_talk(NETLINK_NETFILTER, nlh, search_rule, &search);
	return search.found;
}

void advise_firewall(const struct link *link)
{
	const struct chain *chain;
	struct vec chains = {};

	/* It fails on a kernel without nftables, where there is nothing to say. */
	nl_dump(NETLINK_NETFILTER, nft_request(NFT_MSG_GETCHAIN, NFPROTO_UNSPEC),
		append_dropping_chain, &chains, &chains);
	vec_each(chain, &chains)
		if (!table_names(chain, link->name))
			warning("forward chain %s of table %s drops by default: add rules for %s",
				str_quote(chain->name).s, str_quote(chain->table).s, link->name);
	vec_free(&chains);
}
