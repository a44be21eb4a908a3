# SPDX-License-Identifier: GPL-2.0
"""Packets whose checksum or segmentation is still to be done, for a tun device."""

from .packet import IP4, TCP, UDP, ip4, ones_sum, pattern, pseudo_header, tcp
from .wire import GSO_TCPV4, GSO_TCPV6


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
