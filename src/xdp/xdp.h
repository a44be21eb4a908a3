/* SPDX-License-Identifier: GPL-2.0 */
/* Lending a link to XDP programs. */
#ifndef FOURRD_XDP_H
#define FOURRD_XDP_H

int fourrd_xdp_register(void);

#endif /* FOURRD_XDP_H */
