// SPDX-License-Identifier: GPL-2.0
/* A link's NAT as netlink attributes. */

#include "nat.h"

static void put_forward(struct nlmsghdr *nlh, const struct fourrd_forward *f)
{
	struct nlattr *nest = mnl_attr_nest_start(nlh, FOURRD_NAT_A_FORWARD);

	mnl_attr_put_u8(nlh, FOURRD_FORWARD_A_PROTOCOL, f->proto);
	mnl_attr_put_u16(nlh, FOURRD_FORWARD_A_FIRST, f->first);
	mnl_attr_put_u16(nlh, FOURRD_FORWARD_A_LAST, f->last);
	if (f->to_addr) {
		attr_put_addr4(nlh, FOURRD_FORWARD_A_TO_ADDRESS, f->to_addr);
		mnl_attr_put_u16(nlh, FOURRD_FORWARD_A_TO_PORT, f->to_port);
	}
	mnl_attr_nest_end(nlh, nest);
}

static void put_cgn(struct nlmsghdr *nlh, const struct fourrd_cgn *cgn)
{
	for (u32 i = 0; i < cgn->n_clients; i++)
		attr_put_prefix6(nlh, FOURRD_NAT_A_CLIENTS, &cgn->clients[i]);
	for (u32 i = 0; i < cgn->n_pools; i++)
		attr_put_prefix4(nlh, FOURRD_NAT_A_POOL, &cgn->pools[i]);
	attr_put_prefix4(nlh, FOURRD_NAT_A_INSIDE, &cgn->inside);
	fourrd_each_setting(s, fourrd_cgn_table)
		attr_put_setting(nlh, s, cgn);
}

void nat_put(struct nlmsghdr *nlh, const struct config *cfg)
{
	const struct nat_forward *forward;
	struct nlattr *nest;

	if (cfg->set.role != FOURRD_ROLE_NAT && !nat_wanted(cfg))
		return;
	nest = mnl_attr_nest_start(nlh, FOURRD_A_NAT);
	if (cfg->set.role == FOURRD_ROLE_NAT)
		put_cgn(nlh, &cfg->cgn);
	vec_each(forward, &cfg->forwards)
		put_forward(nlh, &forward->ports);
	mnl_attr_nest_end(nlh, nest);
}

static struct nat_forward get_forward(const struct nlattr *nest)
{
	const struct nlattr *tb[FOURRD_FORWARD_A_MAX + 1];

	attr_index_nest(nest, tb, FOURRD_FORWARD_A_MAX);
	return (struct nat_forward){ {
		.proto = attr_number(tb[FOURRD_FORWARD_A_PROTOCOL]),
		.first = attr_number(tb[FOURRD_FORWARD_A_FIRST]),
		.last = attr_number(tb[FOURRD_FORWARD_A_LAST]),
		.to_addr = attr_addr4(tb[FOURRD_FORWARD_A_TO_ADDRESS]),
		.to_port = attr_number(tb[FOURRD_FORWARD_A_TO_PORT] ?: tb[FOURRD_FORWARD_A_FIRST]),
	} };
}

static void get_cgn(const struct nlattr *nest, struct fourrd_cgn *cgn)
{
	const struct nlattr *tb[FOURRD_NAT_A_MAX + 1], *attr;

	mnl_attr_for_each_nested(attr, nest) {
		u16 type = mnl_attr_get_type(attr);

		if (type == FOURRD_NAT_A_CLIENTS && cgn->n_clients < FOURRD_MAX_CLIENTS)
			cgn->clients[cgn->n_clients++] = attr_rule(attr).prefix6;
		if (type == FOURRD_NAT_A_POOL && cgn->n_pools < FOURRD_MAX_POOLS)
			cgn->pools[cgn->n_pools++] = attr_rule(attr).prefix4;
	}
	attr_index_nest(nest, tb, FOURRD_NAT_A_MAX);
	cgn->inside = attr_rule(tb[FOURRD_NAT_A_INSIDE]).prefix4;
	attr_get_table(tb, fourrd_cgn_table, cgn);
}

void nat_get_config(const struct nlattr *nest, struct config *cfg)
{
	const struct nlattr *attr;

	if (cfg->set.role == FOURRD_ROLE_NAT) {
		if (nest)
			get_cgn(nest, &cfg->cgn);
		return;
	}
	cfg->nat_on = nest;
	cfg->nat_off = !nest;
	if (!nest)
		return;
	mnl_attr_for_each_nested(attr, nest) {
		struct nat_forward forward;

		if (mnl_attr_get_type(attr) != FOURRD_NAT_A_FORWARD)
			continue;
		forward = get_forward(attr);
		vec_push(&cfg->forwards, &forward);
	}
}

void nat_get_state(const struct nlattr *nest, struct nat_state *state)
{
	const struct nlattr *tb[FOURRD_NAT_A_MAX + 1];

	attr_index_nest(nest, tb, FOURRD_NAT_A_MAX);
	*state = (struct nat_state){
		.on = nest,
		.shared = tb[FOURRD_NAT_A_PORTS],
		.ports = attr_number(tb[FOURRD_NAT_A_PORTS]),
		.used_tcp = attr_number(tb[FOURRD_NAT_A_USED_TCP]),
		.used_udp = attr_number(tb[FOURRD_NAT_A_USED_UDP]),
		.used_icmp = attr_number(tb[FOURRD_NAT_A_USED_ICMP]),
		.blocks = attr_number(tb[FOURRD_NAT_A_BLOCKS]),
		.used_blocks = attr_number(tb[FOURRD_NAT_A_USED_BLOCKS]),
	};
}

struct nat_block nat_get_block(const struct nlattr *nest)
{
	const struct nlattr *tb[FOURRD_BLOCK_A_MAX + 1];

	attr_index_nest(nest, tb, FOURRD_BLOCK_A_MAX);
	return (struct nat_block){
		.subscriber.addr = attr_addr6(tb[FOURRD_BLOCK_A_PREFIX]),
		.subscriber.len = attr_number(tb[FOURRD_BLOCK_A_PREFIX_LEN]),
		.addr = attr_addr4(tb[FOURRD_BLOCK_A_ADDRESS]),
		.first = attr_number(tb[FOURRD_BLOCK_A_FIRST]),
		.last = attr_number(tb[FOURRD_BLOCK_A_LAST]),
		.since = attr_number(tb[FOURRD_BLOCK_A_SINCE]),
		.until = attr_number(tb[FOURRD_BLOCK_A_UNTIL]),
		.hosts = attr_number(tb[FOURRD_BLOCK_A_HOSTS]),
		.flows = attr_number(tb[FOURRD_BLOCK_A_FLOWS]),
	};
}

struct nat_host nat_get_host(const struct nlattr *nest)
{
	const struct nlattr *tb[FOURRD_HOST_A_MAX + 1];

	attr_index_nest(nest, tb, FOURRD_HOST_A_MAX);
	return (struct nat_host){
		.addr6 = attr_addr6(tb[FOURRD_HOST_A_ADDRESS]),
		.inside_addr = attr_addr4(tb[FOURRD_HOST_A_INSIDE]),
		.inner = attr_addr4(tb[FOURRD_HOST_A_INNER]),
	};
}
