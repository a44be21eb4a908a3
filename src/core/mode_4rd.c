// SPDX-License-Identifier: GPL-2.0
/* Mode 4rd: the reversible header translation of RFC 7600. */

#include <4rd/mode.h>

#define TAG_BITS	((u64)FOURRD_TAG << 48)
#define SHORT_PACKET	68	/* never fragmented, so its DF does not matter */

/* Figure 3: the Identification field of the Fragment header. */
#define ID_DF		0x80000000U
#define ID_TTL_1	0x40000000U
#define ID_TTL_255	0x20000000U

static const char *fourrd_4rd_check_rule(const struct fourrd_rule *rule)
{
	if (rule->flags & ~FOURRD_RULE_WKP)
		return "offset, psid and no-forward are for MAP: remove them or change the mode";
	if (!rule->prefix4.len) {
		if (rule->ea_len != 32)
			return "a /0 rule needs an EA-bits length of 32";
		if (rule->prefix6.len != 80 ||
		    (rule->prefix6.addr.lo != TAG_BITS && !fourrd_is_nat64_rule(rule)))
			return "a /0 rule needs an IPv6 /80 that ends in 300 (BR) or 0 (NAT64+)";
		return NULL;
	}
	if (rule->prefix6.len + rule->ea_len > 64)
		return "IPv6 prefix plus EA-bits length exceeds 64: the 4rd tag would not fit";
	if (rule->ports.offset + rule->ports.len > 16)
		return "EA-bits length makes a PSID of over 12 bits: shorten it, or give Yes";
	return NULL;
}

/* R-9 steps 3 and 4: the tag, the IPv4 address and the CNP. */
static inline struct fourrd_addr6 make_addr6(u64 prefix, u32 addr)
{
	u16 cnp = ~fourrd_fold((prefix >> 32) + (u32)prefix + FOURRD_TAG);

	return (struct fourrd_addr6){ prefix, TAG_BITS | (u64)addr << 16 | cnp };
}

/* R-9 step 2.  A CE rule of /64 has no EA bits to shift. */
static inline u64 ce_prefix(const struct fourrd_rule *rule, u32 addr, u16 psid)
{
	return rule->prefix6.addr.hi | fourrd_ea_bits(rule, addr, psid) >> (rule->prefix6.len & 63);
}

static struct fourrd_addr6 fourrd_4rd_addr6(const struct fourrd_domain *dom,
					    const struct fourrd_rule *rule, u32 addr, u16 psid)
{
	return make_addr6(rule->prefix4.len ? ce_prefix(rule, addr, psid) : rule->prefix6.addr.hi,
			  addr);
}

static inline u32 embedded(struct fourrd_addr6 addr)
{
	return addr.lo >> 16;
}

/* One's complement has two zeros, and a CNP of either passes. */
static inline bool neutral(struct fourrd_addr6 addr)
{
	return fourrd_fold((addr.hi >> 32) + (u32)addr.hi + (addr.lo >> 48) + (u16)addr.lo) ==
	       0xffff;
}

/* Table 1, note 1 */
static inline u16 addr_prot_cksm(const struct fourrd_ip4 *ip4)
{
	return ip4->saddr + (ip4->saddr >> 16) + ip4->daddr + (ip4->daddr >> 16) + ip4->proto;
}

/* With these, an IPv4 host could place extension headers or ICMPv6 in the domain. */
static inline bool reserved_protocol(u8 proto)
{
	return fourrd_is_extension(proto) || proto == IPPROTO_ICMPV6;
}

/* R-9 step 1: the CE rule for the far end of a tunnel, or NULL for the /0 rule. */
static inline const struct fourrd_rule *far_rule(const struct fourrd_domain *dom, u32 addr)
{
	if (dom->set.role == FOURRD_ROLE_CE && (dom->set.hub_and_spoke || dom->self.unspecified))
		return NULL;
	return fourrd_find_rule4(dom, addr);
}

static inline enum fourrd_verdict ce_source(const struct fourrd_domain *dom, struct fourrd_ip4 *in)
{
	const struct fourrd_ce *self = &dom->self;

	if (unlikely(self->unspecified) && in->saddr == FOURRD_B4_ADDR)
		in->saddr = 0;		/* */
	if (self->ports.len)		/* */
		in->id = self->ports.psid << (16 - self->ports.len) |
			 (in->id & 0xffff >> self->ports.len);
	return fourrd_check_own_source(self, in->saddr, &in->l4);
}

/*
 * A source inside a CE rule is genuine only in a hairpin.  A mesh has one
 * when a CE lacks a rule; the receiver will then expect the sender's own prefix.
 */
