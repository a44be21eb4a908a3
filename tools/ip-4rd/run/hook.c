// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping a CE's link in step with the lease of dhcpcd or dhclient.
 *
 * Each event starts a service, in place of the last.  The client waits for its first
 * pass.  It stays, in the background, only if there is something left to follow.
 *
 * STATE_DIR/DEVICE holds "lease", as DHCPv6 options, and "conf", which the link runs.
 */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "file/text.h"
#include "log.h"
#include "service.h"
#include "up/apply.h"

#define NAME_PREFIX	"4rd-"

static const char *device;
static int waiting_client = -1;

static struct str state_path(const char *file)
{
	struct str path = {};

	str_append(&path, STATE_DIR "/%s/%s", device, file);
	return path;
}

static bool has_state(const char *file)
{
	return !access(state_path(file).s, F_OK);
}

static int save(const char *file, const void *data, size_t size)
{
	FILE *out;

	mkdir(STATE_DIR, 0755);
	mkdir(state_path("").s, 0755);
	out = fopen(state_path("new").s, "we");
	if (!out || (fwrite(data, 1, size, out) != size) | fclose(out) ||
	    rename(state_path("new").s, state_path(file).s))
		return fail("cannot write %s: %s", state_path(file).s, strerror(errno));
	return 0;
}

static int save_lease(const struct lease *lease)
{
	struct vec bytes = {};
	int err;

	lease_encode(lease, &bytes);
	err = save("lease", bytes.items, bytes.n);
	vec_free(&bytes);
	return err;
}

static void load_lease(struct lease *lease)
{
	u8 *data = NULL;
	size_t size;

	if (has_state("lease") && !text_read_file(state_path("lease").s, &data, &size))
		lease_parse(lease, data, size);
	free(data);
}

static void remove_state(void)
{
	DIR *dir = opendir(state_path("").s);
	const struct dirent *entry;

	if (!dir)
		return;
	while ((entry = readdir(dir)))
		unlinkat(dirfd(dir), entry->d_name, 0);
	closedir(dir);
	rmdir(state_path("").s);
}

static int end_lease(const char *name)
{
	struct link link;
	int err;

	if (!has_state(""))
		return 0;
	err = service_stop(name) < 0 ? -1 : link_find(name, &link) > 0 ? apply_down(name) : 0;
	remove_state();
	return err;
}

/* The client may be reading the hook's output to its end. */
static void let_client_go(void)
{
	int null = open("/dev/null", O_RDWR);

	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		dup2(null, fd);
	if (null > STDERR_FILENO)
		close(null);
	close(waiting_client);
	waiting_client = -1;
}

static bool after_pass(struct reconciler *rec)
{
	if (rec->outcome == RESOLVED)
		save("conf", rec->applied, strlen(rec->applied));
	else if (rec->outcome == GONE)
		unlink(state_path("conf").s);
	if (rec->lapsed && rec->outcome == GONE) {
		remove_state();
		return false;
	}
	if (!rec->resolver.used_uplink && rec->outcome != WAITING)
		return false;
	if (waiting_client >= 0)
		let_client_go();
	return true;
}

/* A service must not keep the client's sockets open. */
static void close_inherited(void)
{
	DIR *dir = opendir("/proc/self/fd");
	const struct dirent *entry;
	u32 fd;

	while (dir && (entry = readdir(dir)))
		if (scan_number(entry->d_name, &fd) && fd > STDERR_FILENO && (int)fd != dirfd(dir))
			close(fd);
	if (dir)
		closedir(dir);
}

/* Returns 1 in the child, and 0 in the parent once the child has closed @waiting_client. */
static int fork_service(void)
{
	int ends[2];
	pid_t child;
	char byte;

	child = pipe2(ends, O_CLOEXEC) ? -1 : fork();
	if (child < 0)
		return fail("cannot start a process: %s", strerror(errno));
	close(ends[!!child]);
	if (child)
		return read(ends[0], &byte, 1) < 0 ? fail("cannot wait: %s", strerror(errno)) : 0;
	waiting_client = ends[1];
	setsid();
	return 1;
}

/* Hand over the messages so far, which would be lost if the client has no standard error. */
static void flush_reports(void)
{
	struct vec *reports = report_collect(NULL);

	if (reports)
		log_reports(reports);
}

static int follow(const char *name, const struct lease *lease, bool lapsed)
{
	struct str path = {};
	struct reconciler rec;
	int err;

	str_append(&path, "/etc/4rd/%s.local", device);
	reconciler_init(&rec, name, path.s);
	rec.resolver.lease = lease;
	rec.resolver.dev = device;
	rec.lapsed = lapsed;
	err = (lapsed ? 0 : reconciler_load(&rec)) ?: service_stop(name) < 0 ? -1 : 0;
	flush_reports();
	err = err ?: fork_service();
	if (err > 0)
		err = service_run(&rec, after_pass);
	reconciler_free(&rec);
	return err;
}

static int act(enum dhcp_client client, const char *name, struct lease *lease)
{
	switch (client_event(client, device, lease)) {
	case LEASE_RESTARTED:
		return save_lease(lease);
	case LEASE_CHANGED:
		return save_lease(lease) ?: follow(name, lease, false);
	case LEASE_LAPSED:
		return has_state("conf") ? follow(name, lease, true) : end_lease(name);
	case LEASE_ENDED:
		return end_lease(name);
	default:
		return 0;
	}
}

int hook_run(enum dhcp_client client)
{
	size_t room = FOURRD_NAME_SIZE - sizeof(NAME_PREFIX);
	struct lease lease = {};
	struct vec reports = {};
	struct str name = {};
	int err;

	device = getenv("interface");
	if (!device || !getenv("reason"))
		return fail("dhcp hook is for a client, which sets $interface and $reason");
	/* dhcpcd tells of every device, and of what has nothing to do with DHCPv6. */
	if (!strchr(getenv("reason"), '6'))
		return 0;
	if (check_link_name(device))
		return -1;
	/* It is the last characters that tell long names apart. */
	str_append(&name, NAME_PREFIX "%s", device + most(strlen(device), room) - room);

	close_inherited();
	log_open(name.s, true);
	report_collect(&reports);
	load_lease(&lease);
	err = act(client, name.s, &lease);
	flush_reports();
	lease_free(&lease);
	return err;
}
