/* SPDX-License-Identifier: GPL-2.0 */
/* A 6a44 link's settings as words, for files and the iproute2 plugin. */
#ifndef FILE_6A44_H
#define FILE_6A44_H

#include <stdio.h>
#include <4rd/6a44.h>

#include "base/value.h"

/* What a client's link reports of itself. */
struct sixa44_status {
	u8 state;			/* enum sixa44_state */
	bool native;
	struct fourrd_addr6 address;
};

/* The setting that the next word names, or 0. */
enum sixa44_link_attr sixa44_word_at(const struct args *args);
/* Take that word and its value.  "sites" adds one prefix or several. */
int sixa44_take(struct args *args, struct sixa44_settings *set);

/* Print each setting of the role, between @before and @after. */
void sixa44_print(const struct sixa44_settings *set, FILE *out, const char *before,
		  const char *after);
/* @status may be NULL. */
void sixa44_json(const struct sixa44_settings *set, const struct sixa44_status *status);
const char *sixa44_state_name(const struct sixa44_status *status);

#endif /* FILE_6A44_H */
