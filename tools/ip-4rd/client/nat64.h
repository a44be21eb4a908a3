/* SPDX-License-Identifier: GPL-2.0 */
/* The arithmetic of finding a NAT64, and of choosing an address toward it. */
#ifndef NAT64_H
#define NAT64_H

#include <4rd/domain.h>

#define NAT64_LENGTHS	6

/* Those of RFC 6052, in the order of the codes of RFC 8781. */
extern const u8 nat64_lengths[NAT64_LENGTHS];

bool nat64_is_prefix(const struct fourrd_prefix6 *prefix);
/* The prefix in an address of ipv4only.arpa.  False if it shows none. */
bool nat64_prefix_in(struct fourrd_addr6 addr, struct fourrd_prefix6 *prefix);

/* Does translating between @addr4 and @addr6, toward @prefix64, leave checksums as they are? */
bool nat64_is_neutral(u32 addr4, struct fourrd_addr6 addr6, const struct fourrd_prefix6 *prefix64);
/* @addr6 with its last 16 bits changed to make that so. */
struct fourrd_addr6 nat64_make_neutral(u32 addr4, struct fourrd_addr6 addr6,
				       const struct fourrd_prefix6 *prefix64);

#endif /* NAT64_H */
