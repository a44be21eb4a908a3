// SPDX-License-Identifier: GPL-2.0
/* Words, and the numbers and addresses that they spell. */

#include <arpa/inet.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <4rd/domain.h>

#include "value.h"

#define SPACES		" \t\n\v\f\r"
#define QUOTE_MAX	64

void split_words(char *text, struct vec *words)
{
	while (*text) {
		size_t len = strcspn(text, SPACES "{},");
		const char *mark;

		if (len)
			vec_push(words, &text);
		text += len;
		if (!*text)
			break;
		mark = *text == '{' ? "{" : *text == '}' ? "}" : *text == ',' ? "," : NULL;
		if (mark)
			vec_push(words, &mark);
		*text++ = '\0';
	}
}

void args_split(struct args *args)
{
	static struct vec words;

	words.n = 0;
	for (int i = 0; i < args->n; i++)
		split_words(args->word[i], &words);
	*args = (struct args){ words.items, words.n };
}

bool args_at(const struct args *args, const char *keyword)
{
	return args->n && !strcasecmp(*args->word, keyword);
}

bool args_take(struct args *args, const char *keyword)
{
	return args_at(args, keyword) && args_next(args, keyword);
}

const char *args_next(struct args *args, const char *what)
{
	if (!args->n) {
		report_error("%s: the value is missing", what);
		return NULL;
	}
	args->n--;
	return *args->word++;
}

int args_end(const struct args *args)
{
	return args->n ? fail("unexpected %s", str_quote(*args->word).s) : 0;
}

int check_room(size_t n, u32 limit, const char *what)
{
	return n < limit ? 0 : fail("too many %s: a link holds at most %u", what, limit);
}

