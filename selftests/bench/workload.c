// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: workload FILE FLOWS SIZE OUT
 *
 * Makes a UDP datagram of SIZE bytes for each of FLOWS customers of the BR that
 * FILE configures, and its reply.  Writes them as they look on either side, to
 * OUT.to4, OUT.to6, OUT.from4 and OUT.from6: each packet after a 16-bit length.
 */

#include <err.h>
#include <stdlib.h>
#include <4rd/addmapping.h>

#include "datapath.h"
#include "nodes.h"

#define FRAGMENT_PAYLOAD	1200
#define ODD_STRIDE		40503	/* visits every value of a field before repeating one */

enum { TO4, TO6, FROM4, FROM6, LISTS };

static FILE *lists[LISTS];
static struct config cfg;
static struct vec one_binding = { .n = 1 };

/* Flows are spread over the rules, or else over the bindings, or else over the first route. */
static struct fourrd_ce customer(u64 flow, u32 flows)
{
	const struct fourrd_domain *dom = &cfg.dom;
	u32 n_rules = dom->n_rules - !!dom->outside;
	struct fourrd_rule *rule = cfg.bindings.items;
	struct fourrd_ce ce = {};

	if (n_rules) {
		struct fourrd_prefix6 prefix;

		rule = &dom->rules[flow * n_rules / flows];
		prefix.addr = fourrd_addr6_or(rule->prefix6.addr, rule->prefix6.len,
					      flow * ODD_STRIDE << (64 - rule->ea_len));
		prefix.len = rule->prefix6.len + rule->ea_len;
		if (dom->addmapping)
			fourrd_addmapping_ce(dom, rule, &prefix, &ce);
		else
			fourrd_ce_from_prefix(dom, rule, prefix.addr, &ce);
	} else if (rule) {
		rule += flow * cfg.bindings.n / flows;
		ce.ipv4 = rule->prefix4;
		ce.ports = rule->ports;
		one_binding.items = rule;
	} else {
		ce.ipv4 = *(struct fourrd_prefix4 *)cfg.routes.items;
	}
	ce.ipv4.addr |= flow & ~fourrd_mask4(ce.ipv4.len);
	return ce;
}

static void save(struct packet *p, int to, int from)
{
	u8 len[2];

	fourrd_put16(len, p->len);
	fwrite(len, 2, 1, lists[to]);
	fwrite(p->data, p->len, 1, lists[to]);
	packet_mirror(p);
	fwrite(len, 2, 1, lists[from]);
	fwrite(p->data, p->len, 1, lists[from]);
}

static void save_datagram(const struct flow *flow)
{
	const struct fourrd_l4 ports = { flow->from.port, flow->to.port, FOURRD_PORTS_KNOWN };
	const struct entry_context context = { .first = &ports };
	struct packet whole, piece, tunnel;
	enum fourrd_verdict verdict;

	packet_ip4(&whole, flow);
	for (u32 at = 0, total = whole.len - 20; at < total; at += FRAGMENT_PAYLOAD) {
		u32 len = fourrd_min(total - at, FRAGMENT_PAYLOAD);

		memcpy(piece.data, whole.data, 20);
		memcpy(piece.data + 20, whole.data + 20 + at, len);
		if (len < total)
			fourrd_put16(piece.data + 6, at / 8 | (at + len < total ? FOURRD_MF : 0));
		piece.len = 20 + len;
		packet_cut(&piece, piece.len);
		verdict = core_entry(&cfg.dom, &piece, &context, &tunnel);
		if (verdict)
			errx(1, "the BR would drop a packet: %s", verdict_name(verdict));
		save(&piece, TO4, FROM4);
		save(&tunnel, TO6, FROM6);
	}
}

int main(int argc, char **argv)
{
	static const char *const suffixes[LISTS] = { "to4", "to6", "from4", "from6" };
	struct flow flow = {
		.from = { ADDR4(203, 0, 113, 7), 7000 },
		.frag = FOURRD_DF,
		.proto = IPPROTO_UDP,
		.ttl = 64,
	};
	u32 flows;

	if (argc != 5)
		errx(2, "usage: workload FILE FLOWS SIZE OUT");
	if (config_load(&cfg, argv[1]))
		return 1;
	if (cfg.bindings.n)
		use_bindings(&cfg.dom, &one_binding);
	for (int i = 0; i < LISTS; i++) {
		char path[4096];

		snprintf(path, sizeof(path), "%s.%s", argv[4], suffixes[i]);
		lists[i] = fopen(path, "w");
		if (!lists[i])
			err(1, "%s", path);
	}

	flows = atoi(argv[2]);
	flow.size = atoi(argv[3]) - 28;
	for (u32 i = 0; i < flows; i++) {
		struct fourrd_ce ce = customer(i, flows);

		flow.to = (struct endpoint){ ce.ipv4.addr, fourrd_ports_nth(&ce.ports, 5000 + i) };
		flow.id = ce.ports.psid << (16 - ce.ports.len) | i % 256;	/* */
		save_datagram(&flow);
	}
	if (fflush(NULL))
		err(1, "%s", argv[4]);
	return 0;
}
