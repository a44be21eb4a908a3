#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: jool
"""The same packets through mode translate and through Jool 4.1 SIIT, byte for byte.

The tests named differs_* state each known difference exactly, and say which
side RFC 7915 is on.  Generated IDs, which are random, are left out.
"""

from lib.ktap import cases, check, eq, main, test
from lib.model_siit import AH, DCCP, DESTINATION, HOP_BY_HOP, ROUTING, UDPLITE, put
from lib.netns import Namespace, run
from lib.opposite import jool_siit
from lib.packet import (ICMP, Frag, Segment, checksum, echo, echo6, error_for, extension, fragment,
                        parse, pattern, tcp, udp)
from lib.rig import Rig
from lib.siit_pair import (H6, H6_AS_4, ROUTER4, ROUTER6, extended, from4, from6, lost4, lost6,
                           mpls_extension, translator)
from lib.wire import Tun


def without_ids(packet):
    if packet.mf or packet.offset:
        return packet
    data = packet.payload
    if packet.proto == ICMP and packet.type in (3, 11, 12):
        check(packet.checksum_ok() and not checksum(data[8:28]), "the checksums of an error")
        data = put(put(put(data, 2, 0), 8 + 4, 0), 8 + 10, 0)
    return packet.but(ident=0, payload=data)


class Pair:
    def __init__(self):
        run("modprobe jool_siit")
        self.ours = Rig(mtu=1500).use(translator())
        ns = Namespace()
        self.wan, self.lan = Tun(ns, "wan"), Tun(ns, "lan")
        ns.ip("""link set wan up
                 link set lan up
                 route add ::/0 dev wan
                 route add default dev lan""")
        jool_siit(ns, {H6_AS_4: H6}, "192.0.0.8")
        ns.run("jool_siit global update amend-udp-checksum-zero true")

    def __call__(self, packet):
        """Our packets and Jool's.  Our hop is counted by the IPv4 stack, outside the link."""
        self.wan.drain_raw()
        self.lan.drain_raw()
        if ":" not in packet.src:
            self.lan.send(packet)
            return self.ours.entry(packet.but(ttl=packet.ttl - 1)).ipv6, self.wan.drain()
        self.wan.send(packet)
        ours = self.ours.exit(packet.but(hlim=packet.hlim - 1)).ipv4
        return [*map(without_ids, ours)], [*map(without_ids, self.lan.drain())]


BODIES = udp(1, 2), udp(1, 2, b"odd"), tcp(1, 2, b"odd"), udp(1, 2, pattern(1400))
LONG = udp(1, 2, pattern(3000))
SEGMENT = tcp(1, 2, pattern(1400))

SAME = {
    "IPv4 headers": [from4(body, tos=0xb9, ident=5, df=df) for df in (0, 1) for body in (
        *BODIES, echo(1), echo(1, 1, pattern(1400), type=0), udp(1, 2, b"none", checksum=0))],
    "IPv6 headers": [from6(body, tclass=0x18, flow=5) for body in (
        *BODIES, echo6(1), echo6(1, type=129), udp(1, 2, bytes(1232)), udp(1, 2, bytes(1233)))],
    "other protocols": [build(pattern(24), proto=proto) for build in (from4, from6)
                        for proto in (4, 47, 50, 51, 59, 132)],
    "options and extension headers": [
        from4(udp(1, 2), options=b"\1\1\1\0"), extension(from6(udp(1, 2)), HOP_BY_HOP),
        extension(from6(udp(1, 2)), DESTINATION),
        extension(from6(udp(1, 2)), ROUTING, b"\xfd\0" + bytes(20))],
    "fragments": [*fragment(from4(LONG, df=0, ident=7), 1480),
                  *fragment(from6(LONG), 1232, 0x10007), from6(BODIES[3], frag=Frag(9)),
                  *fragment(from4(udp(1, 2, pattern(100), checksum=0), df=0), 64)],
    "ICMPv4 types and codes": [error_for(lost4(), kind, code, src=ROUTER4) for kind in range(20)
                               for code in range(17 if kind in (3, 11, 12) else 1)],
    "ICMPv6 types and codes": [error_for(lost6(), kind, code) for kind in (0, 1, 3, 4, 5)
                               for code in range(7)],
    "pointers": [*(error_for(lost4(), 12, 0, at << 24) for at in range(21)),
                 *(error_for(lost6(), 4, 0, at) for at in range(41))],
    "MTUs": [*(error_for(lost4(SEGMENT), 3, 4, mtu) for mtu in (0, 68, 1300, 1490)),
             error_for(lost6(SEGMENT), 2, 0, 1400)],
    "quotes": [error_for(lost4(SEGMENT), 3, 3, size=1400), error_for(lost6(SEGMENT), 1, 4),
               error_for(lost4(echo(1)), 11, 0), error_for(lost6(echo6(1)), 3, 0, src=ROUTER6)],
    "RFC 4884": [extended(lost4(LONG), 11, 0, 132, mpls_extension()),
                 *(extended(lost6(LONG), 3, 0, size, mpls_extension()) for size in (128, 160))],
}


