// SPDX-License-Identifier: GPL-2.0
/* A warning about nftables chains that drop by default and have no rule that could admit a link. */

#include <netinet/in.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_conntrack_common.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/nf_tables.h>

#include "advice.h"
#include "kernel/netlink.h"

#define MAX_CHAINS	256

struct chain {
	u8 family;
	char table[NFT_NAME_MAXLEN];
	char name[NFT_NAME_MAXLEN];
};

struct search {
	const struct link *link;
	struct vec chains;	/* the forward chain, and those that it leads to */
	bool found;
};

/* What a rule has last read of a packet. */
enum loaded { OTHER, OUT_NAME, OUT_INDEX, STATE };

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
	if (be32_to_cpu(attr_number(hook[NFTA_HOOK_HOOKNUM])) != NF_INET_FORWARD ||
	    be32_to_cpu(attr_number(tb[NFTA_CHAIN_POLICY])) != NF_DROP)
		return MNL_CB_OK;
	attr_string(tb[NFTA_CHAIN_TABLE], chain.table, sizeof(chain.table));
	attr_string(tb[NFTA_CHAIN_NAME], chain.name, sizeof(chain.name));
	vec_push(chains, &chain);
	return MNL_CB_OK;
}

/* Enough for the attributes of each expression that is looked into. */
#define EXPR_MAX	8

static u32 number(const struct nlattr *attr)
{
	return be32_to_cpu(attr_number(attr));
}

static const struct nlattr *inner(const struct nlattr *nest, u16 type)
{
	const struct nlattr *tb[EXPR_MAX + 1];

	attr_index_nest(nest, tb, EXPR_MAX);
	return tb[type];
}

static enum loaded loads(const char *kind, const struct nlattr *data)
{
	u32 key = number(inner(data, NFTA_META_KEY));

	if (!strcmp(kind, "meta"))
		return key == NFT_META_OIFNAME ? OUT_NAME : key == NFT_META_OIF ? OUT_INDEX : OTHER;
	if (!strcmp(kind, "ct") && number(inner(data, NFTA_CT_KEY)) == NFT_CT_STATE)
		return STATE;
	return OTHER;
}

/* Is this a test that no new flow into @link passes?  In doubt it is not. */
static bool excludes(const char *kind, const struct nlattr *data, enum loaded loaded,
		     const struct link *link)
{
	const struct nlattr *value = inner(inner(data, NFTA_CMP_DATA), NFTA_DATA_VALUE);
	const struct nlattr *mask = inner(inner(data, NFTA_BITWISE_MASK), NFTA_DATA_VALUE);

	if (loaded == STATE)
		return !strcmp(kind, "bitwise") &&
		       !(attr_number(mask) & NF_CT_STATE_BIT(IP_CT_NEW));
	if (strcmp(kind, "cmp") || !value || number(inner(data, NFTA_CMP_OP)) != NFT_CMP_EQ)
		return false;
	if (loaded == OUT_INDEX)
		return attr_number(value) != link->index;
	/* A name with a wildcard has no null byte. */
	return loaded == OUT_NAME &&
	       strncmp(mnl_attr_get_payload(value), link->name, mnl_attr_get_payload_len(value));
}

static void follow_verdict(struct search *search, const struct nlattr *verdict)
{
	struct chain next = *(struct chain *)search->chains.items;

	if (number(inner(verdict, NFTA_VERDICT_CODE)) == NF_ACCEPT)
		search->found = true;
	attr_string(inner(verdict, NFTA_VERDICT_CHAIN), next.name, sizeof(next.name));
	if (*next.name)
		vec_push(&search->chains, &next);
}

static int search_rule(const struct nlmsghdr *nlh, void *context)
{
	const struct nlattr *tb[NFTA_RULE_MAX + 1], *expr;
	struct search *search = context;
	enum loaded loaded = OTHER;
	char kind[32];

	nl_parse(nlh, sizeof(struct nfgenmsg), tb, NFTA_RULE_MAX);
	if (!tb[NFTA_RULE_EXPRESSIONS])
		return MNL_CB_OK;
	mnl_attr_for_each_nested(expr, tb[NFTA_RULE_EXPRESSIONS]) {
		const struct nlattr *data = inner(expr, NFTA_EXPR_DATA);

		attr_string(inner(expr, NFTA_EXPR_NAME), kind, sizeof(kind));
		if (excludes(kind, data, loaded, search->link))
			break;
		if (!strcmp(kind, "immediate"))
			follow_verdict(search,
				       inner(inner(data, NFTA_IMMEDIATE_DATA), NFTA_DATA_VERDICT));
		/* A map of verdicts may hold any. */
		if (!strcmp(kind, "lookup") && inner(data, NFTA_LOOKUP_DREG) && loaded != STATE)
			search->found = true;
		loaded = loads(kind, data);
	}
	return MNL_CB_OK;
}

static bool may_admit(const struct chain *first, const struct link *link)
{
	struct search search = { .link = link };
	const struct chain *chain;

	vec_push(&search.chains, first);
	vec_each(chain, &search.chains) {
		struct nlmsghdr *nlh = nft_request(NFT_MSG_GETRULE, chain->family);

		mnl_attr_put_strz(nlh, NFTA_RULE_TABLE, chain->table);
		mnl_attr_put_strz(nlh, NFTA_RULE_CHAIN, chain->name);
		if (nl_talk(NETLINK_NETFILTER, nlh, search_rule, &search) || chain_i == MAX_CHAINS)
			search.found = true;
		if (search.found)
			break;
	}
	vec_free(&search.chains);
	return search.found;
}

static int note_any(const struct nlmsghdr *nlh, void *found)
{
	*(bool *)found = true;
	return MNL_CB_OK;
}

bool firewall_has_flowtable(void)
{
	bool found = false;

	nl_talk(NETLINK_NETFILTER, nft_request(NFT_MSG_GETFLOWTABLE, NFPROTO_UNSPEC), note_any,
		&found);
	return found;
}

void advise_firewall(const struct link *link)
{
	u8 family = link_types[link->type].family == AF_INET6 ? NFPROTO_IPV6 : NFPROTO_IPV4;
	const struct chain *chain;
	struct vec chains = {};

	/* It fails on a kernel without nftables, where there is nothing to say. */
	nl_dump(NETLINK_NETFILTER, nft_request(NFT_MSG_GETCHAIN, NFPROTO_UNSPEC),
		append_dropping_chain, &chains, &chains);
	vec_each(chain, &chains)
		if ((chain->family == family || chain->family == NFPROTO_INET) &&
		    !may_admit(chain, link))
			warning("forward chain %s of table %s drops by default: add rules for %s",
				str_quote(chain->name).s, str_quote(chain->table).s, link->name);
	vec_free(&chains);
}
