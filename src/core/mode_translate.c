// SPDX-License-Identifier: GPL-2.0
/*
 * Mode translate: the header translation of RFC 7915.
 *
 * A packet has a near end, on this node's IPv4 side, and a far end, on its IPv6
 * side.  The near end is the source at entry and the destination at exit, and
 * the other way round in the packet that an error quotes.
 */

#include <4rd/addmapping.h>

#include "headers.h"

static const char *fourrd_translate_check_rule(const struct fourrd_rule *rule)
{
	if (rule->kind == FOURRD_KIND_MAP)
		return 32 - rule->prefix4.len <= 128 - rule->prefix6.len ? NULL :
		       "IPv6 prefix has fewer host bits than the IPv4 prefix: shorten it";
	if (rule->prefix4.len + rule->ea_len < 32 && rule->prefix6.len + rule->ea_len > 72)
		return "a CE prefix longer than /72 leaves no room for IPv4 host bits: shorten it";
	return fourrd_map_check_rule(rule);
}

static inline bool has_map_rules(const struct fourrd_domain *dom)
{
	return dom->n_rules != dom->n_maps;
}

static inline bool in_prefix64(const struct fourrd_domain *dom, struct fourrd_addr6 addr)
{
	return dom->set.prefix64.len && fourrd_prefix6_has(&dom->set.prefix64, addr);
}

static inline enum fourrd_verdict by_prefix64(const struct fourrd_domain *dom, u32 addr,
					      struct fourrd_addr6 *out)
{
	if (unlikely(!fourrd_prefix64_holds(dom, addr)))
		return FOURRD_ENTRY_NO_MAPPING;
	*out = fourrd_rfc6052_embed(&dom->set.prefix64, addr);
	return FOURRD_OK;
}

/* Its port is @l4->sport.  A hairpin must not use the maps: RFC 7757 section 4.2. */
static enum fourrd_verdict fourrd_near_to6(const struct fourrd_domain *dom, u32 addr,
					   struct fourrd_l4 *l4, bool hairpin,
					   struct fourrd_addr6 *out)
{
	const struct fourrd_ce *self = &dom->self;
	bool ce = dom->set.role == FOURRD_ROLE_CE;
	const struct fourrd_rule *map;

	if (self->rule) {
		*out = fourrd_map_addr6(dom, self->rule, addr, self->ports.psid);
		return fourrd_check_own_source(self, addr, l4);
	}
	if (dom->n_maps && (ce || !hairpin || !dom->set.prefix64.len)) {
		map = fourrd_find_map4(dom, addr);
		if (map) {
			*out = fourrd_map_to6(map, addr);
			return FOURRD_OK;
		}
	}
	return ce ? FOURRD_ENTRY_NOT_OWN_ADDRESS : by_prefix64(dom, addr, out);
}

/* Its port is @l4->dport. */
static enum fourrd_verdict fourrd_far_to6(const struct fourrd_domain *dom, u32 addr,
					  struct fourrd_l4 *l4, const struct fourrd_addr6 *client,
					  struct fourrd_addr6 *out)
{
	const struct fourrd_rule *rule;

	if (client) {
		*out = *client;
		return FOURRD_OK;
	}
	if (dom->n_maps && dom->set.role != FOURRD_ROLE_CE) {
		rule = fourrd_find_map4(dom, addr);
		if (rule) {
			*out = fourrd_map_to6(rule, addr);
			return FOURRD_OK;
		}
	}
	if (has_map_rules(dom)) {
		rule = fourrd_map_forwarding_rule(dom, addr);
		if (rule)
			return fourrd_map_destination(dom, rule, addr, l4, out);
		if (dom->set.role == FOURRD_ROLE_BR)
			return FOURRD_ENTRY_NO_MAPPING;
	}
	return by_prefix64(dom, addr, out);
}

static inline enum fourrd_verdict from_prefix64(const struct fourrd_domain *dom,
						struct fourrd_addr6 addr, u32 *out)
{
	if (unlikely(!in_prefix64(dom, addr)))
		return FOURRD_EXIT_NO_MAPPING;
	*out = fourrd_rfc6052_extract(&dom->set.prefix64, addr);
	return fourrd_prefix64_holds(dom, *out) ? FOURRD_OK : FOURRD_EXIT_NO_MAPPING;
}

static inline bool from_map(const struct fourrd_domain *dom, struct fourrd_addr6 addr, u32 *out)
{
	const struct fourrd_rule *map = dom->n_maps ? fourrd_find_map6(dom, addr) : NULL;

	if (map)
		*out = fourrd_map_to4(map, addr);
	return map;
}

