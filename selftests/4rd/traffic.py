#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Real traffic from hosts behind two CEs' NATs, across IPv6 routers, to a host behind a BR."""

import socket

from lib.domain_4rd import A, B
from lib.ktap import cases, check, defer, eq, main, test
from lib.offload import bulk_tcp, offloads, send_64_datagrams_each_way
from lib.packet import ICMP, UDP, fragment, ip4, pattern, udp
from lib.topology import HOST, PORT_A, PORT_B, SHARED, Domain
from lib.traffic import ping, stream, tcp_connect, tcp_transfer, udp_exchange, udp_pair
from lib.wire import Tap

SO_NO_CHECK, SO_TIMESTAMP = 11, 29

# A full TCP segment.  The clamped MSS leaves room for a Fragment header.
LARGEST = 1280 - 48 + 20


def clean(net):
    """Have the test fail if any link drops a packet."""
    for link in net.links:
        defer(lambda link, before: eq(link.drops(before), {}, "drops"), link, link.counters())


@cases(("A", A), ("B", B))
def ping_tcp_and_udp_from_the_lan_of(net, name, model):
    clean(net)
    lan = getattr(net, name.lower()).lan
    ping(lan, HOST)
    for exchange in tcp_transfer, udp_exchange:
        address, port = exchange(lan, net.host, HOST, 80)
        eq((address, model.owns(port)), (SHARED, True), f"address and port {port}")


@test
def host_reaches_each_ce_by_its_port(net):
    clean(net)
    for site, port in (net.a, PORT_A), (net.b, PORT_B):
        eq(tcp_transfer(net.host, site.ce, SHARED, port, 20000)[0], HOST)
        eq(udp_exchange(net.host, site.ce, SHARED, port, 3000)[0], HOST)


@test
def large_datagrams_cross_the_nat(net):
    clean(net)
    wire = Tap(net.a.ce, "wan")
    udp_exchange(net.a.lan, net.host, HOST, 53, 8000)
    ping(net.a.lan, HOST, "-M dont -s 3000")
    tunnels = wire.drain()
    eq({tunnel.proto for tunnel in tunnels}, {UDP, ICMP})
    eq(max(len(tunnel.payload) for tunnel in tunnels), 1232, "the largest payload")


@test
def two_ces_fragment_with_the_same_id(net):
    clean(net)
    wire, server = Tap(net.host, "eth0", "in"), net.host.socket()
    server.bind((HOST, 53))
    data = {PORT_A: pattern(3000), PORT_B: pattern(3000)[::-1]}
    taps = Tap(net.a.ce, "4rd0"), Tap(net.b.ce, "4rd0")
    for pair in zip(*(fragment(ip4(SHARED, HOST, udp(port, 53, data[port]), df=0, ident=1), 1000)
                      for port in data)):
        for tap, piece in zip(taps, pair):
            tap.send(piece)
    eq({peer[1]: got for got, peer in (server.recvfrom(4000) for _ in data)}, data)
    eq(sorted(piece.ident >> 8 for piece in wire.drain()), [0x34] * 4 + [0x35] * 4)


@cases(100, 3000)
def zero_udp_checksum_stays_zero_at_size(net, size):
    wire = Tap(net.host, "eth0", "in")
    client, server = udp_pair(net.a.lan, net.host, HOST, 4500)
    client.setsockopt(socket.SOL_SOCKET, SO_NO_CHECK, 1)
    client.send(pattern(size))
    eq(server.recv(4000), pattern(size))
    eq(wire.recv(lambda p: p.dport == 4500 and not p.offset).payload[6:8], bytes(2))


@test
def tcp_completes_with_icmp_filtered_beyond_the_br(net):
    clean(net)
    net.host.nft_for_test("ip", """chain c { type filter hook prerouting priority 0;
                                             ip protocol icmp drop; }""")
    tcp_transfer(net.a.lan, net.host, HOST, 81)


