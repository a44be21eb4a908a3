/* SPDX-License-Identifier: GPL-2.0 */
/* Handing fragments to the kernel's reassembly. */
#ifndef FOURRD_REASSEMBLY_H
#define FOURRD_REASSEMBLY_H

#include "path.h"

int fourrd_reassembly_get(struct fourrd_config *cfg, struct netlink_ext_ack *extack);
void fourrd_reassembly_put(struct fourrd_config *cfg);

/* These return FOURRD_REASSEMBLED once the sk_buff has become the whole. */
enum fourrd_verdict fourrd_reassemble_entry(struct fourrd_entry *e);
enum fourrd_verdict fourrd_reassemble_exit(struct fourrd_exit *x);

#endif /* FOURRD_REASSEMBLY_H */
