#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mapping between addresses, for each kind of CE: R-7 to R-9, R-11, R-12 and R-23 to R-26."""

import random

from lib.domain_4rd import (A, B, BR_RULE, CE_RULE, RELAY, check_error, ends, inbound, outbound,
                            router_error)
from lib.ktap import cases, check, eq, main, test
from lib.model_4rd import (BR, CE, NAT64_CE, Domain, Rule, UnspecifiedCE, address, binary, bits,
                           prefix)
from lib.packet import echo, icmp, ip4, parse, pattern, reassemble, tcp, udp
from lib.rig import Rig
from lib.topology import BR_PREFIX, HOST, PORT_A, PORT_B, PREFIX_A, SHARED

NAT64_RULE = Rule("0.0.0.0/0", 32, "2001:db8:0:1::/80")


def both_ways(rig, domain, ce, address4, port):
    """A packet to the CE and its answer, through the driver at both ends."""
    there, back = ip4(HOST, address4, udp(53, port)), ip4(address4, HOST, udp(port, 53))
    tunnel, = rig.use(BR(domain)).sends(there)
    eq(rig.delivers(ce.tunnel(back)), [back])
    eq(rig.use(ce).delivers(tunnel), [there])
    rig.sends(back)
    return tunnel


@cases(("a prefix", 4, False, "2001:db8:10::/44", "192.0.2.31", 80, "2001:db8:10:0:300:c000:21f"),
       ("a whole rule", 0, False, "2001:db8::/40", "192.0.2.9", 0, "2001:db8::300:c000:209"),
       ("an address", 8, False, "2001:db8:12::/48", SHARED, 80, "2001:db8:12:0:300:c000:212"),
       ("a shared address", 16, False, PREFIX_A, SHARED, 0xf34f, "2001:db8:12:3400:300:c000:212"),
       ("well-known ports", 16, True, "2001:db8:12::/56", SHARED, 80, "2001:db8:12:0:300:c000:212"),
       ("15 ports", 20, False, "2001:db8:12:3450::/60", SHARED, 0x1345,
        "2001:db8:12:3450:300:c000:212"),
       ("one port", 24, True, "2001:db8:12:3456::/64", SHARED, 0x3456,
        "2001:db8:12:3456:300:c000:212"))
def ce_with(rig, _, ea_len, wkp, prefix6, address4, port, first_112):
    domain = Domain([Rule("192.0.2.0/24", ea_len, "2001:db8::/40", wkp), BR_RULE])
    tunnel = both_ways(rig, domain, CE(domain, prefix6), address4, port)
    eq(bits(tunnel.dst)[:112], bits(f"{first_112}:0/112"))


@test
def ce_with_a_prefix_owns_just_that(rig):
    domain = Domain([Rule("192.0.2.0/24", 4, "2001:db8::/40"), BR_RULE])
    ce = CE(domain, "2001:db8:10::/44")
    rig.use(ce).sends(*(ip4(f"192.0.2.{n}", HOST, udp(1, 2)) for n in range(16, 32)))
    rig.drops("entry_not_own_address", *(ip4(f"192.0.2.{n}", HOST, udp(1, 2)) for n in (15, 32)))


@test
def port_set_has_exactly_its_ports(rig):
    firsts = [high << 12 | 0x340 for high in range(1, 16)]
    own = [first + n for first in firsts for n in range(16)]
    others = [0, 80, 0x340, 4095, *(first + n for first in firsts for n in (-1, 16))]
    tunnel = RELAY.tunnel(inbound())

    rig.use(A).sends(*(outbound(port=port) for port in own))
    rig.drops("entry_not_own_port", *(outbound(port=port) for port in others))
    rig.delivers(*(tunnel.but(payload=inbound(port=port).payload) for port in own))
    rig.drops("exit_not_own_port", *(tunnel.but(payload=inbound(port=p).payload) for p in others))


