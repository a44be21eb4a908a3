// SPDX-License-Identifier: GPL-2.0
/*
 * Mode encapsulate: IPv4 in IPv6 (RFC 2473), with the far end chosen by a binding
 * (RFC 7040, RFC 7596) or a rule (RFC 7597).  A binding comes before a rule.
 */

#include "headers.h"

#define POLICY_FAILED	5	/* a code of ICMPv6 Destination Unreachable */

static const char *fourrd_tunnel_check_rule(const struct fourrd_rule *rule)
{
	if (rule->kind != FOURRD_KIND_BINDING)
		return fourrd_map_check_rule(rule);
	if (rule->prefix6.len != 128)
		return "a binding needs one IPv6 address, not a prefix";
	if (!rule->prefix4.len)
		return "a binding of /0 would make everyone a customer: give a longer prefix";
	return NULL;
}

/* RFC 7597 section 6: a CE with an IPv4 prefix has one tunnel end for all of it. */
static struct fourrd_addr6 fourrd_tunnel_addr6(const struct fourrd_domain *dom,
					       const struct fourrd_rule *rule, u32 addr, u16 psid)
{
	addr &= fourrd_mask4(fourrd_min(rule->prefix4.len + rule->ea_len, 32));
	return fourrd_map_addr6(dom, rule, addr, psid);
}

static inline struct fourrd_addr6 local_end(const struct fourrd_domain *dom)
{
	return dom->rx_prefixes[0].prefix.addr;
}

static inline bool find_binding(const struct fourrd_domain *dom, u32 addr,
				const struct fourrd_l4 *l4, u16 port, struct fourrd_addr6 *end)
{
	return dom->bindings &&
	       dom->binding_ops->find(dom->bindings, addr,
				      l4->state == FOURRD_PORTS_KNOWN ? port : -1, end);
}

static inline bool address_is_shared(const struct fourrd_domain *dom, u32 addr)
{
	return dom->bindings && dom->binding_ops->shared(dom->bindings, addr);
}

static enum fourrd_verdict fourrd_br_entry(const struct fourrd_domain *dom, struct fourrd_ip4 *in,
					   struct fourrd_addr6 *far)
{
	const struct fourrd_rule *rule;
	enum fourrd_verdict verdict;

	if (!in->hairpin && unlikely(fourrd_is_customer(dom, in->saddr)))
		return FOURRD_ENTRY_SPOOFED;
	if (unlikely(in->l4.state != FOURRD_PORTS_KNOWN || fourrd_is_fragment(in->frag)) &&
	    address_is_shared(dom, in->daddr)) {
		verdict = fourrd_need_ports(&in->l4);
		if (verdict)
			return verdict;
	}
	if (find_binding(dom, in->daddr, &in->l4, in->l4.dport, far))
		return FOURRD_OK;
	rule = fourrd_find_rule4(dom, in->daddr);
	if (likely(rule))
		return fourrd_map_destination(dom, rule, in->daddr, &in->l4, far);
	return address_is_shared(dom, in->daddr) ? FOURRD_ENTRY_PORT_UNASSIGNED :
						   FOURRD_ENTRY_NO_MAPPING;
}

/* A B4 sends any source, for the AFTR to translate: RFC 6333 section 4.2. */
static enum fourrd_verdict fourrd_ce_entry(const struct fourrd_domain *dom, struct fourrd_ip4 *in,
					   struct fourrd_addr6 *far)
{
	const struct fourrd_rule *rule = fourrd_map_forwarding_rule(dom, in->daddr);
	enum fourrd_verdict verdict;

	if (!dom->self.unspecified) {
		verdict = fourrd_check_own_source(&dom->self, in->saddr, &in->l4);
		if (unlikely(verdict))
			return verdict;
		fourrd_map_own_id(dom, in);
	}
	if (rule)
		return fourrd_map_destination(dom, rule, in->daddr, &in->l4, far);
	*far = dom->set.remote;
	return FOURRD_OK;
}

static enum fourrd_verdict fourrd_tunnel_entry(const struct fourrd_domain *dom,
					       struct fourrd_ip4 *in, struct fourrd_ip6 *out)
{
	fourrd_tunnel_header(dom, in, out);
	out->saddr = local_end(dom);
	if (unlikely(in->client)) {
		out->daddr = *in->client;
		return FOURRD_OK;
	}
	return dom->set.role == FOURRD_ROLE_CE ? fourrd_ce_entry(dom, in, &out->daddr) :
						 fourrd_br_entry(dom, in, &out->daddr);
}

/* The local end may be an ordinary address of this node. */
static bool fourrd_tunnel_takes(const struct fourrd_domain *dom, const struct fourrd_ip6 *in)
{
	return fourrd_is_tunnel_packet(in);
}

