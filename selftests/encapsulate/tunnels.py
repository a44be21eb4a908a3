#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mode encapsulate on the wire: RFC 2473, RFC 6040, and the CEs of RFC 7040, 7596 and 6333."""

import random
import socket

from lib.ktap import cases, check, defer, eq, main, test
from lib.link import Link
from lib.model_address import Binding, PortSet
from lib.model_encapsulate import BR, CE, IPIP, tunnel
from lib.model_siit import DESTINATION, HOP_BY_HOP, ROUTING
from lib.packet import (Frag, answer, echo, error_for, extension, fragment, icmp, ip4, ip6, parse,
                        pattern, random_ip4, reassemble, udp)
from lib.rig import Rig
from lib.wire import Tun

BR6, CE6, ROUTER = "2001:db8:ffff::1", "2001:db8:1::2", "2001:db8:ff00::1"
CE4, HOST = "192.0.2.10", "198.51.100.2"
ENCAPSULATION_LIMIT = b"\4\1\4\1\1\0"


def br(**settings):
    return BR(BR6, [Binding(CE4 + "/32", CE6)], **settings)


def down(size=100, **fields):
    """A packet of this size for the CE."""
    return ip4(HOST, CE4, udp(1, 2, pattern(size - 28)), **fields)


def up(size=100, **fields):
    return ip4(CE4, HOST, udp(2, 1, pattern(size - 28)), **fields)


@test
def literal_packet(node):
    """One packet written out in full, which anchors the model."""
    ipv4 = bytes.fromhex("45b90020 12344000 3f113ca0 c6336402 c000020a 00010002 000c4ecc 61626364")
    header = bytes.fromhex("6b900000 00200440 20010db8 ffff0000 00000000 00000001"
                           "20010db8 00010000 00000000 00000002")
    eq(bytes(node.use(br()).enters(parse(ipv4)).ipv6[0]), header + ipv4)


@cases(("defaults", {}), ("pmtu 1500, tclass 0x48", dict(pmtu=1500, tclass=0x48)))
def random_packets(node, name, settings):
    rng = random.Random(name)
    for model, src, dst in ((br(**settings), HOST, CE4),
                            (CE(BR6, CE6, CE4 + "/32", **settings), CE4, HOST)):
        packets = [random_ip4(rng, src, dst, rng.getrandbits(16), 9, most=3000) for _ in range(50)]
        node.use(model).enters(*packets)
        far = CE6 if src == HOST else BR6
        node.leaves(*(tunnel(far, model.local, packet.but(src=dst, dst=src),
                             tclass=rng.getrandbits(8), hlim=rng.randrange(1, 256),
                             flow=rng.getrandbits(20)) for packet in packets))


@test
def anything_ipv4_crosses(node):
    packets = [ip4(HOST, CE4, pattern(8), proto=proto) for proto in (0, 2, 4, 41, 44, 47, 50, 58)]
    packets += [down(options=b"\1" * 40), ip4(HOST, CE4, icmp(13, 0)), ip4(HOST, CE4, b"", 253),
                ip4(HOST, CE4, udp(1, 2, checksum=0)),
                *fragment(ip4(HOST, CE4, echo(1, 1, pattern(100)), df=0), 64)]
    eq(node.use(br()).enters(*packets).counters, {"entry_packets": len(packets)})
    eq(node.leaves(*(tunnel(CE6, BR6, p.but(src=CE4, dst=HOST)) for p in packets)).counters,
       {"exit_packets": len(packets)})


@cases(("inherit", None, 0xb8), ("fixed", 0x48, 0x48))
def ecn_at_entry(node, _, tclass, dscp):
    sent = node.use(br(tclass=tclass)).enters(*(down(tos=0xb8 | ecn) for ecn in range(4))).ipv6
    eq([packet.tclass for packet in sent], [dscp | ecn for ecn in range(4)])


@test
def ecn_compatibility_mode(node):
    """RFC 6040 figure 3.  Exit is the same in both modes."""
    sent = node.use(br(ecn="compatibility")).enters(*(down(tos=0xb8 | ecn) for ecn in range(4)))
    eq([(packet.tclass, parse(packet.payload).tos) for packet in sent.ipv6],
       [(0xb8, 0xb8 | ecn) for ecn in range(4)])
    eq(node.leaves(tunnel(CE6, BR6, up(tos=2), tclass=3)).ipv4, [up(tos=3)])
    check("ecn compatibility" in node.link.tool("show").stdout, "the setting is shown")


@test
def ecn_at_exit(node):
    """RFC 6040 figure 4.  The inner DSCP stays."""
    result = node.use(br()).leaves(*(tunnel(CE6, BR6, up(tos=0x20 | inner), tclass=0xb8 | outer)
                                     for inner in range(4) for outer in range(4)))
    eq(result.counters, {"exit_packets": 15, "exit_ecn": 1})
    eq([packet.tos - 0x20 for packet in result.ipv4], [0, 0, 0, 1, 1, 1, 3, 2, 1, 2, 3, 3, 3, 3, 3])


