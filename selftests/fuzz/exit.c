// SPDX-License-Identifier: GPL-2.0
/* IPv6 packets coming out of a domain, in every mode. */

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_case c;

	if (fuzz_read(&c, data, size))
		fuzz_exit(&c);
	return 0;
}
