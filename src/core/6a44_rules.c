// SPDX-License-Identifier: GPL-2.0
/* What clients and relays do with each packet: RFC 6751 sections 6.5.2 to 6.6.2. */

#include <4rd/6a44.h>
#include <4rd/icmp_to6.h>

#define PREFIX_SIZE		12	/* of a bubble's first field */
#define ICMP6_ADDRESS_UNREACHABLE	3

struct packet {
	struct fourrd_addr6 saddr;
	struct fourrd_addr6 daddr;
	u32 len;
};

static bool sixa44_read_header(const u8 *p, u32 avail, struct packet *ip6)
{
	if (avail < FOURRD_IP6_HLEN || p[0] >> 4 != 6)
		return false;
	ip6->len = FOURRD_IP6_HLEN + fourrd_get16(p + 4);
	ip6->saddr = fourrd_addr6_get(p + 8);
	ip6->daddr = fourrd_addr6_get(p + 24);
	return true;
}

static bool sixa44_read_packet(const u8 *p, u32 len, struct packet *ip6)
{
	return sixa44_read_header(p, len, ip6) && ip6->len == len;
}

static bool sixa44_is_bubble(u32 len)
{
	return len >= SIXA44_BUBBLE_MIN && len <= SIXA44_BUBBLE_MAX;
}

static bool sixa44_same_site(struct fourrd_addr6 a, struct fourrd_addr6 b)
{
	return a.hi == b.hi && !((a.lo ^ b.lo) >> 48);
}

static bool sixa44_is_own(const struct sixa44_self *self, struct fourrd_addr6 a)
{
	return a.hi && fourrd_addr6_equal(a, self->address);
}

/* Teredo holds two IPv4 addresses: its server's, and its client's inverted (section 7). */
static bool sixa44_is_teredo_of_relay(const struct sixa44_settings *set, struct fourrd_addr6 a)
{
	return sixa44_is_teredo(a) && ((u32)a.hi == set->relay || (u32)~a.lo == set->relay);
}

static struct sixa44_ends sixa44_from_relay(const struct sixa44_settings *set, u32 site, u16 port)
{
	return (struct sixa44_ends){ set->relay, site, SIXA44_PORT, port, IPPROTO_UDP };
}

static bool sixa44_is_client(const struct sixa44_settings *set, struct fourrd_addr6 a)
{
	return sixa44_same_provider(a, set->prefix) &&
	       sixa44_serves(set, sixa44_site_of(a), sixa44_port_of(a));
}

static enum sixa44_verdict sixa44_client_entry(const struct sixa44_settings *set,
					       const struct sixa44_self *self,
					       const struct packet *ip6, struct sixa44_ends *out)
{
	u32 local = self->local.addr, host = sixa44_host_of(ip6->daddr);

	if (!sixa44_is_own(self, ip6->saddr))		/* CT-4 */
		return SIXA44_ENTRY_NOT_OWN_ADDRESS;
	if (!fourrd_addr6_routable(ip6->daddr))
		return SIXA44_ENTRY_ADDRESS;
	if (!sixa44_same_site(ip6->daddr, self->address)) {	/* CT-3 */
		*out = (struct sixa44_ends){ local, set->relay, SIXA44_PORT, SIXA44_PORT,
					     IPPROTO_UDP };
		return SIXA44_OK;
	}
	/* CT-2.  An answer to a forged source must not leave the site. */
	if (!sixa44_is_private(host) && (host ^ local) & fourrd_mask4(self->local.len))
		return SIXA44_ENTRY_NOT_SITE;
	*out = (struct sixa44_ends){ local, host, .proto = IPPROTO_IPV6 };
	return SIXA44_OK;
}

/* RR6-1 and RR6-2 */
static enum sixa44_verdict sixa44_relay_entry(const struct sixa44_settings *set,
					      const struct packet *ip6, struct sixa44_ends *out)
{
	*out = sixa44_from_relay(set, sixa44_site_of(ip6->daddr), sixa44_port_of(ip6->daddr));
	if (!fourrd_addr6_routable(ip6->saddr) || !fourrd_addr6_routable(ip6->daddr))
		return SIXA44_ENTRY_ADDRESS;
	if (sixa44_same_provider(ip6->saddr, set->prefix))
		return SIXA44_ENTRY_SPOOFED;
	if (out->daddr == set->relay || sixa44_is_teredo_of_relay(set, ip6->saddr))
		return SIXA44_ENTRY_LOOP;
	return sixa44_is_client(set, ip6->daddr) ? SIXA44_OK : SIXA44_ENTRY_NOT_SITE;
}

/* Where does this IPv6 packet go? */
enum sixa44_verdict sixa44_entry(const struct sixa44_settings *set, const struct sixa44_self *self,
				 const u8 *p, u32 len, struct sixa44_ends *out)
{
	struct packet ip6;

	if (!sixa44_read_packet(p, len, &ip6))
		return SIXA44_ENTRY_MALFORMED;
	if (len > SIXA44_MTU)
		return SIXA44_ENTRY_TOO_BIG;
	return sixa44_is_relay(set) ? sixa44_relay_entry(set, &ip6, out) :
				      sixa44_client_entry(set, self, &ip6, out);
}

