#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: btf
"""What XDP takes, and what it leaves to the stack and the link."""

import os

from lib.domain_4rd import A, RELAY, ends, inbound, outbound, router_error
from lib.ktap import cases, check, defer, eq, main, test
from lib.netns import Namespace
from lib.packet import fragment, ip4, parse, udp
from lib.topology import HOST, PORT_A, PORT_B, SHARED
from lib.xdp import ADDRESS4, ROUTER4, ROUTER6, ROUTER_MAC, Twins, frame

TO_BR = A.entry(outbound())[0]
FROM_A = ip4(SHARED, SHARED, udp(PORT_A, PORT_B), ident=0x3400)


def takes(twins, count=1):
    eq((twins.feed("inet", [frame(inbound())])[2], twins.feed("wan", [frame(TO_BR)])[2]),
       (count, count), "packets that XDP took at entry and at exit")


@test
def ordinary_packets_are_taken_and_counted(twins):
    _, sent, taken = twins.feed("inet", [frame(inbound()) + bytes(6)])
    eq(([parse(raw[14:]) for raw in sent], taken), (RELAY.entry(inbound(ttl=63)), 1))
    sent, _, taken = twins.feed("wan", [frame(TO_BR)])
    eq(([parse(raw[14:]) for raw in sent], taken), ([outbound(ttl=63, ident=0)], 1))


@cases(("too big", "inet", [inbound(1261)]), ("to be split", "inet", [inbound(1400, df=0)]),
       ("the TTL expires", "inet", [inbound(ttl=1)]),
       ("the TTL expires at exit", "wan", A.entry(outbound(ttl=1))),
       ("fragments for a shared address", "inet", fragment(inbound(1000, df=0), 400)[::-1]),
       ("options", "inet", [inbound(options=b"\1\1\1\1")]),
       ("nobody's port", "inet", [inbound(port=80)]),
       ("our own source", "inet", [inbound().but(src=ADDRESS4)]),
       ("for the node", "inet", [ip4(HOST, ADDRESS4, udp(1, 9))]),
       ("other IPv4", "inet", [ip4(HOST, "203.0.113.1", udp(1, 9))]),
       ("for the node, at exit", "wan", A.entry(ip4(SHARED, ADDRESS4, udp(PORT_A, 9)))),
       ("an ICMPv6 error", "wan", [router_error(RELAY.entry(inbound())[0])]),
       ("a hairpin", "wan", ends(hub_and_spoke=True)[1].entry(FROM_A)))
def the_link_gets(twins, _, port, packets):
    eq(twins.feed(port, list(map(frame, packets)))[2], 0)


@test
def frames_for_another_host_and_bad_checksums_are_left(twins):
    damaged = bytearray(frame(inbound()))
    damaged[25] ^= 1
    eq(twins.feed("inet", [frame(inbound(), mac="02:00:00:00:00:09"), bytes(damaged)]), ([], [], 0))


@test
def nothing_is_taken_without_forwarding(twins):
    for border in twins.both:
        border.ns.sysctl_for_test({"ipv4/conf/inet/forwarding": 0, "ipv4/conf/4rd0/forwarding": 0})
    takes(twins, 0)


@test
def rp_filter_holds(twins):
    for border in twins.both:
        border.ns.sysctl_for_test({"ipv4/conf/all/rp_filter": 1})
    takes(twins)
    twins.ip(f"route add {HOST} dev wan", f"route del {HOST}")
    eq(twins.feed("inet", [frame(inbound())]), ([], [], 0))


@test
def a_missing_neighbour_is_left_to_the_stack(twins):
    twins.ip(f"neigh del {ROUTER4} dev inet\nneigh del {ROUTER6} dev wan",
             f"""neigh flush dev inet nud all\nneigh flush dev wan nud all
                 neigh replace {ROUTER4} lladdr {ROUTER_MAC} dev inet
                 neigh replace {ROUTER6} lladdr {ROUTER_MAC} dev wan""")
    takes(twins, 0)


@test
def a_stale_neighbour_is_checked(twins):
    twins.ip(f"neigh replace {ROUTER6} lladdr {ROUTER_MAC} dev wan nud stale",
             f"neigh replace {ROUTER6} lladdr {ROUTER_MAC} dev wan nud permanent")
    takes(twins)
    check("DELAY" in twins.fast.ns.ip(f"neigh show {ROUTER6}"), "it is still stale")


