/* SPDX-License-Identifier: GPL-2.0 */
/* Role nat: exchanging a client's own addresses for the inside address that IPv4 sees. */
#ifndef FOURRD_CLIENTS_H
#define FOURRD_CLIENTS_H

#include "path.h"

enum fourrd_verdict fourrd_client_enter(struct fourrd_entry *e);
enum fourrd_verdict fourrd_client_leave(struct fourrd_exit *x);
enum fourrd_verdict fourrd_client_relay(const struct fourrd_exit *x, u8 *error, u32 len,
					struct fourrd_ip4 *ip4);

#endif /* FOURRD_CLIENTS_H */
