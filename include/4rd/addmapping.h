/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The addmapping draft of draft-despres-softwire-4rd-addmapping-00, under which one rule serves
 * CEs of any size.  Section numbers are the draft's.
 *
 * Only a CE knows its own PSID length.  Everybody else uses the rule's longest, and the bits
 * beyond the real one stay inside the CE's prefix.
 */
#ifndef FOURRD_ADDMAPPING_H
#define FOURRD_ADDMAPPING_H

#include <4rd/mode.h>

#define FOURRD_ADDMAPPING_TAG		0x02005efeU	/* section 5.3 */
#define FOURRD_ADDMAPPING_MAX_BITS	46		/* of an address and a PSID */
#define FOURRD_ADDMAPPING_FLOOR	4096

extern const struct fourrd_mode_ops fourrd_addmapping_translate_ops;
extern const struct fourrd_mode_ops fourrd_addmapping_encapsulate_ops;

/* addmapping_setup.c */

const char *fourrd_addmapping_check_rule(const struct fourrd_rule *rule);
const char *fourrd_addmapping_ce(const struct fourrd_domain *dom, const struct fourrd_rule *rule,
				 const struct fourrd_prefix6 *prefix, struct fourrd_ce *ce);
bool fourrd_addmapping_setup(struct fourrd_domain *dom, struct fourrd_fault *fault);

/* addmapping_modes.c */

enum fourrd_verdict fourrd_addmapping_quote6(const struct fourrd_domain *dom,
					     const struct fourrd_ip4 *lost, struct fourrd_ip6 *out);

/* The ports of a PSID of @len bits, given as they are in a port: reversed (section 5.4). */
static inline struct fourrd_ports fourrd_addmapping_ports(u16 reversed, u8 len)
{
	if (!len)
		return (struct fourrd_ports){};
	return (struct fourrd_ports){ reversed, len, 15 - len, FOURRD_ADDMAPPING_FLOOR };
}

static inline u16 fourrd_reverse16(u32 bits)
{
	bits = (bits & 0x5555) << 1 | (bits >> 1 & 0x5555);
	bits = (bits & 0x3333) << 2 | (bits >> 2 & 0x3333);
	bits = (bits & 0x0f0f) << 4 | (bits >> 4 & 0x0f0f);
	return bits << 8 | bits >> 8;
}

/* The interface ID of either end. */
static inline u64 fourrd_addmapping_iid(const struct fourrd_domain *dom, u32 addr)
{
	if (dom->set.mode == FOURRD_MODE_ENCAPSULATE)
		return (u64)FOURRD_ADDMAPPING_TAG << 32;
	return (dom->set.iid == FOURRD_IID_ZERO ? 0 : (u64)FOURRD_ADDMAPPING_TAG << 32) | addr;
}

static inline bool fourrd_addmapping_is_tagged(const struct fourrd_domain *dom,
					       struct fourrd_addr6 addr)
{
	return addr.lo == fourrd_addmapping_iid(dom, addr.lo);
}

/* Figure 2: the first 64 bits for an address under @rule.  A @port of 0 stands for none. */
static inline u64 fourrd_addmapping_prefix(const struct fourrd_rule *rule, u32 addr, u16 port)
{
	u64 psid = port < FOURRD_ADDMAPPING_FLOOR ? 0 : fourrd_reverse16(port >> 1);
	u64 ea = ((u64)addr << 32 | psid << 16) << rule->prefix4.len & rule->ea_mask;
	u32 end = rule->prefix6.len + rule->ea_len + rule->suffix_len;

	return rule->prefix6.addr.hi | ea >> 1 >> (rule->prefix6.len - 1) |
	       (u64)rule->suffix << (64 - end);
}

/* A CE receives its whole prefix, where hosts have addresses too.  False for a host's @addr. */
static inline bool fourrd_addmapping_is_own(const struct fourrd_domain *dom,
					    struct fourrd_addr6 addr)
{
	return fourrd_addmapping_is_tagged(dom, addr) &&
	       (dom->set.role != FOURRD_ROLE_CE || dom->set.mode == FOURRD_MODE_ENCAPSULATE ||
		fourrd_prefix4_has(&dom->self.ipv4, addr.lo));
}

/* Receive prefix @i of any domain.  An AFTR has one for each rule, and many may be the same. */
static inline struct fourrd_rx_prefix fourrd_rx_prefix_at(const struct fourrd_domain *dom, u32 i)
{
	if (!dom->addmapping || dom->set.role == FOURRD_ROLE_CE)
		return dom->rx_prefixes[i];
	return (struct fourrd_rx_prefix){
		.prefix = { { dom->rules[i].aftr, fourrd_addmapping_iid(dom, 0) }, 96 },
		.exact = true,
	};
}

#endif /* FOURRD_ADDMAPPING_H */
