// SPDX-License-Identifier: GPL-2.0
/* The checks on one setting or one rule that the modes share. */

#include <4rd/addmapping.h>

#define PSID_OFFSET_4RD		4	/* */
#define PSID_OFFSET_MAP		6	/* RFC 7597 section 5.1 */

#define ROW(attr, ...)		FOURRD_ROW(struct fourrd_settings, IFLA_4RD_##attr, __VA_ARGS__)

const struct fourrd_setting fourrd_link_table[] = { FOURRD_SETTINGS(ROW) {} };

void fourrd_settings_init(struct fourrd_settings *set)
{
	memset(set, 0, sizeof(*set));
	fourrd_table_init(fourrd_link_table, set);
}

static const char *fourrd_check_ports(const struct fourrd_ports *ports,
				      const struct fourrd_prefix4 *on)
{
	if (ports->offset > 15)
		return "PSID offset is too large: give 0 to 15";
	if (ports->offset + ports->len > 16)
		return "PSID offset plus PSID length exceeds a port's 16 bits: shorten one";
	if (ports->psid >> ports->len)
		return "PSID does not fit its length: give a smaller PSID or more bits";
	if (ports->len && on->len != 32)
		return "a PSID needs a single IPv4 address: give a /32";
	return NULL;
}

static bool fourrd_check_ranges(const struct fourrd_settings *set, struct fourrd_fault *fault)
{
	const struct fourrd_setting *s = fourrd_table_out_of_range(fourrd_link_table, set);

	if (s)
		return fourrd_refuse(fault, s->attr, s->out_of_range);
	if (set->prefix.len > 128)
		return fourrd_refuse(fault, IFLA_4RD_PREFIX,
				     "prefix is too long: give a length up to 128");
	if (set->prefix64.len && set->prefix64.len != 96 &&
	    (set->prefix64.len < 32 || set->prefix64.len > 64 || set->prefix64.len % 8))
		return fourrd_refuse(fault, IFLA_4RD_PREFIX64,
				     "prefix64 must be a /32, /40, /48, /56, /64 or /96");
	return true;
}

static bool fourrd_unset_or_routable(struct fourrd_addr6 addr)
{
	return fourrd_addr6_any(addr) || fourrd_addr6_routable(addr);
}

static bool fourrd_check_addresses(const struct fourrd_settings *set, struct fourrd_fault *fault)
{
	const char *msg = fourrd_check_ports(&set->ports, &set->ipv4);

	if (msg)
		return fourrd_refuse(fault, IFLA_4RD_IPV4, msg);
	if (!fourrd_prefix4_has(&set->ipv4, set->ipv4.addr))
		return fourrd_refuse(fault, IFLA_4RD_IPV4,
				     "ipv4 has host bits set: clear them or give a longer length");
	if (set->ipv4.len && !fourrd_addr4_routable(set->ipv4.addr))
		return fourrd_refuse(fault, IFLA_4RD_IPV4, "ipv4 must be a unicast address");
	if (!fourrd_addr4_routable(set->icmp_source))
		return fourrd_refuse(fault, IFLA_4RD_ICMP_SOURCE,
				     "icmp-source must be a unicast address");
	if (!fourrd_prefix6_has(&set->prefix, set->prefix.addr))
		return fourrd_refuse(fault, IFLA_4RD_PREFIX,
				     "prefix has host bits set: clear them or give a longer length");
	if (set->prefix.len && !fourrd_addr6_routable(set->prefix.addr))
		return fourrd_refuse(fault, IFLA_4RD_PREFIX, "prefix must be routable unicast");
	if (!fourrd_prefix6_has(&set->prefix64, set->prefix64.addr))
		return fourrd_refuse(fault, IFLA_4RD_PREFIX64,
				     "prefix64 has host bits set: clear them or give a longer length");
	if (set->prefix64.len && !fourrd_addr6_routable(set->prefix64.addr))
		return fourrd_refuse(fault, IFLA_4RD_PREFIX64, "prefix64 must be routable unicast");
	if (set->prefix64.addr.lo >> 56)
		return fourrd_refuse(fault, IFLA_4RD_PREFIX64,
				     "prefix64 must have zeros in bits 64 to 71 (RFC 6052 section 2.2)");
	if (!fourrd_unset_or_routable(set->local))
		return fourrd_refuse(fault, IFLA_4RD_LOCAL, "local must be routable unicast");
	if (!fourrd_unset_or_routable(set->remote))
		return fourrd_refuse(fault, IFLA_4RD_REMOTE, "remote must be routable unicast");
	return true;
}

/* A setting that would have no effect is a mistake, so it is refused. */
static bool fourrd_check_relevance(const struct fourrd_settings *set, struct fourrd_fault *fault)
{
	const struct fourrd_setting *s;

	s = fourrd_table_misplaced(fourrd_link_table, set, fourrd_place(set));
	if (s)
		return fourrd_refuse(fault, s->attr, s->misplaced);
	if (set->iid == FOURRD_IID_ZERO && set->mode != FOURRD_MODE_TRANSLATE)
		return fourrd_refuse(fault, IFLA_4RD_IID, "iid zero needs mode translate");
	return true;
}

