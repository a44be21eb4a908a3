#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Each cause of a drop raises its own counter, gives a drop reason, and logs nothing."""

import json
import os
import re

from lib.domain_4rd import (A, B, BR_RULE, CE_RULE, RELAY, check_error, ends, inbound, outbound,
                            router_error)
from lib.ktap import cases, check, defer, eq, main, test
from lib.model_4rd import BR, CE, Domain, Rule
from lib.netns import run
from lib.noise import COUNT, kernel_log, noise
from lib.packet import Frag, icmp, ip4, ip6, tcp, udp
from lib.rig import Rig
from lib.topology import HOST, PORT_A, PORT_B, SHARED
from lib.wire import ETH_P_IP, Tun

TO_BR, TO_A = A.tunnel(outbound()), RELAY.tunnel(inbound())

TWO_RULES = Domain([CE_RULE, Rule("203.0.113.0/24", 4, "2001:db8:100::/40"), BR_RULE])
WITH_PREFIX = CE(TWO_RULES, "2001:db8:110::/44")
TO_PREFIX = BR(TWO_RULES).tunnel(ip4(HOST, "203.0.113.17", udp(1, 2)))

# Counter, node, a packet of this cause, and more of the same kind.
CAUSES = [
    ("entry_not_ipv4", RELAY, TO_BR),
    ("entry_malformed", RELAY, bytes(inbound())[:39], bytes(inbound())[:19],
     b"\x44" + bytes(inbound())[1:], b"\x45\0\0\x13" + bytes(inbound())[4:]),
    ("entry_address", A, *(outbound().but(dst=dst) for dst in (
        "224.0.0.1", "255.255.255.255", "127.0.0.1", "0.0.0.0"))),
    ("entry_options", RELAY, inbound(options=bytes(4)), inbound(options=b"\1" * 40)),
    ("entry_protocol", RELAY, inbound().but(proto=58)),
    ("entry_redirect", RELAY, ip4(HOST, SHARED, icmp(5, 1, 0, outbound()))),
    ("entry_spoofed", RELAY, inbound().but(src="192.0.2.1")),
    ("entry_no_mapping", ends(hub_and_spoke=True)[0], inbound().but(dst="203.0.113.1")),
    ("entry_no_port", RELAY, *(inbound().but(payload=bytes(length)) for length in range(4))),
    ("entry_port_unassigned", RELAY, inbound(port=80)),
    ("entry_too_big", RELAY, inbound(1261)),
    ("entry_not_own_address", A, outbound().but(src="192.168.1.2")),
    ("entry_not_own_port", A, outbound(port=PORT_B)),
    ("exit_not_own_port", A, TO_A.but(payload=inbound(port=PORT_B).payload)),
    ("exit_not_own_address", WITH_PREFIX,
     TO_PREFIX.but(dst=TO_PREFIX.dst.replace(":7111:", ":7101:"), flow=TO_PREFIX.flow - 16)),
    ("exit_malformed", RELAY, TO_BR.but(proto=44, payload=b"\x11\0\0"),
     TO_BR.but(frag=Frag(0x3400, 65528), payload=bytes(100))),
    ("exit_protocol", RELAY, *(TO_BR.but(proto=proto, frag=frag,
                                         payload=b"\x11" + bytes(7) + TO_BR.payload)
                               for proto, frag in ((60, None), (43, None), (44, Frag(0x3400))))),
    ("exit_cnp", RELAY, TO_BR.but(src=TO_BR.src[:-1] + "0"), TO_BR.but(dst=TO_BR.dst[:-1] + "0")),
    ("exit_flow_label", RELAY, TO_BR.but(flow=0), TO_BR.but(proto=6)),
    ("exit_spoofed", RELAY, TO_BR.but(src=BR_RULE.address6(SHARED))),
    ("exit_spoofed_port", RELAY, TO_BR.but(src=B.source6(SHARED, PORT_B))),
    ("exit_spoofed_id", RELAY, A.tunnel(outbound(ttl=1, ident=1))),
    ("exit_no_port", RELAY, TO_BR.but(payload=b"\x13")),
    ("exit_no_mapping", RELAY, *(A.tunnel(outbound().but(dst=dst)) for dst in (
        "224.0.0.1", "255.255.255.255", "127.0.0.1", "0.0.0.0"))),
    ("exit_icmp", RELAY, router_error(TO_A, 4, 2)),
    ("exit_icmp_checksum", RELAY, router_error(TO_A, checksum=1)),
    ("exit_icmp_quote", RELAY, router_error(TO_A, length=40)),
    ("exit_icmp_foreign", RELAY, router_error(TO_A.but(dst="2001:db8:aaaa::1"))),
]


def write(path, text):
    with open(path, "w") as file:
        file.write(text)


