/* SPDX-License-Identifier: GPL-2.0 */
/* A 6a44 link's settings as words, for files and the iproute2 plugin. */
#ifndef FILE_6A44_H
#define FILE_6A44_H

#include <4rd/6a44.h>

#include "setting.h"

/* What a client's link reports of itself. */
struct sixa44_status {
	u8 state;			/* enum sixa44_state */
	bool native;
	struct fourrd_addr6 address;
};

/* For struct sixa44_settings.  "sites" adds one prefix or several. */
extern const struct setting_group sixa44_settings;

/* Refuse the next word, which names none of them. */
int sixa44_refuse_word(const struct args *args);

/* @status may be NULL. */
void sixa44_json(const struct sixa44_settings *set, const struct sixa44_status *status);
const char *sixa44_state_name(const struct sixa44_status *status);

#endif /* FILE_6A44_H */
