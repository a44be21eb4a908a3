// SPDX-License-Identifier: GPL-2.0
/* ICMP errors of both versions.  The input is the message, and is given a valid IP header. */

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_case c, wrapped;
	bool ipv6;

	if (!fuzz_read(&c, data, size))
		return 0;
	ipv6 = c.flags & FUZZ_QUOTE_IPV6;
	wrapped = c;
	wrapped.flags |= FUZZ_FIX_CHECKSUMS;
	if (ipv6)
		exit_sample(c.node, ENTRY_SAMPLES, &wrapped.packet);
	else
		entry_sample(c.node, ECHO_SAMPLE, &wrapped.packet);
	wrapped.packet.len = ipv6 ? FOURRD_IP6_HLEN : FOURRD_IP4_HLEN;
	packet_insert(&wrapped.packet, wrapped.packet.len, c.packet.data, c.packet.len);
	if (ipv6)
		fuzz_exit(&wrapped);
	else
		fuzz_entry(&wrapped);
	return 0;
}
