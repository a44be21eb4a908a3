#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# timeout: 900
"""Role nat under mutated packets, and while it is changed, deleted and unloaded."""

import os

from lib.ktap import cases, check, eq, main, note, test
from lib.link import up
from lib.mutation import FULL, Target, keep_hooks_patched_in, mutated
from lib.netns import run
from lib.packet import ip6, packed, udp
from lib.provider import KINDS, NAT64, Provider, as_ipv6, cgn_file
from lib.topology import HOST, SHARED
from lib.traffic import keep_sending, ping, send_raw
from lib.xdp import frame, open_tap

COUNT, CYCLES = (26000, 50) if FULL else (1000, 2)
CGN = "role nat\nclients ::/0\npool 192.0.2.64/28\ninside 240.0.0.0/16\nicmp-rate unlimited\n"
PLUS = "{0.0.0.0/0, 32, 2001:db8:ffff::/80}"


@cases(("NAT64+", "nat64-br", PLUS), ("NAT64+, untagged", "siit-br", PLUS),
       ("NAT64", "siit-br", "mode translate\nprefix64 2001:db8:ffff::/64"),
       ("AFTR", "b4-br", "mode encapsulate\nlocal 2001:db8:ffff::1"))
def every_packet_is_forwarded_or_counted(_, __, node, mode):
    target = Target()
    target.link.up(CGN + mode)
    target.send(node, "exit", 0, 100, "intact")
    eq(target.send(node, "exit", 1, COUNT), COUNT, "packets sent")
    target.send(node, "exit", 2, COUNT // 4, "stateless", "paged")
    target.send(node, "exit", 3, COUNT // 4, "offloaded")
    # The first host has the first inside address.
    tap = open_tap(target.ns, "entry")
    for raw in mutated("siit-br", "entry", COUNT):
        os.write(tap, frame(raw.replace(packed(SHARED), packed("240.0.0.0")), ipv6=False))
    counted = target.link.since({})
    note(", ".join(f"{name} {count}" for name, count in counted.items()))
    check(min(counted["entry_packets"], counted["exit_packets"]) > COUNT // 10, "too few passed")
    check(target.ns.packets("lan")[1] > 100, "too few were mapped")
    target.ns.ip("link set 4rd0 down")
    seen = target.accounts()
    check(seen["entry"] >= seen["handed"] and seen["exit"] >= seen["taken"], f"uncounted: {seen}")
    target.ns.close()


def make_subscribers(net):
    keep_sending(lambda n: send_raw(net.a.ce, ip6(f"2001:db8:1:{n % 9:x}00::{n % 301:x}",
                                                  as_ipv6(HOST), udp(n % 1009, 7))))


@test
def the_link_is_changed_deleted_and_unloaded(net):
    make_subscribers(net)
    for _ in range(CYCLES):
        link = up(net.cgn, cgn_file(NAT64))
        for more in "linger 1", "pool 203.0.113.2", "block 16384", "flows 3", "subscriber-len 48":
            link.up(cgn_file(NAT64, more))
            link.wait(link.counters(), 20)
            net.blocks()
        for kind in KINDS[::-1]:
            link.up(cgn_file(kind))
        net.cgn.run("conntrack -F")
        link.wait(link.counters(), 20)
        run("rmmod 4rd 4rd_nat")
    net.start(NAT64)
    ping(net.b.lan, HOST)


def setup():
    keep_hooks_patched_in()
    return Provider()


main(setup)
