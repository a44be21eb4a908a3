#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""6a44 under mutated packets, and while its links are changed, deleted and unloaded."""

import random
import socket

from lib.ktap import cases, check, eq, main, note, test
from lib.model_6a44 import IPV6, B, W, datagram
from lib.mutation import FULL, keep_hooks_patched_in
from lib.netns import Namespace, run
from lib.network_6a44 import Network
from lib.packet import UDP, icmp, ip4
from lib.rig_6a44 import (A, CLIENT, N, NATIVE, RELAY, Z, ClientRig, Link6a44, RelayRig, data, host,
                          random_payload)
from lib.traffic import keep_sending, ping

COUNT, CYCLES = (4000, 12) if FULL else (300, 2)
BUBBLE_SIZE = 20 + 8 + 20


def mutate(rng, raw):
    raw = bytearray(raw)
    for _ in range(rng.randrange(3)):
        raw[rng.randrange(min(len(raw), 76))] = rng.choice((0, 255, rng.randrange(256)))
    return bytes(rng.choice((raw, raw, raw[:rng.randrange(len(raw) + 1)], raw + bytes(5000))))


def total(risen, way):
    return sum(n for name, n in risen.items() if name.startswith(way))


@cases(("client", ClientRig, (B, W, A, W), datagram(A, W, B, W, data(host(), NATIVE))),
       ("relay", RelayRig, (N, Z, B, W), datagram(B, W, N, Z, data(NATIVE, host()))))
def every_packet_is_counted(_, make, ends, lost):
    """Those above a page have only their IPv4 header in the head of the sk_buff."""
    rig, rng = make(), random.Random(44)
    ident = make is ClientRig and rig.connect()
    quotes = bytes(lost), bytes(lost.but(proto=IPV6, payload=lost.payload[8:]))

    def feed(*packets):
        """Some of them make a client ask anew, and unanswered it would give its address up."""
        nonlocal ident
        if ident:
            rig.answer(ident)
        for packet in packets:
            rig.wan.send(packet, linear=20)
        for sent in rig.wan.drain_raw():
            if ident and len(sent) == BUBBLE_SIZE and sent[9] == UDP:
                ident = sent[-8:]

    before = rig.link.counters()
    for _ in range(COUNT):
        feed(datagram(*ends, mutate(rng, random_payload(rng))))
        rig.tap.send(mutate(rng, random_payload(rng))[:1280] or b"x", ethertype=0x86dd)
    risen = rig.link.since(before)
    eq(total(risen, "exit"), 2 * COUNT if ident else COUNT, risen)
    check(total(risen, "entry") >= COUNT, risen)
    for _ in range(COUNT):
        error = icmp(rng.choice((3, 3, 11, 12, 4)), rng.randrange(17), rng.getrandbits(32),
                     mutate(rng, rng.choice(quotes)))
        feed(ip4("10.1.2.3", ends[2], mutate(rng, random_payload(rng)), proto=IPV6),
             ip4("203.0.113.1", ends[2], error))
    risen = rig.link.since(before)
    note(risen)
    check(risen["exit_errors"] and risen["exit_icmp_foreign"], "no error was read")


def make_traffic(net):
    socks = [(ns.socket(socket.AF_INET6), (to, 9)) for ns, to in (
        (net.a, NATIVE), (net.a, host("198.51.100.2", 9, "192.168.1.3")),
        (net.native, host("198.51.100.2", W)))]
    keep_sending(lambda n: socks[n % 3][0].sendto(b"", socks[n % 3][1]))


@test
def links_are_changed_moved_deleted_and_unloaded():
    keep_hooks_patched_in()
    # The first UDP tunnel patches the kernel's code too.
    Namespace().ip("link add keep up type vxlan id 1 dstport 4789")
    net = Network()
    client, relay = Link6a44(net.a), Link6a44(net.relays[0])
    make_traffic(net)
    for _ in range(CYCLES):
        for link, config, dev in (relay, RELAY, "isp"), (client, CLIENT, "eth"):
            for text in config + f"underlay {dev}", RELAY, CLIENT, config + "underlay gone", config:
                link.up(text)
        client.wait_for_address()
        elsewhere = Namespace()
        net.a.ip(f"link set 6a44 netns {elsewhere.path}")
        elsewhere.ip("link set 6a44 up")
        elsewhere.close()
        client.up(CLIENT)
        client.wait_for_address()
        run("rmmod 6a44")
    relay.up(RELAY)
    net.connect(net.a)
    ping(net.a, NATIVE)


main()
