/* SPDX-License-Identifier: GPL-2.0 */
/* The loop of a service. */
#ifndef SERVICE_H
#define SERVICE_H

#include "dhcp/client.h"
#include "reconcile.h"

/*
 * Keep a loaded @rec's link.  @after is called after each pass, and the service ends
 * when that returns false.  SIGTERM ends the program, and leaves the link as it is.
 */
int service_run(struct reconciler *rec, bool (*after)(struct reconciler *rec));

/* What "run" does. */
int service_run_file(const char *path, const char *name);

/* Act on the event that a DHCPv6 client has put in the environment. */
int hook_run(enum dhcp_client client);

#endif /* SERVICE_H */
