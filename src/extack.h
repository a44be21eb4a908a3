/* SPDX-License-Identifier: GPL-2.0 */
/* Reasons for refusing a request. */
#ifndef FOURRD_EXTACK_H
#define FOURRD_EXTACK_H

#include <linux/netlink.h>

/* Like NL_SET_ERR_MSG_ATTR(), for a message that is chosen at run time. */
static inline int fourrd_error(struct netlink_ext_ack *extack, const struct nlattr *attr, int err,
			       const char *msg)
{
	if (extack) {
		extack->_msg = msg;
		extack->bad_attr = attr;
	}
	return err;
}

#endif /* FOURRD_EXTACK_H */
