/* SPDX-License-Identifier: GPL-2.0 */
/* Domain exit: a tunnel packet in, IPv4 received on the link. */
#ifndef FOURRD_EXIT_H
#define FOURRD_EXIT_H

#include "path.h"

bool fourrd_exit(const struct fourrd_config *cfg, struct sk_buff *skb);
bool fourrd_exit_own_error(const struct fourrd_config *cfg, struct sk_buff *skb);

#endif /* FOURRD_EXIT_H */
