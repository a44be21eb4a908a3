#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The port-set NAT of a 4rd CE (R-1): its ports, forwards and neighbours."""

import random
import socket

from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.link import TOOL
from lib.nat import Server, clients, in_use, port_set
from lib.packet import echo, ip4, tcp, udp
from lib.topology import (HOST, LAN_GATEWAY, LAN_HOST, PORT_A, PORT_B, PREFIX_A, RULES, SHARED,
                          Domain)
from lib.traffic import ping, send_raw, stream, tcp_connect, tcp_transfer, udp_exchange
from lib.wire import Tap

PORTS = port_set(0x34, 8, 4)
FORWARDS = f"""port-forward udp 4930 {LAN_HOST}:53
               port-forward tcp 4930 {LAN_HOST}:80
               port-forward udp 9024"""


def configure(net, more="", prefix=PREFIX_A):
    net.a.link.up(f"role ce\nprefix {prefix}\n{RULES}{more}")


def afresh(net, more=""):
    """CE A with no flows."""
    net.a.link.down()
    configure(net, more)


def clashes(net):
    return [word for word in net.a.ce.run("conntrack -S").stdout.split() if "insert_failed" in word]


@cases(("rising", range(20000, 20240)),
       ("that differ only in the PSID", range(0x5000, 0x5f00, 16)),
       ("random", random.Random(4).sample(range(1024, 65536), 240)))
def every_port_is_used_for_inside_ports(net, _, inside):
    afresh(net)
    eq(set(Server(net.host, 7).ports(clients(net.a.lan, inside))), PORTS, "the outside ports")


@test
def a_full_set_refuses_flows_until_ports_are_freed(net):
    afresh(net)
    server, socks = Server(net.host, 7), clients(net.a.lan, range(20000, 20260))
    ports = server.ports(socks[:240])
    eq(server.try_ports(socks[240:250], socks[0]), [], "flows beyond the set")

    net.a.ce.run("conntrack -R -", "".join(
        f"-D -p udp -s {LAN_HOST} -d {HOST} --sport {port} --dport 7\n"
        for port in range(20100, 20110)))
    wait_for(lambda: in_use(net.a.ce)["udp"] == 230, "ten ports to be free")
    eq(set(server.ports(socks[250:])), set(ports[100:110]), "the ports of ten new flows")
    eq(net.a.link.drops(), {"entry_nat_full": 10})


@test
def the_whole_set_is_there_at_once_after_a_flush(net):
    afresh(net)
    server, socks = Server(net.host, 7), clients(net.a.lan, range(20000, 20480))
    server.ports(socks[:240])
    net.a.ce.run("conntrack -F")
    witness = socks[240]
    server.port(witness)
    eq(len(server.try_ports(socks[241:], witness)), 239, "flows that got a port")


@test
def ports_are_shared_only_when_all_are_in_use(net):
    afresh(net)
    socks = clients(net.a.lan, range(20000, 20480))
    first, second = Server(net.host, 7), Server(net.host, 9)
    ports = first.ports(socks[:120]) + second.ports(socks[120:240])
    eq(set(ports), PORTS, "the ports of 240 sockets")
    eq(set(ports[:120] + first.ports(socks[240:360])), PORTS, "the ports toward one server")


@cases("lan", "ce")
def mappings_are_endpoint_independent(net, where):
    afresh(net)
    socks = clients(getattr(net.a, where), range(20000, 20100))
    ports = Server(net.host, 7).ports(socks)
    eq(Server(net.host, 9).ports(socks[::-1]), ports[::-1], "toward another port")
    eq(Server(net.br, 7, "198.51.100.1").ports(socks), ports, "toward another address")


@test
def tcp_mappings_are_endpoint_independent(net):
    peers = [tcp_connect(net.a.lan, net.host, HOST, port, source=(LAN_HOST, 23456))[1].getpeername()
             for port in (80, 81, 82)]
    eq(peers, peers[:1] * 3)


