#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# takes: long
# timeout: 1800
"""Seeded, mutated packets through the real module, in every mode and role."""

import functools

from lib.ktap import cases, check, eq, main, note, test
from lib.mutation import FULL, Feeder, Target, node_files
from lib.topology import HOST, Domain
from lib.traffic import ping, tcp_transfer, udp_exchange

COUNT = 26000 if FULL else 1000
WAYS = ("entry", "exit")

# The driver sends nothing to 0.0.0.0, so it cannot stand in for a NAT64+ as the core can.
# Role nat is in cgn.py.
NODES = [name for name, file in node_files().items()
         if name != "nat64-br" and "role nat" not in file]
ONE_OF_EACH = ("hub-br", "nat64-ce", "map-t-br", "siit-ce", "map-e-ce", "lw4o6-br",
               "addmapping-t-ce")


@functools.cache
def feed(target, node):
    """Each node gets its packets once, from whichever test is the first to need that."""
    target.configure(node)
    for way in WAYS:
        eq(target.send(node, way, NODES.index(node), COUNT), COUNT, "packets sent")


@cases(*NODES)
def every_packet_is_forwarded_or_counted(target, node):
    feed(target, node)
    target.check_working(node)
    target.check_accounts()


@cases(*ONE_OF_EACH)
def paged_packets_fare_as_linear_ones_do(target, node):
    target.configure(node)
    start = target.accounts()
    for way in WAYS:
        fates = []
        for layout in "linear", "paged":
            before = target.link.counters()
            target.send(node, way, 100, COUNT // 4 + 250, "stateless", layout)
            fates.append({name: count for name, count in target.link.since(before).items()
                          if name.startswith(way)})
        eq(fates[1], fates[0], f"the counters of paged and of linear packets at {way}")
    end = target.check_accounts()
    eq(*(end[key] - start[key] for key in ("tunnelled", "entry_packets")), "tunnel packets")


@cases(*ONE_OF_EACH)
def a_guests_offload_requests_are_harmless(target, node):
    target.configure(node)
    start = target.accounts()
    for way in WAYS:
        check(target.send(node, way, 200, COUNT // 4 + 250, "offloaded"), "none was accepted")
    target.check_working(node)
    target.ns.ip("link set 4rd0 down")
    end = target.accounts()
    # Each segment of an offloaded packet may be counted.
    check(end["exit"] - start["exit"] >= end["taken"] - start["taken"], f"{start}, then {end}")


@test
def the_mutations_reach_most_counters(target):
    for node in NODES:
        feed(target, node)
    seen, counted = target.accounts(), target.link.since({})
    note(f"the link was handed {seen['handed']} packets and took {seen['taken']}")
    note(", ".join(f"{name} {count}" for name, count in counted.items()))
    check(seen["entry"] + seen["exit"] >= (1000000 if FULL else 25000), "too few got there")
    check("entry_spoofed" in counted, "no source was forged")
    check(len(counted) >= 35, "too few kinds of drop")


@test
def a_domain_with_nat_and_gro_carries_traffic_afterwards(_):
    domain = Domain()
    for ns, node in (domain.br, "mesh-br"), (domain.a.ce, "mesh-ce"):
        feeder = Feeder(ns)
        for way in WAYS:
            feeder.send(node, way, 300, COUNT // 4)
    for site in domain.a, domain.b:
        ping(site.lan, HOST)
        tcp_transfer(site.lan, domain.host, HOST, 5000)
        udp_exchange(site.lan, domain.host, HOST, 5000, size=3000)


main(Target)
