// SPDX-License-Identifier: GPL-2.0
/* The settings of a 6a44 link. */

#include <4rd/6a44.h>

#define ROW(attr, ...)	FOURRD_ROW(struct sixa44_settings, IFLA_6A44_##attr, __VA_ARGS__)

const struct fourrd_setting sixa44_table[] = { SIXA44_SETTINGS(ROW) {} };

void sixa44_settings_init(struct sixa44_settings *set)
{
	memset(set, 0, sizeof(*set));
	fourrd_table_init(sixa44_table, set);
}

/* A new role returns the settings that belong to one role to their defaults. */
void sixa44_set_role(struct sixa44_settings *set, enum sixa44_role role)
{
	if (set->role == role)
		return;
	set->role = role;
	fourrd_each_setting(s, sixa44_table)
		if (s->where)
			fourrd_setting_set(s, set, s->initial);
}

/* How many sites begin at or below @addr. */
static u32 sixa44_sites_up_to(const struct sixa44_settings *set, u32 addr)
{
	u32 low = 0, high = set->n_sites;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (set->sites[middle].addr <= addr)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const char *sixa44_add_site(struct sixa44_settings *set, struct fourrd_prefix4 site)
{
	u32 at = sixa44_sites_up_to(set, site.addr);

	if (site.len > 32 || site.addr & ~fourrd_mask4(site.len))
		return "one of sites is no IPv4 prefix: clear its host bits";
	if ((at && fourrd_prefix4_has(&set->sites[at - 1], site.addr)) ||
	    (at < set->n_sites && fourrd_prefix4_has(&site, set->sites[at].addr)))
		return "two of sites overlap: remove the smaller";
	if (set->n_sites == SIXA44_MAX_SITES)
		return "too many sites: a relay holds at most 128 prefixes";
	memmove(&set->sites[at + 1], &set->sites[at], (set->n_sites - at) * sizeof(site));
	set->sites[at] = site;
	set->n_sites++;
	return NULL;
}

/* May a relay send UDP there?  The RFC would let anyone make it send anywhere. */
bool sixa44_serves(const struct sixa44_settings *set, u32 site, u16 port)
{
	u32 at = sixa44_sites_up_to(set, site);

	return at && fourrd_prefix4_has(&set->sites[at - 1], site) && port &&
	       site != set->relay && fourrd_addr4_routable(site);
}

static const char *sixa44_setup_refuse(enum sixa44_link_attr *about, enum sixa44_link_attr attr,
				       const char *why)
{
	*about = attr;
	return why;
}

static const char *sixa44_check_relay(const struct sixa44_settings *set,
				      enum sixa44_link_attr *about)
{
	if (fourrd_addr6_any(set->prefix))
		return sixa44_setup_refuse(about, IFLA_6A44_PREFIX,
					   "a relay needs a prefix: give the /48");
	if (!fourrd_addr6_equal(fourrd_addr6_trim(set->prefix, SIXA44_PREFIX_LEN), set->prefix) ||
	    !fourrd_addr6_routable(set->prefix) || sixa44_is_teredo(set->prefix))
		return sixa44_setup_refuse(about, IFLA_6A44_PREFIX,
			      "prefix has to be a /48 of unicast addresses");
	if (!set->n_sites)
		return sixa44_setup_refuse(about, IFLA_6A44_SITES,
			      "a relay needs sites: give the IPv4 prefixes of its customers");
	return NULL;
}

/* @about is set to the setting at fault. */
const char *sixa44_check(const struct sixa44_settings *set, enum sixa44_link_attr *about)
{
	const struct fourrd_setting *s = fourrd_table_out_of_range(sixa44_table, set);

	if (s)
		return sixa44_setup_refuse(about, s->attr, s->out_of_range);
	if (!fourrd_addr4_routable(set->relay))
		return sixa44_setup_refuse(about, IFLA_6A44_RELAY,
					   "relay has to be a unicast address");
	s = fourrd_table_misplaced(sixa44_table, set, FOURRD_IN_ROLE(set->role));
	if (s)
		return sixa44_setup_refuse(about, s->attr, s->misplaced);
	if (set->local && (!fourrd_addr4_routable(set->local) || set->local == set->relay))
		return sixa44_setup_refuse(about, IFLA_6A44_LOCAL,
					   "local has to be a unicast address of this host");
	return sixa44_is_relay(set) ? sixa44_check_relay(set, about) : NULL;
}
