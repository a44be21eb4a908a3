#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The NAT with each kind of CE and port set, and among the rest of a router's stack."""

import socket

from lib.ktap import cases, check, defer, eq, main, test
from lib.link import TOOL, up
from lib.manual import block
from lib.nat import Server, clients, port_set
from lib.tool import as_json, refused
from lib.topology import (BR_RULE, CE_RULE, HOST, LAN_GATEWAY, LAN_HOST, PORT_B, PREFIX_A,
                          PREFIX_B, RULES, SHARED, Network)
from lib.traffic import ping, stream, tcp_connect, tcp_transfer, traceroute, udp_exchange

BR = "2001:db8:ffff::1"
CE = f"role ce\nprefix {PREFIX_A}\n"
TRANSLATE = "mode translate\nprefix64 2001:db8:ffff::/64\n"
ENCAPSULATE = "mode encapsulate\n"
MAP_E_BR, MAP_E_CE = f"{ENCAPSULATE}role br\nlocal {BR}\n", f"{ENCAPSULATE}remote {BR}\n"
END = "2001:db8:12:3400::1"
B4 = f"{MAP_E_CE}role ce\nlocal {END}\n"


def setup():
    net = Network()
    net.br = net.add_br("2001:db8:ffff::/48")
    net.a, net.b = net.add_site(PREFIX_A), net.add_site(PREFIX_B)
    return net


def start(net, br, ce, neighbour=None):
    for ns, config in (net.br, br), (net.a.ce, ce), (net.b.ce, neighbour):
        if config:
            defer(up(ns, config).down)


def tables(net):
    return net.a.ce.run("nft list tables").stdout.splitlines()


def carries_traffic(net, ns, source):
    eq(tcp_transfer(ns, net.host, HOST, 80, 20000)[0], source, "the source address")
    ping(ns, HOST)


@cases(("MAP-T at offset 6", f"{TRANSLATE}role br\n{CE_RULE}", f"{TRANSLATE}{CE}{CE_RULE}",
        port_set(0x34, 8, 6)),
       ("MAP-E at offset 6", MAP_E_BR + CE_RULE, f"{MAP_E_CE}{CE}{CE_RULE}", port_set(0x34, 8, 6)),
       ("4rd with well-known ports", "role br\n" + RULES.replace("/40}", "/40, Yes}"),
        CE + RULES.replace("/40}", "/40, Yes}"), port_set(0x34, 8, 0)),
       ("PSID 0 at offset 0", f"{MAP_E_BR}bind {SHARED} {END} psid 0/10",
        f"{B4}ipv4 {SHARED} psid 0/10", port_set(0, 10, 0)),
       ("ranges of one port", f"{MAP_E_BR}bind {SHARED} {END} psid 9/12 offset 4",
        f"{B4}ipv4 {SHARED} psid 9/12 offset 4", port_set(9, 12, 4)),
       ("511 ranges", f"{MAP_E_BR}bind {SHARED} {END} psid 9/7 offset 9",
        f"{B4}ipv4 {SHARED} psid 9/7 offset 9", port_set(9, 7, 9)),
       ("a single port", f"{MAP_E_BR}bind {SHARED} {END} psid 5000/16",
        f"{B4}ipv4 {SHARED} psid 5000/16", {5000}))
def the_whole_set_is_used(net, _, br, ce, want):
    start(net, br, ce)
    socks = clients(net.a.lan, range(20000, 20000 + len(want)))
    ports = Server(net.host, 7).ports(socks)
    eq(set(ports), want, "the outside ports")
    eq(Server(net.host, 9).ports(socks[::7]), ports[::7], "the ports toward a second server")
    carries_traffic(net, net.a.lan, SHARED)