@test
def congestion_mark_on_one_fragment(node):
    pieces = fragment(tunnel(CE6, BR6, up(2000, tos=2), tclass=2), 1232, 7)
    eq(node.use(br()).exit(pieces[0], pieces[1].but(tclass=3)).ipv4, [up(2000, tos=3)])


@cases((1280,), (1500,))
def too_big(node, pmtu):
    """RFC 2473 section 7.2"""
    node.use(br(pmtu=pmtu))
    eq(len(node.enters(down(pmtu - 40), down(pmtu - 40, df=0)).ipv6), 2)
    eq(answer(node.drops("entry_too_big", down(pmtu - 39)).errors, 3, 4).rest, pmtu - 40)
    ids = set()
    for size in pmtu - 39, 9000, 9000:
        pieces = node.enters(down(size, df=0)).ipv6
        eq(reassemble(pieces).payload, bytes(down(size, df=0)))
        ids.add(pieces[0].frag.ident)
    eq(len(ids), 3, "different IDs")


@test
def next_hop_mtu(node):
    node.use(br(pmtu=1500)).with_mtu(1400)
    node.enters(down(1360), down(1361, df=0))
    eq(answer(node.drops("entry_too_big", down(1361)).errors, 3, 4).rest, 1360)


@cases(("plain", False), ("with an encapsulation limit", True))
def reassembly(node, _, limit):
    node.use(br())
    packet = tunnel(CE6, BR6, up(3000, df=0))
    if limit:
        packet = extension(packet, DESTINATION, ENCAPSULATION_LIMIT)
    for ident, order in enumerate(([0, 1, 2], [2, 1, 0], [1, 2, 0])):
        pieces = fragment(packet, 1232, 100 + ident)
        result = node.exit(*(pieces[at] for at in order))
        eq((result.ipv4, result.counters),
           ([up(3000, df=0)], {"exit_fragments": 2, "exit_packets": 1}))
    eq(node.exit(packet.but(frag=Frag(5))).ipv4, [up(3000, df=0)], "an atomic fragment")


@test
def reassembled_packet_is_checked(node):
    pieces = fragment(tunnel(CE6, BR6, up(2000).but(src="192.0.2.11")), 1232, 200)
    eq(node.use(br()).exit(*pieces).counters, {"exit_fragments": 1, "exit_spoofed": 1})


@test
def links_do_not_share_fragments(node):
    wan2 = Tun(node.ns, "wan2")
    node.ns.ip("link set wan2 up")
    node.configure(f"{br()}underlay wan")
    other = Link(node.ns, "4rd1")
    other.up(f"{br()}underlay wan2\nauto-route off\nicmp-source 192.0.2.99")
    defer(other.down)

    first, last = fragment(tunnel(CE6, BR6, up(2000)), 1232, 250)
    before = other.counters()
    eq(node.exit(first).counters, {"exit_fragments": 1})
    wan2.send(last)
    eq(other.wait(before, 1), {"exit_fragments": 1})
    eq(node.exit(last).ipv4, [up(2000)])


@test
def overlapping_fragments(node):
    first, last = fragment(tunnel(CE6, BR6, up(2000)), 1232, 300)
    result = node.use(br()).exit(first, last.but(frag=Frag(300, 1224, 0)))
    eq((result.ipv4, result.counters), ([], {"exit_fragments": 1, "exit_reassembly": 1}))


@test
def extension_headers(node):
    packet = tunnel(CE6, BR6, up())
    limited = extension(packet, DESTINATION, ENCAPSULATION_LIMIT)
    result = node.use(br()).leaves(limited, extension(limited, HOP_BY_HOP),
                                   extension(packet, ROUTING, b"\xfd\0" + bytes(20)))
    eq(result.ipv4, [up()] * 3)
    node.drops("exit_source_route", extension(packet, ROUTING, b"\xfd\1" + bytes(20)))


@test
def malformed_inner_packet(node):
    raw = bytes(up(40))
    node.use(br()).drops("exit_malformed", *(tunnel(CE6, BR6, bad) for bad in (
        *(raw[:size] for size in range(40)), b"\x65" + raw[1:], b"\x44" + raw[1:],
        b"\x4f" + raw[1:], raw[:2] + b"\0\x13" + raw[4:])))


@test
def errors_are_relayed(node):
    """RFC 2473 section 8.3"""
    sent = node.use(br(pmtu=1500)).enters(down(1400), down(28)).ipv6
    kinds = (1, 0), (1, 3), (1, 5), (3, 0), (4, 1)
    got = node.leaves(*(error_for(lost, *kind, src=ROUTER) for lost in sent for kind in kinds)).ipv4
    eq({(error.src, error.dst, error.type, error.code) for error in got},
       {("192.0.0.8", HOST, 3, 1)})
    got = node.leaves(*(error_for(sent[0], 2, 0, mtu, src=ROUTER) for mtu in (1400, 1280, 9))).ipv4
    eq([(error.code, error.rest) for error in got], [(4, 1360), (4, 1240), (4, 1240)])


