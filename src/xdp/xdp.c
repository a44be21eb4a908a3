// SPDX-License-Identifier: GPL-2.0
/*
 * Lending a link to XDP programs, through one kfunc.
 *
 * It forwards a frame only if it can finish all that the stack and the link would do to it.  It
 * decides that before it writes a byte, and it drops nothing, so each refusal has one home: the
 * link's ordinary path.
 */

#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/udp.h>
#include <net/addrconf.h>
#include <net/ip.h>

#include "devices.h"
#include "path/path.h"
#include "path/skb.h"
#include "stats.h"
#include "xdp.h"

struct crossing {
	const struct fourrd_config *cfg;
	struct xdp_buff *xdp;
	struct fourrd_arrival in;
	struct fourrd_departure out;
	struct fourrd_ip4 ip4;
	struct fourrd_ip6 ip6;
};

/* The frame will be described at the start of its buffer.  A redirect allows for one tag. */
static bool fourrd_has_room(const struct crossing *c, const u8 *packet, u32 len)
{
	if (unlikely(c->out.n_tags > 1) && len + VLAN_HLEN > READ_ONCE(c->out.dev->mtu))
		return false;
	return packet - fourrd_departure_size(&c->out) >=
	       (u8 *)c->xdp->data_hard_start + sizeof(struct xdp_frame);
}

/* Make the frame @packet under its new link-layer header.  Return: where to send it. */
static __always_inline int finish(const struct crossing *c, u8 *packet, u32 len, u16 proto)
{
	u8 *frame = packet - ETH_HLEN;

	memcpy(frame, c->out.addresses, sizeof(c->out.addresses));
	fourrd_put16(packet - sizeof(__be16), proto);
	/* One beyond the data means that the driver has no metadata. */
	c->xdp->data_meta = frame + xdp_data_meta_unsupported(c->xdp);
	c->xdp->data = frame;
	c->xdp->data_end = packet + len;
	return unlikely(c->out.n_tags) ? fourrd_xdp_add_tags(c->xdp, &c->out) : c->out.dev->ifindex;
}

static bool fourrd_xdp_lacks_checksum(const struct fourrd_ip4 *ip4, const u8 *payload)
{
	return ip4->proto == IPPROTO_UDP && !(ip4->frag & FOURRD_OFFSET) &&
	       (ip4->len < sizeof(struct udphdr) || !((const struct udphdr *)payload)->check);
}

static struct fourrd_hop4 fourrd_route4(const struct crossing *c, struct net_device *from,
					const u8 *packet)
{
	return fourrd_xdp_route4(&this_cpu_ptr(c->cfg->link->pcpu)->own, from, &c->ip4,
				 packet + FOURRD_IP4_HLEN);
}

static bool fourrd_route_entry(struct crossing *c)
{
	const struct fourrd_config *cfg = c->cfg;
	struct fourrd_ip4 *ip4 = &c->ip4;
	struct fourrd_hop4 hop4;
	struct fourrd_hop hop;
	u32 size;

	if (unlikely(fourrd_ip4_parse(c->in.packet, c->in.len, ip4) || ip4->l4.error ||
		     ip4->hlen + ip4->len > c->in.len))
		return false;
	hop4 = fourrd_route4(c, c->in.dev, c->in.packet);
	if (hop4.dev != cfg->link->dev ||
	    unlikely(ip_fast_csum(c->in.packet, FOURRD_IP4_HLEN / 4)))
		return false;
	ip4->ttl--;
	if (unlikely(cfg->dom.ops->entry(&cfg->dom, ip4, &c->ip6) ||
		     (fourrd_is_fragment(ip4->frag) && ip4->l4.used)))
		return false;

	c->ip6.l4 = ip4->l4;
	hop = fourrd_route(cfg, 0, &c->ip6);
	size = fourrd_ip6_hlen(&c->ip6) + c->ip6.len;
	if (unlikely(!hop.dst || hop.dst->lwtstate ||
		     (size > FOURRD_MIN_MTU && size > fourrd_limit(cfg, hop.dst, ip4))))
		return false;
	return fourrd_xdp_depart(hop.neighbour, &c->out);
}

