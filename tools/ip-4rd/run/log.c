// SPDX-License-Identifier: GPL-2.0
/* A service's messages.  It looks at the uplink again and again, but says each thing once. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <syslog.h>
#include <unistd.h>

#include "log.h"

static const char *link_name;
static bool use_syslog;
static struct vec last;

void log_open(const char *name, bool to_syslog)
{
	link_name = name;
	use_syslog = to_syslog;
	if (to_syslog)
		openlog("ip-4rd", 0, LOG_DAEMON);
}

static void put(int priority, const char *kind, const char *text)
{
	/* A hook shares its standard error with the client, and good news is not for that. */
	if (!use_syslog || priority != LOG_INFO)
		fprintf(stderr, "%s: %s%s\n", link_name, kind, text);
	if (use_syslog)
		syslog(priority, "%s: %s%s", link_name, kind, text);
}

void log_news(const char *fmt, ...)
{
	char text[400];
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(text, sizeof(text), fmt, ap);
	va_end(ap);
	put(LOG_INFO, "", text);
}

static bool is_among(const struct report *one, const struct report *all, size_t n)
{
	while (n--)
		if (!strcmp(all[n].text, one->text))
			return true;
	return false;
}

void log_reports(struct vec *reports)
{
	const struct report *one;

	fflush(stdout);
	vec_each(one, reports)
		if (!is_among(one, last.items, last.n) && !is_among(one, reports->items, one_i))
			put(LOG_WARNING, one->is_warning ? "warning: " : "", one->text);
	vec_free(&last);
	last = *reports;
	*reports = (struct vec){};
}

void log_forget(void)
{
	vec_free(&last);
}

void notify(const char *fmt, ...)
{
	struct sockaddr_un to = { .sun_family = AF_UNIX };
	const char *path = getenv("NOTIFY_SOCKET");
	char text[512];
	va_list ap;
	int fd;

	if (!path || (*path != '/' && *path != '@') || strlen(path) >= sizeof(to.sun_path))
		return;
	strcpy(to.sun_path, path);
	if (*path == '@')
		*to.sun_path = '\0';
	va_start(ap, fmt);
	vsnprintf(text, sizeof(text), fmt, ap);
	va_end(ap);
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	sendto(fd, text, strlen(text), MSG_NOSIGNAL, (void *)&to,
	       offsetof(struct sockaddr_un, sun_path) + strlen(path));
	close(fd);
}