@test
def ports_below_4096_belong_to_no_ce(rig):
    rig.use(RELAY).drops("entry_port_unassigned", *(inbound(port=p) for p in (0, 80, 0x340, 4095)))
    rig.sends(inbound(port=4096), inbound(port=65535))


@test
def port_is_taken_from_any_protocol(rig):
    """Note 2 of R-9 (1): DCCP, SCTP, UDP-Lite and an unassigned number."""
    sent = rig.use(RELAY).sends(*(inbound(port=PORT_B).but(proto=n) for n in (33, 132, 136, 200)))
    eq({tunnel.dst for tunnel in sent}, {B.source6(SHARED, PORT_B)})


@test
def longest_ipv4_match_chooses_the_rule(rig):
    domain = Domain([Rule("192.0.2.16/28", 8, "2001:db8:2::/48"), BR_RULE,
                     Rule("192.0.0.0/16", 16, "2001:db8:1::/48"),
                     Rule("192.0.2.18/32", 0, "2001:db8:3::/48"),
                     Rule("192.0.2.0/24", 8, "2001:db8:4::/48")])
    sent = rig.use(BR(domain)).sends(*(ip4(HOST, f"192.0.{tail}", udp(53, PORT_A))
                                       for tail in ("3.0", "2.17", "2.18", "2.15", "2.32")))
    eq([tunnel.dst.split(":")[2] for tunnel in sent], ["1", "2", "3", "4", "4"])


@test
def longest_ipv6_match_gives_a_ce_its_address(rig):
    domain = Domain([CE_RULE, Rule("203.0.113.0/24", 8, "2001:db8:12::/48"), BR_RULE])
    ce = CE(domain, PREFIX_A)
    eq(ce.address, "203.0.113.52")
    both_ways(rig, domain, ce, ce.address, 80)
    rig.drops("entry_not_own_address", outbound())


@test
def every_combination_of_lengths(rig):
    """Each legal IPv4 prefix length with each legal EA-bits length, 32 rules at a time (R-24).

    The rules branch off one IPv4 address, each a bit later, so none hides another.
    """
    rng, trunk, seen = random.Random(1), bits("85.85.85.85"), set()

    def noise(length):
        return binary(rng.getrandbits(64), 64)[:length]

    for ea_len in range(48):
        rules, packets = [BR_RULE], []
        for len4 in range(1, min(32, 48 - ea_len) + 1):
            v4 = trunk[:len4 - 1] + str(1 - int(trunk[len4 - 1]))
            len6 = rng.choice((9, 64 - ea_len, rng.randint(9, 64 - ea_len)))
            v6 = "0011" + binary(len4 - 1, 5) + noise(len6 - 9)
            wkp = len4 + ea_len > 44 or len4 + ea_len > 32 and rng.random() < .5
            rules.append(Rule(prefix(v4, 32), ea_len, prefix(v6, 128), wkp))
            # The first two bits after a short prefix keep clear of reserved addresses.
            dst = address((v4 + "01" * (len4 < 5) + noise(32))[:32], 32)
            packets.append(ip4("85.85.85.85", dst, udp(53, rng.randrange(4096, 65536))))
            seen.add((len4, ea_len))
        sent = rig.use(BR(Domain(rules))).sends(*packets)
        rig.delivers(*(tunnel.but(src=tunnel.dst, dst=tunnel.src,
                                  payload=tunnel.payload[2:4] + tunnel.payload[:2] + bytes(4))
                       for tunnel in sent))
    eq(len(seen), sum(49 - len4 for len4 in range(1, 33)), "combinations")


@test
def ce_prefix_longer_than_its_rule_needs(rig):
    """Appendix C.2."""
    ce = CE(A.domain, "2001:db8:12:3400::/60")
    eq(both_ways(rig, A.domain, ce, SHARED, PORT_A).dst, A.source6(SHARED, PORT_A))
    warning = rig.link.up(ce.config + "\nnat off").stderr
    check("outside" not in warning, warning)

    elsewhere = CE(A.domain, "2001:db8:12:3450::/60")
    warning = rig.link.up(elsewhere.config + "\nnat off").stderr
    check("outside" in warning, f"no warning that the address is outside the prefix: {warning}")
    eq(rig.use(elsewhere).sends(outbound())[0].src, A.source6(SHARED, PORT_A))


