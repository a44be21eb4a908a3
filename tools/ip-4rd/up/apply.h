/* SPDX-License-Identifier: GPL-2.0 */
/* Putting a configuration into effect, and taking it away. */
#ifndef APPLY_H
#define APPLY_H

#include "file/config.h"

/* Create or update link @name and all around it from a built @cfg, or change nothing. */
int apply_up(const struct config *cfg, const char *name);
/* Remove the link and all around it.  It is an error if there is no such 4rd link. */
int apply_down(const char *name);

#endif /* APPLY_H */