@test
def a_large_set_fills_all_its_ranges(net):
    rules = f"{{192.0.2.0/24, 10, 2001:db8::/40}}\n{BR_RULE}"
    net.router.ip(f"route add 2001:db8:12::/50 via {net.a.ce.address6}")
    start(net, f"role br\n{rules}", f"role ce\nprefix 2001:db8:12::/50\n{rules}")
    ports = set(Server(net.host, 7).ports(clients(net.a.lan, range(0x5400, 0x5400 + 300))))
    check(len(ports) == 300 and ports <= port_set(0, 2, 4), f"the outside ports are {ports}")
    eq(len({port >> 12 for port in ports}), 15, "ranges in use")


@cases(("MAP-T", f"{TRANSLATE}role br\n", TRANSLATE), ("MAP-E", MAP_E_BR, MAP_E_CE))
def a_neighbour_is_reached(net, _, br, ce):
    start(net, br + CE_RULE, f"{ce}{CE}{CE_RULE}", f"{ce}role ce\nprefix {PREFIX_B}\n{CE_RULE}")
    for client in net.a.lan, net.a.ce:
        eq(tcp_transfer(client, net.b.ce, SHARED, min(port_set(0x35, 8, 6)), 5000)[0], SHARED)


WHOLE = f"{{192.0.2.16/28, 4, 2001:db8:12:3000::/52}}\n{BR_RULE}\n"


@cases(("4rd", f"role br\n{WHOLE}", CE + WHOLE, "192.0.2.20"),
       ("CLAT", f"{TRANSLATE}map {SHARED} {END}", f"{TRANSLATE}role ce\nmap {SHARED} {END}",
        SHARED),
       ("4over6", f"{MAP_E_BR}bind {SHARED} {END}", f"{B4}ipv4 {SHARED}", SHARED))
def a_whole_address_gets_plain_nat(net, _, br, ce, address):
    start(net, br, f"{ce}\nport-forward tcp 80 {LAN_HOST}:8080")
    carries_traffic(net, net.a.lan, address)
    eq(udp_exchange(net.a.lan, net.host, HOST, 7, source=(LAN_HOST, 700)), (address, 700))
    for client in net.host, net.a.lan:
        tcp_transfer(client, net.a.lan, address, 80, 1000, listen=(LAN_HOST, 8080))


@cases(("a prefix", f"{MAP_E_BR}bind 192.0.2.16/30 {END}", f"{B4}ipv4 192.0.2.16/30", "192.0.2.16"),
       ("a B4", f"{MAP_E_BR}bind 192.0.0.2 {END}", B4, "192.0.0.2"))
def nat_is_on_only_if_asked_for(net, _, br, ce, address):
    start(net, br, ce)
    check("nat" not in as_json("show", ns=net.a.ce)[0], "there is a NAT by default")
    up(net.a.ce, f"{ce}\nnat on")
    carries_traffic(net, net.a.lan, address)


@test
def a_routed_prefix_is_not_translated(net):
    start(net, f"{MAP_E_BR}bind 192.0.2.16/30 {END}", f"{B4}ipv4 192.0.2.16/30\nnat on")
    net.a.lan.ip("address add 192.0.2.19/32 dev eth0")
    net.a.ce.ip("route add 192.0.2.19 dev lan")
    defer(net.a.ce.ip, "route del 192.0.2.19")
    eq(udp_exchange(net.a.lan, net.host, HOST, 7, source=("192.0.2.19", 700)), ("192.0.2.19", 700))


@test
def down_removes_only_its_own(net):
    start(net, f"role br\n{RULES}", None)
    net.a.ce.nft("table ip mine { chain c { type filter hook input priority 0; ct state new; }; }")
    defer(net.a.ce.nft, "delete table ip mine")
    link = up(net.a.ce, CE + RULES)
    udp_exchange(net.a.lan, net.host, HOST, 7)
    udp_exchange(net.a.lan, net.a.ce, LAN_GATEWAY, 1234)
    link.down()
    eq(tables(net), ["table ip mine"])
    flows = net.a.ce.run("conntrack -L").stdout
    check("dport=1234" in flows and SHARED not in flows, f"the flows left are\n{flows}")


