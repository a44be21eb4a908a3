#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What peer-to-peer programs, FTP and a second link see of the NAT."""

from lib.ktap import cases, check, defer, eq, main, test
from lib.link import up
from lib.nat import Server, Stun, clients, passive_ftp, port_set
from lib.topology import BR_ADDRESS, CE_RULE, HOST, LAN_HOST, PREFIX_A, SHARED, Network
from lib.traffic import ping, stream, tcp_connect

BR, END = "2001:db8:ffff::1", "2001:db8:12:3400::1"
MAP_E_BR = f"mode encapsulate\nrole br\nlocal {BR}\n"
B4 = f"mode encapsulate\nrole ce\nremote {BR}\n"
MAP_E = MAP_E_BR + CE_RULE, f"{B4}prefix {PREFIX_A}\n{CE_RULE}"
WHOLE = f"{MAP_E_BR}bind {SHARED} {END}", f"{B4}local {END}\nipv4 {SHARED}"
each_address = cases(("a shared address", MAP_E), ("a whole address", WHOLE))


def setup():
    net = Network()
    net.br = net.add_br("2001:db8:ffff::/48")
    net.a = net.add_site(PREFIX_A)
    return net


def start(net, files):
    for ns, text in zip((net.br, net.a.ce), files):
        defer(up(ns, text).down)


@each_address
def a_stun_client_sees(net, _, files):
    start(net, files)
    eq(Stun((net.host, HOST), (net.br, BR_ADDRESS)).behaviour(net.a.lan),
       {"mapping": "independent", "filtering": "address and port", "hairpin": True})


@each_address
def a_peer_that_writes_first_sees_the_same_port(net, _, files):
    start(net, files)
    sock, = clients(net.a.lan, [20000])
    port, peer = Server(net.host, 7).port(sock), Server(net.host, 9)
    peer.sock.sendto(b"too early", (SHARED, port))
    ping(net.a.lan, HOST)
    eq(peer.port(sock), port)


@each_address
def two_lan_sockets_reach_each_other(net, _, files):
    start(net, files)
    socks = clients(net.a.lan, [20000, 20001])
    ports = Server(net.host, 7).ports(socks)
    for one, other in (0, 1), (1, 0):
        socks[one].sendto(b"hello", (SHARED, ports[other]))
        eq(socks[other].recvfrom(9), (b"hello", (SHARED, ports[one])))


@test
def tcp_hairpins(net):
    start(net, MAP_E)
    _, server = tcp_connect(net.a.lan, net.host, HOST, 80, source=(LAN_HOST, 20000))
    ends = tcp_connect(net.a.lan, net.a.lan, *server.getpeername(), listen=(LAN_HOST, 20000))
    eq(ends[1].getpeername()[0], SHARED)
    stream(*ends, 1000)


@test
def a_service_on_the_router_comes_before_a_hairpin(net):
    start(net, WHOLE)
    sock, other = clients(net.a.lan, [51820, 20000])
    eq(Server(net.host, 7).port(sock), 51820)
    eq(Server(net.a.ce, 51820, SHARED).port(other), 20000)


@test
def passive_ftp_works_with_its_helper(net):
    start(net, MAP_E)
    check(passive_ftp(net.a.lan, net.a.ce, net.host)[1] in port_set(0x34, 8, 6),
          "the port is not in the set")


@test
def a_link_that_goes_leaves_the_flows_of_another_with_its_address(net):
    start(net, (f"{MAP_E_BR}bind 192.0.0.2 {END}", f"{B4}local {END}\nnat on"))
    client, server = tcp_connect(net.a.lan, net.host, HOST, 81)
    udp, (sock,) = Server(net.host, 7), clients(net.a.lan, [20000])
    port = udp.port(sock)
    up(net.a.ce, f"{B4}local {END}1\nnat on\nauto-route off", "second").down()
    stream(server, client, 1000)
    udp.sock.sendto(b"late", ("192.0.0.2", port))
    eq(sock.recv(9), b"late")


main(setup)
