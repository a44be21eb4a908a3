/* SPDX-License-Identifier: GPL-2.0 */
/* Lending a link to XDP programs.  This folder is built only for kernels with BTF for modules. */
#ifndef FOURRD_XDP_H
#define FOURRD_XDP_H

#include <linux/netdevice.h>
#include <4rd/packet.h>

/* Where an IPv4 packet goes next.  Neither member holds a reference. */
struct fourrd_hop4 {
	struct net_device *dev;		/* NULL if the stack would do anything but forward */
	struct neighbour *neighbour;	/* NULL unless its link-layer address is known */
};

struct fourrd_own_addresses;

int fourrd_xdp_ipv4_init(void);
void fourrd_xdp_ipv4_exit(void);
struct fourrd_hop4 fourrd_xdp_route4(struct fourrd_own_addresses *own, struct net_device *from,
				     const struct fourrd_ip4 *ip4, const u8 *payload);

#ifdef FOURRD_XDP
int fourrd_xdp_init(void);
void fourrd_xdp_exit(void);
#else
static inline int fourrd_xdp_init(void) { return 0; }
static inline void fourrd_xdp_exit(void) {}
#endif

#endif /* FOURRD_XDP_H */
