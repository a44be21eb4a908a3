/* SPDX-License-Identifier: GPL-2.0 */
/* What the checks of "status" look at.  Whatever one of them reports is a fault. */
#ifndef HEALTH_INPUT_H
#define HEALTH_INPUT_H

#include "kernel/route.h"
#include "run/state_file.h"

struct health_input {
	const char *name;
	bool has_service;
	struct state_file state_file;
	struct link link;
	struct config cfg;	/* as a 4rd link has it, and built */
	bool has_file;
	struct config file;	/* only read */
	struct routing have;
	struct vec counters;
	struct str remark;	/* what a check that finds no fault has to add */
};

/* A list of them ends with a null @name. */
struct check {
	const char *name;
	/* False if the checks after it would have nothing to look at. */
	bool (*run)(struct health_input *s);
	bool (*applies)(const struct health_input *s);	/* always, if NULL */
};

extern const struct check checks_6a44[];

#endif /* HEALTH_INPUT_H */