@test
def route_changes_take_effect_at_once(twins):
    takes(twins)
    twins.ip(f"route add blackhole {SHARED}\nroute add blackhole {HOST}",
             f"route del {SHARED}\nroute del {HOST}")
    takes(twins, 0)


@cases(("one", (7,)), ("two", (7, 8)))
def vlan_tags(twins, _, tags):
    for port, own, router, to in (("inet", "100.65.0.1/24", "100.65.0.2", HOST),
                                  ("wan", "fd01::1/64", "fd01::2", "2001:db8::/40")):
        dev, lines = port, ""
        for tag in tags:
            lines += f"link add {dev}.{tag} link {dev} up type vlan id {tag}\n"
            dev += f".{tag}"
        twins.ip(f"""{lines}address add {own} dev {dev}
                     neigh add {router} lladdr {ROUTER_MAC} dev {dev}
                     route add {to} via {router}""", f"link del {port}.7")
    for port, packet in ("inet", inbound()), ("wan", TO_BR):
        inet, wan, taken = twins.feed(port, [frame(packet, tags), frame(packet, (9,))])
        eq(([raw[12:12 + 4 * len(tags)] for raw in inet + wan], taken),
           ([frame(packet, tags)[12:12 + 4 * len(tags)]], 1))


@test
def a_full_packet_under_two_tags_is_left_to_the_link(twins):
    twins.ip(f"""link add inet.7 link inet up type vlan id 7
                 link add inet.7.8 link inet.7 up type vlan id 8
                 neigh add {HOST} lladdr {ROUTER_MAC} dev inet.7.8
                 route add {HOST} dev inet.7.8""", "link del inet.7")
    for size, taken in (1496, 1), (1497, 0):
        inet, _, count = twins.feed("wan", [frame(ends(pmtu=1600)[1].entry(outbound(size))[0])])
        eq(([len(raw) for raw in inet], count), ([22 + size], taken))


@test
def the_default_policy_of_ipsec_holds(twins):
    twins.ip("xfrm policy setdefault fwd block", "xfrm policy setdefault fwd accept")
    takes(twins, 0)


@cases(("bridge", 1), ("passthru", 0))
def frames_for_the_port_are_taken_beside_a_macvlan_in_mode(twins, mode, taken):
    twins.ip(f"link add guest link inet up type macvlan mode {mode}", "link del guest")
    eq(twins.feed("inet", [frame(inbound())])[2], taken)


@test
def a_vlan_in_another_namespace_keeps_its_frames(twins):
    for border in twins.both:
        other = Namespace()
        border.ns.ip(f"link add link wan name wan.8 netns {other.path} up type vlan id 8")
        defer(other.ip, "link del wan.8")
    eq(twins.feed("wan", [frame(TO_BR, (8,))]), ([], [], 0))
    eq(other.packets("wan.8")[0], 1, "frames that the VLAN received")


@test
def our_own_source_is_left_as_soon_as_it_is_ours(twins):
    for add, remove in ((f"address add {HOST} dev wan", f"address del {HOST}/32 dev wan"),
                        (f"route add local {HOST} dev lo", f"route del local {HOST} dev lo")):
        takes(twins)
        for border in twins.both:
            border.ns.ip(add)
        result = twins.feed("inet", [frame(inbound())])
        for border in twins.both:
            border.ns.ip(remove)
        eq(result, ([], [], 0), add)


@test
def an_unchanged_up_loses_no_packet(twins):
    fast = twins.fast
    before = fast.ns.ip("link show inet")
    fast.inet.count_passed()
    up = fast.ns.spawn(["sh", "-c", f"for n in 1 2 3; do echo '{RELAY.config}\nxdp inet\nxdp wan' |"
                        " ip-4rd up - dev 4rd0; done"])
    sent = received = 0
    while up.poll() is None:
        os.write(fast.inet.fd, frame(inbound()))
        sent, received = sent + 1, received + len(fast.wan.frames())
    eq((up.returncode, received, fast.inet.count_passed()), (0, sent, 0))
    eq(fast.ns.ip("link show inet"), before, "the device and its program")


def setup():
    twins = Twins()
    twins.configure(RELAY.config)
    return twins


main(setup)
