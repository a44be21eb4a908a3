// SPDX-License-Identifier: GPL-2.0
/* Reading and printing settings.  Whether they make sense is for the core to judge. */

#include <strings.h>
#include <linux/if_6a44.h>
#include <4rd/packet.h>

#include "base/json.h"
#include "setting.h"

#define TRANSLATE	(1U << FOURRD_MODE_TRANSLATE)
#define ENCAPSULATE	(1U << FOURRD_MODE_ENCAPSULATE)
#define ANY_MODE	0xff

static const char *const modes[] = { "4rd", "translate", "encapsulate", NULL };
static const char *const roles[] = { "none", "ce", "br", "nat", NULL };
static const char *const iids[] = { "rfc", "draft", "zero", NULL };
static const char *const ecns[] = { "normal", "compatibility", NULL };
static const char *const udp_zeros[] = { "compute", "drop", NULL };

#define SETTING(word, key, attr, type, member, choices, modes)				\
	{ word, key, IFLA_4RD_##attr, SETTING_##type, offsetof(struct fourrd_settings, member),	\
	  sizeof(((struct fourrd_settings *)0)->member), choices, modes }

const struct setting settings[] = {
	SETTING("mode", "mode", MODE, CHOICE, mode, modes, ANY_MODE),
	SETTING("role", "role", ROLE, CHOICE, role, roles, 0),
	SETTING("prefix", "prefix", PREFIX, PREFIX6, prefix, NULL, 0),
	SETTING("prefix64", "prefix64", PREFIX64, PREFIX6, prefix64, NULL, 0),
	SETTING("local", "local", LOCAL, ADDR6, local, NULL, 0),
	SETTING("remote", "remote", REMOTE, ADDR6, remote, NULL, 0),
	SETTING("ipv4", "ipv4", IPV4, IPV4, ipv4, NULL, 0),
	SETTING("underlay", "underlay", UNDERLAY, NAME, underlay, NULL, 0),
	SETTING("pmtu", "pmtu", PMTU, MTU, pmtu, NULL, ANY_MODE),
	SETTING("hub-and-spoke", "hub_and_spoke", HUB_AND_SPOKE, SWITCH, hub_and_spoke, NULL,
		ANY_MODE),
	SETTING("tclass", "tclass", TCLASS, CLASS, tclass, NULL, ANY_MODE),
	SETTING("tos", "tos", TOS, CLASS, tos, NULL, TRANSLATE),
	SETTING("udp-zero-checksum", "udp_zero_checksum", UDP_ZERO, CHOICE, udp_zero, udp_zeros,
		TRANSLATE),
	SETTING("iid", "iid", IID, CHOICE, iid, iids, TRANSLATE | ENCAPSULATE),
	SETTING("ecn", "ecn", ECN, CHOICE, ecn, ecns, ENCAPSULATE),
	SETTING("icmp-rate", "icmp_rate", ICMP_RATE, RATE, icmp_rate, NULL, ANY_MODE),
	SETTING("icmp-source", "icmp_source", ICMP_SOURCE, ADDR4, icmp_source, NULL, ANY_MODE),
	{}
};

const char settings_help[] =
	"SETTING := mode { 4rd | translate | encapsulate } |\n"
	"           role { ce | br | nat | none } |\n"
	"           prefix { PREFIX6 | none } | underlay { DEV | none } |\n"
	"           pmtu { BYTES | auto } |\n"
	"           hub-and-spoke { on | off } | tclass { inherit | NUMBER } |\n"
	"           icmp-rate { NUMBER | unlimited } | icmp-source ADDR4 |\n"
	"           prefix64 { PREFIX6 | none } | tos { inherit | NUMBER } |\n"
	"           udp-zero-checksum { compute | drop } | iid { rfc | draft | zero } |\n"
	"           local { ADDR6 | none } | remote { ADDR6 | none } |\n"
	"           ipv4 { PREFIX4 [ PORTS ] | none } | ecn { normal | compatibility }\n"
	"ENTRY   := rule RULE | map PREFIX4 PREFIX6 | bind PREFIX4 ADDR6 [ PORTS ]\n"
	"RULE    := PREFIX4 EA-BITS PREFIX6 [ yes ] [ PORTS ] [ no-forward ]\n"
	"           or PREFIX4 { EA-BITS | max } PREFIX6 aftr PREFIX6\n"
	"              [ suffix BITS/LENGTH ]\n"
	"           or with braces and commas, as in RFC 7600\n"
	"PORTS   := [ psid PSID/LENGTH ] [ offset BITS ]\n";

