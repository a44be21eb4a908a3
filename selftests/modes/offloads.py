#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Single offloaded packets in modes translate and encapsulate."""

import itertools

from lib.ktap import cases, check, eq, main, test
from lib.map_pair import HOST, PORT_A, SHARED, Encapsulation, Translation, both
from lib.offload import LOCAL, arrival_as_complete, forwarding, send_gso, train, unfinished
from lib.packet import answer, echo, ip4, parse, pattern, tcp, udp
from lib.rig import Rig
from lib.wire import Tap


def setup():
    return forwarding(Rig())


def forwarded(node, packets):
    return [sent for packet in packets for sent in node.model.entry(packet.but(ttl=63))]


def on_lan(node, result, count):
    """What the IPv4 stack forwarded, without IDs."""
    packets = result.errors + node.lan.take(count - len(result.errors))
    return [packet.but(ident=0, ttl=packet.ttl + 1) for packet in packets]


@both
def gso_packet_enters_whole(node, _, mode):
    node.use(mode.br(pmtu=1500))
    for df in 0, 1:
        whole, segments = train(HOST, SHARED, 80, PORT_A, mss=1400, df=df, tos=0x22)
        result = send_gso(node.forward, whole, 1400)
        eq((result.counters, result.ipv6), ({"entry_packets": 1}, forwarded(node, segments)))


@both
def gso_size_is_judged_by_the_segment(node, _, mode):
    node.use(mode.br(pmtu=1500)).with_mtu(1500)
    mss = 1500 - mode.growth - 40
    eq(len(send_gso(node.forward, train(HOST, SHARED, 80, PORT_A, mss)[0], mss).ipv6), 10)
    result = send_gso(node.forward, train(HOST, SHARED, 80, PORT_A, mss + 1)[0], mss + 1)
    eq((result.counters, answer(result.errors, 3, 4).rest), ({"entry_too_big": 1}, mss + 40))


@both
def gso_segments_without_df_are_split(node, _, mode):
    whole, segments = train(HOST, SHARED, 80, PORT_A, mss=1460, df=0)
    result = send_gso(node.use(mode.br()).forward, whole, 1460, count=10)
    eq(result.counters, {"entry_packets": 10})
    eq([piece.payload for piece in result.ipv6],
       [piece.payload for piece in forwarded(node, segments)])
    eq(len({piece.frag.ident for piece in result.ipv6}), 10, "different IDs")


@test
def gso_segments_of_a_map_e_ce_keep_to_its_ids(node):
    node.use(Encapsulation.ce())
    sent = send_gso(node.forward, train(SHARED, HOST, PORT_A, 80, df=0)[0], count=10).ipv6
    idents = {parse(packet.payload).ident for packet in sent}
    check(len(idents) == 10 and all(map(node.model.own.ports.has, idents)), f"IDs {idents}")


@cases((1220, 0), (1222, 1))
def gso_packet_is_translated_whole_with_segments_of(node, mss, df):
    """DF goes by the size of a segment."""
    whole, segments = train(SHARED, HOST, PORT_A, 80, mss, df=df)
    packet, = Translation.ce().entry(whole.but(df=1))
    result = send_gso(node.use(Translation.br()).exit, packet, mss)
    eq((result.counters, len(result.ipv4)), ({"exit_packets": 1}, 1))
    eq(on_lan(node, result, 10), [segment.but(ident=0) for segment in segments])


def samples(src, dst, sport, dport):
    """Odd and even lengths, within a page and beyond."""
    return [ip4(src, dst, body(sport, dport, pattern(size)))
            for body, size in itertools.product((udp, tcp), (1300, 1301, 6000, 6001))]


@both
def paged_and_cloned_packets_at_entry(node, _, mode):
    node.use(mode.br(pmtu=9000))
    copies = Tap(node.ns, "4rd0", "out")
    for packet in samples(HOST, SHARED, 53, PORT_A):
        for given, options in (packet, {}), unfinished(packet):
            eq(node.forward(given, linear=20, **options).ipv6, forwarded(node, [packet]))
            eq(copies.drain(), [given.but(ttl=63)], "the copy that tcpdump would have")


@both
def paged_and_cloned_packets_at_exit(node, _, mode):
    node.use(mode.br())
    copies = Tap(node.ns, "wan", "in")
    for packet in samples(SHARED, HOST, PORT_A, 53):
        carried, = mode.ce(pmtu=9000).entry(packet)
        if mode is Translation:
            partial = unfinished(carried)
        else:
            inner, options = unfinished(packet)
            partial = carried.but(payload=bytes(inner)), {"partial": (60, options["partial"][1])}
        for given, options in (carried, {}), partial:
            eq(on_lan(node, node.exit(given, linear=40, **options), 1), [packet])
            eq(copies.drain(), [given], "the copy that tcpdump would have")


@both
def partial_checksum_is_finished_before_splitting(node, _, mode):
    packet = ip4(HOST, SHARED, udp(53, PORT_A, pattern(3001)), df=0)
    given, options = unfinished(packet)
    sent = node.use(mode.br()).forward(given, **options).ipv6
    eq([piece.payload for piece in sent], [piece.payload for piece in forwarded(node, [packet])])


@both
def checksum_complete_at_exit(node, _, mode):
    """UDP and ICMP trust a sum that software made, so a stale one would lose the packet."""
    send = arrival_as_complete(node.use(mode.br()))
    server = node.ns.socket()
    server.bind((LOCAL, 53))
    for size in 0, 101, 6000:
        packet = ip4(SHARED, LOCAL, udp(PORT_A, 53, pattern(size)), tos=2)
        send(mode.ce(pmtu=9000).entry(packet)[0].but(tclass=3))
        eq(server.recv(9000), pattern(size))
    for piece in mode.ce().entry(packet.but(df=0, ident=PORT_A)):
        send(piece)
    eq(server.recv(9000), pattern(6000), "a datagram that came in fragments")
    send(*mode.ce().entry(ip4(SHARED, LOCAL, echo(PORT_A, 1, b"odd"))))
    eq(node.lan.recv().type, 0, "the answer to an echo")


if __name__ == "__main__":
    main(setup)
