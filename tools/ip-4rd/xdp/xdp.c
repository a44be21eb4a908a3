// SPDX-License-Identifier: GPL-2.0
/* Bringing the XDP programs of a link to a wanted state. */

#include "devices.h"
#include "program.h"
#include "xdp.h"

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

/* Return: false, with the reason in @why, if that is plain without trying. */
static bool can_attach(const struct device *device, struct str *why)
{
	if (device->vlan_of)
		str_append(why, "it is a VLAN: name the device beneath it");
	else if (device->is_bond && !device->bond_sends)
		str_append(why, "its mode or xmit_hash_policy does not suit XDP: use %s",
			   "802.3ad and layer3+4, for instance");
	return !*why->s && program_available(why);
}

/* Return: true if @device still lacks the program that it should have. */
static bool tidy(const struct device *device, const struct link *link, bool wanted)
{
	struct search search = { .link = link->index, .wanted = wanted, .tidy = true };

	if (device->program && !program_visit(device->index, device->program, should_go, &search))
		warning("cannot remove an XDP program from %s", device->name.s);
	return wanted && !search.found;
}

/* A bond runs its program on its ports, and the kernel refuses one on both. */
static bool is_wanted_on(const struct device *device, const struct vec *devices,
			 const struct vec *names)
{
	const struct device *top = device_receiver(device, devices);

	return is_among(names, device->name.s) &&
	       (top == device || !top->is_bond || !is_among(names, top->name.s));
}

/* All that must go goes first, as it may be in the way. */
static void attach_and_remove(const struct link *link, const struct vec *names)
{
	struct vec devices = {}, lacking = {};
	const struct device *device;

	devices_list(&devices);
	vec_each(device, &devices)
		if (tidy(device, link, is_wanted_on(device, &devices, names)))
			vec_push(&lacking, device);
	vec_each(device, &lacking) {
		struct str why = {};

		if (!can_attach(device, &why) || !program_attach(device->index, link->index, &why))
			warning("%s works without XDP on %s: %s", link->name, device->name.s,
				why.s);
	}
	vec_free(&lacking);
	vec_free(&devices);
}

void xdp_apply(const struct link *link, const struct vec *names)
{
	const struct device_name *name;
	const struct device *device;
	struct vec devices = {};
	struct str said = {};

	attach_and_remove(link, names);
	devices_list(&devices);
	vec_each(name, names) {
		struct str why = {};

		device = devices_find(&devices, name->s);
		if (!device)
			warning("%s works without XDP on %s: there is no such device", link->name,
				name->s);
		else if (device->program && device_hinders_xdp(device, &devices, &why) &&
			 strcmp(why.s, said.s))
			warning("%s", why.s);
		said = why;
	}
	vec_free(&devices);
}

void xdp_describe(const struct vec *names, struct str *text)
{
	const struct device_name *name;
	struct vec devices = {};

	devices_list(&devices);
	vec_each(name, names) {
		const struct device *device = devices_find(&devices, name->s);
		struct str why = {};

		if (!device)
			str_append(&why, "there is no such device");
		else if (!is_wanted_on(device, &devices, names))
			continue;
		else if (device->program && device_hinders_xdp(device, &devices, text))
			break;
		else if (!device->program && can_attach(device, &why))
			str_append(&why, "it has no program: \"ip-4rd up\" will say why");
		if (*why.s) {
			str_append(text, "the link works without it on %s: %s", name->s, why.s);
			break;
		}
	}
	vec_free(&devices);
}

void xdp_list(const struct link *link, struct vec *names)
{
	const struct device *device;
	struct vec devices = {};

	devices_list(&devices);
	vec_each(device, &devices) {
		struct search search = { .link = link->index, .wanted = true };

		if (device->program)
			program_visit(device->index, device->program, should_go, &search);
		if (search.found)
			vec_push(names, &device->name);
	}
	vec_free(&devices);
}
