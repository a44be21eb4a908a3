/* SPDX-License-Identifier: GPL-2.0 */
/* What the routers of a link have advertised. */
#ifndef ADVERT_H
#define ADVERT_H

#include "base/value.h"

#define MAX_ADVERTISED	32

enum advert_kind {
	ADVERT_PREFIX,		/* one that is still preferred */
	ADVERT_SERVER,		/* of the DNS, as a /128 */
	ADVERT_PREF64,
	__ADVERT_MAX
};

struct advertised {
	enum advert_kind kind;
	struct fourrd_prefix6 prefix;
	struct fourrd_addr6 router;
	u64 expires;
	bool stale;		/* that router has since named others of its kind, without it */
};

/* All zeros is that nothing has been heard. */
struct adverts {
	bool heard;
	unsigned int n;
	struct advertised item[MAX_ADVERTISED];
};

#define adverts_each(pos, adverts) \
	for ((pos) = (adverts)->item; (pos) < (adverts)->item + (adverts)->n; (pos)++)

/* Take in an ICMPv6 message that @router sent.  Any bytes are safe.  False if it is no advert. */
bool adverts_add(struct adverts *adverts, struct fourrd_addr6 router, const u8 *data, size_t size,
		 u64 now);
/* Forget what has expired, and return when the next one does. */
u64 adverts_expire(struct adverts *adverts, u64 now);

#endif /* ADVERT_H */
