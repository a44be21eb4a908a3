#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mode translate: prefix64 (RFC 6052), maps and hairpinning (RFC 7757), and the CLAT."""

import random
import socket

from lib.ktap import cases, check, defer, eq, main, test
from lib.model_address import Map, address4, address6, bits, embed, prefix4, prefix6
from lib.model_translate import Clat, Translator
from lib.packet import answer, error_for, ip4, ip6, packed, parse, tcp, udp, unpacked
from lib.random_map import random_bits
from lib.rig import Rig

WELL_KNOWN = "64:ff9b::/96"

# RFC 6052 section 2.4: 192.0.2.33 under each prefix.
RFC6052 = (("2001:db8::/32", "2001:db8:c000:221::"),
           ("2001:db8:100::/40", "2001:db8:1c0:2:21::"),
           ("2001:db8:122::/48", "2001:db8:122:c000:2:2100::"),
           ("2001:db8:122:300::/56", "2001:db8:122:3c0:0:221::"),
           ("2001:db8:122:344::/64", "2001:db8:122:344:c0:2:2100::"),
           ("2001:db8:122:344::/96", "2001:db8:122:344::192.0.2.33"),
           (WELL_KNOWN, "64:ff9b::192.0.2.33"))

# RFC 7757 figures 1 and 7
EAMT = (Map("192.0.2.1/32", "2001:db8:aaaa::/128"), Map("192.0.2.2/32", "2001:db8:bbbb::b/128"),
        Map("192.0.2.16/28", "2001:db8:cccc::/124"), Map("192.0.2.128/26", "2001:db8:dddd::/64"),
        Map("192.0.2.192/29", "2001:db8:eeee:8::/62"), Map("192.0.2.224/31", "64:ff9b::/127"))
FIGURE_7 = {1: "2001:db8:aaaa::", 2: "2001:db8:bbbb::b", 16: "2001:db8:cccc::",
            24: "2001:db8:cccc::8", 31: "2001:db8:cccc::f", 128: "2001:db8:dddd::",
            152: "2001:db8:dddd:0:6000::", 183: "2001:db8:dddd:0:dc00::",
            191: "2001:db8:dddd:0:fc00::", 195: "2001:db8:eeee:9:8000::", 225: "64:ff9b::1",
            248: "64:ff9b::c000:2f8"}


def ends(packet):
    return packet.src, packet.dst


def canonical(*addresses):
    return tuple(unpacked(packed(address)) for address in addresses)


def both_ways(node, pair4, pair6):
    """These IPv4 addresses become those IPv6 ones and back, as source and as destination."""
    sent = node.enters(ip4(*pair4, tcp(1, 2)), ip4(*pair4[::-1], tcp(2, 1))).ipv6
    eq([ends(packet) for packet in sent], [canonical(*pair6), canonical(*pair6[::-1])])
    eq([ends(packet) for packet in node.leaves(*sent).ipv4], [pair4, pair4[::-1]])


@cases(*RFC6052)
def rfc6052_examples(node, prefix, address):
    node.use(Translator(prefix))
    both_ways(node, ("192.0.2.33", "198.51.100.254"), (address, embed(prefix, "198.51.100.254")))
    eq(node.calc("192.0.2.33")["ipv6"], *canonical(address))
    eq(node.calc(address)["ipv4"], "192.0.2.33")


@test
def rfc6052_suffix_is_ignored(node):
    node.use(Translator("2001:db8:100::/40"))
    got = node.leaves(ip6("2001:db8:1c0:2:21::7", "2001:db8:1c6:3364:2:1:2:3", udp(1, 2))).ipv4
    eq((ends(got[0]), got[0].checksum_ok()), (("192.0.2.33", "198.51.100.2"), True))


@test
def well_known_prefix_is_for_global_addresses(node):
    """RFC 6052 section 3.1"""
    private = ("10.0.0.1", "172.31.255.255", "192.168.0.1", "100.64.0.9", "169.254.0.1",
               "198.18.0.1", "198.19.255.255", "240.0.0.1")
    host = "198.51.100.2"
    node.use(Translator(WELL_KNOWN))
    pairs = [pair for address in private for pair in ((host, address), (address, host))]
    node.drops("entry_no_mapping", *(ip4(*pair, udp(1, 2)) for pair in pairs))
    node.drops("exit_no_mapping", *(ip6(embed(WELL_KNOWN, src), embed(WELL_KNOWN, dst), udp(1, 2))
                                    for src, dst in pairs))
    node.enters(*(ip4(host, dst, udp(1, 2)) for dst in ("11.0.0.1", "172.32.0.1", "100.128.0.1")))
    node.use(Translator("64:ff9b:1::/96")).enters(*(ip4(*pair, udp(1, 2)) for pair in pairs))