@test
def errors_that_are_not_relayed(node):
    sent = node.use(br()).enters(down()).ipv6[0]
    node.drops("exit_icmp", error_for(sent, 100, 0, src=ROUTER))
    node.drops("exit_icmp_foreign", *(error_for(lost, 1, 0, src=ROUTER) for lost in (
        sent.but(dst=ROUTER), tunnel(BR6, CE6, down().but(dst="192.0.2.11")),
        *(tunnel(BR6, CE6, down().but(src=src)) for src in ("224.0.0.1", "255.255.255.255")))))
    later = fragment(tunnel(BR6, CE6, down(2000, df=0)), 1232)[1]
    node.drops("exit_icmp_quote", *(error_for(sent, 1, 0, size=size) for size in range(40, 60)),
               error_for(later, 1, 0), error_for(tunnel(BR6, CE6, error_for(up(), 3, 3)), 1, 0))
    error = error_for(sent, 1, 0)
    node.drops("exit_icmp_checksum", error.but(payload=error.payload[:-1] + b"\xff"))
    node.drops("exit_source_route", extension(error, ROUTING, b"\xfd\1" + bytes(20)))


@test
def only_the_br_can_report_a_wrong_binding(node):
    """RFC 7596 section 5.1"""
    sent = node.use(CE(BR6, CE6, CE4 + "/32")).enters(up()).ipv6[0]
    node.drops("exit_icmp_foreign", error_for(sent, 1, 5, src=ROUTER))
    eq(node.leaves(error_for(sent, 1, 5), error_for(sent, 1, 0, src=ROUTER)).counters,
       {"exit_packets": 2})


@test
def path_mtu_is_learnt_where_the_sender_cannot(node):
    """Without DF an error would not help the IPv4 host, so later packets are fragmented."""
    ce6 = "2001:db8:2::2"
    node.use(BR(BR6, [Binding(CE4 + "/32", ce6)], pmtu=1500))
    sent = node.enters(down(1400, df=0)).ipv6[0]
    node.drops("exit_icmp", error_for(sent, 2, 0, 1300, src=ROUTER))
    node.model.mtu = 1300
    eq(len(node.enters(down(1400, df=0)).ipv6), 2, "fragments")


@test
def other_traffic_to_the_local_end_stays_native(node):
    node.use(br()).ns.ip(f"address add {BR6}/128 dev wan")
    defer(node.ns.ip, f"address del {BR6}/128 dev wan")
    server = node.ns.socket(socket.AF_INET6)
    server.bind((BR6, 2))
    packet = ip6(CE6, BR6, udp(1, 2, pattern(2000)))
    eq(node.exit(packet, *fragment(packet, 1232), count=0).counters, {})
    eq([server.recv(3000), server.recv(3000)], [pattern(2000)] * 2)
    eq(node.leaves(tunnel(CE6, BR6, up())).counters, {"exit_packets": 1})


@cases(("address", CE4 + "/32", PortSet()), ("prefix", "192.0.2.8/29", PortSet()),
       ("port set", CE4 + "/32", PortSet(5, 6, 0)))
def ce_has_only_what_it_is_given(node, name, ipv4, ports):
    node.use(CE(BR6, CE6, ipv4, ports))
    packets = [ip4(src, HOST, udp(port, 80)) for src in (CE4, "192.0.2.15", "192.0.2.16")
               for port in (5119, 5120, 6143, 6144)]
    count = {"address": 4, "prefix": 8, "port set": 2}[name]
    eq(len(node.enters(*packets).ipv6), count)
    replies = [ip4(HOST, packet.src, udp(80, packet.sport)) for packet in packets]
    eq(len(node.leaves(*(tunnel(BR6, CE6, reply) for reply in replies)).ipv4), count)
    node.drops("exit_spoofed", tunnel(ROUTER, CE6, replies[1]))


@test
def b4_sends_private_addresses(node):
    node.use(CE(BR6, CE6))
    hosts = "192.0.0.2", "192.168.1.2"
    sent = node.enters(*(ip4(src, HOST, udp(1, 2)) for src in hosts)).ipv6
    eq([(packet.proto, parse(packet.payload).src) for packet in sent], [(IPIP, h) for h in hosts])
    replies = [tunnel(BR6, CE6, ip4(HOST, dst, udp(2, 1))) for dst in hosts]
    eq(node.leaves(*replies).counters, {"exit_packets": 2})
    node.drops("exit_spoofed", replies[0].but(src=ROUTER))
    check("192.0.0.2" in node.ns.ip("address show dev 4rd0"), "the link has 192.0.0.2")


if __name__ == "__main__":
    main(Rig)
