// SPDX-License-Identifier: GPL-2.0
/* Links, and questions to the routing tables. */

#include <errno.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <linux/ip.h>
#include <linux/rtnetlink.h>

#include "attr.h"
#include "netlink.h"
#include "rtnl.h"

/* <net/if.h> stops at 16 flags. */
#define LOWER_UP	0x10000
#define DORMANT		0x20000

static bool is_string(const struct nlattr *attr, const char *value)
{
	char buf[FOURRD_NAME_SIZE];

	attr_string(attr, buf, sizeof(buf));
	return !strcmp(buf, value);
}

static void parse_4rd(const struct nlattr *data, struct link *link)
{
	const struct nlattr *tb[IFLA_4RD_MAX + 1];
	const struct fourrd_rule *rule;
	struct vec rules = {};

	attr_index_nest(data, tb, IFLA_4RD_MAX);
	attr_get_settings(tb, &link->set);
	link->n_rules = attr_number(tb[IFLA_4RD_RULE_COUNT]);
	link->n_bindings = attr_number(tb[IFLA_4RD_BINDING_COUNT]);
	attr_string(tb[IFLA_4RD_INCOMPLETE], link->incomplete, sizeof(link->incomplete));

	attr_get_inline_rules(tb, &rules);
	vec_each(rule, &rules)
		if (rule_i < ARRAY_SIZE(link->rules))
			link->rules[rule_i] = *rule;
	vec_free(&rules);
}

static void parse_6a44(const struct nlattr *data, struct link *link)
{
	const struct nlattr *tb[IFLA_6A44_MAX + 1];

	attr_index_nest(data, tb, IFLA_6A44_MAX);
	sixa44_attr_get(tb, &link->sixa44, &link->client);
}

static const struct {
	void (*parse)(const struct nlattr *data, struct link *link);
	const char *in_use;	/* what EADDRINUSE means */
} types[LINK_TYPES] = {
	[LINK_4RD] = { parse_4rd, "another 4rd link has its IPv6 address: stop that one" },
	[LINK_6A44] = { parse_6a44,
		"UDP port 1027 is in use: stop what has it, or give each link its own underlay" },
};

static void parse_kind(const struct nlattr *nest, u32 master, struct link *link)
{
	const struct nlattr *info[IFLA_INFO_MAX + 1], *port[IFLA_VRF_PORT_MAX + 1];
	const struct nlattr *vrf[IFLA_VRF_MAX + 1];

	attr_index_nest(nest, info, IFLA_INFO_MAX);
	attr_string(info[IFLA_INFO_KIND], link->kind, sizeof(link->kind));
	link->type = link_type_named(link->kind);
	if (link->type)
		types[link->type].parse(info[IFLA_INFO_DATA], link);
	if (link_is_kind(link, "vrf")) {
		attr_index_nest(info[IFLA_INFO_DATA], vrf, IFLA_VRF_MAX);
		link->table = attr_number(vrf[IFLA_VRF_TABLE]);
	}
	if (is_string(info[IFLA_INFO_SLAVE_KIND], "vrf")) {
		attr_index_nest(info[IFLA_INFO_SLAVE_DATA], port, IFLA_VRF_PORT_MAX);
		link->vrf = master;
		link->table = attr_number(port[IFLA_VRF_PORT_TABLE]);
	}
}

static void parse_sysctls(const struct nlattr *nest, struct link *link)
{
	const struct nlattr *family[AF_INET + 1], *inet[IFLA_INET_MAX + 1];
	u32 conf[IPV4_DEVCONF_MAX + 1] = {};

	attr_index_nest(nest, family, AF_INET);
	attr_index_nest(family[AF_INET], inet, IFLA_INET_MAX);
	if (inet[IFLA_INET_CONF])
		memcpy(conf + 1, mnl_attr_get_payload(inet[IFLA_INET_CONF]),
		       fourrd_min(mnl_attr_get_payload_len(inet[IFLA_INET_CONF]),
				  IPV4_DEVCONF_MAX * sizeof(*conf)));
	link->forwarding = conf[IPV4_DEVCONF_FORWARDING];
	link->accept_local = conf[IPV4_DEVCONF_ACCEPT_LOCAL];
	link->rp_filter = conf[IPV4_DEVCONF_RP_FILTER];
}

