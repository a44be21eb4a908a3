/* SPDX-License-Identifier: GPL-2.0 */
/* Native IPv6 on an address that a CLAT uses too. */
#ifndef FOURRD_NATIVE_H
#define FOURRD_NATIVE_H

#include <linux/skbuff.h>

#define FOURRD_NATIVE_SLOTS	512

struct fourrd_config;
struct fourrd_exit;

struct fourrd_native_flows {
	struct fourrd_native_slot {
		u32 tag;
		u32 seen;	/* in jiffies */
	} slots[FOURRD_NATIVE_SLOTS];
};

void fourrd_native_note(const struct fourrd_config *cfg, const struct sk_buff *skb);
bool fourrd_native_owns(const struct fourrd_exit *x);

#endif /* FOURRD_NATIVE_H */
