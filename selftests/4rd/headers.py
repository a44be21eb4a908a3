#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Header translation, byte for byte: R-4, R-6, R-13, R-20 and R-21 of RFC 7600."""

import itertools
import struct

from lib.domain_4rd import A, BR_RULE, RELAY, ends, inbound, outbound
from lib.ktap import cases, check, eq, main, test
from lib.model_4rd import BR, CE, Domain, Rule
from lib.netns import run
from lib.packet import Frag, echo, ip4, parse, pattern, tcp, udp
from lib.rig import Rig
from lib.topology import HOST, PORT_A, SHARED

APPENDIX_C = Domain([Rule("192.8.0.0/15", 19, "2001:db8::/37"),
                     Rule("192.4.0.0/16", 18, "2001:db8:800::/38"),
                     Rule("192.2.0.0/16", 18, "2001:db8:c00::/38"),
                     Rule("0.0.0.0/0", 32, "2001:db8:0:1:300::/80")])
C_PREFIX = "2001:db8:bbb:bb00::/56"

# 198.51.100.2:53 to 192.4.238.238:7777, TOS 0x28, ID 0xbeef, and its two tunnel packets.
C_PACKET = ip4(HOST, "192.4.238.238", udp(53, 7777, b"4rd!", checksum=0), tos=0x28, ident=0xbeef)
C_ADDRESSES = """2001 0db8 0000 0001 0300 c633 6402 cf45
                 2001 0db8 0bbb bb00 0300 c004 eeee 088b"""
C_UDP = "0035 1e61 000c 0000 3472 6421"
C_TABLE_1 = bytes.fromhex(f"6280 d938 000c 11 40 {C_ADDRESSES} {C_UDP}")
C_TABLE_2 = bytes.fromhex(f"6280 d938 0014 2c fe {C_ADDRESSES} 1100 0000 a028 beef {C_UDP}")


@test
def model_agrees_with_appendix_c(rig):
    ce = CE(APPENDIX_C, C_PREFIX)
    eq((ce.address, ce.psid, ce.owns(7777)), ("192.4.238.238", "11", True))
    eq(APPENDIX_C.address6("192.4.238.238", 7777), "2001:db8:bbb:bb00:300:c004:eeee:88b")
    eq(bytes(BR(APPENDIX_C).tunnel(C_PACKET)), C_TABLE_1)
    eq(bytes(BR(APPENDIX_C).tunnel(C_PACKET.but(ttl=255))), C_TABLE_2)


@test
def appendix_c_on_the_wire(rig):
    sent = rig.use(BR(APPENDIX_C)).entry(C_PACKET, C_PACKET.but(ttl=255))
    eq(list(map(bytes, sent.ipv6)), [C_TABLE_1, C_TABLE_2])
    eq(rig.use(CE(APPENDIX_C, C_PREFIX)).delivers(parse(C_TABLE_1), parse(C_TABLE_2)),
       [C_PACKET.but(ident=0), C_PACKET.but(ttl=255)])


def assorted(src, dst, sport, dport):
    """Packets of each kind, of odd and even length, with and without a Fragment header."""
    bodies = [udp(sport, dport), udp(sport, dport, pattern(101)), udp(sport, dport, b"x", 0),
              tcp(sport, dport), tcp(sport, dport, pattern(1000)), echo(PORT_A, 1, pattern(56)),
              echo(PORT_A, type=0)]
    fields = [{}, {"df": 0}, {"ttl": 1, "tos": 0xff}, {"ttl": 255, "tos": 1}, {"tos": 0xb8}]
    return [ip4(src, dst, body, ident=0x34cd, **more) for body in bodies for more in fields]


INBOUND, OUTBOUND = assorted(HOST, SHARED, 53, PORT_A), assorted(SHARED, HOST, PORT_A, 53)


@cases(("BR", RELAY, INBOUND), ("CE", A, OUTBOUND))
def tables_1_and_2(rig, _, end, packets):
    rig.use(end).sends(*packets)


@cases(("CE", A, RELAY, INBOUND), ("BR", RELAY, A, OUTBOUND))
def tables_3_and_4(rig, _, end, peer, packets):
    rig.use(end).delivers(*map(peer.tunnel, packets))


@test
def fragment_header_if_and_only_if_needed(rig):
    plain = [inbound(68, df=0), inbound(69), inbound(1260), inbound(ttl=2), inbound(ttl=254)]
    needing = [inbound(69, df=0), inbound(ttl=1), inbound(ttl=255), inbound(44, df=0, mf=1),
               inbound(44, df=1, mf=1, ident=1)]
    sent = rig.use(RELAY).sends(*plain, *needing)
    eq([bool(tunnel.frag) for tunnel in sent], [False] * len(plain) + [True] * len(needing))


@test
def short_packet_leaves_with_df_and_id_0(rig):
    packet = outbound(68, df=0)
    eq(rig.use(RELAY).delivers(A.tunnel(packet)), [packet.but(df=1, ident=0)])


@test
def ttl_1_and_255_survive_any_hop_limit(rig):
    tunnels = [A.tunnel(outbound(100, ttl=ttl, df=0)).but(hlim=7) for ttl in (1, 255, 64)]
    both_flags = tunnels[0].but(frag=Frag(tunnels[0].frag.ident | 1 << 29))
    eq([p.ttl for p in rig.use(RELAY).delivers(*tunnels, both_flags)], [1, 255, 7, 255])