static int fourrd_xdp_enter(struct crossing *c)
{
	const struct fourrd_config *cfg = c->cfg;
	struct fourrd_ip4 *ip4 = &c->ip4;
	u8 *payload, *packet;

	if (!fourrd_route_entry(c))
		return 0;
	payload = c->in.packet + cfg->path->replaced;
	packet = payload - fourrd_ip6_hlen(&c->ip6);
	if (unlikely(!fourrd_has_room(c, packet, payload - packet + c->ip6.len)))
		return 0;

	if (cfg->dom.set.mode == FOURRD_MODE_ENCAPSULATE)
		ip_decrease_ttl((struct iphdr *)payload);
	else if (cfg->dom.set.mode == FOURRD_MODE_TRANSLATE &&
		 (fourrd_xdp_lacks_checksum(ip4, payload) ||
		  !fourrd_payload_to6(ip4, &c->ip6, payload, ip4->len, -1)))
		return 0;
	fourrd_ip6_write(packet, &c->ip6);
	fourrd_count_packet(cfg->link, FOURRD_ENTRY_PACKETS, FOURRD_IP4_HLEN + ip4->len);
	return finish(c, packet, payload - packet + c->ip6.len, ETH_P_IPV6);
}

/* Is it plainly the link's, with nothing to reassemble or relay? */
static bool fourrd_xdp_admits(struct crossing *c)
{
	const struct inet6_dev *idev = __in6_dev_get(c->in.dev);
	const struct fourrd_domain *dom = &c->cfg->dom;
	struct fourrd_ip6 *ip6 = &c->ip6;

	if (fourrd_ip6_parse(c->in.packet, c->in.len, ip6) ||
	    !fourrd_hook_offers(c->cfg, c->in.dev, ip6->daddr))
		return false;
	if (unlikely(!idev || READ_ONCE(idev->cnf.disable_ipv6) || ip6->l4.error ||
		     ip6->hlen != fourrd_ip6_hlen(ip6) || ip6->hlen + ip6->len > c->in.len ||
		     (ip6->has_frag && c->cfg->path->reassembles == FOURRD_REASSEMBLES_ALL)))
		return false;
	if (dom->ops->takes && !dom->ops->takes(dom, ip6))
		return false;
	/* RFC 7915 section 5.6.  A host behind a map is native if IPv4 routes it into the link. */
	return dom->set.mode != FOURRD_MODE_TRANSLATE || dom->addmapping ||
	       (dom->n_maps && fourrd_find_map6(dom, ip6->daddr)) ||
	       !fourrd_route_inside_prefix64(c->cfg, c->in.dev, 0, ip6);
}

static int fourrd_xdp_leave(struct crossing *c)
{
	const struct fourrd_config *cfg = c->cfg;
	struct fourrd_ip4 *ip4 = &c->ip4;
	u8 *payload, *packet;
	struct fourrd_hop4 hop;
	u32 taken;

	if (!fourrd_xdp_admits(c))
		return 0;
	payload = c->in.packet + c->ip6.hlen;
	packet = payload - cfg->path->replaced;
	if (unlikely(cfg->dom.ops->exit(&cfg->dom, &c->ip6, payload, c->ip6.len, ip4)))
		return 0;
	/* No link takes frames, so this leaves hairpins to the stack too. */
	hop = fourrd_route4(c, cfg->link->dev, packet);
	if (unlikely(!fourrd_xdp_depart(hop.neighbour, &c->out) ||
		     !fourrd_has_room(c, packet, FOURRD_IP4_HLEN + ip4->len)))
		return 0;

	if (cfg->dom.set.mode == FOURRD_MODE_ENCAPSULATE) {
		if (unlikely(ip_fast_csum(packet, FOURRD_IP4_HLEN / 4)))
			return 0;
		fourrd_restore_inner((struct iphdr *)packet, ip4);
		ip_decrease_ttl((struct iphdr *)packet);
	} else {
		if (cfg->dom.set.mode == FOURRD_MODE_TRANSLATE) {
			if (unlikely(!fourrd_payload_to4(&c->ip6, ip4, payload, ip4->len, -1)))
				return 0;
			if (!c->ip6.has_frag)
				ip4->id = fourrd_choose_id(cfg->link, ip4, 1);
		}
		ip4->ttl--;
		fourrd_ip4_write(packet, ip4);
	}
	taken = payload - packet + c->ip6.len;
	fourrd_count_packet(cfg->link, FOURRD_EXIT_PACKETS, taken);
	return finish(c, packet, FOURRD_IP4_HLEN + ip4->len, ETH_P_IP);
}