static inline enum fourrd_verdict br_source(const struct fourrd_domain *dom, struct fourrd_ip4 *in,
					    u64 *prefix)
{
	const struct fourrd_rule *rule = fourrd_find_rule4(dom, in->saddr);

	*prefix = dom->outside->prefix6.addr.hi;
	if (likely(!rule))
		return FOURRD_OK;
	if (!in->hairpin)
		return FOURRD_ENTRY_SPOOFED;
	if (dom->set.hub_and_spoke)
		return FOURRD_OK;
	*prefix = ce_prefix(rule, in->saddr, fourrd_port_psid(&rule->ports, in->l4.sport));
	return rule->ports.len ? fourrd_need_ports(&in->l4) : FOURRD_OK;
}

/* R-4, R-6 (tables 1 and 2), R-20 and R-21 */
static inline void header_to6(const struct fourrd_domain *dom, const struct fourrd_ip4 *in,
			      struct fourrd_ip6 *out)
{
	u32 ttl_flag = in->ttl == 1 ? ID_TTL_1 : in->ttl == 255 ? ID_TTL_255 : 0;

	out->has_frag = dom->set.tclass != FOURRD_INHERIT || ttl_flag ||
			fourrd_is_fragment(in->frag) ||
			(!in->frag && in->len + FOURRD_IP4_HLEN > SHORT_PACKET);
	out->tclass = fourrd_inherit(dom->set.tclass, in->tos);
	out->label = addr_prot_cksm(in);
	out->len = in->len;
	out->proto = in->proto;
	out->hop_limit = ttl_flag ? 254 : in->ttl;
	out->frag = in->frag & ~FOURRD_DF;
	out->id = (in->frag & FOURRD_DF ? ID_DF : 0) | ttl_flag | in->tos << 16 | in->id;
}

static enum fourrd_verdict fourrd_4rd_entry(const struct fourrd_domain *dom, struct fourrd_ip4 *in,
					    struct fourrd_ip6 *out)
{
	u64 source = dom->self.addr6.hi, destination = dom->outside->prefix6.addr.hi;
	const struct fourrd_rule *rule;
	enum fourrd_verdict verdict;
	u16 psid;

	if (unlikely(in->hlen != FOURRD_IP4_HLEN))
		return FOURRD_ENTRY_OPTIONS;	/* */
	if (unlikely(reserved_protocol(in->proto)))
		return FOURRD_ENTRY_PROTOCOL;

	if (unlikely(in->client)) {	/* */
		out->saddr = make_addr6(destination, in->saddr);
		out->daddr = *in->client;
		header_to6(dom, in, out);
		return FOURRD_OK;
	}

	verdict = dom->set.role == FOURRD_ROLE_CE ? ce_source(dom, in) :
						    br_source(dom, in, &source);
	if (unlikely(verdict))
		return verdict;

	rule = far_rule(dom, in->daddr);
	if (rule) {
		verdict = fourrd_destination_psid(rule, &in->l4, &psid);
		if (unlikely(verdict))
			return verdict;
		destination = ce_prefix(rule, in->daddr, psid);
	} else if (unlikely(dom->set.role == FOURRD_ROLE_BR && dom->set.hub_and_spoke)) {
		return FOURRD_ENTRY_NO_MAPPING;	/* */
	}

	out->saddr = make_addr6(source, in->saddr);
	out->daddr = make_addr6(destination, in->daddr);
	header_to6(dom, in, out);
	return FOURRD_OK;
}

/* R-6 (tables 3 and 4), R-20 and R-21 */
static __always_inline enum fourrd_verdict header_to4(const struct fourrd_domain *dom,
						      const struct fourrd_ip6 *in,
						      const u8 *payload, u32 avail,
						      struct fourrd_ip4 *out)
{
	if (unlikely(in->hlen != fourrd_ip6_hlen(in) || reserved_protocol(in->proto)))
		return in->proto == IPPROTO_ICMPV6 ? FOURRD_EXIT_ICMP : FOURRD_EXIT_PROTOCOL;
	if (unlikely(!fourrd_fits_ip4(in)))
		return FOURRD_EXIT_MALFORMED;

	*out = (struct fourrd_ip4){
		.l4 = in->l4,
		.saddr = embedded(in->saddr),
		.daddr = embedded(in->daddr),
		.len = in->len,
		.frag = FOURRD_DF,
		.hlen = FOURRD_IP4_HLEN,
		.tos = in->tclass,
		.ttl = in->hop_limit,
		.proto = in->proto,
	};
	if (in->has_frag) {
		out->id = in->id;
		out->frag = in->frag | (in->id & ID_DF ? FOURRD_DF : 0);
		if (in->id & (ID_TTL_255 | ID_TTL_1))
			out->ttl = in->id & ID_TTL_255 ? 255 : 1;
		if (dom->set.tclass != FOURRD_INHERIT)
			out->tos = in->id >> 16;
	}
	if (unlikely(in->proto == IPPROTO_ICMP) && !(in->frag & FOURRD_OFFSET))
		fourrd_icmp4_ports(payload, avail, &out->l4);
	return FOURRD_OK;
}

