#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A CLAT on the host's only IPv6 address, beside programs that talk IPv6 to prefix64."""

import socket

from lib.ktap import cases, eq, main, test
from lib.link import up
from lib.model_address import embed
from lib.modes import PREFIX64, Line
from lib.topology import HOST, SHARED
from lib.traffic import check_refused, ping, stream, tcp_connect, tcp_transfer, udp_exchange

LISTEN = ("0.0.0.0", 80)
BOTH = ("IPv4", HOST), ("IPv6", embed(PREFIX64, HOST))


@cases(*BOTH)
def tcp_works_over(net, _, address):
    eq(tcp_transfer(net.a.ce, net.host, address, 80, listen=LISTEN)[0], SHARED)


@cases(*BOTH)
def udp_works_over(net, _, address):
    for size in 100, 3000:
        eq(udp_exchange(net.a.ce, net.host, address, 80, size, listen=LISTEN, df=None)[0], SHARED)


@cases(*BOTH)
def answers_reach_a_connected_socket_over(net, _, address):
    server = net.host.socket(socket.AF_INET)
    server.bind(("0.0.0.0", 81))
    sock = net.a.ce.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
    sock.connect((address, 81))
    sock.send(b"question")
    server.sendto(b"answer", server.recvfrom(99)[1])
    eq(sock.recv(99), b"answer")


@cases(*BOTH)
def ping_works_over(net, _, address):
    ping(net.a.ce, address)


@cases(*BOTH)
def errors_arrive_over(net, _, address):
    check_refused(net.a.ce, address)


@test
def a_connection_that_is_older_than_the_link_goes_on(net):
    net.clat.down()
    client, server = tcp_connect(net.a.ce, net.host, BOTH[1][1], 80, listen=LISTEN)
    net.clat.up(net.config)
    stream(server, client, 10000)


def setup():
    net = Line()
    translator = f"mode translate\nprefix64 {PREFIX64}\n"
    up(net.br, f"{translator}map {SHARED} {net.a.ce.address6}")
    net.config = f"{translator}role ce\nmap 192.0.0.1 {net.a.ce.address6}"
    net.clat = up(net.a.ce, net.config)
    return net


main(setup)
