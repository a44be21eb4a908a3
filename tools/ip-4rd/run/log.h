/* SPDX-License-Identifier: GPL-2.0 */
/* What a service tells its log, and its service manager. */
#ifndef LOG_H
#define LOG_H

#include "base/util.h"

/* Begin later lines with a link's @name.  With @to_syslog they go there too. */
void log_open(const char *name, bool to_syslog);
__printf(1, 2) void log_news(const char *fmt, ...);
/* Log those of @reports that the last call did not have, and take them over. */
void log_reports(struct vec *reports);
/* Let the next call log everything again. */
void log_forget(void);

/* Lines for $NOTIFY_SOCKET, if there is one: see sd_notify(3). */
__printf(1, 2) void notify(const char *fmt, ...);

#endif /* LOG_H */
