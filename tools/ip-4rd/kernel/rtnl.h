/* SPDX-License-Identifier: GPL-2.0 */
/* Links, and questions to the routing tables. */
#ifndef RTNL_H
#define RTNL_H

#include "file/config.h"

struct link {
	char name[FOURRD_NAME_SIZE];
	char kind[FOURRD_NAME_SIZE];	/* empty for hardware */
	u32 index;
	u32 flags;		/* IFF_* */
	u32 vrf;		/* the index of its VRF, or 0 */
	u32 table;		/* the routing table of that VRF, its own, or the main one */
	u32 mtu;
	u32 carrier_changes;
	bool has_mac;
	u8 mac[6];
	bool forwarding;	/* of IPv4 that arrives on it */
	bool accept_local;
	u8 rp_filter;
	enum link_type type;

	/* Only for LINK_6A44. */
	struct sixa44_settings sixa44;
	struct sixa44_status client;

	/* Only for LINK_4RD. */
	struct fourrd_settings set;
	u32 n_rules;
	u32 n_bindings;
	struct fourrd_rule rules[FOURRD_INLINE_RULES];	/* if that is room for all */
	char incomplete[160];	/* what it lacks; empty if nothing */
};

/* It is up, has carrier and is not dormant. */
bool link_has_carrier(const struct link *link);

static inline bool link_has_domain(const struct link *link)
{
	return link_types[link->type].has_domain;
}

static inline bool link_is_kind(const struct link *link, const char *kind)
{
	return !strcmp(link->kind, kind);
}

/* 1 if there is a link of this name, of any type; 0 if not; -1 after a message. */
int link_find(const char *name, struct link *link);
int link_find_index(u32 index, struct link *link);
/* It has to exist and be of type 4rd. */
int link_get(const char *name, struct link *link);
/* The same, but it may also be of type 6a44. */
int link_get_either(const char *name, struct link *link);
/* Append every link of the two types. */
int link_list(struct vec *links);

int link_create(const char *name, const char *kind);
int link_delete(const struct link *link);
int link_set_up(const struct link *link, bool up);
/* @vrf is its index, or 0 for none.  A move stops and starts the link. */
int link_set_vrf(const struct link *link, u32 vrf);
/* One of the link's own IPv4 sysctls, IPV4_DEVCONF_*. */
int link_set_conf(const struct link *link, u16 conf, u32 value);
int link_change(const struct link *link, const struct change *change);
/* Replace all the settings of a 6a44 link. */
int link_change_6a44(const struct link *link, const struct sixa44_settings *set);

struct route_answer {
	u32 oif;
	u8 type;	/* RTN_* */
	u8 len;		/* of the prefix that matched */
};

/* Which route matches an address, in VRF or on device @oif unless that is 0?  False if none. */
bool route_lookup4(u32 addr, u32 oif, struct route_answer *answer);
/* @from may be all zeros. */
bool route_lookup6(struct fourrd_addr6 from, struct fourrd_addr6 addr, u32 oif,
		   struct route_answer *answer);

#endif /* RTNL_H */
