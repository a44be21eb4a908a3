// SPDX-License-Identifier: GPL-2.0
/* The state files of services, in STATE_DIR. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "state_file.h"

#define STOP_PATIENCE	SECONDS(60)

static int own_fd = -1;
static struct str own_path;

/* Network namespaces share /run, but not the names of links.  No device's name has a colon. */
static struct str suffix(void)
{
	struct stat namespace = {};
	struct str str = {};

	stat("/proc/self/ns/net", &namespace);
	str_append(&str, ":%llu", (unsigned long long)namespace.st_ino);
	return str;
}

static struct str path_of(const char *name)
{
	struct str path = {};

	str_append(&path, STATE_DIR "/%s%s", name, suffix().s);
	return path;
}

/* Anyone can hold a lock for reading, so only one for writing is a service's. */
static bool is_held(int fd, pid_t *pid)
{
	struct flock lock = { .l_type = F_RDLCK };

	if (fcntl(fd, F_GETLK, &lock) || lock.l_type == F_UNLCK)
		return false;
	*pid = lock.l_pid;
	return true;
}

bool state_file_read(const char *name, struct state_file *state_file)
{
	int fd = is_link_name(name) ? open(path_of(name).s, O_RDONLY | O_CLOEXEC) : -1;
	char text[sizeof(*state_file) + 1] = "", *file = text + 2;
	bool held;

	*state_file = (struct state_file){ .state = SERVICE_WAITING, .why = "it is just starting" };
	if (fd < 0)
		return false;
	held = is_held(fd, &state_file->pid);
	if (held && read(fd, text, sizeof(text) - 2) > 2 && strchr(file, '\n')) {
		const char *why = strchr(file, '\n') + 1;

		state_file->state = *text;
		snprintf(state_file->file, sizeof(state_file->file), "%.*s", (int)(why - file - 1),
			 file);
		snprintf(state_file->why, sizeof(state_file->why), "%.*s", (int)strcspn(why, "\n"),
			 why);
	}
	close(fd);
	return held;
}

int state_file_create(const char *name)
{
	struct flock lock = { .l_type = F_WRLCK };
	struct state_file other;

	if (state_file_read(name, &other))
		return fail("process %d already runs %s: stop that one", other.pid, name);
	own_path = path_of(name);
	mkdir(STATE_DIR, 0755);
	unlink(own_path.s);
	own_fd = open(own_path.s, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (own_fd < 0 && errno == EEXIST)
		return fail("another process is starting to run %s", name);
	if (own_fd < 0 || fcntl(own_fd, F_SETLK, &lock) || fchmod(own_fd, 0644))
		warning("cannot write %s, so status and down will miss this service: %s",
			own_path.s, strerror(errno));
	return 0;
}

/* One write, so that a reader sees the old lines or the new. */
void state_file_write(const struct state_file *state_file)
{
	char text[sizeof(*state_file)];
	int len = snprintf(text, sizeof(text), "%c\n%s\n%s\n", state_file->state, state_file->file,
			   state_file->why);

	if (own_fd >= 0 && (pwrite(own_fd, text, len, 0) != len || ftruncate(own_fd, len)))
		warning("cannot write %s: %s", own_path.s, strerror(errno));
}

/* A signal's handler calls this. */
void state_file_remove(void)
{
	if (own_fd >= 0)
		unlink(own_path.s);
}

void state_file_list(struct vec *names)
{
	DIR *dir = opendir(STATE_DIR);
	const struct dirent *entry;
	struct state_file state_file;

	while (dir && (entry = readdir(dir))) {
		size_t len = strcspn(entry->d_name, ":");
		struct str name = {};

		str_append(&name, "%.*s", (int)len, entry->d_name);
		if (!strcmp(entry->d_name + len, suffix().s) &&
		    state_file_read(name.s, &state_file))
			vec_push(names, &name);
	}
	if (dir)
		closedir(dir);
}

int service_stop(const char *name)
{
	u64 deadline = clock_now() + STOP_PATIENCE;
	struct state_file state_file, now;

	if (!state_file_read(name, &state_file))
		return 0;
	if (state_file.pid <= 0 || (kill(state_file.pid, SIGTERM) && errno != ESRCH))
		return fail("cannot stop the service that runs %s: %s", name,
			    state_file.pid > 0 ? "this needs root" :
						 "it is in another PID namespace");
	while (state_file_read(name, &now) && now.pid == state_file.pid) {
		if (!clock_left(deadline))
			return fail("process %d, which runs %s, does not stop", state_file.pid,
				    name);
		usleep(10000);
	}
	return 1;
}
