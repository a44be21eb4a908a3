// SPDX-License-Identifier: GPL-2.0
/* The settings that are for the tool, and not for the link: see config.h. */

#include "base/json.h"
#include "forward.h"

#define TABLE_LOCAL	255

#define ROW(id, ...)	FOURRD_ROW(struct config, WORD_##id, __VA_ARGS__)

static int take_route(struct args *args, struct config *cfg)
{
	struct fourrd_prefix4 prefix = {};

	if (check_room(cfg->routes.n, CONFIG_MAX_ROUTES, "routes") ||
	    (!args_take(args, "default") && take_prefix4(args, "route", &prefix)))
		return -1;
	vec_push(&cfg->routes, &prefix);
	return 0;
}

static int take_forward(struct args *args, struct config *cfg)
{
	struct nat_forward forward;

	if (check_room(cfg->forwards.n, FOURRD_MAX_FORWARDS, "port forwards") ||
	    nat_take_forward(args, &forward))
		return -1;
	forward.line = cfg->word_line[WORD_FORWARD];
	vec_push(&cfg->forwards, &forward);
	return 0;
}

static int take_xdp(struct args *args, struct config *cfg)
{
	const char *word = args_next(args, "xdp");
	struct device_name name = {};

	if (!word || check_link_name(word) || check_room(cfg->xdp.n, CONFIG_MAX_XDP, "XDP devices"))
		return -1;
	memcpy(name.s, word, strlen(word));
	vec_push(&cfg->xdp, &name);
	return 0;
}

static int check_table(const struct config *cfg)
{
	if (cfg->table == TABLE_LOCAL)
		return fail("table %u is for the node's own addresses: give another", TABLE_LOCAL);
	return cfg->table && *cfg->vrf ? fail("a VRF has its own table: remove table or vrf") : 0;
}

static int around_take(struct args *args, const struct fourrd_setting *s, void *set)
{
	struct config *cfg = set;

	switch (s->attr) {
	case WORD_METRIC:
		cfg->has_metric = true;
		return take_number(args, s->word, 0, ~0U, &cfg->metric);
	case WORD_TABLE:
		return take_value(args, s, cfg) ?: check_table(cfg);
	case WORD_VRF:
		cfg->has_vrf = true;
		return take_name_or_none(args, s->word, cfg->vrf) ?: check_table(cfg);
	case WORD_NAT:
		if (take_on_off(args, s->word, &cfg->nat_on))
			return -1;
		cfg->nat_off = !cfg->nat_on;
		return 0;
	case WORD_FORWARD:
		return take_forward(args, cfg);
	case WORD_XDP:
		return take_xdp(args, cfg);
	case WORD_ROUTE:
		return take_route(args, cfg);
	default:
		return take_value(args, s, cfg);
	}
}

static struct str around_str(const struct fourrd_setting *s, const void *set, u32 i)
{
	const struct config *cfg = set;

	switch (s->attr) {
	case WORD_METRIC:
		return str_printf("%u", cfg->metric);
	case WORD_VRF:
		return str_printf("%s", *cfg->vrf ? cfg->vrf : "none");
	case WORD_NAT:
		return str_printf("%s", cfg->nat_on ? "on" : "off");
	case WORD_FORWARD:
		return nat_str_forward((const struct nat_forward *)cfg->forwards.items + i);
	case WORD_XDP:
		return str_printf("%s", ((const struct device_name *)cfg->xdp.items)[i].s);
	case WORD_ROUTE:
		return str_prefix4((const struct fourrd_prefix4 *)cfg->routes.items + i);
	default:
		return str_value(s, cfg);
	}
}

static bool around_json(const struct fourrd_setting *s, const void *set)
{
	const struct config *cfg = set;

	switch (s->attr) {
	case WORD_METRIC:
		json_number("metric", cfg->metric);
		return true;
	case WORD_NAT:
		/* With "dhcp on", the default is not known. */
		if (!cfg->autos.dhcp || cfg->word_line[WORD_NAT])
			json_bool("nat", cfg->autos.dhcp ? cfg->nat_on : nat_wanted(cfg));
		return true;
	default:
		return false;
	}
}

static u32 around_places(const void *set)
{
	return fourrd_place(&((const struct config *)set)->set);
}

static const struct fourrd_setting routing_table[] = { ROUTING_SETTINGS(ROW) {} };
static const struct fourrd_setting around_table[] = { AROUND_SETTINGS(ROW) {} };

const struct setting_group routing_settings = {
	"routing", routing_table, around_take, around_str, around_json,
};

const struct setting_group around_settings = {
	"around", around_table, around_take, around_str, around_json, around_places,
};
