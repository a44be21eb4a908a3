// SPDX-License-Identifier: GPL-2.0
/*
 * Modes encapsulate and translate under the addmapping draft.
 *
 * Both IPv6 addresses follow from the IPv4 addresses and ports.  So exit makes them as the
 * sender should have, and compares (section 5.1).
 */

#include <4rd/addmapping.h>

#include "headers.h"

static inline void forget_other_ports(struct fourrd_ip4 *ip4)
{
	if (likely(fourrd_has_ports(ip4->proto) || ip4->proto == IPPROTO_ICMP))
		return;
	ip4->l4.sport = 0;
	ip4->l4.dport = 0;
	ip4->l4.state = FOURRD_PORTS_NONE;
}

/* One end, under its @rule; or if it has none, behind the AFTR of the @other end's (figure 3). */
static inline struct fourrd_addr6 end(const struct fourrd_domain *dom,
				      const struct fourrd_rule *rule,
				      const struct fourrd_rule *other, u32 addr, u16 port)
{
	return (struct fourrd_addr6){
		rule ? fourrd_addmapping_prefix(rule, addr, port) : other->aftr,
		fourrd_addmapping_iid(dom, addr)
	};
}

/* @psid is as it is in a port. */
static struct fourrd_addr6 fourrd_addmapping_addr6(const struct fourrd_domain *dom,
						   const struct fourrd_rule *rule, u32 addr,
						   u16 psid)
{
	return end(dom, rule, rule, addr, 0x8000 | psid << 1);
}

static __always_inline enum fourrd_verdict make_ends(const struct fourrd_domain *dom,
						     struct fourrd_ip4 *in, struct fourrd_ip6 *out)
{
	const struct fourrd_rule *near = dom->self.rule, *far = fourrd_find_rule4(dom, in->daddr);
	struct fourrd_l4 *l4 = &in->l4;
	enum fourrd_verdict verdict;

	forget_other_ports(in);
	if (near) {
		verdict = fourrd_check_own_source(&dom->self, in->saddr, l4);
		if (unlikely(verdict))
			return verdict;
	} else if (unlikely(!far)) {
		return FOURRD_ENTRY_NO_MAPPING;
	} else if (unlikely(fourrd_find_rule4(dom, in->saddr))) {
		return FOURRD_ENTRY_SPOOFED;
	}
	/* Nobody knows which addresses are shared, so every fragment needs its ports. */
	if (unlikely(fourrd_is_fragment(in->frag)) && l4->state != FOURRD_PORTS_NONE &&
	    ((near && near->ports.len) || (far && far->ports.len))) {
		verdict = fourrd_need_ports(l4);
		if (verdict)
			return verdict;
	}
	out->saddr = end(dom, near, far, in->saddr, l4->sport);
	out->daddr = end(dom, far, near, in->daddr, l4->dport);
	return FOURRD_OK;
}

static noinline enum fourrd_verdict fourrd_make_ends_slowly(const struct fourrd_domain *dom,
							    struct fourrd_ip4 *in,
							    struct fourrd_ip6 *out)
{
	return make_ends(dom, in, out);
}

static noinline bool fourrd_differ_in_port_bits(const struct fourrd_rule *rule,
						struct fourrd_addr6 a, struct fourrd_addr6 b)
{
	u32 len = rule ? rule->prefix6.len + rule->ea_len : 0;

	return rule && a.lo == b.lo &&
	       !((a.hi ^ b.hi) & ~(fourrd_mask64(len) ^ fourrd_mask64(len - rule->ports.len)));
}

/* A later fragment is of no use without a first one that has passed. */
static __always_inline enum fourrd_verdict check_ends(const struct fourrd_domain *dom,
						      const struct fourrd_ip6 *in,
						      struct fourrd_ip4 *ip4)
{
	const struct fourrd_rule *near = dom->self.rule, *far = fourrd_find_rule4(dom, ip4->saddr);
	const struct fourrd_l4 *l4 = &ip4->l4;
	enum fourrd_verdict verdict;
	struct fourrd_addr6 want;

