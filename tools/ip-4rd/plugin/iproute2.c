// SPDX-License-Identifier: GPL-2.0
/* What both plugins do through ip(8): json.h by its writer, and adding to its request. */

#include "base/json.h"
#include "iproute2.h"

void json_open(const char *key, char bracket)
{
	if (bracket == '{')
		open_json_object(key);
	else
		open_json_array(IP_PRINT_JSON, key);
}

void json_close(char bracket)
{
	if (bracket == '}')
		close_json_object();
	else
		close_json_array(IP_PRINT_JSON, NULL);
}

void json_string(const char *key, const char *value)
{
	print_color_string(IP_PRINT_JSON, 0, key, NULL, value);
}

void json_number(const char *key, u64 value)
{
	print_color_u64(IP_PRINT_JSON, 0, key, NULL, value);
}

void json_bool(const char *key, bool value)
{
	print_color_bool(IP_PRINT_JSON, 0, key, NULL, value);
}

bool ip_append(struct nlmsghdr *nlh, const struct nlmsghdr *own)
{
	size_t len = mnl_nlmsg_get_payload_len(own);

	if (MNL_ALIGN(nlh->nlmsg_len) + len > IP_REQUEST_SIZE)
		return false;
	memcpy(mnl_nlmsg_put_extra_header(nlh, len), mnl_nlmsg_get_payload(own), len);
	return true;
}
