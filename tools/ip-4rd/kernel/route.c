// SPDX-License-Identifier: GPL-2.0
/* Bringing a link's own addresses and routes to a wanted state. */

#include <errno.h>
#include <linux/rtnetlink.h>

#include "netlink.h"
#include "route.h"

/* Linux 5.18 added it; older headers lack the name. */
#define FOURRD_IFA_PROTO	11

void routing_free(struct routing *routing)
{
	vec_free(&routing->addrs);
	vec_free(&routing->routes);
	vec_free(&routing->routes6);
}

bool routing_has_addr(const struct routing *routing, u32 addr)
{
	const u32 *own;

	vec_each(own, &routing->addrs)
		if (*own == addr)
			return true;
	return false;
}

struct reading {
	u32 index;
	struct vec *result;
};

static int append_addr(const struct nlmsghdr *nlh, void *data)
{
	const struct ifaddrmsg *ifa = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *tb[FOURRD_IFA_PROTO + 1];
	struct reading *reading = data;
	u32 addr;

	nl_parse(nlh, sizeof(*ifa), tb, FOURRD_IFA_PROTO);
	addr = attr_addr4(tb[IFA_LOCAL]);
	if (ifa->ifa_index == reading->index && attr_number(tb[FOURRD_IFA_PROTO]) == ROUTE_PROTOCOL)
		vec_push(reading->result, &addr);
	return MNL_CB_OK;
}

static struct nlmsghdr *addr_request(const struct link *link, u16 type, u16 flags, u8 len)
{
	struct nlmsghdr *nlh = nl_request(type, flags, sizeof(struct ifaddrmsg));
	struct ifaddrmsg *ifa = mnl_nlmsg_get_payload(nlh);

	ifa->ifa_family = AF_INET;
	ifa->ifa_index = link->index;
	ifa->ifa_prefixlen = len;
	return nlh;
}

static int read_addrs(const struct link *link, struct vec *addrs)
{
	struct reading reading = { link->index, addrs };
	int err = nl_dump(NETLINK_ROUTE, addr_request(link, RTM_GETADDR, 0, 0), append_addr, addrs,
			  &reading);

	return err ? nl_fail(err, "cannot list the addresses of %s", link->name) : 0;
}

/* An address that the user has already put there serves as well, and stays the user's. */
static int edit_addr(const struct link *link, u32 addr, bool add)
{
	struct nlmsghdr *nlh = addr_request(link, add ? RTM_NEWADDR : RTM_DELADDR,
					    add ? NLM_F_CREATE | NLM_F_EXCL : 0, 32);
	int err;

	attr_put_addr4(nlh, IFA_LOCAL, addr);
	attr_put_addr4(nlh, IFA_ADDRESS, addr);
	if (add)
		mnl_attr_put_u8(nlh, FOURRD_IFA_PROTO, ROUTE_PROTOCOL);
	err = nl_talk(NETLINK_ROUTE, nlh, NULL, NULL);
	if (!err || err == (add ? -EEXIST : -EADDRNOTAVAIL))
		return 0;
	return nl_fail(err, "cannot %s address %s of %s", add ? "add" : "remove", str_addr4(addr).s,
		       link->name);
}

static int append_route(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *tb[RTA_MAX + 1], *metrics[RTAX_MAX + 1];
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	struct reading *reading = data;
	struct route route;

	nl_parse(nlh, sizeof(*rtm), tb, RTA_MAX);
	if (rtm->rtm_protocol != ROUTE_PROTOCOL || attr_number(tb[RTA_OIF]) != reading->index ||
	    rtm->rtm_flags & RTM_F_CLONED)
		return MNL_CB_OK;
	if (rtm->rtm_family == AF_INET6) {
		struct route6 route6 = { { attr_addr6(tb[RTA_DST]), rtm->rtm_dst_len },
					 attr_number(tb[RTA_TABLE]),
					 attr_number(tb[RTA_PRIORITY]) };

		vec_push(reading->result, &route6);
		return MNL_CB_OK;
	}
	attr_index_nest(tb[RTA_METRICS], metrics, RTAX_MAX);
	route = (struct route){
		.to = { attr_addr4(tb[RTA_DST]), rtm->rtm_dst_len },
		.table = attr_number(tb[RTA_TABLE]),
		.metric = attr_number(tb[RTA_PRIORITY]),
		.source = attr_addr4(tb[RTA_PREFSRC]),
		.advmss = attr_number(metrics[RTAX_ADVMSS]),
	};
	vec_push(reading->result, &route);
	return MNL_CB_OK;
}

