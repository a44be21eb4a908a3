// SPDX-License-Identifier: GPL-2.0
/* Sleeping until something happens, and then making a pass. */

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <unistd.h>
#include <linux/capability.h>

#include "block_record.h"
#include "kernel/events.h"
#include "log.h"
#include "client/ndisc.h"
#include "service.h"

/* Changes come in bursts.  This also bounds what a flood of advertisements can cost. */
#define GATHER_MS	100

enum { CHANGES, HANGUP, TIMER, ADVERTS, REPLIES, BLOCKS, SOURCES };

struct sources {
	struct mnl_socket *changes;
	struct pollfd fds[SOURCES];
	struct block_record record;
	bool reload;
};

/* Signals are blocked while the link is being changed, so this may come at any other time. */
static void quit(int signal)
{
	state_file_remove();
	_exit(EXIT_SUCCESS);
}

static int open_sources(struct sources *s)
{
	sigset_t hangup;

	*s = (struct sources){ changes_open() };
	if (!s->changes)
		return -1;
	sigemptyset(&hangup);
	sigaddset(&hangup, SIGHUP);
	sigprocmask(SIG_SETMASK, &hangup, NULL);
	signal(SIGHUP, SIG_DFL);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGINT, quit);
	signal(SIGTERM, quit);

	for (int i = 0; i < SOURCES; i++)
		s->fds[i].events = POLLIN;
	s->fds[CHANGES].fd = mnl_socket_get_fd(s->changes);
	s->fds[HANGUP].fd = signalfd(-1, &hangup, SFD_CLOEXEC | SFD_NONBLOCK);
	/* A timeout of poll() would stand still while a laptop sleeps. */
	s->fds[TIMER].fd = timerfd_create(CLOCK_BOOTTIME, TFD_CLOEXEC);
	if (s->fds[HANGUP].fd < 0 || s->fds[TIMER].fd < 0)
		return fail("cannot wait for events: %s", strerror(errno));
	return 0;
}

static void set_timer(int fd, u64 time)
{
	struct itimerspec when = {};

	if (time != NEVER)
		when.it_value = (struct timespec){ time / 1000, time % 1000 * 1000000 + 1 };
	timerfd_settime(fd, TFD_TIMER_ABSTIME, &when, NULL);
}

/* A service that keeps a record takes its signals here, so that it can first write what is due. */
static void record_blocks(struct sources *s, const char *name)
{
	sigset_t signals;

	block_record_follow(&s->record, name);
	s->fds[BLOCKS].fd = block_record_fd(&s->record);
	if (s->fds[BLOCKS].fd < 0)
		return;
	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signalfd(s->fds[HANGUP].fd, &signals, 0);
}

/* Is there a reason for a pass? */
static bool read_sources(struct sources *s, struct resolver *r)
{
	bool reason = changes_read(s->changes, r->used_uplink);
	struct signalfd_siginfo info;
	bool signalled = read(s->fds[HANGUP].fd, &info, sizeof(info)) > 0;

	block_record_write(&s->record);
	if (signalled && info.ssi_signo != SIGHUP)
		quit(info.ssi_signo);
	s->reload |= signalled;
	if (r->uplink.advert_fd >= 0)
		reason |= ndisc_read(r->uplink.advert_fd, &r->uplink.adverts);
	if (r->inform.fd >= 0)
		reason |= inform_read(&r->inform);
	return reason || s->reload;
}

static void sleep_until_needed(struct sources *s, struct reconciler *rec)
{
	struct resolver *r = &rec->resolver;

	record_blocks(s, rec->name);
	s->fds[ADVERTS].fd = r->uplink.advert_fd;
	s->fds[REPLIES].fd = r->inform.fd;
	set_timer(s->fds[TIMER].fd, rec->wake);
	do {
		poll(s->fds, SOURCES, -1);
	} while (!read_sources(s, r) && clock_now() < rec->wake);
	usleep(GATHER_MS * 1000);
	read_sources(s, r);
}

static void post(struct reconciler *rec, const struct vec *reports)
{
	struct state_file *state_file = &rec->state_file;
	const struct report *one;
	const char *why = "";

	vec_each(one, reports)
		if (!one->is_warning && rec->outcome != RESOLVED)
			why = one->text;
	strcpy(state_file->why, why);
	state_file->state = rec->outcome == RESOLVED ? SERVICE_RUNNING :
			rec->outcome == NEEDLESS ? SERVICE_STANDBY : SERVICE_WAITING;
	state_file_write(state_file);
	notify("READY=1\nSTATUS=%s", *why ? why : "Running");
}

static void pass(struct reconciler *rec, bool reload)
{
	struct vec reports = {};

	report_collect(&reports);
	if (reload) {
		notify("RELOADING=1");
		log_forget();
		if (reconciler_load(rec))
			warning("the file as it was stays in force");
	}
	reconcile(rec);
	report_collect(NULL);
	post(rec, &reports);
	log_reports(&reports);
}

int service_run(struct reconciler *rec, bool (*after)(struct reconciler *rec))
{
	struct sources s;

	if (open_sources(&s) || state_file_create(rec->name))
		return -1;
	/* Nothing that starts after this should have to wait for the network's answers. */
	if (!rec->is_fixed)
		notify("READY=1");
	for (;;) {
		pass(rec, s.reload);
		s.reload = false;
		if (after && !after(rec))
			break;
		sleep_until_needed(&s, rec);
	}
	state_file_remove();
	return 0;
}

/* No amount of waiting would mend this. */
static int need_privilege(void)
{
	struct __user_cap_header_struct head = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct caps[_LINUX_CAPABILITY_U32S_3];

	if (syscall(SYS_capget, &head, caps) || caps[0].effective >> CAP_NET_ADMIN & 1)
		return 0;
	return fail("run needs root, or CAP_NET_ADMIN");
}

int service_run_file(const char *path, const char *name)
{
	struct reconciler rec;
	int err;

	if (!strcmp(path, "-"))
		return fail("run reads its file again on SIGHUP: give a path, not \"-\"");
	reconciler_init(&rec, name, path);
	log_open(name, false);
	err = reconciler_load(&rec) ?: need_privilege() ?: service_run(&rec, NULL);
	reconciler_free(&rec);
	return err;
}
