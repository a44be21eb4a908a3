/* SPDX-License-Identifier: GPL-2.0 */
/* The ICMP errors that a link makes or relays. */
#ifndef FOURRD_DRIVER_ICMP_H
#define FOURRD_DRIVER_ICMP_H

#include "path.h"

bool fourrd_icmp_allow(const struct fourrd_config *cfg);
void fourrd_icmp_send(const struct fourrd_config *cfg, struct sk_buff *skb, int type, int code,
		      u32 info);
void fourrd_icmp_refuse(struct fourrd_entry *e, enum fourrd_verdict why);
enum fourrd_verdict fourrd_icmp_relay(struct fourrd_exit *x);

#endif /* FOURRD_DRIVER_ICMP_H */