	forget_other_ports(ip4);
	if (near) {
		verdict = fourrd_check_own_destination(&dom->self, ip4->daddr, l4);
		if (unlikely(verdict))
			return verdict;
	} else if (unlikely(!far)) {
		return FOURRD_EXIT_SPOOFED;
	} else if (unlikely(fourrd_find_rule4(dom, ip4->daddr))) {
		return FOURRD_EXIT_NO_MAPPING;
	}

	want = end(dom, far, near, ip4->saddr, l4->sport);
	if (unlikely(!fourrd_addr6_equal(in->saddr, want))) {
		if (!fourrd_differ_in_port_bits(far, in->saddr, want))
			return FOURRD_EXIT_SPOOFED;
		if (l4->state != FOURRD_PORTS_LATER)
			return FOURRD_EXIT_SPOOFED_PORT;
	}
	/* A longer rule may give this IPv6 prefix to somebody else. */
	if (far && fourrd_find_rule6(dom, in->saddr) != far)
		return FOURRD_EXIT_SPOOFED;

	want = end(dom, near, far, ip4->daddr, l4->dport);
	if (likely(fourrd_addr6_equal(in->daddr, want)) ||
	    (l4->state == FOURRD_PORTS_LATER && fourrd_differ_in_port_bits(near, in->daddr, want)))
		return FOURRD_OK;
	return near ? FOURRD_EXIT_NOT_OWN_ADDRESS : FOURRD_EXIT_NO_MAPPING;
}

static bool fourrd_addmapping_knows(const struct fourrd_domain *dom, struct fourrd_addr6 source)
{
	return fourrd_addmapping_is_tagged(dom, source) &&
	       (fourrd_find_rule6(dom, source) ||
		(dom->self.rule && source.hi == dom->self.rule->aftr));
}

static enum fourrd_verdict fourrd_addmapping_tunnel_entry(const struct fourrd_domain *dom,
							  struct fourrd_ip4 *in,
							  struct fourrd_ip6 *out)
{
	fourrd_tunnel_header(dom, in, out);
	fourrd_map_own_id(dom, in);
	return make_ends(dom, in, out);
}

static bool fourrd_addmapping_tunnel_takes(const struct fourrd_domain *dom,
					   const struct fourrd_ip6 *in)
{
	return fourrd_addmapping_is_own(dom, in->daddr) && fourrd_is_tunnel_packet(in);
}

static enum fourrd_verdict fourrd_tunnel_exit(const struct fourrd_domain *dom,
					      const struct fourrd_ip6 *in, const u8 *payload,
					      u32 avail, struct fourrd_ip4 *out)
{
	return fourrd_tunnel_open(in, payload, avail, out) ?: check_ends(dom, in, out) ?:
	       fourrd_take_ecn(in->tclass, &out->tos);
}

const struct fourrd_mode_ops fourrd_addmapping_encapsulate_ops = {
	.setup		= fourrd_addmapping_setup,
	.addr6		= fourrd_addmapping_addr6,
	.entry		= fourrd_addmapping_tunnel_entry,
	.takes		= fourrd_addmapping_tunnel_takes,
	.exit		= fourrd_tunnel_exit,
	.knows		= fourrd_addmapping_knows,
	.relay		= fourrd_tunnel_relay,
	.overhead	= FOURRD_IP6_HLEN,
};

/* An error from a router on a CE's LAN goes out as the CE's own. */
static noinline enum fourrd_verdict fourrd_error_entry(const struct fourrd_domain *dom,
						       const struct fourrd_ip4 *in,
						       struct fourrd_ip6 *out)
{
	struct fourrd_ip4 error = *in;

	if (dom->self.rule && !fourrd_prefix4_has(&dom->self.ipv4, in->saddr))
		error.saddr = dom->self.ipv4.addr;
	/* fourrd_icmp_error_to6() will set a length that fits any path. */
	out->len = 0;
	return fourrd_make_ends_slowly(dom, &error, out);
}

static enum fourrd_verdict fourrd_addmapping_translate_entry(const struct fourrd_domain *dom,
							     struct fourrd_ip4 *in,
							     struct fourrd_ip6 *out)
{
	enum fourrd_verdict verdict;

