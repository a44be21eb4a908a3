#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The addmapping draft against its model: random domains, and the checks of section 5.1."""

import random

from lib.ktap import cases, check, eq, main, test
from lib.model_addmapping import MODES, Encapsulation, Rule, Translation
from lib.model_address import address4, address6, bits, prefix4, prefix6
from lib.packet import error_for, fragment, ip4, ip6, pattern, random_ip4, udp
from lib.random_map import random_bits
from lib.rig import Rig
from lib.topology import HOST

RULE = Rule("192.32.0.0/12", 34, "2001:db0::/28", "2001:db0:aaaa:aaaa::/64")
OTHER = Rule("192.16.0.0/14", 32, "3fff::/30", "3fff:3:ffff::/64")
PREFIX, SHARED, PORT = "2001:db2:2222:2000::/52", "192.34.34.34", 4104
both = cases(*((mode.name, mode) for mode in MODES))


def random_rule(rng, n):
    ipv4, ipv6 = (random_bits(rng, bits(f"{20 + n}.0.0.0/8"), rng.randrange(8, 33)),
                  random_bits(rng, bits(f"2001:{n + 1}00::/24"), rng.randrange(24, 49)))
    most = min(46 - len(ipv4), 64 - len(ipv6))
    ea = rng.choice((most, rng.randrange(most + 1)))
    suffix = random_bits(rng, "", rng.choice((0, rng.randrange(min(33, 65 - len(ipv6) - ea)))))
    return Rule(prefix4(ipv4), ea, prefix6(ipv6), f"3fff:{n % 2}::/64", suffix)


def random_ce(rng, rule):
    """A prefix, and an address and port that it has."""
    start = bits(rule.ipv6)
    size = rule.ea if rule.suffix else rng.choice((rule.ea, rng.randrange(rule.ea + 1)))
    prefix = prefix6(random_bits(rng, start, len(start) + size) + rule.suffix)
    share = rule.share(prefix)
    return prefix, address4(random_bits(rng, bits(share.ipv4), 32)), share.ports.choose(rng)


def traffic(rng, src, dst, sport, dport):
    """An echo has one identifier for both ports."""
    packets = (random_ip4(rng, src, dst, sport, dport) for _ in range(8))
    return [packet for packet in packets if packet.proto != 1 or sport == dport]


def sent(model, packets):
    return [piece for packet in packets for piece in model.entry(packet)]


@cases(*((f"{mode.name} {seed}", mode, seed) for mode in MODES for seed in range(8)))
def a_random_domain(node, name, mode, seed):
    rng = random.Random(name)
    rules = [random_rule(rng, n) for n in range(4)]
    aftr, sites = mode(rules), [random_ce(rng, rule) for rule in rules]
    node.use(aftr)
    for prefix, address, port in sites:
        down = node.enters(*traffic(rng, HOST, address, 80, port),
                           *traffic(rng, HOST, address, port, port)).ipv6
        check(all(bits(packet.dst).startswith(bits(prefix)) for packet in down), "misrouted")
        node.leaves(*sent(mode(rules, prefix), traffic(rng, address, HOST, port, port)))

    (prefix, address, port), (far_prefix, far, far_port) = rng.sample(sites, 2)
    node.use(mode(rules, prefix))
    node.enters(*traffic(rng, address, HOST, port, port),
                *traffic(rng, address, far, port, far_port),
                *(ip4(address, HOST, udp(rng.randrange(1, 65536), 7)) for _ in range(10)))
    node.leaves(*sent(aftr, traffic(rng, HOST, address, port, port)),
                *sent(mode(rules, far_prefix), traffic(rng, far, address, far_port, port)))
    answer, share = node.calc(prefix), node.model.own
    eq(bits(answer["ipv4"]), bits(share.ipv4))
    if share.ports.length:
        eq([n for low, high in answer["ports"] for n in range(low, high + 1)],
           [*filter(share.ports.has, range(65536))], "the ports")


def flip(address, bit):
    digits = bits(address)
    return address6(digits[:bit] + "10"[int(digits[bit])] + digits[bit + 1:])


@both
def an_aftr_checks_both_ends_in_silence(node, _, mode):
    rules = [RULE, OTHER]
    node.use(mode(rules))
    good, = mode(rules, PREFIX).entry(ip4(SHARED, HOST, udp(PORT, 7)))
    mesh, = mode(rules, PREFIX).entry(ip4(SHARED, "192.16.0.1", udp(PORT, 7)))
    for counter, packet in (
            ("exit_spoofed", good.but(src=flip(good.src, 40))),
            ("exit_spoofed", good.but(src=flip(good.src, 63))),
            ("exit_spoofed", good.but(src=flip(good.src, 70))),
            ("exit_spoofed_port", good.but(src=flip(good.src, 50))),
            # A receiver does not know that this bit lies inside the sender's prefix.
            ("exit_spoofed_port", good.but(src=flip(good.src, 60))),
            ("exit_no_mapping", good.but(dst=address6(bits(OTHER.aftr) + bits(good.dst)[64:]))),
            ("exit_no_mapping", mesh.but(dst=address6(bits(RULE.aftr) + bits(mesh.dst)[64:])))):
        eq(node.drops(counter, packet).ipv6, [], "answers")
    for counter, packet in (("entry_no_mapping", ip4(HOST, "203.0.113.1", udp(7, PORT))),
                            ("entry_spoofed", ip4("192.16.0.1", SHARED, udp(7, PORT)))):
        eq(node.drops(counter, packet).errors, [], "answers")


