/* SPDX-License-Identifier: GPL-2.0 */
/* A whole configuration: read from a file, or filled in by hand, and then checked. */
#ifndef CONFIG_H
#define CONFIG_H

#include <stdio.h>
#include <4rd/mode.h>

#include "6a44.h"
#include "base/util.h"
#include "base/value.h"

#define CONFIG_MAX_ROUTES	65536
#define CONFIG_MAX_XDP		256
#define HOST_NAME_SIZE		254

/* What is left to the network.  Nothing can be built until it is found, and this is cleared. */
struct autos {
	u32 settings;			/* the SETTING_BIT() of each */
	char remote[HOST_NAME_SIZE];
	bool map;			/* the IPv6 side of the only map */
	bool dhcp;			/* all that the file does not give */
};

struct device_name {
	char s[FOURRD_NAME_SIZE];
};

struct config {
	struct fourrd_settings set;
	struct vec rules;		/* struct fourrd_rule: rules and maps */
	struct vec bindings;		/* struct fourrd_rule */
	struct vec routes;		/* struct fourrd_prefix4 */
	struct vec forwards;		/* struct nat_forward */
	struct vec xdp;			/* struct device_name */
	struct fourrd_cgn cgn;		/* for role nat; a build fills in @inside */
	bool nat_on;			/* with neither, nat_wanted() decides */
	bool nat_off;
	bool auto_route_off;
	bool has_metric;
	u32 metric;
	u32 table;			/* 0 for that of the link's VRF, or the main one */
	bool has_vrf;			/* if not, the link stays where it is */
	char vrf[FOURRD_NAME_SIZE];
	struct autos autos;
	bool is_6a44;			/* then only this and the words about routes count */
	struct sixa44_settings sixa44;

	/* Where it all came from, for messages.  Lines may be left out. */
	const char *source;
	unsigned int setting_line[IFLA_4RD_MAX + 1];
	unsigned int sixa44_line[IFLA_6A44_MAX + 1];	/* and at 0, that of the mode */
	unsigned int nat_line;
	unsigned int xdp_line;
	unsigned int cgn_line[FOURRD_NAT_A_MAX + 1];
	struct vec rule_lines;		/* unsigned int */
	struct vec binding_lines;	/* unsigned int */

	/* Valid after config_build(). */
	struct fourrd_domain dom;
	void *dom_mem;
};

/* Defaults.  Whatever follows, succeeding or not, end with config_free(). */
void config_init(struct config *cfg, const char *source);
void config_free(struct config *cfg);

/* The lines of a file's contents for a fresh @cfg, in any encoding that files may have. */
int config_parse(struct config *cfg, const void *data, size_t size);
/* Check the whole and build @cfg->dom.  An incomplete configuration is an error. */
int config_build(struct config *cfg);
/* The same, but it may be incomplete, such as rules alone.  1 if complete, 0 if not, or -1. */
int config_build_part(struct config *cfg);
/* Both refuse mode 6a44, which has no domain.  This is its check. */
int config_check_6a44(const struct config *cfg);
/* config_init() and config_parse() for a file; "-" is standard input. */
int config_read(struct config *cfg, const char *path);
/* The same, and auto_check(). */
int config_load(struct config *cfg, const char *path);

static inline bool config_has_autos(const struct config *cfg)
{
	return cfg->autos.settings || cfg->autos.map || cfg->autos.dhcp;
}

/* @attr is IFLA_4RD_*. */
static inline bool config_is_auto(const struct config *cfg, u32 attr)
{
	return cfg->autos.settings >> attr & 1;
}

/* The value of such a setting, as the file has it. */
static inline const char *config_auto_value(const struct config *cfg, u32 attr)
{
	return attr == IFLA_4RD_REMOTE ? cfg->autos.remote : "auto";
}

static inline const char *config_underlay(const struct config *cfg)
{
	return cfg->is_6a44 ? cfg->sixa44.underlay : cfg->set.underlay;
}

/* For messages: one of the lines that leave something to the network. */
struct str config_first_auto(const struct config *cfg);

/* As a file that gives the same configuration. */
void config_print(const struct config *cfg, FILE *out);

/* The same as a string, which the caller frees. */
char *config_text(const struct config *cfg);

/* The address that a built CE has on its link. */
static inline u32 config_link_addr(const struct config *cfg)
{
	return fourrd_link_addr(&cfg->dom);
}

/* The largest TCP segment that always crosses a built domain whole; 0 with "pmtu auto". */
static inline u32 config_mss(const struct config *cfg)
{
	return cfg->set.pmtu == FOURRD_PMTU_AUTO ? 0 : fourrd_domain_mtu(&cfg->dom, 0) - 40;
}

#endif /* CONFIG_H */