@test
def up_needs_no_other_program(net):
    start(net, f"role br\n{RULES}", None)
    net.a.ce.run(["unshare", "-m", "sh", "-c", "mount --bind /bin/false /usr/sbin/nft && "
                  f"PATH=/nowhere exec {TOOL} up - dev 4rd0"], CE + RULES)
    defer(net.a.ce.ip, "link del 4rd0")
    carries_traffic(net, net.a.lan, SHARED)
    eq(tables(net), [])


@test
def a_failed_up_leaves_the_nat_as_it_was(net):
    start(net, f"role br\n{RULES}", f"{CE}{RULES}port-forward tcp 4930 {LAN_HOST}:80")
    client, server = tcp_connect(net.a.lan, net.host, HOST, 81)
    refused("up - dev 4rd0", f"role ce\nprefix {PREFIX_B}\n{RULES}underlay nothing", "underlay",
            ns=net.a.ce)
    stream(server, client, 1000)
    tcp_transfer(net.host, net.a.lan, SHARED, 4930, 1000, listen=(LAN_HOST, 80))


@test
def a_change_of_the_link_alone_keeps_its_nat(net):
    start(net, f"role br\n{RULES}", f"{CE}{RULES}port-forward tcp 4930 {LAN_HOST}:80")
    client, server = tcp_connect(net.a.lan, net.host, HOST, 82)
    net.a.ce.ip("link set 4rd0 type 4rd icmp-rate 5")
    stream(server, client, 1000)
    tcp_transfer(net.host, net.a.lan, SHARED, 4930, 1000, listen=(LAN_HOST, 80))


@test
def behind_the_manuals_firewall(net):
    net.a.ce.nft(block("ce.md", "table inet firewall").replace("ce0", "4rd0"))
    defer(net.a.ce.nft, "delete table inet firewall")
    start(net, f"role br\n{RULES}", f"{CE}{RULES}port-forward tcp 4930 {LAN_HOST}:80",
          f"role ce\nprefix {PREFIX_B}\n{RULES}")
    for client in net.a.lan, net.a.ce:
        carries_traffic(net, client, SHARED)
        udp_exchange(client, net.b.ce, SHARED, PORT_B, 3000)
    tcp_transfer(net.host, net.a.lan, SHARED, 4930, 1000, listen=(LAN_HOST, 80))
    hops = traceroute(net.a.lan, HOST)
    check(hops[-1] == HOST and "*" not in hops, f"the hops are {hops}")

    closed = Server(net.a.ce, 4931, SHARED)
    net.host.socket().sendto(b"unasked", closed.address)
    ping(net.a.ce, HOST)
    closed.sock.sendto(b"own", closed.address)
    eq(closed.sock.recv(10), b"own", "the first datagram through the firewall")


@test
def inside_a_vrf(net):
    start(net, f"role br\n{RULES}", None, f"role ce\nprefix {PREFIX_B}\n{RULES}")
    ce = net.a.ce
    defer(ce.ip, "link del blue")
    ce.ip("""link add blue up type vrf table 10
             link set lan master blue
             link add 4rd0 master blue type 4rd""")
    defer(up(ce, f"{CE}{RULES}port-forward tcp 4930 {LAN_HOST}:80").down)

    eq(set(Server(net.host, 7).ports(clients(net.a.lan, range(20000, 20239)))),
       port_set(0x34, 8, 4) - {4930}, "the outside ports")
    carries_traffic(net, net.a.lan, SHARED)
    eq(tcp_transfer(net.host, net.a.lan, SHARED, 4930, 1000, listen=(LAN_HOST, 80))[0], HOST)
    tcp_transfer(net.a.lan, net.b.ce, SHARED, PORT_B, 1000)

    ping(ce, HOST, "-I blue")
    own = ce.socket()
    own.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"blue")
    for server in Server(net.host, 9), Server(net.b.ce, PORT_B, SHARED):
        check(server.port(own) in port_set(0x34, 8, 4), "the port is not in the set")


main(setup)
