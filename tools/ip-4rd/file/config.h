/* SPDX-License-Identifier: GPL-2.0 */
/* A whole configuration: read from a file, or filled in by hand, and then checked. */
#ifndef CONFIG_H
#define CONFIG_H

#include <stdio.h>
#include <4rd/mode.h>

#include "6a44.h"
#include "link.h"

#define CONFIG_MAX_ROUTES	65536
#define CONFIG_MAX_XDP		256
#define HOST_NAME_SIZE		254

/*
 * The settings that are for the tool, and not for the link.  They describe struct config, as
 * <4rd/setting.h> explains, and have a WORD_* in place of an attribute.  Every link has these:
 */
#define ROUTING_SETTINGS(X)									\
	X(METRIC, has_metric, "metric", CUSTOM,							\
	  "The metric of the routes. The default is 0.",					\
	  .syntax = "NUMBER", .optional = true)							\
	X(TABLE, table, "table", NUMBER,							\
	  "The table of the routes. The default is that of the link's VRF, or the main one. "	\
	  "Policy rules are yours to add.",							\
	  .min = 1, .max = ~0U, .optional = true)						\
	X(VRF, has_vrf, "vrf", CUSTOM,								\
	  "The VRF of the link. `none` takes it out, and by default it stays where it is. "	\
	  "Not together with `table`.",								\
	  .syntax = "DEV|none", .optional = true)						\
	X(AUTO_ROUTE, auto_route, "auto-route", SWITCH,						\
	  "Add the routes that follow from the role and the rules.",				\
	  .initial = true)

/* And a 4rd link has these too. */
#define AROUND_SETTINGS(X)									\
	X(ROUTE, routes.n, "route", CUSTOM,							\
	  "One more route through the link. It may be repeated.",				\
	  .syntax = "PREFIX4|default", .repeats = true, .key = "routes")			\
	X(DHCP, autos.dhcp, "dhcp", SWITCH,							\
	  "Take all that the file does not say from the uplink's DHCPv6 server.",		\
	  .optional = true)									\
	X(NAT, word_line[WORD_NAT], "nat", CUSTOM,						\
	  "NAT44 on a CE, for the LAN and the CE itself. "					\
	  "By default a CE with one address has it, and one with a prefix or a B4 does not.",	\
	  .syntax = "on|off")									\
	X(FORWARD, forwards.n, "port-forward", CUSTOM,						\
	  "Send a port of the CE's set, or a range, to a LAN host. A range leads to as many "	\
	  "ports from `:PORT` on. With no address, keep the NAT off the port, for a server "	\
	  "on the CE. It may be repeated.",							\
	  .syntax = "tcp|udp PORT[-PORT] [ADDR4[:PORT]]", .repeats = true,			\
	  .key = "port_forwards")								\
	X(XDP, xdp.n, "xdp", CUSTOM,								\
	  "Forward in XDP on this device, past the firewall. "					\
	  "It is for a BR or plain translator, and may be repeated.",				\
	  FOURRD_ONLY(FOURRD_IN_ROLE(FOURRD_ROLE_BR) | FOURRD_IN_ROLE(FOURRD_ROLE_NONE),	\
		      "xdp is for a BR or a translator, since it passes by NAT: remove it"),	\
	  .syntax = "DEV", .repeats = true, .optional = true)

#define CONFIG_WORD(id, ...)	WORD_##id,

enum config_word { ROUTING_SETTINGS(CONFIG_WORD) AROUND_SETTINGS(CONFIG_WORD) CONFIG_WORDS };

extern const struct setting_group routing_settings, around_settings;

/*
 * The types of link.  Each has a row in link_types[], and in the table of each layer above that
 * treats them differently: the kernel's answers, "up", "status" and the commands.
 */
enum link_type { LINK_FOREIGN, LINK_4RD, LINK_6A44, LINK_TYPES };

struct config;

