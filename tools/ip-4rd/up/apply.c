// SPDX-License-Identifier: GPL-2.0
/* "up" and "down": a link and all around it, changed as one. */

#include <fcntl.h>
#include <net/if.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>
#include <linux/ip.h>
#include <linux/rtnetlink.h>

#include "advice.h"
#include "apply.h"
#include "kernel/genl.h"
#include "old_table.h"
#include "plan.h"
#include "xdp/xdp.h"

#define LOCK_FILE	"/run/ip-4rd.lock"

/* Keeps other runs and the signals that would end this one out of a change. */
struct guard {
	sigset_t mask;
	int lock;
};

/* Root in a user namespace cannot open the lock, and goes without.  A sandbox can only read it. */
static void guard_begin(struct guard *guard)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM };
	sigset_t blocked;

	guard->lock = open(LOCK_FILE, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
	if (guard->lock >= 0)
		flock(guard->lock, LOCK_EX);
	sigemptyset(&blocked);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaddset(&blocked, signals[i]);
	sigprocmask(SIG_BLOCK, &blocked, &guard->mask);
}

static void guard_end(struct guard *guard)
{
	if (guard->lock >= 0)
		close(guard->lock);
	sigprocmask(SIG_SETMASK, &guard->mask, NULL);
}

/* Does the link deliver packets whose source is an address of this node? */
static bool needs_accept_local(const struct config *cfg, const struct link *link)
{
	struct route_answer answer;

	if (cfg->dom.self.ports.len)
		return true;
	return route_lookup4(cfg->set.icmp_source, link->vrf, &answer) && answer.type == RTN_LOCAL;
}

static int route(const struct config *cfg, const struct link *link, bool only_add)
{
	struct routing want = {};
	int err;

	routing_plan(cfg, link, &want);
	err = routing_apply(link, &want, only_add);
	routing_free(&want);
	return err;
}

static int start(const struct config *cfg, const struct link *link)
{
	if (link_set_up(link, true) || route(cfg, link, false))
		return -1;
	return cfg->is_6a44 ? 0 :
	       link_set_conf(link, IPV4_DEVCONF_ACCEPT_LOCAL, needs_accept_local(cfg, link));
}

int find_vrf(const struct config *cfg, struct link *vrf)
{
	int found;

	*vrf = (struct link){ .table = RT_TABLE_MAIN };
	if (!*cfg->vrf)
		return 0;
	found = link_find(cfg->vrf, vrf);
	if (found <= 0)
		return found ?: fail("the VRF %s does not exist: create it", cfg->vrf);
	return link_is_kind(vrf, "vrf") ? 0 : fail("%s is not a VRF: name one after vrf", cfg->vrf);
}

/* Put @link in the VRF that @cfg names, and bring it up to date. */
static int place(const struct config *cfg, struct link *link)
{
	struct link vrf;

	if (!cfg->has_vrf)
		return 0;
	if (find_vrf(cfg, &vrf) || (link->vrf != vrf.index && link_set_vrf(link, vrf.index)))
		return -1;
	link->vrf = vrf.index;
	link->table = vrf.table;
	return 0;
}

/* All that follows the link's own configuration. */
static int surround(const struct config *cfg, const struct link *link)
{
	struct link placed = *link;

	return place(cfg, &placed) ?: start(cfg, &placed) ?: old_table_remove(link->name);
}

static int replace(const struct config *cfg, const struct link *link)
{
	return cfg->is_6a44 ? link_change_6a44(link, &cfg->sixa44) : genl_replace(link, cfg);
}

static int create(const struct config *cfg, const char *name)
{
	struct link link;

	if (link_create(name, cfg->is_6a44 ? SIXA44_KIND : FOURRD_KIND) ||
	    link_get_either(name, &link))
		return -1;
	if (!replace(cfg, &link) && !surround(cfg, &link))
		return 0;
	link_delete(&link);
	return -1;
}

/* @link is as it was read before the change. */
static void restore(const struct link *link, const struct config *cfg,
		    const struct routing *routing)
{
	int err = link->flags & IFF_UP ? 0 : link_set_up(link, false);

	err |= link_set_vrf(link, link->vrf);
	err |= link->is_6a44 ? link_change_6a44(link, &link->sixa44) : genl_restore(link, cfg);
	err |= routing_apply(link, routing, false);
	err |= link_set_conf(link, IPV4_DEVCONF_ACCEPT_LOCAL, link->accept_local);
	if (err)
		report_error("%s could not be put back as it was: run \"up\" again, or \"down\"",
			     link->name);
}

