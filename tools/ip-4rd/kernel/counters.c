// SPDX-License-Identifier: GPL-2.0
/* Reading counters, and what they mean.  A 6a44 link has only ethtool's. */

#include <stdlib.h>

#include "genl.h"
#include "netlink.h"

#define MEANING(constant, name, reason, meaning)	{ #name, meaning },
#define NAME(constant, name, ...)			#name,

struct meaning {
	const char *name;
	const char *text;
};

static bool is_total(const char *name)
{
	static const char *const totals[] = { SIXA44_TOTALS(NAME) };

	for (size_t i = 0; i < ARRAY_SIZE(totals); i++)
		if (!strcmp(name, totals[i]))
			return true;
	return false;
}

static int ask(const struct link *link, void *request)
{
	int err = ethtool_ask(link->name, request);

	return err ? fail("cannot read the counters of %s: %s", link->name, strerror(-err)) : 0;
}

static int read_statistics(const struct link *link, u32 n, struct vec *counters)
{
	struct ethtool_gstrings *names = xalloc(sizeof(*names) + n * ETH_GSTRING_LEN);
	struct ethtool_stats *values = xalloc(sizeof(*values) + n * sizeof(u64));
	int err;

	*names = (struct ethtool_gstrings){ ETHTOOL_GSTRINGS, ETH_SS_STATS, n };
	*values = (struct ethtool_stats){ ETHTOOL_GSTATS, n };
	err = ask(link, names) ?: ask(link, values);
	for (u32 i = 0; !err && i < n; i++) {
		struct counter counter = { .value = values->data[i] };

		memcpy(counter.name, names->data + i * ETH_GSTRING_LEN, ETH_GSTRING_LEN);
		counter.drop = !is_total(counter.name);
		vec_push(counters, &counter);
	}
	free(names);
	free(values);
	return err;
}

static int ethtool_stats(const struct link *link, struct vec *counters)
{
	struct ethtool_drvinfo info = { ETHTOOL_GDRVINFO };

	return ask(link, &info) ?: read_statistics(link, info.n_stats, counters);
}

static const struct {
	int (*read)(const struct link *link, struct vec *counters);
	const struct meaning *drops;
} types[LINK_TYPES] = {
	[LINK_4RD] = { genl_stats, (const struct meaning []){ FOURRD_DROPS(MEANING) {} } },
	[LINK_6A44] = { ethtool_stats, (const struct meaning []){ SIXA44_DROPS(MEANING) {} } },
};

int counters_read(const struct link *link, struct vec *counters)
{
	return types[link->type].read(link, counters);
}

const char *drop_meaning(const struct link *link, const char *name)
{
	for (const struct meaning *m = types[link->type].drops; m->name; m++)
		if (!strcmp(name, m->name))
			return m->text;
	return "the module is newer than this program: see its manual";
}
