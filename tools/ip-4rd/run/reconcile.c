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

void reconciler_init(struct reconciler *rec, const char *name, const char *path)
{
	*rec = (struct reconciler){ .name = name, .file.source = path };
	resolver_init(&rec->resolver, name);
	if (!realpath(path, rec->state_file.file))
		snprintf(rec->state_file.file, sizeof(rec->state_file.file), "%s", path);
}

void reconciler_free(struct reconciler *rec)
{
	resolver_free(&rec->resolver);
	config_free(&rec->fixed);
	free(rec->file.data);
	free(rec->applied);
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

int reconciler_load(struct reconciler *rec)
{
	struct own_file file = { rec->file.source };
	bool from_hook = rec->resolver.lease;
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
	rec->had_bindings |= !!rec->fixed.bindings.n;
	config_free(&rec->fixed);
	free(rec->file.data);
	rec->is_fixed = !from_hook && !config_has_autos(&cfg);
	rec->fixed = cfg;
	rec->file = file;
	rec->stale = true;
	rec->retry = (struct retry){};
	if (rec->is_fixed) {
		free(rec->file.data);
		rec->file.data = NULL;
	}
	return 0;
}

static bool find_own(const struct reconciler *rec, struct link *link)
{
	return link_find(rec->name, link) > 0 && link->type;
}

static bool exists(const struct reconciler *rec)
{
	return find_own(rec, &(struct link){});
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
static int apply(struct reconciler *rec, const struct config *cfg)
{
	char *text = rec->is_fixed ? NULL : config_text(cfg);
	enum apply_how how = rec->had_bindings ? APPLY_ALL : APPLY_RESUME;

	if (text && (!rec->applied || strcmp(text, rec->applied))) {
		rec->stale = true;
		rec->retry = (struct retry){};
	}
	free(rec->applied);
	rec->applied = text;
	if (clock_now() < rec->retry.due)
		return fail("%s", rec->state_file.why);
	if (!rec->stale && exists(rec))
		how = APPLY_MEND;
	if (apply_up(cfg, rec->name, how)) {
		retry_failed(&rec->retry);
		return -1;
	}
	if (how != APPLY_MEND)
		tell_configured(cfg);
	rec->stale = false;
	rec->had_bindings = false;
	rec->retry = (struct retry){};
	return 0;
}

static void take_down(struct reconciler *rec)
{
	if (exists(rec) && !apply_down(rec->name))
		log_news("removed");
}

/* Without carrier the kernel ignores the link's routes, so it is in nobody's way. */
static void hold(struct reconciler *rec)
{
	const struct resolver *r = &rec->resolver;
	struct link link;

	if (rec->outcome != WAITING || !r->used_uplink || !find_own(rec, &link) ||
	    (!r->uplink.up && !link_has_carrier(&link))) {
		rec->gives_up = 0;
		return;
	}
	rec->gives_up = rec->gives_up ?: clock_now() + HOLD;
	if (clock_now() < rec->gives_up)
		rec->wake = least(rec->wake, rec->gives_up);
	else
		rec->outcome = GONE;
}

static enum outcome wait_for_lease(struct resolver *r)
{
	r->used_uplink = true;
	r->uplink.wake = NEVER;
	if (!uplink_read(&r->uplink, r->dev, false))
		report_error("%s has had no lease since it lost carrier", r->dev);
	return WAITING;
}

void reconcile(struct reconciler *rec)
{
	struct resolver *r = &rec->resolver;
	const struct config *cfg = &rec->fixed;
	struct config found = {};

	if (rec->is_fixed) {
		rec->outcome = RESOLVED;
		r->used_uplink = false;
	} else {
		rec->outcome = rec->lapsed ?
			wait_for_lease(r) : resolve_file(r, &rec->file, &found);
		cfg = &found;
	}
	rec->wake = r->used_uplink ? r->uplink.wake : NEVER;
	hold(rec);
	if (rec->outcome == GONE || rec->outcome == NEEDLESS) {
		take_down(rec);
	} else if (rec->outcome == RESOLVED && need_devices(cfg)) {
		rec->outcome = WAITING;
	} else if (rec->outcome == RESOLVED && apply(rec, cfg)) {
		rec->outcome = WAITING;
		rec->wake = least(rec->wake, rec->retry.due);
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
