/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of role nat. */
#ifndef FILE_CGN_H
#define FILE_CGN_H

#include "config.h"

/* For struct fourrd_cgn. */
extern const struct setting_group cgn_settings;

/* Complete and check @cfg->cgn, or refuse its lines if the role is another. */
int cgn_build(struct config *cfg);

#endif /* FILE_CGN_H */
