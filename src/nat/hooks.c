// SPDX-License-Identifier: GPL-2.0
/* Adding and removing a NAT's netfilter hooks. */

#include "flow.h"
#include "hooks.h"

static u32 fourrd_hooks_count(const struct nf_hook_ops *list)
{
	u32 n = 0;

	while (n < FOURRD_MAX_HOOKS && list[n].hook)
		n++;
	return n;
}

static void fourrd_remove_mapping(struct fourrd_hooks *hooks, struct net *net, u32 n)
{
	while (n--)
		nf_nat_ipv4_unregister_fn(net, &hooks->mapping[n]);
	nf_ct_netns_put(net, NFPROTO_IPV4);
}

/* This turns conntrack on.  After a failure, no packet is in the hooks. */
int fourrd_hooks_add(struct fourrd_hooks *hooks, struct net *net, void *priv)
{
	int err = nf_ct_netns_get(net, NFPROTO_IPV4);
	u32 i;

	if (err)
		return err;
	for (i = 0; i < FOURRD_MAX_HOOKS; i++) {
		hooks->mapping[i].priv = priv;
		hooks->plain[i].priv = priv;
	}
	for (i = 0; i < fourrd_hooks_count(hooks->mapping); i++) {
		err = nf_nat_ipv4_register_fn(net, &hooks->mapping[i]);
		if (err)
			break;
	}
	err = err ?: nf_register_net_hooks(net, hooks->plain, fourrd_hooks_count(hooks->plain));
	if (err) {
		fourrd_remove_mapping(hooks, net, i);
		synchronize_net();
	}
	return err;
}

/* Packets may be in them until a grace period has passed. */
void fourrd_hooks_remove(struct fourrd_hooks *hooks, struct net *net)
{
	nf_unregister_net_hooks(net, hooks->plain, fourrd_hooks_count(hooks->plain));
	fourrd_remove_mapping(hooks, net, fourrd_hooks_count(hooks->mapping));
}
