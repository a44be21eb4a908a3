// SPDX-License-Identifier: GPL-2.0
/* The life of a configuration: built, started, replaced, stopped, freed. */

#include <linux/slab.h>

#include "bindings.h"
#include "config.h"
#include "extack.h"
#include "path/path.h"
#include "underlay.h"

static const struct fourrd_path *const paths[__FOURRD_MODE_MAX] = {
	[FOURRD_MODE_4RD]		= &fourrd_4rd_path,
	[FOURRD_MODE_TRANSLATE]		= &fourrd_translate_path,
	[FOURRD_MODE_ENCAPSULATE]	= &fourrd_encapsulate_path,
};

static void fourrd_config_free(struct fourrd_config *cfg)
{
	if (cfg->untagged)
		fourrd_config_free(cfg->untagged);
	fourrd_reassembly_put(cfg);
	fourrd_nat_put(cfg);
	fourrd_bindings_put(cfg->bindings);
	kvfree(cfg);
}

static int fourrd_build_domain(struct fourrd_config *cfg, const struct fourrd_change *change,
			       struct netlink_ext_ack *extack)
{
	struct fourrd_fault fault;
	void *scratch;
	bool complete;

	scratch = kvmalloc(fourrd_domain_scratch_size(change->n_rules), GFP_KERNEL_ACCOUNT);
	if (!scratch)
		return -ENOMEM;
	complete = fourrd_domain_build(&cfg->dom, &change->set, change->rules, change->n_rules,
				       cfg->mem, scratch, &fault);
	kvfree(scratch);
	if (complete)
		return 0;
	if (!fault.incomplete || !change->may_lack)
		return fourrd_error(extack, NULL, fault.other == FOURRD_NO_RULE ? -EINVAL : -EEXIST,
				    fault.msg);
	cfg->incomplete = fault.msg;
	return 0;
}

static int fourrd_adopt_bindings(struct fourrd_config *cfg, struct fourrd_bindings *bindings,
				 struct netlink_ext_ack *extack)
{
	const char *unwanted = fourrd_bindings_check(&cfg->dom);

	if (unwanted)
		return fourrd_bindings_count(bindings) ?
		       fourrd_error(extack, NULL, -EINVAL, unwanted) : 0;
	cfg->bindings = bindings ? fourrd_bindings_get(bindings) : fourrd_bindings_new();
	if (!cfg->bindings)
		return -ENOMEM;
	cfg->dom.bindings = cfg->bindings;
	cfg->dom.binding_ops = &fourrd_binding_ops;
	return 0;
}

static int fourrd_check_ipv6(struct netlink_ext_ack *extack)
{
	if (ipv6_mod_enabled())
		return 0;
	NL_SET_ERR_MSG(extack, "IPv6 is disabled in this kernel: boot without ipv6.disable=1");
	return -EAFNOSUPPORT;
}

static int fourrd_adopt_path(struct fourrd_config *cfg, struct netlink_ext_ack *extack)
{
	cfg->path = paths[cfg->dom.set.mode];
	return fourrd_reassembly_get(cfg, extack);
}

static struct fourrd_config *fourrd_config_new(struct fourrd_link *link,
					       const struct fourrd_change *change,
					       struct netlink_ext_ack *extack)
{
	struct fourrd_config *cfg;
	int err;

	cfg = kvzalloc(sizeof(*cfg) + fourrd_domain_size(change->n_rules), GFP_KERNEL_ACCOUNT);
	if (!cfg)
		return ERR_PTR(-ENOMEM);
	cfg->link = link;
	cfg->underlay = FOURRD_UNDERLAY_NONE;
	xa_init(&cfg->joined);
	err = fourrd_build_domain(cfg, change, extack) ?:
	      fourrd_adopt_bindings(cfg, change->bindings, extack) ?:
	      fourrd_adopt_path(cfg, extack) ?:
	      fourrd_nat_get(cfg, change, extack);
	if (!err)
		return cfg;
	fourrd_config_free(cfg);
	return ERR_PTR(err);
}

static int fourrd_add_untagged(struct fourrd_config *cfg, struct netlink_ext_ack *extack)
{
	struct fourrd_change change = { .nat = true, .cgn = cfg->dom.cgn };
	struct fourrd_config *untagged;

	if (cfg->incomplete || !fourrd_untagged_settings(&cfg->dom, &change.set))
		return 0;
	untagged = fourrd_config_new(cfg->link, &change, extack);
	if (IS_ERR(untagged))
		return PTR_ERR(untagged);
	cfg->untagged = untagged;
	return 0;
}

