/* SPDX-License-Identifier: GPL-2.0 */
/* Files as people save them, turned into lines of plain ASCII. */
#ifndef TEXT_H
#define TEXT_H

#include "base/util.h"

#define TEXT_MAX_SIZE	(256U << 20)
#define TEXT_MAX_LINE	1024	/* characters, less the comment */

struct text {
	const char *source;
	const u8 *at;
	const u8 *end;
	unsigned int unit;	/* bytes in a code unit: 1, 2 or 4 */
	bool big_endian;
	unsigned int number;	/* of @line */
	char line[TEXT_MAX_LINE + 1];
};

/* The contents of a file, or of standard input if @path is "-".  The caller frees @data. */
int text_read_file(const char *path, u8 **data, size_t *size);

int text_open(struct text *text, const char *source, const void *data, size_t size);
/*
 * Fill in @text->line, without its comment and with plain spaces, and direct
 * later messages to that line.  Returns 1, 0 at the end, or -1 after a message.
 */
int text_next_line(struct text *text);

/* The rest of it at once, as a string that the caller frees.  NULL after a message. */
char *text_whole(struct text *text);

#endif /* TEXT_H */