@test
def tcp_without_df(net):
    clean(net)
    tcp_transfer(net.a.lan, net.host, HOST, 82, df=False)


def devices(net):
    """Those on the path between A's LAN and the host."""
    return [(net.a.lan, "eth0"), (net.a.ce, "lan"), (net.a.ce, "wan"), (net.router, net.a.ce.port),
            (net.router, net.br.port), (net.br, "wan"), (net.br, "inet"), (net.host, "eth0")]


def largest_on_the_links(net, port):
    """Bulk TCP each way.  The largest packets that enter and leave at the CE and at the BR."""
    taps = [Tap(ns, "4rd0", way) for ns in (net.a.ce, net.br) for way in ("out", "in")]
    bulk_tcp(net, port)
    return [max(map(len, tap.drain_raw())) for tap in taps]


@test
def bulk_tcp_crosses_in_large_packets_with_offloads_on(net):
    clean(net)
    sizes = largest_on_the_links(net, 83)
    check(min(sizes) > 4 * LARGEST, sizes)


@test
def bulk_tcp_with_offloads_off(net):
    clean(net)
    offloads(devices(net), "tx off", "tx on")
    offloads([(net.a.ce, "4rd0"), (net.br, "4rd0")], "gro off", "gro on")
    eq(largest_on_the_links(net, 84), [LARGEST] * 4)


@test
def gro_merges_at_exit(net):
    clean(net)
    wires = Tap(net.a.ce, "wan", "in"), Tap(net.br, "wan", "in")
    offloads([(net.router, net.a.ce.port), (net.router, net.br.port)], "tso off", "tso on")
    sizes = largest_on_the_links(net, 85)
    eq([max(map(len, wire.drain_raw())) for wire in wires], [LARGEST + 20] * 2, "on the wire")
    check(min(sizes[1], sizes[3]) > LARGEST, sizes)


@test
def udp_segment_from_a_socket(net):
    clean(net)
    send_64_datagrams_each_way(net, 5000)


@cases("rx-gro-list on rx-udp-gro-forwarding on", "rx-udp-gro-forwarding on")
def udp_merged_by_gro(net, features):
    clean(net)
    plain = "rx-gro-list off rx-udp-gro-forwarding off"
    offloads(devices(net), f"gro on tso off tx-udp-segmentation off tx-gso-list off {features}",
             f"gro off tso on tx-udp-segmentation on tx-gso-list on {plain}")
    offloads([(net.a.ce, "4rd0"), (net.br, "4rd0")], features, plain)
    merged = [Tap(ns, dev, "in") for ns, dev in ((net.a.ce, "lan"), (net.br, "wan"))]
    send_64_datagrams_each_way(net, 5001)
    for tap in merged:
        check(max(map(len, tap.drain_raw())) > 2000, f"GRO merged nothing on {tap.dev}")


@test
def conntrack_nat_fq_and_timestamps(net):
    clean(net)
    for ns, inner in (net.a.ce, "lan"), (net.br, "inet"):
        ns.nft_for_test("inet", """chain c { type filter hook forward priority 0;
                                             ct state invalid drop; }""")
        ns.socket().setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        for dev in "wan", inner:
            ns.run(f"tc qdisc add dev {dev} root fq")
            defer(ns.run, f"tc qdisc del dev {dev} root")
    tcp_transfer(net.a.lan, net.host, HOST, 86)
    tcp_transfer(net.a.ce, net.host, HOST, 86)
    for size in 100, 5000:
        udp_exchange(net.a.lan, net.host, HOST, 54, size)
    ping(net.a.lan, HOST)


@test
def connection_outlives_a_change_of_settings(net):
    client, server = tcp_connect(net.a.lan, net.host, HOST, 87)
    defer(net.configure)
    for settings in "pmtu 1500", "pmtu 1500\ntclass 0x48", "pmtu 1500\nhub-and-spoke on":
        net.configure(settings)
        stream(client, server, 20000)
        stream(server, client, 20000)


main(Domain)
