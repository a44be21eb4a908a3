#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Real traffic through role nat, from our own three CEs and from an IPv6-only host."""

from lib.ktap import cases, check, eq, main, test
from lib.provider import DS_LITE, KINDS, NAT64, PLUS, POOL, Provider, as_ipv6, each_kind
from lib.topology import BR_ADDRESS, HOST, LAN_GATEWAY
from lib.traffic import ping, tcp_transfer, udp_exchange
from lib.wire import Tap
from lib.workout import NARROW, WORKOUTS, Path

# Mode 4rd carries a TTL of 1 across, so the NAT answers for the IPv6 router too.
HOPS = {PLUS: [BR_ADDRESS] * 2, NAT64: ["192.0.0.8", BR_ADDRESS], DS_LITE: ["192.0.0.1"]}


@cases(*((f"{kind.name}, {fn.__name__}", kind, fn) for kind in KINDS for fn in WORKOUTS))
def a_ce_carries(net, _, kind, fn):
    net.start_cgn(kind, "pmtu 1500")
    net.start_ce(net.a, kind, "pmtu 1500")
    fn(Path(net, net.a.lan, net.host, HOST, POOL, [LAN_GATEWAY, *HOPS[kind]], NARROW - kind.growth))


@cases(*((f"{kind.name}, {fn.__name__}", kind, fn) for kind in (PLUS, NAT64) for fn in WORKOUTS))
def an_ipv6_host_is_served_by(net, _, kind, fn):
    net.start_cgn(kind, "pmtu 1500")
    hops = [net.a.ce.address6[:-1] + "1", as_ipv6(BR_ADDRESS)]
    fn(Path(net, net.a.ce, net.host, as_ipv6(HOST), POOL, hops, NARROW, "0.0.0.0"))


@each_kind
def large_pings_cross(net, _, kind):
    link = net.start(kind)
    ping(net.a.lan, HOST, "-s 5000 -M dont")
    eq(link.drops(), {})


@test
def each_client_of_a_nat64plus_is_answered_in_its_own_form(net):
    net.start_cgn(PLUS)
    net.start_ce(net.a, PLUS)
    net.start_ce(net.b, NAT64)
    tap = Tap(net.cgn, "wan", "out")
    for site in net.a, net.b:
        eq(udp_exchange(site.lan, net.host, HOST, 7)[0], POOL)
    tagged, plain = tap.take(2)
    check(tagged.src.startswith("2001:db8:ffff:0:300:c633:6402:") and
          tagged.dst.startswith("2001:db8:1:0:300::"), f"R-11: {tagged}")
    eq((plain.src, plain.dst), (as_ipv6(HOST), "2001:db8:2::464"))


@test
def without_prefix64_a_nat64plus_translates_on_its_own_64(net):
    link = net.start_cgn(PLUS)
    link.tool("set dev 4rd0 prefix64 none")
    eq(udp_exchange(net.a.ce, net.host, "2001:db8:ffff:0:c6:3364:200:0", 7,
                    listen=("0.0.0.0", 7))[0], POOL)


@test
def two_links_share_a_pool(net):
    for site, kind, dev in (net.a, NAT64, "nat64"), (net.b, DS_LITE, "aftr"):
        net.start_cgn(kind, dev=dev)
        net.start_ce(site, kind)
    ports = [tcp_transfer(site.lan, net.host, HOST, 80)[1] for site in net.sites]
    blocks = {block["ifname"]: block for block in net.blocks()}
    for dev, port in zip(("nat64", "aftr"), ports):
        check(blocks[dev]["first_port"] <= port <= blocks[dev]["last_port"], f"{port}, {blocks}")
    check(ports[0] // 1024 != ports[1] // 1024, "they have the same block")


@test
def an_aftr_answers_on_its_well_known_address(net):
    net.start(DS_LITE)
    ping(net.a.lan, "192.0.0.1")
    ping(net.a.ce, "192.0.0.1")


@each_kind
def strict_reverse_path_filtering_does_no_harm(net, _, kind):
    net.cgn.sysctl_for_test({"ipv4/conf/all/rp_filter": 1})
    net.start(kind)
    tcp_transfer(net.a.lan, net.host, HOST, 80)


main(Provider)
