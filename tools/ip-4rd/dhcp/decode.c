// SPDX-License-Identifier: GPL-2.0
/* From DHCPv6 options, which anyone on the link may have made, to a configuration. */

#include <ctype.h>
#include <stdlib.h>

#include "dhcp.h"

#define MAX_LABEL	63

static int cut_short(const struct option *option)
{
	return fail("option %u is cut short", option->code);
}

static const u8 *take(struct option *option, size_t size)
{
	const u8 *bytes = option->at;

	if (size > option->size) {
		cut_short(option);
		return NULL;
	}
	option->at += size;
	option->size -= size;
	return bytes;
}

bool dhcp_next_option(struct option *outer, struct option *inner)
{
	if (outer->size < 4 || fourrd_get16(outer->at + 2) > outer->size - 4)
		return false;
	inner->code = fourrd_get16(outer->at);
	inner->size = fourrd_get16(outer->at + 2);
	inner->at = outer->at + 4;
	return take(outer, 4 + inner->size);
}

static int take_option(struct option *outer, struct option *inner)
{
	return dhcp_next_option(outer, inner) ? 0 : cut_short(outer);
}

static int need_size(const struct option *option, size_t size)
{
	if (option->size != size)
		return fail("option %u has length %zu, not %zu", option->code, option->size, size);
	return 0;
}

static int repeated(const struct option *option)
{
	return fail("option %u is there twice", option->code);
}

static struct fourrd_addr6 padded_addr6(const u8 *bytes, size_t size)
{
	u8 whole[16] = {};

	memcpy(whole, bytes, size);
	return fourrd_addr6_get(whole);
}

static int add_rule(struct config *cfg, const struct fourrd_rule *rule)
{
	const char *msg = fourrd_rule_check(rule, cfg->set.mode);

	if (msg)
		return fail("rule %zu of the option: %s", cfg->rules.n + 1, msg);
	vec_push(&cfg->rules, rule);
	return 0;
}

/* RFC 7600 section 4.9.  Its figure leaves room for reading the prefix as 16 octets. */
static int decode_4rd_rule(struct config *cfg, const struct option *option)
{
	const u8 *p = option->at;

	if (option->size != DHCP_4RD_RULE_SIZE + 4 && need_size(option, DHCP_4RD_RULE_SIZE))
		return -1;
	return add_rule(cfg, &(struct fourrd_rule){
		.prefix4 = { fourrd_get32(p + 4), p[0] },
		.prefix6 = { padded_addr6(p + 8, option->size - 8), p[1] },
		.ea_len = p[2],
		.flags = p[3] & DHCP_4RD_WKP ? FOURRD_RULE_WKP : 0,
	});
}

static int decode_4rd(struct config *cfg, struct option *outer)
{
	const struct fourrd_rule *rule;
	bool seen_other = false;
	struct option option;

	while (outer->size) {
		if (take_option(outer, &option))
			return -1;
		if (option.code == DHCP_4RD_RULE && decode_4rd_rule(cfg, &option))
			return -1;
		if (option.code != DHCP_4RD_OTHER)
			continue;
		if (seen_other ? repeated(&option) : need_size(&option, 4))
			return -1;
		seen_other = true;
		cfg->set.hub_and_spoke = option.at[0] & DHCP_4RD_HUB;
		cfg->set.tclass = option.at[0] & DHCP_4RD_TCLASS ? option.at[1] : FOURRD_INHERIT;
		cfg->set.pmtu = fourrd_get16(option.at + 2);
	}
	vec_each(rule, &cfg->rules)
		if (!rule->prefix4.len)
			return 0;
	return fail("option %u has neither a BR rule nor a NAT64+ rule", outer->code);
}

static bool are_options(struct option rest)
{
	struct option option;

	while (rest.size)
		if (!dhcp_next_option(&rest, &option) || !option.code)
			return false;
	return true;
}

/* Some servers fill a prefix up with zeros.  Up to @room are passed over if just one count fits. */
static void skip_padding(struct option *option, size_t room)
{
	struct option rest = *option, found = *option;
	unsigned int readings = 0;

	if (are_options(rest))
		return;
	for (; room && rest.size && !*rest.at; room--) {
		take(&rest, 1);
		if (!are_options(rest))
			continue;
		found = rest;
		readings++;
	}
	if (readings == 1)
		*option = found;
}