/* Make ready for packets, and begin to take those of exit. */
static int fourrd_path_start(struct fourrd_config *cfg, struct netlink_ext_ack *extack)
{
	int err = fourrd_routes_init(cfg);

	if (err)
		return err;
	err = fourrd_nofrag_init(cfg);
	if (err)
		goto err_routes;
	err = fourrd_hook_attach(cfg, extack);
	if (err)
		goto err_nofrag;
	cfg->started = true;
	return 0;

err_nofrag:
	fourrd_nofrag_destroy(cfg);
err_routes:
	fourrd_routes_destroy(cfg);
	return err;
}

#define for_each_started(side, cfg) \
	for (side = (cfg); side && side->started; side = side->untagged)

/* Entry must have no way to it any more.  On return, no packet is using it. */
static void fourrd_config_stop(struct fourrd_config *cfg)
{
	struct fourrd_config *side;

	fourrd_nat_stop(cfg);
	for_each_started(side, cfg) {
		fourrd_ndisc_stop(side);
		fourrd_hook_detach(side);
	}
	synchronize_net();
	for_each_started(side, cfg) {
		fourrd_nat_free(side);
		fourrd_nofrag_destroy(side);
		fourrd_routes_destroy(side);
		side->started = false;
	}
}

static int fourrd_config_start(struct fourrd_config *cfg, const struct fourrd_config *old,
			       struct netlink_ext_ack *extack)
{
	struct fourrd_config *side;
	int err;

	if (cfg->incomplete)
		return 0;
	err = fourrd_path_start(cfg, extack) ?:
	      (cfg->untagged ? fourrd_path_start(cfg->untagged, extack) : 0) ?:
	      fourrd_nat_start(cfg, old, extack);
	if (err) {
		fourrd_config_stop(cfg);
		return err;
	}
	for_each_started(side, cfg) {
		fourrd_underlay_attach(side);
		fourrd_ndisc_start(side);
	}
	return 0;
}

/* Fill in @change as one that changes nothing. */
void fourrd_change_init(struct fourrd_change *change, const struct fourrd_link *link)
{
	const struct fourrd_config *cfg = fourrd_config_rtnl(link);

	*change = (struct fourrd_change){ .may_lack = !cfg || cfg->incomplete };
	if (!cfg) {
		fourrd_settings_init(&change->set);
		return;
	}
	change->set = cfg->dom.set;
	change->rules = cfg->dom.rules;
	change->n_rules = cfg->dom.n_rules;
	change->bindings = cfg->bindings;
	change->nat = cfg->nat.ops;
	change->cgn = cfg->dom.cgn;
	change->forwards = cfg->nat.plan.forwards;
	change->n_forwards = cfg->nat.plan.n_forwards;
}

/**
 * fourrd_config_change() - give a link a new configuration, or leave it as it is
 * @link: the link, which need not be registered yet
 * @change: what is wanted; the caller keeps all that it points to
 * @extack: why not
 *
 * The new one takes packets before the old one ceases to, so none is lost.
 *
 * Return: 0 or a negative errno.
 */
int fourrd_config_change(struct fourrd_link *link, const struct fourrd_change *change,
			 struct netlink_ext_ack *extack)
{
	struct fourrd_config *cfg, *old = fourrd_config_rtnl(link);
	int err;

	err = fourrd_check_ipv6(extack);
	if (err)
		return err;
	cfg = fourrd_config_new(link, change, extack);
	if (IS_ERR(cfg))
		return PTR_ERR(cfg);
	err = fourrd_underlay_check(cfg, old, extack) ?: fourrd_add_untagged(cfg, extack);
	if (!err && netif_running(link->dev))
		err = fourrd_config_start(cfg, old, extack);
	if (err) {
		fourrd_config_free(cfg);
		return err;
	}

	rcu_assign_pointer(link->config, cfg);
	fourrd_link_changed(link);
	if (old) {
		fourrd_config_stop(old);
		fourrd_config_free(old);
	}
	fourrd_underlay_follow(link);
	return 0;
}

/* For a link that nothing can reach. */
void fourrd_config_discard(struct fourrd_link *link)
{
	struct fourrd_config *cfg = rcu_replace_pointer(link->config, NULL, true);

	if (cfg)
		fourrd_config_free(cfg);
}

int fourrd_config_open(struct fourrd_link *link)
{
	int err = fourrd_config_start(fourrd_config_rtnl(link), NULL, NULL);

	if (!err)
		fourrd_underlay_follow(link);
	return err;
}

void fourrd_config_close(struct fourrd_link *link)
{
	struct fourrd_config *cfg = fourrd_config_rtnl(link);

	fourrd_underlay_detach(cfg);
	fourrd_config_stop(cfg);
}
