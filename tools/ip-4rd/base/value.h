/* SPDX-License-Identifier: GPL-2.0 */
/* Words, and the numbers and addresses that they spell. */
#ifndef VALUE_H
#define VALUE_H

#include <time.h>
#include <4rd/addr.h>

#include "util.h"

/* The words that are left of a line or of the command line. */
struct args {
	char **word;
	int n;
};

/*
 * Append the words of @text to @words, as pointers into it.  Braces and commas
 * are words of their own, with or without spaces around them, and are read-only.
 */
void split_words(char *text, struct vec *words);
/* Split the command line's words in the same way.  They last until the program ends. */
void args_split(struct args *args);

/* Is the next word @keyword, in any letter case? */
bool args_at(const struct args *args, const char *keyword);
/* The same, and take it if so. */
bool args_take(struct args *args, const char *keyword);
/* Take a word.  If there is none, report that @what is missing and return NULL. */
const char *args_next(struct args *args, const char *what);
/* Refuse any word that is left. */
int args_end(const struct args *args);

/* Refuse one more of @what if there are @n already. */
int check_room(size_t n, u32 limit, const char *what);

/* Each takes one word; @what names it in messages.  Host bits are refused. */
int take_number(struct args *args, const char *what, u32 min, u32 max, u32 *value);
int take_choice(struct args *args, const char *what, const char *const *names, u32 *index);
int take_on_off(struct args *args, const char *what, bool *on);
int take_addr4(struct args *args, const char *what, u32 *addr);
int take_addr6(struct args *args, const char *what, struct fourrd_addr6 *addr);
/* A bare address is a prefix of full length. */
int take_prefix4(struct args *args, const char *what, struct fourrd_prefix4 *prefix);
int take_prefix6(struct args *args, const char *what, struct fourrd_prefix6 *prefix);

/* ADDR4 or ADDR4:PORT. */
#define NO_PORT		(~0U)
int take_addr4_port(struct args *args, const char *what, u32 *addr, u32 *port);
/* Has the next word, which must be there, more than that one colon? */
bool args_at_ipv6(const struct args *args);

/* Refuse a next word that has no "/LENGTH", where a bare address would be a mistake. */
int need_length(const struct args *args, const char *what);

/* These print nothing.  A number is decimal, or hexadecimal after 0x. */
bool scan_number(const char *word, u32 *value);
bool scan_addr4(const char *word, u32 *addr);
bool scan_addr6(const char *word, struct fourrd_addr6 *addr);

/* For vec_sort(): IPv4 prefixes by address, and each before those inside it. */
u64 prefix4_key(const void *item);

/* Letters, digits, '_', '-' and '.' only: such a name is safe in any other program's input. */
bool is_link_name(const char *name);
int check_link_name(const char *name);

/* A short string by value, for use as in printf("%s", str_addr4(addr).s). */
struct str {
	char s[160];
};

__printf(2, 3) void str_append(struct str *str, const char *fmt, ...);
__printf(1, 2) struct str str_printf(const char *fmt, ...);

struct str str_addr4(u32 addr);
struct str str_addr6(struct fourrd_addr6 addr);
struct str str_prefix4(const struct fourrd_prefix4 *prefix);
struct str str_prefix6(const struct fourrd_prefix6 *prefix);
/* Without the length if that is 32. */
struct str str_host4(const struct fourrd_prefix4 *prefix);
struct str str_protocol(u8 protocol);
/* In UTC, as RFC 3339 has it. */
struct str str_time(time_t when);
/* A user's word in quotes, cut short and with unprintable bytes escaped. */
struct str str_quote(const char *word);

#endif /* VALUE_H */
