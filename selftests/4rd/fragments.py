#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Size and fragments: R-3 and R-14 to R-19."""

import itertools
import random
import struct
import time

from lib.domain_4rd import A, BR_RULE, CE_RULE, RELAY, check_error, ends, inbound, outbound
from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.model_4rd import BR, CE, Domain, Rule
from lib.packet import echo, fragment, ip4, pattern, reassemble, tcp, udp
from lib.rig import Rig
from lib.topology import HOST, PORT_A, PORT_B, SHARED

TABLE_ENTRIES, ENTRY_SECONDS, HELD_BYTES, TURN_SECONDS = 4096, 15, 1 << 20, .05
# The kernel's timer has some slack, so the link aims below ENTRY_SECONDS.
LEAST_ENTRY_SECONDS, BRIEF_SECONDS = 14, 2

ids = itertools.count(1)


def datagram(port=PORT_A, size=3000):
    """The fragments of a new datagram to the shared address."""
    return fragment(inbound(size, port, df=0, ident=next(ids)), 1000)


def expected(end, *datagrams):
    return sorted(end.tunnel(piece, pieces[0]) for pieces in datagrams for piece in pieces)


def steers(rig, arriving, *datagrams):
    """Each fragment must leave at its own size, for the CE of its datagram's port."""
    result = rig.entry(*arriving)
    eq(result.counters, {"entry_packets": len(arriving)})
    eq(sorted(result.ipv6), expected(rig.model, *datagrams), "tunnel packets")


@cases(("by default", {}, 1260), ("with a tunnel class", {"tclass": 0x48}, 1252),
       ("with pmtu 1500", {"pmtu": 1500}, 1480), ("with pmtu 9000", {"pmtu": 9000}, 8980))
def df_packet_over_the_limit_draws_3_4(rig, _, parameters, mtu):
    br, ce, _ = ends(**parameters)
    for end, packet in (br, inbound), (ce, outbound):
        eq(len(bytes(rig.use(end).sends(packet(mtu))[0])), end.domain.pmtu)
        result = rig.forward(packet(mtu + 1))
        eq((result.counters, result.ipv6), ({"entry_too_big": 1}, []))
        check_error(*result.errors, packet(mtu + 1, ttl=63), (3, 4, mtu), src=None)


@cases(1, 255)
def fragment_header_counts_toward_the_limit_at_ttl(rig, ttl):
    rig.use(RELAY).sends(inbound(1252, ttl=ttl))
    result = rig.entry(inbound(1253, ttl=ttl))
    eq(result.counters, {"entry_too_big": 1})
    check_error(*result.errors, inbound(1253, ttl=ttl), (3, 4, 1252), src=None)


@test
def smaller_route_mtu_wins_over_pmtu(rig):
    rig.ns.ip("link set wan mtu 1400")
    defer(rig.ns.ip, "link set wan mtu 65535")
    rig.use(ends(pmtu=1500)[0]).sends(inbound(1380))
    check_error(*rig.forward(inbound(1381)).errors, inbound(1381, ttl=63), (3, 4, 1380), src=None)
    eq(rig.entry(inbound(3000, df=0)).ipv6, ends(pmtu=1400)[0].entry(inbound(3000, df=0)),
       "tunnel packets")


@cases(("BR", RELAY, inbound), ("CE", A, outbound))
def df_0_packet_is_split(rig, _, end, packet):
    rig.use(end)
    for size, count in (1252, 1), (1253, 2), (2484, 2), (2485, 3), (8000, 7), (65535, 54):
        sent = rig.sends(packet(size, df=0, tos=0x10))
        eq((len(sent), len(sent[0].payload)), (count, 1232))


@test
def split_pieces_are_multiples_of_8(rig):
    sent = rig.use(ends(pmtu=1500)[0]).sends(inbound(1472, df=0), inbound(1473, df=0))
    eq([len(tunnel.payload) for tunnel in sent], [1452, 1448, 5])


@test
def split_fragment_continues_its_offsets(rig):
    pieces = fragment(inbound(4000, df=0, ident=next(ids)), 1480)
    sent = rig.use(RELAY).entry(*pieces).ipv6
    eq(sent, [t for piece in pieces for t in RELAY.entry(piece, pieces[0])], "tunnel packets")
    eq([t.frag.offset for t in sent], [0, 1232, 1480, 2712, 2960])


