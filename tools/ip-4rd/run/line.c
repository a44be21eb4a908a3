// SPDX-License-Identifier: GPL-2.0
/* Finding the device that leads to the provider, and noticing that it has moved. */

#include <errno.h>
#include <unistd.h>
#include <linux/rtnetlink.h>

#include "line.h"
#include "ndisc.h"

/* RFC 4861 section 10 */
#define MAX_SOLICITATIONS	3
#define SOLICITATION_INTERVAL	SECONDS(4)

#define ADVERT_PATIENCE		SECONDS(2)
#define SETTLING		SECONDS(4)

void line_init(struct line *line)
{
	*line = (struct line){ .advert_fd = -1, .wake = NEVER };
}

static void stop_listening(struct line *line)
{
	if (line->advert_fd >= 0)
		close(line->advert_fd);
	line->advert_fd = -1;
}

void line_free(struct line *line)
{
	stop_listening(line);
	vec_free(&line->addresses);
	vec_free(&line->paths);
}

static int read_tables(struct line *line)
{
	line->addresses.n = 0;
	line->paths.n = 0;
	return survey_addresses(AF_INET6, &line->addresses) ?: survey_paths(AF_INET6, &line->paths);
}

/* A VPN may well run over the link, so it is the line only if there is no other. */
static bool find_default(const struct line *line, u32 table, struct link *dev)
{
	if (!survey_default(&line->paths, table, 0, dev))
		return false;
	if (link_is_kind(dev, "tun") || link_is_kind(dev, "wireguard"))
		survey_default(&line->paths, table, dev->index, dev);
	return true;
}

static int find_device(const struct line *line, const char *name, struct link *dev)
{
	int found = *name ? link_find(name, dev) : 1;

	if (found <= 0)
		return found ?: fail("the device %s does not exist", name);
	if (*name && !link_is_kind(dev, "vrf"))
		return link_has_carrier(dev) ? 0 : fail("%s is down, or has no carrier", name);
	if (find_default(line, *name ? dev->table : RT_TABLE_MAIN, dev))
		return 0;
	return fail("there is no IPv6 default route: bring up IPv6, or give underlay");
}

static void attach(struct line *line, const struct link *dev)
{
	if (line->attachments++)
		line->settles = clock_now() + SETTLING;
	line->adverts = (struct adverts){};
	line->solicitations = 0;
	line->solicited = 0;
	stop_listening(line);
	line->advert_fd = ndisc_open(dev);
	line->advert_errno = line->advert_fd < 0 ? errno : 0;
}

/* The kernel keeps none of the options that matter here, so the routers are asked again. */
static int solicit(struct line *line, bool wait)
{
	u64 now = clock_now();

	if (line->advert_fd < 0 || line->adverts.heard ||
	    line->solicitations == MAX_SOLICITATIONS ||
	    fourrd_addr6_any(line_link_local(line)))
		return 0;
	if (!line->solicited || now >= line->solicited + SOLICITATION_INTERVAL) {
		ndisc_solicit(line->advert_fd, &line->dev);
		line->solicitations++;
		line->solicited = now;
	}
	line_wake_at(line, line->solicited + SOLICITATION_INTERVAL);
	if (!wait || line->solicitations > 1)
		return 0;
	while (!line->adverts.heard &&
	       wait_readable(line->advert_fd, line->solicited + ADVERT_PATIENCE))
		ndisc_read(line->advert_fd, &line->adverts);
	return read_tables(line);
}

static u64 mix(u64 a, u64 b)
{
	a = (a ^ a >> 29 ^ b) * 0x9e3779b97f4a7c15ULL;
	return a ^ a >> 32;
}

/* A sum, since the order of the kernel's lists means nothing. */
static u64 digest(const struct line *line)
{
	const struct address *address;
	const struct path *path;
	u64 sum = line->attachments;

	vec_each(address, &line->addresses)
		if (!(address->flags & (IFA_F_TENTATIVE | IFA_F_TEMPORARY)) &&
		    (address->index == line->dev.index || fourrd_addr6_routable(address->addr6)))
			sum += mix(mix(address->addr6.hi, address->addr6.lo),
				   address->flags & IFA_F_DEPRECATED);
	vec_each(path, &line->paths)
		if (path_is_delegation(path) ||
		    (path_is_default(path) && path->oif == line->dev.index))
			sum += mix(path->to6.hi, path->len + 1);
	return sum;
}

int line_survey(struct line *line, const char *name, bool hear_routers)
{
	struct link dev;

	line->up = !read_tables(line) && !find_device(line, name, &dev);
	if (!line->up)
		return -1;
	if (dev.index != line->dev.index || dev.carrier_changes != line->dev.carrier_changes)
		attach(line, &dev);
	line->dev = dev;
	if (line->advert_fd >= 0)
		ndisc_read(line->advert_fd, &line->adverts);
	if (solicit(line, hear_routers))
		return -1;
	line_wake_at(line, adverts_expire(&line->adverts, clock_now()));
	line->digest = digest(line);
	return 0;
}

void line_servers(const struct line *line, struct vec *servers)
{
	const struct advertised *item;

	adverts_each(item, &line->adverts)
		if (item->kind == ADVERT_SERVER && !item->stale)
			vec_push(servers, &item->prefix.addr);
}
