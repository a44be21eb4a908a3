#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The link and XDP send each flow where the kernel would.  Without BTF, only the link is tried."""

import fcntl
import itertools
import random
import struct
import time
from collections import Counter

from lib.fabric import ROUTERS, Fabric, inbound, reply_to, same, via
from lib.ktap import Failure, cases, check, eq, main, note, test, wait_for
from lib.modes import MODES
from lib.mutation import FULL
from lib.random_routes import Changes
from lib.topology import BR_PREFIX, HOST, SHARED

TUNSETCARRIER = 0x400454e2
DOMAIN, HOSTS = "2001:db8::/40", "198.51.100.0/24"
ONE, OTHER = ROUTERS[0], ROUTERS[2]
# A route is remembered within so many packets.
FILL_INTERVAL = 256
# By then the link has reported a next hop that does not answer.
RESOLVING_SECONDS = 4

PLAIN = ("plain",) * 3 + ("removal", "unreachable", "exception", "by_source")
MULTIPATH = ("plain", "removal", "multipath", "by_object", "by_object", "new_members",
             "lost_next_hop", "hash_policy")
ALL = PLAIN + MULTIPATH + ("rule",) * 4


def customers(count):
    return [inbound(f"198.51.100.{n + 1}", f"192.0.2.{n + 1}", 5000 + 16 * n) for n in range(count)]


def share(ways, port):
    return Counter(way.port for way in ways.values())[port]


def both_routes(hops):
    return f"route add {DOMAIN} {hops(6)}\nroute add {HOSTS} {hops(4)}"


def two_hops(family):
    return f"nexthop {via(ONE, family)} nexthop {via(OTHER, family)}"


def objects(kind=""):
    """Groups 43 and 63 have the members ONE, of weight 1, and OTHER, of weight 3."""
    return "".join(f"""nexthop add id {family}1 {via(ONE, family)}
                       nexthop add id {family}2 {via(OTHER, family)}
                       nexthop add id {family}3 group {family}1/{family}2,3 {kind}
                    """ for family in (4, 6))


@cases(*((f"{name}, {MODES[mode].name}, seed {seed}", seed, MODES[mode], kinds, "VRF" in name)
         for turn in range(10 if FULL else 1)
         for seed, (name, mode, kinds) in enumerate((
             ("plain routes", 0, PLAIN), ("multipath", 1, PLAIN + MULTIPATH * 2),
             ("rules", 0, ALL), ("a VRF", 2, ALL)), 4 * turn)))
def random_changes_to(_, name, seed, mode, kinds, vrf):
    fabric, rng = Fabric(mode.br + "pmtu 1500", vrf), random.Random(seed)
    packets = [inbound(f"198.51.100.{rng.randrange(1, 255)}", f"192.0.2.{rng.randint(17, 19)}",
                       rng.randrange(4096, 65536), rng.choice((0, 0, 1300)),
                       rng.randrange(1, 65536), rng.choice((0, 0x10))) for _ in range(24)]
    tunnels = fabric.tunnel_packets(packets)
    replies = list(map(reply_to, tunnels))
    changes, seen = Changes(seed, fabric, packets, tunnels), set()
    for step in range(16):
        if "rule" not in kinds:
            fabric.send("slow", [bytes(rng.choice(packets))] * FILL_INTERVAL)
            fabric.entry(packets, tunnels)
        lines = changes.make(kinds)
        try:
            seen |= {*fabric.entry(packets, tunnels).values(), *fabric.exit(replies).values()}
        except Failure:
            note(f"after change {step}:\n{lines}\n{fabric.ns.ip('route show table all')}")
            raise
    note(f"{len(seen)} ways were used, and XDP took {fabric.taken} packets")
    check(len(seen) >= 6, "too few ways")
    check(fabric.taken > 300 or not fabric.has_xdp, "XDP took too few")


@cases(("a group", ""), ("a resilient group", "type resilient buckets 512"))
def flows_follow_the_weights_of(_, name, kind):
    fabric, packets = Fabric(MODES[0].br), customers(200)
    tunnels = fabric.tunnel_packets(packets)
    # Each member also has a route to itself, which has traffic first.
    fabric.ns.ip(objects(kind) + both_routes(lambda family: f"nhid {family}3") +
                 "\nroute add 2001:db8:1::/48 nhid 61\nroute add 2001:db8:2::/48 nhid 62")
    for ways in fabric.entry(packets, tunnels), fabric.exit(list(map(reply_to, tunnels))):
        check(20 < share(ways, ONE.dev) < 80, f"{share(ways, ONE.dev)} of 200 by the lighter")
    eq(fabric.taken, 400 * fabric.has_xdp, "packets that XDP took")

    fabric.ns.ip("nexthop del id 62\nnexthop del id 42")
    for ways in fabric.entry(packets, tunnels), fabric.exit(list(map(reply_to, tunnels))):
        eq(share(ways, ONE.dev), 200, "flows by the member that is left")


