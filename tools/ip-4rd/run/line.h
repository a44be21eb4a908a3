/* SPDX-License-Identifier: GPL-2.0 */
/* The line: the device that leads to the provider, and what is known of the network there. */
#ifndef LINE_H
#define LINE_H

#include <linux/if_addr.h>

#include "advert.h"
#include "base/clock.h"
#include "dhcp/lease.h"
#include "kernel/survey.h"

struct line {
	bool up;		/* there is such a device, and it has carrier */
	struct link dev;	/* the one that it is, or last was */
	u64 attachments;	/* rises whenever it may have come to another network */
	u64 settles;		/* until then, what it had before may yet come back */
	u64 digest;		/* changes whenever a question may get another answer */
	u64 wake;		/* when it has to be looked at again, though nothing happens */

	struct vec addresses;	/* of IPv6, on any device */
	struct vec paths;

	int advert_fd;
	int advert_errno;	/* why there is no such socket */
	struct adverts adverts;
	unsigned int solicitations;
	u64 solicited;
};

void line_init(struct line *line);
void line_free(struct line *line);

/*
 * Look at device @name or, if that is empty or a VRF, at the one with the default route.
 * With @hear_routers, give those of a new network a moment to answer.  It fails unless up.
 */
int line_survey(struct line *line, const char *name, bool hear_routers);

static inline void line_wake_at(struct line *line, u64 time)
{
	line->wake = least(line->wake, time);
}

/* Append the DNS servers that its routers name, as struct fourrd_addr6. */
void line_servers(const struct line *line, struct vec *servers);

/* Its link-local address, or all zeros until that can be used. */
static inline struct fourrd_addr6 line_link_local(const struct line *line)
{
	const struct address *address;

	vec_each(address, &line->addresses)
		if (address->index == line->dev.index && address->addr6.hi >> 54 == 0x3fa &&
		    !(address->flags & IFA_F_TENTATIVE))
			return address->addr6;
	return (struct fourrd_addr6){};
}

#endif /* LINE_H */