/* Is @addr a MAP address of @ce?  The IID supplies the host bits of an IPv4 prefix. */
static bool fourrd_from_ce(const struct fourrd_domain *dom, const struct fourrd_ce *ce,
			   struct fourrd_addr6 addr, u32 *out)
{
	*out = ce->ipv4.addr;
	if (likely(ce->ipv4.len == 32))
		return fourrd_addr6_equal(addr, ce->addr6);
	*out |= fourrd_map_iid_addr(dom, addr) & ~fourrd_mask4(ce->ipv4.len);
	return fourrd_addr6_equal(addr, fourrd_map_addr6(dom, ce->rule, *out, 0));
}

/* Its port is @l4->dport. */
static enum fourrd_verdict fourrd_near_to4(const struct fourrd_domain *dom,
					   struct fourrd_addr6 addr, const struct fourrd_l4 *l4,
					   u32 *out)
{
	if (dom->self.rule)
		return fourrd_from_ce(dom, &dom->self, addr, out) ?
		       fourrd_check_own_destination(&dom->self, *out, l4) :
		       FOURRD_EXIT_NOT_OWN_ADDRESS;
	if (from_map(dom, addr, out))
		return FOURRD_OK;
	if (dom->set.role == FOURRD_ROLE_CE)
		return FOURRD_EXIT_NOT_OWN_ADDRESS;
	return from_prefix64(dom, addr, out);
}

/*
 * Its port is @l4->sport.  The checks on a CE are those of RFC 7599 section 8.3.
 * The ID of @fragment, if there is one, is made one of that CE's.
 */
static enum fourrd_verdict fourrd_far_to4(const struct fourrd_domain *dom, struct fourrd_addr6 addr,
					  const struct fourrd_l4 *l4, u32 *out,
					  struct fourrd_ip4 *fragment)
{
	const struct fourrd_rule *rule;
	struct fourrd_ce ce;

	if (dom->set.role != FOURRD_ROLE_CE && from_map(dom, addr, out))
		return FOURRD_OK;
	if (dom->set.role == FOURRD_ROLE_NAT) {	/* RFC 6146 section 3.5 */
		*out = FOURRD_B4_ADDR;
		return in_prefix64(dom, addr) ? FOURRD_EXIT_SPOOFED : FOURRD_OK;
	}
	if (!has_map_rules(dom))
		return from_prefix64(dom, addr, out);

	rule = fourrd_find_rule6(dom, addr);
	if (in_prefix64(dom, addr) && (!rule || rule->prefix6.len <= dom->set.prefix64.len))
		return dom->set.role == FOURRD_ROLE_CE ? from_prefix64(dom, addr, out) :
							 FOURRD_EXIT_SPOOFED;
	if (unlikely(!rule))
		return FOURRD_EXIT_NO_MAPPING;
	fourrd_ce_from_prefix(dom, rule, addr, &ce);
	/* A longer rule may give this IPv4 address to somebody else. */
	if (unlikely(!fourrd_from_ce(dom, &ce, addr, out) || fourrd_find_rule4(dom, *out) != rule))
		return FOURRD_EXIT_SPOOFED;
	if (unlikely(fragment))
		fourrd_map_confine_id(&ce.ports, fragment);
	return fourrd_check_port(&ce.ports, l4, l4->sport, FOURRD_EXIT_SPOOFED_PORT);
}

static bool fourrd_translate_knows(const struct fourrd_domain *dom, struct fourrd_addr6 source)
{
	const struct fourrd_l4 any = { .state = FOURRD_PORTS_LATER };
	u32 addr;

	if (dom->set.role == FOURRD_ROLE_NAT)
		return fourrd_is_client(dom, source);
	return !fourrd_far_to4(dom, source, &any, &addr, NULL);
}

/*
 * An error may come from a router whose own address has no IPv6 form (section 4.1).
 * With no prefix64 its source stays unspecified until the quote has been translated.
 */
static enum fourrd_verdict fourrd_error_source(const struct fourrd_domain *dom,
					       struct fourrd_ip4 *in, struct fourrd_addr6 *out)
{
	enum fourrd_verdict verdict;

	verdict = fourrd_near_to6(dom, in->saddr, &in->l4, in->hairpin && in->from_target, out);
	if (verdict == FOURRD_ENTRY_NOT_OWN_ADDRESS)
		*out = dom->self.addr6;
	else if (verdict != FOURRD_ENTRY_NO_MAPPING)
		return verdict;
	else if (dom->set.prefix64.len)
		*out = fourrd_rfc6052_embed(&dom->set.prefix64, dom->set.icmp_source);
	else
		*out = (struct fourrd_addr6){};
	return FOURRD_OK;
}

static enum fourrd_verdict fourrd_translate_entry(const struct fourrd_domain *dom,
						  struct fourrd_ip4 *in, struct fourrd_ip6 *out)
{
	enum fourrd_verdict verdict;

	if (unlikely(in->source_route))
		return FOURRD_ENTRY_SOURCE_ROUTE;
	if (dom->set.role == FOURRD_ROLE_BR && !in->hairpin &&
	    unlikely(fourrd_is_customer(dom, in->saddr)))
		return FOURRD_ENTRY_SPOOFED;
	if (dom->self.rule)
		fourrd_map_own_id(dom, in);
	verdict = fourrd_header_to6(dom, in, out);
	if (unlikely(verdict))
		return verdict;

