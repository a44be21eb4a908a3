// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>
#include <4rd/addmapping.h>

#include "datapath.h"

#define NAME(constant, name, ...)	\
	[FOURRD_##constant] = #name,

const char *verdict_name(enum fourrd_verdict verdict)
{
	static const char *const names[] = {
		"ok", "native", "taken", "need_ports", FOURRD_DROPS(NAME) FOURRD_TOTALS(NAME)
	};

	return names[verdict];
}

static u8 *exact_copy(const u8 *data, u32 len)
{
	u8 *copy = malloc(len);

	if (len)
		memcpy(copy, data, len);
	return copy;
}

static void emit(struct packet *out, u32 at, const u8 *payload, u32 len)
{
	memcpy(out->data + at, payload, len);
	out->len = at + len;
}

static bool is_nat64_ce(const struct fourrd_domain *dom)
{
	return dom->set.mode == FOURRD_MODE_4RD && dom->self.unspecified;
}

static enum fourrd_verdict error_to6(const struct fourrd_domain *dom, const struct fourrd_ip4 *ip4,
				     const u8 *msg, struct fourrd_ip6 *ip6, struct packet *out)
{
	u8 *made = malloc(FOURRD_ICMP6_MAX);
	enum fourrd_verdict verdict = fourrd_icmp_error_to6(dom, ip4, msg, DATAPATH_MTU, ip6, made);

	if (!verdict) {
		fourrd_ip6_write(out->data, ip6);
		emit(out, FOURRD_IP6_HLEN, made, ip6->len);
	}
	free(made);
	return verdict;
}

static enum fourrd_verdict enter(const struct fourrd_domain *dom, u8 *p, u32 len,
				 const struct entry_context *context, struct packet *out)
{
	enum fourrd_verdict verdict;
	struct fourrd_ip4 ip4;
	struct fourrd_ip6 ip6;
	u8 *payload;
	u32 room;

	if (fourrd_ip4_parse(p, len, &ip4) || ip4.hlen + ip4.len > len)
		return FOURRD_ENTRY_MALFORMED;
	if (len > PACKET_MAX - FOURRD_IP6_HLEN)
		return FOURRD_ENTRY_TOO_BIG;
	ip4.hairpin = context->hairpin;
	/* Inside addresses are the driver's, so here role nat has one client. */
	if (dom->cgn)
		ip4.client = &dom->cgn->clients[0].addr;
	if (ip4.l4.state == FOURRD_PORTS_LATER && context->first)
		ip4.l4 = *context->first;
	verdict = dom->ops->entry(dom, &ip4, &ip6);
	if (verdict)
		return verdict;

	payload = p + ip4.hlen;
	room = fourrd_min(ip4.len, fourrd_l4_room(ip4.proto));
	if (dom->set.mode == FOURRD_MODE_ENCAPSULATE) {
		fourrd_csum_update_at(p + 10, fourrd_get16(p + 4), ip4.id);
		fourrd_put16(p + 4, ip4.id);
		payload = p;
	} else if (dom->set.mode == FOURRD_MODE_TRANSLATE) {
		if (ip4.l4.error)
			return error_to6(dom, &ip4, payload, &ip6, out);
		if (!fourrd_payload_to6(&ip4, &ip6, payload, room, -1))
			return FOURRD_ENTRY_MALFORMED;
	} else if (is_nat64_ce(dom)) {
		fourrd_payload_readdress(&ip4, fourrd_get32(p + 12), 0, payload, room, -1);
	}
	fourrd_ip6_write(out->data, &ip6);
	emit(out, fourrd_ip6_hlen(&ip6), payload, ip6.len);
	return FOURRD_OK;
}

enum fourrd_verdict core_entry(const struct fourrd_domain *dom, const struct packet *in,
			       const struct entry_context *context, struct packet *out)
{
	static const struct entry_context plain;
	u8 *p = exact_copy(in->data, in->len);
	enum fourrd_verdict verdict = enter(dom, p, in->len, context ?: &plain, out);

	free(p);
	return verdict;
}

static bool is_taken(const struct fourrd_domain *dom, const struct fourrd_ip6 *ip6)
{
	u32 i;

	for (i = 0; i < dom->n_rx_prefixes; i++) {
		struct fourrd_rx_prefix rx = fourrd_rx_prefix_at(dom, i);

		if (fourrd_prefix6_has(&rx.prefix, ip6->daddr))
			return !dom->ops->takes || dom->ops->takes(dom, ip6);
	}
	return false;
}

static enum fourrd_verdict error_to4(const struct fourrd_domain *dom, const struct fourrd_ip6 *ip6,
				     const u8 *msg, struct packet *out)
{
	u8 *made = malloc(FOURRD_ICMP4_MAX);
	enum fourrd_verdict verdict;
	struct fourrd_relay relay;
	u32 len;

	verdict = fourrd_icmp_error_to4(dom, ip6, msg, DATAPATH_MTU, &relay, made, &len);
	if (!verdict)
		emit(out, 0, made, len);
	free(made);
	return verdict;
}

static enum fourrd_verdict leave(const struct fourrd_domain *dom, u8 *p, u32 len,
				 struct packet *out)
{
	enum fourrd_verdict verdict;
	struct fourrd_ip4 ip4;
	struct fourrd_ip6 ip6;
	u8 *payload;
	u32 room;

	verdict = fourrd_ip6_parse(p, len, &ip6);
	if (!is_taken(dom, &ip6))
		return FOURRD_NATIVE;
	if (verdict || ip6.hlen + ip6.len > len)
		return FOURRD_EXIT_MALFORMED;
	payload = p + ip6.hlen;
	if (ip6.l4.error)
		return error_to4(dom, &ip6, payload, out);
	verdict = dom->ops->exit(dom, &ip6, payload, ip6.len, &ip4);
	if (verdict)
		return verdict;

	if (dom->set.mode == FOURRD_MODE_ENCAPSULATE) {
		fourrd_csum_update_at(payload + 10, payload[1], ip4.tos);
		payload[1] = ip4.tos;
		fourrd_csum_update_at(payload + 10, fourrd_get16(payload + 4), ip4.id);
		fourrd_put16(payload + 4, ip4.id);
		emit(out, 0, payload, ip4.hlen + ip4.len);
		return FOURRD_OK;
	}
	room = fourrd_min(ip4.len, fourrd_l4_room(ip4.proto));
	if (is_nat64_ce(dom))
		fourrd_payload_readdress(&ip4, 0, FOURRD_B4_ADDR, payload, room, -1);
	if (dom->set.mode == FOURRD_MODE_TRANSLATE &&
	    !fourrd_payload_to4(&ip6, &ip4, payload, room, -1))
		return FOURRD_EXIT_MALFORMED;
	fourrd_ip4_write(out->data, &ip4);
	emit(out, FOURRD_IP4_HLEN, payload, ip4.len);
	return FOURRD_OK;
}

enum fourrd_verdict core_exit(const struct fourrd_domain *dom, const struct packet *in,
			      struct packet *out)
{
	u8 *p = exact_copy(in->data, in->len);
	enum fourrd_verdict verdict = leave(dom, p, in->len, out);

	free(p);
	return verdict;
}
