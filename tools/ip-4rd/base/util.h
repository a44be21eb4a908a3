/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Messages and memory.  Throughout the tool, a function that returns an int
 * gives 0, or -1 after it has told the user why, unless its comment says otherwise.
 */
#ifndef UTIL_H
#define UTIL_H

#include <4rd/base.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#define __printf(a, b)	__attribute__((__format__(__printf__, a, b)))

#define EXIT_USAGE	2

/* Begin later messages with "file:line: ", or "file: " if !@line; NULL ends that. */
void report_at(const char *file, unsigned int line);
/* Print no messages, or print them again.  Returns the earlier state. */
bool report_mute(bool mute);

struct report {
	bool is_warning;
	char text[400];
};

struct vec;

/* Append later messages to @reports in place of printing them.  Returns the earlier one or NULL. */
struct vec *report_collect(struct vec *reports);

__printf(1, 2) void report_error(const char *fmt, ...);
__printf(1, 2) void warning(const char *fmt, ...);
#define fail(...)	(report_error(__VA_ARGS__), -1)

/* What an allocation gave, unless that is NULL, which ends the program. */
void *or_exit(void *mem);
/* Zeroed memory.  The program ends if there is none. */
void *xalloc(size_t size);

/* A growing array.  All zeros is an empty one. */
struct vec {
	void *items;
	size_t n;
	size_t room;
};

/* Append a copy of @item, and return where it now is. */
void *vec_append(struct vec *vec, const void *item, size_t size);
/* By rising @key.  Items with equal keys stay in their order. */
void vec_sort(struct vec *vec, size_t size, u64 (*key)(const void *item));
void vec_free(struct vec *vec);

#define vec_push(vec, item)	vec_append(vec, item, sizeof(*(item)))
#define vec_each(pos, vec) \
	for (size_t pos##_i = 0; pos##_i < (vec)->n && ((pos) = (vec)->items, (pos) += pos##_i); \
	     pos##_i++)

#endif /* UTIL_H */
