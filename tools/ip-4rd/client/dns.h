/* SPDX-License-Identifier: GPL-2.0 */
/* Asking the DNS for the IPv6 addresses of a name. */
#ifndef DNS_H
#define DNS_H

#include "base/value.h"

#define DNS_MAX_ADDRS	16

enum dns_result {
	DNS_SILENT,		/* no server gave an answer */
	DNS_NONE,		/* the name has no such address */
	DNS_FOUND,
};

struct dns_answer {
	unsigned int n;
	struct fourrd_addr6 addr[DNS_MAX_ADDRS];
	u32 ttl;
	const char *why;	/* unless it was found */
};

/*
 * Ask @servers, which are struct fourrd_addr6, through device @dev.  With no @servers,
 * look where the system does.  It takes at most two seconds.
 */
enum dns_result dns_ask(const char *name, const struct vec *servers, const char *dev,
			struct dns_answer *answer);

#endif /* DNS_H */
