/* SPDX-License-Identifier: GPL-2.0 */
/* A whole configuration: read from a file, or filled in by hand, and then checked. */
#ifndef CONFIG_H
#define CONFIG_H

#include <stdio.h>
#include <4rd/mode.h>

#include "base/util.h"
#include "base/value.h"

#define CONFIG_MAX_ROUTES	65536

struct config {
	struct fourrd_settings set;
	struct vec rules;		/* struct fourrd_rule: rules and maps */
	struct vec bindings;		/* struct fourrd_rule */
	struct vec routes;		/* struct fourrd_prefix4 */
	struct vec forwards;		/* struct nat_forward */
	bool nat_on;			/* with neither, nat_wanted() decides */
	bool nat_off;
	bool auto_route_off;

	/* Where it all came from, for messages.  Lines may be left out. */
	const char *source;
	unsigned int setting_line[IFLA_4RD_MAX + 1];
	unsigned int nat_line;
	unsigned int auto_route_line;
	struct vec rule_lines;		/* unsigned int */
	struct vec binding_lines;	/* unsigned int */

	/* Valid after config_build(). */
	struct fourrd_domain dom;
	void *dom_mem;
};

/* Defaults.  Whatever follows, succeeding or not, end with config_free(). */
void config_init(struct config *cfg, const char *source);
void config_free(struct config *cfg);

/* Add the lines of a file's contents, in any encoding that files may have. */
int config_parse(struct config *cfg, const void *data, size_t size);
/* Check the whole and build @cfg->dom.  An incomplete configuration is an error. */
int config_build(struct config *cfg);
/* The same, but it may be incomplete, such as rules alone.  1 if complete, 0 if not, or -1. */
int config_build_part(struct config *cfg);
/* config_init() and config_parse() for a file; "-" is standard input. */
int config_read(struct config *cfg, const char *path);
/* The same, and config_build(). */
int config_load(struct config *cfg, const char *path);

/* As a file that gives the same configuration. */
void config_print(const struct config *cfg, FILE *out);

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