static bool fourrd_tunnel_knows(const struct fourrd_domain *dom, struct fourrd_addr6 source)
{
	const struct fourrd_rule *rule = fourrd_find_rule6(dom, source);
	struct fourrd_ce ce;

	if (dom->set.role == FOURRD_ROLE_CE && fourrd_addr6_equal(source, dom->set.remote))
		return true;
	if (dom->bindings && dom->binding_ops->has_end(dom->bindings, source))
		return true;
	if (!rule)
		return fourrd_is_client(dom, source);
	fourrd_ce_from_prefix(dom, rule, source, &ce);
	return fourrd_addr6_equal(ce.addr6, source);
}

/* Is it a fragment, or may it become one on its way? */
static inline bool id_matters(const struct fourrd_ip4 *ip4)
{
	return fourrd_is_fragment(ip4->frag) ||
	       (!ip4->frag && ip4->hlen + ip4->len > FOURRD_NEVER_SPLIT);
}

/* RFC 7040 section 6 and RFC 7597 section 8.1.  It may change the ID. */
static enum fourrd_verdict fourrd_check_source(const struct fourrd_domain *dom,
					       struct fourrd_addr6 from, struct fourrd_ip4 *ip4)
{
	const struct fourrd_l4 *l4 = &ip4->l4;
	const struct fourrd_rule *rule;
	struct fourrd_addr6 bound;
	struct fourrd_ce ce;
	bool found, own;

	found = find_binding(dom, ip4->saddr, l4, l4->sport, &bound);
	own = found && likely(fourrd_addr6_equal(bound, from));
	if (own && likely(!id_matters(ip4)))
		return FOURRD_OK;
	if (dom->bindings && dom->binding_ops->share(dom->bindings, ip4->saddr, from, &ce.ports)) {
		fourrd_map_confine_id(&ce.ports, ip4);
		if (own || l4->state == FOURRD_PORTS_LATER)
			return FOURRD_OK;
		return l4->state == FOURRD_PORTS_KNOWN ? FOURRD_EXIT_SPOOFED_PORT :
							 FOURRD_EXIT_NO_PORT;
	}
	if (own)
		return FOURRD_OK;

	rule = found ? NULL : fourrd_find_rule4(dom, ip4->saddr);
	/* A longer rule may give this IPv6 prefix another IPv4 address. */
	if (unlikely(!rule || fourrd_find_rule6(dom, from) != rule))
		return FOURRD_EXIT_SPOOFED;
	fourrd_ce_from_prefix(dom, rule, from, &ce);
	if (unlikely(!fourrd_addr6_equal(ce.addr6, from) ||
		     !fourrd_prefix4_has(&ce.ipv4, ip4->saddr)))
		return FOURRD_EXIT_SPOOFED;
	if (unlikely(id_matters(ip4)))
		fourrd_map_confine_id(&ce.ports, ip4);
	return fourrd_check_port(&ce.ports, l4, l4->sport, FOURRD_EXIT_SPOOFED_PORT);
}

/* RFC 6333 section 11: those of RFC 1918, or 192.0.0.0/29. */
static bool fourrd_is_private(u32 addr)
{
	return addr >> 24 == 10 || addr >> 20 == 0xac1 || addr >> 16 == 0xc0a8 ||
	       addr >> 3 == FOURRD_B4_ADDR >> 3;
}

/* @out is the inner header, which stays as it is but for its TOS and ID. */
static enum fourrd_verdict fourrd_tunnel_leave(const struct fourrd_domain *dom,
					       const struct fourrd_ip6 *in, const u8 *payload,
					       u32 avail, struct fourrd_ip4 *out)
{
	bool ce = dom->set.role == FOURRD_ROLE_CE;
	enum fourrd_verdict verdict = fourrd_tunnel_open(in, payload, avail, out);

	if (unlikely(verdict))
		return verdict;
	if (unlikely(dom->set.role == FOURRD_ROLE_NAT))
		verdict = fourrd_is_private(out->saddr) ? FOURRD_OK : FOURRD_EXIT_SPOOFED;
	else if (!ce || !fourrd_addr6_equal(in->saddr, dom->set.remote))
		verdict = fourrd_check_source(dom, in->saddr, out);
	if (!verdict && ce && !dom->self.unspecified)
		verdict = fourrd_check_own_destination(&dom->self, out->daddr, &out->l4);
	return verdict ?: fourrd_take_ecn(in->tclass, &out->tos);
}

/* RFC 2473 section 8.3 */
enum fourrd_verdict fourrd_tunnel_relay(const struct fourrd_domain *dom, struct fourrd_relay *r)
{
	struct fourrd_ip4 lost, again;
	struct fourrd_ip6 sent;

