#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A relay's rules, packet by packet against the model."""

import random

from lib.daemons import read, write
from lib.ktap import cases, check, defer, eq, main, test
from lib.model_6a44 import B, W, Outcome, datagram, dropped
from lib.packet import echo, fragment, icmp, ip4, parse, udp
from lib.rig_6a44 import (N, NATIVE, OWN_ADDRESS, RELAY, Z, RelayRig, data, host, random_data,
                          random_payload)

OTHER = host(n="198.51.100.8", z=5000)
TEREDO = "2001:0:102:304::3fa7:9cfd"
QUESTION = bytes(12) + b"12345678"


def upward(payload, n=N, z=Z):
    return datagram(n, z, B, W, payload)


@cases(48, 1280)
def rr6_1_sends_to_the_site_and_port_of_the_address(rig, size):
    packet = data(NATIVE, host(), size, hlim=9)
    rig.expect(rig.core.send, packet, rig.model.entry(packet.but(hlim=8)))
    eq(rig.entry(packet).ipv4, [ip4(B, N, udp(1027, Z, bytes(packet), checksum=0), df=1, ident=0)])


@test
def nothing_is_kept_for_a_client(rig):
    def neighbours():
        return rig.ns.run("ip -6 neigh show nud all dev 6a44").stdout

    rig.core.send(data(NATIVE, host()))
    before = neighbours()
    for z in range(1, 50):
        rig.core.send(data(NATIVE, host(z=z)))
    eq((len(rig.wan.take(50)), neighbours()), (50, before))


@test
def rr6_2_answers_a_larger_packet_with_packet_too_big(rig):
    rig.expect(rig.core.send, data(NATIVE, host(), 1281), Outcome([], [], []))
    error = rig.core.recv()
    eq((error.dst, error.type, error.rest), (NATIVE, 2, 1280))


@test
def rr6_2_holds_for_a_route_with_a_larger_mtu(rig):
    rig.ns.ip(f"route add {host()} dev 6a44 mtu lock 1500")
    defer(rig.ns.ip, f"route del {host()}")
    rig.expect(rig.core.send, data(NATIVE, host(), 1281), dropped("entry_too_big"))
    error = rig.core.recv()
    eq((error.dst, error.type, error.rest), (NATIVE, 2, 1280))


@cases(("the site is B", NATIVE, host(n=B), "entry_loop"),
       ("from Teredo at B", TEREDO, host(), "entry_loop"),
       ("from Teredo served by B", "2001:0:c058:6302::1", host(), "entry_loop"),
       ("from the prefix", OTHER, host(), "entry_spoofed"),
       ("to no site", NATIVE, host(n="203.0.113.127"), "entry_not_site"),
       ("to port 0", NATIVE, host(z=0), "entry_not_site"),
       ("from a link", "fe80::1", host(), "entry_address"))
def rr6_2_drops(rig, _, src, dst, counter):
    rig.entry(data(src, dst), counter)


@cases(0, 19)
def rr4_1_answers_a_bubble_with_one_as_long(rig, extra):
    answer, = rig.exit(upward(QUESTION + b"x" * extra), "exit_bubbles").ipv4
    eq(answer.payload[8:], bytes.fromhex("20010db80044c63364070fa0") + b"12345678" + b"x" * extra)


@test
def rr4_2_turns_a_packet_round_unchanged(rig):
    rig.exit(upward(data(host(), OTHER, 1280, hlim=1)), "exit_packets")


@test
def rr4_3_decapsulates_with_or_without_a_checksum(rig):
    packet = data(host(), NATIVE, 1400)
    rig.exit(upward(packet), "exit_packets")
    rig.exit(ip4(N, B, udp(Z, W, bytes(packet))), "exit_packets")


@test
def bytes_are_counted_as_ipv6(rig):
    before = rig.link.counters()
    rig.entry(data(NATIVE, host(), 100))
    rig.exit(upward(data(host(), NATIVE, 200)))
    eq([rig.link.counters()[name] - before[name] for name in ("entry_bytes", "exit_bytes")],
       [100, 200])


