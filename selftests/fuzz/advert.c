// SPDX-License-Identifier: GPL-2.0
/*
 * Router advertisements, each after a byte for its router and time and one for its length.
 * The first 16 bytes also stand for an answer of a DNS64.
 */

#include <stdlib.h>
#include <4rd/checksum.h>

#include "fuzz.h"
#include "client/advert.h"
#include "client/nat64.h"

/* Whatever prefix is found has to make a CLAT, and one that leaves checksums alone. */
static void use_prefix64(struct fourrd_prefix6 prefix64)
{
	struct fourrd_addr6 own = { 0x20010db800010000, prefix64.addr.hi };
	struct fourrd_rule map = { .kind = FOURRD_KIND_MAP, .prefix4 = { FOURRD_B4_ADDR, 32 } };
	struct config cfg;

	own = nat64_make_neutral(FOURRD_B4_ADDR, own, &prefix64);
	assert(nat64_is_neutral(FOURRD_B4_ADDR, own, &prefix64));
	assert(fourrd_fold(fourrd_sum6(own) + fourrd_sum6(prefix64.addr)) ==
	       fourrd_fold(FOURRD_B4_ADDR));

	config_init(&cfg, "fuzz");
	cfg.set.mode = FOURRD_MODE_TRANSLATE;
	cfg.set.role = FOURRD_ROLE_CE;
	cfg.set.prefix64 = prefix64;
	map.prefix6 = (struct fourrd_prefix6){ own, 128 };
	vec_push(&cfg.rules, &map);
	assert(!config_build(&cfg));
	config_free(&cfg);
}

static void fuzz_answer(struct fourrd_addr6 addr)
{
	struct fourrd_prefix6 prefix64;

	if (!nat64_prefix_in(addr, &prefix64))
		return;
	assert(fourrd_prefix6_has(&prefix64, addr));
	use_prefix64(prefix64);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct advertised *item;
	struct adverts adverts = {};
	u64 now = 1;

	if (size >= 16)
		fuzz_answer(fourrd_addr6_get(data));
	while (size >= 2) {
		size_t len = fourrd_min(data[1], size - 2);
		/* A copy of its own, so that the sanitizer sees a read beyond it. */
		u8 *message = memcpy(malloc(len), data + 2, len);

		now += (data[0] >> 2) * 1000;
		adverts_add(&adverts, (struct fourrd_addr6){ 0xfe80ULL << 48, data[0] & 3 },
			    message,
			    len, now);
		assert(adverts_expire(&adverts, now) > now && adverts.n <= MAX_ADVERTISED);
		free(message);
		data += 2 + len;
		size -= 2 + len;
	}
	adverts_each(item, &adverts)
		if (item->kind == ADVERT_PREF64)
			use_prefix64(item->prefix);
	return 0;
}