	r->len -= FOURRD_IP4_HLEN;
	memmove(r->quote, r->quote + FOURRD_IP4_HLEN, r->len);
	if (r->lost.proto != IPPROTO_IPIP || r->lost.hlen != fourrd_ip6_hlen(&r->lost))
		return FOURRD_EXIT_ICMP_FOREIGN;
	if (fourrd_ip4_parse(r->quote, r->len, &lost))
		return FOURRD_EXIT_ICMP_QUOTE;
	again = lost;
	again.hairpin = true;
	again.client = fourrd_quoted_client(dom, r);
	switch (dom->ops->entry(dom, &again, &sent)) {
	case FOURRD_OK:
		break;
	case FOURRD_NEED_PORTS:
		return FOURRD_EXIT_ICMP_QUOTE;
	default:
		return FOURRD_EXIT_ICMP_FOREIGN;
	}
	if (!fourrd_addr6_equal(sent.saddr, r->lost.saddr) ||
	    !fourrd_addr6_equal(sent.daddr, r->lost.daddr))
		return FOURRD_EXIT_ICMP_FOREIGN;

	/* RFC 7596 section 5.1: only the BR can say that the binding is wrong. */
	if (r->in.type == FOURRD_ICMP6_UNREACHABLE && r->in.code == POLICY_FAILED &&
	    dom->set.ipv4.len && !fourrd_addr6_equal(r->outer->saddr, dom->set.remote))
		return FOURRD_EXIT_ICMP_FOREIGN;

	r->daddr = lost.saddr;
	r->out = (struct fourrd_icmp){ FOURRD_ICMP4_UNREACHABLE, FOURRD_UNREACH_HOST };
	if (r->in.type == FOURRD_ICMP6_TOO_BIG) {
		r->out.code = FOURRD_UNREACH_TOO_BIG;
		r->out.info = r->mtu - FOURRD_IP6_HLEN;
		r->learn_mtu = !(lost.frag & FOURRD_DF);
	}
	if (r->learn_mtu || !r->in.type || r->in.type > FOURRD_ICMP6_PARAMETER)
		return FOURRD_EXIT_ICMP;
	return lost.l4.error || lost.frag & FOURRD_OFFSET ? FOURRD_EXIT_ICMP_QUOTE : FOURRD_OK;
}

static bool fourrd_tunnel_setup_ce(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	const struct fourrd_settings *set = &dom->set;

	if (fourrd_addr6_any(set->remote))
		return fourrd_lacks(fault, IFLA_4RD_REMOTE,
				    "remote is missing: give the BR's IPv6 address");
	if (set->prefix.len && (set->ipv4.len || !fourrd_addr6_any(set->local)))
		return fourrd_refuse(fault, IFLA_4RD_PREFIX,
				     "a MAP-E CE derives local and ipv4 from its prefix: remove them or it");
	if (set->prefix.len || dom->n_rules)
		return fourrd_self_from_prefix(dom, fault);
	if (fourrd_addr6_any(set->local))
		return fourrd_lacks(fault, IFLA_4RD_LOCAL,
				    "local is missing: give this end's IPv6 address, or a prefix and its rule");
	dom->self = (struct fourrd_ce){
		.ipv4 = { set->ipv4.addr, set->ipv4.len ?: 32 },
		.ports = set->ports,
		.prefix = { set->local, 128 },
		.addr6 = set->local,
		.unspecified = !set->ipv4.len,
	};
	return true;
}

static bool fourrd_tunnel_setup(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	struct fourrd_addr6 local = dom->set.local;

	if (!fourrd_refuse_rules_of_nat(dom, fault))
		return false;
	if (dom->set.role == FOURRD_ROLE_NONE)
		return fourrd_lacks(fault, IFLA_4RD_ROLE, "role is missing: give ce or br");
	if (dom->set.role == FOURRD_ROLE_CE) {
		if (!fourrd_tunnel_setup_ce(dom, fault))
			return false;
		local = dom->self.addr6;
	}
	if (fourrd_addr6_any(local))
		return fourrd_lacks(fault, IFLA_4RD_LOCAL,
				    "local is missing: give the BR's IPv6 address");
	if (fourrd_addr6_equal(local, dom->set.remote))
		return fourrd_refuse(fault, IFLA_4RD_REMOTE,
				     "remote is this CE's own address: give the BR's");
	fourrd_add_rx_prefix(dom, local, 128, true);
	return true;
}

const struct fourrd_mode_ops fourrd_encapsulate_ops = {
	.check_rule	= fourrd_tunnel_check_rule,
	.setup		= fourrd_tunnel_setup,
	.addr6		= fourrd_tunnel_addr6,
	.entry		= fourrd_tunnel_entry,
	.takes		= fourrd_tunnel_takes,
	.exit		= fourrd_tunnel_leave,
	.knows		= fourrd_tunnel_knows,
	.relay		= fourrd_tunnel_relay,
	.overhead	= FOURRD_IP6_HLEN,
};
