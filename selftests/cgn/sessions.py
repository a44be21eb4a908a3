#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""How role nat maps, filters and remembers: RFC 6146, RFC 6333 and RFC 4787."""

import random
import re
import socket
from ipaddress import ip_network

from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.nat import Server, clients
from lib.packet import fragment, icmp, ip4, ip6, pattern, tcp, udp
from lib.provider import AFTR, DS_LITE, NAT64, POOL, Provider, as_ipv6, cgn_file, each_kind
from lib.tool import as_json
from lib.topology import HOST, LAN_HOST
from lib.traffic import icmp_error, open_socket, ping, send_raw, stream, tcp_connect, udp_pair
from lib.wire import Tap


def dropped(link, ns, packet):
    before = link.counters()
    send_raw(ns, packet)
    wait_for(lambda: link.drops(before), "a drop")
    return link.drops(before)


@each_kind
def mapping_is_endpoint_independent(net, _, kind):
    net.start(kind)
    socks = clients(net.a.lan, range(20000, 20050))
    ports = [Server(net.host, port).ports(socks) for port in (7, 9)]
    eq(ports[1], ports[0])
    eq(len(set(ports[0])), 50, "distinct ports")


@test
def filtering_is_endpoint_independent(net):
    net.start(DS_LITE)
    sock, = clients(net.a.lan, [20000])
    port = Server(net.host, 7).port(sock)
    stranger, = clients(net.host, [999])
    stranger.sendto(b"hello", (POOL, port))
    eq(sock.recvfrom(99), (b"hello", (HOST, 999)))
    sock.sendto(b"and you", (HOST, 999))
    eq(stranger.recvfrom(99), (b"and you", (POOL, port)))


@cases(*((f"{kind.name}, {words}", kind, site) for kind in (NAT64, DS_LITE)
         for words, site in (("two subscribers", 1), ("one", 0))))
def hairpins_show_outside_addresses(net, _, kind, site):
    net.start(kind)
    one, other = clients(net.a.ce, [20000]) + clients(net.sites[site].ce, [20001])
    ports = Server(net.host, 7).ports([one, other])
    one.sendto(b"hello", (POOL, ports[1]))
    eq(other.recvfrom(99), (b"hello", (POOL, ports[0])))


@test
def tcp_opens_from_both_sides_at_once(net):
    link = net.start(DS_LITE)
    _, server = tcp_connect(net.a.lan, net.host, HOST, 80, source=(LAN_HOST, 20000))
    inside = open_socket(net.a.lan, HOST, socket.SOCK_STREAM, (LAN_HOST, 20000))
    outside = open_socket(net.host, HOST, socket.SOCK_STREAM, (HOST, 999))
    net.host.nft_for_test("ip", "chain c { type filter hook output priority 0; tcp flags & rst "
                          "!= 0 drop; }")
    tap = Tap(net.host, "eth0", "in")
    inside.setblocking(False)
    inside.connect_ex((HOST, 999))
    eq(tap.recv().dport, 999)
    outside.connect(server.getpeername())
    stream(outside, inside, 1000)
    eq(link.drops(), {})


@test
def a_syn_to_no_mapping_gets_no_answer(net):
    link = net.start(DS_LITE)
    tap = Tap(net.host, "eth0", "in")
    eq(dropped(link, net.host, ip4(HOST, POOL, tcp(999, 2000, flags=2))), {"entry_no_session": 1})
    eq(tap.drain(), [])


@test
def an_error_ends_no_session_and_follows_a_hairpin(net):
    net.start(DS_LITE)
    sock, closed = clients(net.a.lan, [20000]) + clients(net.b.lan, [20001])
    ports = Server(net.host, 7).ports([sock, closed])
    closed.close()
    sock.connect((POOL, ports[1]))
    eq(icmp_error(sock, b"anyone?")[:3], (POOL, 3, 3))
    eq(len(as_json("sessions", ns=net.cgn)), 4, "two to the server, and the hairpin's ends")


@test
def tcp_hairpins(net):
    net.start(DS_LITE)
    _, server = tcp_connect(net.a.lan, net.host, HOST, 80, source=(LAN_HOST, 20000))
    listener = net.a.lan.socket(kind=socket.SOCK_STREAM)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind((LAN_HOST, 20000))
    listener.listen()
    client = net.b.lan.socket(kind=socket.SOCK_STREAM)
    client.connect(server.getpeername())
    accepted, peer = listener.accept()
    eq(peer[0], POOL)
    stream(client, accepted, 50000)


@each_kind
def sites_with_the_same_addresses_and_ports_stay_apart(net, _, kind):
    net.start(kind)
    socks = [sock for site in net.sites for sock in clients(site.lan, range(20000, 20020))]
    ports = Server(net.host, 7).ports(socks)
    blocks = {block["subscriber"]: range(block["first_port"], block["last_port"] + 1)
              for block in net.blocks()}
    for n, port in enumerate(ports):
        check(port in blocks[f"2001:db8:{n // 20 + 1}::/56"], f"{port} is outside {blocks}")


