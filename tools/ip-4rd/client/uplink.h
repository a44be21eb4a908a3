/* SPDX-License-Identifier: GPL-2.0 */
/* The uplink: the device that leads to the provider, and what is known of the network there. */
#ifndef UPLINK_H
#define UPLINK_H

#include <linux/if_addr.h>

#include "advert.h"
#include "base/clock.h"
#include "dhcp/lease.h"
#include "kernel/tables.h"

struct uplink {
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

void uplink_init(struct uplink *uplink);
void uplink_free(struct uplink *uplink);

/*
 * Look at device @name or, if that is empty or a VRF, at the one with the default route.
 * With @hear_routers, give those of a new network a moment to answer.  It fails unless up.
 */
int uplink_read(struct uplink *uplink, const char *name, bool hear_routers);

static inline void uplink_wake_at(struct uplink *uplink, u64 time)
{
	uplink->wake = least(uplink->wake, time);
}

/* Append the DNS servers that its routers name, as struct fourrd_addr6. */
void uplink_servers(const struct uplink *uplink, struct vec *servers);

/* Its link-local address, or all zeros until that can be used. */
static inline struct fourrd_addr6 uplink_link_local(const struct uplink *uplink)
{
	const struct address *address;

	vec_each(address, &uplink->addresses)
		if (address->index == uplink->dev.index && address->addr6.hi >> 54 == 0x3fa &&
		    !(address->flags & IFA_F_TENTATIVE))
			return address->addr6;
	return (struct fourrd_addr6){};
}

#endif /* UPLINK_H */
