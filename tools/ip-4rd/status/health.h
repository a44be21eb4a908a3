/* SPDX-License-Identifier: GPL-2.0 */
/* Is a link working, and if not, why? */
#ifndef HEALTH_H
#define HEALTH_H

#include "base/value.h"

struct finding {
	const char *check;	/* a word, which is part of the interface */
	bool fault;
	char text[400];		/* of a fault, its cause and remedy; may be empty otherwise */
};

/* Append at least one finding for each check that applies to link @name.  True if on standby. */
bool health_check(const char *name, struct vec *findings);

#endif /* HEALTH_H */
