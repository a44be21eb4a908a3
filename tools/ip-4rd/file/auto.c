// SPDX-License-Identifier: GPL-2.0
/* Reading and checking the settings that a file leaves to the network. */

#include <ctype.h>

#include "auto.h"

#define MAX_LABEL	63
#define PLACEHOLDER	0x20010db8ffffff00ULL

/* RFC 1123 section 2.1.  A last label of digits is a mistyped address. */
static bool is_host_name(const char *name)
{
	bool numeric = true;

	if (strlen(name) >= HOST_NAME_SIZE)
		return false;
	while (*name) {
		size_t len = strcspn(name, ".");

		if (!len || len > MAX_LABEL || *name == '-')
			return false;
		numeric = strspn(name, "0123456789") == len;
		for (; len; len--, name++)
			if (!isalnum((u8)*name) && *name != '-')
				return false;
		name += !!*name;
	}
	return !numeric;
}

static int take_remote_name(struct args *args, struct config *cfg)
{
	const char *word = *args->word;

	if (strchr(word, ':') || args_at(args, "none"))
		return 0;
	if (args_at(args, "auto"))
		return fail("remote cannot be auto: give an address or a name, or dhcp on");
	if (!is_host_name(word))
		return fail("remote: %s is not an IPv6 address or a host name", str_quote(word).s);
	for (size_t i = 0; i <= strlen(word); i++)
		cfg->autos.remote[i] = tolower((u8)word[i]);
	return !!args_next(args, "remote");
}

int auto_take_value(struct args *args, const struct fourrd_setting *s, struct config *cfg)
{
	int taken = 0;

	if (args->n && s->attr == IFLA_4RD_REMOTE)
		taken = take_remote_name(args, cfg);
	else if (setting_may_be_auto(s))
		taken = args_take(args, "auto");
	cfg->autos.settings[s->attr] = taken > 0;
	return taken;
}

int auto_take_map(struct args *args, struct config *cfg, struct fourrd_rule *map)
{
	struct args second = { args->word + 1, args->n - 1 };

	if (args->n < 2 || !args_take(&second, "auto"))
		return 0;
	*map = (struct fourrd_rule){ .kind = FOURRD_KIND_MAP };
	if (take_prefix4(args, "map", &map->prefix4))
		return -1;
	if (map->prefix4.len != 32)
		return fail("map: auto finds one IPv6 address, so give one IPv4 address");
	cfg->autos.map = true;
	*args = second;
	return 1;
}

/* Return a sample delegated prefix, so that a file with "prefix auto" can be checked. */
static struct fourrd_prefix6 some_prefix(const struct config *cfg)
{
	const struct fourrd_rule *rule;

	for (size_t longest = 33; longest--;) {
		vec_each(rule, &cfg->rules) {
			struct fourrd_prefix6 prefix = rule->prefix6;

			if (rule->kind != FOURRD_KIND_RULE || rule->prefix4.len != longest ||
			    (!longest && cfg->set.mode == FOURRD_MODE_4RD))
				continue;
			prefix.len = fourrd_min(prefix.len + rule->ea_len, 128);
			return prefix;
		}
	}
	return (struct fourrd_prefix6){ { PLACEHOLDER }, 56 };
}

static void fill_placeholders(struct config *cfg)
{
	struct fourrd_rule *map = cfg->rules.items;
	struct fourrd_settings *set = &cfg->set;

	if (config_is_auto(cfg, IFLA_4RD_PREFIX))
		set->prefix = some_prefix(cfg);
	if (config_is_auto(cfg, IFLA_4RD_PREFIX64))
		set->prefix64 = (struct fourrd_prefix6){ { PLACEHOLDER + 1 }, 96 };
	if (config_is_auto(cfg, IFLA_4RD_LOCAL))
		set->local = (struct fourrd_addr6){ PLACEHOLDER + 2, 1 };
	if (config_is_auto(cfg, IFLA_4RD_REMOTE))
		set->remote = (struct fourrd_addr6){ PLACEHOLDER + 3, 1 };
	if (cfg->autos.map)
		map->prefix6 = (struct fourrd_prefix6){ { PLACEHOLDER + 4, 1 }, 128 };
}

static int check_company(const struct config *cfg)
{
	bool role_is_open = cfg->autos.dhcp && !cfg->setting_line[IFLA_4RD_ROLE];

	report_at(cfg->source, cfg->setting_line[IFLA_4RD_ROLE]);
	if (cfg->set.role != FOURRD_ROLE_CE && !role_is_open)
		return fail("%s needs role ce", config_first_auto(cfg).s);
	report_at(cfg->source, cfg->autos.map ? *(unsigned int *)cfg->rule_lines.items : 0);
	if (cfg->autos.map && (cfg->rules.n > 1 || cfg->autos.dhcp))
		return fail("a map with auto stands alone: remove other maps, rules and dhcp on");
	return 0;
}

int auto_check(struct config *cfg)
{
	size_t forwards = cfg->forwards.n;
	struct autos autos = cfg->autos;
	int err;

	if (link_types[cfg->type].check)
		return link_types[cfg->type].check(cfg);
	if (!config_has_autos(cfg))
		return config_build(cfg);
	err = check_company(cfg);
	report_at(NULL, 0);
	if (err || autos.dhcp)
		return err;

	fill_placeholders(cfg);
	/* The port set follows from the prefix. */
	if (config_is_auto(cfg, IFLA_4RD_PREFIX) && !cfg->nat_off)
		cfg->forwards.n = 0;
	cfg->autos = (struct autos){};
	err = config_build(cfg);
	cfg->autos = autos;
	cfg->forwards.n = forwards;
	if (autos.map)
		((struct fourrd_rule *)cfg->rules.items)->prefix6 = (struct fourrd_prefix6){};
	return err;
}