struct link_type_info {
	const char *name;	/* its kind in rtnetlink, and a mode in files */
	bool has_domain;	/* and so rules, a NAT, XDP and the generic netlink family */
	u8 family;		/* of the packets that are routed through it */
	size_t underlay;	/* the offset of that setting in struct config */
	/* Check a link that has no domain. */
	int (*check)(const struct config *cfg);
	/* Print the link's own settings as lines of a file. */
	void (*print)(const struct config *cfg, FILE *out);
};

extern const struct link_type_info link_types[LINK_TYPES];

/* LINK_FOREIGN if @name is none of ours. */
enum link_type link_type_named(const char *name);

/* What is left to the network.  Nothing can be built until it is found, and this is cleared. */
struct autos {
	bool settings[IFLA_4RD_MAX + 1];
	char remote[HOST_NAME_SIZE];
	bool map;			/* the IPv6 side of the only map */
	bool dhcp;			/* all that the file does not give */
};

struct device_name {
	char s[FOURRD_NAME_SIZE];
};

struct config {
	enum link_type type;
	struct fourrd_settings set;
	struct vec rules;		/* struct fourrd_rule: rules and maps */
	struct vec bindings;		/* struct fourrd_rule */
	struct vec routes;		/* struct fourrd_prefix4 */
	struct vec forwards;		/* struct nat_forward */
	struct vec xdp;			/* struct device_name */
	struct fourrd_cgn cgn;		/* for role nat; a build fills in @inside */
	bool nat_on;			/* with neither, nat_wanted() decides */
	bool nat_off;
	bool auto_route;
	bool has_metric;
	u32 metric;
	u32 table;			/* 0 for that of the link's VRF, or the main one */
	bool has_vrf;			/* if not, the link stays where it is */
	char vrf[FOURRD_NAME_SIZE];
	struct autos autos;
	struct sixa44_settings sixa44;	/* all of a 6a44 link, beside ROUTING_SETTINGS */

	/* Where it all came from, for messages.  Lines may be left out. */
	const char *source;
	unsigned int setting_line[IFLA_4RD_MAX + 1];
	unsigned int sixa44_line[IFLA_6A44_MAX + 1];
	unsigned int word_line[CONFIG_WORDS];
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
/* Check the whole and build @cfg->dom.  It is an error if it is incomplete, or has no domain. */
int config_build(struct config *cfg);
/* The same, but it may be incomplete, such as rules alone.  1 if complete, 0 if not, or -1. */
int config_build_part(struct config *cfg);
/* config_init() and config_parse() for a file; "-" is standard input. */
int config_read(struct config *cfg, const char *path);
/* The same, and auto_check(). */
int config_load(struct config *cfg, const char *path);

/* @attr is IFLA_4RD_*. */
static inline bool config_is_auto(const struct config *cfg, u32 attr)
{
	return cfg->autos.settings[attr];
}

/* How many of the link's settings are left to the network. */
static inline u32 config_count_autos(const struct config *cfg)
{
	u32 n = 0;

	fourrd_each_setting(s, fourrd_link_table)
		n += config_is_auto(cfg, s->attr);
	return n;
}

static inline bool config_has_autos(const struct config *cfg)
{
	return config_count_autos(cfg) || cfg->autos.map || cfg->autos.dhcp;
}

/* The value of such a setting, as the file has it. */
static inline const char *config_auto_value(const struct config *cfg, u32 attr)
{
	return attr == IFLA_4RD_REMOTE ? cfg->autos.remote : "auto";
}

static inline const char *config_underlay(const struct config *cfg)
{
	return (const char *)cfg + link_types[cfg->type].underlay;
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

/* cgn.c: the lines of role nat. */

/* For struct fourrd_cgn. */
extern const struct setting_group cgn_settings;

/* Complete and check @cfg->cgn, or refuse its lines if the role is another. */
int cgn_build(struct config *cfg);

#endif /* CONFIG_H */
