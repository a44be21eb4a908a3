// SPDX-License-Identifier: GPL-2.0
/* The command sessions.  It keeps a link's hosts in memory, and prints each flow as it comes. */

#include <stdlib.h>

#include "base/json.h"
#include "command.h"
#include "kernel/conntrack.h"
#include "kernel/genl.h"
#include "up/advice.h"

struct filter {
	bool has4, has6;
	struct fourrd_prefix4 prefix4;
	struct fourrd_prefix6 prefix6;
};

struct listing {
	const struct filter *filter;
	const struct link *link;
	struct vec hosts;	/* of role nat: struct nat_host, by rising inside address */
	u32 addr;		/* of a CE */
};

struct session {
	const struct flow *flow;
	const struct nat_host *host;	/* NULL on a CE */
	struct flow_end client, outside, remote;
};

static bool is_wanted(const struct filter *filter, const struct session *s)
{
	if (filter->has6)
		return s->host && fourrd_prefix6_has(&filter->prefix6, s->host->addr6);
	return !filter->has4 || fourrd_prefix4_has(&filter->prefix4, s->outside.addr) ||
	       (!s->host && fourrd_prefix4_has(&filter->prefix4, s->client.addr));
}

static void print_session(const struct link *link, const struct session *s)
{
	struct str client = s->host ? str_addr6(s->host->addr6) : str_addr4(s->client.addr);
	bool behind_b4 = s->host && link->set.mode == FOURRD_MODE_ENCAPSULATE;
	struct str protocol = str_protocol(s->flow->protocol);

	if (!want_json) {
		printf("%s: %s client %s%s%s port %u address %s port %u ", link->name, protocol.s,
		       client.s, behind_b4 ? " inner " : "",
		       behind_b4 ? str_addr4(s->host->inner).s : "", s->client.port,
		       str_addr4(s->outside.addr).s, s->outside.port);
		printf("remote %s port %u %s expires %u\n", str_addr4(s->remote.addr).s,
		       s->remote.port, s->flow->state, s->flow->expires);
		return;
	}
	json_open(NULL, '{');
	json_string("ifname", link->name);
	json_string("protocol", protocol.s);
	json_string("client", client.s);
	if (behind_b4)
		json_string("inner", str_addr4(s->host->inner).s);
	json_number("client_port", s->client.port);
	json_string("address", str_addr4(s->outside.addr).s);
	json_number("port", s->outside.port);
	json_string("remote", str_addr4(s->remote.addr).s);
	json_number("remote_port", s->remote.port);
	json_string("state", s->flow->state);
	json_number("expires", s->flow->expires);
	json_close('}');
}

static int compare_host(const void *addr, const void *item)
{
	u32 key = *(const u32 *)addr, own = ((const struct nat_host *)item)->inside_addr;

	return (key > own) - (key < own);
}

static void offer_session(const struct listing *l, struct session s, bool mapped)
{
	if (l->hosts.n)
		s.host = bsearch(&s.client.addr, l->hosts.items, l->hosts.n, sizeof(*s.host),
				 compare_host);
	if ((s.host || (mapped && s.outside.addr == l->addr)) && is_wanted(l->filter, &s))
		print_session(l->link, &s);
}

/* Either end may be a client, and in a hairpin both are. */
static void take_flow(const struct flow *f, void *listing)
{
	offer_session(listing, (struct session){
		f, NULL, f->original.opener, f->reply.opener, f->original.answerer
	}, true);
	offer_session(listing, (struct session){
		f, NULL, f->reply.answerer, f->original.answerer, f->reply.opener
	}, f->reply.answerer.addr != f->original.answerer.addr);
}

static int list_sessions(const struct link *link, const struct filter *filter, bool named)
{
	struct listing listing = { filter, link };
	struct nat_state nat = {};
	struct derived derived;
	int err = 0;

	if (link_has_domain(link) && genl_read_nat(link, NULL, &nat))
		return -1;
	if (!nat.on)
		return named ? fail("%s has no NAT, and so no sessions", link->name) : 0;
	if (link->set.role == FOURRD_ROLE_NAT) {
		err = genl_get_hosts(link, &listing.hosts);
	} else {
		derived_read(link->name, &derived);
		listing.addr = derived.addr;
	}
	if (!err && (listing.hosts.n || listing.addr))
		err = conntrack_each(take_flow, &listing);
	vec_free(&listing.hosts);
	return err;
}

static int take_filter(struct args *args, struct filter *filter)
{
	if (!args->n)
		return 0;
	filter->has6 = strchr(*args->word, ':');
	filter->has4 = !filter->has6;
	return filter->has6 ? take_prefix6(args, "the prefix", &filter->prefix6) :
			      take_prefix4(args, "the prefix", &filter->prefix4);
}

int cmd_sessions(struct args *args)
{
	struct filter filter = {};
	const char *name = NULL;
	struct link *link, one;
	struct vec links = {};
	int err;

	if (take_dev(args, &name) || take_filter(args, &filter) || args_end(args) ||
	    (name ? link_get_either(name, &one) : link_list(&links)))
		return -1;
	if (name)
		vec_push(&links, &one);
	err = 0;
	if (want_json)
		json_open(NULL, '[');
	vec_each(link, &links)
		err |= list_sessions(link, &filter, name);
	if (want_json)
		json_close(']');
	vec_free(&links);
	return err;
}