static int fourrd_xdp_cross(struct xdp_buff *xdp, u32 ifindex)
{
	struct net_device *dev = dev_get_by_index_rcu(dev_net(xdp->rxq->dev), ifindex);
	const struct fourrd_link *link;
	struct crossing c __uninitialized;

	if (unlikely(!dev || !fourrd_is_link(dev)))
		return 0;
	link = netdev_priv(dev);
	c.cfg = rcu_dereference(link->config);
	c.xdp = xdp;
	/* Pairs with fourrd_underlay_attach(). */
	if (unlikely(smp_load_acquire(&c.cfg->underlay) == FOURRD_UNDERLAY_NONE ||
		     !fourrd_is_stateless_border(&c.cfg->dom.set) ||
		     !fourrd_xdp_arrive(xdp, &c.in)))
		return 0;
	if (c.in.proto == htons(ETH_P_IP))
		return fourrd_xdp_enter(&c);
	return c.in.proto == htons(ETH_P_IPV6) ? fourrd_xdp_leave(&c) : 0;
}

int bpf_4rd_xdp_forward(struct xdp_md *ctx, u32 ifindex);

/**
 * bpf_4rd_xdp_forward() - do to a frame what the stack and a 4rd link would
 * @ctx: the frame
 * @ifindex: the link, which is a BR or a translator in the frame's namespace
 *
 * If it succeeds, the frame has moved in its buffer and has lost any metadata.  Pointers
 * into it that the program holds stay safe, but point at something else.
 *
 * Return: the ifindex to redirect the frame to; or 0, and the frame is untouched.
 */
__bpf_kfunc int bpf_4rd_xdp_forward(struct xdp_md *ctx, u32 ifindex)
{
	struct xdp_buff *xdp = (struct xdp_buff *)ctx;
	int out;

	/* The link's per-CPU state needs bottom halves off, as a test run may not have them. */
	if (unlikely(!in_softirq() || !xdp->rxq || xdp_buff_has_frags(xdp)))
		return 0;
	rcu_read_lock();
	out = fourrd_xdp_cross(xdp, ifindex);
	rcu_read_unlock();
	return out;
}

BTF_KFUNCS_START(fourrd_kfunc_ids)
BTF_ID_FLAGS(func, bpf_4rd_xdp_forward, KF_TRUSTED_ARGS)
BTF_KFUNCS_END(fourrd_kfunc_ids)

static const struct btf_kfunc_id_set fourrd_kfuncs = {
	.owner	= THIS_MODULE,
	.set	= &fourrd_kfunc_ids,
};

/* A module has no BTF if it was built without pahole, or without the kernel's vmlinux. */
int __init fourrd_xdp_init(void)
{
	int err;

	if (!THIS_MODULE->btf_data_size)
		return 0;
	err = fourrd_xdp_ipv4_init() ?:
	      register_btf_kfunc_id_set(BPF_PROG_TYPE_XDP, &fourrd_kfuncs);
	if (err)
		fourrd_xdp_ipv4_exit();
	return err;
}

void fourrd_xdp_exit(void)
{
	fourrd_xdp_ipv4_exit();
}
