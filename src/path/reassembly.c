// SPDX-License-Identifier: GPL-2.0
/*
 * Handing fragments to the kernel's reassembly.  A tunnel's end has to (RFC 7040
 * section 7).  A translator has to for ICMP, since the checksum of ICMPv6 covers a
 * length that no single fragment tells.
 */

#include <linux/module.h>
#include <net/ip.h>
#include <net/ipv6_frag.h>
#include <net/netfilter/ipv6/nf_defrag_ipv6.h>

#include "path.h"
#include "stats.h"

/* It is found by name, so that a link that does without does not depend on its module. */
int fourrd_reassembly_get(struct fourrd_config *cfg, struct netlink_ext_ack *extack)
{
	if (cfg->path->reassembles && IS_ENABLED(CONFIG_NF_DEFRAG_IPV6))
		cfg->gather = symbol_get(nf_ct_frag6_gather);
	if (cfg->gather || cfg->path->reassembles != FOURRD_REASSEMBLES_ALL)
		return 0;
	NL_SET_ERR_MSG(extack, "mode encapsulate needs the module nf_defrag_ipv6: load it");
	return -EOPNOTSUPP;
}

void fourrd_reassembly_put(struct fourrd_config *cfg)
{
	if (IS_ENABLED(CONFIG_NF_DEFRAG_IPV6) && cfg->gather)
		symbol_put(nf_ct_frag6_gather);
}

/* Links on different underlays may have the same addresses, but not the same queues. */
static u32 fourrd_queue_user(const struct fourrd_config *cfg, u32 last_of_the_kernel)
{
	return last_of_the_kernel + cfg->link->dev->ifindex;
}

enum fourrd_verdict fourrd_reassemble_entry(struct fourrd_entry *e)
{
	struct fourrd_link *link = e->cfg->link;
	int err;

	memset(IPCB(e->skb), 0, sizeof(*IPCB(e->skb)));
	err = ip_defrag(dev_net(link->dev), e->skb,
			fourrd_queue_user(e->cfg, __IP_DEFRAG_CONNTRACK_BRIDGE_IN));
	if (!err)
		return FOURRD_REASSEMBLED;
	if (err == -EINPROGRESS)
		fourrd_count(link, FOURRD_ENTRY_FRAGMENTS);
	else
		fourrd_dropped(link, &e->ip4, FOURRD_ENTRY_ICMP_FRAGMENT);
	return FOURRD_TAKEN;
}

static bool fourrd_reassembly_is_wanted(const struct fourrd_exit *x)
{
	return x->cfg->path->reassembles == FOURRD_REASSEMBLES_ALL ||
	       (x->ip6.proto == IPPROTO_ICMPV6 && x->ip6.frag);
}

/* For a packet with a Fragment header.  FOURRD_OK means that it goes on as it is. */
enum fourrd_verdict fourrd_reassemble_exit(struct fourrd_exit *x)
{
	const struct fourrd_config *cfg = x->cfg;
	int err;

	if (!cfg->gather || !fourrd_reassembly_is_wanted(x))
		return FOURRD_OK;
	if (skb_is_gso(x->skb))
		return FOURRD_EXIT_MALFORMED;
	/* The namespace's memory for fragments is small, and not for strangers to fill. */
	if (!cfg->dom.ops->knows(&cfg->dom, x->ip6.saddr))
		return x->ip6.proto == IPPROTO_DSTOPTS ? FOURRD_NATIVE : FOURRD_EXIT_SPOOFED;

	err = cfg->gather(fourrd_net(cfg), x->skb,
			  fourrd_queue_user(cfg, __IP6_DEFRAG_CONNTRACK_BRIDGE_IN));
	if (err == -EINPROGRESS) {
		fourrd_count(cfg->link, FOURRD_EXIT_FRAGMENTS);
		return FOURRD_TAKEN;
	}
	x->reassembled = true;
	return err ? FOURRD_EXIT_REASSEMBLY : FOURRD_REASSEMBLED;
}
