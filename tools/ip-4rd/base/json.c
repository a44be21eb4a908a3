// SPDX-License-Identifier: GPL-2.0
/* JSON on standard output, all on one line. */

#include <stdio.h>

#include "json.h"

static unsigned int depth;
static bool need_comma;

static void put_string(const char *s)
{
	putchar('"');
	for (; *s; s++) {
		if (*s == '"' || *s == '\\')
			printf("\\%c", *s);
		else if (*s < ' ' || *s > '~')
			printf("\\u%04x", (u8)*s);
		else
			putchar(*s);
	}
	putchar('"');
}

static void begin_value(const char *key)
{
	if (need_comma)
		putchar(',');
	need_comma = true;
	if (key) {
		put_string(key);
		putchar(':');
	}
}

void json_open(const char *key, char bracket)
{
	begin_value(key);
	putchar(bracket);
	depth++;
	need_comma = false;
}

void json_close(char bracket)
{
	putchar(bracket);
	need_comma = --depth;
	if (!depth)
		putchar('\n');
}

void json_string(const char *key, const char *value)
{
	begin_value(key);
	put_string(value);
}

void json_number(const char *key, u64 value)
{
	begin_value(key);
	printf("%llu", (unsigned long long)value);
}

void json_bool(const char *key, bool value)
{
	begin_value(key);
	fputs(value ? "true" : "false", stdout);
}
