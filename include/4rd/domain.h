/* SPDX-License-Identifier: GPL-2.0 */
/* A domain: one node's settings and rules, checked whole and made ready for use. */
#ifndef FOURRD_DOMAIN_H
#define FOURRD_DOMAIN_H

#include <4rd/cgn.h>
#include <4rd/lpm.h>
#include <4rd/settings.h>

#define FOURRD_TAG		0x0300

#define FOURRD_RULE_WKP		0x01
#define FOURRD_RULE_OFFSET	0x02	/* ports.offset is given */
#define FOURRD_RULE_PSID	0x04	/* ports.len and ports.psid are given */
#define FOURRD_RULE_NO_FORWARD	0x08
#define FOURRD_RULE_ADDMAPPING	0x10	/* aftr is given: see addmapping.h */

/*
 * A rule, map or binding.  In a domain's copy, @ea_mask and the parts of @ports
 * that were not given are filled in.
 */
struct fourrd_rule {
	struct fourrd_prefix6 prefix6;
	struct fourrd_prefix4 prefix4;
	struct fourrd_ports ports;
	u8 kind;
	u8 flags;
	u8 ea_len;
	u8 suffix_len;
	u32 suffix;
	u64 ea_mask;
	u64 aftr;
};

/* What one CE has. */
struct fourrd_ce {
	const struct fourrd_rule *rule;	/* NULL if it has none */
	struct fourrd_prefix4 ipv4;
	struct fourrd_ports ports;
	struct fourrd_prefix6 prefix;	/* the rule's IPv6 prefix and the EA bits */
	struct fourrd_addr6 addr6;	/* for the first address of @ipv4 */
	/* No public address: @ipv4 is 0.0.0.0/32, and the link uses FOURRD_B4_ADDR. */
	bool unspecified;
};

#define FOURRD_NO_RULE		(~0U)

/**
 * struct fourrd_fault - why a configuration is refused
 * @msg: a constant string that names the field and the remedy
 * @setting: the IFLA_4RD_* attribute at fault, or 0
 * @rule: the index of the rule at fault, or FOURRD_NO_RULE
 * @other: the index of the earlier rule that it clashes with, or FOURRD_NO_RULE
 * @incomplete: nothing is wrong, but something is missing
 */
struct fourrd_fault {
	const char *msg;
	u32 setting;
	u32 rule;
	u32 other;
	bool incomplete;
};

/* IPv6 destinations that a link may take.  Two links cannot share an exact one. */
struct fourrd_rx_prefix {
	struct fourrd_prefix6 prefix;
	bool exact;
};

#define FOURRD_MAX_RX_PREFIXES	2

struct fourrd_domain;
struct fourrd_mode_ops;

#define FOURRD_ANY_PORT		(-2)

/**
 * struct fourrd_binding_ops - a BR's binding table, which is not the core's
 * @find: the IPv6 end of the longest binding for an address and port.  With a
 *	port of -1, bindings that have a port set do not match.  With
 *	FOURRD_ANY_PORT they all do, and the end means nothing.
 * @shared: is this address bound by port sets?
 * @share: has this IPv6 end a port set on the address?  If so, give one.
 * @has_end: has this IPv6 end any binding?
 */
struct fourrd_binding_ops {
	bool (*find)(const void *table, u32 addr, int port, struct fourrd_addr6 *end);
	bool (*shared)(const void *table, u32 addr);
	bool (*share)(const void *table, u32 addr, struct fourrd_addr6 end,
		      struct fourrd_ports *ports);
	bool (*has_end)(const void *table, struct fourrd_addr6 end);
};

struct fourrd_domain {
	struct fourrd_settings set;
	const struct fourrd_mode_ops *ops;
	struct fourrd_rule *rules;	/* rules and maps, in the order given */
	u32 n_rules;
	u32 n_maps;			/* how many of those are maps */
	struct fourrd_lpm rules4, rules6, maps4, maps6;
	/* Mode 4rd: the /0 rule that this node uses. */
	const struct fourrd_rule *outside;
	struct fourrd_ce self;		/* on a CE; on a CLAT, its first map */
	struct fourrd_rx_prefix rx_prefixes[FOURRD_MAX_RX_PREFIXES];
	u32 n_rx_prefixes;			/* see fourrd_rx_prefix_at() */
	bool addmapping;			/* its rules are those of addmapping.h */
	/* The owner may set these after the build. */
	const struct fourrd_binding_ops *binding_ops;
	const void *bindings;
	const struct fourrd_cgn *cgn;
};

const char *fourrd_rule_check(const struct fourrd_rule *rule, enum fourrd_mode mode);
const char *fourrd_rule_check_form(const struct fourrd_rule *rule);
const char *fourrd_bindings_check(const struct fourrd_domain *dom);
const char *fourrd_sharing_check(const struct fourrd_ports *a, const struct fourrd_ports *b);

size_t fourrd_domain_size(u32 n_rules);
size_t fourrd_domain_scratch_size(u32 n_rules);
bool fourrd_domain_build(struct fourrd_domain *dom, const struct fourrd_settings *set,
			 const struct fourrd_rule *rules, u32 n_rules, void *mem, void *scratch,
			 struct fourrd_fault *fault);

