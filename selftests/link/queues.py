#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What queues and stacked tunnels learn from a link: its MTU, and each packet's flow and owner."""

import json
import socket

from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.modes import MODES, Line, each_mode
from lib.nat import Server
from lib.packet import pattern
from lib.topology import HOST, SHARED
from lib.traffic import IP_MTU, icmp_error, open_socket, tcp_connect, udp_exchange, udp_pair
from lib.wire import Tap

SO_MARK, TIMESTAMPS = 36, 12
NOBODY = "203.0.113.9"


def mtu(ns, dev="4rd0"):
    return json.loads(ns.run(f"ip -j link show {dev}").stdout)[0]["mtu"]


def shape(ns, dev, *lines):
    ns.run("tc -batch -", "".join(line.replace("DEV", f"dev {dev}") + "\n" for line in lines))
    defer(ns.run, f"tc qdisc del dev {dev} root")


def slow(ns, dev, rate, leaf):
    shape(ns, dev, "qdisc add DEV root handle 1: htb default 1",
          f"class add DEV parent 1: classid 1:1 htb rate {rate} quantum 1500",
          f"qdisc add DEV parent 1:1 handle 2: {leaf}")


def wan_mtu(net, size):
    for ns, dev in (net.a.ce, "wan"), (net.router, net.a.ce.port):
        ns.ip(f"link set {dev} mtu {size}")
        defer(ns.ip, f"link set {dev} mtu 1500")


@each_mode
def the_mtu_is_real(net, _, mode):
    net.start(mode, "pmtu 1500")
    ce, want = net.a.ce, 1500 - mode.growth
    eq((mtu(ce), mtu(net.br)), (want, want))
    shape(ce, "4rd0", "qdisc add DEV root fq_codel")
    eq(json.loads(ce.run("tc -j qdisc show dev 4rd0").stdout)[0]["options"]["quantum"], want)
    ce.ip(f"link add over type ipip local {SHARED} remote {HOST}")
    defer(ce.ip, "link del over")
    eq(mtu(ce, "over"), want - 20, "the MTU of a tunnel on top")
    eq(udp_pair(ce, net.host, HOST, 7)[0].getsockopt(socket.IPPROTO_IP, IP_MTU), want)

    client, server = udp_pair(net.a.lan, net.host, HOST, 8, df=True)
    client.send(pattern(want - 28))
    eq(len(server.recv(2000)), want - 28)
    eq(icmp_error(client, pattern(want - 27))[1:], (3, 4, want))
    net.a.lan.ip("route flush cache")


@cases(*((f"{mode.name}, pmtu {pmtu}", mode, pmtu) for mode in MODES for pmtu in (1280, 1500)))
def the_stack_makes_no_fragments_for(net, _, mode, pmtu):
    net.start(mode, f"pmtu {pmtu}")
    wire = Tap(net.a.ce, "wan")
    for ns, size in (net.a.ce, 3000), (net.a.lan, 1472), (net.a.ce, 1472):
        client, server = udp_pair(ns, net.host, HOST, 7)
        with client, server:
            client.send(pattern(size))
            peer = server.recvfrom(4000)[1]
            carried = size + 8 + (mode.growth - 20)
            pieces = -(-carried // (pmtu - 48 & ~7))
            eq(len(wire.drain()), pieces, f"pieces of {size} bytes")
            if size == 1472:
                server.sendto(pattern(size), peer)
                client.recv(4000)
                eq(len(wire.drain()), pieces, "pieces from the BR")


@test
def an_mtu_that_the_user_sets_holds(net):
    net.start(MODES[0], "pmtu 1500")
    ce = net.a.ce
    ce.ip("link set 4rd0 mtu 1000")
    net.a.link.tool("set dev 4rd0 pmtu 1400")
    eq(mtu(ce), 1000)
    wire = Tap(ce, "wan", "out")
    udp_exchange(net.a.lan, net.host, HOST, 7, 1200)
    eq([len(bytes(packet)) for packet in wire.drain()], [1024, 280])

    ce.ip("link set 4rd0 mtu 1380")
    net.a.link.tool("set dev 4rd0 pmtu 1500")
    eq(mtu(ce), 1480, "the MTU once it has been set back")
    eq(net.a.link.drops(), {})


@test
def a_routes_own_mtu_holds(net):
    net.start(MODES[0], "pmtu 1500")
    net.a.ce.ip(f"route add {HOST} dev 4rd0 mtu lock 1000")
    wire = Tap(net.a.ce, "wan", "out")
    udp_pair(net.a.lan, net.host, HOST, 7)[0].send(pattern(1472))
    eq([len(bytes(packet)) for packet in wire.take(2)], [1024, 552])


@each_mode
def pmtu_auto_follows_the_route(net, _, mode):
    net.start(mode, "pmtu auto")
    ce = net.a.ce
    eq(mtu(ce), 1500 - mode.growth)
    wan_mtu(net, 1492)
    eq(mtu(ce), 1492 - mode.growth, "the MTU once the device's has changed")
    client, server = udp_pair(net.a.lan, net.host, HOST, 7, df=True)
    client.send(pattern(1400))
    eq(len(server.recv(2000)), 1400)
    overhead = 40 if mode.name == "encapsulate" else 28
    for end in tcp_connect(net.a.lan, net.host, HOST, 80):
        eq(end.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG), 1492 - overhead - 40 - TIMESTAMPS)

    # As a router advertisement would.
    ce.sysctl({"ipv6/conf/wan/mtu": 1400})
    wait_for(lambda: mtu(ce) == 1400 - mode.growth, "the link to follow the route")
    wire = Tap(ce, "wan", "out")
    udp_exchange(ce, net.host, HOST, 9, 1000)
    udp_pair(ce, net.host, HOST, 10)[0].send(pattern(3000))
    eq(max(len(bytes(packet)) for packet in wire.take(4)), 1400)


