// SPDX-License-Identifier: GPL-2.0
/*
 * 6a44's rules and state machine.  The input is a byte of flags, an ICMP type and code, and
 * an IPv4 packet with UDP.  A client and a relay each read it in every way that they can.
 */

#include <4rd/6a44.h>

#include "fuzz.h"

#define FRAGMENTED	0x01
#define PROTOCOL_41	0x02
#define HEADERS		28

#define SITES		ADDR4(198, 51, 100, 0)

static const struct sixa44_self self = {
	{ 0x20010db80044c633, 0x64070403c0a80102 }, { ADDR4(192, 168, 1, 2), 24 }
};

/* Whatever a node sends goes where it may, and is never so large as to need fragments. */
static void check_sent(const struct sixa44_settings *set, const struct sixa44_ends *out, u32 len)
{
	assert(len <= SIXA44_MTU);
	if (sixa44_is_relay(set))
		assert(out->saddr == SIXA44_RELAY_ADDR && out->daddr >> 8 == SITES >> 8 &&
		       out->dport);
	else if (out->proto == IPPROTO_UDP)
		assert(out->daddr == SIXA44_RELAY_ADDR && out->dport == SIXA44_PORT);
	else
		assert(sixa44_is_private(out->daddr));
}

/* If the receiver only echoes, the exchange has to end. */
static void relay_exit(const struct sixa44_settings *set, struct sixa44_ends in, const u8 *p,
		       u32 len)
{
	u8 bubble[SIXA44_BUBBLE_MAX];
	enum sixa44_verdict verdict;
	struct sixa44_ends out;

	for (int round = 0;; round++) {
		verdict = sixa44_exit(set, NULL, &in, false, p, len, &out);
		if (verdict == SIXA44_IS_BUBBLE || verdict == SIXA44_EXIT_SPOOFED) {
			assert(out.daddr == in.saddr && out.dport == in.sport);
			len = verdict == SIXA44_IS_BUBBLE ? len : SIXA44_BUBBLE_MIN;
			p = memmove(bubble, p, len);
			sixa44_bubble_answer(set, &out, bubble);
		} else if (verdict != SIXA44_TURN_ROUND) {
			break;
		}
		assert(round < 2);
		check_sent(set, &out, len);
		in = (struct sixa44_ends){ out.daddr, out.saddr, out.dport, out.sport, out.proto };
	}
	if (verdict == SIXA44_OK)
		assert(fourrd_get32(p + 14) == in.saddr && fourrd_get16(p + 18) == in.sport);
}

/* Each byte is an event.  An address is only ever one that a bubble with the ID has given. */
static void run_machine(const struct sixa44_settings *set, const u8 *p, u32 len)
{
	struct sixa44_host host = { self.local };
	struct sixa44_machine m;
	u64 now = 0;

	sixa44_machine_init(&m, len);
	for (u32 i = 0; len >= SIXA44_BUBBLE_MIN && i < len; i++) {
		struct fourrd_addr6 before = m.self.address;

		now += (p[i] >> 3) * 900;
		host.native = (p[i] & 7) == 7;
		if (p[i] & 1 && sixa44_machine_hear(&m, p, now) != SIXA44_OK)
			assert(fourrd_addr6_equal(before, m.self.address));
		else if (p[i] & 1)
			assert(m.id && m.id == fourrd_get64(p + 12));
		sixa44_machine_step(&m, set, &host, now, fourrd_get64(p + (p[i] & 2 ? 12 : 0)));
		assert(host.native ? m.state == SIXA44_STATE_DISABLED : m.due > now);
		if (m.state == SIXA44_STATE_DISABLED || m.state == SIXA44_STATE_NO_RELAY)
			assert(fourrd_addr6_any(m.self.address));
	}
}

static void fuzz_node(const struct sixa44_settings *set, const u8 *head, const u8 *p, u32 len)
{
	struct fourrd_icmp icmp = { head[1], head[2], head[0] << 22 };
	struct sixa44_ends in, out;
	u32 at;

	if (!sixa44_error(set, &self, &icmp, p, len, &at))
		assert(at + FOURRD_IP6_HLEN <= len && fourrd_icmp6_is_error(icmp.type) &&
		       icmp.type != FOURRD_ICMP6_TOO_BIG);
	if (len < HEADERS)
		return;
	in = (struct sixa44_ends){ fourrd_get32(p + 12), fourrd_get32(p + 16), fourrd_get16(p + 20),
				   SIXA44_PORT };
	in.proto = head[0] & PROTOCOL_41 ? IPPROTO_IPV6 : IPPROTO_UDP;
	p += HEADERS;
	len -= HEADERS;
	if (!sixa44_entry(set, &self, p, len, &out))
		check_sent(set, &out, len);
	if (sixa44_is_relay(set)) {
		relay_exit(set, in, p, len);
		return;
	}
	if (!sixa44_exit(set, &self, &in, head[0] & FRAGMENTED, p, len, &out))
		assert(!(head[0] & FRAGMENTED) &&
		       fourrd_addr6_equal(fourrd_addr6_get(p + 24), self.address));
	run_machine(set, p, len);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sixa44_settings set;

	if (size < 3)
		return 0;
	sixa44_settings_init(&set);
	fuzz_node(&set, data, data + 3, size - 3);
	set.role = SIXA44_ROLE_RELAY;
	set.prefix.hi = 0x20010db800440000;
	sixa44_add_site(&set, (struct fourrd_prefix4){ SITES, 24 });
	fuzz_node(&set, data, data + 3, size - 3);
	return 0;
}
