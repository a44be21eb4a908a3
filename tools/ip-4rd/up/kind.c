// SPDX-License-Identifier: GPL-2.0

#include <linux/ip.h>
#include <linux/rtnetlink.h>

#include "advice.h"
#include "kernel/genl.h"
#include "steps.h"

/* Does the link deliver packets whose source is an address of this node? */
static bool needs_accept_local(const struct link *link, const struct config *cfg)
{
	struct route_answer answer;

	if (cfg->dom.self.ports.len)
		return true;
	return route_lookup4(cfg->set.icmp_source, link->vrf, &answer) && answer.type == RTN_LOCAL;
}

static int finish_4rd(const struct link *link, const struct config *cfg)
{
	return link_set_conf(link, IPV4_DEVCONF_ACCEPT_LOCAL, needs_accept_local(link, cfg));
}

static int remember_4rd(const struct link *link, struct config *old)
{
	if (genl_read_config(link, old) || genl_read_nat(link, old, NULL))
		return -1;
	return link->n_bindings && genl_get_bindings(link, &old->bindings) < 0 ? -1 : 0;
}

static bool is_another_4rd(const struct link *link, const struct config *cfg)
{
	struct derived now;

	if (link->set.role != FOURRD_ROLE_CE || cfg->set.role != FOURRD_ROLE_CE)
		return link->set.role != cfg->set.role;
	derived_read(link->name, &now);
	return now.addr != config_link_addr(cfg);
}

static const struct link_kind kind_4rd = {
	.plan		= plan_4rd,
	.replace	= genl_replace,
	.finish		= finish_4rd,
	.remember	= remember_4rd,
	.restore	= genl_restore,
	.is_another	= is_another_4rd,
	.advise		= advise_4rd,
};

static int replace_6a44(const struct link *link, const struct config *cfg)
{
	return link_change_6a44(link, &cfg->sixa44);
}

/* All that it has is in @link. */
static int remember_6a44(const struct link *link, struct config *old)
{
	config_init(old, link->name);
	return 0;
}

static int restore_6a44(const struct link *link, const struct config *old)
{
	return link_change_6a44(link, &link->sixa44);
}

static bool is_another_6a44(const struct link *link, const struct config *cfg)
{
	return link->sixa44.role != cfg->sixa44.role || link->sixa44.relay != cfg->sixa44.relay ||
	       !fourrd_addr6_equal(link->sixa44.prefix, cfg->sixa44.prefix);
}

static const struct link_kind kind_6a44 = {
	.plan		= plan_6a44,
	.replace	= replace_6a44,
	.remember	= remember_6a44,
	.restore	= restore_6a44,
	.is_another	= is_another_6a44,
	.advise		= advise_6a44,
};

const struct link_kind *kind_of(const struct config *cfg)
{
	static const struct link_kind *const kinds[LINK_TYPES] = {
		[LINK_4RD] = &kind_4rd,
		[LINK_6A44] = &kind_6a44,
	};

	return kinds[cfg->type];
}