@cases(*SAME)
def same(both, name):
    crossed = 0
    for packet in SAME[name]:
        ours, jools = both(packet)
        eq(ours, jools, f"ours and Jool's for {packet}")
        crossed += len(ours)
    check(crossed, "nothing crossed")


@test
def differs_in_traffic_class(both):
    """Section 5.1 copies all 8 bits.  Jool keeps the three that IPv4 routing looks at."""
    (ours,), (jools,) = both(from6(udp(1, 2), tclass=0xb9))
    eq((ours.tos, jools), (0xb9, ours.but(tos=0xb9 & 0x1c)))


@test
def differs_in_udp_without_checksum_from_ipv6(both):
    """The RFC is silent.  Jool adjusts the 0, which leaves a wrong checksum."""
    (ours,), (jools,) = both(from6(udp(1, 2, checksum=0)))
    eq(ours, jools.but(payload=put(jools.payload, 6, 0)))
    check(ours != jools and not jools.checksum_ok(), "Jool's checksum is wrong")


@cases(("DCCP", DCCP), ("UDP-Lite", UDPLITE))
def differs_in_optional_checksums(both, _, proto):
    """Sections 4.5 and 5.5 make these optional.  Jool leaves them, so they fail."""
    for build in from4, from6:
        packet = build(Segment(proto, udp(1, 2, bytes(8)).data, 6, None))
        (ours,), (jools,) = both(packet)
        eq((ours.checksum_ok(), jools), (True, ours.but(payload=packet.payload)))


@test
def differs_in_protocols_of_one_version(both):
    """Section 4.1 copies any protocol, as Jool does.  We refuse those that would let an IPv4
    host write IPv6 extension headers or ICMPv6, and IGMP, which section 4.2 drops."""
    for proto in 0, 2, 43, 44, 58, 60:
        ours, jools = both(from4(pattern(24), proto=proto))
        eq((ours, [bytes(packet)[6] for packet in jools]), ([], [proto]))


@test
def differs_in_fragmented_echo(both):
    """Section 1.2 leaves fragmented ICMP untranslated, as Jool does.  We reassemble it."""
    whole = from4(echo(1, 1, pattern(100)), df=0)
    first, last = fragment(whole, 64)
    eq(both(first), ([], []))
    eq(both(last), (both(whole)[1], []))


@test
def differs_in_fragmented_ah(both):
    """Section 5.1.1 says that it should be dropped."""
    ours, jools = both(from6(pattern(32), proto=AH, frag=Frag(1, 0, 1)))
    eq((ours, len(jools)), ([], 1))


@test
def differs_in_quoted_fragment(both):
    """Sections 5.2 and 5.3 take the quote's Fragment header into account.  Jool does not."""
    (ours,), (jools,) = both(error_for(lost6(frag=Frag(5, 0, 1)), 2, 0, 1400))
    eq([(error.rest, parse(error.quote, True).mf) for error in (ours, jools)],
       [(1372, 1), (1380, 0)])


@test
def differs_in_short_tcp_quote(both):
    """RFC 792 asks for only 8 bytes of TCP.  Jool drops such an error."""
    for error in error_for(lost4(SEGMENT), 3, 3, size=28), error_for(lost6(SEGMENT), 1, 4, size=48):
        ours, jools = both(error)
        eq((len(ours), jools), (1, []))


@test
def differs_in_rfc4884_padding(both):
    """A quote grows from 128 bytes to 148.  We pad it to 152, as RFC 4884 has it; Jool cuts it
    to 144."""
    tail = mpls_extension()
    (ours,), (jools,) = both(extended(lost4(LONG), 11, 0, 128, tail))
    eq((ours.payload[4], jools.payload[4]), (19, 18), "the length attributes")
    eq((ours.quote[:144] + tail, ours.quote[148:]), (jools.quote, bytes(4) + tail))


if __name__ == "__main__":
    main(Pair)
