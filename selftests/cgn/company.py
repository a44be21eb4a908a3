#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Role nat beside flowtables, helpers, other people's rules and queues; and its timeouts."""

import socket

from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.link import up
from lib.manual import block
from lib.nat import Server, Stun, clients, passive_ftp
from lib.provider import AFTR, DS_LITE, NAT64, POOL, Provider, Sender, cgn_file
from lib.tool import as_json, warned
from lib.topology import BR_ADDRESS, HOST
from lib.traffic import icmp_error, ping, stream, tcp_connect, udp_pair
from lib.wire import Tap


def seconds_left(net):
    session, = as_json("sessions", ns=net.cgn)
    return session["expires"]


@test
def a_stun_client_sees(net):
    net.start(DS_LITE)
    net.host.ip("address add 198.18.0.1/32 dev lo")
    eq(Stun((net.host, HOST), (net.host, "198.18.0.1")).behaviour(net.a.lan),
       {"mapping": "independent", "filtering": "independent", "hairpin": True})


@test
def an_idle_connection_has_two_hours_and_four_minutes(net):
    net.start(DS_LITE)
    stream(*tcp_connect(net.a.lan, net.host, HOST, 80), 10)
    wait_for(lambda: 7400 < seconds_left(net) <= 7440, lambda: f"7440, not {seconds_left(net)}")


@cases("too big", "out of TTL")
def a_session_keeps_its_timeout_after_a_datagram_that_is(net, fault):
    net.start(NAT64)
    defer(net.host.ip, "route flush cache")
    client, server = udp_pair(net.a.lan, net.host, HOST, 7, df=True)
    client.send(b"hello")
    server.connect(server.recvfrom(9)[1])
    if fault == "out of TTL":
        server.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 1)
    eq(icmp_error(server, bytes(1470))[1], 3 if fault == "too big" else 11)
    check(250 < seconds_left(net) <= 300, f"{seconds_left(net)} s are left")


@test
def a_sysctl_raises_a_timeout_and_the_manuals_policy_lowers_it(net):
    net.start(DS_LITE)
    net.cgn.sysctl_for_test({"netfilter/nf_conntrack_udp_timeout": 900})
    net.cgn.nft(block("cgn.md", "ct timeout"))
    defer(net.cgn.nft, "flush ruleset")
    for port in 7, 53:
        Server(net.host, port).ports(clients(net.a.lan, [20000 + port]))
    left = {one["remote_port"]: one["expires"] for one in as_json("sessions", ns=net.cgn)}
    check(850 < left[7] <= 900 and left[53] <= 60, f"the seconds left are {left}")


@test
def a_session_that_expires_frees_its_block(net):
    net.start_cgn(DS_LITE, "linger 1")
    net.cgn.nft(block("cgn.md", "ct timeout").replace("60", "2"))
    defer(net.cgn.nft, "flush ruleset")
    sender, _, _ = Sender(net.a.ce), Server(net.host, 7), Server(net.host, 53)
    # A live session is ahead of it in every list but that of the deadlines.
    for port in 7, 53:
        sender.tunnel(net.a.own, port, port)
    sender.tunnel(net.b.own.replace(":2::", ":1:100::"), 1, 53)

    def held():
        with net.cgn, open("/proc/sys/net/netfilter/nf_conntrack_count") as file:
            return int(file.read())

    wait_for(lambda: held() == 1, lambda: f"one entry, not {held()}")
    wait_for(lambda: len(net.blocks()) == 1, "a block to be taken back")


@test
def a_flowtable_takes_sessions_over_and_up_names_its_sysctls(net):
    link = net.start(DS_LITE, "block 16")
    net.cgn.nft_for_test("inet", """
        flowtable f { hook ingress priority 0; devices = { "inet", "4rd0" }; }
        chain forward { type filter hook forward priority 0; ct state established flow add @f; }""")
    warned("up - dev 4rd0", cgn_file(DS_LITE, "block 16\ninside 242.0.0.0/16"),
           "nf_conntrack_udp_timeout_stream", ns=net.cgn)
    eq(len(set(Server(net.host, 7).ports(clients(net.a.lan, [20000]) * 5))), 1)
    eq([one["state"] for one in as_json("sessions", ns=net.cgn)], ["offloaded"])
    Server(net.host, 53).ports(clients(net.a.lan, range(21000, 21040)))
    eq(link.drops(), {})


@test
def passive_ftp_works_with_a_helper_and_dockers_rule(net):
    net.start(DS_LITE)
    net.cgn.nft("table ip nat { chain c { type nat hook postrouting priority 100; masquerade; }; }")
    defer(net.cgn.nft, "flush ruleset")
    address, port = passive_ftp(net.a.lan, net.cgn, net.host)
    one, = net.blocks()
    check(address == POOL and one["first_port"] <= port <= one["last_port"], f"{address}:{port}")


@test
def a_queued_packet_does_not_leave_once_the_nat_has_gone(net):
    link = net.start_cgn(DS_LITE)
    defer(net.cgn.ip, "link del queue")
    net.cgn.ip("link add queue up type ifb")
    net.cgn.run("tc -batch -", """qdisc add dev queue root plug limit 99999
        qdisc add dev 4rd0 ingress
        filter add dev 4rd0 ingress u32 match u32 0 0 action mirred egress redirect dev queue\n""")
    tap = Tap(net.host, "eth0", "in")
    Sender(net.a.ce).tunnel(net.a.own, 1, 7)
    link.tool("set dev 4rd0 role br")
    net.cgn.run("tc qdisc change dev queue root plug release_indefinite")
    wait_for(lambda: net.cgn.packets("queue")[1], "the packet to leave the queue")
    ping(net.cgn, HOST)
    eq({packet.src for packet in tap.drain()}, {BR_ADDRESS})


@cases(("an AFTR", cgn_file(DS_LITE)), ("a BR", f"mode encapsulate\nrole br\nlocal {AFTR}"))
def a_ping_is_answered_at_the_tunnel_end_of(net, _, config):
    defer(up(net.cgn, config).down)
    check(f"from {AFTR}:" in ping(net.a.ce, AFTR), "another address answered")


main(Provider)
