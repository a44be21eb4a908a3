/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FOURRD_VERSION_H
#define FOURRD_VERSION_H

#define FOURRD_VERSION	"0.1.0"

#endif /* FOURRD_VERSION_H */