/* A leading zero is refused, since other programs would read it as octal. */
bool scan_number(const char *word, u32 *value)
{
	bool hex = !strncasecmp(word, "0x", 2);
	const char *digits = hex ? word + 2 : word;
	unsigned long long n;

	if (!*digits || digits[strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789")] ||
	    (!hex && digits[0] == '0' && digits[1]))
		return false;
	n = strtoull(digits, NULL, hex ? 16 : 10);
	*value = n;
	return n == *value;
}

bool scan_addr4(const char *word, u32 *addr)
{
	struct in_addr raw;

	if (inet_pton(AF_INET, word, &raw) != 1)
		return false;
	*addr = fourrd_get32(&raw);
	return true;
}

bool scan_addr6(const char *word, struct fourrd_addr6 *addr)
{
	struct in6_addr raw;

	if (inet_pton(AF_INET6, word, &raw) != 1)
		return false;
	*addr = fourrd_addr6_get(&raw);
	return true;
}

static int refuse(const char *what, const char *word, const char *wanted)
{
	return fail("%s: %s is not %s", what, str_quote(word).s, wanted);
}

int take_number(struct args *args, const char *what, u32 min, u32 max, u32 *value)
{
	const char *word = args_next(args, what);

	if (!word)
		return -1;
	if (scan_number(word, value) && *value >= min && *value <= max)
		return 0;
	return fail("%s: %s is not a number from %u to %u%s", what, str_quote(word).s, min, max,
		    word[0] == '0' && isdigit((u8)word[1]) ? " without leading zeros" : "");
}

int take_choice(struct args *args, const char *what, const char *const *names, u32 *index)
{
	const char *word = args_next(args, what);
	struct str all = {};

	if (!word)
		return -1;
	for (u32 i = 0; names[i]; i++) {
		if (!strcasecmp(word, names[i])) {
			*index = i;
			return 0;
		}
		str_append(&all, "%s%s", !i ? "" : names[i + 1] ? ", " : " or ", names[i]);
	}
	return refuse(what, word, all.s);
}

int take_on_off(struct args *args, const char *what, bool *on)
{
	static const char *const names[] = { "on", "off", NULL };
	u32 index;

	if (take_choice(args, what, names, &index))
		return -1;
	*on = !index;
	return 0;
}

int take_addr4(struct args *args, const char *what, u32 *addr)
{
	const char *word = args_next(args, what);

	if (!word)
		return -1;
	return scan_addr4(word, addr) ? 0 : refuse(what, word, "an IPv4 address");
}

int take_addr6(struct args *args, const char *what, struct fourrd_addr6 *addr)
{
	const char *word = args_next(args, what);

	if (!word)
		return -1;
	return scan_addr6(word, addr) ? 0 : refuse(what, word, "an IPv6 address");
}

/* Put the address part of @word in @addr.  False if the length is not one of 0 to @bits. */
static bool split_prefix(const char *word, u32 bits, char addr[INET6_ADDRSTRLEN], u8 *len)
{
	size_t n = strcspn(word, "/");
	u32 value = bits;

	if (n >= INET6_ADDRSTRLEN || (word[n] && !scan_number(word + n + 1, &value)))
		return false;
	memcpy(addr, word, n);
	addr[n] = '\0';
	*len = value;
	return value <= bits;
}

static int refuse_host_bits(const char *what, const char *word, struct str clean)
{
	return fail("%s: %s has host bits set: give %s, or a longer length", what, word, clean.s);
}

int take_prefix4(struct args *args, const char *what, struct fourrd_prefix4 *prefix)
{
	const char *word = args_next(args, what);
	char addr[INET6_ADDRSTRLEN];

	if (!word)
		return -1;
	if (!split_prefix(word, 32, addr, &prefix->len) || !scan_addr4(addr, &prefix->addr))
		return refuse(what, word, "an IPv4 prefix, such as 192.0.2.0/24");
	if (fourrd_prefix4_has(prefix, prefix->addr))
		return 0;
	prefix->addr &= fourrd_mask4(prefix->len);
	return refuse_host_bits(what, word, str_prefix4(prefix));
}

int take_prefix6(struct args *args, const char *what, struct fourrd_prefix6 *prefix)
{
	const char *word = args_next(args, what);
	char addr[INET6_ADDRSTRLEN];

	if (!word)
		return -1;
	if (!split_prefix(word, 128, addr, &prefix->len) || !scan_addr6(addr, &prefix->addr))
		return refuse(what, word, "an IPv6 prefix, such as 2001:db8::/40");
	if (fourrd_prefix6_has(prefix, prefix->addr))
		return 0;
	prefix->addr = fourrd_addr6_trim(prefix->addr, prefix->len);
	return refuse_host_bits(what, word, str_prefix6(prefix));
}

bool args_at_ipv6(const struct args *args)
{
	return strchr(*args->word, ':') != strrchr(*args->word, ':');
}

int take_addr4_port(struct args *args, const char *what, u32 *addr, u32 *port)
{
	char *colon = args->n ? strchr(*args->word, ':') : NULL;

	*port = NO_PORT;
	if (colon) {
		*colon++ = '\0';
		if (take_number(&(struct args){ &colon, 1 }, "port", 0, 65535, port))
			return -1;
	}
	return take_addr4(args, what, addr);
}

int need_length(const struct args *args, const char *what)
{
	if (!args->n || strchr(*args->word, '/'))
		return 0;
	return refuse(what, *args->word, "a prefix with a /LENGTH");
}

u64 prefix4_key(const void *item)
{
	const struct fourrd_prefix4 *prefix = item;

	return (u64)prefix->addr << 8 | prefix->len;
}

bool is_link_name(const char *name)
{
	bool good = *name && *name != '-' && *name != '.' && strlen(name) < FOURRD_NAME_SIZE;

	for (const char *c = name; good && *c; c++)
		good = isalnum((u8)*c) || strchr("_-.", *c);
	return good;
}

int check_link_name(const char *name)
{
	if (is_link_name(name))
		return 0;
	return fail("%s is not a link name: give 1 to %d letters, digits, '_', '-' and '.'",
		    str_quote(name).s, FOURRD_NAME_SIZE - 1);
}

void str_append(struct str *str, const char *fmt, ...)
{
	size_t len = strlen(str->s);
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(str->s + len, sizeof(str->s) - len, fmt, ap);
	va_end(ap);
}

struct str str_printf(const char *fmt, ...)
{
	struct str str;
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(str.s, sizeof(str.s), fmt, ap);
	va_end(ap);
	return str;
}

struct str str_addr4(u32 addr)
{
	struct in_addr raw;
	struct str str;

	fourrd_put32(&raw, addr);
	inet_ntop(AF_INET, &raw, str.s, sizeof(str.s));
	return str;
}

struct str str_addr6(struct fourrd_addr6 addr)
{
	struct in6_addr raw;
	struct str str;

	fourrd_addr6_put(&raw, addr);
	inet_ntop(AF_INET6, &raw, str.s, sizeof(str.s));
	return str;
}

struct str str_prefix4(const struct fourrd_prefix4 *prefix)
{
	struct str str = str_addr4(prefix->addr);

	str_append(&str, "/%u", prefix->len);
	return str;
}

struct str str_prefix6(const struct fourrd_prefix6 *prefix)
{
	struct str str = str_addr6(prefix->addr);

	str_append(&str, "/%u", prefix->len);
	return str;
}

struct str str_host4(const struct fourrd_prefix4 *prefix)
{
	return prefix->len == 32 ? str_addr4(prefix->addr) : str_prefix4(prefix);
}

struct str str_quote(const char *word)
{
	struct str str = { "\"" };

	for (; *word && strlen(str.s) < QUOTE_MAX; word++) {
		if (isprint((u8)*word))
			str_append(&str, "%c", *word);
		else
			str_append(&str, "\\x%02x", (u8)*word);
	}
	str_append(&str, "%s\"", *word ? "..." : "");
	return str;
}

struct str str_protocol(u8 protocol)
{
	static const char *const names[] = {
		[IPPROTO_ICMP] = "icmp", [IPPROTO_IPIP] = "ipip", [IPPROTO_TCP] = "tcp",
		[IPPROTO_UDP] = "udp", [IPPROTO_ICMPV6] = "icmpv6",
	};
	struct str str = {};

	if (protocol < ARRAY_SIZE(names) && names[protocol])
		str_append(&str, "%s", names[protocol]);
	else
		str_append(&str, "protocol-%u", protocol);
	return str;
}

struct str str_time(time_t when)
{
	struct str str = {};
	struct tm tm;

	if (gmtime_r(&when, &tm))
		strftime(str.s, sizeof(str.s), "%Y-%m-%dT%H:%M:%SZ", &tm);
	return str;
}
