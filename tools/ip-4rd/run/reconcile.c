// SPDX-License-Identifier: GPL-2.0
/* One pass of a service: from the file and the network to what has to be done to the link. */

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "file/auto.h"
#include "file/text.h"
#include "reconcile.h"
#include "log.h"
#include "up/apply.h"

/* How long a link outlives what it needs, while the uplink has carrier. */
#define HOLD	SECONDS(30)

void reconciler_init(struct reconciler *k, const char *name, const char *path)
{
	*k = (struct reconciler){ .name = name, .file.source = path };
	resolver_init(&k->resolver, name);
	if (!realpath(path, k->state_file.file))
		snprintf(k->state_file.file, sizeof(k->state_file.file), "%s", path);
}

void reconciler_free(struct reconciler *k)
{
	resolver_free(&k->resolver);
	config_free(&k->fixed);
	free(k->file.data);
	free(k->applied);
}

static int read_file(const char *path, struct own_file *file, struct config *cfg)
{
	int err;

	*file = (struct own_file){ strcmp(path, "-") ? path : "<stdin>" };
	config_init(cfg, file->source);
	report_at(file->source, 0);
	err = text_read_file(path, &file->data, &file->size) ?:
	      config_parse(cfg, file->data, file->size);
	report_at(NULL, 0);
	return err;
}

int reconciler_load(struct reconciler *k)
{
	struct own_file file = { k->file.source };
	bool from_hook = k->resolver.lease;
	struct config cfg = {};
	int err = 0;

	/* Beside a lease the file is optional, and only a part of the whole. */
	if (!from_hook || !access(file.source, F_OK))
		err = read_file(file.source, &file, &cfg) ?: from_hook ? 0 : auto_check(&cfg);
	if (err) {
		config_free(&cfg);
		free(file.data);
		return -1;
	}
	k->had_bindings |= !!k->fixed.bindings.n;
	config_free(&k->fixed);
	free(k->file.data);
	k->is_fixed = !from_hook && !config_has_autos(&cfg);
	k->fixed = cfg;
	k->file = file;
	k->stale = true;
	k->retry = (struct retry){};
	if (k->is_fixed) {
		free(k->file.data);
		k->file.data = NULL;
	}
	return 0;
}

static bool find_own(const struct reconciler *k, struct link *link)
{
	return link_find(k->name, link) > 0 && link->type;
}

static bool exists(const struct reconciler *k)
{
	return find_own(k, &(struct link){});
}

static int need_devices(const struct config *cfg)
{
	const char *underlay = config_underlay(cfg);
	struct link dev;

	if (*underlay && link_find(underlay, &dev) <= 0)
		return fail("the underlay %s does not exist", underlay);
	return find_vrf(cfg, &dev);
}

static void tell_configured(const struct config *cfg)
{
	if (cfg->set.role != FOURRD_ROLE_CE) {
		log_news("configured");
		return;
	}
	log_news("configured as %s, from %s to %s", str_addr4(config_link_addr(cfg)).s,
		 str_addr6(cfg->dom.self.addr6).s, str_addr6(fourrd_far_end(&cfg->dom)).s);
}

/* A failed change makes events of its own, so only time or another answer ends the pause. */
static int apply(struct reconciler *k, const struct config *cfg)
{
	char *text = k->is_fixed ? NULL : config_text(cfg);
	enum apply_how how = k->had_bindings ? APPLY_ALL : APPLY_RESUME;

	if (text && (!k->applied || strcmp(text, k->applied))) {
		k->stale = true;
		k->retry = (struct retry){};
	}
	free(k->applied);
	k->applied = text;
	if (clock_now() < k->retry.due)
		return fail("%s", k->state_file.why);
	if (!k->stale && exists(k))
		how = APPLY_MEND;
	if (apply_up(cfg, k->name, how)) {
		retry_failed(&k->retry);
		return -1;
	}
	if (how != APPLY_MEND)
		tell_configured(cfg);
	k->stale = false;
	k->had_bindings = false;
	k->retry = (struct retry){};
	return 0;
}

static void take_down(struct reconciler *k)
{
	if (exists(k) && !apply_down(k->name))
		log_news("removed");
}

/* Without carrier the kernel ignores the link's routes, so it is in nobody's way. */
static void hold(struct reconciler *k)
{
	const struct resolver *r = &k->resolver;
	struct link link;

	if (k->outcome != WAITING || !r->used_uplink || !find_own(k, &link) ||
	    (!r->uplink.up && !link_has_carrier(&link))) {
		k->gives_up = 0;
		return;
	}
	k->gives_up = k->gives_up ?: clock_now() + HOLD;
	if (clock_now() < k->gives_up)
		k->wake = least(k->wake, k->gives_up);
	else
		k->outcome = GONE;
}

static enum outcome wait_for_lease(struct resolver *r)
{
	r->used_uplink = true;
	r->uplink.wake = NEVER;
	if (!uplink_read(&r->uplink, r->dev, false))
		report_error("%s has had no lease since it lost carrier", r->dev);
	return WAITING;
}

void reconcile(struct reconciler *k)
{
	struct resolver *r = &k->resolver;
	const struct config *cfg = &k->fixed;
	struct config found = {};

	if (k->is_fixed) {
		k->outcome = RESOLVED;
		r->used_uplink = false;
	} else {
		k->outcome = k->lapsed ? wait_for_lease(r) : resolve_file(r, &k->file, &found);
		cfg = &found;
	}
	k->wake = r->used_uplink ? r->uplink.wake : NEVER;
	hold(k);
	if (k->outcome == GONE || k->outcome == NEEDLESS) {
		take_down(k);
	} else if (k->outcome == RESOLVED && need_devices(cfg)) {
		k->outcome = WAITING;
	} else if (k->outcome == RESOLVED && apply(k, cfg)) {
		k->outcome = WAITING;
		k->wake = least(k->wake, k->retry.due);
	}
	config_free(&found);
}

/* A service would otherwise go on mending the link by the file as it was. */
static void tell_service(const char *path, const char *name)
{
	char whole[PATH_MAX];
	struct state_file state_file;

	if (!state_file_read(name, &state_file) || state_file.pid <= 0)
		return;
	if (realpath(path, whole) && !strcmp(whole, state_file.file))
		kill(state_file.pid, SIGHUP);
	else
		warning("a service keeps %s true to %s, and may undo this: edit that file", name,
			state_file.file);
}

int up_once(const char *path, const char *name)
{
	struct own_file file;
	struct resolver r;
	struct config cfg;
	int err = read_file(path, &file, &cfg) ?: auto_check(&cfg);

	if (!err && config_has_autos(&cfg)) {
		config_free(&cfg);
		resolver_init(&r, name);
		r.once = true;
		err = resolve_file(&r, &file, &cfg) == RESOLVED ? 0 : -1;
		resolver_free(&r);
	}
	free(file.data);
	err = err ?: apply_up(&cfg, name, APPLY_ALL);
	if (!err)
		tell_service(path, name);
	config_free(&cfg);
	return err;
}