static int parse_link(const struct nlmsghdr *nlh, void *data)
{
	const struct ifinfomsg *ifi = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *tb[IFLA_MAX + 1];
	struct link *link = data;

	nl_parse(nlh, sizeof(*ifi), tb, IFLA_MAX);
	*link = (struct link){
		.index = ifi->ifi_index,
		.flags = ifi->ifi_flags,
		.table = RT_TABLE_MAIN,
		.mtu = attr_number(tb[IFLA_MTU]),
		.carrier_changes = attr_number(tb[IFLA_CARRIER_CHANGES]),
		.has_mac = ifi->ifi_type == ARPHRD_ETHER && tb[IFLA_ADDRESS] &&
			   mnl_attr_get_payload_len(tb[IFLA_ADDRESS]) == sizeof(link->mac),
	};
	if (link->has_mac)
		memcpy(link->mac, mnl_attr_get_payload(tb[IFLA_ADDRESS]), sizeof(link->mac));
	attr_string(tb[IFLA_IFNAME], link->name, sizeof(link->name));
	parse_kind(tb[IFLA_LINKINFO], attr_number(tb[IFLA_MASTER]), link);
	parse_sysctls(tb[IFLA_AF_SPEC], link);
	return MNL_CB_OK;
}

bool link_has_carrier(const struct link *link)
{
	/* The kernel takes up to a second to make IFF_RUNNING follow the carrier. */
	return link->flags & LOWER_UP && !(link->flags & DORMANT);
}

static struct nlmsghdr *link_request(u16 type, u16 flags, u32 index)
{
	struct nlmsghdr *nlh = nl_request(type, flags, sizeof(struct ifinfomsg));
	struct ifinfomsg *ifi = mnl_nlmsg_get_payload(nlh);

	ifi->ifi_index = index;
	return nlh;
}

/* Opens IFLA_LINKINFO. */
static struct nlattr *put_kind(struct nlmsghdr *nlh, const char *kind)
{
	struct nlattr *info = mnl_attr_nest_start(nlh, IFLA_LINKINFO);

	mnl_attr_put_strz(nlh, IFLA_INFO_KIND, kind);
	return info;
}

static int find(struct nlmsghdr *nlh, struct link *link)
{
	int err = nl_talk(NETLINK_ROUTE, nlh, parse_link, link);

	if (err && err != -ENODEV)
		return nl_fail(err, "cannot read a link");
	return !err;
}

int link_find(const char *name, struct link *link)
{
	struct nlmsghdr *nlh = link_request(RTM_GETLINK, 0, 0);

	if (!*name || strlen(name) >= FOURRD_NAME_SIZE)
		return 0;
	mnl_attr_put_strz(nlh, IFLA_IFNAME, name);
	return find(nlh, link);
}

int link_find_index(u32 index, struct link *link)
{
	return find(link_request(RTM_GETLINK, 0, index), link);
}

int link_get_either(const char *name, struct link *link)
{
	int found = link_find(name, link);

	if (found <= 0)
		return found ?: fail("there is no link %s", str_quote(name).s);
	return link->type ? 0 : fail("%s is not a 4rd link", name);
}

int link_get(const char *name, struct link *link)
{
	if (link_get_either(name, link))
		return -1;
	return link_has_domain(link) ? 0 :
	       fail("%s is a %s link, and this is only for 4rd links", name, link->kind);
}

static int append_link(const struct nlmsghdr *nlh, void *links)
{
	struct link link;

	parse_link(nlh, &link);
	if (link.type)
		vec_push(links, &link);
	return MNL_CB_OK;
}

int link_list(struct vec *links)
{
	int err = nl_dump(NETLINK_ROUTE, link_request(RTM_GETLINK, 0, 0), append_link, links,
			  links);

	return err ? nl_fail(err, "cannot list the links") : 0;
}

int link_create(const char *name, const char *kind)
{
	struct nlmsghdr *nlh = link_request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0);
	int err;

	mnl_attr_put_strz(nlh, IFLA_IFNAME, name);
	mnl_attr_nest_end(nlh, put_kind(nlh, kind));
	err = nl_talk(NETLINK_ROUTE, nlh, NULL, NULL);
	if (err == -EOPNOTSUPP)
		return fail("cannot create %s: the %s module did not load; try \"modprobe %s\"",
			    name, kind, kind);
	return err ? nl_fail(err, "cannot create %s", name) : 0;
}

static int alter(struct nlmsghdr *nlh, const char *verb, const struct link *link)
{
	int err = nl_talk(NETLINK_ROUTE, nlh, NULL, NULL);

	/* The kernel has no way to explain why a link does not start. */
	if (err == -EADDRINUSE && link->type)
		return fail("cannot %s %s: %s", verb, link->name, types[link->type].in_use);
	if (err == -ENOTUNIQ)
		return fail("cannot %s %s: another link has role nat: %s", verb, link->name,
			    "give each its own inside, and the same block if they share a pool");
	return err ? nl_fail(err, "cannot %s %s", verb, link->name) : 0;
}

