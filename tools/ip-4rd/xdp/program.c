// SPDX-License-Identifier: GPL-2.0
/*
 * Attaching and finding the program.  libbpf and libxdp are opened only when they are needed, so
 * that a CE need not have them.
 */

#include "program.h"

#ifdef HAVE_LIBBPF

#include <dlfcn.h>
#include <errno.h>
#include <unistd.h>
#include <linux/if_link.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#ifdef HAVE_LIBXDP
#include <xdp/libxdp.h>
#endif

#include "object.h"

#define PROGRAM		"fourrd_forward"

static void *libbpf, *libxdp;

#define call(library, fn, ...)	((typeof(fn) *)dlsym(library, #fn))(__VA_ARGS__)
#define BPF(...)		call(libbpf, __VA_ARGS__)
#define XDP(...)		call(libxdp, __VA_ARGS__)

static bool open_libraries(void)
{
	if (libbpf)
		return true;
	libbpf = dlopen("libbpf.so.1", RTLD_NOW);
	if (!libbpf)
		return false;
	BPF(libbpf_set_print, NULL);
#ifdef HAVE_LIBXDP
	libxdp = dlopen("libxdp.so.1", RTLD_NOW);
	if (libxdp)
		XDP(libxdp_set_print, NULL);
#endif
	return true;
}

static struct bpf_object *open_object(u32 link)
{
	struct bpf_object *object = BPF(bpf_object__open_mem, object_start,
					object_end - object_start, NULL);

	if (object && !BPF(bpf_map__set_initial_value, BPF(bpf_object__next_map, object, NULL),
			   &link, sizeof(link)))
		return object;
	BPF(bpf_object__close, object);
	return NULL;
}

/* Return: the link that program @id serves, or 0 if it is not ours. */
static u32 link_of(u32 id)
{
	u32 size = sizeof(struct bpf_prog_info), map_id = 0, key = 0, link = 0;
	struct bpf_prog_info info = { .nr_map_ids = 1, .map_ids = (unsigned long)&map_id };
	int fd = BPF(bpf_prog_get_fd_by_id, id), map = -1;
	struct bpf_map_info layout = {};

	if (fd < 0)
		return 0;
	if (!BPF(bpf_obj_get_info_by_fd, fd, &info, &size) && !strcmp(info.name, PROGRAM))
		map = BPF(bpf_map_get_fd_by_id, map_id);
	close(fd);
	if (map < 0)
		return 0;
	size = sizeof(layout);
	if (!BPF(bpf_obj_get_info_by_fd, map, &layout, &size) && layout.value_size == sizeof(link))
		BPF(bpf_map_lookup_elem, map, &key, &link);
	close(map);
	return link;
}

#ifdef HAVE_LIBXDP

/* Return: 0 if it is attached behind libxdp's dispatcher, beside any other programs. */
static int attach_shared(u32 device, u32 link)
{
	struct bpf_object *object = libxdp ? open_object(link) : NULL;
	struct xdp_program *program;
	int err;

	if (!object)
		return -ENOENT;
	program = XDP(xdp_program__from_bpf_obj, object, "xdp.frags");
	err = XDP(libxdp_get_error, program);
	if (!err) {
		/* Before libxdp 1.3 the dispatcher takes no frames in several buffers. */
		int (*set_frags)(struct xdp_program *program, bool frags) =
			dlsym(libxdp, "xdp_program__set_xdp_frags_support");

		if (set_frags)
			set_frags(program, true);
		/* After the filters, which come at 50 unless they say otherwise. */
		XDP(xdp_program__set_run_prio, program, 90);
		err = XDP(xdp_program__attach, program, device, XDP_MODE_NATIVE, 0);
		XDP(xdp_program__close, program);
	}
	BPF(bpf_object__close, object);
	return err;
}

static bool visit_shared(u32 device, program_visitor *visit, void *data)
{
	struct xdp_multiprog *all = libxdp ? XDP(xdp_multiprog__get_from_ifindex, device) : NULL;
	struct xdp_program *program = NULL;
	bool done = true;

	if (!all || XDP(libxdp_get_error, all))
		return true;
	while ((program = XDP(xdp_multiprog__next_prog, program, all))) {
		u32 link = link_of(XDP(xdp_program__id, program));

		if (link && visit(link, data))
			done &= !XDP(xdp_program__detach, program, device, XDP_MODE_NATIVE, 0);
	}
	XDP(xdp_multiprog__close, all);
	return done;
}

#else

static int attach_shared(u32 device, u32 link)
{
	return -ENOENT;
}

static bool visit_shared(u32 device, program_visitor *visit, void *data)
{
	return true;
}

#endif

static bool refuse(struct str *why, const char *reason)
{
	str_append(why, "%s", reason);
	return false;
}

static bool attach_alone(u32 device, struct bpf_object *object, struct str *why)
{
	int fd = BPF(bpf_program__fd, BPF(bpf_object__next_program, object, NULL));
	int err = BPF(bpf_xdp_attach, device, fd, XDP_FLAGS_DRV_MODE | XDP_FLAGS_UPDATE_IF_NOEXIST,
		      NULL);

	if (err == -EBUSY || err == -EEXIST)
		return refuse(why, "it has another program, which libxdp cannot share it with");
	if (err == -EOPNOTSUPP)
		return refuse(why, "its driver has no native XDP, at least with this MTU");
	return !err || refuse(why, strerror(-err));
}

bool program_available(struct str *why)
{
	if (!open_libraries())
		return refuse(why, "libbpf.so.1 is not installed");
	if (access("/sys/kernel/btf/4rd", F_OK) && !access("/sys/module/4rd", F_OK))
		return refuse(why, "the module has no BTF: build it with pahole and a vmlinux");
	return true;
}

bool program_attach(u32 device, u32 link, struct str *why)
{
	struct bpf_object *object;
	bool attached;
	int err;

	if (!attach_shared(device, link))
		return true;

	object = open_object(link);
	err = object ? BPF(bpf_object__load, object) : -errno;
	if (err == -EPERM)
		refuse(why, "it needs root, or under the unit the lines that the BR guide has");
	else if (err)
		str_append(why, "the kernel refuses the program: %s", strerror(-err));
	attached = !err && attach_alone(device, object, why);
	BPF(bpf_object__close, object);
	return attached;
}

bool program_visit(u32 device, u32 id, program_visitor *visit, void *data)
{
	u32 link;

	if (!open_libraries())
		return true;
	link = link_of(id);
	if (!link)
		return visit_shared(device, visit, data);
	return !visit(link, data) || !BPF(bpf_xdp_detach, device, XDP_FLAGS_DRV_MODE, NULL);
}

#else

bool program_available(struct str *why)
{
	str_append(why, "ip-4rd was built without clang or libbpf");
	return false;
}

bool program_attach(u32 device, u32 link, struct str *why)
{
	return false;
}

bool program_visit(u32 device, u32 id, program_visitor *visit, void *data)
{
	return true;
}

#endif