def busy_queues(ns, dev):
    return ns.run(f"tc class show dev {dev} parent 2:").stdout.count("class fq_codel")


@cases(*((f"{mode.name}, {size} bytes", mode, size) for mode in MODES for size in (100, 1400)))
def flows_have_their_own_queues_on_the_wan(net, _, mode, size):
    net.start(mode)
    udp_exchange(net.a.lan, net.host, HOST, 7)
    # The host would keep a lone fragment, and join it to a later test's with the same ID.
    net.br.ip(f"route replace blackhole {NOBODY}")
    slow(net.a.ce, "wan", "8bit", "fq_codel flows 65536 target 100s interval 200s")
    socks = [open_socket(net.a.lan, HOST, socket.SOCK_DGRAM, df=False) for _ in range(8)]
    # The first are let through.
    for sock in socks[:1] * 20 + socks:
        sock.sendto(pattern(size), (NOBODY, 9))
    check(busy_queues(net.a.ce, "wan") in (8, 9), f"{busy_queues(net.a.ce, 'wan')} queues")


@cases(*((f"{mode.name}, on {dev}", mode, dev) for mode in MODES for dev in ("4rd0", "wan")))
def cake_lets_a_call_pass_an_upload(net, _, mode, dev):
    net.start(mode)
    server = Server(net.host, 7)
    upload, call = net.a.lan.socket(), net.a.lan.socket()
    server.ports([upload, call])
    shape(net.a.ce, dev, "qdisc add DEV root cake bandwidth 64kbit rtt 100s memlimit 4mb")
    for _ in range(60):
        upload.sendto(pattern(1000), server.address)
    call.sendto(b"call", server.address)
    ahead = len(list(iter(lambda: server.sock.recv(2000), b"call")))
    check(ahead < 30, f"the call waited for {ahead} packets")


@cases(*((mode.name, mode, 1400) for mode in MODES), ("fragments of the stack", MODES[0], 0))
def a_full_wan_holds_a_socket_back(net, _, mode, size):
    net.start(mode)
    count = 1000 if mode.name == "4rd" and size else 400
    if not size:
        net.a.ce.ip("link set 4rd0 mtu 1000")
    server, sock = Server(net.host, 7), net.a.ce.socket()
    server.port(sock)
    slow(net.a.ce, "wan", "4mbit", "pfifo limit 300")
    for _ in range(count):
        sock.sendto(pattern(1400), server.address)
    eq(net.a.link.drops(), {})
    for _ in range(count):
        eq(len(server.sock.recv(2000)), 1400)


@each_mode
def mark_and_priority_reach_the_wan(net, _, mode):
    net.start(mode)
    net.a.ce.nft_for_test("ip6", """chain c { type filter hook postrouting priority 0; policy drop;
        meta l4proto ipv6-icmp accept; meta mark 77 meta priority 0:5 accept; }""")
    server, sock = Server(net.host, 7), net.a.ce.socket()
    sock.setsockopt(socket.SOL_SOCKET, SO_MARK, 77)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_PRIORITY, 5)
    for size in 100, 3000:
        sock.sendto(pattern(size), server.address)
        eq(len(server.sock.recv(4000)), size)


main(Line)
