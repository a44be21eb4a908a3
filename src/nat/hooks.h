/* SPDX-License-Identifier: GPL-2.0 */
/* A NAT's netfilter hooks, which are its own and beyond the reach of any ruleset. */
#ifndef FOURRD_HOOKS_H
#define FOURRD_HOOKS_H

#include <linux/netfilter.h>
#include <linux/netfilter_ipv4.h>

#define FOURRD_MAX_HOOKS	6

#define FOURRD_HOOK(fn, place, when) \
	{ .hook = fn, .pf = NFPROTO_IPV4, .hooknum = NF_INET_##place, .priority = when }

/* Each list ends at its first empty place. */
struct fourrd_hooks {
	struct nf_hook_ops mapping[FOURRD_MAX_HOOKS];	/* for the first packet of a flow */
	struct nf_hook_ops plain[FOURRD_MAX_HOOKS];
};

int fourrd_hooks_add(struct fourrd_hooks *hooks, struct net *net, void *priv);
void fourrd_hooks_remove(struct fourrd_hooks *hooks, struct net *net);

#endif /* FOURRD_HOOKS_H */