@test
def fragments_with_one_id_from_two_b4s_in_any_order(net):
    net.start_cgn(DS_LITE)
    server, tap, pieces = Server(net.host, 7), Tap(net.host, "eth0", "in"), []
    for site in net.sites:
        whole = ip4(LAN_HOST, HOST, udp(20000, 7, site.own.encode() * 300), ident=5, df=0)
        pieces += [(site, piece) for piece in fragment(whole, 1000)]
    random.Random(1).shuffle(pieces)
    for site, piece in pieces:
        send_raw(site.ce, ip6(site.own, AFTR, bytes(piece), proto=4))
    eq({server.sock.recv(9999) for _ in net.sites}, {site.own.encode() * 300 for site in net.sites})
    eq(len({packet.ident for packet in tap.drain()}), 2, "IDs outside")


@cases("reversed", "shuffled")
def fragments_cross_a_nat64(net, order):
    net.start_cgn(NAT64)
    server, sock, data = Server(net.host, 7), net.a.ce.socket(socket.AF_INET6), pattern(4000)
    sock.bind((net.a.own, 20000))
    arrange = list.reverse if order == "reversed" else random.Random(2).shuffle
    pieces = fragment(ip6(net.a.own, as_ipv6(HOST), udp(20000, 7, data)), 1000)
    arrange(pieces)
    send_raw(net.a.ce, *pieces)
    got, peer = server.sock.recvfrom(9999)
    eq(got, data)
    pieces = fragment(ip4(HOST, POOL, udp(7, peer[1], data, checksum=0), ident=9, df=0), 1000)
    arrange(pieces)
    send_raw(net.host, *pieces)
    eq(sock.recv(9999), data, "a datagram that came without a checksum")


@each_kind
def errors_cross_in_both_directions(net, _, kind):
    net.start(kind)
    eq(icmp_error(udp_pair(net.a.lan, net.host, HOST, 9, listen=(HOST, 8))[0], b"?")[1:3], (3, 3))
    client, server = udp_pair(net.a.lan, net.host, HOST, 7)
    client.send(b"bye")
    server.connect(server.recvfrom(9)[1])
    client.close()
    eq(icmp_error(server, b"still there?")[:3], (POOL, 3, 3))


@each_kind
def a_server_learns_the_path_mtu(net, _, kind):
    net.start(kind, "pmtu 1500")
    defer(net.host.ip, "route flush cache")
    net.router.sysctl_for_test({"ipv6/conf/site0/mtu": 1400})
    client, server = udp_pair(net.a.lan, net.host, HOST, 7, df=True)
    client.send(b"hello")
    server.connect(server.recvfrom(9)[1])
    eq(icmp_error(server, bytes(1400))[1:], (3, 4, 1400 - kind.growth))


@test
def timeouts_are_those_of_rfc_6146(net):
    net.start(NAT64)
    Server(net.host, 7).ports(clients(net.a.lan, [20000]))
    net.a.lan.socket().sendto(b"unanswered", Server(net.host, 9).address)
    ping(net.a.lan, HOST)
    kept = tcp_connect(net.a.lan, net.host, HOST, 80)
    for sock in tcp_connect(net.a.lan, net.host, HOST, 81):
        sock.close()
    flows = net.cgn.run("conntrack -L").stdout
    for words, least in ((r"udp +17 (\d+) .*dport=7 ", 300), (r"udp +17 (\d+) .*dport=9 ", 300),
                         (r"icmp +1 (\d+) ", 60), (r"tcp +6 (\d+) .*dport=80 ", 7440),
                         (r"tcp +6 (\d+) .*dport=81 ", 240)):
        found = re.search(words, flows)
        check(found and int(found[1]) >= least - 20, f"{words} is below {least} in\n{flows}")
    stream(*kept, 10)


@cases(("the client", 0), ("the server", 1))
def a_session_keeps_its_time_when_half_closed_by(net, _, closer):
    """RFC 6146 section 3.5.2.2"""
    def flow():
        return net.cgn.run("conntrack -L -p tcp --dport 83 --state CLOSE_WAIT").stdout

    net.start(NAT64)
    ends = tcp_connect(net.a.lan, net.host, HOST, 83)
    ends[closer].shutdown(socket.SHUT_WR)
    stream(ends[1 - closer], ends[closer], 10)
    line = wait_for(flow, "the FIN to be acknowledged")
    check(int(line.split()[2]) > 7200, line)


@test
def a_stray_ack_makes_no_lasting_session(net):
    net.start_cgn(DS_LITE)
    tap = Tap(net.host, "eth0", "in")
    net.host.nft_for_test("ip", "chain c { type filter hook input priority 0; policy drop; }")
    send_raw(net.a.ce, ip6(net.a.own, AFTR, bytes(ip4(LAN_HOST, HOST, tcp(1, 82))), proto=4))
    tap.recv()
    flow = net.cgn.run("conntrack -L -p tcp --dport 82").stdout
    check(int(flow.split()[2]) <= 300, flow)