/* CR-2, which says UDP where CT-2 and its own figure have protocol 41; and CR-5. */
static enum sixa44_verdict sixa44_site_exit(const struct sixa44_self *self,
					    const struct sixa44_ends *in, bool fragmented,
					    const u8 *p, u32 len)
{
	struct packet ip6;

	if (!sixa44_read_header(p, len, &ip6) || !sixa44_is_own(self, ip6.daddr))
		return SIXA44_NOT_OURS;
	if (fragmented)
		return SIXA44_EXIT_FRAGMENT;
	if (ip6.len != len)
		return SIXA44_EXIT_MALFORMED;
	if (!sixa44_same_site(ip6.saddr, self->address) || sixa44_host_of(ip6.saddr) != in->saddr)
		return SIXA44_EXIT_SPOOFED;
	return SIXA44_OK;
}

/* CR-1 and CR-3 */
static enum sixa44_verdict sixa44_client_exit(const struct sixa44_settings *set,
					      const struct sixa44_self *self,
					      const struct sixa44_ends *in, const u8 *p, u32 len)
{
	struct packet ip6;

	if (in->saddr != set->relay || in->sport != SIXA44_PORT)
		return SIXA44_EXIT_NOT_RELAY;
	if (sixa44_is_bubble(len))
		return SIXA44_IS_BUBBLE;
	if (!sixa44_read_packet(p, len, &ip6))
		return SIXA44_EXIT_MALFORMED;
	if (!sixa44_is_own(self, ip6.daddr))
		return SIXA44_EXIT_NOT_OWN_ADDRESS;
	if (!sixa44_is_global(ip6.saddr) && !sixa44_same_provider(ip6.saddr, self->address))
		return SIXA44_EXIT_ADDRESS;
	return sixa44_same_site(ip6.saddr, self->address) ? SIXA44_EXIT_SPOOFED : SIXA44_OK;
}

/* RR4-2.  It costs no hop, so a packet that an echo service sent back would never end. */
static enum sixa44_verdict sixa44_turn_round(const struct sixa44_settings *set,
					     const struct packet *ip6, struct sixa44_ends *out)
{
	*out = sixa44_from_relay(set, sixa44_site_of(ip6->daddr), sixa44_port_of(ip6->daddr));
	if (out->daddr == set->relay ||
	    (sixa44_same_site(ip6->saddr, ip6->daddr) && sixa44_port_of(ip6->saddr) == out->dport))
		return SIXA44_EXIT_LOOP;
	if (!sixa44_is_client(set, ip6->daddr))
		return SIXA44_EXIT_NOT_SITE;
	return ip6->len > SIXA44_MTU ? SIXA44_EXIT_TOO_BIG : SIXA44_TURN_ROUND;
}

/* RR4-1 to RR4-3, and RR4-5 */
static enum sixa44_verdict sixa44_relay_exit(const struct sixa44_settings *set,
					     const struct sixa44_ends *in, const u8 *p, u32 len,
					     struct sixa44_ends *out)
{
	struct packet ip6;

	if (in->daddr != set->relay)
		return SIXA44_EXIT_NOT_RELAY;
	if (!sixa44_serves(set, in->saddr, in->sport))
		return SIXA44_EXIT_NOT_SITE;
	*out = sixa44_from_relay(set, in->saddr, in->sport);
	/* A client's prefix field is 0.  To answer an answer would be to go on for ever. */
	if (sixa44_is_bubble(len))
		return fourrd_get64(p) || fourrd_get32(p + 8) ? SIXA44_EXIT_BUBBLE :
								SIXA44_IS_BUBBLE;
	if (!sixa44_read_packet(p, len, &ip6))
		return SIXA44_EXIT_MALFORMED;
	if (!fourrd_addr6_equal(fourrd_addr6_trim(ip6.saddr, PREFIX_SIZE * 8),
				sixa44_client_prefix(set->prefix, in->saddr, in->sport)))
		return SIXA44_EXIT_SPOOFED;
	if (sixa44_same_provider(ip6.daddr, set->prefix))
		return sixa44_turn_round(set, &ip6, out);
	if (sixa44_is_teredo_of_relay(set, ip6.daddr))
		return SIXA44_EXIT_LOOP;
	return fourrd_addr6_routable(ip6.daddr) ? SIXA44_OK : SIXA44_EXIT_ADDRESS;
}