int link_delete(const struct link *link)
{
	return alter(link_request(RTM_DELLINK, 0, link->index), "delete", link);
}

int link_set_up(const struct link *link, bool up)
{
	struct nlmsghdr *nlh = link_request(RTM_NEWLINK, 0, link->index);
	struct ifinfomsg *ifi = mnl_nlmsg_get_payload(nlh);

	ifi->ifi_change = IFF_UP;
	ifi->ifi_flags = up ? IFF_UP : 0;
	return alter(nlh, up ? "start" : "stop", link);
}

int link_set_vrf(const struct link *link, u32 vrf)
{
	struct nlmsghdr *nlh = link_request(RTM_NEWLINK, 0, link->index);

	mnl_attr_put_u32(nlh, IFLA_MASTER, vrf);
	return alter(nlh, "change the VRF of", link);
}

int link_set_conf(const struct link *link, u16 conf, u32 value)
{
	struct nlmsghdr *nlh = link_request(RTM_NEWLINK, 0, link->index);
	struct nlattr *families = mnl_attr_nest_start(nlh, IFLA_AF_SPEC);
	struct nlattr *inet = mnl_attr_nest_start(nlh, AF_INET);
	struct nlattr *values = mnl_attr_nest_start(nlh, IFLA_INET_CONF);

	mnl_attr_put_u32(nlh, conf, value);
	mnl_attr_nest_end(nlh, values);
	mnl_attr_nest_end(nlh, inet);
	mnl_attr_nest_end(nlh, families);
	return alter(nlh, "set a sysctl of", link);
}

int link_change(const struct link *link, const struct change *change)
{
	struct nlmsghdr *nlh = link_request(RTM_NEWLINK, 0, link->index);
	struct nlattr *info = put_kind(nlh, FOURRD_KIND);
	struct nlattr *data = mnl_attr_nest_start(nlh, IFLA_INFO_DATA);

	if (!attr_put_change(nlh, NL_REQUEST_SIZE, change))
		return fail("%zu rules are too many for set: put them in a file for ip-4rd up",
			    change->rules.n);
	mnl_attr_nest_end(nlh, data);
	mnl_attr_nest_end(nlh, info);
	return alter(nlh, "change", link);
}

int link_change_6a44(const struct link *link, const struct sixa44_settings *set)
{
	struct nlmsghdr *nlh = link_request(RTM_NEWLINK, 0, link->index);
	struct nlattr *info = put_kind(nlh, SIXA44_KIND);
	struct nlattr *data = mnl_attr_nest_start(nlh, IFLA_INFO_DATA);

	sixa44_attr_put(nlh, set, NULL);
	mnl_attr_nest_end(nlh, data);
	mnl_attr_nest_end(nlh, info);
	return alter(nlh, "change", link);
}

static int parse_answer(const struct nlmsghdr *nlh, void *data)
{
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *tb[RTA_MAX + 1];
	struct route_answer *answer = data;

	nl_parse(nlh, sizeof(*rtm), tb, RTA_MAX);
	*answer = (struct route_answer){
		.oif = attr_number(tb[RTA_OIF]),
		.type = rtm->rtm_type,
		.len = rtm->rtm_dst_len,
	};
	return MNL_CB_OK;
}

static struct nlmsghdr *lookup_request(u8 family, u8 bits, u32 oif)
{
	struct nlmsghdr *nlh = nl_request(RTM_GETROUTE, 0, sizeof(struct rtmsg));
	struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);

	rtm->rtm_family = family;
	rtm->rtm_dst_len = bits;
	rtm->rtm_flags = RTM_F_FIB_MATCH;
	if (oif)
		mnl_attr_put_u32(nlh, RTA_OIF, oif);
	return nlh;
}

bool route_lookup4(u32 addr, u32 oif, struct route_answer *answer)
{
	struct nlmsghdr *nlh = lookup_request(AF_INET, 32, oif);

	attr_put_addr4(nlh, RTA_DST, addr);
	return !nl_talk(NETLINK_ROUTE, nlh, parse_answer, answer);
}

bool route_lookup6(struct fourrd_addr6 from, struct fourrd_addr6 addr, u32 oif,
		   struct route_answer *answer)
{
	struct nlmsghdr *nlh = lookup_request(AF_INET6, 128, oif);
	struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);

	rtm->rtm_src_len = 128;
	attr_put_addr6(nlh, RTA_SRC, from);
	attr_put_addr6(nlh, RTA_DST, addr);
	return !nl_talk(NETLINK_ROUTE, nlh, parse_answer, answer);
}