const struct setting *setting_at(const struct args *args)
{
	for (const struct setting *s = settings; s->word; s++)
		if (args_at(args, s->word))
			return s;
	return NULL;
}

/* @keyword stands for @max + 1. */
static int take_number_or(struct args *args, const char *what, const char *keyword, u32 max,
			  u32 *value)
{
	struct str both = {};

	*value = max + 1;
	str_append(&both, "%s, unless it is %s", what, keyword);
	return args_take(args, keyword) ? 0 : take_number(args, both.s, 0, max, value);
}

/* The kernel reads these values as "unset", which the user did not say. */
static int refuse_unset(const char *what, bool unset)
{
	return unset ? fail("%s cannot be all zeros: leave it out, or give none", what) : 0;
}

static int take_addr6_or_none(struct args *args, const char *what, struct fourrd_addr6 *addr)
{
	*addr = (struct fourrd_addr6){};
	if (args_take(args, "none"))
		return 0;
	return take_addr6(args, what, addr) ?: refuse_unset(what, fourrd_addr6_any(*addr));
}

static int take_prefix6_or_none(struct args *args, const char *what, struct fourrd_prefix6 *prefix)
{
	*prefix = (struct fourrd_prefix6){};
	if (args_take(args, "none"))
		return 0;
	if (need_length(args, what) || take_prefix6(args, what, prefix))
		return -1;
	return refuse_unset(what, !prefix->len);
}

int take_name_or_none(struct args *args, const char *what, char *name)
{
	const char *word;

	memset(name, 0, FOURRD_NAME_SIZE);
	if (args_take(args, "none"))
		return 0;
	word = args_next(args, what);
	if (!word || check_link_name(word))
		return -1;
	memcpy(name, word, strlen(word));
	return 0;
}

static int take_ipv4_or_none(struct args *args, const char *what, struct fourrd_settings *set)
{
	struct fourrd_rule side = {};

	if (!args_take(args, "none") &&
	    (take_ipv4_side(args, what, &side) || refuse_unset(what, !side.prefix4.len)))
		return -1;
	set->ipv4 = side.prefix4;
	set->ports = side.ports;
	return 0;
}

#define FOR_A_CE(mode, rest)	"\"mode " mode "\", \"role ce\", " rest

/* The names that providers use are each a mode and some more lines.  Hyphens do not count. */
static const char *const schemes[][2] = {
	{ "mape", FOR_A_CE("encapsulate", "\"prefix auto\", \"remote BR\" and the rules") },
	{ "mapt", FOR_A_CE("translate", "\"prefix auto\", \"prefix64 DMR\" and the rules") },
	{ "dslite", FOR_A_CE("encapsulate", "\"local auto\" and \"remote AFTR\"") },
	{ "lw4o6", FOR_A_CE("encapsulate",
			    "\"local auto\", \"remote BR\" and \"ipv4 ADDR4 psid N/LEN\"") },
	{ "clat", FOR_A_CE("translate", "\"prefix64 auto\" and \"map 192.0.0.2 auto\"") },
	{ "464xlat", FOR_A_CE("translate", "\"prefix64 auto\" and \"map 192.0.0.2 auto\"") },
	{ "siit", "\"mode translate\", \"prefix64 PREFIX6\" and the maps" },
};

