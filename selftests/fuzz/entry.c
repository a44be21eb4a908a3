// SPDX-License-Identifier: GPL-2.0
/* IPv4 packets going into a domain, in every mode. */

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_case c;

	if (fuzz_read(&c, data, size))
		fuzz_entry(&c);
	return 0;
}
