/* SPDX-License-Identifier: GPL-2.0 */
/* The nftables table in which release 0.1 kept a link's NAT. */
#ifndef OLD_TABLE_H
#define OLD_TABLE_H

/* Remove link @name's, if there is one.  Its flows go on.  The link need not exist. */
int old_table_remove(const char *name);

#endif /* OLD_TABLE_H */