static int refuse_scheme(const char *word)
{
	struct str bare = {};

	if (!strcasecmp(word, SIXA44_KIND))
		return fail("mode 6a44 is a type of link of its own: give it a file without rules");
	for (const char *c = word; *c; c++)
		if (*c != '-' && *c != '_')
			str_append(&bare, "%c", *c);
	for (size_t i = 0; i < ARRAY_SIZE(schemes); i++)
		if (!strcasecmp(bare.s, schemes[i][0]))
			return fail("%s is not a mode: write %s", str_quote(word).s, schemes[i][1]);
	return 0;
}

int take_rate(struct args *args, const char *what, u32 *rate)
{
	return take_number_or(args, what, "unlimited", FOURRD_RATE_UNLIMITED - 1, rate);
}

void setting_copy(const struct setting *s, struct fourrd_settings *to,
		  const struct fourrd_settings *from)
{
	memcpy(setting_member(s, to), setting_member(s, from), s->size);
	if (s->type == SETTING_IPV4)
		to->ports = from->ports;
}

int take_setting(struct args *args, const struct setting *s, struct fourrd_settings *set)
{
	void *member = setting_member(s, set);
	u32 value;

	args_take(args, s->word);
	if (s->attr == IFLA_4RD_MODE && args->n && refuse_scheme(*args->word))
		return -1;
	if (SETTING_BIT(s->attr) & SETTINGS_AUTO && args_at(args, "auto"))
		return fail("%s auto is not the link's own: put it in a file for ip-4rd run",
			    s->word);
	switch (s->type) {
	case SETTING_CHOICE:
		if (take_choice(args, s->word, s->choices, &value))
			return -1;
		*(u8 *)member = value;
		return 0;
	case SETTING_SWITCH:
		return take_on_off(args, s->word, member);
	case SETTING_CLASS:
		if (take_number_or(args, s->word, "inherit", FOURRD_INHERIT - 1, &value))
			return -1;
		*(u16 *)member = value;
		return 0;
	case SETTING_MTU:
		*(u32 *)member = FOURRD_PMTU_AUTO;
		if (args_take(args, "auto"))
			return 0;
		return take_number(args, args->n ? "pmtu, unless it is auto" : s->word,
				   FOURRD_MIN_MTU, FOURRD_MAX_LEN, member);
	case SETTING_RATE:
		return take_rate(args, s->word, member);
	case SETTING_ADDR4:
		return take_addr4(args, s->word, member);
	case SETTING_ADDR6:
		return take_addr6_or_none(args, s->word, member);
	case SETTING_PREFIX6:
		return take_prefix6_or_none(args, s->word, member);
	case SETTING_NAME:
		return take_name_or_none(args, s->word, member);
	default:
		return take_ipv4_or_none(args, s->word, set);
	}
}