@test
def fragments_with_df_keep_it(rig):
    """The DF = MF = 1 combination of section 3."""
    pieces = [piece.but(df=1) for piece in datagram()]
    steers(rig.use(RELAY), pieces, pieces)
    eq(rig.use(A).delivers(*expected(RELAY, pieces)), pieces)


@test
def options_draw_12_0(rig):
    """R-3."""
    for end, packet in (RELAY, inbound), (A, outbound):
        lost = packet(options=b"\1\1\1\0")
        result = rig.use(end).forward(lost)
        eq((result.counters, result.ipv6), ({"entry_options": 1}, []))
        check_error(*result.errors, lost.but(ttl=63), (12, 0, 20 << 24), src=None)


@test
def interleaved_datagrams_reach_their_own_ces(rig):
    rig.use(RELAY)
    for order in list, reversed:
        to_a, to_b = datagram(PORT_A), datagram(PORT_B)
        steers(rig, list(order([p for pair in zip(to_a, to_b) for p in pair])), to_a, to_b)


@test
def any_order_works(rig):
    rig.use(RELAY)
    for order in itertools.permutations(range(4)):
        pieces = datagram(size=4000)
        steers(rig, [pieces[n] for n in order], pieces)


@test
def duplicates_are_forwarded_too(rig):
    rig.use(RELAY)
    for order in (0, 0, 1, 2), (0, 1, 1, 2), (1, 1, 0, 2), (2, 2, 0, 1), (0, 2, 2, 1):
        pieces = datagram(PORT_B)
        result = rig.entry(*(pieces[n] for n in order))
        eq(sorted(result.ipv6), sorted(RELAY.tunnel(pieces[n], pieces[0]) for n in order),
           f"tunnel packets in the order {order}")


@test
def nothing_waits_for_reassembly(rig):
    pieces = datagram()
    for piece in pieces:
        eq(rig.use(RELAY).entry(piece).ipv6, [RELAY.tunnel(piece, pieces[0])])


@test
def table_is_keyed_by_addresses_id_and_protocol(rig):
    data, ident = pattern(1500), next(ids)
    datagrams = [fragment(ip4(src, dst, body, df=0, ident=ident), 1000) for src, dst, body in (
        (HOST, SHARED, udp(53, PORT_A, data)), (HOST, SHARED, tcp(53, PORT_B, data)),
        (HOST, SHARED, echo(0x1360, 1, data)), ("198.51.100.3", SHARED, udp(53, 0x1370, data)),
        (HOST, "192.0.2.19", udp(53, 0x1380, data)))]
    steers(rig.use(RELAY), [piece for row in zip(*datagrams) for piece in row], *datagrams)


@test
def reused_id_follows_the_new_first_fragment(rig):
    old = datagram(PORT_A)
    new = [piece.but(ident=old[0].ident) for piece in datagram(PORT_B)]
    steers(rig.use(RELAY), old[:2] + new, old[:2], new)


@test
def entry_ends_once_every_byte_has_passed(rig):
    """Otherwise the next datagram with its ID would follow it to the wrong CE."""
    rig.use(RELAY)
    for order in itertools.permutations(range(3)):
        old = datagram(PORT_A)
        new = [piece.but(ident=old[0].ident) for piece in datagram(PORT_B)]
        steers(rig, [old[n] for n in order] + new[::-1], old, new)


@test
def an_id_is_free_once_its_datagram_has_crossed(rig):
    """Whatever its order and its copies, which may trail it by a little."""
    rng, pairs = random.Random(1), []
    rig.use(RELAY)
    orders = [[0, 0, 1, 2], [0, 1, 0, 2], [0, 1, 2, 0], [*range(0, 24, 2), *range(1, 24, 2)]]
    for count in (rng.randint(2, 30) for _ in range(12)):
        orders.append([*range(count), *rng.choices(range(count), k=rng.randint(0, 3))])
        rng.shuffle(orders[-1])
    before = rig.link.counters()
    for order in orders:
        old = fragment(inbound(20 + 64 * (max(order) + 1), df=0, ident=next(ids)), 64)
        send_all(rig, [bytes(old[n]) for n in order])
        pairs.append([piece.but(ident=old[0].ident) for piece in datagram(PORT_B)])
    time.sleep(BRIEF_SECONDS * 1.1 + .2)
    rig.link.wait(before, sum(map(len, orders)))
    for new in pairs:
        steers(rig, new[::-1], new)


