// SPDX-License-Identifier: GPL-2.0
/* The command check. */

#include "base/json.h"
#include "command.h"
#include "file/cgn.h"
#include "file/forward.h"
#include "up/advice.h"

static u32 given(const struct config *cfg)
{
	u32 which = 0;

	for (u32 attr = 0; attr <= IFLA_4RD_MAX; attr++)
		which |= cfg->setting_line[attr] ? SETTING_BIT(attr) : 0;
	return which;
}

static void place_json(const struct config *cfg)
{
	if (cfg->has_metric)
		json_number("metric", cfg->metric);
	if (cfg->table)
		json_number("table", cfg->table);
	if (cfg->has_vrf)
		json_string("vrf", *cfg->vrf ? cfg->vrf : "none");
}

static void check_json_6a44(const struct config *cfg)
{
	json_open(NULL, '{');
	sixa44_json(&cfg->sixa44, NULL);
	place_json(cfg);
	json_bool("auto_route", !cfg->auto_route_off);
	json_close('}');
}

static void check_json(const struct config *cfg)
{
	const struct fourrd_prefix4 *route;
	const struct nat_forward *forward;

	json_open(NULL, '{');
	/* With "dhcp on", what the file does not give is not known. */
	settings_json(&cfg->set,
		      (cfg->autos.dhcp ? given(cfg) : SETTINGS_ALL) & ~cfg->autos.settings);
	for (const struct setting *s = settings; s->word; s++)
		if (config_is_auto(cfg, s->attr))
			json_string(s->key, config_auto_value(cfg, s->attr));
	if (cfg->autos.dhcp)
		json_bool("dhcp", true);
	place_json(cfg);
	if (!cfg->autos.dhcp || cfg->nat_line)
		json_bool("nat", cfg->autos.dhcp ? cfg->nat_on : nat_wanted(cfg));
	json_open("port_forwards", '[');
	vec_each(forward, &cfg->forwards)
		json_string(NULL, nat_str_forward(forward).s);
	json_close(']');
	if (cfg->set.role == FOURRD_ROLE_NAT)
		cgn_json(&cfg->cgn);
	if (cfg->xdp.n)
		xdp_json(&cfg->xdp);
	json_bool("auto_route", !cfg->auto_route_off);
	json_open("routes", '[');
	vec_each(route, &cfg->routes)
		json_string(NULL, str_prefix4(route).s);
	json_close(']');
	rules_json("rules", &cfg->rules);
	rules_json("bindings", &cfg->bindings);
	json_close('}');
}

int cmd_check(struct args *args)
{
	const char *path = take_file(args);
	struct config cfg;
	int err;

	if (!path || args_end(args))
		return -1;
	err = config_load(&cfg, path);
	if (!err) {
		if (!config_has_autos(&cfg) && !cfg.is_6a44)
			advise_config(&cfg);
		if (want_json)
			(cfg.is_6a44 ? check_json_6a44 : check_json)(&cfg);
		else
			printf("%s: valid\n", cfg.source);
	}
	config_free(&cfg);
	return err;
}
