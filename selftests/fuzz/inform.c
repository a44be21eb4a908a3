// SPDX-License-Identifier: GPL-2.0
/* What a service's raw socket hears of DHCPv6: UDP datagrams, each after a byte for its length. */

#include <sys/socket.h>

#include "fuzz.h"
#include "client/inform.h"

#define TRANSACTION	0x123456

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct inform inform = { .transaction = TRANSACTION };
	static int ends[2];

	assert(ends[1] || !socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, ends));
	report_mute(true);
	inform.fd = ends[0];
	while (size) {
		size_t len = fourrd_min(data[0], size - 1);
		bool answered = inform.answered;

		assert(send(ends[1], data + 1, len, 0) == (ssize_t)len);
		inform_read(&inform);
		if (inform.answered && !answered)
			assert(fourrd_get32(data + 9) == (7 << 24 | TRANSACTION));
		assert(inform.transaction || lease_has_offer(&inform.lease));
		data += 1 + len;
		size -= 1 + len;
	}
	lease_free(&inform.lease);
	return 0;
}
