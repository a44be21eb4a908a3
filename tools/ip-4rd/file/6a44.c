// SPDX-License-Identifier: GPL-2.0
/* Reading and printing the settings of a 6a44 link. */

#include <ctype.h>

#include "6a44.h"
#include "base/json.h"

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

static int sixa44_take(struct args *args, const struct fourrd_setting *s, void *set)
{
	switch (s->attr) {
	case IFLA_6A44_PREFIX:
		return take_prefix(args, set);
	case IFLA_6A44_SITES:
		return take_sites(args, set);
	default:
		return take_value(args, s, set);
	}
}

static struct str sixa44_str(const struct fourrd_setting *s, const void *data, u32 i)
{
	const struct sixa44_settings *set = data;

	switch (s->attr) {
	case IFLA_6A44_PREFIX:
		return str_prefix6(&(struct fourrd_prefix6){ set->prefix, SIXA44_PREFIX_LEN });
	case IFLA_6A44_SITES:
		return str_prefix4(&set->sites[i]);
	default:
		return str_value(s, set);
	}
}

static u32 sixa44_places(const void *set)
{
	return sixa44_is_relay(set) ? SIXA44_IN_RELAY : SIXA44_IN_CLIENT;
}

const struct setting_group sixa44_settings = {
	SIXA44_KIND, sixa44_table, sixa44_take, sixa44_str, .places = sixa44_places,
};

int sixa44_refuse_word(const struct args *args)
{
	return fail("%s is not a setting of 6a44: see 4rd.conf(5)", str_quote(*args->word).s);
}

const char *sixa44_state_name(const struct sixa44_status *status)
{
	static const char *const names[] = { "disabled", "sent", "received", "no-relay" };

	return status->state < ARRAY_SIZE(names) ? names[status->state] : "unknown";
}

void sixa44_json(const struct sixa44_settings *set, const struct sixa44_status *status)
{
	json_string("mode", SIXA44_KIND);
	settings_json(&sixa44_settings, set);
	if (!status || sixa44_is_relay(set))
		return;
	json_string("client_state", sixa44_state_name(status));
	json_bool("native", status->native);
	if (!fourrd_addr6_any(status->address))
		json_string("address", str_addr6(status->address).s);
}
