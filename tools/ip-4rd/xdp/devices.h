/* SPDX-License-Identifier: GPL-2.0 */
/* The node's devices, as far as XDP cares. */
#ifndef XDP_DEVICES_H
#define XDP_DEVICES_H

#include "file/config.h"

struct device {
	struct device_name name;
	u32 index;
	u32 program;		/* its ID, or 0 */
	u32 vlan_of;		/* the index of the device beneath, if it is a VLAN */
	u32 master;		/* the index of the bond, bridge or VRF that it belongs to */
	bool maps_priority;	/* it is a VLAN with an egress-qos-map */
	bool is_vrf, is_bond;
	bool bond_sends;	/* its mode and hash policy let XDP send by it */
};

void devices_list(struct vec *devices);
const struct device *devices_find(const struct vec *devices, const char *name);
const struct device *device_receiver(const struct device *device, const struct vec *devices);
bool device_hinders_xdp(const struct device *device, const struct vec *devices, struct str *why);

#endif /* XDP_DEVICES_H */
