// SPDX-License-Identifier: GPL-2.0
/* Rebuilding an ICMP error, its quote and its RFC 4884 extension in the other IP version. */

#include <4rd/icmp_to6.h>
#include <4rd/mode.h>

#define MIN_QUOTED_PAYLOAD	8	/* RFC 792 */
#define MIN_EXTENDED_QUOTE	128	/* RFC 4884 section 3 */

/* What follows the header of an error. */
struct body {
	const u8 *quote;
	u32 quote_len;
	const u8 *extension;
	u32 extension_len;
};

static struct fourrd_icmp fourrd_read_header(const u8 *msg)
{
	return (struct fourrd_icmp){ msg[0], msg[1], fourrd_get32(msg + 4) };
}

static void fourrd_write_header(u8 *msg, u32 len, const struct fourrd_icmp *icmp, u64 pseudo)
{
	fourrd_put32(msg, (u32)icmp->type << 24 | icmp->code << 16);
	fourrd_put32(msg + 4, icmp->info);
	fourrd_put16(msg + 2, ~fourrd_fold(pseudo + fourrd_sum(msg, len)));
}

/* @quote_len is what the length attribute says.  An impossible one is ignored. */
static struct body fourrd_split_body(const u8 *msg, u32 len, u32 quote_len)
{
	struct body body = { msg + FOURRD_ICMP_HLEN, len - FOURRD_ICMP_HLEN };

	if (quote_len >= MIN_EXTENDED_QUOTE && quote_len < body.quote_len) {
		body.extension = body.quote + quote_len;
		body.extension_len = body.quote_len - quote_len;
		body.quote_len = quote_len;
	}
	return body;
}

/**
 * fourrd_append_extension() - put the extension behind a translated quote
 * @body: where it comes from
 * @quote: the new quote, which is padded or cut
 * @len: its length; on return, that of the quote and the extension
 * @room: the most that both may take
 * @unit: the unit of the length attribute
 *
 * The quote gives way first, since a cut extension fails its checksum.
 *
 * Return: the length attribute.
 */
static u32 fourrd_append_extension(const struct body *body, u8 *quote, u32 *len, u32 room, u32 unit)
{
	u32 extension_len = fourrd_min(body->extension_len, room - MIN_EXTENDED_QUOTE);
	u32 units;

	if (!extension_len)
		return 0;
	units = (fourrd_max(*len, MIN_EXTENDED_QUOTE) + unit - 1) / unit;
	units = fourrd_min(units, (room - extension_len) / unit);
	if (units * unit > *len)
		memset(quote + *len, 0, units * unit - *len);
	memcpy(quote + units * unit, body->extension, extension_len);
	*len = units * unit + extension_len;
	return units;
}

static bool fourrd_icmp6_has_length(u8 type)
{
	return type == FOURRD_ICMP6_UNREACHABLE || type == FOURRD_ICMP6_TIME_EXCEEDED;
}

/**
 * fourrd_icmp_error_to4() - make an ICMPv4 error of an ICMPv6 one
 * @dom: the domain
 * @ip6: the header of a packet that parsed as an error
 * @msg: its whole payload
 * @mtu: the MTU of the link that it came in on
 * @relay: filled in on the way; see @relay->learn_mtu whatever the result
 * @out: FOURRD_ICMP4_MAX bytes for the IPv4 packet
 * @out_len: its length.  Its ID is 0, for the caller to replace.
 *
 * Return: FOURRD_OK or the reason to drop it.
 */
enum fourrd_verdict fourrd_icmp_error_to4(const struct fourrd_domain *dom,
					  const struct fourrd_ip6 *ip6, const u8 *msg, u32 mtu,
					  struct fourrd_relay *relay, u8 *out, u32 *out_len)
{
	const u32 room = FOURRD_ICMP4_MAX - FOURRD_IP4_HLEN - FOURRD_ICMP_HLEN;
	struct body body = fourrd_split_body(msg, ip6->len,
					     fourrd_icmp6_has_length(msg[0]) ? msg[4] * 8 : 0);
	struct fourrd_ip6 *lost = &relay->lost;
	enum fourrd_verdict verdict;
	struct fourrd_ip4 ip4;
	u32 avail;

