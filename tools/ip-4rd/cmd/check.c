// SPDX-License-Identifier: GPL-2.0
/* The command check. */

#include "base/json.h"
#include "command.h"
#include "file/config.h"
#include "up/advice.h"

static void check_json_6a44(const struct config *cfg)
{
	json_open(NULL, '{');
	sixa44_json(&cfg->sixa44, NULL);
	settings_json(&routing_settings, cfg);
	json_close('}');
}

static void check_json_4rd(const struct config *cfg)
{
	json_open(NULL, '{');
	each_setting(s, &link_settings) {
		/* With "dhcp on", what the file does not give is not known. */
		bool known = !cfg->autos.dhcp || cfg->setting_line[s->attr];

		if (config_is_auto(cfg, s->attr))
			json_string(setting_key(s).s, config_auto_value(cfg, s->attr));
		else if (known && setting_is_shown(&link_settings, s, &cfg->set))
			setting_json(&link_settings, s, &cfg->set);
	}
	settings_json(&routing_settings, cfg);
	settings_json(&around_settings, cfg);
	if (cfg->set.role == FOURRD_ROLE_NAT)
		settings_json(&cgn_settings, &cfg->cgn);
	rules_json("rules", &cfg->rules);
	rules_json("bindings", &cfg->bindings);
	json_close('}');
}

static void (*const check_json[LINK_TYPES])(const struct config *cfg) = {
	[LINK_4RD] = check_json_4rd,
	[LINK_6A44] = check_json_6a44,
};

int cmd_check(struct args *args)
{
	const char *path = take_file(args);
	struct config cfg;
	int err;

	if (!path || args_end(args))
		return -1;
	err = config_load(&cfg, path);
	if (!err) {
		if (!config_has_autos(&cfg) && link_types[cfg.type].has_domain)
			advise_config(&cfg);
		if (want_json)
			check_json[cfg.type](&cfg);
		else
			printf("%s: valid\n", cfg.source);
	}
	config_free(&cfg);
	return err;
}
