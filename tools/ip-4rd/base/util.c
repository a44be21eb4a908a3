// SPDX-License-Identifier: GPL-2.0
/* Messages and memory. */

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "util.h"

static const char *place_file;
static unsigned int place_line;
static bool muted;
static struct vec *collected;

void report_at(const char *file, unsigned int line)
{
	place_file = file;
	place_line = line;
}

bool report_mute(bool mute)
{
	bool was = muted;

	muted = mute;
	return was;
}

struct vec *report_collect(struct vec *reports)
{
	struct vec *was = collected;

	collected = reports;
	return was;
}

static __printf(2, 0) void collect(bool fatal, const char *fmt, va_list ap)
{
	struct report one = { .is_warning = !fatal };
	size_t len;

	if (place_file && place_line)
		snprintf(one.text, sizeof(one.text), "%s:%u: ", place_file, place_line);
	else if (place_file)
		snprintf(one.text, sizeof(one.text), "%s: ", place_file);
	len = strlen(one.text);
	vsnprintf(one.text + len, sizeof(one.text) - len, fmt, ap);
	vec_push(collected, &one);
}

static __printf(2, 0) void report(bool fatal, const char *fmt, va_list ap)
{
	const char *kind = fatal ? "" : "warning: ";

	if (muted)
		return;
	if (collected) {
		collect(fatal, fmt, ap);
		return;
	}
	fflush(stdout);
	if (place_file && place_line)
		fprintf(stderr, "%s:%u: %s", place_file, place_line, kind);
	else
		fprintf(stderr, "%s: %s", place_file ?: program_invocation_short_name, kind);
	vfprintf(stderr, fmt, ap);
	fputc('\n', stderr);
}

void report_error(const char *fmt, ...)
{
	va_list ap;

	va_start(ap, fmt);
	report(true, fmt, ap);
	va_end(ap);
}

void warning(const char *fmt, ...)
{
	va_list ap;

	va_start(ap, fmt);
	report(false, fmt, ap);
	va_end(ap);
}

void *or_exit(void *mem)
{
	if (!mem) {
		collected = NULL;
		report_error("out of memory");
		exit(EXIT_FAILURE);
	}
	return mem;
}

void *xalloc(size_t size)
{
	return or_exit(calloc(1, size ?: 1));
}

void *vec_append(struct vec *vec, const void *item, size_t size)
{
	if (vec->n == vec->room) {
		vec->room = vec->room ? 2 * vec->room : 16;
		vec->items = or_exit(reallocarray(vec->items, vec->room, size));
	}
	return memcpy((u8 *)vec->items + vec->n++ * size, item, size);
}

struct rank {
	u64 key;
	size_t index;
};

/* Equal keys go by index, since qsort() is not stable. */
static int compare_ranks(const void *one, const void *other)
{
	const struct rank *a = one, *b = other;

	return fourrd_compare(a->key, b->key) ?: fourrd_compare(a->index, b->index);
}

void vec_sort(struct vec *vec, size_t size, u64 (*key)(const void *item))
{
	u8 *items = vec->items, *sorted;
	struct rank *ranks;

	if (vec->n < 2)
		return;
	ranks = xalloc(vec->n * sizeof(*ranks));
	sorted = xalloc(vec->n * size);
	for (size_t i = 0; i < vec->n; i++)
		ranks[i] = (struct rank){ key(items + i * size), i };
	qsort(ranks, vec->n, sizeof(*ranks), compare_ranks);
	for (size_t i = 0; i < vec->n; i++)
		memcpy(sorted + i * size, items + ranks[i].index * size, size);
	free(ranks);
	free(items);
	*vec = (struct vec){ sorted, vec->n, vec->n };
}

void vec_free(struct vec *vec)
{
	free(vec->items);
	*vec = (struct vec){};
}
