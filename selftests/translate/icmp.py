#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mode translate: the ICMP tables and quoted packets of RFC 7915, RFC 4884 and RFC 6791."""

from lib.ktap import cases, check, eq, main, test
from lib.model_siit import DESTINATION
from lib.packet import (Frag, echo, echo6, error_for, extension, icmp, icmp6, ip6, parse, pattern,
                        tcp, udp)
from lib.rig import Rig
from lib.siit_pair import (H4_AS_6, H6, H6_AS_4, ROUTER4, ROUTER6, extended, from4, from6, lost4,
                           lost6, mpls_extension, translator)


def kinds(packets):
    return [(packet.type, packet.code) for packet in packets]


@test
def every_type_to_ipv6(node):
    sent = node.use(translator()).enters(*(error_for(lost4(), kind, 0) for kind in range(256)
                                           if kind != 5))
    eq(kinds(sent.ipv6), [(129, 0), (1, 0), (128, 0), (3, 0), (4, 0)])
    eq(sent.errors, [], "errors about what is dropped silently")
    node.drops("entry_redirect", error_for(lost4(), 5, 1))


@test
def every_type_to_ipv4(node):
    result = node.use(translator()).leaves(*(error_for(lost6(), kind, 0) for kind in range(256)))
    eq(kinds(result.ipv4), [(3, 1), (3, 4), (11, 0), (12, 0), (8, 0), (0, 0)])
    eq(result.ipv6, [], "errors about what is dropped silently")


@test
def every_code(node):
    node.use(translator())
    result = node.enters(*(error_for(lost4(), kind, code, src=ROUTER4)
                           for kind in (3, 11, 12) for code in (*range(17), 255)))
    eq(result.counters, {"entry_packets": 15 + 18 + 2, "entry_icmp": 3 + 16})
    result = node.leaves(*(error_for(lost6(), kind, code)
                           for kind in (1, 3, 4) for code in (*range(9), 255)))
    eq(result.counters, {"exit_packets": 5 + 10 + 2, "exit_icmp": 5 + 8})


@test
def every_pointer(node):
    node.use(translator())
    sent = node.enters(*(error_for(lost4(), 12, 0, at << 24) for at in (*range(22), 255))).ipv6
    eq([error.rest for error in sent], [0, 1, 4, 4, 7, 6] + [8] * 4 + [24] * 4, "figure 3")
    got = node.leaves(*(error_for(lost6(), 4, 0, at) for at in (*range(42), 256, 1 << 31))).ipv4
    eq([error.rest >> 24 for error in got], [0, 1, 2, 2, 9, 8] + [12] * 16 + [16] * 16, "figure 6")


@test
def mtu_to_ipv6(node):
    node.use(translator())
    errors = [error_for(lost4(), 3, 4, mtu) for mtu in (68, 1259, 1261, 1480, 9000)]
    errors += [error_for(lost4(udp(1, 2, bytes(size - 28))), 3, 4, 0)
               for size in (1400, 1492, 1500, 4353)]
    eq([error.rest for error in node.enters(*errors).ipv6],
       [1280, 1280, 1281, 1500, 9020, 1280, 1280, 1512, 4372])


@test
def mtu_to_ipv4(node):
    node.use(translator())
    errors = [error_for(lost6(), 2, 0, mtu) for mtu in (0, 1279, 1280, 1400, 1 << 20)]
    errors.append(error_for(lost6(frag=Frag(5, 0, 1)), 2, 0, 1400))
    eq([error.rest for error in node.leaves(*errors).ipv4], [1260, 1260, 1260, 1380, 65515, 1372])


@test
def mtu_is_at_most_the_next_hops(node):
    node.use(translator()).with_mtu(1400)
    eq(node.enters(error_for(lost4(), 3, 4, 1480)).ipv6[0].rest, 1400)
    eq(node.leaves(error_for(lost6(), 2, 0, 1500)).ipv4[0].rest, 1380)


@cases(("inherit", {}), ("tclass and tos", dict(tclass=0x28, tos=0x10)))
def quoted_packets(node, _, settings):
    node.use(translator(**settings))
    bodies = udp(1, 2, b"odd"), udp(1, 2, checksum=0), tcp(1, 2, b"data")
    lost = [lost4(body, ttl=1, tos=0xb9) for body in (*bodies, echo(7), echo(7, type=0))]
    lost += [lost4(options=b"\1" * 40), lost4(mf=1, ident=9), lost4(b"later", proto=17, offset=8)]
    sent = node.enters(*(error_for(packet, 11, 0, src=ROUTER4) for packet in lost)).ipv6
    eq([parse(error.quote).checksum_ok() for error in sent[:6]], [True, False] + [True] * 4)

    lost = [lost6(body, hlim=1, tclass=0xb9) for body in (*bodies, echo6(7), echo6(7, type=129))]
    lost += [extension(lost6(), DESTINATION), lost6(frag=Frag(0x10009, 0, 1))]
    got = node.leaves(*(error_for(packet, 3, 0) for packet in lost)).ipv4
    eq([parse(error.quote).checksum_ok() for error in got[:6]], [True, False] + [True] * 4)