/* RFC 7598 writes a length, and as many octets as that needs. */
static int take_s46_prefix(struct option *option, struct fourrd_prefix6 *prefix)
{
	const u8 *len = take(option, 1), *bytes;

	if (!len)
		return -1;
	if (*len > 128)
		return fail("option %u has an IPv6 prefix of length %u", option->code, *len);
	bytes = take(option, (*len + 7) / 8);
	if (!bytes)
		return -1;
	prefix->len = *len;
	prefix->addr = fourrd_addr6_trim(padded_addr6(bytes, (*len + 7) / 8), *len);
	skip_padding(option, 16 - (*len + 7) / 8);
	return 0;
}

/* Section 4.5.  Sets the offset and PSID of @rule if @outer holds the option. */
static int find_s46_ports(struct option outer, struct fourrd_rule *rule)
{
	struct option option;
	bool seen = false;

	while (outer.size) {
		if (take_option(&outer, &option))
			return -1;
		if (option.code != DHCP_S46_PORTS)
			continue;
		if (seen ? repeated(&option) : need_size(&option, 4))
			return -1;
		seen = true;
		rule->flags |= FOURRD_RULE_OFFSET;
		rule->ports.offset = option.at[0];
		rule->ports.len = option.at[1];
		if (rule->ports.offset > 15 || rule->ports.offset + rule->ports.len > 16)
			return fail("option %u has %u PSID bits at offset %u, beyond a port",
				    option.code, rule->ports.len, rule->ports.offset);
		rule->ports.psid = fourrd_get16(option.at + 2) >> (16 - rule->ports.len);
	}
	return 0;
}

/*
 * Section 4.5: the EA bits give a whole address, and the PSID is the one CE's that
 * got the option.  So the rule is cut down to that CE, and the rest go by the BR.
 */
static int narrow_rule(struct fourrd_rule *rule, const struct vec *prefixes)
{
	u32 len = rule->prefix6.len + rule->ea_len;
	const struct fourrd_prefix6 *prefix;

	if (!prefixes->n)
		return fail("a rule with both EA bits and a PSID is for one CE: give its prefix");
	vec_each(prefix, prefixes) {
		if (prefix->len < len || !fourrd_prefix6_has(&rule->prefix6, prefix->addr))
			continue;
		rule->prefix4.addr |= fourrd_addr6_bits(prefix->addr, rule->prefix6.len) >>
				      (64 - rule->ea_len);
		rule->prefix4.len = 32;
		rule->prefix6 = (struct fourrd_prefix6){ fourrd_addr6_trim(prefix->addr, len),
							 len };
		rule->ea_len = 0;
		return 0;
	}
	rule->ports = (struct fourrd_ports){ .offset = rule->ports.offset };
	rule->flags |= FOURRD_RULE_NO_FORWARD;
	return 0;
}

/* Section 4.1.  @rule has the port parameters of the container. */
static int decode_s46_rule(struct config *cfg, struct option *option, struct fourrd_rule rule,
			   const struct vec *prefixes)
{
	const u8 *p = take(option, 7);
	u32 bits;

	if (!p || take_s46_prefix(option, &rule.prefix6) || find_s46_ports(*option, &rule))
		return -1;
	if (!(p[0] & DHCP_S46_FORWARD))
		rule.flags |= FOURRD_RULE_NO_FORWARD;
	rule.ea_len = p[1];
	rule.prefix4.len = p[2];
	rule.prefix4.addr = fourrd_get32(p + 3) & fourrd_mask4(fourrd_min(p[2], 32));

	/* Servers often repeat the length that the EA bits give, with a PSID of zero. */
	bits = rule.prefix4.len + rule.ea_len;
	if (bits < 32 || bits - 32 == rule.ports.len)
		rule.ports = (struct fourrd_ports){ .offset = rule.ports.offset };
	if (bits == 32 && rule.ea_len && rule.ports.len && narrow_rule(&rule, prefixes))
		return -1;
	if (rule.ports.len)
		rule.flags |= FOURRD_RULE_PSID;
	return add_rule(cfg, &rule);
}

/* Section 4.4 */
static int decode_s46_bind(struct config *cfg, struct option *option, struct fourrd_rule rule)
{
	const u8 *addr = take(option, 4);

	if (!addr || take_s46_prefix(option, &cfg->set.prefix) || find_s46_ports(*option, &rule))
		return -1;
	cfg->set.ipv4 = (struct fourrd_prefix4){ fourrd_get32(addr), 32 };
	if (rule.ports.len)
		cfg->set.ports = rule.ports;
	return 0;
}

#define S46_BIT(code)	(1U << ((code) - DHCP_S46_RULE))

/* Section 6: the two kinds of option that a container must hold, and no others may be in. */
static u32 s46_members(enum dhcp_code container)
{
	return S46_BIT(container == DHCP_LW4O6 ? DHCP_S46_BIND : DHCP_S46_RULE) |
	       S46_BIT(container == DHCP_MAP_T ? DHCP_S46_DMR : DHCP_S46_BR);
}