static bool is_for_files(const struct args *args)
{
	static const char *const words[] = {
		"route", "auto-route", "nat", "port-forward", "metric", "table", "vrf", "dhcp",
		"xdp", "clients", "pool", "inside", "subscriber-len", "block", "flows", "linger",
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (args_at(args, words[i]))
			return true;
	return false;
}

int take_change(struct args *args, struct change *change)
{
	*change = (struct change){};
	fourrd_settings_init(&change->set);
	args_split(args);

	while (args->n) {
		const struct setting *s = setting_at(args);
		struct fourrd_rule rule;
		enum fourrd_kind kind;

		if (s) {
			if (change->which & SETTING_BIT(s->attr))
				return fail("%s is given twice", s->word);
			change->which |= SETTING_BIT(s->attr);
			if (take_setting(args, s, &change->set))
				return -1;
		} else if (take_kind(args, &kind)) {
			if (take_rule(args, kind, &rule))
				return -1;
			vec_push(&change->rules, &rule);
		} else if (is_for_files(args)) {
			return fail("%s is not the link's own: put it in a file for ip-4rd up",
				    *args->word);
		} else {
			return fail("unknown setting %s", str_quote(*args->word).s);
		}
	}
	return 0;
}

/* False if the value is a word or an address. */
static bool as_number(const struct setting *s, const struct fourrd_settings *set, u32 *value)
{
	const void *member = setting_member(s, set);

	if (s->type == SETTING_CLASS) {
		*value = *(const u16 *)member;
		return *value != FOURRD_INHERIT;
	}
	if (s->type != SETTING_MTU && s->type != SETTING_RATE)
		return false;
	*value = *(const u32 *)member;
	return *value != (s->type == SETTING_MTU ? FOURRD_PMTU_AUTO : FOURRD_RATE_UNLIMITED);
}

/* A newer module may have choices that this program has no word for. */
static const char *choice_name(const char *const *names, u8 index)
{
	while (*names && index--)
		names++;
	return *names ?: "unknown";
}

static struct str str_setting(const struct setting *s, const struct fourrd_settings *set)
{
	const void *member = setting_member(s, set);
	struct fourrd_rule side = ipv4_as_binding(set);
	const char *word = member;
	struct str str = {};
	u32 value;

	if (as_number(s, set, &value)) {
		str_append(&str, s->type == SETTING_CLASS ? "0x%02x" : "%u", value);
		return str;
	}
	switch (s->type) {
	case SETTING_ADDR4:
		return str_addr4(*(const u32 *)member);
	case SETTING_ADDR6:
		return str_addr6(*(const struct fourrd_addr6 *)member);
	case SETTING_PREFIX6:
		return str_prefix6(member);
	case SETTING_IPV4:
		return str_ipv4_side(&side);
	case SETTING_CHOICE:
		word = choice_name(s->choices, *(const u8 *)member);
		break;
	case SETTING_SWITCH:
		word = *(const bool *)member ? "on" : "off";
		break;
	case SETTING_CLASS:
		word = "inherit";
		break;
	case SETTING_MTU:
		word = "auto";
		break;
	case SETTING_RATE:
		word = "unlimited";
		break;
	default:
		break;
	}
	str_append(&str, "%s", word);
	return str;
}

u32 settings_changed(const struct fourrd_settings *set)
{
	struct fourrd_settings defaults;
	u32 which = 0;

	fourrd_settings_init(&defaults);
	for (const struct setting *s = settings; s->word; s++)
		if (strcmp(str_setting(s, set).s, str_setting(s, &defaults).s))
			which |= SETTING_BIT(s->attr);
	return which;
}

static u32 meaningful(const struct fourrd_settings *set)
{
	u32 which = settings_changed(set);

	for (const struct setting *s = settings; s->word; s++)
		if (s->modes >> fourrd_min(set->mode, 7) & 1)
			which |= SETTING_BIT(s->attr);
	return which;
}

void settings_print(const struct fourrd_settings *set, u32 which, FILE *out, const char *before,
		    const char *after)
{
	which &= meaningful(set);
	for (const struct setting *s = settings; s->word; s++)
		if (which & SETTING_BIT(s->attr))
			fprintf(out, "%s%s %s%s", before, s->word, str_setting(s, set).s, after);
}

static void ipv4_json(const struct fourrd_settings *set)
{
	json_string("ipv4", str_host4(&set->ipv4).s);
	if (!set->ports.len)
		return;
	json_number("psid", set->ports.psid);
	json_number("psid_len", set->ports.len);
	json_number("psid_offset", set->ports.offset);
}

void settings_json(const struct fourrd_settings *set, u32 which)
{
	u32 value;

	which &= meaningful(set);
	for (const struct setting *s = settings; s->word; s++) {
		if (!(which & SETTING_BIT(s->attr)))
			continue;
		if (s->type == SETTING_SWITCH)
			json_bool(s->key, *(const bool *)setting_member(s, set));
		else if (s->type == SETTING_IPV4)
			ipv4_json(set);
		else if (as_number(s, set, &value))
			json_number(s->key, value);
		else
			json_string(s->key, str_setting(s, set).s);
	}
}
