/* SPDX-License-Identifier: GPL-2.0 */
#ifndef HOOK_H
#define HOOK_H

#include "dhcp/client.h"

/* Act on the event that a DHCPv6 client has put in the environment. */
int hook_run(enum dhcp_client client);

#endif /* HOOK_H */