@test
def single_rule_domain(rig):
    """R-8 and appendix D."""
    domain = Domain([BR_RULE])
    ce = CE(domain, "2001:db8:ffff:0:300:c000:212:0/112")
    eq(ce.address, SHARED)
    check(both_ways(rig, domain, ce, SHARED, 80).dst.startswith("2001:db8:ffff:0:300:c000:212:"),
          "the CE's address is in its /112")
    rig.drops("entry_not_own_address", ip4("192.0.2.19", HOST, udp(1, 2)))
    rig.ignores(BR(domain).tunnel(ip4(HOST, "192.0.2.19", udp(1, 2))))


@cases(("a /112 in hub-and-spoke", "2001:db8:ffff:0:300:cb00:7101:0/112\nhub-and-spoke on",
        "hub-and-spoke"),
       ("a prefix that matches no rule", "2001:db8:aa00::/56", "rule"),
       ("a prefix shorter than its EA bits", "2001:db8:12::/48", "EA"))
def configuration_error(rig, _, lines, cause):
    """R-8 and R-26."""
    refusal = rig.use(A).link.tool("up - dev 4rd0", check=False,
                                   stdin=f"role ce\n{CE_RULE}\n{BR_RULE}\nprefix {lines}\n")
    check(refusal.returncode and cause in refusal.stderr, refusal)
    rig.sends(outbound())


@test
def br_prefix_inside_a_ce_rule(rig):
    domain = Domain([CE_RULE, Rule("0.0.0.0/0", 32, "2001:db8:0:1:300::/80")])
    both_ways(rig, domain, CE(domain, PREFIX_A), SHARED, PORT_A)


A_TO_B = ip4(SHARED, SHARED, udp(PORT_A, PORT_B))


@test
def mesh_goes_straight_to_the_other_ce(rig):
    tunnel, = rig.use(A).sends(A_TO_B)
    check(tunnel.dst.startswith("2001:db8:12:3500:"), tunnel)
    eq(rig.use(B).delivers(tunnel), [A_TO_B])
    rig.drops("exit_spoofed", tunnel.but(src=BR_RULE.address6(SHARED)))


@test
def hub_and_spoke_goes_by_the_br(rig):
    br, a, b = ends(hub_and_spoke=True)
    to_br, = rig.use(a).sends(A_TO_B)
    eq(bits(to_br.dst)[:80], bits(BR_PREFIX))
    eq(rig.use(br).delivers(to_br), [A_TO_B])
    eq(rig.use(b).delivers(br.tunnel(A_TO_B)), [A_TO_B])
    rig.drops("exit_spoofed", A.tunnel(A_TO_B))


@test
def no_ce_can_send_as_another(rig):
    """R-12."""
    honest = A.tunnel(outbound())
    other = CE(A.domain, "2001:db8:13:3400::/56").tunnel(outbound().but(src="192.0.2.19"))
    from_outside = RELAY.tunnel(ip4("203.0.113.1", HOST, udp(1, 2)))

    def as_a(tunnel):
        """With A's prefix and CNP, around the IPv4 address that it had."""
        own, given = bits(honest.src), bits(tunnel.src)
        return tunnel.but(src=address(own[:80] + given[80:112] + own[112:], 128))

    rig.use(RELAY).drops("exit_spoofed", as_a(other), as_a(from_outside))
    rig.drops("exit_spoofed_port", *(honest.but(payload=packet.payload) for packet in (
        outbound(port=PORT_B), outbound(port=0x340))))
    rig.drops("exit_spoofed_port",
              A.tunnel(ip4(SHARED, HOST, echo(PORT_A))).but(
                  payload=ip4(SHARED, HOST, echo(PORT_B)).payload))