@test
def a_fragmented_error_is_refused(net):
    link = net.start(DS_LITE)
    ping(net.a.lan, HOST)
    error = ip4(LAN_HOST, HOST, icmp(3, 3, 0, ip4(HOST, LAN_HOST, udp(7, 20000, bytes(40)))))
    eq(dropped(link, net.a.ce, ip6(net.a.own, AFTR, bytes(fragment(error, 40)[0]), proto=4)),
       {"exit_icmp_quote": 1})


@each_kind
def sessions_outlive_up_and_a_flushed_firewall(net, _, kind):
    link = net.start(kind)
    client, server = tcp_connect(net.a.lan, net.host, HOST, 80)
    before = net.blocks()
    link.up(cgn_file(kind))
    link.up(cgn_file(kind, f"pool {POOL}\npool 203.0.113.64/28\nclients 3fff::/20\nflows 99"))
    net.cgn.nft("flush ruleset")
    stream(server, client, 10000)
    eq(net.blocks(), before)
    eq((link.drops(), as_json("show", ns=net.cgn)[0]["blocks"]), ({}, 17 * 63))


@cases(("the client", "clients 2001:db8::/44", "clients 2001:db8:2::/48"),
       ("the pool", POOL, "203.0.113.2"), ("the layout", "role nat", "role nat\nblock 512"))
def sessions_end_when_up_removes(net, _, old, new):
    link = net.start(NAT64)
    Server(net.host, 7).ports(clients(net.a.lan, [20000]))
    link.up(cgn_file(NAT64).replace(old, new))
    check("dport=7 " not in net.cgn.run("conntrack -L").stdout, "the flow is still there")
    ping(net.b.lan, HOST)


@each_kind
def only_clients_make_state(net, _, kind):
    link = net.start(kind)
    link.up(cgn_file(kind).replace("2001:db8::/44", "2001:db8:2::/48"))
    net.a.lan.socket().sendto(b"x", (HOST, 7))
    wait_for(link.drops, "a drop")
    eq((link.drops(), net.blocks()), ({"exit_not_client": 1}, []))


@test
def neither_errors_nor_strangers_make_state(net):
    link = net.start_cgn(DS_LITE)
    error = ip4(LAN_HOST, HOST, icmp(3, 3, 0, ip4(HOST, LAN_HOST, udp(7, 20000))))
    for ns, packet, counter in (
            (net.a.ce, ip6(net.a.own, AFTR, bytes(error), proto=4), "exit_no_session"),
            (net.a.ce, ip6(net.a.own, AFTR, bytes(ip4("198.18.0.1", HOST, udp(1, 7))), proto=4),
             "exit_spoofed"),
            (net.host, ip4(HOST, POOL, udp(7, 2000)), "entry_no_session")):
        eq(dropped(link, ns, packet), {counter: 1})
    eq((net.blocks(), net.cgn.run("conntrack -L -f ipv4").stdout), ([], ""))


@test
def an_aftr_takes_exactly_the_private_sources(net):
    """RFC 6333 section 11, at both ends of each range."""
    def from_b4(source):
        return ip6(net.a.own, AFTR, bytes(ip4(str(source), HOST, udp(1, 7))), proto=4)

    link, server = net.start_cgn(DS_LITE), Server(net.host, 7)
    for private in map(ip_network, ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16",
                                    "192.0.0.0/29")):
        for inside, outside in (private[0], private[0] - 1), (private[-1], private[-1] + 1):
            send_raw(net.a.ce, from_b4(inside))
            eq(server.sock.recvfrom(1)[1][0], POOL)
            eq(dropped(link, net.a.ce, from_b4(outside)), {"exit_spoofed": 1}, outside)


@test
def inside_addresses_are_never_seen_or_reached_from_outside(net):
    link = net.start(DS_LITE)
    tap = Tap(net.host, "eth0", "in")
    ping(net.a.lan, HOST)
    for packet in ip4(HOST, "242.0.0.0", udp(7, 20000)), ip4("242.0.0.0", POOL, udp(20000, 7)):
        eq(dropped(link, net.host, packet), {"entry_spoofed": 1})
    for body, proto, counter in (b"GRE " * 4, 47, "exit_protocol"), (b"\xff" * 20, 6,
                                                                     "exit_no_session"):
        inner = ip4(LAN_HOST, HOST, body, proto=proto)
        eq(dropped(link, net.a.ce, ip6(net.a.own, AFTR, bytes(inner), proto=4)), {counter: 1})
    eq({packet.src for packet in tap.drain()}, {POOL})


@test
def a_nat64_takes_no_source_in_its_own_prefix(net):
    link = net.start_cgn(NAT64, "clients 2001:db8:64::/96")
    eq(dropped(link, net.a.ce, ip6(as_ipv6(POOL), as_ipv6(HOST), udp(1, 7))), {"exit_spoofed": 1})


main(Provider)
