// SPDX-License-Identifier: GPL-2.0
/* Configuration files. */

#include "file/auto.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct config cfg;

	report_mute(true);
	config_init(&cfg, "fuzz");
	if (!config_parse(&cfg, data, size) && !auto_check(&cfg))
		fuzz_config(&cfg);
	config_free(&cfg);
	return 0;
}
