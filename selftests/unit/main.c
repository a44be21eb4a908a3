// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <setjmp.h>
#include <stdarg.h>

#include "unit.h"

struct test {
	const char *name;
	void (*run)(void);
};

static struct vec tests;
static char current_case[256];
static jmp_buf failure;

void unit_register(const char *name, void (*run)(void))
{
	struct test test = { name, run };

	vec_push(&tests, &test);
}

void unit_case(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(current_case, sizeof(current_case), fmt, args);
	va_end(args);
}

static void abandon(const char *file, int line)
{
	printf("# at %s:%d %s\n", file, line, current_case);
	longjmp(failure, 1);
}

void expect_number(const char *file, int line, const char *what, u64 got, u64 want)
{
	if (got == want)
		return;
	printf("# %s is %#llx, not %#llx\n", what, got, want);
	abandon(file, line);
}

void expect_text(const char *file, int line, const char *got, const char *want)
{
	if (!strcmp(got, want))
		return;
	printf("# got %s, not %s\n", got, want);
	abandon(file, line);
}

void expect_bytes(const char *file, int line, const u8 *got, const char *hex)
{
	char shown[1024], *at = shown;
	const char *want = hex;

	while (*want) {
		int n = *want == ' ' ? sprintf(at, " ") : sprintf(at, "%02x", *got++);

		at += n;
		want += n;
	}
	expect_text(file, line, shown, hex);
}

struct fourrd_addr6 addr6_of(const char *text)
{
	struct fourrd_addr6 addr;

	if (!scan_addr6(text, &addr))
		errx(1, "%s is not an IPv6 address", text);
	return addr;
}

static bool passes(const struct test *test)
{
	current_case[0] = '\0';
	if (setjmp(failure))
		return false;
	test->run();
	return true;
}

int main(void)
{
	const struct test *test;
	int number = 0, status = 0;

	setlinebuf(stdout);
	printf("KTAP version 1\n1..%zu\n", tests.n);
	vec_each(test, &tests) {
		bool passed = passes(test);

		printf("%s %d %s\n", passed ? "ok" : "not ok", ++number, test->name);
		status |= !passed;
	}
	return status;
}