/*
 * The PSID is read from the IPv6 source, and the port and the ID
 * are checked against it, so that a later fragment needs no state.
 */
static inline enum fourrd_verdict check_source(const struct fourrd_domain *dom,
					       const struct fourrd_ip6 *in,
					       const struct fourrd_ip4 *ip4)
{
	const struct fourrd_rule *rule = far_rule(dom, ip4->saddr);
	enum fourrd_verdict verdict;
	struct fourrd_ports ports;

	if (unlikely(in->saddr.lo >> 48 != FOURRD_TAG))
		return FOURRD_EXIT_SPOOFED;
	if (!rule) {
		if (dom->set.role == FOURRD_ROLE_NAT)	/* figure 6(a) */
			return ip4->saddr ? FOURRD_EXIT_SPOOFED : FOURRD_OK;
		if (unlikely(dom->set.role == FOURRD_ROLE_BR && dom->set.hub_and_spoke))
			return FOURRD_EXIT_SPOOFED;	/* */
		return in->saddr.hi == dom->outside->prefix6.addr.hi ? FOURRD_OK :
								       FOURRD_EXIT_SPOOFED;
	}

	ports = rule->ports;
	ports.psid = in->saddr.hi >> (64 - rule->prefix6.len - rule->ea_len) &
		     ((1U << ports.len) - 1);
	if (unlikely(in->saddr.hi != ce_prefix(rule, ip4->saddr, ports.psid)))
		return FOURRD_EXIT_SPOOFED;
	verdict = fourrd_check_port(&ports, &ip4->l4, ip4->l4.sport, FOURRD_EXIT_SPOOFED_PORT);
	if (!verdict && in->has_frag && unlikely(ip4->id >> (16 - ports.len) != ports.psid))
		return FOURRD_EXIT_SPOOFED_ID;
	return verdict;
}

static enum fourrd_verdict fourrd_4rd_leave(const struct fourrd_domain *dom,
					    const struct fourrd_ip6 *in, const u8 *payload,
					    u32 avail, struct fourrd_ip4 *out)
{
	enum fourrd_verdict verdict = header_to4(dom, in, payload, avail, out);

	if (unlikely(verdict))
		return verdict;
	if (unlikely(!neutral(in->saddr) || !neutral(in->daddr)))
		return FOURRD_EXIT_CNP;
	if (unlikely((u16)in->label != addr_prot_cksm(out)))
		return FOURRD_EXIT_FLOW_LABEL;	/* R-6, note 3 */
	verdict = check_source(dom, in, out);
	if (unlikely(verdict) || dom->set.role != FOURRD_ROLE_CE)
		return verdict;

	verdict = fourrd_check_own_destination(&dom->self, out->daddr, &out->l4);
	if (unlikely(dom->self.unspecified))
		out->daddr = FOURRD_B4_ADDR;
	return verdict;
}

/* The lost packet is ours if its IPv4 form would enter with the same header. */
static enum fourrd_verdict fourrd_4rd_relay(const struct fourrd_domain *dom, struct fourrd_relay *r)
{
	u8 *payload = r->quote + FOURRD_IP4_HLEN;
	u32 avail = r->len - FOURRD_IP4_HLEN;
	struct fourrd_ip4 lost, again;
	struct fourrd_ip6 sent;

	if (!fourrd_addr6_equal(r->lost.saddr, r->outer->daddr) ||
	    header_to4(dom, &r->lost, payload, avail, &lost))
		return FOURRD_EXIT_ICMP_FOREIGN;
	if (lost.l4.error)
		return FOURRD_EXIT_ICMP_QUOTE;
	again = lost;
	again.hairpin = true;
	again.client = fourrd_quoted_client(dom, r);
	if (fourrd_4rd_entry(dom, &again, &sent) ||
	    !fourrd_addr6_equal(sent.saddr, r->lost.saddr) ||
	    !fourrd_addr6_equal(sent.daddr, r->lost.daddr))
		return FOURRD_EXIT_ICMP_FOREIGN;

