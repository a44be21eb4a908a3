#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Whatever others send, a subscriber under its share opens flows and keeps those that it has."""

import random
import time

from lib.daemons import read, write
from lib.ktap import check, defer, eq, main, test, wait_for
from lib.manual import block
from lib.nat import Server, clients
from lib.packet import fragment, ip4, udp
from lib.provider import DS_LITE, POOL, Provider, Sender, cgn_file
from lib.topology import BR_ADDRESS, HOST
from lib.traffic import stream, tcp_connect, udp_exchange

CONNTRACK = "/proc/sys/net/netfilter/nf_conntrack_"
QUIET, OTHER = "2001:db8:2::2", "2001:db8:1:%x00::2"


def shrink_conntrack(net, size):
    net.cgn.run("conntrack -F")
    for name in "buckets", "max":
        defer(write, CONNTRACK + name, read(CONNTRACK + name))
        write(CONNTRACK + name, str(size))
    net.cgn.sysctl_for_test({"netfilter/nf_conntrack_udp_timeout": 300})


def entries(net):
    with net.cgn:
        return int(read(CONNTRACK + "count"))


def first_fragment(number):
    return bytes(fragment(ip4(HOST, POOL, udp(7, 2000, bytes(1400)), ident=number, df=0), 1000)[0])


def limit_fragments(net):
    """The manual's rule, for a smaller memory that fewer fragments fill."""
    net.cgn.sysctl_for_test({"ipv4/ipfrag_low_thresh": 300000, "ipv4/ipfrag_time": 5})
    net.cgn.sysctl_for_test({"ipv4/ipfrag_high_thresh": 400000})
    net.cgn.nft(block("cgn.md", "table ip fragments").replace("uplink0", "inet")
                .replace("2000/second burst 2000", "10/second burst 10"))
    defer(net.cgn.nft, "delete table ip fragments")


@test
def unanswered_strangers_give_up_their_ports(net):
    link = net.start(DS_LITE, "block 64")
    Server(net.host, 53).ports(clients(net.a.lan, range(20000, 20070)))
    first = net.blocks()[0]["first_port"]
    stranger = Sender(net.host)
    for port in range(first, first + 64):
        for source in range(1, 50 if port % 32 == 0 else 2):
            stranger.udp(source, POOL, port)
    eq(len(set(Server(net.host, 7).ports(clients(net.a.lan, range(21000, 21064))))), 64)
    eq(link.drops(), {})


@test
def a_peer_that_was_answered_keeps_its_port(net):
    link = net.start(DS_LITE, "block 16")
    sock, peer = clients(net.a.lan, [20000])[0], Server(net.host, 9)
    port = Server(net.host, 53).port(sock)
    peer.sock.sendto(b"hello", (POOL, port))
    sock.recv(9)
    eq(peer.port(sock), port)
    server, socks = Server(net.host, 7), clients(net.a.lan, range(21000, 21016))
    server.port(socks[0])
    eq(len(server.try_ports(socks[1:], socks[0])), 14)
    eq(link.drops(), {"exit_nat_full": 1})
    eq(peer.port(sock), port)


@test
def unanswered_strangers_give_up_their_flows(net):
    link = net.start(DS_LITE, "flows 20")
    server, socks = Server(net.host, 7), clients(net.a.lan, range(20000, 20020))
    port, stranger = server.port(socks[0]), Sender(net.host)
    for source in range(1, 10):
        stranger.udp(source, POOL, port)
    eq(len(set(server.ports(socks[1:]))), 19)
    eq(link.drops(), {})


@test
def finished_flows_make_room_for_a_new_peer(net):
    link = net.start(DS_LITE, "flows 20")
    sock = clients(net.a.lan, [20000])[0]
    port = Server(net.host, 7).port(sock)
    Server(net.host, 53).ports(clients(net.a.lan, range(21000, 21015)))
    Server(net.host, 9).sock.sendto(b"hello", (POOL, port))
    eq((sock.recv(9), link.drops()), (b"hello", {}))


@test
def each_lookup_may_ask_two_resolvers(net):
    link = net.start(DS_LITE, "block 64")
    resolvers = Server(net.host, 53), Server(net.cgn, 53, BR_ADDRESS)
    for sock in clients(net.a.lan, range(20000, 20100)):
        eq(len({resolver.port(sock) for resolver in resolvers}), 1)
    eq(link.drops(), {})