@test
def traffic_class_follows_tos(rig):
    """R-20: what routers do to the class, such as marking congestion, shows at exit."""
    sent = rig.use(RELAY).sends(*(inbound(tos=tos) for tos in range(256)))
    eq([tunnel.tclass for tunnel in sent], list(range(256)))
    remarked = [A.tunnel(outbound(100, tos=0x02, df=df)).but(tclass=0x2b) for df in (0, 1)]
    eq([p.tos for p in rig.delivers(*remarked)], [0x2b, 0x2b])


@cases(0x48, 0)
def tunnel_traffic_class_hides_tos(rig, tclass):
    """R-21."""
    br, ce, _ = ends(tclass=tclass)
    sent = rig.use(br).sends(*INBOUND)
    eq({(tunnel.tclass, bool(tunnel.frag)) for tunnel in sent}, {(tclass, True)})
    eq(rig.use(ce).delivers(*(tunnel.but(tclass=0x2b) for tunnel in sent)), INBOUND)


@test
def addr_prot_cksm_discards_carries(rig):
    packet = ip4("223.255.255.254", SHARED, udp(53, PORT_A))
    eq(rig.use(RELAY).sends(packet)[0].flow, (0xdfff + 0xfffe + 0xc000 + 0x0212 + 17) & 0xffff)


@test
def any_damaged_address_bit_is_noticed(rig):
    """Note 3 of R-6, R-12 and R-13.  The destination's first 80 bits make a packet ours."""
    raw = bytes(A.tunnel(outbound()))
    places = [*range(16, 32), *range(48, 56), *range(64, 192), *range(272, 320)]
    damaged = [(int.from_bytes(raw, "big") ^ 1 << 8 * len(raw) - 1 - bit).to_bytes(len(raw), "big")
               for bit in places]
    result = rig.use(RELAY).exit(*damaged)
    eq((result.ipv4, result.ipv6), ([], []))
    check({"exit_cnp", "exit_flow_label"} <= set(result.counters), result.counters)


@test
def cnp_may_be_either_zero(rig):
    domain = Domain([Rule("0.0.0.0/0", 32, "2001:db8:0:cf46:300::/80"),
                     Rule("192.0.2.0/24", 8, "2001:db8:cf00::/40")])
    ce = CE(domain, "2001:db8:cf46::/48")
    tunnel = ce.tunnel(ip4(ce.address, HOST, udp(1, 2)))
    eq((tunnel.src, tunnel.dst),
       ("2001:db8:cf46:0:300:c000:246:0", "2001:db8:0:cf46:300:c633:6402:0"))
    rig.use(BR(domain)).sends(ip4(HOST, ce.address, udp(2, 1)))
    rig.delivers(tunnel, tunnel.but(src=tunnel.src[:-1] + "ffff", dst=tunnel.dst[:-1] + "ffff"))


@test
def every_protocol_crosses_but_ipv6_headers(rig):
    domain = Domain([Rule("192.0.2.0/24", 8, "2001:db8::/40"), BR_RULE])
    ce, refused = CE(domain, "2001:db8:12::/48"), (0, 43, 44, 58, 60)
    packets = [ip4(HOST, ce.address, pattern(21), proto) for proto in range(256)]
    rig.use(BR(domain)).drops("entry_protocol", *(packets[proto] for proto in refused))
    crossing = [packet for packet in packets if packet.proto not in refused]
    tunnels = rig.sends(*crossing)
    eq(rig.use(ce).delivers(*tunnels), crossing)


@test
def link_layer_padding_is_cut_off(rig):
    packet = inbound(29)
    eq(rig.use(RELAY).entry(bytes(packet) + bytes(17)).ipv6, RELAY.entry(packet))
    packet = outbound(29, ident=0)
    eq(rig.exit(bytes(A.tunnel(packet)) + bytes(17)).ipv4, [packet])


@test
def tshark_finds_valid_ipv6_tcp_and_udp(rig):
    packets = [ip4(HOST, SHARED, body(4000, PORT_A, pattern(size)), df=df)
               for body, size, df in itertools.product((tcp, udp), (100, 101), (0, 1))]
    tunnels = rig.use(RELAY).entry(*packets).ipv6
    # The last is spoilt, to show that tshark is looking.
    tunnels.append(tunnels[-1].but(payload=tunnels[-1].payload[:-1] + b"?"))

    linktype_raw = 101
    capture = struct.pack("IHHIIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, linktype_raw)
    for raw in map(bytes, tunnels):
        capture += struct.pack("4I", 0, 0, len(raw), len(raw)) + raw
    verdicts = run("tshark -n -r - -o tcp.check_checksum:TRUE -o udp.check_checksum:TRUE -T fields"
                   " -e ipv6.version -e tcp.checksum.status -e udp.checksum.status",
                   capture, timeout=600).stdout.decode().splitlines()
    eq(verdicts, ["6\t1\t"] * 4 + ["6\t\t1"] * 4 + ["6\t\t0"])


main(Rig)