@test
def rfc7915_appendix_a(node):
    node.use(Translator("2001:db8:100::/40"))
    both_ways(node, ("192.0.2.33", "198.51.100.2"),
              ("2001:db8:1c0:2:21::", "2001:db8:1c6:3364:2::"))


@cases(("no role", None), ("role br", "br"))
def more_specific_route_is_not_translated(node, _, role):
    """RFC 7915 section 5.6, with the link of appendix A's H6 and an address of our own on it."""
    own, h6, h4 = "2001:db8:1c0:2:1::", "2001:db8:1c0:2:21::", "2001:db8:1c6:3364:2::"
    node.use(Translator("2001:db8:100::/40", role=role))
    node.ns.ip(f"address add {own}/64 dev wan")
    defer(node.ns.ip, f"address del {own}/64 dev wan")
    defer(node.ns.sysctl, node.ns.sysctl({"ipv6/conf/all/forwarding": 1}))
    server = node.ns.socket(socket.AF_INET6)
    server.bind((own, 2))

    passing = ip6("2001:db8:9::9", h6, udp(1, 2), flow=7)
    result = node.exit(ip6(h6, own, udp(1, 2, b"native")), passing, ip6(h6, h4, udp(1, 2)),
                       count=1)
    eq((result.counters, result.ipv6), ({"exit_packets": 1}, [passing.but(hlim=63)]))
    eq(server.recv(100), b"native")


@cases("blackhole {}", "unreachable {}", "{} dev 4rd0")
def more_specific_route_that_reaches_nothing(node, route):
    route = route.format("2001:db8:1c6::/48")
    node.use(Translator("2001:db8:100::/40"))
    node.ns.ip("route add " + route)
    defer(node.ns.ip, "route del " + route)
    node.leaves(ip6("2001:db8:1c0:2:21::", "2001:db8:1c6:3364:2::", udp(1, 2)))


@test
def traffic_between_mapped_hosts_stays_native(node):
    """Section 5.6 again.  IPv4 routes into the link tell which maps are on the IPv6 side."""
    node.use(Translator(WELL_KNOWN, EAMT))
    node.ns.ip("route add 192.0.2.2 dev 4rd0 table 100")
    defer(node.ns.ip, "route del 192.0.2.2 dev 4rd0 table 100")
    defer(node.ns.sysctl, node.ns.sysctl({"ipv6/conf/all/forwarding": 1}))
    packet = ip6(FIGURE_7[1], FIGURE_7[2], udp(1, 2))
    result = node.exit(packet, count=0)
    eq((result.counters, result.ipv6), ({}, [packet.but(hlim=63)]))


@test
def rfc7757_figure_7(node):
    node.use(Translator(WELL_KNOWN, EAMT))
    for last, address in FIGURE_7.items():
        both_ways(node, (f"192.0.2.{last}", "198.51.100.2"), (address, "64:ff9b::198.51.100.2"))
    eq(node.calc("192.0.2.183")["ipv6"], FIGURE_7[183])
    eq(node.calc(FIGURE_7[195])["ipv4"], "192.0.2.195")


@test
def rfc7757_hairpinning(node):
    """Figures 8 to 11"""
    a, b, a64, b64 = FIGURE_7[1], FIGURE_7[2], "64:ff9b::c000:201", "64:ff9b::c000:202"
    node.use(Translator(WELL_KNOWN, EAMT, icmp_source="198.51.100.1"))
    there, back = node.hairpin(ip6(a, b64, tcp(1, 2)), ip6(b, a64, tcp(2, 1))).ipv6
    eq([there, back], [ip6(a64, b, tcp(1, 2), hlim=63), ip6(b64, a, tcp(2, 1), hlim=63)])

    lost = ip6(a, b64, tcp(1, 2), hlim=63)
    eq(node.hairpin(error_for(there, 3, 0, src="2001:db8::1234"), error_for(there, 1, 4)).ipv6,
       [error_for(lost, 3, 0, src="64:ff9b::198.51.100.1").but(hlim=63),
        error_for(lost, 1, 4).but(hlim=63)])


@cases(("no role", None), ("role br", "br"))
def own_error_about_a_hairpin(node, _, role):
    """RFC 7757 section 4.2.1: the quote must show the address that the sender used."""
    node.use(Translator("2001:db8:64::/96", EAMT[:2], role=role))
    # A BR needs no route to tell that the target is mapped, so it gets only that to the sender.
    route = f"192.0.2.{'1/32' if role else '0/30'} dev 4rd0 table 100"
    node.ns.ip(f"route add {route}")
    defer(node.ns.ip, f"route del {route}")
    lost = ip6(FIGURE_7[1], "2001:db8:64::192.0.2.2", udp(1, 2), hlim=1)
    error = answer(node.hairpin(lost).ipv6, 3, 0)
    eq((error.dst, error.quote), (lost.src, bytes(lost)))