@cases(("no other flows", 0), ("every port in use toward another server", 240))
def tcp_avoids_ports_in_time_wait_with(net, _, others):
    def close_one(inside):
        client, server = tcp_connect(net.a.lan, net.host, HOST, 83, source=(LAN_HOST, inside))
        with client, server:
            port = server.getpeername()[1]
            client.shutdown(socket.SHUT_WR)
            server.recv(1)
        return port

    afresh(net)
    before, first = clashes(net), 24000 + others * 4
    for inside in range(first, first + others):
        tcp_connect(net.a.lan, net.host, HOST, 84, source=(LAN_HOST, inside))
    ports = [close_one(first + 300 + n) for n in range(60)]
    ports += [close_one(first + 400 + n) for n in range(60)]
    eq(len(set(ports)), 120, "different ports")
    eq(clashes(net), before, "packets that conntrack dropped")


@test
def an_unchanged_up_keeps_flows_and_mappings(net):
    afresh(net)
    client, server = tcp_connect(net.a.lan, net.host, HOST, 85)
    socks = clients(net.a.lan, range(20000, 20240))
    ports = Server(net.host, 7).ports(socks[:200])
    configure(net)
    stream(server, client, 10000)
    other = Server(net.host, 9)
    eq(set(other.ports(socks[200:])), PORTS - set(ports), "the ports of new sockets")
    eq(other.ports(socks[:200]), ports, "the ports of the old sockets")


@test
def a_new_port_set_ends_the_old_flows(net):
    afresh(net)
    server, (sock,) = Server(net.host, 7), clients(net.a.lan, [20000])
    check(server.port(sock) in PORTS, "the port is not in the set")
    net.router.ip(f"route add 2001:db8:12:3600::/56 via {net.a.ce.address6}")
    defer(configure, net)
    configure(net, prefix="2001:db8:12:3600::/56")
    check(server.port(sock) in port_set(0x36, 8, 4), "the port is not in the new set")


@test
def forwarded_ports_are_never_taken(net):
    afresh(net, FORWARDS)
    server, socks = Server(net.host, 7), clients(net.a.lan, range(4900, 5180))
    eq(set(server.ports(socks[:238])), PORTS - {4930, 9024}, "the outside ports")
    eq(server.try_ports(socks[238:], socks[0]), [], "flows beyond the set")


@test
def a_port_that_becomes_forwarded_is_given_out_no_more(net):
    afresh(net)
    sock, = clients(net.a.lan, [4930])
    eq(Server(net.host, 7).port(sock), 4930, "an inside port that is in the set")
    configure(net, FORWARDS)
    check(Server(net.host, 9).port(sock) in PORTS - {4930}, "the forwarded port was used")


@cases("host", "lan", "ce")
def forwards_are_reached_from(net, where):
    afresh(net, FORWARDS)
    client = net.host if where == "host" else getattr(net.a, where)
    for exchange, port in (udp_exchange, 53), (tcp_transfer, 80):
        peer = exchange(client, net.a.lan, SHARED, 4930, 20000, listen=(LAN_HOST, port))
        eq(peer[0], HOST if where == "host" else SHARED, "the source that the server sees")


@test
def a_range_of_ports_is_forwarded(net):
    afresh(net, f"""port-forward udp 4930-4935 {LAN_HOST}:6000
                    port-forward tcp 4940-4943 {LAN_HOST}""")
    for port in 4930, 4933, 4935:
        udp_exchange(net.host, net.a.lan, SHARED, port, listen=(LAN_HOST, port + 1070))
    tcp_transfer(net.host, net.a.lan, SHARED, 4942, 1000)
    check(refused(net.host, socket.SOCK_DGRAM, 4936), "the next port is forwarded too")
    server = Server(net.host, 7)
    eq(server.ports(clients(net.a.lan, [6004])), [4934])
    eq(in_use(net.a.ce)["available"], 230)
    eq(set(server.ports(clients(net.a.lan, range(20000, 20230)))),
       PORTS - {*range(4930, 4936), *range(4940, 4944)}, "the outside ports")


@test
def ports_are_hard_to_guess(net):
    server, socks, runs = Server(net.host, 7), clients(net.a.lan, range(20000, 20040)), []
    for _ in range(2):
        afresh(net)
        runs.append(server.ports(socks))
    check(sum(a == b for a, b in zip(*runs)) < 8, f"the same sockets got {runs}")
    check(len({b - a for a, b in zip(runs[0], runs[0][1:])}) > 25, f"the ports are {runs[0]}")
    eq([port & 1 for port in runs[0]], [0, 1] * 20, "their parity")


