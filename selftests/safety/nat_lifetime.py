#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Flows being made while a CE's link and its NAT are changed, deleted and unloaded."""

from lib.ktap import check, eq, main, note, test
from lib.link import Link, up
from lib.mutation import FULL, keep_hooks_patched_in
from lib.nat import Server, clients
from lib.netns import Namespace, run
from lib.topology import BR_PREFIX, HOST, LAN_HOST, PREFIX_A, PREFIX_B, RULES, SHARED, Network
from lib.traffic import keep_sending

CYCLES = 100 if FULL else 3
CE = f"role ce\nprefix {PREFIX_A}\n{RULES}"
CHANGES = (CE, f"{CE}port-forward udp 4928-4943 {LAN_HOST}", CE.replace(PREFIX_A, PREFIX_B),
           CE + "nat off", CE)


def make_flows(ns):
    """To a server, to DNS and to a neighbour."""
    socks = clients(ns, range(30000, 30300))
    keep_sending(lambda n: socks[n % 300].sendto(
        b"x", ((HOST, 53), (HOST, n % 999 + 1), (SHARED, 4944))[n % 7 % 3]))


def works(net):
    up(net.br, f"role br\n{RULES}")
    link = up(net.a.ce, CE)
    eq(len(set(Server(net.host, 2000).ports(clients(net.a.lan, range(20000, 20010))))), 10)
    link.down()


@test
def the_link_is_changed_and_deleted(net):
    make_flows(net.a.lan)
    link, sent = Link(net.a.ce), 0
    for _ in range(CYCLES):
        for config in CHANGES:
            link.up(config)
        net.a.ce.run("conntrack -F")
        net.a.ce.ip("link set 4rd0 down")
        link.up(CE)
        sent += link.counters()["entry_packets"]
        link.down()
    check(sent > CYCLES, "no flows were made")
    note(f"{sent} packets")
    works(net)


@test
def the_modules_are_unloaded(net):
    make_flows(net.a.lan)
    for _ in range(CYCLES):
        link = up(net.a.ce, CE)
        link.wait(link.counters(), 50)
        run("rmmod 4rd 4rd_nat")
    works(net)


@test
def the_link_moves_and_its_namespace_ends(net):
    make_flows(net.a.lan)
    for _ in range(CYCLES):
        link, away = up(net.a.ce, CE), Namespace()
        link.wait(link.counters(), 50)
        net.a.ce.ip(f"link set 4rd0 netns {away.path} up")
        up(away, CE)
        with away.socket() as sock:
            sock.sendto(b"x", (HOST, 53))
        away.close()
    run("rmmod 4rd 4rd_nat")
    works(net)


def setup():
    keep_hooks_patched_in()
    net = Network()
    net.br, net.a = net.add_br(BR_PREFIX), net.add_site(PREFIX_A)
    return net


main(setup)