/* All that a 6a44 link has is in @link. */
static int remember(const struct link *link, struct config *old)
{
	if (link->is_6a44) {
		config_init(old, link->name);
		return 0;
	}
	if (genl_read_config(link, old) || genl_read_nat(link, old, NULL))
		return -1;
	return link->n_bindings && genl_get_bindings(link, &old->bindings) < 0 ? -1 : 0;
}

static int update(const struct config *cfg, const struct link *link)
{
	struct routing routing = {};
	struct config old;
	int err;

	err = remember(link, &old) ?: routing_read(link, &routing) ?: replace(cfg, link);
	if (!err && surround(cfg, link)) {
		restore(link, &old, &routing);
		err = -1;
	}
	routing_free(&routing);
	config_free(&old);
	return err;
}

/* Has a BR just the settings and rules of @cfg, which leaves its bindings to others? */
static bool differs_only_in_bindings(const struct config *cfg, const struct link *link)
{
	struct config want = { .set = cfg->set, .rules = cfg->rules }, have;
	char *wanted, *had;
	bool same;

	if (cfg->bindings.n || !link->n_bindings)
		return false;
	same = !genl_read_config(link, &have);
	wanted = config_text(&want);
	had = config_text(&have);
	same &= !strcmp(wanted, had);
	free(wanted);
	free(had);
	config_free(&have);
	return same;
}

/* Has someone put the link down, or so changed it that the file's address would do harm? */
static bool is_taken_over(const struct config *cfg, const struct link *link)
{
	struct footprint now;

	if (!(link->flags & IFF_UP))
		return true;
	if (link->is_6a44)
		return link->sixa44.role != cfg->sixa44.role ||
		       link->sixa44.relay != cfg->sixa44.relay ||
		       !fourrd_addr6_equal(link->sixa44.prefix, cfg->sixa44.prefix);
	if (link->set.role != FOURRD_ROLE_CE || cfg->set.role != FOURRD_ROLE_CE)
		return link->set.role != cfg->set.role;
	footprint_read(link->name, &now);
	return now.addr != config_link_addr(cfg);
}

static int create_or_update(const struct config *cfg, const char *name, enum apply_how how)
{
	struct link link;
	int found = link_find(name, &link);

	if (found <= 0)
		return found ?: create(cfg, name);
	if (cfg->is_6a44 ? !link.is_6a44 : !link.is_4rd)
		return fail("%s is not a %s link: give another name after \"dev\"", name,
			    cfg->is_6a44 ? SIXA44_KIND : FOURRD_KIND);
	if (how == APPLY_MEND)
		return is_taken_over(cfg, &link) ? 0 : place(cfg, &link) ?: route(cfg, &link, true);
	if (how == APPLY_RESUME && differs_only_in_bindings(cfg, &link))
		return surround(cfg, &link);
	return update(cfg, &link);
}

int apply_up(const struct config *cfg, const char *name, enum apply_how how)
{
	struct link vrf, link;
	struct guard guard;
	int err;

	if (check_link_name(name) || find_vrf(cfg, &vrf))
		return -1;
	guard_begin(&guard);
	err = create_or_update(cfg, name, how);
	if (!err && (how != APPLY_MEND || cfg->xdp.n) && link_find(name, &link) > 0 && link.is_4rd)
		xdp_apply(&link, &cfg->xdp);
	guard_end(&guard);
	if (!err && how != APPLY_MEND)
		advise_after_up(cfg, name);
	return err;
}

/* The addresses, the routes and the NAT go with the link. */
int apply_down(const char *name)
{
	struct guard guard;
	struct link link;
	int err;

	guard_begin(&guard);
	err = link_get_either(name, &link);
	if (!err && link.is_4rd)
		xdp_apply(&link, &(struct vec){});
	err = err ?: link_delete(&link);
	if (is_link_name(name) && !link_find(name, &link))
		err |= old_table_remove(name);
	guard_end(&guard);
	return err;
}