static struct nlmsghdr *route_request(const struct link *link, u8 family, u16 type, u16 flags)
{
	struct nlmsghdr *nlh = nl_request(type, flags, sizeof(struct rtmsg));
	struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);

	rtm->rtm_family = family;
	rtm->rtm_protocol = ROUTE_PROTOCOL;
	mnl_attr_put_u32(nlh, RTA_OIF, link->index);
	return nlh;
}

static u64 route_key(const void *item)
{
	const struct route *route = item;

	return prefix4_key(&route->to);
}

static int read_routes(const struct link *link, u8 family, struct vec *routes)
{
	struct reading reading = { link->index, routes };
	int err = nl_dump(NETLINK_ROUTE, route_request(link, family, RTM_GETROUTE, 0), append_route,
			  routes, &reading);

	if (err)
		return nl_fail(err, "cannot list the routes of %s", link->name);
	if (family == AF_INET)
		vec_sort(routes, sizeof(struct route), route_key);
	return 0;
}

/*
 * A route is appended, since replacing could hit somebody else's.  It has a gateway
 * so that the stack sends no redirect for a packet that turns round on the link.
 */
static int edit_route(const struct link *link, const struct route *route, bool add)
{
	struct nlmsghdr *nlh = route_request(link, AF_INET, add ? RTM_NEWROUTE : RTM_DELROUTE,
					     add ? NLM_F_CREATE | NLM_F_APPEND : 0);
	struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	struct nlattr *metrics;
	int err;

	rtm->rtm_dst_len = route->to.len;
	attr_put_addr4(nlh, RTA_DST, route->to.addr);
	mnl_attr_put_u32(nlh, RTA_TABLE, route->table);
	mnl_attr_put_u32(nlh, RTA_PRIORITY, route->metric);
	if (route->source)
		attr_put_addr4(nlh, RTA_PREFSRC, route->source);
	metrics = mnl_attr_nest_start(nlh, RTA_METRICS);
	mnl_attr_put_u32(nlh, RTAX_ADVMSS, route->advmss);
	mnl_attr_nest_end(nlh, metrics);
	if (add) {
		rtm->rtm_type = RTN_UNICAST;
		rtm->rtm_flags = RTNH_F_ONLINK;
		attr_put_addr4(nlh, RTA_GATEWAY, FOURRD_DUMMY_ADDR);
	} else {
		rtm->rtm_scope = RT_SCOPE_NOWHERE;
	}

	err = nl_talk(NETLINK_ROUTE, nlh, NULL, NULL);
	if (!err || err == (add ? -EEXIST : -ESRCH))
		return 0;
	return nl_fail(err, "cannot %s the route to %s through %s", add ? "add" : "remove",
		       str_prefix4(&route->to).s, link->name);
}

/*
 * The kernel refuses every gateway until the table of local addresses exists, and in a
 * new namespace it does not.  A request for that table makes it, even one that adds nothing.
 */
static void make_local_table(const struct link *link)
{
	struct nlmsghdr *nlh = route_request(link, AF_INET, RTM_NEWROUTE, 0);

	mnl_attr_put_u32(nlh, RTA_TABLE, RT_TABLE_LOCAL);
	nl_talk(NETLINK_ROUTE, nlh, NULL, NULL);
}

bool routes_have(const struct vec *routes, size_t *next, const struct route *route)
{
	const struct route *all = routes->items;

	while (*next < routes->n && route_key(&all[*next]) < route_key(route))
		(*next)++;
	for (size_t i = *next; i < routes->n && route_key(&all[i]) == route_key(route); i++)
		if (all[i].table == route->table && all[i].source == route->source &&
		    all[i].advmss == route->advmss && all[i].metric == route->metric)
			return true;
	return false;
}