/* In mode 4rd, the /0 rule without the tag, as appendix A of RFC 7600 writes it. */
static inline bool fourrd_is_nat64_rule(const struct fourrd_rule *rule)
{
	return !rule->prefix4.len && !rule->prefix6.addr.lo;
}

/* A BR or a plain translator. */
static inline bool fourrd_is_stateless_border(const struct fourrd_settings *set)
{
	return set->role == FOURRD_ROLE_BR || set->role == FOURRD_ROLE_NONE;
}

/* The address that a CE has on its link. */
static inline u32 fourrd_link_addr(const struct fourrd_domain *dom)
{
	return dom->self.unspecified ? FOURRD_B4_ADDR : dom->self.ipv4.addr;
}

/* no host may have an address with the 4rd tag in a CE's prefix. */
static inline bool fourrd_is_reserved(const struct fourrd_domain *dom, struct fourrd_addr6 addr)
{
	return dom->set.mode == FOURRD_MODE_4RD && addr.lo >> 48 == FOURRD_TAG &&
	       fourrd_prefix6_has(&dom->set.prefix, addr);
}

/* The longest rule or map for an address.  Mode 4rd's /0 rules are not found. */

static inline const struct fourrd_rule *fourrd_rule_at(const struct fourrd_domain *dom, u32 index)
{
	return index == FOURRD_LPM_NONE ? NULL : &dom->rules[index];
}

static inline const struct fourrd_rule *fourrd_find_rule4(const struct fourrd_domain *dom, u32 addr)
{
	return fourrd_rule_at(dom, fourrd_lpm_find4(&dom->rules4, addr));
}

static inline const struct fourrd_rule *fourrd_find_map4(const struct fourrd_domain *dom, u32 addr)
{
	return fourrd_rule_at(dom, fourrd_lpm_find4(&dom->maps4, addr));
}

static inline const struct fourrd_rule *fourrd_find_rule6(const struct fourrd_domain *dom,
							  struct fourrd_addr6 addr)
{
	return fourrd_rule_at(dom, fourrd_lpm_find6(&dom->rules6, addr));
}

static inline const struct fourrd_rule *fourrd_find_map6(const struct fourrd_domain *dom,
							 struct fourrd_addr6 addr)
{
	return fourrd_rule_at(dom, fourrd_lpm_find6(&dom->maps6, addr));
}

/* On a BR or a plain translator: is @addr on the IPv6 side? */
static inline bool fourrd_is_customer(const struct fourrd_domain *dom, u32 addr)
{
	struct fourrd_addr6 end;

	return fourrd_find_rule4(dom, addr) || (dom->n_maps && fourrd_find_map4(dom, addr)) ||
	       (dom->bindings &&
		dom->binding_ops->find(dom->bindings, addr, FOURRD_ANY_PORT, &end));
}

/* Questions about CEs.  @rule is one of @dom's own rules, and not a map. */

bool fourrd_ce_from_port(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
			 u32 addr, u16 port, struct fourrd_ce *ce);
void fourrd_ce_from_prefix(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
			   struct fourrd_addr6 prefix, struct fourrd_ce *ce);
const struct fourrd_rule *fourrd_rule_for_prefix(const struct fourrd_domain *dom,
						 const struct fourrd_prefix6 *prefix);
struct fourrd_addr6 fourrd_rule_addr6(const struct fourrd_domain *dom,
				      const struct fourrd_rule *rule, u32 addr, u16 port);
bool fourrd_untagged_settings(const struct fourrd_domain *dom, struct fourrd_settings *set);
struct fourrd_addr6 fourrd_far_end(const struct fourrd_domain *dom);

/* Mode translate's other ways to map an address. */

#define FOURRD_WELL_KNOWN_PREFIX	0x0064ff9b00000000ULL

/*
 * RFC 6052 section 3.1 keeps non-global addresses out of 64:ff9b::/96.  Those for
 * documentation are let through, as the examples of RFC 7757 need, and so is the
 * rest of 192.0.0.0/24, which has the dummy address and some global ones.
 */
static inline bool fourrd_prefix64_holds(const struct fourrd_domain *dom, u32 addr)
{
	const struct fourrd_prefix6 *prefix = &dom->set.prefix64;

	if (prefix->addr.hi != FOURRD_WELL_KNOWN_PREFIX || prefix->addr.lo)
		return prefix->len;
	return addr >> 24 != 10 && addr >> 20 != 0xac1 && addr >> 16 != 0xc0a8 &&
	       addr >> 22 != 0x191 && addr >> 16 != 0xa9fe && addr >> 3 != 0xc0000000 >> 3 &&
	       addr >> 17 != 0xc612 >> 1 && addr >> 28 != 0xf;
}

struct fourrd_addr6 fourrd_rfc6052_embed(const struct fourrd_prefix6 *prefix, u32 addr);
u32 fourrd_rfc6052_extract(const struct fourrd_prefix6 *prefix, struct fourrd_addr6 addr);
struct fourrd_addr6 fourrd_map_to6(const struct fourrd_rule *map, u32 addr);
u32 fourrd_map_to4(const struct fourrd_rule *map, struct fourrd_addr6 addr);

#endif /* FOURRD_DOMAIN_H */
