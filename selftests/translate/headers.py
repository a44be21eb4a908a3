#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mode translate: the headers, checksums and fragments of RFC 7915 sections 4 and 5."""

import random

from lib.ktap import cases, check, eq, main, test
from lib.model_address import Map, embed
from lib.model_siit import AH, DESTINATION, HOP_BY_HOP, ROUTING
from lib.model_translate import Translator
from lib.packet import (ICMP, TCP, UDP, Frag, answer, echo, echo6, error_for, extension, fragment,
                        ip4, ip6, parse, pattern, random_body, random_ip4, reassemble, tcp, udp)
from lib.rig import Rig
from lib.siit_pair import H4, H4_AS_6, H6, H6_AS_4, PREFIX, from4, from6, translator


def datagram(size):
    """UDP that makes an IPv4 packet of this size."""
    return udp(1, 2, pattern(size - 28))


@test
def literal_packet(node):
    """One packet written out in full, which anchors the model."""
    ipv4 = bytes.fromhex("45b80020 12344000 3f113c8a c6336402 c0000221 00010002 000c4eb5 61626364")
    ipv6 = bytes.fromhex("6b800000 000c113f 20010db8 00640000 00000000 c6336402"
                         "20010db8 00060000 00000000 00000021 00010002 000cb4d9 61626364")
    sent = node.use(translator()).enters(parse(ipv4)).ipv6[0]
    eq(bytes(sent), ipv6)
    check(parse(ipv4).checksum_ok() and sent.checksum_ok(), "the UDP checksums")


@cases(("defaults", {}), ("pmtu 1400, tclass 0, tos 0x20", dict(pmtu=1400, tclass=0, tos=0x20)))
def random_packets(node, name, settings):
    rng = random.Random(name)
    node.use(translator(**settings))
    whole = [random_ip4(rng, H4, H6_AS_4, rng.getrandbits(16), rng.getrandbits(16), most=3000)
             for _ in range(100)]
    for sent in node.enters(*whole).ipv6:
        check(sent.frag or sent.checksum_ok(), f"the checksum of {sent}")
    whole = [from6(random_body(rng, rng.getrandbits(16), rng.getrandbits(16), True, 3000),
                   hlim=rng.randrange(1, 256), tclass=rng.getrandbits(8), flow=rng.getrandbits(20))
             for _ in range(100)]
    for received in node.leaves(*whole).ipv4:
        check(received.checksum_ok(), f"the checksum of {received}")


@test
def every_protocol(node):
    node.use(translator())
    others = [proto for proto in range(256) if proto != ICMP]
    result = node.enters(*(from4(pattern(24), proto=proto) for proto in others))
    eq(result.counters, {"entry_packets": 249, "entry_protocol": 5, "entry_icmp": 1})
    node.leaves(*(from6(pattern(24), proto=p) for p in others if p not in (0, 43, 44, 58, 60)))
    node.drops("exit_protocol", from6(echo(1)))


@test
def df_is_set_above_1260(node):
    received = node.use(translator()).leaves(from6(datagram(1260)), from6(datagram(1261))).ipv4
    eq([packet.df for packet in received], [0, 1])


@test
def generated_ids_differ(node):
    received = node.use(translator()).leaves(*[from6(udp(1, 2))] * 50).ipv4
    check(len({packet.ident for packet in received}) > 40, "the IDs, which are random, repeat")


@cases((1280,), (1500,))
def lowest_ipv6_mtu(node, pmtu):
    node.use(translator(pmtu=pmtu))
    eq(node.enters(from4(datagram(pmtu - 20), df=0)).ipv6[0].frag, None, "a Fragment header")
    for body in datagram(pmtu - 19), echo(7, 1, pattern(4000)), udp(1, 2, pattern(4000), 0):
        pieces = node.enters(from4(body, df=0, ident=0xbeef)).ipv6
        check(len(pieces) > 1 and len(bytes(pieces[0])) > pmtu - 8, "the pieces are full")
        check(reassemble(pieces).checksum_ok(), "the checksum of the whole")


@test
def next_hop_mtu(node):
    node.use(translator(pmtu=1500)).with_mtu(1400)
    node.enters(from4(datagram(1380)), from4(datagram(1381), df=0))
    eq(answer(node.enters(from4(datagram(1381))).errors, 3, 4).rest, 1380, "the MTU")
    piece = from4(datagram(1388), mf=1)
    eq(answer(node.enters(piece).errors, 3, 4).rest, 1372, "the MTU for a fragment")


