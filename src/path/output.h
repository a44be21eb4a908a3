/* SPDX-License-Identifier: GPL-2.0 */
/* Sending tunnel packets. */
#ifndef FOURRD_OUTPUT_H
#define FOURRD_OUTPUT_H

#include "path.h"

enum fourrd_verdict fourrd_output(struct fourrd_entry *e);

#endif /* FOURRD_OUTPUT_H */
