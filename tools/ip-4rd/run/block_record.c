// SPDX-License-Identifier: GPL-2.0
/* The record of who had which ports, in systemd's journal. */

#include <errno.h>
#include <sys/un.h>
#include <syslog.h>
#include <unistd.h>

#include "block_record.h"
#include "kernel/rtnl.h"

static const struct sockaddr_un journal = { AF_UNIX, "/run/systemd/journal/socket" };

/* This waits while the journal is busy.  The kernel's events queue up meanwhile. */
static bool journal_send(const char *entry, size_t len)
{
	static int fd = -1;
	ssize_t sent;

	if (fd < 0)
		fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	do {
		sent = sendto(fd, entry, len, MSG_NOSIGNAL, (void *)&journal, sizeof(journal));
	} while (sent < 0 && errno == EINTR);
	return sent >= 0;
}

static void write_entry(const struct block_event *event)
{
	const struct nat_block *b = &event->block;
	char text[256], entry[1024], *end = entry;

	block_event_text(event, text, sizeof(text));
	end += sprintf(end, "MESSAGE=%s\nPRIORITY=%d\nSYSLOG_IDENTIFIER=ip-4rd\n", text,
		       event->news == BLOCK_GAP ? LOG_WARNING : LOG_INFO);
	end += sprintf(end, "FOURRD_LINK=%s\nFOURRD_EVENT=%s\n", event->ifname,
		       block_news_name(event->news));
	if (event->news != BLOCK_GAP) {
		end += sprintf(end, "FOURRD_SUBSCRIBER=%s\nFOURRD_ADDRESS=%s\n",
			       str_prefix6(&b->subscriber).s, str_addr4(b->addr).s);
		end += sprintf(end, "FOURRD_FIRST_PORT=%u\nFOURRD_LAST_PORT=%u\nFOURRD_SINCE=%s\n",
			       b->first, b->last, str_time(b->since).s);
	}
	if (b->until)
		end += sprintf(end, "FOURRD_UNTIL=%s\n", str_time(b->until).s);
	if (event->news == BLOCK_GIVEN || event->news == BLOCK_TAKEN_BACK)
		end += sprintf(end, "FOURRD_NUMBER=%u\n", event->number);
	if (!journal_send(entry, end - entry))
		fprintf(stderr, "%s\n", text);
}

void block_record_write(struct block_record *record)
{
	while (record->feed.sock && block_feed_read(&record->feed) > 0)
		continue;
}

void block_record_follow(struct block_record *record, const char *name)
{
	struct link link;

	if (link_find(name, &link) <= 0 || !link_has_domain(&link) ||
	    link.set.role != FOURRD_ROLE_NAT || link.index == record->index)
		return;
	/* The module may have been loaded again, and its group with it. */
	block_record_write(record);
	block_feed_close(&record->feed);
	record->feed = (struct block_feed){ name, write_entry };
	if (!block_feed_open(&record->feed) && !block_feed_state(&record->feed))
		record->index = link.index;
}

void block_record_last(struct block_record *record, const char *name)
{
	bool muted = report_mute(true);

	/* Whatever fails here, the link is to go. */
	if (!access(journal.sun_path, W_OK))
		block_record_follow(record, name);
	report_mute(muted);
}

int block_record_fd(const struct block_record *record)
{
	return record->feed.sock ? mnl_socket_get_fd(record->feed.sock) : -1;
}
