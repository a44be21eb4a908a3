// SPDX-License-Identifier: GPL-2.0
/* What must be true of any packet that the core lets through. */

#include <4rd/addmapping.h>

#include "fuzz.h"

bool fuzz_read(struct fuzz_case *c, const u8 *data, size_t size)
{
	if (size < 2 || size - 2 > PACKET_MAX)
		return false;
	c->node = node_at(data[0] % node_count());
	c->flags = data[1];
	c->packet.len = size - 2;
	memcpy(c->packet.data, data + 2, size - 2);
	return true;
}

static void repair(struct fuzz_case *c)
{
	if (c->flags & FUZZ_FIX_LENGTH)
		packet_fix_length(&c->packet);
	if (c->flags & FUZZ_FIX_CHECKSUMS)
		packet_fix_checksums(&c->packet);
}

static struct fourrd_ip4 whole_ip4(const struct packet *p)
{
	struct fourrd_ip4 ip4;

	assert(!fourrd_ip4_parse(p->data, p->len, &ip4));
	assert(ip4.hlen + ip4.len == p->len);
	return ip4;
}

/* In mode 4rd a packet that the far end accepts has changed in its ID and DF at most. */
static void check_reversible(const struct node *node, const struct packet *in,
			     const struct packet *tunnel)
{
	struct packet out;

	if (node->dom->set.mode != FOURRD_MODE_4RD || node->dom->self.unspecified ||
	    node->peer->dom->self.unspecified || core_exit(node->peer->dom, tunnel, &out))
		return;
	whole_ip4(&out);
	assert(!memcmp(out.data, in->data, 4));
	assert(!((fourrd_get16(out.data + 6) ^ fourrd_get16(in->data + 6)) & 0x3fff));
	assert(!memcmp(out.data + 8, in->data + 8, 2));
	assert(!memcmp(out.data + 12, in->data + 12, out.len - 12));
}

void fuzz_entry(struct fuzz_case *c)
{
	const struct fourrd_l4 first = { c->node->near.port, c->node->far.port,
					 FOURRD_PORTS_KNOWN };
	const struct entry_context context = {
		.hairpin = c->flags & FUZZ_HAIRPIN,
		.first = c->flags & FUZZ_KNOWN_PORTS ? &first : NULL,
	};
	const struct fourrd_domain *dom = c->node->dom;
	enum fourrd_verdict verdict;
	struct fourrd_ip6 ip6;
	struct packet out;

	repair(c);
	verdict = core_entry(dom, &c->packet, &context, &out);
	assert(verdict < FOURRD_FIRST_EXIT_DROP);
	if (verdict)
		return;
	assert(!fourrd_ip6_parse(out.data, out.len, &ip6));
	assert(ip6.hlen == fourrd_ip6_hlen(&ip6) && !fourrd_is_extension(ip6.proto));
	assert(ip6.hlen + ip6.len == out.len);
	if (ip6.l4.error)
		assert(out.len <= FOURRD_MIN_MTU && packet_checksums_valid(&out));
	if (dom->set.role == FOURRD_ROLE_BR && !context.hairpin)
		assert(!fourrd_is_customer(dom, fourrd_get32(c->packet.data + 12)));
	check_reversible(c->node, &c->packet, &out);
}

/* Whatever a BR accepts from a CE's address and port came from where it would send a reply. */
static void check_sender(const struct fourrd_domain *dom, const struct fourrd_ip6 *in,
			 const struct fourrd_ip4 *out)
{
	const struct fourrd_rule *rule = fourrd_find_rule4(dom, out->saddr);
	int port = out->l4.state == FOURRD_PORTS_KNOWN ? out->l4.sport : -1;
	struct fourrd_addr6 owner;
	struct fourrd_ce ce;

	if (dom->set.role != FOURRD_ROLE_BR || out->l4.state == FOURRD_PORTS_LATER)
		return;
	if (dom->bindings) {
		assert(dom->binding_ops->find(dom->bindings, out->saddr, port, &owner));
		assert(fourrd_addr6_equal(owner, in->saddr));
	} else if (dom->addmapping) {
		/* Here a protocol may have no ports. */
		assert(rule && (in->saddr.hi == fourrd_addmapping_prefix(rule, out->saddr, 0) ||
				in->saddr.hi == fourrd_addmapping_prefix(rule, out->saddr, port)));
	} else if (rule) {
		assert(port >= 0 || !rule->ports.len);
		assert(fourrd_ce_from_port(dom, rule, out->saddr, out->l4.sport, &ce));
		assert(fourrd_prefix6_has(&ce.prefix, in->saddr));
	} else {
		assert(dom->set.mode == FOURRD_MODE_4RD &&
		       fourrd_prefix6_has(&dom->outside->prefix6, in->saddr));
	}
}

void fuzz_exit(struct fuzz_case *c)
{
	enum fourrd_verdict verdict;
	struct fourrd_ip4 ip4;
	struct fourrd_ip6 ip6;
	struct packet out;

	repair(c);
	verdict = core_exit(c->node->dom, &c->packet, &out);
	if (verdict) {
		assert(verdict == FOURRD_NATIVE ||
		       (verdict >= FOURRD_FIRST_EXIT_DROP && verdict < FOURRD_FIRST_TOTAL));
		return;
	}
	ip4 = whole_ip4(&out);
	assert(!fourrd_ip6_parse(c->packet.data, c->packet.len, &ip6));
	if (ip6.l4.error)
		assert(ip4.l4.error && out.len <= FOURRD_ICMP4_MAX && packet_checksums_valid(&out));
	else
		check_sender(c->node->dom, &ip6, &ip4);
}