	if (unlikely(in->source_route))
		return FOURRD_ENTRY_SOURCE_ROUTE;
	fourrd_map_own_id(dom, in);
	verdict = fourrd_header_to6(dom, in, out);
	if (unlikely(verdict))
		return verdict;
	if (unlikely(in->l4.error))
		return fourrd_error_entry(dom, in, out);
	return likely(fourrd_addr4_routable(in->saddr)) ? make_ends(dom, in, out) :
							  FOURRD_ENTRY_ADDRESS;
}

/* The addresses of the packet that an ICMPv4 error quotes: those of its answer, exchanged. */
enum fourrd_verdict fourrd_addmapping_quote6(const struct fourrd_domain *dom,
					     const struct fourrd_ip4 *lost, struct fourrd_ip6 *out)
{
	struct fourrd_ip4 answer = *lost;
	enum fourrd_verdict verdict;
	struct fourrd_ip6 ends = {};

	answer.saddr = lost->daddr;
	answer.daddr = lost->saddr;
	answer.l4 = fourrd_reversed(&lost->l4);
	verdict = fourrd_make_ends_slowly(dom, &answer, &ends);
	out->saddr = ends.daddr;
	out->daddr = ends.saddr;
	return verdict;
}

static bool fourrd_addmapping_translate_takes(const struct fourrd_domain *dom,
					      const struct fourrd_ip6 *in)
{
	return fourrd_addmapping_is_own(dom, in->daddr);
}

static enum fourrd_verdict fourrd_translate_exit(const struct fourrd_domain *dom,
						 const struct fourrd_ip6 *in, const u8 *payload,
						 u32 avail, struct fourrd_ip4 *out)
{
	enum fourrd_verdict verdict;

	if (unlikely(in->segments_left_at))
		return FOURRD_EXIT_SOURCE_ROUTE;
	verdict = fourrd_header_to4(dom, in, out);
	if (unlikely(verdict))
		return verdict;
	out->saddr = in->saddr.lo;
	out->daddr = in->daddr.lo;
	if (unlikely(!fourrd_addr4_routable(out->saddr) || !fourrd_addr4_routable(out->daddr)))
		return FOURRD_EXIT_NO_MAPPING;
	return check_ends(dom, in, out);
}

/* Would entry send @lost, were it for @daddr, from @from to @to? */
static bool fourrd_would_send(const struct fourrd_domain *dom, struct fourrd_ip4 lost, u32 daddr,
			      struct fourrd_addr6 from, struct fourrd_addr6 to)
{
	struct fourrd_ip6 sent;

	lost.daddr = daddr;
	return !fourrd_make_ends_slowly(dom, &lost, &sent) &&
	       fourrd_addr6_equal(sent.saddr, from) && fourrd_addr6_equal(sent.daddr, to);
}

static enum fourrd_verdict fourrd_addmapping_translate_relay(const struct fourrd_domain *dom,
							     struct fourrd_relay *r)
{
	u32 source = r->outer->saddr.lo;
	struct fourrd_ip4 lost;

	if (fourrd_header_to4(dom, &r->lost, &lost))
		return FOURRD_EXIT_ICMP_QUOTE;
	lost.saddr = r->lost.saddr.lo;
	lost.daddr = r->lost.daddr.lo;
	if (!fourrd_addr6_equal(r->outer->daddr, r->lost.saddr) ||
	    !fourrd_would_send(dom, lost, lost.daddr, r->lost.saddr, r->lost.daddr))
		return FOURRD_EXIT_ICMP_FOREIGN;
	r->daddr = lost.saddr;
	if (fourrd_addr4_routable(source) &&
	    fourrd_would_send(dom, lost, source, r->lost.saddr, r->outer->saddr))
		r->saddr = source;
	return fourrd_translate_relayed(r, &lost);
}

const struct fourrd_mode_ops fourrd_addmapping_translate_ops = {
	.setup		= fourrd_addmapping_setup,
	.addr6		= fourrd_addmapping_addr6,
	.entry		= fourrd_addmapping_translate_entry,
	.takes		= fourrd_addmapping_translate_takes,
	.exit		= fourrd_translate_exit,
	.knows		= fourrd_addmapping_knows,
	.relay		= fourrd_addmapping_translate_relay,
	.overhead	= FOURRD_IP6_HLEN + FOURRD_FRAG_HLEN - FOURRD_IP4_HLEN,
};