static int decode_s46_member(struct config *cfg, struct option *option,
			     const struct fourrd_rule *defaults, const struct vec *prefixes,
			     bool again)
{
	switch (option->code) {
	case DHCP_S46_RULE:
		return decode_s46_rule(cfg, option, *defaults, prefixes);
	case DHCP_S46_BIND:
		return again ? repeated(option) : decode_s46_bind(cfg, option, *defaults);
	case DHCP_S46_BR:
		if (need_size(option, 16))
			return -1;
		if (!again)
			cfg->set.remote = fourrd_addr6_get(option->at);
		return 0;
	default:
		if (again ? repeated(option) : take_s46_prefix(option, &cfg->set.prefix64))
			return -1;
		return option->size ? fail("option %u is longer than its prefix", option->code) : 0;
	}
}

static int decode_s46(struct config *cfg, struct option *outer, const struct vec *prefixes)
{
	u32 members = s46_members(outer->code), seen = 0;
	struct fourrd_rule defaults = {};
	struct option option;

	cfg->set.mode = outer->code == DHCP_MAP_T ? FOURRD_MODE_TRANSLATE : FOURRD_MODE_ENCAPSULATE;
	if (find_s46_ports(*outer, &defaults))
		return -1;
	while (outer->size) {
		if (take_option(outer, &option))
			return -1;
		if (option.code < DHCP_S46_RULE || option.code > DHCP_S46_BIND)
			continue;
		if (!(members & S46_BIT(option.code)))
			return fail("option %u has no place in %u", option.code, outer->code);
		if (decode_s46_member(cfg, &option, &defaults, prefixes,
				      seen & S46_BIT(option.code)))
			return -1;
		seen |= S46_BIT(option.code);
	}
	if (seen != members)
		return fail("option %u lacks option %u", outer->code,
			    DHCP_S46_RULE + __builtin_ctz(members & ~seen));
	return 0;
}

int dhcp_decode(struct config *cfg, struct option option, const struct vec *prefixes)
{
	if (option.size > DHCP_MAX_SIZE)
		return fail("an option has at most %u bytes", DHCP_MAX_SIZE);
	if (option.code < DHCP_MAP_E || option.code > DHCP_4RD)
		return fail("option %u does not configure a CE: give 64, or 94 to 97", option.code);
	cfg->set.role = FOURRD_ROLE_CE;
	return option.code == DHCP_4RD ? decode_4rd(cfg, &option) :
	       decode_s46(cfg, &option, prefixes);
}

/* RFC 6334 section 3.  Of several names, a client uses the first. */
int dhcp_decode_name(const u8 *data, size_t size, char name[DHCP_NAME_SIZE])
{
	struct option option = { data, size, DHCP_AFTR_NAME };
	const u8 *len, *label;
	size_t n = 0;

	while ((len = take(&option, 1)) && *len) {
		if (*len > MAX_LABEL || n + *len >= DHCP_NAME_SIZE)
			return fail("the AFTR's name is too long, or compressed");
		label = take(&option, *len);
		if (!label)
			return -1;
		for (size_t i = 0; i < *len; i++) {
			if (!isalnum(label[i]) && (label[i] != '-' || !i))
				return fail("the AFTR's name has byte 0x%02x: not a host name",
					    label[i]);
			name[n++] = label[i];
		}
		name[n++] = '.';
	}
	if (!len)
		return -1;
	if (!n)
		return fail("the AFTR's name is empty");
	name[n - 1] = '\0';
	return 0;
}

/* Between separators stand whole bytes, or a single digit: dhclient drops leading zeros. */
int dhcp_parse_hex(const char *text, struct vec *bytes)
{
	static const char separators[] = ": \t\r\n";

	for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
		size_t digits;

		if (text[0] == '0' && tolower((u8)text[1]) == 'x' && isxdigit((u8)text[2]))
			text += 2;
		digits = strspn(text, "0123456789abcdefABCDEF");
		if (!digits)
			return fail("the option is not hexadecimal at %s", str_quote(text).s);
		if (digits > 1 && digits % 2)
			return fail("an odd number of digits is not hexadecimal bytes");
		for (size_t i = 0; i < digits; i += 2) {
			char pair[] = { text[i], digits > 1 ? text[i + 1] : '\0', '\0' };
			u8 byte = strtoul(pair, NULL, 16);

			/* The code and length may be there too. */
			if (bytes->n >= DHCP_MAX_SIZE + 4)
				return fail("an option has at most %u bytes", DHCP_MAX_SIZE);
			vec_push(bytes, &byte);
		}
		text += digits;
	}
	return 0;
}