@test
def unshared_address_needs_no_first_fragment(rig):
    br = BR(Domain([Rule("192.0.2.0/24", 8, "2001:db8::/40"), BR_RULE]))
    rig.use(br).sends(*datagram()[1:])


@test
def ce_with_a_prefix_steers_like_a_br(rig):
    """R-17."""
    ce = CE(Domain([Rule("203.0.113.0/24", 4, "2001:db8:100::/40"), CE_RULE, BR_RULE]),
            "2001:db8:110::/44")
    to_a, to_b = ([piece.but(src=src, ident=77) for piece in datagram(port)]
                  for src, port in (("203.0.113.17", PORT_A), ("203.0.113.18", PORT_B)))
    steers(rig.use(ce), [p for pair in zip(to_a, to_b[::-1]) for p in pair], to_a, to_b)


@test
def shared_ce_gives_each_datagram_one_id_of_its_own(rig):
    """R-18."""
    wholes = [outbound(3000, df=0, ident=ident) for ident in (1, 2, 0x0103, 0x3404, 0xff05)]
    sent = rig.use(A).entry(*(p for whole in wholes for p in fragment(whole, 1000))).ipv6
    idents = [tunnel.frag.ident for tunnel in sent]
    eq({ident >> 8 for ident in idents}, {0x34})
    eq(idents, [ident for ident in idents[::3] for _ in range(3)], "one ID for each datagram")
    eq(len(set(idents)), len(wholes), "different IDs")

    received = rig.use(RELAY).delivers(*sent)
    for n, whole in enumerate(wholes):
        eq(reassemble(received[3 * n:3 * n + 3]), whole.but(ident=idents[3 * n]))


@test
def shared_ce_does_not_interleave_datagrams(rig):
    """R-16.  An attempt counts only if no datagram can have used up its turn."""
    def attempt():
        pair = [fragment(outbound(3000, df=0, ident=next(ids)), 1000) for _ in range(2)]
        raws = [bytes(piece) for row in zip(*pair) for piece in row]
        before, start = rig.link.counters(), time.monotonic()
        for raw in raws:
            rig.tap.send(raw)
        prompt = time.monotonic() - start < TURN_SECONDS * .7
        rig.link.wait(before, len(raws))
        sent = rig.wan.drain()
        return prompt and sent

    rig.use(A).wan.drain_raw()
    sent = wait_for(attempt, "a moment in which this machine is not busy")
    eq([tunnel.frag.offset for tunnel in sent], [0, 1000, 2000] * 2)
    eq(len({tunnel.frag.ident for tunnel in sent[:3]}), 1, "IDs among the first three")


@test
def unfinished_datagram_does_not_block_a_shared_ce(rig):
    abandoned = fragment(outbound(3000, df=0, ident=next(ids)), 1000)[0]
    eq(rig.use(A).entry(abandoned, outbound(3000, df=0), outbound()).counters, {"entry_packets": 3})


@test
def shared_ce_takes_its_fragments_in_any_order(rig):
    whole = outbound(3000, df=0, ident=next(ids))
    sent = rig.use(A).entry(*reversed(fragment(whole, 1000))).ipv6
    eq(len({tunnel.frag.ident for tunnel in sent}), 1, "number of IDs")
    eq(reassemble(sent).payload, whole.payload)


@test
def id_of_another_ce_is_refused(rig):
    """R-19, for whole packets and for each fragment on its own."""
    def tunnels(ident):
        return A.entry(outbound(3000, df=0, ident=ident)) + A.entry(outbound(ttl=1, ident=ident))

    rig.use(RELAY).delivers(*reversed(tunnels(0x34ff)))
    rig.drops("exit_spoofed_id", *tunnels(0x3500), *tunnels(0x0034))
    rig.use(ends()[2]).drops("exit_spoofed_id", A.tunnel(
        ip4(SHARED, SHARED, udp(PORT_A, PORT_B, pattern(100)), df=0, ident=0x3500)))


@test
def zero_udp_checksum_stays_zero(rig):
    whole = ip4(SHARED, HOST, udp(PORT_A, 4500, pattern(3000), checksum=0), df=0)
    small = ip4(SHARED, HOST, udp(PORT_A, 4500, b"\xff", checksum=0))
    sent = rig.use(A).sends(small, whole)
    first, *pieces = rig.use(RELAY).delivers(*sent)
    eq((first.payload, reassemble(pieces).payload), (small.payload, whole.payload))