@test
def quotes_of_every_length(node):
    node.use(translator())
    segment = tcp(1, 2, pattern(1400))
    sizes = *range(28, 44), 548, 1211, 1212, 1213, 1400
    sent = node.enters(*(error_for(lost4(segment), 3, 3, size=size) for size in sizes)).ipv6
    eq(max(len(bytes(error)) for error in sent), 1280, "the largest ICMPv6 error")
    sizes = *range(48, 64), 567, 568, 569, 1232
    got = node.leaves(*(error_for(lost6(segment), 1, 4, size=size) for size in sizes)).ipv4
    eq(max(len(bytes(error)) for error in got), 576, "the largest ICMPv4 error")
    node.drops("entry_icmp", *(error_for(lost4(), 3, 3, size=size) for size in range(1, 20)))
    node.drops("exit_icmp_quote", *(error_for(lost6(), 1, 4, size=size) for size in range(1, 48)))


@test
def messages_cut_short(node):
    node.use(translator())
    node.drops("entry_icmp", *(from4(bytes([kind]) + bytes(size), proto=1)
                               for kind in (3, 8) for size in range(7)))
    node.drops("exit_icmp", *(from6(bytes([kind]) + bytes(size), proto=58)
                              for kind in (1, 128) for size in range(7)))


@test
def error_about_an_error(node):
    node.use(translator())
    node.drops("entry_icmp", error_for(lost4(icmp(3, 3, 0, from4(udp(1, 2)))), 11, 0))
    node.drops("exit_icmp_quote", error_for(lost6(icmp6(1, 4, 0, from6(udp(1, 2)))), 3, 0))


@test
def error_with_a_wrong_checksum(node):
    node.use(translator())
    node.drops("entry_icmp_checksum", from4(icmp(3, 3, 0, lost4(), checksum=1)))
    node.drops("exit_icmp_checksum", from6(icmp6(1, 4, 0, lost6(), checksum=1)))


@test
def error_about_a_foreign_packet(node):
    stranger = "2001:db8:9::9"
    node.use(translator()).drops(
        "exit_icmp_foreign", from6(icmp6(1, 4, 0, ip6(stranger, H6, udp(1, 2)))),
        from6(icmp6(1, 4, 0, ip6(H4_AS_6, stranger, udp(1, 2)))),
        from6(icmp6(1, 4, 0, lost6().but(src="2001:db8:64::203.0.113.7"))))


@cases(("whole", 4), ("cut", 1300))
def rfc4884_extensions(node, _, size):
    node.use(translator())
    body, tail = udp(1, 2, pattern(size)), mpls_extension()
    sent = node.enters(*(extended(lost4(body), kind, code, quote, tail) for quote in (128, 132, 520)
                         for kind, code in ((11, 0), (3, 1)))).ipv6
    for error in sent:
        eq(error.quote[8 * error.payload[4]:], tail, "what the ICMPv6 length attribute points at")
    got = node.leaves(*(extended(lost6(body), kind, code, quote, tail) for quote in (128, 152, 1200)
                        for kind, code in ((3, 0), (1, 0)))).ipv4
    for error in got:
        check(error.payload[5] >= 32, "the quote has 128 bytes")
        eq(error.quote[4 * error.payload[5]:], tail, "what the ICMPv4 length attribute points at")


@test
def rfc4884_extension_that_cannot_go_along(node):
    """Packet Too Big and Parameter Problem have no length attribute; a huge extension is cut."""
    node.use(translator())
    tail = mpls_extension()
    for error in node.enters(extended(lost4(), 3, 4, 128, tail),
                             extended(lost4(), 12, 0, 128, tail)).ipv6:
        check(tail not in error.payload, "the extension would pass for part of the quote")
    huge = mpls_extension(300)
    eq(len(bytes(node.enters(extended(lost4(), 11, 0, 128, huge)).ipv6[0])), 1280)
    eq(len(bytes(node.leaves(extended(lost6(), 3, 0, 128, huge)).ipv4[0])), 576)


@test
def rfc4884_length_that_is_impossible(node):
    node.use(translator())
    body = udp(1, 2, pattern(200))
    node.enters(*(error_for(lost4(body), 11, 0, words << 16) for words in (1, 31, 57, 255)))
    node.leaves(*(error_for(lost6(body), 3, 0, words << 24) for words in (1, 15, 31, 255)))


@cases("192.0.0.8", "203.0.113.200")
def rfc6791_source(node, address):
    node.use(translator(icmp_source=address))
    sources = ROUTER6, "2001:db8:64::203.0.113.7", H6
    got = node.leaves(*(error_for(lost6(), 3, 0, src=src) for src in sources)).ipv4
    eq([error.src for error in got], [address, "203.0.113.7", H6_AS_4])


@test
def error_from_an_illegal_source(node):
    """Section 4.1 has it translated, as a help in finding the fault."""
    sent = node.use(translator()).enters(error_for(lost4(), 11, 0, src="127.0.0.1")).ipv6
    eq([error.src for error in sent], ["2001:db8:64::7f00:1"])


if __name__ == "__main__":
    main(Rig)
