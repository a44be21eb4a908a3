// SPDX-License-Identifier: GPL-2.0
/* Listing the node's addresses, routes and policy rules. */

#include <linux/fib_rules.h>
#include <linux/rtnetlink.h>

#include "netlink.h"
#include "tables.h"

/* Each of these headers begins with the family. */
static struct nlmsghdr *dump_request(u16 type, size_t header_size, u8 family)
{
	struct nlmsghdr *nlh = nl_request(type, NLM_F_DUMP, header_size);

	*(u8 *)mnl_nlmsg_get_payload(nlh) = family;
	return nlh;
}

static int append_address(const struct nlmsghdr *nlh, void *addresses)
{
	const struct ifaddrmsg *ifa = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *tb[IFA_MAX + 1], *own;
	struct address address = {
		.index = ifa->ifa_index,
		.flags = ifa->ifa_flags,
		.len = ifa->ifa_prefixlen,
	};

	nl_parse(nlh, sizeof(*ifa), tb, IFA_MAX);
	own = tb[IFA_LOCAL] ?: tb[IFA_ADDRESS];
	address.addr4 = attr_addr4(own);
	address.addr6 = attr_addr6(own);
	vec_push(addresses, &address);
	return MNL_CB_OK;
}

int tables_addresses(u8 family, struct vec *addresses)
{
	int err = nl_dump(NETLINK_ROUTE,
			  dump_request(RTM_GETADDR, sizeof(struct ifaddrmsg), family),
			  append_address, addresses, addresses);

	return err ? nl_fail(err, "cannot list the addresses") : 0;
}

static struct path get_path(const struct nlmsghdr *nlh)
{
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *tb[RTA_MAX + 1];
	const struct rtnexthop *hop = NULL;

	nl_parse(nlh, sizeof(*rtm), tb, RTA_MAX);
	if (tb[RTA_MULTIPATH] && mnl_attr_get_payload_len(tb[RTA_MULTIPATH]) >= sizeof(*hop))
		hop = mnl_attr_get_payload(tb[RTA_MULTIPATH]);
	return (struct path){
		.to6 = attr_addr6(tb[RTA_DST]),
		.to4 = attr_addr4(tb[RTA_DST]),
		.len = rtm->rtm_dst_len,
		.type = rtm->rtm_flags & RTM_F_CLONED ? RTN_UNSPEC : rtm->rtm_type,
		.protocol = rtm->rtm_protocol,
		.gateway = tb[RTA_GATEWAY] || hop,
		.table = attr_number(tb[RTA_TABLE]),
		.metric = attr_number(tb[RTA_PRIORITY]),
		.oif = hop ? (u32)hop->rtnh_ifindex : attr_number(tb[RTA_OIF]),
	};
}

bool path_is_default(const struct path *path)
{
	return !path->len && path->type == RTN_UNICAST;
}

bool path_is_delegation(const struct path *path)
{
	return path->protocol == RTPROT_DHCP && path->len <= 64 &&
	       fourrd_addr6_routable(path->to6) &&
	       (path->type == RTN_UNREACHABLE || path->type == RTN_BLACKHOLE ||
		path->type == RTN_PROHIBIT);
}

static int append_notable(const struct nlmsghdr *nlh, void *paths)
{
	struct path path = get_path(nlh);

	if (path_is_default(&path) || path_is_delegation(&path) ||
	    (path.len == 64 && path.type == RTN_UNICAST && !path.gateway))
		vec_push(paths, &path);
	return MNL_CB_OK;
}

static int append_unicast(const struct nlmsghdr *nlh, void *paths)
{
	struct path path = get_path(nlh);

	if (path.type == RTN_UNICAST)
		vec_push(paths, &path);
	return MNL_CB_OK;
}

static int dump_paths(u8 family, u32 oif, mnl_cb_t cb, struct vec *paths)
{
	struct nlmsghdr *nlh = dump_request(RTM_GETROUTE, sizeof(struct rtmsg), family);
	int err;

	if (oif)
		mnl_attr_put_u32(nlh, RTA_OIF, oif);
	err = nl_dump(NETLINK_ROUTE, nlh, cb, paths, paths);
	return err ? nl_fail(err, "cannot list the routes") : 0;
}

int tables_paths(u8 family, struct vec *paths)
{
	return dump_paths(family, 0, append_notable, paths);
}

int tables_paths_through(const struct link *link, struct vec *paths)
{
	return dump_paths(AF_INET, link->index, append_unicast, paths);
}

bool tables_default(const struct vec *paths, u32 table, u32 except, struct link *dev)
{
	const struct path *path, *best = NULL;
	struct link link;

	vec_each(path, paths) {
		if (!path_is_default(path) || path->table != table || path->oif == except ||
		    (best && best->metric <= path->metric) ||
		    link_find_index(path->oif, &link) <= 0 || !link_has_carrier(&link))
			continue;
		best = path;
		*dev = link;
	}
	return best;
}

static int cross_off_table(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *tb[FRA_MAX + 1];
	u32 *table = data;

	nl_parse(nlh, sizeof(struct fib_rule_hdr), tb, FRA_MAX);
	if (attr_number(tb[FRA_TABLE]) == *table)
		*table = 0;
	return MNL_CB_OK;
}

bool table_is_used(u32 table)
{
	nl_talk(NETLINK_ROUTE, dump_request(RTM_GETRULE, sizeof(struct fib_rule_hdr), AF_INET),
		cross_off_table, &table);
	return !table;
}