def flood(piece, count):
    """Copies of a fragment that differ in ID; one word less keeps the checksum right."""
    raw = bytes(piece.but(src="203.0.255.255", ident=0))
    return [raw[:4] + struct.pack("!H", n) + raw[6:14] + struct.pack("!H", 0xffff - n) + raw[16:]
            for n in range(count)]


def send_all(rig, packets):
    for packet in packets:
        rig.tap.send(packet)
    rig.wan.drain_raw()


@test
def flood_of_first_fragments_stays_within_the_table(_):
    """An attempt counts only if no entry can have died of age."""
    def attempt():
        rig, start = Rig().use(RELAY), time.monotonic()
        send_all(rig, [oldest[0], second[0], *firsts])
        sent = rig.entry(second[1], oldest[1], count=0).ipv6
        return time.monotonic() - start < LEAST_ENTRY_SECONDS and (rig, sent)

    oldest, second, recent = datagram(), datagram(), datagram(PORT_B)
    *firsts, one_more = flood(inbound(28, df=0, mf=1), TABLE_ENTRIES)
    rig, sent = wait_for(attempt, "a moment in which this machine is not busy")
    eq(sent, [RELAY.tunnel(second[1], second[0])], "what is left of the two oldest entries")

    send_all(rig, [recent[0], one_more])
    eq(rig.entry(*recent[1:]).ipv6, expected(RELAY, recent)[1:], "a datagram begun in the flood")
    fresh = datagram()
    eq(sorted(rig.entry(inbound(), *fresh[::-1], count=0).ipv6, key=bytes),
       sorted(RELAY.entry(inbound()) + expected(RELAY, fresh), key=bytes), "new packets")
    wait_for(lambda: rig.link.drops() == {"entry_fragment_timeout": 1},
             lambda: f"the oldest datagram's fragment to be given up; have {rig.link.drops()}")


@test
def flood_of_later_fragments_stays_within_the_cap(_):
    rig = Rig().use(RELAY)
    later = flood(inbound(30020, df=0, offset=8), 200)
    send_all(rig, later)
    gone = sum(rig.link.drops().values())
    check((len(later) - gone) * 30000 <= HELD_BYTES, f"only {gone} of {len(later)} were let go")
    check("entry_fragment_evicted" in rig.link.drops(), rig.link.drops())

    fresh = datagram()
    sent = rig.entry(inbound(), *fresh[::-1], count=0).ipv6
    eq(sorted(sent, key=bytes), sorted(RELAY.entry(inbound()) + expected(RELAY, fresh),
                                       key=bytes), "tunnel packets during the flood")
    counters = rig.link.wait({}, len(later) + 4)
    eq(counters.pop("entry_packets"), 4)
    eq(set(counters), {"entry_fragment_evicted", "entry_fragment_timeout"})


@cases(("first fragments", inbound(28, df=0, mf=1), TABLE_ENTRIES + 4, list),
       ("later fragments", inbound(30020, df=0, offset=8), 80, reversed))
def a_quiet_sender_outlasts_one_that_floods_with(_, name, piece, count, order):
    """An attempt counts only if the quiet datagram cannot have died of age."""
    def attempt():
        rig, start = Rig().use(RELAY), time.monotonic()
        send_all(rig, [early, *pieces])
        sent = rig.entry(late, count=0).ipv6
        limit = LEAST_ENTRY_SECONDS if order is list else BRIEF_SECONDS
        return time.monotonic() - start < limit and [sent]

    quiet = datagram(size=2000)
    early, late = order(quiet)
    pieces = [bytes(piece.but(src="203.0.113.9", ident=n)) for n in range(count)]
    [sent] = wait_for(attempt, "a moment in which this machine is not busy")
    eq(sorted(sent), [RELAY.tunnel(late, early)] if order is list else expected(RELAY, quiet))


@test
def entry_expires_after_15_seconds(rig):
    pieces = datagram()
    rig.use(RELAY).entry(pieces[0])
    time.sleep(ENTRY_SECONDS + .1)
    rig.drops("entry_fragment_timeout", pieces[1])


main(Rig)
