/* SPDX-License-Identifier: GPL-2.0 */
/* What a plugin needs of ip(8), which installs no headers. */
#ifndef IPROUTE2_H
#define IPROUTE2_H

#include <stdio.h>
#include <libmnl/libmnl.h>
#include <4rd/base.h>

/* ip has this much room for a whole request. */
#define IP_REQUEST_SIZE	1024
#define IP_PRINT_JSON	2

struct link_util {
	struct link_util *next;
	const char *id;
	int maxattr;
	int (*parse_opt)(struct link_util *lu, int argc, char **argv, struct nlmsghdr *nlh);
	void (*print_opt)(struct link_util *lu, FILE *out, const struct nlattr **tb);
	void (*print_xstats)(struct link_util *lu, FILE *out, const struct nlattr *xstats);
	void (*print_help)(struct link_util *lu, int argc, char **argv, FILE *out);
	void *for_ifla_xstats[2];
};

bool is_json_context(void);
void open_json_object(const char *key);
void close_json_object(void);
void open_json_array(int type, const char *key);
void close_json_array(int type, const char *delimiter);
int print_color_string(int type, int color, const char *key, const char *fmt, const char *value);
int print_color_u64(int type, int color, const char *key, const char *fmt, u64 value);
int print_color_bool(int type, int color, const char *key, const char *fmt, bool value);

/* Add the attributes of @own to ip's request, if they fit. */
bool ip_append(struct nlmsghdr *nlh, const struct nlmsghdr *own);

#endif /* IPROUTE2_H */
