/* SPDX-License-Identifier: GPL-2.0 */
/* What the three modes do differently, as far as it needs no kernel. */
#ifndef FOURRD_MODE_H
#define FOURRD_MODE_H

#include <4rd/domain.h>
#include <4rd/icmp.h>
#include <4rd/packet.h>

/**
 * struct fourrd_mode_ops - the pure part of a mode
 * @check_rule: what is wrong with a well-formed rule, map or binding, or NULL
 * @setup: check that the domain is complete; fill in its self and rx_prefixes
 * @addr6: the IPv6 address that a rule gives to an IPv4 address and PSID
 * @entry: check an IPv4 packet and make its IPv6 header, all but @hlen.  The
 *	ID and source that the packet has in the domain are written back.
 * @takes: is this packet to a receive prefix the link's?  NULL if all are.
 *	The header may be one that failed to parse.
 * @exit: check a tunnel packet that is not an ICMPv6 error, and make its IPv4
 *	header.  It is given the payload, at least fourrd_l4_room() of it.
 * @knows: could this IPv6 source send anything that @exit accepts?  Only modes
 *	that reassemble have it.
 * @relay: see &struct fourrd_relay
 * @overhead: the most by which a packet grows without being fragmented
 */
struct fourrd_mode_ops {
	const char *(*check_rule)(const struct fourrd_rule *rule);
	bool (*setup)(struct fourrd_domain *dom, struct fourrd_fault *fault);
	struct fourrd_addr6 (*addr6)(const struct fourrd_domain *dom,
				     const struct fourrd_rule *rule, u32 addr, u16 psid);
	enum fourrd_verdict (*entry)(const struct fourrd_domain *dom, struct fourrd_ip4 *in,
				     struct fourrd_ip6 *out);
	bool (*takes)(const struct fourrd_domain *dom, const struct fourrd_ip6 *in);
	enum fourrd_verdict (*exit)(const struct fourrd_domain *dom, const struct fourrd_ip6 *in,
				    const u8 *payload, u32 avail, struct fourrd_ip4 *out);
	bool (*knows)(const struct fourrd_domain *dom, struct fourrd_addr6 source);
	enum fourrd_verdict (*relay)(const struct fourrd_domain *dom, struct fourrd_relay *relay);
	u32 overhead;
};

extern const struct fourrd_mode_ops fourrd_4rd_ops;
extern const struct fourrd_mode_ops fourrd_translate_ops;
extern const struct fourrd_mode_ops fourrd_encapsulate_ops;

const struct fourrd_mode_ops *fourrd_mode_ops(enum fourrd_mode mode);

/* The largest IPv4 packet that always crosses in one piece.  @route_mtu is for "pmtu auto". */
static inline u32 fourrd_domain_mtu(const struct fourrd_domain *dom, u32 route_mtu)
{
	return (dom->set.pmtu == FOURRD_PMTU_AUTO ? route_mtu : dom->set.pmtu) - dom->ops->overhead;
}

/* For @check_rule and @setup. */

bool fourrd_refuse(struct fourrd_fault *fault, u32 setting, const char *msg);
bool fourrd_refuse_rule(struct fourrd_fault *fault, u32 rule, u32 other, const char *msg);
bool fourrd_lacks(struct fourrd_fault *fault, u32 setting, const char *msg);
bool fourrd_settings_check(const struct fourrd_settings *set, struct fourrd_fault *fault);
void fourrd_rule_complete(struct fourrd_rule *rule, enum fourrd_mode mode);
bool fourrd_refuse_rules_of_nat(const struct fourrd_domain *dom, struct fourrd_fault *fault);
void fourrd_add_rx_prefix(struct fourrd_domain *dom, struct fourrd_addr6 addr, u8 len, bool exact);
const struct fourrd_rule *fourrd_own_rule(const struct fourrd_domain *dom,
					  struct fourrd_fault *fault);
bool fourrd_self_from_prefix(struct fourrd_domain *dom, struct fourrd_fault *fault);

/* What MAP-T and MAP-E share (RFC 7597 sections 5 and 6). */

const char *fourrd_map_check_rule(const struct fourrd_rule *rule);
struct fourrd_addr6 fourrd_map_addr6(const struct fourrd_domain *dom,
				     const struct fourrd_rule *rule, u32 addr, u16 psid);
u32 fourrd_map_iid_addr(const struct fourrd_domain *dom, struct fourrd_addr6 addr);
const struct fourrd_rule *fourrd_map_forwarding_rule(const struct fourrd_domain *dom, u32 addr);
enum fourrd_verdict fourrd_map_destination(const struct fourrd_domain *dom,
					   const struct fourrd_rule *rule, u32 addr,
					   struct fourrd_l4 *l4, struct fourrd_addr6 *out);
void fourrd_map_own_id(const struct fourrd_domain *dom, struct fourrd_ip4 *in);
void fourrd_map_confine_id(const struct fourrd_ports *sender, struct fourrd_ip4 *ip4);

/*
 * Changes to a payload whose addresses change.  @partial is the offset in the
 * payload of a checksum that holds only the pseudo-header's sum, or negative.
 */

int fourrd_checksum_at(u8 proto);
bool fourrd_payload_to6(const struct fourrd_ip4 *ip4, const struct fourrd_ip6 *ip6, u8 *p,
			u32 avail, int partial);
