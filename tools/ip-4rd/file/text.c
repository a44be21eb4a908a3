// SPDX-License-Identifier: GPL-2.0
/*
 * Every word of a file is ASCII, so there is no code page to guess: outside
 * comments, only the width of a character and the kinds of space matter.
 */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "text.h"

#define BYTE_ORDER_MARK	0xfeff
#define CONTROL_Z	0x1a	/* ends a file on DOS */
#define NOT_UTF8	0x80000000U

static int too_large(void)
{
	return fail("the file is larger than the limit of %u MiB", TEXT_MAX_SIZE >> 20);
}

static int read_all(int fd, u8 **data, size_t *size)
{
	size_t room = 0;
	struct stat st;

	if (!fstat(fd, &st) && st.st_size > TEXT_MAX_SIZE)
		return too_large();
	while (*size <= TEXT_MAX_SIZE) {
		ssize_t n;

		if (*size == room) {
			u8 *more;

			room = fourrd_min(2 * room + 4096, TEXT_MAX_SIZE + 1);
			more = realloc(*data, room);
			if (!more)
				return fail("out of memory");
			*data = more;
		}
		n = read(fd, *data + *size, room - *size);
		if (n <= 0)
			return n ? fail("cannot read the file: %s", strerror(errno)) : 0;
		*size += n;
	}
	return too_large();
}

int text_read_file(const char *path, u8 **data, size_t *size)
{
	int fd, err;

	*data = NULL;
	*size = 0;
	if (!strcmp(path, "-"))
		return read_all(STDIN_FILENO, data, size);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return fail("cannot open the file: %s", strerror(errno));
	err = read_all(fd, data, size);
	close(fd);
	return err;
}

static u32 peek(const struct text *text)
{
	u32 c = 0;

	if ((size_t)(text->end - text->at) < text->unit)
		return 0;
	for (unsigned int i = 0; i < text->unit; i++)
		c = c << 8 | text->at[text->big_endian ? i : text->unit - 1 - i];
	return c;
}

static bool is_space(u32 c)
{
	return c == '\t' || c == '\v' || c == '\f' || c == 0xa0 || (c >= 0x2000 && c <= 0x200b) ||
	       c == 0x202f || c == 0x205f || c == 0x3000 || c == BYTE_ORDER_MARK;
}

/* A file begins with a mark, a space or ASCII, and its zeros show how wide that is. */
int text_open(struct text *text, const char *source, const void *data, size_t size)
{
	text->source = source;
	text->at = data;
	text->end = text->at + size;
	text->number = 0;
	report_at(source, 0);

	for (unsigned int form = 0; form < 4; form++) {
		u32 first;

		text->unit = form < 2 ? 4 : 2;
		text->big_endian = form % 2;
		first = peek(text);
		if (!first || (first > 0xa0 && first != BYTE_ORDER_MARK))
			continue;
		if (size % text->unit)
			return fail("the file is UTF-%u but ends in mid-character: save it again",
				    8 * text->unit);
		return 0;
	}
	text->unit = 1;
	return 0;
}

/* Of UTF-8, two and three bytes reach every space.  A lone 0xa0 is that of ISO 8859. */
static u32 take_utf8(struct text *text, u32 lead)
{
	size_t more = lead >= 0xc2 && lead < 0xe0 ? 1 : lead >= 0xe0 && lead < 0xf0 ? 2 : 0;
	u32 c = lead & 0x3f >> more;

	if (lead == 0xa0)
		return lead;
	if (!more || (size_t)(text->end - text->at) < more)
		return NOT_UTF8 | lead;
	while (more--) {
		if (*text->at >> 6 != 2)
			return NOT_UTF8 | lead;
		c = c << 6 | (*text->at++ & 0x3f);
	}
	return c < 0x80 ? NOT_UTF8 | lead : c;
}

static int refuse_character(const struct text *text, u32 c, size_t column)
{
	if (text->unit == 1 && c & NOT_UTF8)
		return fail("byte 0x%02x in column %zu is not ASCII: retype it, or put # before it",
			    (u8)c, column);
	if (c < 0x80)
		return fail("control character 0x%02x in column %zu: is this a text file?", c,
			    column);
	return fail("character U+%04X in column %zu is not ASCII: retype it, or put # before it", c,
		    column);
}

/* Of the character that @c begins. */
static u32 plain(struct text *text, u32 c)
{
	if (c >= 0x80 && text->unit == 1)
		c = take_utf8(text, c);
	return is_space(c) ? ' ' : c;
}

char *text_whole(struct text *text)
{
	char *all = xalloc(text->end - text->at + 1);

	for (size_t len = 0; text->at < text->end; len++) {
		u32 c = peek(text);

		text->at += text->unit;
		c = plain(text, c);
		if (!c || c > '~') {
			report_error("it has %s", c ? "more than ASCII" : "a null byte");
			free(all);
			return NULL;
		}
		all[len] = c;
	}
	return all;
}

int text_next_line(struct text *text)
{
	bool comment = false;
	size_t len = 0;

	if (text->at == text->end)
		return 0;
	report_at(text->source, ++text->number);

	while (text->at < text->end) {
		u32 c = peek(text);

		text->at += text->unit;
		if (c == '\r' && peek(text) == '\n')
			continue;
		if (c == '\n' || c == '\r' || (c == CONTROL_Z && text->at == text->end))
			break;
		comment |= c == '#';
		if (comment)
			continue;
		c = plain(text, c);
		if (c < ' ' || c > '~')
			return refuse_character(text, c, len + 1);
		if (len == TEXT_MAX_LINE)
			return fail("the line is longer than the limit of %d characters",
				    TEXT_MAX_LINE);
		text->line[len++] = c;
	}
	text->line[len] = '\0';
	return 1;
}