@test
def nothing_from_outside_passes_as_a_ce(rig):
    rig.use(RELAY).drops("entry_spoofed", A_TO_B, ip4("192.0.2.200", SHARED, udp(53, PORT_A)))
    eq(rig.forward(A_TO_B).counters, {"entry_spoofed": 1})


@test
def well_known_ports_at_the_br_only(rig):
    br = BR(Domain([Rule("192.0.2.0/24", 16, "2001:db8::/40", wkp=True), BR_RULE]))
    rig.use(br).drops("exit_spoofed_port", A.tunnel(outbound()))
    tunnel, = rig.sends(inbound(port=0x3401))
    rig.use(A).drops("exit_not_own_port", tunnel)
    explained = rig.link.tool("stats dev 4rd0").stdout
    check("well-known ports" in explained, explained)


@cases(("a NAT64+ rule alone", [NAT64_RULE]),
       ("all kinds of rule", [CE_RULE, BR_RULE, NAT64_RULE]))
def unspecified_address_with(rig, _, rules):
    """R-8, R-11 and R-23."""
    ce = UnspecifiedCE(Domain(rules), "2001:db8:aa00:100::/56")
    bodies = (udp(80, 53, pattern(101)), udp(80, 53, checksum=0), tcp(80, 53), echo(1))
    sent = rig.use(ce).sends(*(ip4(NAT64_CE, dst, body, df=df) for body in bodies
                               for dst, df in ((HOST, 1), (SHARED, 0))))
    eq((sent[0].src, sent[0].dst),
       ("2001:db8:aa00:100:300::2446", "2001:db8:0:1:300:c633:6402:cf45"))
    check(sent[0].checksum_ok() and sent[4].checksum_ok(), "the NAT64+ must see valid checksums")

    answers = [ip4(HOST, NAT64_CE, body) for body in bodies]
    eq(rig.delivers(*(ce.from_nat64(answer)[0] for answer in answers)), answers)
    rig.drops("entry_not_own_address", outbound())


@test
def unspecified_address_with_fragments_and_errors(rig):
    ce = UnspecifiedCE(Domain([NAT64_RULE]), "2001:db8:aa00:100::/56")
    lost = ip4(NAT64_CE, HOST, udp(80, 53, pattern(3000)), df=0, ident=7)
    check(reassemble(rig.use(ce).sends(lost)).checksum_ok(), "the datagram is valid IPv6 UDP")
    answer = ip4(HOST, NAT64_CE, udp(53, 80, pattern(3000)), df=0, ident=8)
    pieces = rig.exit(*ce.from_nat64(answer)).ipv4
    eq(reassemble(pieces + rig.tap.take(3 - len(pieces))), answer)

    lost = ip4(NAT64_CE, HOST, udp(80, 53))
    tunnel = ce.tunnel(lost)
    check_error(rig.exit(router_error(tunnel)).ipv4[0], lost, (3, 0, 0))

    refusal = ip4(HOST, NAT64_CE, icmp(3, 3, 0, ce.domain.restored(tunnel)))
    check_error(rig.exit(*ce.from_nat64(refusal)).ipv4[0], lost, (3, 3, 0), HOST)

    answer = ip4(HOST, NAT64_CE, udp(53, 80))
    sent, = rig.entry(ip4(NAT64_CE, HOST, icmp(3, 3, 0, answer))).ipv6
    eq(parse(sent.quote), ce.domain.restored(ce.from_nat64(answer)[0]), "the quote")


@test
def public_address_ignores_the_nat64_rule(rig):
    """R-23."""
    domain = Domain([NAT64_RULE, CE_RULE, BR_RULE])
    tunnel = both_ways(rig, domain, CE(domain, PREFIX_A), SHARED, PORT_A)
    eq(bits(tunnel.src)[:80], bits(BR_PREFIX))


main(Rig)