bool fourrd_settings_check(const struct fourrd_settings *set, struct fourrd_fault *fault)
{
	return fourrd_check_ranges(set, fault) && fourrd_check_addresses(set, fault) &&
	       fourrd_check_relevance(set, fault);
}

/* Return: why a domain can have no bindings, or NULL. */
const char *fourrd_bindings_check(const struct fourrd_domain *dom)
{
	if (dom->set.mode != FOURRD_MODE_ENCAPSULATE || dom->set.role != FOURRD_ROLE_BR)
		return "bindings need mode encapsulate and role br";
	return dom->addmapping ?
		       "bindings cannot stand beside rules with aftr: give each kind a link" :
		       NULL;
}

/* Return: why bindings of one IPv4 prefix cannot have these ports, whatever the PSIDs, or NULL. */
const char *fourrd_sharing_check(const struct fourrd_ports *a, const struct fourrd_ports *b)
{
	if (!a->len != !b->len)
		return "an address would be bound both whole and by port set: remove one kind";
	if (a->len && (a->len != b->len || a->offset != b->offset))
		return "the bindings of an address differ in PSID length or offset: use one";
	return NULL;
}

/* Return: what would be wrong with @rule in any mode, or NULL. */
const char *fourrd_rule_check_form(const struct fourrd_rule *rule)
{
	if (rule->kind >= __FOURRD_KIND_MAX)
		return "kind is unknown: give a rule, a map or a binding";
	if (rule->prefix4.len > 32)
		return "IPv4 prefix is too long: give a length up to 32";
	if (rule->prefix6.len > 128)
		return "IPv6 prefix is too long: give a length up to 128";
	if (!fourrd_prefix4_has(&rule->prefix4, rule->prefix4.addr))
		return "IPv4 prefix has host bits set: clear them or give a longer length";
	if (!fourrd_prefix6_has(&rule->prefix6, rule->prefix6.addr))
		return "IPv6 prefix has host bits set: clear them or give a longer length";
	if (rule->flags & FOURRD_RULE_ADDMAPPING)
		return fourrd_addmapping_check_rule(rule);
	if (rule->suffix_len || rule->suffix)
		return "suffix needs aftr";
	if (rule->prefix4.len + rule->ea_len > 48)
		return "EA-bits length is too large: with the IPv4 prefix it may make 48 bits";
	if (rule->kind != FOURRD_KIND_RULE &&
	    (rule->ea_len || rule->flags & (FOURRD_RULE_WKP | FOURRD_RULE_NO_FORWARD)))
		return "only a rule has an EA-bits length, well-known ports or no-forward";
	if (rule->kind == FOURRD_KIND_MAP && rule->flags)
		return "a map has no port set: use a rule";
	if (rule->flags & FOURRD_RULE_WKP && rule->flags & FOURRD_RULE_OFFSET && rule->ports.offset)
		return "well-known ports mean a PSID offset of 0: give one or the other";
	if (rule->flags & FOURRD_RULE_PSID && rule->ea_len)
		return "a rule with EA bits derives its PSID: remove the psid";
	return NULL;
}

/* Fill in what follows from a well-formed rule. */
void fourrd_rule_complete(struct fourrd_rule *rule, enum fourrd_mode mode)
{
	u32 bits = rule->prefix4.len + rule->ea_len;

	rule->ea_mask = fourrd_mask64(rule->ea_len);
	if (!(rule->flags & FOURRD_RULE_PSID)) {
		rule->ports.len = bits > 32 ? bits - 32 : 0;
		rule->ports.psid = 0;
	}
	if (rule->flags & FOURRD_RULE_ADDMAPPING)
		rule->ports = fourrd_addmapping_ports(0, rule->ports.len);
	if (rule->flags & (FOURRD_RULE_OFFSET | FOURRD_RULE_ADDMAPPING))
		return;
	if (rule->kind != FOURRD_KIND_RULE || rule->flags & FOURRD_RULE_WKP)
		rule->ports.offset = 0;
	else
		rule->ports.offset = mode == FOURRD_MODE_4RD ? PSID_OFFSET_4RD : PSID_OFFSET_MAP;
}

/* Return: what is wrong with @rule in the valid @mode, or NULL. */
const char *fourrd_rule_check(const struct fourrd_rule *rule, enum fourrd_mode mode)
{
	const char *msg = fourrd_rule_check_form(rule);
	struct fourrd_rule whole = *rule;

	if (msg)
		return msg;
	if (rule->kind == FOURRD_KIND_MAP && mode != FOURRD_MODE_TRANSLATE)
		return "map needs mode translate";
	if (rule->kind == FOURRD_KIND_BINDING && mode != FOURRD_MODE_ENCAPSULATE)
		return "bind needs mode encapsulate";
	if (!fourrd_addr6_routable(rule->prefix6.addr))
		return "IPv6 prefix must be routable unicast";
	if (rule->flags & FOURRD_RULE_ADDMAPPING)
		return mode == FOURRD_MODE_4RD ? "aftr needs mode encapsulate or translate" : NULL;

	fourrd_rule_complete(&whole, mode);
	msg = fourrd_mode_ops(mode)->check_rule(&whole);
	if (msg)
		return msg;
	whole.prefix4.len = fourrd_min(rule->prefix4.len + rule->ea_len, 32);
	return fourrd_check_ports(&whole.ports, &whole.prefix4);
}
