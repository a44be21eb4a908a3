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
#include "steps.h"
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

static int route(const struct config *cfg, const struct link *link, bool only_add)
{
	struct routing want = {};
	int err;

	kind_of(cfg)->plan(cfg, link, &want);
	err = routing_apply(link, &want, only_add);
	routing_free(&want);
	return err;
}

static int start(const struct config *cfg, const struct link *link)
{
	const struct link_kind *kind = kind_of(cfg);

	if (link_set_up(link, true) || route(cfg, link, false))
		return -1;
	return kind->finish ? kind->finish(link, cfg) : 0;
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

static int create(const struct config *cfg, const char *name)
{
	const struct link_kind *kind = kind_of(cfg);
	struct link link;

	if (link_create(name, link_types[cfg->type].name) || link_get_either(name, &link))
		return -1;
	if (!kind->replace(&link, cfg) && !surround(cfg, &link))
		return 0;
	link_delete(&link);
	return -1;
}

/* @link is as it was read before the change. */
static void restore(const struct link_kind *kind, const struct link *link,
		    const struct config *old, const struct routing *routing)
{
	int err = link->flags & IFF_UP ? 0 : link_set_up(link, false);

	err |= link_set_vrf(link, link->vrf);
	err |= kind->restore(link, old);
	err |= routing_apply(link, routing, false);
	err |= link_set_conf(link, IPV4_DEVCONF_ACCEPT_LOCAL, link->accept_local);
	if (err)
		report_error("%s could not be put back as it was: run \"up\" again, or \"down\"",
			     link->name);
}

static int update(const struct config *cfg, const struct link *link)
{
	const struct link_kind *kind = kind_of(cfg);
	struct routing routing = {};
	struct config old;
	int err;

	err = kind->remember(link, &old) ?: routing_read(link, &routing) ?:
	      kind->replace(link, cfg);
	if (!err && surround(cfg, link)) {
		restore(kind, link, &old, &routing);
		err = -1;
	}
	routing_free(&routing);
	config_free(&old);
	return err;
}

/* Has a BR just the settings and rules of @cfg, which leaves its bindings to others? */
static bool differs_only_in_bindings(const struct config *cfg, const struct link *link)
{
	struct config want, have;
	char *wanted, *had;
	bool same;

	if (cfg->bindings.n || !link->n_bindings)
		return false;
	config_init(&want, NULL);
	want.set = cfg->set;
	want.rules = cfg->rules;
	same = !genl_read_config(link, &have);
	wanted = config_text(&want);
	had = config_text(&have);
	same &= !strcmp(wanted, had);
	free(wanted);
	free(had);
	config_free(&have);
	return same;
}

/* Has someone put the link down, or made another thing of it? */
static bool is_taken_over(const struct config *cfg, const struct link *link)
{
	return !(link->flags & IFF_UP) || kind_of(cfg)->is_another(link, cfg);
}

static int create_or_update(const struct config *cfg, const char *name, enum apply_how how)
{
	struct link link;
	int found = link_find(name, &link);

	if (found <= 0)
		return found ?: create(cfg, name);
	if (link.type != cfg->type)
		return fail("%s is not a %s link: give another name after \"dev\"", name,
			    link_types[cfg->type].name);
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
	if (!err && (how != APPLY_MEND || cfg->xdp.n) && link_find(name, &link) > 0 &&
	    link_has_domain(&link))
		xdp_apply(&link, &cfg->xdp);
	guard_end(&guard);
	if (!err && how != APPLY_MEND)
		kind_of(cfg)->advise(cfg, name);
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
	if (!err && link_has_domain(&link))
		xdp_apply(&link, &(struct vec){});
	err = err ?: link_delete(&link);
	if (is_link_name(name) && !link_find(name, &link))
		err |= old_table_remove(name);
	guard_end(&guard);
	return err;
}
