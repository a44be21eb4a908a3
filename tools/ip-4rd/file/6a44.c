// SPDX-License-Identifier: GPL-2.0
/* Reading and printing the settings of a 6a44 link. */

#include <ctype.h>

#include "6a44.h"
#include "base/json.h"
#include "setting.h"

static const char *const roles[] = { "client", "relay", NULL };

static const char *const words[IFLA_6A44_MAX + 1] = {
	[IFLA_6A44_ROLE]	= "role",
	[IFLA_6A44_PREFIX]	= "prefix",
	[IFLA_6A44_SITES]	= "sites",
	[IFLA_6A44_RELAY]	= "relay",
	[IFLA_6A44_LOCAL]	= "local",
	[IFLA_6A44_UNDERLAY]	= "underlay",
	[IFLA_6A44_ICMP_RATE]	= "icmp-rate",
	[IFLA_6A44_RETRY]	= "retry",
};

enum sixa44_link_attr sixa44_word_at(const struct args *args)
{
	for (u32 attr = 0; attr < ARRAY_SIZE(words); attr++)
		if (words[attr] && args_at(args, words[attr]))
			return attr;
	return 0;
}

static int take_prefix(struct args *args, struct sixa44_settings *set)
{
	struct fourrd_prefix6 prefix;

	if (take_prefix6(args, "prefix", &prefix))
		return -1;
	if (prefix.len != SIXA44_PREFIX_LEN)
		return fail("prefix has to be a /48, since a client's address needs all the rest");
	set->prefix = prefix.addr;
	return 0;
}

static int take_sites(struct args *args, struct sixa44_settings *set)
{
	struct fourrd_prefix4 site;
	const char *why;

	do {
		if (take_prefix4(args, "sites", &site))
			return -1;
		why = sixa44_add_site(set, site);
		if (why)
			return fail("%s: %s", str_prefix4(&site).s, why);
	} while (args_take(args, ",") || (args->n && isdigit((u8)**args->word)));
	return 0;
}

int sixa44_take(struct args *args, struct sixa44_settings *set)
{
	enum sixa44_link_attr attr = sixa44_word_at(args);
	const char *word = words[attr];
	u32 role;

	if (!attr)
		return fail("%s is not a setting of 6a44: see 4rd.conf(5)",
			    str_quote(*args->word).s);
	args_take(args, word);
	switch (attr) {
	case IFLA_6A44_ROLE:
		if (take_choice(args, word, roles, &role))
			return -1;
		set->role = role;
		return 0;
	case IFLA_6A44_PREFIX:
		return take_prefix(args, set);
	case IFLA_6A44_SITES:
		return take_sites(args, set);
	case IFLA_6A44_RELAY:
		return take_addr4(args, word, &set->relay);
	case IFLA_6A44_LOCAL:
		set->local = 0;
		return args_take(args, "auto") ? 0 : take_addr4(args, word, &set->local);
	case IFLA_6A44_UNDERLAY:
		return take_name_or_none(args, word, set->underlay);
	case IFLA_6A44_ICMP_RATE:
		return take_rate(args, word, &set->icmp_rate);
	default:
		return take_number(args, word, 1, SIXA44_MAX_RETRY, &set->retry);
	}
}

static struct str str_prefix(const struct sixa44_settings *set)
{
	return str_prefix6(&(struct fourrd_prefix6){ set->prefix, SIXA44_PREFIX_LEN });
}

void sixa44_print(const struct sixa44_settings *set, FILE *out, const char *before,
		  const char *after)
{
	fprintf(out, "%srole %s%s", before, roles[sixa44_is_relay(set)], after);
	if (sixa44_is_relay(set))
		fprintf(out, "%sprefix %s%s", before, str_prefix(set).s, after);
	else
		fprintf(out, "%sretry %u%s", before, set->retry, after);
	for (u32 i = 0; i < set->n_sites; i++)
		fprintf(out, "%ssites %s%s", before, str_prefix4(&set->sites[i]).s, after);
	fprintf(out, "%srelay %s%s", before, str_addr4(set->relay).s, after);
	if (set->local)
		fprintf(out, "%slocal %s%s", before, str_addr4(set->local).s, after);
	if (*set->underlay)
		fprintf(out, "%sunderlay %s%s", before, set->underlay, after);
	if (set->icmp_rate == SIXA44_RATE_UNLIMITED)
		fprintf(out, "%sicmp-rate unlimited%s", before, after);
	else
		fprintf(out, "%sicmp-rate %u%s", before, set->icmp_rate, after);
}

const char *sixa44_state_name(const struct sixa44_status *status)
{
	static const char *const names[] = { "disabled", "sent", "received", "no-relay" };

	return status->state < ARRAY_SIZE(names) ? names[status->state] : "unknown";
}

static void client_json(const struct sixa44_settings *set, const struct sixa44_status *status)
{
	json_number("retry", set->retry);
	if (set->local)
		json_string("local", str_addr4(set->local).s);
	if (!status)
		return;
	json_string("client_state", sixa44_state_name(status));
	json_bool("native", status->native);
	if (!fourrd_addr6_any(status->address))
		json_string("address", str_addr6(status->address).s);
}

void sixa44_json(const struct sixa44_settings *set, const struct sixa44_status *status)
{
	json_string("mode", SIXA44_KIND);
	json_string("role", roles[sixa44_is_relay(set)]);
	json_string("relay", str_addr4(set->relay).s);
	if (*set->underlay)
		json_string("underlay", set->underlay);
	if (set->icmp_rate == SIXA44_RATE_UNLIMITED)
		json_string("icmp_rate", "unlimited");
	else
		json_number("icmp_rate", set->icmp_rate);
	if (!sixa44_is_relay(set)) {
		client_json(set, status);
		return;
	}
	json_string("prefix", str_prefix(set).s);
	json_open("sites", '[');
	for (u32 i = 0; i < set->n_sites; i++)
		json_string(NULL, str_prefix4(&set->sites[i]).s);
	json_close(']');
}