@test
def a_wrong_source_draws_an_error_bubble(rig):
    answer, = rig.exit(upward(data(host(z=Z + 1), NATIVE)), "exit_spoofed").ipv4
    eq(answer.payload[20:], bytes(8), "its ID")


@cases(("19 bytes", upward(bytes(19)), "exit_malformed"),
       ("no IPv6", upward(bytes(40)), "exit_malformed"),
       ("cut short", upward(bytes(data(host(), NATIVE))[:-1]), "exit_malformed"),
       ("to another address", datagram(N, Z, "100.64.0.1", W, QUESTION), "exit_not_relay"),
       ("from no site", upward(QUESTION, n="203.0.113.9"), "exit_not_site"),
       ("from port 0", upward(QUESTION, z=0), "exit_not_site"),
       ("to no site", upward(data(host(), host(n="203.0.113.9"))), "exit_not_site"),
       ("to a client at B", upward(data(host(), host(n=B))), "exit_loop"),
       ("to Teredo at B", upward(data(host(), TEREDO)), "exit_loop"),
       ("too big for a client", upward(data(host(), OTHER, 1281)), "exit_too_big"),
       ("multicast", upward(data(host(), "ff02::1")), "exit_address"))
def rr4_5_drops(rig, _, packet, counter):
    rig.exit(packet, counter)


@test
def fragments_are_dropped(rig):
    first, last = fragment(upward(data(host(), NATIVE, 200)).but(df=0, ident=7), 128)
    rig.wan.send(first)
    rig.expect(rig.wan.send, last, dropped("exit_fragment"))


@cases(("a bubble", QUESTION), ("to itself", data(host(), host())),
       ("to another", data(host(), OTHER)))
def an_echo_service_cannot_keep_the_relay_talking(rig, _, payload):
    sent = [upward(payload)]
    for _ in range(3):
        sent = [datagram(packet.dst, packet.dport, B, W, packet.payload[8:])
                for echoed in sent for packet in rig.exit(echoed).ipv4]
    eq(sent, [])


@test
def nothing_is_sent_to_the_relay_itself_or_to_a_broadcast_address(rig):
    rig.ns.ip("address add 198.51.100.1/24 dev wan")
    defer(rig.ns.ip, "address del 198.51.100.1/24 dev wan")
    for n in "198.51.100.1", "198.51.100.255":
        rig.expect(rig.tap.send, data(NATIVE, host(n=n)), dropped("entry_no_route"))


@test
def a_route_into_the_link_or_a_firewall_is_counted(rig):
    rig.ns.ip(f"route add {N} dev 6a44")
    rig.expect(rig.tap.send, data(NATIVE, host()), dropped("entry_loop"))
    rig.ns.ip(f"route del {N}")
    rig.ns.nft_for_test("ip", "chain c { type filter hook output priority 0; policy drop; }")
    rig.expect(rig.tap.send, data(NATIVE, host()), dropped("entry_output"))
    rig.expect(rig.tap.send, upward(QUESTION), dropped("entry_malformed"))


@test
def policy_rules_see_the_addresses_and_ports_of_the_datagram(rig):
    rule = f"from {B} to {N} ipproto udp sport {W} dport {Z} prohibit"
    rig.ns.ip(f"rule add {rule}")
    defer(rig.ns.ip, f"rule del {rule}")
    rig.expect(rig.tap.send, data(NATIVE, host()), dropped("entry_no_route"))
    rig.entry(data(NATIVE, host(z=Z + 1)), "entry_packets")


@test
def a_full_receive_queue_is_counted(_):
    """With a limit of 0 the queue takes one packet, and tc makes two arrive at once."""
    rig, limit = RelayRig(), "/proc/sys/net/core/netdev_max_backlog"
    rig.ns.ip("link add twin up type dummy")
    rig.ns.run("tc -batch -", """qdisc add dev wan ingress
               filter add dev wan ingress matchall action mirred ingress mirror dev twin\n""")
    defer(write, limit, read(limit))
    write(limit, "0")
    for _ in range(20):
        rig.wan.send(upward(data(host(), NATIVE)))
    risen = rig.link.wait({}, 40)
    eq((set(risen), sum(risen.values())), ({"exit_packets", "exit_backlog"}, 40))