	*relay = (struct fourrd_relay){
		.outer = ip6,
		.in = fourrd_read_header(msg),
		.quote = out + FOURRD_IP4_HLEN + FOURRD_ICMP_HLEN,
		.saddr = dom->set.icmp_source,
	};
	if (ip6->segments_left_at)
		return FOURRD_EXIT_SOURCE_ROUTE;
	if (fourrd_fold(fourrd_icmp6_pseudo(ip6, ip6->len) + fourrd_sum(msg, ip6->len)) != 0xffff)
		return FOURRD_EXIT_ICMP_CHECKSUM;
	if (fourrd_ip6_parse(body.quote, body.quote_len, lost) || lost->l4.error ||
	    lost->frag & FOURRD_OFFSET)
		return FOURRD_EXIT_ICMP_QUOTE;
	avail = fourrd_min(body.quote_len - lost->hlen, lost->len);
	if (avail < fourrd_min(lost->len, MIN_QUOTED_PAYLOAD))
		return FOURRD_EXIT_ICMP_QUOTE;

	avail = fourrd_min(avail, room - FOURRD_IP4_HLEN);
	memcpy(relay->quote + FOURRD_IP4_HLEN, body.quote + lost->hlen, avail);
	relay->len = FOURRD_IP4_HLEN + avail;
	relay->mtu = fourrd_min(fourrd_min(relay->in.info, mtu), FOURRD_MAX_LEN);
	relay->mtu = fourrd_max(relay->mtu, FOURRD_MIN_MTU);
	verdict = dom->ops->relay(dom, relay);
	if (verdict)
		return verdict;
	if (!fourrd_addr4_routable(relay->daddr))
		return FOURRD_EXIT_ICMP_FOREIGN;
	relay->out.info |= fourrd_append_extension(&body, relay->quote, &relay->len, room, 4) << 16;

	ip4 = (struct fourrd_ip4){
		.saddr = relay->saddr,
		.daddr = relay->daddr,
		.len = FOURRD_ICMP_HLEN + relay->len,
		.tos = fourrd_inherit(dom->set.tos, ip6->tclass),
		.ttl = ip6->hop_limit,
		.proto = IPPROTO_ICMP,
	};
	fourrd_write_header(out + FOURRD_IP4_HLEN, ip4.len, &relay->out, 0);
	fourrd_ip4_write(out, &ip4);
	*out_len = FOURRD_IP4_HLEN + ip4.len;
	return FOURRD_OK;
}

/**
 * fourrd_icmp_error_to6() - make an ICMPv6 error of an ICMPv4 one, in mode translate
 * @dom: the domain
 * @ip4: the header of an unfragmented packet that parsed as an error
 * @msg: its whole payload
 * @mtu: the MTU of the IPv6 next hop
 * @ip6: the header that the mode's entry made for it; its length is set, and
 *	its source if it has none
 * @out: FOURRD_ICMP6_MAX bytes for the ICMPv6 message
 *
 * Return: FOURRD_OK or the reason to drop it.
 */
enum fourrd_verdict fourrd_icmp_error_to6(const struct fourrd_domain *dom,
					  const struct fourrd_ip4 *ip4, const u8 *msg, u32 mtu,
					  struct fourrd_ip6 *ip6, u8 *out)
{
	const u32 room = FOURRD_ICMP6_MAX - FOURRD_ICMP_HLEN;
	struct body body = fourrd_split_body(msg, ip4->len, msg[5] * 4);
	struct fourrd_icmp in = fourrd_read_header(msg), icmp;
	u8 *quote = out + FOURRD_ICMP_HLEN;
	struct fourrd_ip6 lost6;
	struct fourrd_ip4 lost;
	u32 hlen, len;

	if (fourrd_fold(fourrd_sum(msg, ip4->len)) != 0xffff)
		return FOURRD_ENTRY_ICMP_CHECKSUM;
	if (fourrd_ip4_parse(body.quote, body.quote_len, &lost) ||
	    !fourrd_icmp_type_to6(&in, lost.hlen + lost.len, mtu, &icmp))
		return FOURRD_ENTRY_ICMP;
	lost.hairpin = ip4->hairpin;
	lost.client = ip4->client;
	if (fourrd_translate_quote6(dom, &lost, &lost6))
		return FOURRD_ENTRY_ICMP;
	if (fourrd_addr6_any(ip6->saddr))
		ip6->saddr = lost6.daddr;

	hlen = fourrd_ip6_hlen(&lost6);
	len = fourrd_min(fourrd_min(body.quote_len - lost.hlen, lost.len), room - hlen);
	fourrd_ip6_write(quote, &lost6);
	memcpy(quote + hlen, body.quote + lost.hlen, len);
	/* A quote may well end before the checksum. */
	fourrd_payload_to6(&lost, &lost6, quote + hlen, len, -1);
	len += hlen;
	if (fourrd_icmp6_has_length(icmp.type))
		icmp.info = fourrd_append_extension(&body, quote, &len, room, 8) << 24;

	ip6->len = FOURRD_ICMP_HLEN + len;
	fourrd_write_header(out, ip6->len, &icmp, fourrd_icmp6_pseudo(ip6, ip6->len));
	return FOURRD_OK;
}
