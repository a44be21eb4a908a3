#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""TCP in large packets through a translator."""

import socket

from lib.ktap import check, defer, eq, main, test
from lib.link import up
from lib.model_address import embed
from lib.modes import MODES, PREFIX64, Line
from lib.netns import Namespace, veth
from lib.offload import offloads
from lib.topology import HOST, SHARED
from lib.traffic import stream, tcp_connect
from lib.wire import Tap


def sizes(tap):
    try:
        while True:
            yield tap.sock.recv_into(bytearray(1), 1, socket.MSG_TRUNC)
    except BlockingIOError:
        return


@test
def packets_above_64_kib_are_neither_lost_nor_changed(net):
    server = Namespace()
    veth(net.br, "dc", server, "eth0")
    defer(net.br.ip, "link del dc")
    net.br.ip("address add 2001:db8:dc::1/64 dev dc")
    server.ip("""link set eth0 gso_max_size 196608
                 address add 2001:db8:dc::2/64 dev eth0
                 route add ::/0 via 2001:db8:dc::1 initcwnd 300""")
    server.sysctl({"ipv4/tcp_min_tso_segs": 100, "ipv4/tcp_early_retrans": 0,
                   "ipv4/tcp_wmem": "4096 4000000 4000000"})
    net.host.sysctl_for_test({"ipv4/tcp_rmem": "4096 4000000 4000000"})
    link = up(net.br, f"mode translate\nprefix64 {PREFIX64}\nmap {SHARED} 2001:db8:dc::2")
    defer(link.down)
    wire = Tap(net.br, "dc", "in")
    sender, receiver = tcp_connect(server, net.host, embed(PREFIX64, HOST), 80,
                                   listen=("0.0.0.0", 80))
    stream(sender, receiver, 2000000)
    check(max(sizes(wire)) > 65535, "the server sent no packet above 64 KiB")
    eq(link.drops(), {})


@test
def a_download_merges_without_gro_on_the_underlay(net):
    net.start(MODES[1])
    offloads([(net.router, net.a.ce.port)], "tso off gso off", "tso on gso on")
    net.host.sysctl_for_test({"ipv4/tcp_min_tso_segs": 8})
    wire = Tap(net.a.ce, "4rd0", "in")
    client, server = tcp_connect(net.a.lan, net.host, HOST, 81)
    stream(server, client, 500000)
    packets = len(list(sizes(wire))) - net.a.link.counters()["entry_packets"]
    segments = net.a.link.counters()["exit_packets"]
    check(segments > 400 and packets < segments / 2, f"{segments} segments became {packets}")


main(Line)
