// SPDX-License-Identifier: GPL-2.0
/* Bringing the XDP programs of a link to a wanted state. */

#include <net/if.h>
#include <linux/rtnetlink.h>

#include "kernel/ethtool.h"
#include "kernel/netlink.h"
#include "program.h"
#include "xdp.h"

struct device {
	struct device_name name;
	u32 index;
	u32 program;		/* its ID, or 0 */
	u32 vlan_of;		/* the index of the device beneath, if it is a VLAN */
};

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
	if (!strcmp(kind, "vlan"))
		device.vlan_of = attr_number(tb[IFLA_LINK]);
	vec_push(devices, &device);
	return MNL_CB_OK;
}

static void list_devices(struct vec *devices)
{
	struct nlmsghdr *nlh = nl_request(RTM_GETLINK, 0, sizeof(struct ifinfomsg));
	int err = nl_dump(NETLINK_ROUTE, nlh, append_device, devices, devices);

	if (err)
		warning("cannot list the devices, to find XDP programs: %s", strerror(-err));
}

struct search {
	u32 link;
	bool wanted;
	bool tidy;		/* remove those of links that are gone */
	bool found;
};

static bool should_go(u32 link, void *data)
{
	struct search *search = data;
	struct link other;

	if (link != search->link)
		return search->tidy && !link_find_index(link, &other);
	search->found = true;
	return !search->wanted;
}

static bool is_among(const struct vec *names, const char *wanted)
{
	const struct device_name *name;

	vec_each(name, names)
		if (!strcmp(name->s, wanted))
			return true;
	return false;
}

static void apply_to(const struct device *device, const struct link *link, bool wanted)
{
	struct search search = { .link = link->index, .wanted = wanted, .tidy = true };
	struct str why = {};

	if (device->program && !program_visit(device->index, device->program, should_go, &search))
		warning("cannot remove an XDP program from %s", device->name.s);
	if (!wanted || search.found)
		return;
	if (device->vlan_of)
		str_append(&why, "it is a VLAN: name the device beneath it");
	if (*why.s || !program_attach(device->index, link->index, &why))
		warning("%s works without XDP on %s: %s", link->name, device->name.s, why.s);
}

static bool removes_tags(const struct device *device)
{
	struct ethtool_value flags = { .cmd = ETHTOOL_GFLAGS };

	return !ethtool_ask(device->name.s, &flags) && flags.data & ETH_FLAG_RXVLAN;
}

/* The program could not tell which VLAN a frame is on, so it takes none. */
static void advise_tags(const struct device *device, const struct vec *devices)
{
	const struct device *other;
	bool has_vlans = false;

	vec_each(other, devices)
		has_vlans |= other->vlan_of == device->index;
	if (has_vlans && removes_tags(device))
		warning("%s hides VLAN tags from XDP: run \"ethtool -K %s %s\"", device->name.s,
			device->name.s, "rxvlan off rx-vlan-stag-hw-parse off");
}

void xdp_apply(const struct link *link, const struct vec *names)
{
	struct vec devices = {}, present = {};
	const struct device_name *name;
	const struct device *device;

	list_devices(&devices);
	vec_each(device, &devices) {
		apply_to(device, link, is_among(names, device->name.s));
		if (is_among(names, device->name.s))
			advise_tags(device, &devices);
		vec_push(&present, &device->name);
	}
	vec_each(name, names)
		if (!is_among(&present, name->s))
			warning("%s works without XDP on %s: there is no such device", link->name,
				name->s);
	vec_free(&devices);
	vec_free(&present);
}

void xdp_list(const struct link *link, struct vec *names)
{
	const struct device *device;
	struct vec devices = {};

	list_devices(&devices);
	vec_each(device, &devices) {
		struct search search = { .link = link->index, .wanted = true };

		if (device->program)
			program_visit(device->index, device->program, should_go, &search);
		if (search.found)
			vec_push(names, &device->name);
	}
	vec_free(&devices);
}
