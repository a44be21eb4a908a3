// SPDX-License-Identifier: GPL-2.0
/* From a configuration to the DHCPv6 option that describes its domain. */

#include "dhcp.h"

static void put8(struct vec *bytes, u8 value)
{
	vec_push(bytes, &value);
}

static void put16(struct vec *bytes, u16 value)
{
	put8(bytes, value >> 8);
	put8(bytes, value);
}

static void put32(struct vec *bytes, u32 value)
{
	put16(bytes, value >> 16);
	put16(bytes, value);
}

static void put_addr6(struct vec *bytes, struct fourrd_addr6 addr, unsigned int octets)
{
	for (unsigned int i = 0; i < octets; i++)
		put8(bytes, fourrd_addr6_bits(addr, 8 * i) >> 56);
}

/* Returns where the body starts, for end_option(). */
static size_t begin_option(struct vec *bytes, enum dhcp_code code)
{
	put32(bytes, (u32)code << 16);
	return bytes->n;
}

static void end_option(struct vec *bytes, size_t body)
{
	fourrd_put16((u8 *)bytes->items + body - 2, bytes->n - body);
}

void dhcp_put_option(struct vec *bytes, u16 code, const void *body, size_t size)
{
	size_t start = begin_option(bytes, code);

	for (size_t i = 0; i < size; i++)
		put8(bytes, ((const u8 *)body)[i]);
	end_option(bytes, start);
}

static int encode_4rd(const struct fourrd_domain *dom, struct vec *bytes)
{
	const struct fourrd_settings *set = &dom->set;
	bool tclass = set->tclass != FOURRD_INHERIT, outside = false;
	size_t body;

	for (u32 i = 0; i < dom->n_rules; i++) {
		const struct fourrd_rule *rule = &dom->rules[i];

		body = begin_option(bytes, DHCP_4RD_RULE);
		put8(bytes, rule->prefix4.len);
		put8(bytes, rule->prefix6.len);
		put8(bytes, rule->ea_len);
		put8(bytes, rule->flags & FOURRD_RULE_WKP ? DHCP_4RD_WKP : 0);
		put32(bytes, rule->prefix4.addr);
		put_addr6(bytes, rule->prefix6.addr, DHCP_4RD_RULE_SIZE - 8);
		end_option(bytes, body);
		outside |= !rule->prefix4.len;
	}
	body = begin_option(bytes, DHCP_4RD_OTHER);
	put8(bytes, (set->hub_and_spoke ? DHCP_4RD_HUB : 0) | (tclass ? DHCP_4RD_TCLASS : 0));
	put8(bytes, tclass ? set->tclass : 0);
	put16(bytes, set->pmtu);
	end_option(bytes, body);
	return outside ? 0 : fail("the BR rule is missing: a CE can do nothing without it");
}

static void put_s46_prefix(struct vec *bytes, struct fourrd_prefix6 prefix)
{
	put8(bytes, prefix.len);
	put_addr6(bytes, prefix.addr, (prefix.len + 7) / 8);
}

static void put_s46_ports(struct vec *bytes, struct fourrd_ports ports)
{
	size_t body = begin_option(bytes, DHCP_S46_PORTS);

	put8(bytes, ports.offset);
	put8(bytes, ports.len);
	put16(bytes, ports.psid << (16 - ports.len));
	end_option(bytes, body);
}

static void put_s46_rule(struct vec *bytes, const struct fourrd_rule *rule, bool hub_and_spoke)
{
	size_t body = begin_option(bytes, DHCP_S46_RULE);

	put8(bytes, hub_and_spoke || rule->flags & FOURRD_RULE_NO_FORWARD ? 0 : DHCP_S46_FORWARD);
	put8(bytes, rule->ea_len);
	put8(bytes, rule->prefix4.len);
	put32(bytes, rule->prefix4.addr);
	put_s46_prefix(bytes, rule->prefix6);
	if (rule->flags & FOURRD_RULE_PSID)
		put_s46_ports(bytes, rule->ports);
	else if (rule->flags & (FOURRD_RULE_OFFSET | FOURRD_RULE_WKP))
		put_s46_ports(bytes, (struct fourrd_ports){ .offset = rule->ports.offset });
	end_option(bytes, body);
}

static int put_s46_rules(const struct fourrd_domain *dom, struct vec *bytes)
{
	if (dom->n_rules == dom->n_maps)
		return fail("there is no rule to send: maps and bindings have no option");
	for (u32 i = 0; i < dom->n_rules; i++)
		if (dom->rules[i].kind == FOURRD_KIND_RULE)
			put_s46_rule(bytes, &dom->rules[i], dom->set.hub_and_spoke);
	if (dom->set.iid != FOURRD_IID_RFC)
		warning("no option carries iid draft: each CE needs that line in its own file");
	return 0;
}

static void put_s46_bind(const struct fourrd_settings *set, struct vec *bytes)
{
	size_t body = begin_option(bytes, DHCP_S46_BIND);

	put32(bytes, set->ipv4.addr);
	put_s46_prefix(bytes, (struct fourrd_prefix6){ set->local, 128 });
	if (set->ports.len)
		put_s46_ports(bytes, set->ports);
	end_option(bytes, body);
}

static int put_s46_br(const struct fourrd_settings *set, struct vec *bytes)
{
	struct fourrd_addr6 br = set->role == FOURRD_ROLE_BR ? set->local : set->remote;
	size_t body = begin_option(bytes, DHCP_S46_BR);

	put_addr6(bytes, br, 16);
	end_option(bytes, body);
	if (fourrd_addr6_any(br))
		return fail("the BR's address is missing: give remote, or role br and local");
	return 0;
}

static int put_s46_dmr(const struct fourrd_settings *set, struct vec *bytes)
{
	size_t body = begin_option(bytes, DHCP_S46_DMR);

	put_s46_prefix(bytes, set->prefix64);
	end_option(bytes, body);
	return set->prefix64.len ? 0 : fail("prefix64 is missing: it is the default mapping rule");
}

static int encode(const struct fourrd_domain *dom, enum dhcp_code *code, struct vec *bytes)
{
	if (dom->set.mode == FOURRD_MODE_4RD) {
		*code = DHCP_4RD;
		return encode_4rd(dom, bytes);
	}
	if (dom->set.mode == FOURRD_MODE_TRANSLATE) {
		*code = DHCP_MAP_T;
		return put_s46_rules(dom, bytes) ?: put_s46_dmr(&dom->set, bytes);
	}
	if (dom->set.ipv4.len == 32 && !fourrd_addr6_any(dom->set.local)) {
		*code = DHCP_LW4O6;
		put_s46_bind(&dom->set, bytes);
		return put_s46_br(&dom->set, bytes);
	}
	*code = DHCP_MAP_E;
	return put_s46_rules(dom, bytes) ?: put_s46_br(&dom->set, bytes);
}

int dhcp_encode(const struct config *cfg, enum dhcp_code *code, struct vec *bytes)
{
	if (cfg->dom.addmapping || cfg->set.role == FOURRD_ROLE_NAT)
		return fail("no DHCPv6 option can carry %s",
			    cfg->dom.addmapping ? "rules with aftr" :
						  "role nat: encode a CE's file");
	if (encode(&cfg->dom, code, bytes))
		return -1;
	if (bytes->n > DHCP_MAX_SIZE)
		return fail("the rules need %zu bytes, and an option holds %u", bytes->n,
			    DHCP_MAX_SIZE);
	return 0;
}
