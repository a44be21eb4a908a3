// SPDX-License-Identifier: GPL-2.0
/* The life of a configuration: built, started, replaced, stopped, freed. */

#include <linux/slab.h>

#include "bindings.h"
#include "config.h"
#include "extack.h"
#include "path/entry.h"
#include "path/ndisc.h"

static const struct fourrd_path *const paths[__FOURRD_MODE_MAX] = {
	[FOURRD_MODE_4RD]		= &fourrd_4rd_path,
	[FOURRD_MODE_TRANSLATE]		= &fourrd_translate_path,
	[FOURRD_MODE_ENCAPSULATE]	= &fourrd_encapsulate_path,
};

static void config_free(struct fourrd_config *cfg)
{
	if (cfg->path && cfg->path->release)
		cfg->path->release();
	fourrd_bindings_put(cfg->bindings);
	kvfree(cfg);
}

static int build_domain(struct fourrd_config *cfg, const struct fourrd_change *change,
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

static int adopt_bindings(struct fourrd_config *cfg, struct fourrd_bindings *bindings,
			  struct netlink_ext_ack *extack)
{
	const char *unwanted = fourrd_bindings_check(&cfg->dom.set);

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

static int adopt_path(struct fourrd_config *cfg, struct netlink_ext_ack *extack)
{
	const struct fourrd_path *path = paths[cfg->dom.set.mode];
	int err = path->acquire ? path->acquire(extack) : 0;

	if (!err)
		cfg->path = path;
	return err;
}

static int find_underlay(const struct fourrd_config *cfg)
{
	const struct net_device *dev;

	if (!cfg->dom.set.underlay[0])
		return FOURRD_UNDERLAY_ANY;
	dev = __dev_get_by_name(fourrd_net(cfg), cfg->dom.set.underlay);
	return dev && !fourrd_is_link(dev) ? dev->ifindex : FOURRD_UNDERLAY_NONE;
}

/* An underlay may come and go, but a new name that matches nothing is a mistake. */
static int check_underlay(const struct fourrd_config *cfg, const struct fourrd_config *old,
			  struct netlink_ext_ack *extack)
{
	if (find_underlay(cfg) != FOURRD_UNDERLAY_NONE ||
	    (old && !strcmp(old->dom.set.underlay, cfg->dom.set.underlay)))
		return 0;
	NL_SET_ERR_MSG(extack, "underlay does not exist or is a 4rd link: name a device or VRF");
	return -ENODEV;
}

static void follow_underlay(struct fourrd_config *cfg, int underlay)
{
	/* Pairs with fourrd_xmit(), which goes on to use the route cache. */
	smp_store_release(&cfg->underlay, underlay);
	if (underlay == FOURRD_UNDERLAY_NONE)
		netif_carrier_off(cfg->link->dev);
	else
		netif_carrier_on(cfg->link->dev);
}

static int config_start(struct fourrd_config *cfg, struct netlink_ext_ack *extack)
{
	int err;

	if (cfg->incomplete) {
		follow_underlay(cfg, FOURRD_UNDERLAY_NONE);
		return 0;
	}
	err = fourrd_routes_init(&cfg->routes, cfg->dom.set.role == FOURRD_ROLE_CE);
	if (err)
		return err;
	err = fourrd_hook_attach(cfg, extack);
	if (err) {
		fourrd_routes_destroy(&cfg->routes);
		return err;
	}
	follow_underlay(cfg, find_underlay(cfg));
	fourrd_ndisc_start(cfg);
	cfg->started = true;
	return 0;
}

/* Entry must have no way to it any more.  On return, no packet is using it. */
static void config_stop(struct fourrd_config *cfg)
{
	if (cfg->started) {
		fourrd_ndisc_stop(cfg);
		fourrd_hook_detach(cfg);
	}
	synchronize_net();
	if (cfg->started)
		fourrd_routes_destroy(&cfg->routes);
	cfg->started = false;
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

	cfg = kvzalloc(sizeof(*cfg) + fourrd_domain_size(change->n_rules), GFP_KERNEL_ACCOUNT);
	if (!cfg)
		return -ENOMEM;
	cfg->link = link;
	cfg->underlay = FOURRD_UNDERLAY_NONE;

	err = build_domain(cfg, change, extack) ?:
	      adopt_bindings(cfg, change->bindings, extack) ?:
	      check_underlay(cfg, old, extack) ?:
	      adopt_path(cfg, extack);
	if (!err && netif_running(link->dev))
		err = config_start(cfg, extack);
	if (err) {
		config_free(cfg);
		return err;
	}

	rcu_assign_pointer(link->config, cfg);
	fourrd_link_changed(link);
	if (old) {
		config_stop(old);
		config_free(old);
	}
	return 0;
}

/* For a link that nothing can reach. */
void fourrd_config_discard(struct fourrd_link *link)
{
	struct fourrd_config *cfg = rcu_replace_pointer(link->config, NULL, true);

	if (cfg)
		config_free(cfg);
}

int fourrd_config_open(struct fourrd_link *link)
{
	return config_start(fourrd_config_rtnl(link), NULL);
}

void fourrd_config_close(struct fourrd_link *link)
{
	struct fourrd_config *cfg = fourrd_config_rtnl(link);

	follow_underlay(cfg, FOURRD_UNDERLAY_NONE);
	config_stop(cfg);
}

static int device_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct list_head *configs = fourrd_hook_configs(dev_net(dev));
	struct fourrd_config *cfg;

	if (!configs)
		return NOTIFY_DONE;
	list_for_each_entry(cfg, configs, attachment.list) {
		switch (event) {
		case NETDEV_REGISTER:
		case NETDEV_UNREGISTER:
		case NETDEV_CHANGENAME:
			follow_underlay(cfg, find_underlay(cfg));
			break;
		case NETDEV_UP:
			fourrd_ndisc_join(cfg, dev);
			break;
		case NETDEV_DOWN:
			fourrd_ndisc_leave(cfg, dev);
			break;
		}
	}
	return NOTIFY_DONE;
}

struct notifier_block fourrd_device_notifier = {
	.notifier_call = device_event,
};
