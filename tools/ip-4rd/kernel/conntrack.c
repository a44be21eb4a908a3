// SPDX-License-Identifier: GPL-2.0
/* Reading conntrack's IPv4 flows. */

#include <netinet/in.h>
#include <linux/netfilter/nf_conntrack_common.h>
#include <linux/netfilter/nf_conntrack_tcp.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/nfnetlink_conntrack.h>

#include "conntrack.h"
#include "netlink.h"

struct listing {
	void (*take)(const struct flow *flow, void *data);
	void *data;
};

/* Returns the protocol. */
static u8 get_tuple(const struct nlattr *nest, struct flow_end *source, struct flow_end *dest)
{
	const struct nlattr *tb[CTA_TUPLE_MAX + 1], *ip[CTA_IP_MAX + 1], *l4[CTA_PROTO_MAX + 1];

	attr_index_nest(nest, tb, CTA_TUPLE_MAX);
	attr_index_nest(tb[CTA_TUPLE_IP], ip, CTA_IP_MAX);
	attr_index_nest(tb[CTA_TUPLE_PROTO], l4, CTA_PROTO_MAX);
	source->addr = attr_addr4(ip[CTA_IP_V4_SRC]);
	source->port = ntohs(attr_number(l4[CTA_PROTO_SRC_PORT] ?: l4[CTA_PROTO_ICMP_ID]));
	dest->addr = attr_addr4(ip[CTA_IP_V4_DST]);
	dest->port = ntohs(attr_number(l4[CTA_PROTO_DST_PORT] ?: l4[CTA_PROTO_ICMP_ID]));
	return attr_number(l4[CTA_PROTO_NUM]);
}

static const char *get_state(const struct nlattr **tb)
{
	static const char *const names[] = {
		"none", "syn-sent", "syn-received", "established", "fin-wait", "close-wait",
		"last-ack", "time-wait", "closed", "syn-sent",
	};
	const struct nlattr *info[CTA_PROTOINFO_MAX + 1], *tcp[CTA_PROTOINFO_TCP_MAX + 1];
	u32 status = ntohl(attr_number(tb[CTA_STATUS])), state;

	if (status & IPS_OFFLOAD)
		return "offloaded";
	attr_index_nest(tb[CTA_PROTOINFO], info, CTA_PROTOINFO_MAX);
	attr_index_nest(info[CTA_PROTOINFO_TCP], tcp, CTA_PROTOINFO_TCP_MAX);
	state = attr_number(tcp[CTA_PROTOINFO_TCP_STATE]);
	if (state != TCP_CONNTRACK_NONE && state < ARRAY_SIZE(names))
		return names[state];
	return status & IPS_SEEN_REPLY ? "replied" : "unreplied";
}

static int take_flow(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *tb[CTA_MAX + 1];
	const struct listing *listing = data;
	struct flow flow;

	nl_parse(nlh, sizeof(struct nfgenmsg), tb, CTA_MAX);
	flow.protocol = get_tuple(tb[CTA_TUPLE_ORIG], &flow.original.opener,
				  &flow.original.answerer);
	get_tuple(tb[CTA_TUPLE_REPLY], &flow.reply.answerer, &flow.reply.opener);
	if (flow.protocol == IPPROTO_ICMP) {
		flow.original.answerer.port = 0;
		flow.reply.answerer.port = 0;
	}
	flow.state = get_state(tb);
	flow.expires = ntohl(attr_number(tb[CTA_TIMEOUT]));
	listing->take(&flow, listing->data);
	return MNL_CB_OK;
}

int conntrack_each(void (*take)(const struct flow *flow, void *data), void *data)
{
	struct nlmsghdr *nlh = nl_request(NFNL_SUBSYS_CTNETLINK << 8 | IPCTNL_MSG_CT_GET,
					  NLM_F_DUMP, sizeof(struct nfgenmsg));
	struct nfgenmsg *nfg = mnl_nlmsg_get_payload(nlh);
	int err;

	nfg->nfgen_family = AF_INET;
	err = nl_talk(NETLINK_NETFILTER, nlh, take_flow, &(struct listing){ take, data });
	return err ? nl_fail(err, "cannot list flows through nf_conntrack_netlink") : 0;
}