@cases(1, 2, 3)
def random_maps(node, seed):
    """Nested maps of every shape; the longest match counts."""
    rng, maps = random.Random(seed), {}
    for _ in range(12):
        start = rng.choice([bits("198.18.0.0/15")] + [bits(m.ipv4) for m in maps.values()])
        ipv4 = random_bits(rng, start, rng.randint(len(start), 32))
        ipv6 = random_bits(rng, bits("2001:db8:8000::/36"), rng.randint(48, 96 + len(ipv4)))
        maps[ipv4] = Map(prefix4(ipv4), prefix6(ipv6))
    node.use(Translator(RFC6052[1 + seed][0], maps.values()))
    four = [address4(random_bits(rng, start, 32)) for start in (*maps, *maps, "0010", "1001")]
    six = [address6(random_bits(rng, bits(m.ipv6), 128)) for m in maps.values()]
    sent = node.enters(*(ip4(rng.choice(four), dst, udp(1, 2)) for dst in four)).ipv6
    eq(node.leaves(*sent, *(ip6(rng.choice(six), dst, udp(1, 2)) for dst in six)).counters,
       {"exit_packets": len(four) + len(six)})


@test
def maps_alone(node):
    node.use(Translator(maps=EAMT[:2]))
    both_ways(node, ("192.0.2.1", "192.0.2.2"), (FIGURE_7[1], FIGURE_7[2]))


@cases(("maps alone", None, FIGURE_7[2]), ("well-known prefix", WELL_KNOWN, "64:ff9b::c000:8"))
def error_from_a_router_with_no_ipv6_form(node, _, prefix64, source):
    """Path MTU discovery depends on it, so it must get through."""
    lost = ip6(FIGURE_7[1], FIGURE_7[2], udp(1, 2, bytes(1400)))
    node.use(Translator(prefix64, EAMT[:2]))
    sent = node.leaves(lost).ipv4[0]
    error = answer(node.entry(error_for(sent, 3, 4, 1400, src="10.0.0.1")).ipv6, 2, 0)
    eq((ends(error), error.rest), (canonical(source, lost.src), 1420))
    check(bytes(lost).startswith(error.quote), "the quote is of the lost packet")


@test
def border_takes_only_prefix64(node):
    """With role br the maps are of hosts on the IPv6 side, whose own traffic stays native."""
    node.use(Translator("2001:db8:64::/96", EAMT[:2], role="br"))
    sent = node.enters(ip4("198.51.100.2", "192.0.2.1", udp(1, 2))).ipv6[0]
    node.drops("entry_spoofed", ip4("192.0.2.2", "192.0.2.1", udp(1, 2)))
    result = node.exit(ip6(FIGURE_7[1], FIGURE_7[2], udp(1, 2)), ip6(sent.dst, sent.src, udp(2, 1)),
                       count=1)
    eq((result.counters, ends(*result.ipv4)), ({"exit_packets": 1}, ("192.0.2.1", "198.51.100.2")))


@test
def border_without_rules_embeds_what_no_map_covers(node):
    node.use(Translator("2001:db8:64::/96", EAMT[:2], role="br"))
    sent, = node.sends(ip4("198.51.100.2", "203.0.113.5", udp(1, 2)))
    eq(ends(sent), canonical("2001:db8:64::198.51.100.2", "2001:db8:64::203.0.113.5"))


@test
def clat(node):
    own, host = "2001:db8:1::464", "198.51.100.2"
    node.use(Clat("2001:db8:64::/96", [Map("192.0.0.2/32", own + "/128")]))
    sent = node.enters(ip4("192.0.0.2", host, udp(1, 2))).ipv6[0]
    eq(ends(sent), canonical(own, "2001:db8:64::" + host))
    got = node.leaves(ip6(sent.dst, own, udp(2, 1)), error_for(sent, 3, 0, src="2001:db8::1")).ipv4
    eq([ends(packet) for packet in got], [(host, "192.0.0.2"), ("192.0.0.8", "192.0.0.2")])
    error = node.enters(error_for(got[0], 11, 0, src="192.168.1.1")).ipv6[0]
    eq((error.src, ends(parse(error.quote))), (own, (sent.dst, own)))
    node.drops("entry_not_own_address", ip4("192.168.1.2", host, udp(1, 2)))


@test
def clat_leaves_native_traffic_to_its_address(node):
    own = "2001:db8:1::464"
    node.use(Clat("2001:db8:64::/96", [Map("192.0.0.2/32", own + "/128")]))
    node.ns.ip(f"address add {own}/128 dev wan")
    defer(node.ns.ip, f"address del {own}/128 dev wan")
    server = node.ns.socket(socket.AF_INET6)
    server.bind((own, 2))
    eq(node.exit(ip6("2001:db8:9::9", own, udp(1, 2, b"native")), count=0).counters, {})
    eq(server.recv(100), b"native")


if __name__ == "__main__":
    main(Rig)