@cases(*CAUSES)
def only_this_counter_rises(rig, counter, end, *packets):
    noise(rig.use(end), counter, *packets)


@test
def no_route(rig):
    for kind in "unreachable", "blackhole", "throw":
        rig.use(RELAY).ns.ip(f"route replace {kind} 2001:db8::/40")
        result = rig.forward(inbound())
        eq(result.counters, {"entry_no_route": 1})
        check_error(*result.errors, inbound(ttl=63), (3, 0, 0), src=None)
    defer(rig.ns.ip, "route del throw 2001:db8::/40")
    noise(rig, "entry_no_route", inbound())


@test
def route_back_into_the_link(rig):
    rig.use(RELAY).ns.ip("route add 2001:db8::/40 dev 4rd0")
    defer(rig.ns.ip, "route del 2001:db8::/40")
    noise(rig, "entry_loop", inbound())


@test
def firewall_refuses_the_tunnel_packet(rig):
    rig.ns.nft_for_test("ip6", "chain c { type filter hook postrouting priority 0; policy drop; }")
    noise(rig.use(RELAY), "entry_output", inbound(), inbound(3000, df=0))


@test
def fragments_without_a_first(rig):
    log, before = kernel_log(), rig.use(RELAY).link.counters()
    # All at once would be more than the link holds.
    for burst in range(0, COUNT, 500):
        rig.entry(*(inbound(df=0, offset=8, ident=burst + n) for n in range(500)))
    eq((rig.link.since(before), log()), ({"entry_fragment_timeout": COUNT}, []))


@test
def errors_over_the_rate(rig):
    rig.use(RELAY).set("icmp-rate 0")
    noise(rig, "exit_icmp_rate", router_error(TO_A))


@test
def receive_queue_full(_):
    """With a limit of 0 the queue takes one packet, and tc makes two arrive at once."""
    rig = Rig().use(RELAY)
    limit = "/proc/sys/net/core/netdev_max_backlog"
    defer(write, limit, run(f"cat {limit}").stdout)
    rig.tap.sock.close()
    Tun(rig.ns, "twin")
    rig.ns.ip("link set twin up")
    rig.ns.run("tc -batch -", """qdisc add dev wan ingress
               filter add dev wan ingress matchall action mirred ingress mirror dev twin\n""")
    write(limit, "0")
    raw = bytes(A.tunnel(ip4(SHARED, HOST, tcp(PORT_A, 80))))
    for _ in range(COUNT):
        rig.wan.send(raw)
    counters = rig.link.wait({}, 2 * COUNT)
    eq((set(counters), sum(counters.values())), ({"exit_packets", "exit_backlog"}, 2 * COUNT))


@test
def ipv6_labelled_as_ipv4(rig):
    eq(rig.use(RELAY).entry(ip6("::1", "::2", udp(1, 2)), ethertype=ETH_P_IP).counters,
       {"entry_malformed": 1})


@test
def link_statistics_agree_with_the_counters(_):
    rig = Rig().use(RELAY)
    rig.sends(inbound(100), inbound(200))
    rig.delivers(A.tunnel(outbound(400)))
    rig.drops("entry_port_unassigned", *[inbound(port=80)] * 3)
    rig.drops("exit_flow_label", *[TO_BR.but(flow=0)] * 4)
    counters = rig.link.counters()
    eq((counters["entry_bytes"], counters["exit_bytes"]), (300, 400))

    stats = json.loads(rig.ns.run("ip -j -s link show 4rd0").stdout)[0]["stats64"]
    eq([(stats[way]["packets"], stats[way]["bytes"], stats[way]["dropped"] + stats[way]["errors"])
        for way in ("tx", "rx")], [(2, 300, 3), (1, 400, 4)])


@test
def drops_carry_a_kernel_drop_reason(rig):
    trace = "/sys/kernel/tracing/instances/4rd"
    if not os.path.isdir(os.path.dirname(trace)):
        run("mount -t tracefs tracefs /sys/kernel/tracing")
    os.mkdir(trace)
    defer(os.rmdir, trace)
    write(f"{trace}/events/skb/kfree_skb/enable", "1")

    reasons = {"entry_not_ipv4": "UNHANDLED_PROTO", "entry_too_big": "PKT_TOO_BIG",
               "entry_spoofed": "IP_RPFILTER", "exit_cnp": "SKB_CSUM",
               "exit_flow_label": "IP_CSUM", "exit_icmp_checksum": "ICMP_CSUM"}
    for counter, end, packet, *_ in CAUSES:
        if counter in reasons:
            rig.use(end)
            write(f"{trace}/trace", "")
            (rig.entry if counter.startswith("entry") else rig.exit)(packet)
            with open(f"{trace}/trace") as file:
                seen = re.findall(r"reason: (\w+)", file.read())
            check(reasons[counter] in seen, f"{counter} gave {seen}")


main(Rig)
