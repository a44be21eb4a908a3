// SPDX-License-Identifier: GPL-2.0
/* The nftables table in which release 0.1 kept a link's NAT. */

#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

#include "kernel/netlink.h"
#include "steps.h"

static struct nlmsghdr *request(u8 type, const char *table)
{
	struct nlmsghdr *nlh = nl_request(NFNL_SUBSYS_NFTABLES << 8 | type, 0,
					  sizeof(struct nfgenmsg));
	struct nfgenmsg *head = mnl_nlmsg_get_payload(nlh);

	head->nfgen_family = AF_INET;
	mnl_attr_put_strz(nlh, NFTA_TABLE_NAME, table);
	return nlh;
}

/* A kernel without nftables answers with one error or another, and has no table either. */
static bool exists(const char *table)
{
	return !nl_talk(NETLINK_NETFILTER, request(NFT_MSG_GETTABLE, table), NULL, NULL);
}

static char *put_boundary(char *at, u16 type)
{
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(at);
	struct nfgenmsg *head = mnl_nlmsg_put_extra_header(nlh, sizeof(*head));

	nlh->nlmsg_type = type;
	nlh->nlmsg_flags = NLM_F_REQUEST;
	head->res_id = cpu_to_be16(NFNL_SUBSYS_NFTABLES);
	return at + nlh->nlmsg_len;
}

/* nftables changes only in batches, and has done so by the time that one is sent. */
static void delete(const char *table)
{
	const struct nlmsghdr *nlh = request(NFT_MSG_DELTABLE, table);
	struct mnl_socket *sock = mnl_socket_open2(NETLINK_NETFILTER, SOCK_CLOEXEC);
	u32 batch[64];
	char *at;

	if (!sock)
		return;
	at = put_boundary((char *)batch, NFNL_MSG_BATCH_BEGIN);
	memcpy(at, nlh, nlh->nlmsg_len);
	at = put_boundary(at + nlh->nlmsg_len, NFNL_MSG_BATCH_END);
	mnl_socket_sendto(sock, batch, at - (char *)batch);
	mnl_socket_close(sock);
}

int old_table_remove(const char *name)
{
	char table[sizeof("ip-4rd-") + FOURRD_NAME_SIZE];

	snprintf(table, sizeof(table), "ip-4rd-%s", name);
	if (!exists(table))
		return 0;
	delete(table);
	return exists(table) ? fail("cannot delete the nftables table ip %s", table) : 0;
}