	if (unlikely(in->l4.error)) {
		/* fourrd_icmp_error_to6() will set a length that fits any path. */
		out->len = 0;
		verdict = fourrd_error_source(dom, in, &out->saddr);
	} else if (likely(fourrd_addr4_routable(in->saddr))) {
		verdict = fourrd_near_to6(dom, in->saddr, &in->l4, in->hairpin, &out->saddr);
	} else {
		verdict = FOURRD_ENTRY_ADDRESS;
	}
	return verdict ?: fourrd_far_to6(dom, in->daddr, &in->l4, in->client, &out->daddr);
}

/* Section 4.3: the IPv6 header of the packet that an ICMPv4 error quotes. */
enum fourrd_verdict fourrd_translate_quote6(const struct fourrd_domain *dom,
					    struct fourrd_ip4 *lost, struct fourrd_ip6 *out)
{
	struct fourrd_l4 l4 = fourrd_reversed(&lost->l4);

	if (lost->l4.error)
		return FOURRD_ENTRY_ICMP;
	if (dom->addmapping)
		return fourrd_header_to6(dom, lost, out) ?:
							   fourrd_addmapping_quote6(dom, lost, out);
	return fourrd_header_to6(dom, lost, out) ?:
	       fourrd_near_to6(dom, lost->daddr, &l4, lost->hairpin, &out->daddr) ?:
	       fourrd_far_to6(dom, lost->saddr, &l4, lost->client, &out->saddr);
}

/* A map may be of an address that native traffic goes to as well. */
static bool fourrd_translate_takes(const struct fourrd_domain *dom, const struct fourrd_ip6 *in)
{
	u32 addr;

	if (dom->self.rule || (dom->set.role != FOURRD_ROLE_CE && in_prefix64(dom, in->daddr)))
		return true;
	if (!fourrd_find_map6(dom, in->daddr))
		return false;
	return fourrd_far_to4(dom, in->l4.error ? in->quoted_daddr : in->saddr, &in->l4, &addr,
			      NULL) != FOURRD_EXIT_NO_MAPPING;
}

static enum fourrd_verdict fourrd_translate_leave(const struct fourrd_domain *dom,
						  const struct fourrd_ip6 *in, const u8 *payload,
						  u32 avail, struct fourrd_ip4 *out)
{
	enum fourrd_verdict verdict;

	if (unlikely(in->segments_left_at))
		return FOURRD_EXIT_SOURCE_ROUTE;
	verdict = fourrd_header_to4(dom, in, out) ?:
		  fourrd_far_to4(dom, in->saddr, &in->l4, &out->saddr, in->has_frag ? out : NULL) ?:
		  fourrd_near_to4(dom, in->daddr, &in->l4, &out->daddr);
	if (unlikely(verdict))
		return verdict;
	if (unlikely(!fourrd_addr4_routable(out->saddr) || !fourrd_addr4_routable(out->daddr)))
		return FOURRD_EXIT_NO_MAPPING;
	return FOURRD_OK;
}

/* Section 5.3.  A source without an IPv4 form becomes icmp-source: RFC 6791. */
static enum fourrd_verdict fourrd_translate_relay(const struct fourrd_domain *dom,
						  struct fourrd_relay *r)
{
	struct fourrd_l4 l4 = fourrd_reversed(&r->lost.l4);
	struct fourrd_ip4 lost;
	u32 source;

	if (fourrd_header_to4(dom, &r->lost, &lost))
		return FOURRD_EXIT_ICMP_QUOTE;
	if (fourrd_near_to4(dom, r->outer->daddr, &l4, &r->daddr) ||
	    fourrd_near_to4(dom, r->lost.saddr, &l4, &lost.saddr) || lost.saddr != r->daddr ||
	    fourrd_far_to4(dom, r->lost.daddr, &l4, &lost.daddr, NULL))
		return FOURRD_EXIT_ICMP_FOREIGN;
	if (dom->set.role != FOURRD_ROLE_NAT &&
	    !fourrd_far_to4(dom, r->outer->saddr, &l4, &source, NULL) &&
	    fourrd_addr4_routable(source))
		r->saddr = source;
	return fourrd_translate_relayed(r, &lost);
}

const struct fourrd_mode_ops fourrd_translate_ops = {
	.check_rule	= fourrd_translate_check_rule,
	.setup		= fourrd_translate_setup,
	.addr6		= fourrd_map_addr6,
	.entry		= fourrd_translate_entry,
	.takes		= fourrd_translate_takes,
	.exit		= fourrd_translate_leave,
	.knows		= fourrd_translate_knows,
	.relay		= fourrd_translate_relay,
	.overhead	= FOURRD_IP6_HLEN + FOURRD_FRAG_HLEN - FOURRD_IP4_HLEN,
};
