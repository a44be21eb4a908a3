#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What one customer, or a stranger, can do to another's fragments."""

from lib.ktap import cases, check, eq, main
from lib.map_pair import (A, B, BR_ADDRESS, HOST, PORT_A, PORT_B, SHARED, Encapsulation,
                          Translation)
from lib.model_address import Binding, PortSet
from lib.model_encapsulate import BR, tunnel
from lib.packet import Frag, echo6, fragment, ip4, ip6, pattern, reassemble, udp
from lib.rig import Rig

SETS = {A: PortSet(0x34, 8, 6), B: PortSet(0x35, 8, 6)}
BOUND = BR(BR_ADDRESS, [Binding(f"{SHARED}/32", end, ports) for end, ports in SETS.items()])
RELAYS = ("MAP-T", Translation.br()), ("MAP-E", Encapsulation.br()), ("lw4o6", BOUND)


def pieces(name, end, port, ident):
    body = udp(port, 53, pattern(1500))
    if name == "MAP-T":
        return fragment(ip6(end, Translation.outside(HOST), body), 800, ident)
    return [tunnel(end, BR_ADDRESS, piece)
            for piece in fragment(ip4(SHARED, HOST, body, df=0, ident=ident), 800)]


def leaving(node, packets):
    result = node.exit(*packets)
    eq(result.counters, {"exit_packets": len(packets)})
    return result.ipv4


@cases(*RELAYS)
def a_fragment_cannot_have_a_neighbours_id(node, name, model):
    node.use(model)
    eq({got.ident for got in leaving(node, pieces(name, A, PORT_A, PORT_A))}, {PORT_A})
    for piece in pieces(name, B, PORT_B, PORT_A):
        ident = leaving(node, [piece])[0].ident
        check(SETS[B].has(ident), f"B's fragment left with the ID {ident}")


@cases(*RELAYS)
def a_ce_may_keep_its_own_ids(node, name, model):
    node.use(model)
    idents = set()
    for ident in range(100):
        whole = reassemble(leaving(node, pieces(name, B, PORT_B, ident)[::-1]))
        check(whole.checksum_ok(), "the datagram is damaged")
        idents.add(whole.ident)
    eq(len(idents), 100, "different IDs")


@cases(*RELAYS[1:])
def nor_can_a_packet_that_may_become_fragments(node, _, model):
    large = ip4(SHARED, HOST, udp(PORT_B, 53, pattern(1000)), df=0, ident=PORT_A)
    kept, changed = leaving(node.use(model), [tunnel(B, BR_ADDRESS, packet)
                                              for packet in (large.but(df=1), large)])
    eq(kept, large.but(df=1))
    check(SETS[B].has(changed.ident), f"it left with the ID {changed.ident}")


def fragment_memory(node):
    with node.ns, open("/proc/thread-self/net/sockstat6") as file:
        return file.read().split("FRAG6:")[1]


@cases(*RELAYS, ("a MAP-E CE", Encapsulation.ce()),
       ("4over6", BR(BR_ADDRESS, [Binding(f"{SHARED}/32", A, PortSet())])))
def a_stranger_uses_no_memory(node, name, model):
    node.use(model)
    own, known = (A, BR_ADDRESS) if "CE" in name else (BR_ADDRESS, A)

    def whole(source):
        if name == "MAP-T":
            return ip6(source, Translation.outside(HOST), echo6(PORT_A, 1, pattern(1500)))
        ends = (HOST, SHARED) if "CE" in name else (SHARED, HOST)
        return tunnel(source, own, ip4(*ends, udp(PORT_A, PORT_A, pattern(1500))))

    before = fragment_memory(node)
    for stranger in "2001:db8:bad::1", "2001:db8:12:3400::1":
        first = fragment(whole(stranger), 800)[0]
        node.drops("exit_spoofed", *(first.but(frag=Frag(n, 0, 1)) for n in range(100)))
    eq(fragment_memory(node), before)
    for order in 1, -1:
        eq(node.exit(*fragment(whole(known), 800)[::order]).counters,
           {"exit_fragments": 1, "exit_packets": 1})


main(Rig)
