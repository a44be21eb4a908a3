// SPDX-License-Identifier: GPL-2.0
/* A lease as the options of a DHCPv6 message (RFC 8415), which anyone on the link may have made. */

#include "lease.h"

#define IA_HEAD		12
#define IA_PREFIX_SIZE	25

const u16 lease_offers[] = { DHCP_4RD, DHCP_MAP_T, DHCP_MAP_E, DHCP_LW4O6, DHCP_AFTR_NAME, 0 };

void lease_free(struct lease *lease)
{
	vec_free(&lease->options);
	vec_free(&lease->prefixes);
}

void lease_note_prefix(struct lease *lease, struct fourrd_prefix6 prefix, bool preferred,
		       bool valid)
{
	struct lease_prefix new = { prefix, !preferred }, *known;

	if (prefix.len > 128 || !fourrd_addr6_routable(prefix.addr))
		return;
	new.prefix.addr = fourrd_addr6_trim(prefix.addr, prefix.len);
	vec_each(known, &lease->prefixes) {
		if (known->prefix.len != prefix.len ||
		    !fourrd_prefix6_has(&known->prefix, prefix.addr))
			continue;
		*known = new;
		if (!valid)
			memmove(known, known + 1, (--lease->prefixes.n - known_i) * sizeof(*known));
		return;
	}
	if (valid && fourrd_addr6_routable(new.prefix.addr) &&
	    lease->prefixes.n < LEASE_MAX_PREFIXES)
		vec_push(&lease->prefixes, &new);
}

/* Sections 21.21 and 21.22 */
static void parse_delegation(struct lease *lease, struct option ia)
{
	struct option one;

	if (ia.size < IA_HEAD)
		return;
	ia = (struct option){ ia.at + IA_HEAD, ia.size - IA_HEAD };
	while (dhcp_next_option(&ia, &one)) {
		struct fourrd_prefix6 prefix;

		if (one.code != DHCP_IA_PREFIX || one.size < IA_PREFIX_SIZE)
			continue;
		prefix = (struct fourrd_prefix6){ fourrd_addr6_get(one.at + 9), one.at[8] };
		lease_note_prefix(lease, prefix, fourrd_get32(one.at), fourrd_get32(one.at + 4));
	}
}

int lease_parse(struct lease *lease, const u8 *data, size_t size)
{
	struct option rest = { data, size }, option;

	while (dhcp_next_option(&rest, &option)) {
		if (option.code == DHCP_IA_PD)
			parse_delegation(lease, option);
		else
			dhcp_put_option(&lease->options, option.code, option.at, option.size);
	}
	return rest.size ? fail("the DHCPv6 message is cut short") : 0;
}

void lease_encode(const struct lease *lease, struct vec *bytes)
{
	const struct lease_prefix *one;
	const u8 *byte;

	vec_each(byte, &lease->options)
		vec_push(bytes, byte);
	vec_each(one, &lease->prefixes) {
		u8 ia[IA_HEAD + 4 + IA_PREFIX_SIZE] = {}, *body = ia + IA_HEAD + 4;

		fourrd_put16(body - 4, DHCP_IA_PREFIX);
		fourrd_put16(body - 2, IA_PREFIX_SIZE);
		/* The client keeps the time, so only zero or not matters. */
		fourrd_put32(body, !one->deprecated);
		fourrd_put32(body + 4, 1);
		body[8] = one->prefix.len;
		fourrd_addr6_put(body + 9, one->prefix.addr);
		dhcp_put_option(bytes, DHCP_IA_PD, ia, sizeof(ia));
	}
}

bool lease_find(const struct lease *lease, u16 code, struct option *option)
{
	const u8 *all = lease->options.items;
	size_t done = option->at ? option->at + option->size - all : 0;
	struct option rest = { done ? all + done : all, lease->options.n - done };

	while (dhcp_next_option(&rest, option))
		if (option->code == code)
			return true;
	return false;
}

bool lease_has_offer(const struct lease *lease)
{
	for (const u16 *code = lease_offers; *code; code++)
		if (lease_find(lease, *code, &(struct option){}))
			return true;
	return false;
}

/* RFC 3646 section 3 */
void lease_servers(const struct lease *lease, struct vec *servers)
{
	struct option option = {};

	if (!lease_find(lease, DHCP_DNS_SERVERS, &option))
		return;
	for (size_t at = 0; at + 16 <= option.size; at += 16) {
		struct fourrd_addr6 server = fourrd_addr6_get(option.at + at);

		vec_push(servers, &server);
	}
}