@test
def congestion_marks_are_kept(rig):
    packet = data(host(), NATIVE, tclass=2)
    rig.expect(rig.wan.send, upward(packet).but(tos=3),
               Outcome([], [packet.but(tclass=3)], ["exit_packets"]))
    rig.expect(rig.wan.send, upward(packet.but(tclass=0)).but(tos=3), dropped("exit_ecn"))


@cases(("no host", 3, 1, 0, (1, 0)), ("no port", 3, 3, 0, (1, 4)), ("filtered", 3, 13, 0, (1, 1)),
       ("too big", 3, 4, 1300, (1, 3)), ("time exceeded", 11, 0, 0, (3, 0)))
def rr4_4_passes_errors_on(rig, _, kind, code, rest, want):
    packet = data(NATIVE, host(), 1280)
    lost, = rig.entry(packet).ipv4
    rig.error(kind, code, lost, "exit_errors", rest)
    error = rig.core.recv()
    eq((error.src, error.dst, (error.type, error.code), error.quote),
       (OWN_ADDRESS, NATIVE, want, bytes(packet)[:520]))
    check(error.checksum_ok(), "the checksum is wrong")


@test
def an_rfc_4884_extension_is_not_taken_for_the_packet(rig):
    packet = data(NATIVE, host(), 400)
    lost, = rig.entry(packet).ipv4
    rig.error(11, 0, lost, "exit_errors", rest=128 // 4 << 16)
    eq(rig.core.recv().quote, bytes(packet)[:128 - 28])


@test
def a_forged_path_mtu_stops_nothing(rig):
    rig.wan.send(ip4("203.0.113.1", B, icmp(3, 4, 552, ip4(B, N, echo(1, type=0)))))
    check("mtu 552" in rig.ns.ip(f"route get {N} from {B}"), "the stack has not learnt it")
    rig.entry(data(NATIVE, host(), 1280), "entry_packets")


@test
def rr4_4_tells_a_client_through_its_tunnel(rig):
    lost, = rig.exit(upward(data(host(), OTHER))).ipv4
    rig.error(3, 1, lost, "exit_errors")
    outer = rig.wan.recv()
    error = parse(outer.payload[8:])
    eq((outer.dst, outer.dport, error.dst, error.type), (N, Z, host(), 1))


@test
def errors_that_tell_nothing_are_dropped(rig):
    lost, = rig.entry(data(NATIVE, host())).ipv4
    rig.error(3, 1, lost, "exit_icmp_quote", size=67)
    for other in (lost.but(dst="198.51.100.8"), lost.but(src="100.64.0.1"), lost.but(df=0, mf=1),
                  datagram(B, W, N, Z + 1, lost.payload[8:])):
        rig.error(3, 1, other, "exit_icmp_foreign")
    rig.error(3, 1, lost, "exit_icmp_quote", rest=1 << 16)
    rig.error(3, 14, lost, "exit_icmp")
    eq(rig.core.drain(), [])


@test
def icmp_rate_limits_errors_and_error_bubbles(rig):
    defer(rig.start, RELAY)
    rig.link.up(RELAY + "icmp-rate 0")
    rig.error(3, 1, rig.entry(data(NATIVE, host())).ipv4[0], "exit_icmp_rate")
    rig.expect(rig.wan.send, upward(data(OTHER, NATIVE)), dropped("exit_spoofed"))
    rig.exit(upward(QUESTION), "exit_bubbles")


@test
def random_packets_agree_with_the_model(rig):
    rng, seen = random.Random(6751), set()
    for _ in range(250):
        seen.update(rig.entry(random_data(rng)).counters)
        seen.update(rig.exit(upward(random_payload(rng))).counters)
    check(len(seen) >= 12, f"only {seen}")


main(RelayRig)