/**
 * sixa44_exit() - judge what came to port W, or in protocol 41
 * @set: the link's settings
 * @self: a client's addresses
 * @in: the IPv4 side
 * @fragmented: the IPv4 packet has been reassembled
 * @p: its payload
 * @len: the size of that
 * @out: at a relay, where to send a packet that turns round, the answer to a
 *	bubble, or the error bubble that SIXA44_EXIT_SPOOFED calls for
 *
 * Return: SIXA44_OK if the payload is to be received as IPv6.
 */
enum sixa44_verdict sixa44_exit(const struct sixa44_settings *set, const struct sixa44_self *self,
				const struct sixa44_ends *in, bool fragmented, const u8 *p, u32 len,
				struct sixa44_ends *out)
{
	if (in->proto != IPPROTO_UDP)
		return sixa44_is_relay(set) ? SIXA44_NOT_OURS :
					      sixa44_site_exit(self, in, fragmented, p, len);
	if (fragmented)
		return SIXA44_EXIT_FRAGMENT;
	return sixa44_is_relay(set) ? sixa44_relay_exit(set, in, p, len, out) :
				      sixa44_client_exit(set, self, in, p, len);
}

/* RR4-1: tell a client its prefix.  The ID, and all behind it, stay. */
void sixa44_bubble_answer(const struct sixa44_settings *set, const struct sixa44_ends *to,
			  u8 *bubble)
{
	struct fourrd_addr6 prefix = sixa44_client_prefix(set->prefix, to->daddr, to->dport);

	fourrd_put64(bubble, prefix.hi);
	fourrd_put32(bubble + 8, prefix.lo >> 32);
}

/* Return: where the payload of a quoted tunnel packet begins, or 0. */
static u32 sixa44_read_ends(const u8 *quote, u32 len, struct sixa44_ends *ends)
{
	u32 at = len < FOURRD_IP4_HLEN ? 0 : (quote[0] & 0xf) * 4;

	if (at < FOURRD_IP4_HLEN || len < at + SIXA44_UDP_HLEN)
		return 0;
	*ends = (struct sixa44_ends){ fourrd_get32(quote + 12), fourrd_get32(quote + 16),
				      .proto = quote[9] };
	if (ends->proto != IPPROTO_UDP)
		return at;
	ends->sport = fourrd_get16(quote + at);
	ends->dport = fourrd_get16(quote + at + 2);
	return at + SIXA44_UDP_HLEN;
}

static bool sixa44_would_send(const struct sixa44_settings *set, const struct sixa44_self *self,
			      const struct packet *ip6, const struct sixa44_ends *ends)
{
	struct sixa44_ends own;
	bool sent;

	if (!sixa44_is_relay(set))
		sent = !sixa44_client_entry(set, self, ip6, &own);
	else if (sixa44_is_client(set, ip6->saddr))
		sent = sixa44_turn_round(set, ip6, &own) == SIXA44_TURN_ROUND;
	else
		sent = !sixa44_relay_entry(set, ip6, &own);
	return sent && ip6->len <= SIXA44_MTU && own.proto == ends->proto &&
	       own.saddr == ends->saddr && own.daddr == ends->daddr &&
	       own.sport == ends->sport && own.dport == ends->dport;
}

/**
 * sixa44_error() - CR-4 and RR4-4: judge an ICMPv4 error
 * @set: the link's settings
 * @self: a client's addresses
 * @icmp: its header, which becomes that of the ICMPv6 error
 * @quote: the IPv4 packet that it quotes
 * @len: the size of that, all of which is readable
 * @inner_at: where in @quote the IPv6 packet begins
 *
 * Return: SIXA44_OK if the IPv6 packet's source is to be told.
 */
enum sixa44_verdict sixa44_error(const struct sixa44_settings *set, const struct sixa44_self *self,
				 struct fourrd_icmp *icmp, const u8 *quote, u32 len, u32 *inner_at)
{
	const struct fourrd_icmp in = *icmp;
	struct sixa44_ends ends = {};
	u32 at = sixa44_read_ends(quote, len, &ends);
	struct packet ip6;
	bool whole = at && sixa44_read_header(quote + at, len - at, &ip6);

	if (ends.proto != IPPROTO_UDP &&
	    (sixa44_is_relay(set) || !whole || !sixa44_is_own(self, ip6.saddr)))
		return SIXA44_NOT_OURS;
	if (!whole)
		return SIXA44_EXIT_ICMP_QUOTE;
	if (fourrd_get16(quote + 6) & ~FOURRD_DF || !sixa44_would_send(set, self, &ip6, &ends))
		return SIXA44_EXIT_ICMP_FOREIGN;
	if (!fourrd_icmp_type_to6(&in, 0, SIXA44_MTU, icmp))
		return SIXA44_EXIT_ICMP;
	/* The path has less than IPv6's least MTU, and nothing can be done about that. */
	if (icmp->type == FOURRD_ICMP6_TOO_BIG)
		*icmp = (struct fourrd_icmp){ FOURRD_ICMP6_UNREACHABLE, ICMP6_ADDRESS_UNREACHABLE };
	*inner_at = at;
	return SIXA44_OK;
}
