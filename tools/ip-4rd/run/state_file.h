/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state file that a service keeps for its link: a locked file, which shows that it is
 * running and tells other commands what it is doing.
 */
#ifndef STATE_FILE_H
#define STATE_FILE_H

#include <limits.h>
#include <sys/types.h>

#include "base/value.h"

#define STATE_DIR	"/run/ip-4rd"

enum service_state {
	SERVICE_RUNNING = 'r',
	SERVICE_WAITING = 'w',
	SERVICE_STANDBY = 's',
};

struct state_file {
	pid_t pid;		/* 0 if it is in another PID namespace */
	char state;		/* enum service_state */
	char file[PATH_MAX];	/* the one that it runs */
	char why[400];		/* unless it is running */
};

/* Become the service of link @name.  Where nothing can be written, it goes without a state file. */
int state_file_create(const char *name);
void state_file_write(const struct state_file *state_file);
void state_file_remove(void);

/* False if link @name has no service. */
bool state_file_read(const char *name, struct state_file *state_file);
/* Append the name of each link that has one, as struct str. */
void state_file_list(struct vec *names);
/* End the service of link @name, and wait for that.  1 if it had one, 0 if not, or -1. */
int service_stop(const char *name);

#endif /* STATE_FILE_H */
