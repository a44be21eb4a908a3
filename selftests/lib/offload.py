# SPDX-License-Identifier: GPL-2.0
"""Packets whose checksum or segmentation is still to be done, and devices that make them."""

import socket
import struct

from .ktap import defer, eq
from .node import ADDRESS4
from .packet import IP4, TCP, UDP, ip4, ones_sum, pattern, pseudo_header, tcp, udp
from .topology import HOST
from .traffic import tcp_transfer, udp_pair
from .wire import GSO_TCPV4, GSO_TCPV6, SO_RCVBUFFORCE

UDP_SEGMENT = 103
VXLAN_MAC = "02:00:00:00:00:01"

# An address of the node itself.
LOCAL = "198.51.100.7"


def forwarding(node):
    """Let a Node's IPv4 stack go on with what the link receives: to a socket, or to lan."""
    node.ns.ip(f"""address add {LOCAL}/32 dev lo
                   rule add pref 0 iif 4rd0 to {LOCAL} lookup local
                   rule add pref 0 iif 4rd0 lookup 100""")
    return node


def unfinished(packet):
    """The packet with its checksum left to the device, and the options that tell a tun so."""
    at = {TCP: 16, UDP: 6}[packet.proto]
    seed = ones_sum(pseudo_header(packet.src, packet.dst, packet.proto, len(packet.payload)))
    start = len(bytes(packet)) - len(packet.payload)
    payload = packet.payload[:at] + seed.to_bytes(2, "big") + packet.payload[at + 2:]
    return packet.but(payload=payload), {"partial": (start, at)}


def train(src, dst, sport, dport, mss=1000, **fields):
    """A TCP packet of ten segments, and the segments."""
    data = pattern(10 * mss - 1)
    return (ip4(src, dst, tcp(sport, dport, data), ident=0x3410, **fields),
            [ip4(src, dst, tcp(sport, dport, data[n * mss:][:mss], seq=1 + n * mss),
                 ident=0x3410 + n, **fields) for n in range(10)])


def send_gso(send, packet, mss=1000, count=None):
    kind = GSO_TCPV4 if isinstance(packet, IP4) else GSO_TCPV6
    packet, options = unfinished(packet)
    return send(packet, gso=(kind, mss), linear=128, count=count, **options)


def arrival_as_complete(rig):
    """A send() whose packets arrive on the device vx as CHECKSUM_COMPLETE.

    No virtual device reports such a sum, but the stack keeps the one that it
    computed for the UDP around a VXLAN frame.
    """
    rig.ns.ip(f"link add vx address {VXLAN_MAC} mtu 9000 up type vxlan id 1 dstport 4789")
    defer(rig.ns.ip, "link del vx")
    rig.ns.run("ethtool -K vx gro off")

    def send(packet):
        frame = bytes.fromhex(f"08000000 00000100 {VXLAN_MAC.replace(':', '')} 020000000002" +
                              ("0800" if isinstance(packet, IP4) else "86dd"))
        rig.lan.send(ip4("100.64.0.2", ADDRESS4, udp(1, 4789, frame + bytes(packet))))
    return send


def offloads(places, features, undo):
    for ns, dev in places:
        ns.run(f"ethtool -K {dev} {features}")
        defer(ns.run, f"ethtool -K {dev} {undo}")


def bulk_tcp(net, port):
    """TCP each way, in large packets.  On a slow machine the senders would choose small ones."""
    for ns in net.a.lan, net.host:
        defer(ns.sysctl, ns.sysctl({"ipv4/tcp_min_tso_segs": 8}))
    tcp_transfer(net.a.lan, net.host, HOST, port, 500000)


def send_64_datagrams_each_way(net, port):
    client, server = udp_pair(net.a.lan, net.host, HOST, port, df=True)
    client.send(b"hello")
    server.connect(server.recvfrom(100)[1])
    data = pattern(64 * 1000)
    for sender, receiver in (client, server), (server, client):
        receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 22)
        sender.sendmsg([data], [(socket.SOL_UDP, UDP_SEGMENT, struct.pack("H", 1000))])
        eq(sorted(receiver.recv(2000) for _ in range(64)),
           sorted(data[at:at + 1000] for at in range(0, len(data), 1000)), "the datagrams")
