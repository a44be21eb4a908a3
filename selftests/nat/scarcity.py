#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""When the ports run out, finished flows give way to new ones, and live ones do not."""

import socket

from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.nat import Server, clients, in_use
from lib.topology import HOST, PREFIX_A, RULES, Domain
from lib.traffic import open_socket, stream


def afresh(net):
    net.a.link.down()
    net.a.link.up(f"role ce\nprefix {PREFIX_A}\n{RULES}")


def listener(net, port):
    sock = open_socket(net.host, HOST, socket.SOCK_STREAM, (HOST, port))
    sock.listen()
    return sock


def connect(net, server):
    client = net.a.lan.socket(kind=socket.SOCK_STREAM)
    client.connect(server.getsockname())
    other = server.accept()[0]
    defer(other.close)
    return client, other


@cases(("the client", 0, 80), ("the server", 1, 81))
def six_hundred_short_connections_closed_by(net, _, first, port):
    afresh(net)
    server = listener(net, port)
    live = [connect(net, server) for _ in range(40)]
    for _ in range(600):
        ends = connect(net, server)
        ends[first].close()
        eq(ends[1 - first].recv(1), b"")
        ends[1 - first].close()
    for ends in live:
        stream(*ends, 10)
    eq(net.a.link.drops(), {})


@test
def live_connections_never_give_way(net):
    afresh(net)
    server = listener(net, 82)
    live = [connect(net, server) for _ in range(240)]
    # Half closed is still live.
    live[0][0].shutdown(socket.SHUT_WR)
    extra = net.a.lan.socket(kind=socket.SOCK_STREAM)
    extra.setblocking(False)
    extra.connect_ex(server.getsockname())
    wait_for(lambda: "entry_nat_full" in net.a.link.drops(), "the refusal to be counted")
    eq(in_use(net.a.ce), {"available": 240, "tcp": 240, "udp": 0, "icmp": 0})
    for client, other in live:
        stream(other, client, 10)
    # The newest, which the search finds last.
    for end in live[-1]:
        end.close()
    server.accept()[0].close()


@test
def four_hundred_answered_queries(net):
    afresh(net)
    eq(len(Server(net.host, 53).ports(clients(net.a.lan, range(20000, 20400)))), 400)
    eq(net.a.link.drops(), {})


@cases(("no answer", 1, 0), ("one answer for two", 2, 1))
def a_query_keeps_its_port_with(net, _, queries, answers):
    afresh(net)
    resolver, socks = Server(net.host, 53), clients(net.a.lan, range(20000, 20241))
    peers = []
    for sock in socks[:240]:
        for _ in range(queries):
            sock.sendto(b"?", resolver.address)
            peer = resolver.sock.recvfrom(10)[1]
        if answers:
            resolver.sock.sendto(b"first", peer)
            eq(sock.recv(10), b"first")
        peers.append(peer)
    socks[240].sendto(b"?", resolver.address)
    eq(net.a.link.drops(), {"entry_nat_full": 1})
    for sock, peer in zip(socks, peers):
        resolver.sock.sendto(b"late", peer)
        eq(sock.recv(10), b"late")


@test
def other_answered_udp_keeps_its_port(net):
    afresh(net)
    server, socks = Server(net.host, 5060), clients(net.a.lan, range(20000, 20241))
    ports = server.ports(socks[:240])
    eq(server.try_ports(socks[240:], socks[0]), [])
    eq(server.ports(socks[:240]), ports)


@test
def a_port_comes_back_if_a_firewall_drops_its_packet(net):
    afresh(net)
    net.a.ce.nft_for_test("ip", "chain c { type filter hook postrouting priority 200; drop; }")
    for sock in clients(net.a.lan, range(20000, 20300)):
        sock.sendto(b"dropped", (HOST, 7))
    wait_for(lambda: not in_use(net.a.ce)["udp"], "the ports to be given back")


@test
def ended_flows_hold_no_memory(net):
    def entries():
        with net.a.ce, open("/proc/sys/net/netfilter/nf_conntrack_count") as file:
            return int(file.read())

    afresh(net)
    socks = clients(net.a.lan, range(20000, 20050))
    for turn in range(10):
        for sock in socks:
            for port in range(4):
                sock.sendto(b"x", (HOST, 7000 + 4 * turn + port))
        net.a.ce.run("conntrack -F")
        check(entries() <= 600, f"{entries()} entries are held")
    wait_for(lambda: not entries(), "every entry to be freed")


def setup():
    net = Domain()
    net.a.ce.sysctl({"netfilter/nf_conntrack_udp_timeout": 3600})
    return net


main(setup)
