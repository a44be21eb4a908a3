// SPDX-License-Identifier: GPL-2.0
/* Listing the devices, and finding why the module's XDP would leave a device's frames alone. */

#include <net/if.h>
#include <linux/if_bonding.h>
#include <linux/rtnetlink.h>

#include "devices.h"
#include "kernel/netlink.h"

static bool bond_sends(const struct nlattr *data)
{
	const struct nlattr *tb[IFLA_BOND_MAX + 1];
	u32 mode, policy;

	attr_index_nest(data, tb, IFLA_BOND_MAX);
	mode = attr_number(tb[IFLA_BOND_MODE]);
	policy = attr_number(tb[IFLA_BOND_XMIT_HASH_POLICY]);
	if (mode == BOND_MODE_XOR || mode == BOND_MODE_8023AD)
		return policy <= BOND_XMIT_POLICY_LAYER23;
	return mode == BOND_MODE_ROUNDROBIN || mode == BOND_MODE_ACTIVEBACKUP;
}

static int append_device(const struct nlmsghdr *nlh, void *devices)
{
	const struct nlattr *tb[IFLA_MAX + 1], *xdp[IFLA_XDP_MAX + 1], *info[IFLA_INFO_MAX + 1];
	const struct ifinfomsg *ifi = mnl_nlmsg_get_payload(nlh);
	struct device device = { .index = ifi->ifi_index };
	char kind[FOURRD_NAME_SIZE];

	nl_parse(nlh, sizeof(*ifi), tb, IFLA_MAX);
	attr_index_nest(tb[IFLA_XDP], xdp, IFLA_XDP_MAX);
	attr_index_nest(tb[IFLA_LINKINFO], info, IFLA_INFO_MAX);
	attr_string(tb[IFLA_IFNAME], device.name.s, sizeof(device.name.s));
	attr_string(info[IFLA_INFO_KIND], kind, sizeof(kind));
	device.program = attr_number(xdp[IFLA_XDP_DRV_PROG_ID]);
	device.master = attr_number(tb[IFLA_MASTER]);
	device.is_vrf = !strcmp(kind, "vrf");
	device.is_bond = !strcmp(kind, "bond");
	device.bond_sends = device.is_bond && bond_sends(info[IFLA_INFO_DATA]);
	if (!strcmp(kind, "vlan")) {
		const struct nlattr *vlan[IFLA_VLAN_MAX + 1];

		attr_index_nest(info[IFLA_INFO_DATA], vlan, IFLA_VLAN_MAX);
		device.vlan_of = attr_number(tb[IFLA_LINK]);
		device.maps_priority = vlan[IFLA_VLAN_EGRESS_QOS];
	}
	vec_push(devices, &device);
	return MNL_CB_OK;
}

/* Append a struct device for each. */
void devices_list(struct vec *devices)
{
	struct nlmsghdr *nlh = nl_request(RTM_GETLINK, 0, sizeof(struct ifinfomsg));
	int err = nl_dump(NETLINK_ROUTE, nlh, append_device, devices, devices);

	if (err)
		warning("cannot list the devices, to find XDP programs: %s", strerror(-err));
}

const struct device *devices_find(const struct vec *devices, const char *name)
{
	const struct device *device;

	vec_each(device, devices)
		if (!strcmp(device->name.s, name))
			return device;
	return NULL;
}

/* Return: the bond or bridge that takes the frames of @device, or else @device. */
const struct device *device_receiver(const struct device *device, const struct vec *devices)
{
	const struct device *master;

	vec_each(master, devices)
		if (master->index == device->master && !master->is_vrf)
			return master;
	return device;
}

static bool has_vlans(const struct device *device, const struct vec *devices)
{
	const struct device *other;

	vec_each(other, devices)
		if (other->vlan_of == device->index)
			return true;
	return false;
}

static bool removes_tags(const struct device *device)
{
	struct ethtool_value flags = { .cmd = ETHTOOL_GFLAGS };

	return !ethtool_ask(device->name.s, &flags) && flags.data & ETH_FLAG_RXVLAN;
}

/* @port is @top itself, or a port of that bond. */
static void check_port(const struct device *port, const struct device *top,
		       const struct vec *devices, struct str *why)
{
	if (has_vlans(top, devices) && removes_tags(port))
		str_append(why, "%s hides VLAN tags from XDP: run \"ethtool -K %s %s\"",
			   port->name.s, port->name.s, "rxvlan off rx-vlan-stag-hw-parse off");
	else if (!top->program && !port->program)
		str_append(why, "XDP sends nothing by %s while its port %s has no program: name %s",
			   top->name.s, port->name.s, "the bond, or all its ports");
}

/* Return: true, with a sentence in @why, if the program on @device is of less use than it seems. */
bool device_hinders_xdp(const struct device *device, const struct vec *devices, struct str *why)
{
	const struct device *top = device_receiver(device, devices), *other;
	const struct device *above = top->is_bond ? device_receiver(top, devices) : top;

	if (above != device && !above->is_bond)
		str_append(why, "XDP leaves the frames of %s to %s, which it is a port of",
			   device->name.s, above->name.s);
	else if (top->is_bond && !top->bond_sends)
		str_append(why, "XDP sends nothing by %s with its present %s", top->name.s,
			   "mode and xmit_hash_policy: use 802.3ad and layer3+4, for instance");
	else if (!top->is_bond)
		check_port(device, top, devices, why);
	vec_each(other, devices)
		if (!*why->s && top->is_bond && other->master == top->index)
			check_port(other, top, devices, why);
		else if (!*why->s && other->maps_priority && other->vlan_of == top->index)
			str_append(why, "XDP sends nothing by %s, which has an egress-qos-map",
				   other->name.s);
	return *why->s;
}