@test
def flows_spread_only_if_a_hashed_field_differs(_):
    fabric = Fabric(MODES[1].br)
    # These are a host's addresses, and its ports.
    flows = {"address": [inbound(f"198.51.100.{n}", SHARED, 1232) for n in range(1, 33)],
             "port": [inbound(HOST, SHARED, 1232, sport=n) for n in range(1, 33)]}
    tunnels = {field: fabric.tunnel_packets(packets) for field, packets in flows.items()}
    fabric.ns.ip(both_routes(two_hops))
    for policy, entry_fields, exit_fields, hashed in (
            (0, 7, 7, {"address"}), (1, 7, 7, {"address", "port"}), (3, 0x01, 0x02, {"address"}),
            (3, 0x10, 0x20, {"port"}), (3, 0x26, 0x15, set())):
        fabric.hash_by(6, policy, entry_fields)
        fabric.hash_by(4, policy, exit_fields)
        for field, packets in flows.items():
            both = (fabric.entry(packets, tunnels[field]),
                    fabric.exit(list(map(reply_to, tunnels[field]))))
            eq([len(set(ways.values())) for ways in both], [1 + (field in hashed)] * 2,
               f"ways in and out for flows that differ in the {field}, under policy {policy}")


@cases(("multipath", two_hops), ("a better metric", lambda family: via(OTHER, family)))
def a_port_without_carrier_is_left_as_soon_as_ipv6_leaves_it(_, name, hops):
    fabric, packets = Fabric(MODES[0].br), customers(16)
    tunnels = fabric.tunnel_packets(packets)
    fabric.ns.sysctl({f"ipv{family}/conf/all/ignore_routes_with_linkdown": 1 for family in (4, 6)})
    fabric.ns.ip(both_routes(hops))
    with_both = fabric.entry(packets, tunnels)
    check(share(with_both, OTHER.dev), "no flow uses the port")
    for carrier, by_other in (0, 0), (1, share(with_both, OTHER.dev)):
        fabric.send("slow", [bytes(packets[0])] * FILL_INTERVAL)
        fcntl.ioctl(fabric.ports[OTHER.dev].fd, TUNSETCARRIER, struct.pack("i", carrier))

        def has_moved():
            native = fabric.ways("slow", tunnels)
            return (len(native), share(native, OTHER.dev)) == (len(tunnels), by_other) and native

        native = wait_for(has_moved, "native IPv6 to move")
        for entrance in "slow", "fast":
            same(fabric.ways(entrance, packets), native, f"{entrance} and native IPv6")


@test
def a_vlan_on_a_bond_spreads_flows_over_its_ports(_):
    fabric, packets = Fabric(MODES[0].br), customers(100)
    tunnels = fabric.tunnel_packets(packets)
    fabric.ns.ip(both_routes(lambda family: via(ROUTERS[-1], family)))
    for ways in fabric.entry(packets, tunnels), fabric.exit(list(map(reply_to, tunnels))):
        eq({way.port for way in ways.values()}, {"b0", "b1"})
    eq(fabric.taken, 200 * fabric.has_xdp, "packets that XDP took")


@test
def a_route_with_segments_draws_no_error(_):
    fabric, packets = Fabric(MODES[0].br), customers(3)
    # The link reports a silent next hop itself only if IPv6 has no route back to it.
    fabric.ns.ip(f"""route add {DOMAIN} encap seg6 mode encap segs fd99::1 dev {OTHER.dev}
                     route add unreachable {BR_PREFIX}""")
    before = fabric.link.counters()
    for entrance, packet in itertools.product(("slow", "fast"), packets):
        fabric.ports[entrance].write(packet)
    time.sleep(RESOLVING_SECONDS)
    eq([(raw[12:14], raw[20]) for raw in fabric.ports[ONE.dev].frames()], [(b"\x86\xdd", 43)] * 6,
       "all that came out, by its type and next header")
    eq(fabric.link.since(before), {"entry_packets": 6})


main(lambda: None)