@test
def a_server_sends_from_its_forwarded_port(net):
    afresh(net, FORWARDS)
    socks = clients(net.a.lan, [53]) + clients(net.a.ce, [9024])
    eq(Server(net.host, 7).ports(socks), [4930, 9024])


@test
def marks_are_untouched(net):
    afresh(net)
    defer(net.a.ce.nft, "delete table ip marks")
    net.a.ce.nft("""table ip marks {
        chain early {
            type filter hook prerouting priority -150
            iifname lan meta mark set 0xdeadbeef ct mark set 0xfeedface
        }
        chain late {
            type filter hook postrouting priority 1000; policy drop
            oifname != "4rd0" accept
            meta mark 0xdeadbeef ct mark 0xfeedface accept
        }
    }""")
    Server(net.host, 7).ports(clients(net.a.lan, range(20000, 20020)))
    tcp_transfer(net.a.lan, net.b.ce, SHARED, PORT_B, 1000)


@test
def ping_with_identifier_1(net):
    wire, seen = Tap(net.host, "eth0", "in"), set()
    for ns in net.a.lan, net.a.ce:
        sock = ns.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP)
        sock.sendto(bytes(ip4(LAN_HOST, HOST, echo(1, 1, b"nat")))[20:], (HOST, 0))
        request = wire.recv()
        check(request.checksum_ok(), "the request's checksum is wrong")
        seen.add(request.rest >> 16)
        reply = sock.recv(100)
        eq((reply[20], reply[24:]), (0, b"\0\1\0\1nat"), "the reply")
    check(len(seen) == 2 and seen <= PORTS, f"the identifiers on the wire are {seen}")


@cases(("valid", None), ("zero", 0))
def the_first_packet_keeps_its_checksum(net, _, checksum):
    wire = Tap(net.host, "eth0", "in")
    raw = net.a.lan.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_RAW)
    for port in 4500, 4501:
        source = 22000 if checksum is None else 22001
        raw.sendto(bytes(ip4(LAN_HOST, HOST, udp(source, port, b"odd", checksum))), (HOST, 0))
        got = wire.recv()
        eq(got.dport, port)
        check(got.checksum_ok() if checksum is None else bytes(got)[26:28] == b"\0\0",
              f"the checksum of {got}")


@cases((255, 254), (254, 254), (64, 64), (3, 3))
def only_a_ttl_of_255_is_lowered(net, sent, want):
    wire, sock = Tap(net.a.ce, "4rd0", "out"), net.a.ce.socket()
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, sent)
    sock.sendto(b"ttl", (HOST, 9))
    eq(wire.recv().ttl, want)


@test
def the_mss_is_clamped_both_ways(net):
    for end in tcp_connect(net.a.lan, net.host, HOST, 86):
        timestamps = 12
        eq(end.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG), 1280 - 28 - 40 - timestamps)


@cases(("alone", b"", b""), ("first", b"", b"\1\3\3\7"), ("last", b"\1\3\3\7", b""),
       ("at an odd offset", b"\3\3\7", b"\0"), ("last of 40 bytes", b"\1" * 36, b""))
def only_a_larger_mss_is_changed_when_it_stands(net, _, before, after):
    def syn(src, port, mss):
        options = before + b"\2\4" + mss.to_bytes(2, "big") + after
        return ip4(src, HOST, tcp(port, 87, ack=0, flags=2, options=options))

    wire = Tap(net.host, "eth0", "in")
    for sent, want in (1460, 1212), (1213, 1212), (1211, 1211):
        send_raw(net.a.lan, syn(LAN_HOST, 26000 + sent, sent))
        got = wire.recv(lambda packet: packet.dport == 87)
        eq(got.payload, syn(SHARED, got.sport, want).payload)


@test
def an_mss_option_of_the_wrong_length_is_left_alone(net):
    def syn(src, port):
        return ip4(src, HOST, tcp(port, 88, ack=0, flags=2, options=b"\2\6\xff\xff\0\0\1\1"))

    wire = Tap(net.host, "eth0", "in")
    send_raw(net.a.lan, syn(LAN_HOST, 26000))
    got = wire.recv(lambda packet: packet.dport == 88)
    eq(got.payload, syn(SHARED, got.sport).payload)


