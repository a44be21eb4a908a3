// SPDX-License-Identifier: GPL-2.0
/*
 * For lengths.py: reads questions about one rule and one CE from standard input,
 * and writes the core's answers.  Numbers are big-endian.
 */

#include <err.h>
#include <stdio.h>
#include <4rd/domain.h>

struct question {
	u8 mode, iid, flags, offset, len4, ea_len, len6;
	u8 prefix4[4], prefix6[16];
	u8 ce_prefix[16];
	u8 addr[4], port[2];	/* of that CE */
};

struct answer {
	u8 addr[4], len, psid[2], psid_len;	/* from the CE's prefix */
	u8 addr6[16];				/* from the address and port */
	u8 owns_port;
};

static struct answer derive(const struct question *q)
{
	const struct fourrd_addr6 outside = { 0x3fff000000000000ULL };
	const struct fourrd_rule rules[] = { {
		.prefix4 = { fourrd_get32(q->prefix4), q->len4 },
		.prefix6 = { fourrd_addr6_get(q->prefix6), q->len6 },
		.ports.offset = q->offset,
		.flags = q->flags,
		.ea_len = q->ea_len,
	}, {
		.prefix6 = { { outside.hi, (u64)FOURRD_TAG << 48 }, 80 },
		.ea_len = 32,
	} };
	u16 port = fourrd_get16(q->port);
	u64 mem[128], scratch[128];
	struct fourrd_settings set;
	struct fourrd_domain dom;
	struct fourrd_fault fault;
	struct answer a;

	fourrd_settings_init(&set);
	set.mode = q->mode;
	set.iid = q->iid;
	set.role = FOURRD_ROLE_CE;
	set.prefix = (struct fourrd_prefix6){ fourrd_addr6_get(q->ce_prefix), q->len6 + q->ea_len };
	if (q->mode == FOURRD_MODE_ENCAPSULATE)
		set.remote = outside;
	if (!fourrd_domain_build(&dom, &set, rules, q->mode == FOURRD_MODE_4RD ? 2 : 1, mem,
				 scratch, &fault))
		errx(1, "/%u, %u, /%u: %s", q->len4, q->ea_len, q->len6, fault.msg);

	fourrd_put32(a.addr, dom.self.ipv4.addr);
	a.len = dom.self.ipv4.len;
	fourrd_put16(a.psid, dom.self.ports.psid);
	a.psid_len = dom.self.ports.len;
	fourrd_addr6_put(a.addr6, fourrd_rule_addr6(&dom, dom.rules, fourrd_get32(q->addr), port));
	a.owns_port = fourrd_ports_has(&dom.self.ports, port);
	return a;
}

int main(void)
{
	struct question question;

	while (fread(&question, sizeof(question), 1, stdin)) {
		struct answer answer = derive(&question);

		fwrite(&answer, sizeof(answer), 1, stdout);
	}
	return 0;
}