@cases(("udp", udp(1, 2, pattern(3001))), ("tcp", tcp(1, 2, pattern(3001))))
def fragments_cross_one_by_one(node, _, body):
    node.use(translator())
    pieces = node.enters(*fragment(from4(body, df=0, ident=77), 1480)[::-1]).ipv6
    check(reassemble(pieces).checksum_ok(), "the checksum of the whole in IPv6")
    pieces = node.leaves(*fragment(from6(body), 1448, 0x12345678)[::-1]).ipv4
    eq({(piece.ident, piece.df) for piece in pieces}, {(0x5678, 0)}, "ID and DF")
    check(reassemble(pieces).checksum_ok(), "the checksum of the whole in IPv4")


@test
def atomic_fragment(node):
    bodies = datagram(1400), echo6(1)
    received = node.use(translator()).leaves(*(from6(b, frag=Frag(9)) for b in bodies)).ipv4
    eq([(packet.ident, packet.df) for packet in received], [(9, 0)] * 2)


@test
def fragmented_icmp(node):
    node.use(translator())
    whole4 = from4(echo(1, 1, pattern(3000)), df=0, ident=7)
    whole6 = from6(echo6(1, 1, pattern(3000)))
    for order in 1, -1:
        result = node.entry(*fragment(whole4, 1400)[::order])
        eq(result.counters, {"entry_fragments": 2, "entry_packets": 1})
        eq(result.ipv6, node.model.entry(whole4))
        result = node.exit(*fragment(whole6, 1200)[::order])
        eq(result.counters, {"exit_fragments": 2, "exit_packets": 1})
        eq([got.but(ident=0) for got in result.ipv4], [node.model.exit(whole6).but(df=0)])


@test
def options_are_dropped(node):
    record_route, spent_source_route = b"\7\7\4\0\0\0\0\0", b"\x83\7\x08\xcb\0\x71\1\0"
    node.use(translator()).enters(*(
        from4(body, options=options, df=0) for body in (tcp(1, 2), echo(1), datagram(2000))
        for options in (b"\1\1\1\0", record_route, spent_source_route, b"\1" * 40)))


@cases(("loose", 0x83), ("strict", 0x89))
def source_route(node, _, option):
    packet = from4(udp(1, 2), options=bytes([1, option, 7, 4, 203, 0, 113, 1]))
    answer(node.use(translator()).drops("entry_source_route", packet).errors, 3, 5)


@test
def extension_headers_are_skipped(node):
    spent = b"\xfd\0" + bytes(20)
    packets = []
    for packet in (from6(tcp(1, 2, b"odd")), from6(echo6(1)),
                   *fragment(from6(datagram(200)), 96)):
        packets += [extension(packet, HOP_BY_HOP), extension(packet, DESTINATION),
                    extension(packet, ROUTING, spent),
                    extension(packet, DESTINATION, b"\x1e\xfc" + bytes(252)),
                    extension(extension(extension(packet, ROUTING, spent), DESTINATION),
                              HOP_BY_HOP)]
    eq(node.use(translator()).leaves(*packets).counters, {"exit_packets": 20})


@test
def routing_header_with_segments_left(node):
    packet = extension(extension(from6(udp(1, 2)), ROUTING, b"\xfd\1" + bytes(20)), DESTINATION)
    error = answer(node.use(translator()).drops("exit_source_route", packet).ipv6, 4, 0)
    eq((error.dst, error.rest, error.quote), (H6, 40 + 8 + 3, bytes(packet)))


@test
def extension_header_after_fragment_header(node):
    node.use(translator())
    node.drops("exit_protocol", *(from6(pattern(32), proto=proto, frag=Frag(1, offset, 1))
                                  for proto in (DESTINATION, ROUTING, AH) for offset in (0, 32)))
    eq(node.leaves(from6(pattern(32), proto=50, frag=Frag(1, 0, 1))).counters,
       {"exit_packets": 1}, "ESP")


@test
def udp_without_checksum(node):
    bare = [from4(udp(1, 2, pattern(size), checksum=0), df=0) for size in (0, 1, 700)]
    for sent in node.use(translator()).enters(*bare).ipv6:
        check(sent.checksum_ok(), "the computed checksum")
    node.drops("entry_udp_zero_checksum", fragment(bare[2], 400)[0])
    eq(node.leaves(from6(udp(1, 2, checksum=0))).ipv4[0].payload[6:], b"\0\0", "from IPv6")
    node.use(translator(udp_zero_checksum="drop")).drops("entry_udp_zero_checksum", *bare)
    eq(node.enters(from4(udp(1, 2))).counters, {"entry_packets": 1})


