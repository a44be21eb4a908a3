// SPDX-License-Identifier: GPL-2.0
/* Finding the device that leads to the provider, and noticing that it has moved. */

#include <errno.h>
#include <unistd.h>
#include <linux/rtnetlink.h>

#include "uplink.h"
#include "ndisc.h"

/* RFC 4861 section 10 */
#define MAX_SOLICITATIONS	3
#define SOLICITATION_INTERVAL	SECONDS(4)

#define ADVERT_PATIENCE		SECONDS(2)
#define SETTLING		SECONDS(4)

void uplink_init(struct uplink *uplink)
{
	*uplink = (struct uplink){ .advert_fd = -1, .wake = NEVER };
}

static void stop_listening(struct uplink *uplink)
{
	if (uplink->advert_fd >= 0)
		close(uplink->advert_fd);
	uplink->advert_fd = -1;
}

void uplink_free(struct uplink *uplink)
{
	stop_listening(uplink);
	vec_free(&uplink->addresses);
	vec_free(&uplink->paths);
}

static int read_tables(struct uplink *uplink)
{
	uplink->addresses.n = 0;
	uplink->paths.n = 0;
	return tables_addresses(AF_INET6, &uplink->addresses) ?:
		       tables_paths(AF_INET6, &uplink->paths);
}

/* A VPN may well run over the link, so it is the uplink only if there is no other. */
static bool find_default(const struct uplink *uplink, u32 table, struct link *dev)
{
	if (!tables_default(&uplink->paths, table, 0, dev))
		return false;
	if (link_is_kind(dev, "tun") || link_is_kind(dev, "wireguard"))
		tables_default(&uplink->paths, table, dev->index, dev);
	return true;
}

static int find_device(const struct uplink *uplink, const char *name, struct link *dev)
{
	int found = *name ? link_find(name, dev) : 1;

	if (found <= 0)
		return found ?: fail("the device %s does not exist", name);
	if (*name && !link_is_kind(dev, "vrf"))
		return link_has_carrier(dev) ? 0 : fail("%s is down, or has no carrier", name);
	if (find_default(uplink, *name ? dev->table : RT_TABLE_MAIN, dev))
		return 0;
	return fail("there is no IPv6 default route: bring up IPv6, or give underlay");
}

static void attach(struct uplink *uplink, const struct link *dev)
{
	if (uplink->attachments++)
		uplink->settles = clock_now() + SETTLING;
	uplink->adverts = (struct adverts){};
	uplink->solicitations = 0;
	uplink->solicited = 0;
	stop_listening(uplink);
	uplink->advert_fd = ndisc_open(dev);
	uplink->advert_errno = uplink->advert_fd < 0 ? errno : 0;
}

/* The kernel keeps none of the options that matter here, so the routers are asked again. */
static int solicit(struct uplink *uplink, bool wait)
{
	u64 now = clock_now();

	if (uplink->advert_fd < 0 || uplink->adverts.heard ||
	    uplink->solicitations == MAX_SOLICITATIONS ||
	    fourrd_addr6_any(uplink_link_local(uplink)))
		return 0;
	if (!uplink->solicited || now >= uplink->solicited + SOLICITATION_INTERVAL) {
		ndisc_solicit(uplink->advert_fd, &uplink->dev);
		uplink->solicitations++;
		uplink->solicited = now;
	}
	uplink_wake_at(uplink, uplink->solicited + SOLICITATION_INTERVAL);
	if (!wait || uplink->solicitations > 1)
		return 0;
	while (!uplink->adverts.heard &&
	       wait_readable(uplink->advert_fd, uplink->solicited + ADVERT_PATIENCE))
		ndisc_read(uplink->advert_fd, &uplink->adverts);
	return read_tables(uplink);
}

static u64 mix(u64 a, u64 b)
{
	a = (a ^ a >> 29 ^ b) * 0x9e3779b97f4a7c15ULL;
	return a ^ a >> 32;
}

/* A sum, since the order of the kernel's lists means nothing. */
static u64 digest(const struct uplink *uplink)
{
	const struct address *address;
	const struct path *path;
	u64 sum = uplink->attachments;

	vec_each(address, &uplink->addresses)
		if (!(address->flags & (IFA_F_TENTATIVE | IFA_F_TEMPORARY)) &&
		    (address->index == uplink->dev.index || fourrd_addr6_routable(address->addr6)))
			sum += mix(mix(address->addr6.hi, address->addr6.lo),
				   address->flags & IFA_F_DEPRECATED);
	vec_each(path, &uplink->paths)
		if (path_is_delegation(path) ||
		    (path_is_default(path) && path->oif == uplink->dev.index))
			sum += mix(path->to6.hi, path->len + 1);
	return sum;
}

int uplink_read(struct uplink *uplink, const char *name, bool hear_routers)
{
	struct link dev;

	uplink->up = !read_tables(uplink) && !find_device(uplink, name, &dev);
	if (!uplink->up)
		return -1;
	if (dev.index != uplink->dev.index || dev.carrier_changes != uplink->dev.carrier_changes)
		attach(uplink, &dev);
	uplink->dev = dev;
	if (uplink->advert_fd >= 0)
		ndisc_read(uplink->advert_fd, &uplink->adverts);
	if (solicit(uplink, hear_routers))
		return -1;
	uplink_wake_at(uplink, adverts_expire(&uplink->adverts, clock_now()));
	uplink->digest = digest(uplink);
	return 0;
}

void uplink_servers(const struct uplink *uplink, struct vec *servers)
{
	const struct advertised *item;

	adverts_each(item, &uplink->adverts)
		if (item->kind == ADVERT_SERVER && !item->stale)
			vec_push(servers, &item->prefix.addr);
}