@both
def a_ce_takes_only_its_own_and_only_from_its_own_aftr(node, _, mode):
    rules = [RULE, OTHER]
    node.use(mode(rules, PREFIX))
    good, = mode(rules).entry(ip4(HOST, SHARED, udp(7, PORT)))
    foreign, = mode(rules).entry(ip4(HOST, SHARED, udp(7, PORT + 2)))
    node.drops("exit_spoofed", good.but(src=address6(bits(OTHER.aftr) + bits(good.src)[64:])))
    node.drops("exit_not_own_address", good.but(dst=flip(good.dst, 60)))
    node.drops("exit_not_own_port", foreign.but(dst=good.dst))
    eq(node.exit(ip6(good.src, "2001:db2:2222:2010::1", udp(7, PORT)), good, count=1).counters,
       {"exit_packets": 1}, "with a packet for a host in its prefix")


@both
def a_longer_rule_keeps_its_customers_from_posing_as_the_shorters(node, _, mode):
    node.use(mode([RULE, Rule("192.16.0.0/24", 12, "2001:db2:2200::/40", RULE.aftr)]))
    node.drops("exit_spoofed", *mode([RULE], PREFIX).entry(ip4(SHARED, HOST, udp(PORT, 7))))


@both
def protocols_without_ports_reach_whole_addresses(node, _, mode):
    gre = b"\xff" * 24
    node.use(mode([RULE]))
    packet, = node.entry(ip4(HOST, "192.33.17.17", gre, proto=47)).ipv6
    eq(bits(packet.dst)[:64], bits("2001:db1:1111::/64"))
    node.use(mode([RULE], "2001:db1:1111::/48"))
    eq(node.exit(packet).counters, {"exit_packets": 1})
    node.use(mode([RULE], PREFIX))
    node.drops("entry_no_port", ip4(SHARED, HOST, PORT.to_bytes(2, "big") * 12, proto=47))


@both
def fragments_follow_their_first_even_from_a_whole_address(node, _, mode):
    ce, aftr = mode([RULE], "2001:db1:1111::/48"), mode([RULE])
    whole = ip4("192.33.17.17", HOST, udp(65000, 7, pattern(3000)), df=0, ident=9)
    pieces = node.use(ce).entry(*fragment(whole, 1000)[::-1]).ipv6
    eq([packet.src for packet in pieces], [ce.pair6(whole.src, HOST, 65000, 7)[0]] * 4)
    eq(node.use(aftr).exit(*pieces).counters, {"exit_packets": 4})


@test
def errors_are_translated_with_their_quotes(node):
    ce, aftr = Translation([RULE], PREFIX), Translation([RULE])
    up, down = ip4(SHARED, HOST, udp(PORT, 7, b"data")), ip4(HOST, SHARED, udp(7, PORT, b"data"))
    node.use(aftr).enters(error_for(up, 3, 3))
    node.leaves(*ce.entry(error_for(down, 3, 3)),
                error_for(aftr.entry(down)[0], 2, 0, 1400, "3fff::1"))
    node.use(ce).enters(error_for(down, 3, 3))
    node.leaves(*aftr.entry(error_for(up, 3, 3)))


@both
def an_error_about_a_packet_that_it_would_not_send_is_dropped(node, _, mode):
    lost, = node.use(mode([RULE])).model.entry(ip4(HOST, SHARED, udp(7, PORT, b"data")))
    eq(node.exit(error_for(lost, 1, 0, src="3fff::1")).counters, {"exit_packets": 1})
    node.drops("exit_icmp_foreign",
               error_for(lost.but(dst=flip(lost.dst, 55)), 1, 0, src="3fff::1"))


@test
def an_aftr_has_a_thousand_rules_each_with_its_own_prefix(node):
    rules = [Rule(f"10.{n >> 4}.{n % 16 * 16}.0/20", 16, f"2001:db8:{n:x}::/48", f"3fff:{n:x}::/64")
             for n in range(1000)]
    node.use(Encapsulation(rules))
    for rule in rules[::111]:
        ce = Encapsulation([rule], rule.ipv6)
        node.leaves(*ce.entry(ip4(rule.ipv4[:-3], HOST, udp(5000, 7))))


main(Rig)
