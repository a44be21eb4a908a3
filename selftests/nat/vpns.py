#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The NAT beside IPsec and WireGuard, and beside a chain that exempts traffic from it."""

import socket
import tempfile

from lib.ktap import cases, check, defer, eq, main, test
from lib.link import up
from lib.manual import block
from lib.nat import Server, clients, port_set
from lib.netns import run
from lib.topology import CE_RULE, HOST, LAN_HOST, PREFIX_A, SHARED, Network
from lib.traffic import ping, tcp_transfer, udp_exchange
from lib.wire import Tap

END, OFFICE, VIRTUAL = "2001:db8:12:3400::1", "10.7.0.1", "10.8.0.1"
TRANSLATE = "mode translate\nprefix64 2001:db8:ffff::/64\n"
MAP_T = f"{TRANSLATE}role br\n{CE_RULE}", f"{TRANSLATE}role ce\nprefix {PREFIX_A}\n{CE_RULE}"
CLAT = f"{TRANSLATE}map {SHARED} {END}", f"{TRANSLATE}role ce\nmap {SHARED} {END}"
PORTS = port_set(0x34, 8, 6)
ESP_PORT = min(PORTS)
UDP_ENCAP, UDP_ENCAP_ESPINUDP = 100, 2


def setup():
    net = Network()
    net.br = net.add_br("2001:db8:ffff::/48")
    net.a = net.add_site(PREFIX_A)
    net.host.ip(f"address add {OFFICE}/32 dev lo")
    net.a.ce.ip(f"address add {VIRTUAL}/32 dev lo")
    return net


def start(net, files):
    defer(up(net.br, files[0]).down)
    link = up(net.a.ce, f"{files[1]}\nport-forward udp {ESP_PORT}")
    defer(link.down)
    return link


def start_ipsec(net, inside):
    """A tunnel of ESP in UDP from the CE to the host, for traffic between inside and the office."""
    ways = (SHARED, HOST, inside, "10.7.0.0/24"), (HOST, SHARED, "10.7.0.0/24", inside)
    for ns, own in (net.a.ce, SHARED), (net.host, HOST):
        clients(ns, [ESP_PORT])[0].setsockopt(socket.IPPROTO_UDP, UDP_ENCAP, UDP_ENCAP_ESPINUDP)
        defer(ns.ip, "xfrm policy flush\nxfrm state flush")
        lines = []
        for src, dst, sources, destinations in ways:
            ends = f"src {src} dst {dst} proto esp mode tunnel"
            lines.append(f"xfrm state add src {src} dst {dst} proto esp spi 7 mode tunnel "
                         f"aead rfc4106(gcm(aes)) 0x{'5a' * 20} 128 "
                         f"encap espinudp {ESP_PORT} {ESP_PORT} 0.0.0.0")
            lines += [f"xfrm policy add src {sources} dst {destinations} dir {way} tmpl {ends}"
                      for way in (["out"] if src == own else ["in", "fwd"])]
        ns.ip("\n".join(lines))


def in_the_clear(tap):
    return [packet for packet in tap.drain() if packet.dst != HOST]


@cases(("a LAN on a shared address", MAP_T, "lan", LAN_HOST),
       ("a LAN on a whole address", CLAT, "lan", LAN_HOST), ("a CLAT's host", CLAT, "ce", VIRTUAL))
def ipsec_protects(net, _, files, where, source):
    link = start(net, files)
    start_ipsec(net, source)
    tap, ns = Tap(net.br, "inet", "out"), getattr(net.a, where)
    sock = ns.socket()
    sock.bind((source, 0))
    sock.sendto(b"secret", (OFFICE, 9))
    ping(ns, HOST)
    eq(in_the_clear(tap), [], "packets in the clear")
    eq(udp_exchange(ns, net.host, OFFICE, 7, source=(source, 20000), listen=(OFFICE, 7)),
       (source, 20000))
    eq(udp_exchange(ns, net.host, HOST, 7, source=(source, 20000))[0], SHARED)
    eq(link.drops(), {})


@cases(("a shared address", MAP_T), ("a whole address", CLAT))
def a_masquerade_rule_leaves_the_tunnel_its_packets_on(net, _, files):
    link = start(net, files)
    start_ipsec(net, LAN_HOST)
    net.a.ce.nft_for_test("ip", """chain out { type nat hook postrouting priority srcnat
                                               oifname "4rd0" masquerade; }""")
    port, tap = max(PORTS), Tap(net.br, "inet", "out")
    eq(udp_exchange(net.a.lan, net.host, OFFICE, 7, source=(LAN_HOST, port), listen=(OFFICE, 7)),
       (LAN_HOST, port))
    eq((in_the_clear(tap), link.drops()), ([], {}))


@test
def a_flow_that_is_older_than_the_policy_enters_the_tunnel(net):
    link = start(net, MAP_T)
    net.a.ce.sysctl({"netfilter/nf_conntrack_udp_timeout": 3600})
    server, (sock,) = Server(net.host, 7, OFFICE), clients(net.a.lan, [20002])
    check(server.port(sock) in PORTS, "the port is not in the set")
    start_ipsec(net, "192.168.1.0/24")
    tap = Tap(net.br, "inet", "out")
    sock.sendto(b"secret", server.address)
    ping(net.a.lan, HOST)
    eq((in_the_clear(tap), link.drops()), ([], {"entry_ipsec": 1}))
    eq(server.port(sock), 20002)


@test
def a_policy_for_the_mapped_address_gets_mapped_packets(net):
    start(net, MAP_T)
    start_ipsec(net, SHARED)
    tap = Tap(net.br, "inet", "out")
    eq(tcp_transfer(net.a.lan, net.host, OFFICE, 80, 1000)[0], SHARED)
    eq(in_the_clear(tap), [], "packets in the clear")


@test
def wireguard_carries_the_lan_unmapped(net):
    link = start(net, MAP_T)
    ends = {net.a.ce: (net.host, "10.7.0.0/24", f"endpoint {HOST}:51820"),
            net.host: (net.a.ce, "192.168.1.0/24", "")}
    keys = {ns: run("wg genkey").stdout for ns in ends}
    for ns, (peer, behind, endpoint) in ends.items():
        ns.ip(f"link add wg0 up type wireguard\nroute add {behind} dev wg0")
        defer(ns.ip, "link del wg0")
        with tempfile.NamedTemporaryFile("w", dir="/run") as key:
            print(keys[ns], end="", file=key, flush=True)
            ns.run(f"wg set wg0 listen-port 51820 private-key {key.name} "
                   f"peer {run('wg pubkey', keys[peer]).stdout} allowed-ips {behind} {endpoint}")
    eq(tcp_transfer(net.a.lan, net.host, OFFICE, 81, 1000)[0], LAN_HOST)
    eq(link.drops(), {})


@test
def the_manuals_chain_exempts_traffic(net):
    link = start(net, MAP_T)
    net.a.ce.nft(block("nat.md", "table ip exempt"))
    defer(net.a.ce.nft, "flush ruleset")
    tap, (sock, later) = Tap(net.a.ce, "4rd0", "out"), clients(net.a.lan, [20000, 20001])
    sock.sendto(b"exempt", (OFFICE, 7))
    eq(tap.recv().src, LAN_HOST)
    check(Server(net.host, 7).port(sock) in PORTS, "other traffic is not mapped")
    eq(link.drops(), {"entry_not_own_address": 1})
    net.a.ce.nft("flush ruleset")
    check(Server(net.host, 9, OFFICE).port(later) in PORTS, "the NAT went with the ruleset")


main(setup)