/* Add or remove each of @routes that is not among @except. */
static int edit_routes(const struct link *link, const struct vec *routes, const struct vec *except,
		       bool add)
{
	const struct route *route;
	size_t next = 0;

	vec_each(route, routes)
		if (!routes_have(except, &next, route) && edit_route(link, route, add))
			return -1;
	return 0;
}

/* Without a gateway, the stack would keep a neighbour for each address in a relay's prefix. */
static int edit_route6(const struct link *link, const struct route6 *route, bool add)
{
	struct nlmsghdr *nlh = route_request(link, AF_INET6, add ? RTM_NEWROUTE : RTM_DELROUTE,
					     add ? NLM_F_CREATE | NLM_F_APPEND : 0);
	struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	int err;

	rtm->rtm_dst_len = route->to.len;
	rtm->rtm_type = RTN_UNICAST;
	attr_put_addr6(nlh, RTA_DST, route->to.addr);
	if (add && route->to.len)
		attr_put_addr6(nlh, RTA_GATEWAY, (struct fourrd_addr6){ 0xfe80ULL << 48, 1 });
	mnl_attr_put_u32(nlh, RTA_TABLE, route->table);
	mnl_attr_put_u32(nlh, RTA_PRIORITY, route->metric);
	err = nl_talk(NETLINK_ROUTE, nlh, NULL, NULL);
	if (!err || err == (add ? -EEXIST : -ESRCH))
		return 0;
	return nl_fail(err, "cannot %s the route to %s through %s", add ? "add" : "remove",
		       str_prefix6(&route->to).s, link->name);
}

bool routes6_have(const struct vec *routes, const struct route6 *route)
{
	const struct route6 *one;

	vec_each(one, routes)
		if (fourrd_addr6_equal(one->to.addr, route->to.addr) &&
		    one->to.len == route->to.len && one->table == route->table &&
		    one->metric == route->metric)
			return true;
	return false;
}

static int edit_routes6(const struct link *link, const struct vec *routes, const struct vec *except,
			bool add)
{
	const struct route6 *route;

	vec_each(route, routes)
		if (!routes6_have(except, route) && edit_route6(link, route, add))
			return -1;
	return 0;
}

int routing_read(const struct link *link, struct routing *have)
{
	u8 family = link_types[link->type].family;

	return read_addrs(link, &have->addrs) ?:
	       read_routes(link, family, family == AF_INET ? &have->routes : &have->routes6);
}

static int add_missing(const struct link *link, const struct routing *have,
		       const struct routing *want)
{
	const u32 *addr;

	vec_each(addr, &want->addrs)
		if (!routing_has_addr(have, *addr) && edit_addr(link, *addr, true))
			return -1;
	if (!have->routes.n && want->routes.n)
		make_local_table(link);
	return edit_routes(link, &want->routes, &have->routes, true) ?:
	       edit_routes6(link, &want->routes6, &have->routes6, true);
}

static int remove_unwanted(const struct link *link, const struct routing *have,
			   const struct routing *want)
{
	static const struct vec none;
	bool removed = false;
	const u32 *addr;

	if (edit_routes(link, &have->routes, &want->routes, false) ||
	    edit_routes6(link, &have->routes6, &want->routes6, false))
		return -1;
	vec_each(addr, &have->addrs) {
		if (routing_has_addr(want, *addr))
			continue;
		if (edit_addr(link, *addr, false))
			return -1;
		removed = true;
	}
	/* With a link's last address, the kernel removes every route through it. */
	return removed && !want->addrs.n ? edit_routes(link, &want->routes, &none, true) : 0;
}

int routing_apply(const struct link *link, const struct routing *want, bool only_add)
{
	struct routing have = {};
	int err = routing_read(link, &have) ?: add_missing(link, &have, want) ?:
		  only_add ? 0 : remove_unwanted(link, &have, want);

	routing_free(&have);
	return err;
}