@test
def a_finished_flow_is_found_behind_any_number_of_live_ones(net):
    link = net.start(DS_LITE, "block 512")
    sender, _ = Sender(net.b.ce), Server(net.host, 7)
    for port in range(1, 501):
        sender.tunnel(QUIET, port, 7)
    Server(net.host, 53).ports(clients(net.b.lan, range(20000, 20040)))
    eq(link.drops(), {})


@test
def the_idlest_host_gives_way(net):
    link = net.start_cgn(DS_LITE, "linger 86400")
    sender, server = Sender(net.a.ce), Server(net.host, 7)

    def hosts(numbers):
        for number in numbers:
            sender.tunnel(f"2001:db8:1::{number:x}:1", 1, 7)
            server.sock.recv(9)

    hosts(range(256))
    time.sleep(0.5)
    net.cgn.run("conntrack -F")
    hosts(range(256, 300))
    eq((link.drops(), net.blocks()[0]["hosts"]), ({}, 256))


@test
def the_last_free_block_is_found_at_once(net):
    layout = "block 256\nsubscriber-len 128\n"
    link = net.start_cgn(DS_LITE, layout)
    sender, server = Sender(net.a.ce), Server(net.host, 7)
    for number in range(504):
        # With a second address, the blocks that are given have other places in the pool.
        if number == 200:
            link.up(cgn_file(DS_LITE, f"{layout}pool 203.0.113.9\npool {POOL}"))
        sender.tunnel(f"2001:db8:1::{number:x}:1", 1, 7)
        server.sock.recv(9)
    eq((link.drops(), len(net.blocks())), ({}, 504))


@test
def a_quiet_subscriber_works_while_all_others_do_their_worst(net):
    link = net.start(DS_LITE, "block 64\nlinger 86400")
    shrink_conntrack(net, 2048)
    limit_fragments(net)
    resolver, server, _ = Server(net.host, 53), Server(net.host, 7), Server(net.host, 9)
    connection = tcp_connect(net.b.lan, net.host, HOST, 80)
    kept = clients(net.b.lan, range(20000, 20010))
    ports = server.ports(kept)
    first = ports[0] - ports[0] % 64
    rng, stranger, others = random.Random(24), Sender(net.host), Sender(net.a.ce)
    junk = iter(range(1, 65536))

    def any_port():
        return rng.randrange(1024, 65536)

    attacks = (
        lambda: stranger.udp(any_port(), POOL, first + rng.randrange(64)),
        lambda: stranger.udp(any_port(), POOL, any_port()),
        lambda: stranger.udp(next(junk), BR_ADDRESS, 9),
        lambda: stranger.send(POOL, first_fragment(any_port())),
        # Other subscribers: many flows, many hosts, and hairpins into the quiet one's block.
        lambda: others.tunnel(OTHER % rng.randrange(3), rng.randrange(1, 60), any_port()),
        lambda: others.tunnel(f"2001:db8:1:300::{any_port():x}", 1, 9),
        lambda: others.tunnel(OTHER % 4, 1, first + rng.randrange(64), POOL),
    )
    for turn in range(10):
        # At first there is room for them all.  Then the node's own address fills conntrack.
        while turn == 3 and entries(net) < 1900:
            for _ in range(50):
                attacks[2]()
        for _ in range(300):
            rng.choice(attacks)()
        resolver.ports(clients(net.b.lan, range(21000 + 10 * turn, 21010 + 10 * turn)))
        udp_exchange(net.b.lan, net.host, HOST, 100 + turn, 10)
    check(entries(net) > 1900, "conntrack is not full")
    check("exit_conntrack_full" in link.drops(), f"the others were not refused: {link.drops()}")

    for sock, port in zip(kept, ports):
        server.sock.sendto(b"still there", (POOL, port))
        wait_for(lambda: sock.recv(99) == b"still there", "the old flow's datagram")
    stream(*connection, 1000)
    big = Server(net.host, 11)
    kept[0].sendto(bytes(3000), big.address)
    eq(len(big.sock.recv(9999)), 3000)


main(Provider)
