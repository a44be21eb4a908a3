/* SPDX-License-Identifier: GPL-2.0 */
/* JSON on standard output.  @key is NULL at the top and inside an array. */
#ifndef JSON_H
#define JSON_H

#include <4rd/base.h>

/* @bracket is '{' or '[', and '}' or ']' to close. */
void json_open(const char *key, char bracket);
void json_close(char bracket);
void json_string(const char *key, const char *value);
void json_number(const char *key, u64 value);
void json_bool(const char *key, bool value);

#endif /* JSON_H */
