#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The NAT beside other people's rules, and after the ruleset of release 0.1."""

import os

from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.nat import Server, clients, in_use, port_set
from lib.topology import HOST, LAN_HOST, PREFIX_A, RULES, SHARED, Domain
from lib.traffic import stream, tcp_connect, tcp_transfer

PORTS = port_set(0x34, 8, 4)
FIREWALL = """flush ruleset
    table inet filter { chain forward { type filter hook forward priority 0; policy drop;
        ct state established,related accept; iifname lan accept; }; }
    table ip nat { chain post { type nat hook postrouting priority -150; masquerade; }; }"""


def afresh(net, more=""):
    net.a.link.down()
    net.a.ce.run("conntrack -F")
    configure(net, more)
    defer(net.a.ce.nft, "flush ruleset")


def configure(net, more=""):
    net.a.link.up(f"role ce\nprefix {PREFIX_A}\n{RULES}{more}")


@cases(("a flush", "flush ruleset"), ("a firewall's start", FIREWALL))
def nothing_is_lost_to(net, _, ruleset):
    afresh(net)
    client, server = tcp_connect(net.a.lan, net.host, HOST, 80)
    socks = clients(net.a.lan, range(20000, 20100))
    ports = Server(net.host, 7).ports(socks[:50])
    for _ in range(2):
        net.a.ce.nft(ruleset)
    stream(server, client, 10000)
    again = Server(net.host, 9).ports(socks)
    eq(again[:50], ports, "the ports of the old sockets")
    check(len(set(again)) == 100 and set(again) <= PORTS, f"the ports are {again}")
    eq(net.a.link.drops(), {})


@cases("iptables-nft", "iptables-legacy")
def dockers_masquerade_rule_does_no_harm_in(net, program):
    afresh(net)
    rule = "POSTROUTING -s 192.168.1.0/24 ! -o lan -j MASQUERADE"
    net.a.ce.run(f"{program} -t nat -A {rule}")
    defer(net.a.ce.run, f"{program} -t nat -D {rule}")
    check(set(Server(net.host, 7).ports(clients(net.a.lan, range(20000, 20050)))) <= PORTS,
          "a port is outside the set")


@test
def a_flow_that_began_without_the_nat_heals(net):
    afresh(net, "nat off")
    net.a.ce.nft("table ip t { chain c { type nat hook postrouting priority 0; ip ttl 1 masquerade;"
                 " }; }")
    server, (sock,) = Server(net.host, 7), clients(net.a.lan, [20000])
    sock.sendto(b"lost", server.address)
    configure(net)
    sock.sendto(b"lost", server.address)
    check(server.port(sock) in PORTS, "the port is not in the set")


def with_flowtable(net):
    net.a.ce.nft("""table inet fast {
        flowtable f { hook ingress priority 0; devices = { lan, "4rd0" }; }
        chain forward { type filter hook forward priority 0; flow add @f; counter; }
    }""")


def forwarded_slowly(net):
    words = net.a.ce.run("nft list chain inet fast forward").stdout.split()
    return int(words[words.index("packets") + 1])


@test
def a_flowtable_takes_the_flows_over(net):
    afresh(net)
    with_flowtable(net)
    server, (sock,) = Server(net.host, 7), clients(net.a.lan, [20000])
    eq(len(set(server.ports([sock] * 100))), 1)
    check(forwarded_slowly(net) < 10, "most packets went the slow way")
    tcp_transfer(net.a.lan, net.host, HOST, 81)
    eq(in_use(net.a.ce)["udp"], 1)
    eq(net.a.link.drops(), {})


@test
def finished_flows_give_way_beside_a_flowtable(net):
    afresh(net)
    with_flowtable(net)
    eq(len(Server(net.host, 53).ports(clients(net.a.lan, range(20000, 20400)))), 400)
    for _ in range(260):
        client, server = tcp_connect(net.a.lan, net.host, HOST, 83)
        client.close()
        eq(server.recv(1), b"")
        server.close()
    eq(net.a.link.drops(), {})


@test
def a_flowtable_leaves_neighbours_working(net):
    afresh(net, f"port-forward tcp 4930 {LAN_HOST}:80")
    net.b.link.up(f"role ce\nprefix {net.b.prefix}\n{RULES}port-forward tcp 4945 {LAN_HOST}")
    with_flowtable(net)
    tcp_transfer(net.b.lan, net.a.lan, SHARED, 4930, listen=(LAN_HOST, 80))
    tcp_transfer(net.a.lan, net.b.lan, SHARED, 4945)


@test
def a_neighbour_is_reached_from_a_bridge_with_br_netfilter(net):
    ce = net.a.ce
    ce.run("modprobe br_netfilter")
    defer(ce.run, "rmmod br_netfilter")
    defer(ce.ip, "link del br0\naddress add 192.168.1.1/24 dev lan")
    ce.ip("""link add br0 up type bridge
             link set lan master br0
             address flush dev lan
             address add 192.168.1.1/24 dev br0""")
    net.a.lan.ip("neigh flush all")
    tcp_transfer(net.a.lan, net.b.ce, SHARED, 4944, 10000)


def as_in_release_0_1(net):
    afresh(net, "nat off")
    with open(os.path.join(os.path.dirname(__file__), "release-0.1.nft")) as ruleset:
        net.a.ce.nft(ruleset.read())


@test
def up_takes_over_from_the_old_table(net):
    as_in_release_0_1(net)
    client, server = tcp_connect(net.a.lan, net.host, HOST, 82)
    socks = clients(net.a.lan, range(20000, 20240))
    ports = Server(net.host, 7).ports(socks[:100])
    configure(net)
    eq(net.a.ce.run("nft list tables").stdout, "", "the tables")
    stream(server, client, 10000)
    wait_for(lambda: in_use(net.a.ce)["udp"] == 100, "the old flows to be known")
    again = Server(net.host, 9).ports(socks)
    eq((again[:100], set(again)), (ports, PORTS), "the ports of old and new sockets")


@test
def down_removes_the_old_table(net):
    as_in_release_0_1(net)
    net.a.link.down()
    defer(configure, net)
    eq(net.a.ce.run("nft list tables").stdout, "", "the tables")


def setup():
    net = Domain()
    net.a.ce.sysctl({"netfilter/nf_conntrack_udp_timeout": 3600})
    return net


main(setup)