bool fourrd_payload_to4(const struct fourrd_ip6 *ip6, const struct fourrd_ip4 *ip4, u8 *p,
			u32 avail, int partial);
void fourrd_payload_readdress(const struct fourrd_ip4 *ip4, u32 from, u32 to, u8 *p, u32 avail,
			      int partial);

/* Mode translate. */

#define FOURRD_TRANSLATE_DF_ABOVE	1260	/* RFC 7915 section 5.1 */

enum fourrd_verdict fourrd_translate_quote6(const struct fourrd_domain *dom,
					    struct fourrd_ip4 *lost, struct fourrd_ip6 *out);
bool fourrd_translate_setup(struct fourrd_domain *dom, struct fourrd_fault *fault);

/* The EA bits of an address and a PSID, left-aligned. */
static inline u64 fourrd_ea_bits(const struct fourrd_rule *rule, u32 addr, u16 psid)
{
	u64 bits = (u64)addr << 32 | (u64)psid << (32 - rule->ports.len);

	return bits << rule->prefix4.len & rule->ea_mask;
}

/* For a relay operation: whom a NAT sent the lost packet to; NULL in any other role. */
static inline const struct fourrd_addr6 *fourrd_quoted_client(const struct fourrd_domain *dom,
							      const struct fourrd_relay *relay)
{
	return dom->set.role == FOURRD_ROLE_NAT ? &relay->lost.daddr : NULL;
}

/* For @knows. */
static inline bool fourrd_is_client(const struct fourrd_domain *dom, struct fourrd_addr6 addr)
{
	return dom->cgn && fourrd_cgn_serves(dom->cgn, addr);
}

static inline u8 fourrd_inherit(u16 setting, u8 value)
{
	return setting == FOURRD_INHERIT ? value : setting;
}

/* Would the datagram that this is, or is part of, fit IPv4's length field? */
static inline bool fourrd_fits_ip4(const struct fourrd_ip6 *ip6)
{
	return (ip6->frag & FOURRD_OFFSET) * 8 + ip6->len + FOURRD_IP4_HLEN <= FOURRD_MAX_LEN;
}

/* At entry, for an address that is shared: can a port choose the CE? */
static inline enum fourrd_verdict fourrd_need_ports(struct fourrd_l4 *l4)
{
	l4->used = true;
	if (likely(l4->state == FOURRD_PORTS_KNOWN))
		return FOURRD_OK;
	return l4->state == FOURRD_PORTS_LATER ? FOURRD_NEED_PORTS : FOURRD_ENTRY_NO_PORT;
}

/* At entry: the PSID of the CE, under @rule, that the packet is for. */
static inline enum fourrd_verdict fourrd_destination_psid(const struct fourrd_rule *rule,
							  struct fourrd_l4 *l4, u16 *psid)
{
	enum fourrd_verdict verdict;

	*psid = 0;
	if (!rule->ports.len)
		return FOURRD_OK;
	verdict = fourrd_need_ports(l4);
	if (unlikely(verdict))
		return verdict;
	*psid = fourrd_port_psid(&rule->ports, l4->dport);
	if (unlikely(!fourrd_port_assigned(&rule->ports, l4->dport) ||
		     (rule->flags & FOURRD_RULE_PSID && *psid != rule->ports.psid)))
		return FOURRD_ENTRY_PORT_UNASSIGNED;
	return FOURRD_OK;
}

/* At entry: a CE sends only from its own address and ports. */
static inline enum fourrd_verdict fourrd_check_own_source(const struct fourrd_ce *self, u32 addr,
							  struct fourrd_l4 *l4)
{
	enum fourrd_verdict verdict;

	if (unlikely(!fourrd_prefix4_has(&self->ipv4, addr)))
		return FOURRD_ENTRY_NOT_OWN_ADDRESS;
	if (!self->ports.len)
		return FOURRD_OK;
	verdict = fourrd_need_ports(l4);
	if (unlikely(verdict))
		return verdict;
	return fourrd_ports_has(&self->ports, l4->sport) ? FOURRD_OK : FOURRD_ENTRY_NOT_OWN_PORT;
}

/*
 * At exit: is @port in @set?  A later fragment passes, since it is of no use
 * without a first one that has passed.
 */
static inline enum fourrd_verdict fourrd_check_port(const struct fourrd_ports *set,
						    const struct fourrd_l4 *l4, u16 port,
						    enum fourrd_verdict outside)
{
	if (!set->len || unlikely(l4->state == FOURRD_PORTS_LATER))
		return FOURRD_OK;
	if (unlikely(l4->state == FOURRD_PORTS_NONE))
		return FOURRD_EXIT_NO_PORT;
	return fourrd_ports_has(set, port) ? FOURRD_OK : outside;
}

/* At exit: a CE receives only for its own address and ports. */
static inline enum fourrd_verdict fourrd_check_own_destination(const struct fourrd_ce *self,
							       u32 addr,
							       const struct fourrd_l4 *l4)
{
	if (unlikely(!fourrd_prefix4_has(&self->ipv4, addr)))
		return FOURRD_EXIT_NOT_OWN_ADDRESS;
	return fourrd_check_port(&self->ports, l4, l4->dport, FOURRD_EXIT_NOT_OWN_PORT);
}

#endif /* FOURRD_MODE_H */