@cases(7, 13)
def no_checksum_is_made_for_12_bytes_of_udp_with_length(node, length):
    body = b"\0\1\0\2" + length.to_bytes(2, "big") + b"\0\0data"
    node.use(translator()).drops("entry_malformed", from4(udp(1, 2)).but(payload=body))


@test
def udp_checksum_is_never_zero(node):
    """Data that repeat a packet's checksum make its sum come out as zero."""
    node.use(translator())
    data = ip6(H4_AS_6, H6, udp(1, 2, b"\0\0")).payload[6:8]
    sent = node.enters(from4(udp(1, 2, data)), from4(udp(1, 2, data, checksum=0))).ipv6
    data = ip4(H6_AS_4, H4, udp(1, 2, b"\0\0")).payload[6:8]
    sent += node.leaves(from6(udp(1, 2, data))).ipv4
    eq([packet.payload[6:8] for packet in sent], [b"\xff\xff"] * 3)


@test
def echo_reply_of_zeros(node):
    received = node.use(translator()).exit(from6(echo6(0, 0, bytes(8), type=129))).ipv4
    eq([packet.payload for packet in received], [b"\0\0\xff\xff" + bytes(12)])


@test
def wrong_checksums_stay_wrong(node):
    node.use(translator())
    bodies = tcp(1, 2, checksum=0x1234), udp(1, 2, checksum=0x1234)
    crossed = node.enters(*map(from4, bodies)).ipv6 + node.leaves(*map(from6, bodies)).ipv4
    eq([packet.checksum_ok() for packet in crossed], [False] * 4)


@test
def checksum_cut_off(node):
    node.use(translator())
    stumps = [dict(body=pattern(size), proto=proto) for proto, size in ((TCP, 16), (UDP, 7))]
    node.drops("entry_malformed", *(from4(**stump) for stump in stumps))
    node.drops("exit_malformed", *(from6(**stump) for stump in stumps))


@test
def too_long_for_ipv4(node):
    node.use(translator()).drops("exit_malformed",
                                 from6(pattern(8), proto=UDP, frag=Frag(1, 65512, 0)))


@test
def illegal_addresses(node):
    node.use(translator())
    illegal = "0.0.0.0", "127.0.0.1", "224.0.0.5", "255.255.255.255"
    result = node.drops("entry_address", *(ip4(src, H6_AS_4, udp(1, 2)) for src in illegal),
                        ip4(H4, "224.0.0.5", udp(1, 2)), ip4(H4, "255.255.255.255", udp(1, 2)))
    eq(result.errors, [], "errors")
    node.drops("exit_no_mapping", *(ip6(H6, embed(PREFIX, dst), udp(1, 2)) for dst in illegal),
               *(ip6(embed(PREFIX, src), H4_AS_6, udp(1, 2)) for src in illegal))


@test
def error_generation(node):
    """Sections 4.4 and 5.4."""
    maps = [Map(H6_AS_4 + "/32", H6 + "/128"), Map(H4 + "/32", "2001:db8:4::2/128")]
    unmapped4, unmapped6 = ip4(H4, "203.0.113.9", udp(1, 2)), ip6("2001:db8:9::9", H4_AS_6,
                                                                  udp(1, 2))
    node.use(Translator(maps=maps))
    eq(answer(node.drops("entry_no_mapping", unmapped4).errors, 3, 13).dst, H4)
    node.set("icmp-rate 0")
    eq(node.drops("entry_no_mapping", unmapped4).errors, [], "errors at icmp-rate 0")

    node.use(translator(udp_zero_checksum="drop"))
    answer(node.drops("entry_udp_zero_checksum", from4(udp(1, 2, checksum=0))).errors, 3, 13)
    hidden = from6(b"\x11\0\1\4" + bytes(28), proto=DESTINATION, frag=Frag(1, 0, 1))
    answer(node.drops("exit_protocol", hidden).ipv6, 1, 1)
    eq(answer(node.drops("exit_no_mapping", unmapped6).ipv6, 1, 1).quote, bytes(unmapped6))
    node.set("icmp-rate 0")
    eq(node.drops("exit_no_mapping", unmapped6).ipv6, [], "errors at icmp-rate 0")
    sent = node.entry(from4(udp(1, 2))).ipv6[0]
    answer(node.exit(error_for(sent, 2, 0, 1400)).ipv4, 3, 4)


if __name__ == "__main__":
    main(Rig)
