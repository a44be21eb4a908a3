/* SPDX-License-Identifier: GPL-2.0 */
/* Attaching and finding the program.  These print nothing. */
#ifndef PROGRAM_H
#define PROGRAM_H

#include "base/value.h"

/* These return false, with the reason in @why.  Call the second only after the first. */
bool program_available(struct str *why);
bool program_attach(u32 device, u32 link, struct str *why);

/* Return: true if the program that serves @link should go. */
typedef bool program_visitor(u32 link, void *data);

/* Visit each of ours on @device, whose outermost program is @id.  False if one would not go. */
bool program_visit(u32 device, u32 id, program_visitor *visit, void *data);

#endif /* PROGRAM_H */
