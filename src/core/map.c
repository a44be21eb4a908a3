// SPDX-License-Identifier: GPL-2.0
/* The addresses of MAP, which modes translate and encapsulate share (RFC 7597). */

#include <4rd/mode.h>

const char *fourrd_map_check_rule(const struct fourrd_rule *rule)
{
	if (rule->prefix6.len + rule->ea_len > 128)
		return "EA-bits length is too large: with the IPv6 prefix it may make 128 bits";
	return NULL;
}

static unsigned int fourrd_iid_shift(const struct fourrd_domain *dom)
{
	return dom->set.iid == FOURRD_IID_DRAFT ? 8 : 0;
}

/* Section 6.  A CE prefix that is longer than /64 overwrites the start of the IID. */
struct fourrd_addr6 fourrd_map_addr6(const struct fourrd_domain *dom,
				     const struct fourrd_rule *rule, u32 addr, u16 psid)
{
	unsigned int len = rule->prefix6.len + rule->ea_len;
	u64 iid = ((u64)addr << 16 | psid) << fourrd_iid_shift(dom);
	struct fourrd_addr6 out;

	out = fourrd_addr6_or(rule->prefix6.addr, rule->prefix6.len,
			      fourrd_ea_bits(rule, addr, psid));
	out.lo |= likely(len <= 64) ? iid : iid & ~fourrd_mask64(len - 64);
	return out;
}

/* The IPv4 address in the IID of @addr. */
u32 fourrd_map_iid_addr(const struct fourrd_domain *dom, struct fourrd_addr6 addr)
{
	return addr.lo >> (16 + fourrd_iid_shift(dom));
}

/* The rule by which this node sends straight to the CE of @addr (section 5.3), or NULL. */
const struct fourrd_rule *fourrd_map_forwarding_rule(const struct fourrd_domain *dom, u32 addr)
{
	const struct fourrd_rule *rule = fourrd_find_rule4(dom, addr);

	if (rule && dom->set.role == FOURRD_ROLE_CE &&
	    (dom->set.hub_and_spoke || rule->flags & FOURRD_RULE_NO_FORWARD))
		return NULL;
	return rule;
}

enum fourrd_verdict fourrd_map_destination(const struct fourrd_domain *dom,
					   const struct fourrd_rule *rule, u32 addr,
					   struct fourrd_l4 *l4, struct fourrd_addr6 *out)
{
	enum fourrd_verdict verdict;
	u16 psid;

	verdict = fourrd_destination_psid(rule, l4, &psid);
	if (likely(!verdict))
		*out = dom->ops->addr6(dom, rule, addr, psid);
	return verdict;
}

/*
 * Section 8.3.3: a CE that shares its address takes IDs from its port set, so
 * that a receiver cannot mix its fragments with a neighbour's.
 */
void fourrd_map_own_id(const struct fourrd_domain *dom, struct fourrd_ip4 *in)
{
	const struct fourrd_ports *ports = &dom->self.ports;

	if (ports->len && in->frag != FOURRD_DF)
		in->id = fourrd_ports_nth(ports, in->id);
}

/*
 * At exit.  Other CEs may keep their own IDs, which could be a neighbour's.  Such an ID is
 * moved into the sender's set, the same way in each fragment, so this needs no state.
 */
void fourrd_map_confine_id(const struct fourrd_ports *sender, struct fourrd_ip4 *ip4)
{
	if (!fourrd_ports_has(sender, ip4->id))
		ip4->id = fourrd_ports_nth(sender, ip4->id);
}
