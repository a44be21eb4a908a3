#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Single offloaded packets, and each form that an sk_buff and its checksum can take."""

import itertools

from lib.domain_4rd import A, RELAY, check_error, ends, inbound, outbound
from lib.ktap import cases, eq, main, test
from lib.offload import LOCAL, arrival_as_complete, forwarding, send_gso, train, unfinished
from lib.packet import UDP, ip4, pattern, tcp, udp
from lib.rig import Rig
from lib.topology import HOST, PORT_A, SHARED
from lib.wire import Tap

JUMBO_BR, JUMBO_CE, _ = ends(pmtu=9000)


def setup():
    return forwarding(Rig())


def forwarded(end, segments):
    return [tunnel for s in segments for tunnel in end.entry(s.but(ttl=s.ttl - 1))]


@test
def gso_packet_enters_whole(rig):
    whole, segments = train(HOST, SHARED, 80, PORT_A, mss=1220)
    result = send_gso(rig.use(RELAY).forward, whole, 1220)
    eq(result.counters, {"entry_packets": 1})
    eq(result.ipv6, forwarded(RELAY, segments), "segments")


@test
def gso_packet_leaves_whole(rig):
    whole, segments = train(SHARED, HOST, PORT_A, 80)
    result = send_gso(rig.use(RELAY).exit, ends(pmtu=65535)[1].tunnel(whole))
    eq((result.counters, len(result.ipv4)), ({"exit_packets": 1}, 1))
    on_lan = result.errors + rig.lan.take(10 - len(result.errors))
    eq(on_lan, [s.but(ident=0, ttl=63) for s in segments], "segments")


@cases(("DF=0", RELAY, {"df": 0}), ("TTL 1", RELAY, {"ttl": 2}),
       ("a tunnel class", ends(tclass=0x48)[0], {}),
       ("DF=0 and segments to split", RELAY, {"df": 0, "mss": 1460}))
def gso_is_segmented_first_with(rig, _, end, fields):
    whole, segments = train(HOST, SHARED, 80, PORT_A, **fields)
    result = send_gso(rig.use(end).forward, whole, fields.get("mss", 1000), count=10)
    eq(result.counters, {"entry_packets": 10})
    eq(result.ipv6, forwarded(end, segments), "tunnel packets")


@test
def gso_segments_of_a_shared_ce_get_their_own_ids(rig):
    whole, segments = train(SHARED, HOST, PORT_A, 80, df=0)
    sent = send_gso(rig.use(A).forward, whole.but(ident=0xfffc), count=10).ipv6
    idents = [tunnel.frag.ident for tunnel in sent]
    eq((len(set(idents)), {ident >> 8 for ident in idents}), (10, {0x34}))
    eq(sent, forwarded(A, [s.but(ident=n) for s, n in zip(segments, idents)]), "tunnel packets")


@test
def gso_size_is_judged_by_the_segment(rig):
    whole, _ = train(HOST, SHARED, 80, PORT_A, mss=1221)
    result = send_gso(rig.use(RELAY).forward, whole, 1221)
    eq((result.counters, result.ipv6), ({"entry_too_big": 1}, []))
    check_error(*result.errors, unfinished(whole)[0].but(ttl=63), (3, 4, 1260), src=None)


def samples(src, dst, sport, dport):
    """Odd and even lengths, within a page and beyond, with and without a Fragment header."""
    return [ip4(src, dst, body(sport, dport, pattern(size)), df=df, ident=0x3400 * (not df))
            for body, size, df in itertools.product((udp, tcp), (100, 101, 6000, 6001), (1, 0))]


def as_none(packet):
    return packet, {}


FORMS = [("NONE", as_none), ("PARTIAL", unfinished)]


@cases(*FORMS)
def entry_of_paged_and_cloned_packets_with_checksum(rig, _, prepare):
    rig.use(JUMBO_BR)
    copies = Tap(rig.ns, "4rd0", "out")
    for packet in samples(HOST, SHARED, 53, PORT_A):
        given, options = prepare(packet)
        eq(rig.forward(given, linear=20, **options).ipv6, forwarded(JUMBO_BR, [packet]))
        eq(copies.drain(), [given.but(ttl=63)], "the copy that tcpdump would have")


@cases(*FORMS)
def exit_of_paged_and_cloned_packets_with_checksum(rig, _, prepare):
    rig.use(JUMBO_BR)
    copies = Tap(rig.ns, "wan", "in")
    for packet in samples(SHARED, HOST, PORT_A, 53):
        given, options = prepare(JUMBO_CE.tunnel(packet))
        result = rig.exit(given, linear=40, **options)
        eq(result.errors or [rig.lan.recv()], [packet.but(ttl=63)])
        eq(copies.drain(), [given], "the copy that tcpdump would have")


@test
def partial_checksum_is_finished_before_splitting(rig):
    packet = inbound(3001, df=0)
    given, options = unfinished(packet)
    eq(rig.use(RELAY).forward(given, **options).ipv6, forwarded(RELAY, [packet]), "pieces")


@test
def entry_with_checksum_complete(rig):
    send = arrival_as_complete(rig.use(JUMBO_BR))
    rig.ns.run("tc -batch -", """qdisc add dev vx ingress
               filter add dev vx ingress matchall action mirred egress redirect dev 4rd0\n""")
    packets = samples(HOST, SHARED, 53, PORT_A)
    eq(rig.observe(send, packets).ipv6, list(map(JUMBO_BR.tunnel, packets)), "tunnel packets")


@cases("off", "on")
def exit_with_checksum_complete_and_gro(rig, gro):
    """UDP trusts a sum that software made, so a stale one would lose the datagram."""
    send = arrival_as_complete(rig.use(JUMBO_BR))
    rig.ns.run(f"ethtool -K 4rd0 gro {gro}")
    server = rig.ns.socket()
    server.bind((LOCAL, 53))
    for packet in samples(SHARED, LOCAL, PORT_A, 53):
        if packet.proto == UDP:
            send(JUMBO_CE.tunnel(packet))
            eq(server.recv(9000), packet.payload[8:])

    whole = ip4(SHARED, LOCAL, udp(PORT_A, 53, pattern(3001)), df=0, ident=0x3400)
    spoilt = outbound(200).but(dst=LOCAL)
    for tunnel in A.tunnel(spoilt), *A.entry(whole):
        send(tunnel)
    eq(server.recv(9000), whole.payload[8:], "the next datagram after one with a wrong checksum")


main(setup)