@test
def fragments_pass(net):
    udp_exchange(net.a.lan, net.host, HOST, 7, 8000)
    ping(net.a.lan, HOST, "-s 3000 -M dont")


def refused(ns, kind, port):
    sock = ns.socket(socket.AF_INET, kind)
    try:
        sock.connect((SHARED, port))
        sock.send(b"anyone?")
        sock.recv(1)
    except ConnectionRefusedError:
        return True


@cases(("mesh", "off"), ("hub-and-spoke", "on"))
def a_neighbour_on_the_same_address(net, _, hub):
    defer(net.configure)
    net.configure(f"hub-and-spoke {hub}")
    net.b.link.up(f"""role ce\nprefix {net.b.prefix}\n{RULES}hub-and-spoke {hub}
                      port-forward udp 4945 {LAN_HOST}\nport-forward tcp 4945 {LAN_HOST}""")
    for site in net.a, net.b:
        site.ce.sysctl({"ipv4/conf/all/rp_filter": 1})
    uplink, before = Tap(net.br, "inet", "out"), net.br.link.counters()
    # A has these ports open too, so it would show if it answered itself.
    clients(net.a.ce, [PORT_B, 4945])
    for client in net.a.lan, net.a.ce:
        for server, port in (net.b.ce, PORT_B), (net.b.lan, 4945):
            for kind in socket.SOCK_DGRAM, socket.SOCK_STREAM:
                check(refused(client, kind, port), f"closed port {port} answered")
            for exchange in udp_exchange, tcp_transfer:
                address, outside = exchange(client, server, SHARED, port, 5000)
                check(address == SHARED and outside in PORTS, f"B saw {address}:{outside}")
    eq(uplink.drain(), [], "packets on the BR's uplink")
    eq(bool(net.br.link.since(before)), hub == "on", "whether the BR took part")


@cases(("in the set", PORT_A), ("of no CE", 22))
def the_ce_itself_answers_on_a_port(net, _, port):
    before = net.a.link.counters()
    for client in net.a.lan, net.a.ce:
        tcp_transfer(client, net.a.ce, SHARED, port, 1000)
    ping(net.a.lan, SHARED)
    tcp_transfer(net.a.lan, net.a.ce, LAN_GATEWAY, PORT_B, 1000)
    eq(net.a.link.since(before), {}, "packets on the link")


@test
def nat_off_leaves_it_to_the_user(net):
    defer(configure, net)
    configure(net, "nat off")
    eq(net.a.ce.run("nft list tables").stdout, "", "the tables")
    ruleset = net.a.ce.run([TOOL, "calc", "-", "nat", "dev", "4rd0"],
                           f"role ce\nprefix {PREFIX_A}\n{RULES}nat off\n").stdout
    net.a.ce.nft(ruleset)
    defer(net.a.ce.nft, "delete table ip nat-4rd0")
    afresh(net, "nat off")
    eq(set(Server(net.host, 11).ports(clients(net.a.lan, range(20000, 20240)))), PORTS)
    ping(net.a.lan, HOST)


@test
def the_printed_ruleset_forwards_and_clamps(net):
    defer(configure, net)
    afresh(net, "nat off")
    net.a.ce.nft(net.a.ce.run([TOOL, "calc", "-", "nat", "dev", "4rd0"], f"""role ce
        prefix {PREFIX_A}\n{RULES}{FORWARDS}\nport-forward tcp 4940-4943 {LAN_HOST}""").stdout)
    defer(net.a.ce.nft, "delete table ip nat-4rd0")
    for client in net.host, net.a.lan:
        tcp_transfer(client, net.a.lan, SHARED, 4930, 1000, listen=(LAN_HOST, 80))
        tcp_transfer(client, net.a.lan, SHARED, 4941, 1000)
    the_mss_is_clamped_both_ways(net)


def setup():
    net = Domain()
    # No flow may expire by itself, however slow the machine.
    net.a.ce.sysctl({"netfilter/nf_conntrack_udp_timeout": 3600})
    return net


main(setup)
