/* SPDX-License-Identifier: GPL-2.0 */
/* A 6a44 link's settings as the netlink attributes of if_6a44.h. */
#ifndef KERNEL_6A44_ATTR_H
#define KERNEL_6A44_ATTR_H

#include "attr.h"
#include "file/6a44.h"

/* @given says for each IFLA_6A44_* whether to put it; NULL puts all. */
void sixa44_attr_put(struct nlmsghdr *nlh, const struct sixa44_settings *set, const bool *given);
/* @tb is indexed by IFLA_6A44_*. */
void sixa44_attr_get(const struct nlattr **tb, struct sixa44_settings *set,
		     struct sixa44_status *status);

#endif /* KERNEL_6A44_ATTR_H */