	if (!fourrd_icmp_type_to4(r))
		return FOURRD_EXIT_ICMP;
	if (r->in.type == FOURRD_ICMP6_UNREACHABLE && !r->in.code)
		r->out.code = FOURRD_UNREACH_NET;
	if (dom->self.unspecified) {
		fourrd_payload_readdress(&lost, 0, FOURRD_B4_ADDR, payload, avail, -1);
		lost.saddr = FOURRD_B4_ADDR;
	}
	fourrd_ip4_write(r->quote, &lost);
	r->daddr = lost.saddr;
	return FOURRD_OK;
}

/* R-8, second part, and R-11 */
static bool fourrd_setup_unspecified(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	if (dom->set.prefix.len > 64)
		return fourrd_refuse(fault, IFLA_4RD_PREFIX,
				     "prefix is too long for a CE of a NAT64+: give a /64 or shorter");
	dom->self = (struct fourrd_ce){
		.ipv4.len = 32,
		.prefix = dom->set.prefix,
		.addr6 = make_addr6(dom->set.prefix.addr.hi, 0),
		.unspecified = true,
	};
	return true;
}

static bool fourrd_4rd_setup_ce(struct fourrd_domain *dom, const struct fourrd_rule *nat64,
				struct fourrd_fault *fault)
{
	const struct fourrd_prefix6 *prefix = &dom->set.prefix;
	bool by_br_rule;

	if (nat64 && prefix->len && !fourrd_rule_for_prefix(dom, prefix)) {
		dom->outside = nat64;
		if (!fourrd_setup_unspecified(dom, fault))
			return false;
	} else if (!fourrd_self_from_prefix(dom, fault)) {
		return false;
	}

	by_br_rule = dom->self.rule && !dom->self.rule->prefix4.len;	/* R-8, first part */
	if (by_br_rule && dom->set.hub_and_spoke)
		return fourrd_refuse(fault, IFLA_4RD_HUB_AND_SPOKE,
				     "hub-and-spoke needs a CE rule for the prefix, not the BR rule (R-26)");
	fourrd_add_rx_prefix(dom, dom->self.addr6, by_br_rule ? 112 : 80, true);
	return true;
}

/* Its rule may be written with the tag (section 4.2) or without (appendix A). */
static bool fourrd_setup_nat(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	if (!dom->n_rules)
		return fourrd_lacks(fault, IFLA_4RD_RULES,
				    "the NAT64+ rule is missing: add {0.0.0.0/0, 32, PREFIX::/80}");
	if (dom->n_rules > 1 || dom->rules->prefix4.len)
		return fourrd_refuse_rule(fault, dom->n_rules - 1, FOURRD_NO_RULE,
					  "role nat takes its own /0 rule and no other: give a BR a link of its own");
	dom->outside = dom->rules;
	fourrd_add_rx_prefix(dom, make_addr6(dom->outside->prefix6.addr.hi, 0), 80, true);
	return true;
}

/* */
static bool fourrd_4rd_setup(struct fourrd_domain *dom, struct fourrd_fault *fault)
{
	const struct fourrd_rule *nat64 = NULL;
	u32 i;

	if (dom->set.role == FOURRD_ROLE_NAT)
		return fourrd_setup_nat(dom, fault);
	for (i = 0; i < dom->n_rules; i++) {
		const struct fourrd_rule *rule = &dom->rules[i], **slot;

		if (rule->prefix4.len)
			continue;
		slot = fourrd_is_nat64_rule(rule) ? &nat64 : &dom->outside;
		if (*slot)
			return fourrd_refuse_rule(fault, i, *slot - dom->rules,
						  "a domain has one BR rule and one NAT64+ rule: remove a /0 rule");
		*slot = rule;
	}

	if (dom->set.role == FOURRD_ROLE_NONE)
		return fourrd_lacks(fault, IFLA_4RD_ROLE, "role is missing: give ce or br");
	if (dom->set.role == FOURRD_ROLE_CE && !fourrd_4rd_setup_ce(dom, nat64, fault))
		return false;
	if (!dom->outside)
		return fourrd_lacks(fault, IFLA_4RD_RULES,
				    "the BR rule is missing: add {0.0.0.0/0, 32, PREFIX:300::/80}");
	if (dom->set.role == FOURRD_ROLE_BR)
		fourrd_add_rx_prefix(dom, dom->outside->prefix6.addr, 80, true);
	return true;
}

const struct fourrd_mode_ops fourrd_4rd_ops = {
	.check_rule	= fourrd_4rd_check_rule,
	.setup		= fourrd_4rd_setup,
	.addr6		= fourrd_4rd_addr6,
	.entry		= fourrd_4rd_entry,
	.exit		= fourrd_4rd_leave,
	.relay		= fourrd_4rd_relay,
	.overhead	= FOURRD_IP6_HLEN + FOURRD_FRAG_HLEN - FOURRD_IP4_HLEN,
};
