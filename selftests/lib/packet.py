# SPDX-License-Identifier: GPL-2.0
"""Building and parsing packets.

A packet is a named tuple of its header's fields and its payload.  Lengths and
the IPv4 header checksum are not fields: bytes(packet) computes them and
parse() checks them, so two packets are equal exactly if their bytes are.
Addresses are strings.  Fragment offsets are in bytes.
"""

import struct
from collections import namedtuple
from socket import AF_INET, AF_INET6, inet_ntop, inet_pton

from .ktap import check, eq

ICMP, TCP, UDP, FRAGMENT, ICMP6 = 1, 6, 17, 44, 58
FIN, SYN, RST, PSH, ACK = 1, 2, 4, 8, 16

Frag = namedtuple("Frag", "ident offset mf reserved", defaults=(0, 0, 0))

# A transport header and its data, still without the checksum at byte "at".
Segment = namedtuple("Segment", "proto data at checksum")


def packed(address):
    return inet_pton(AF_INET6 if ":" in address else AF_INET, address)


def unpacked(raw):
    return inet_ntop(AF_INET6 if len(raw) == 16 else AF_INET, raw)


def ones_sum(data):
    """The one's-complement sum of 16-bit words (RFC 1071)."""
    total = int.from_bytes(data + bytes(len(data) % 2), "big")
    return total and (total % 0xffff or 0xffff)


def checksum(data):
    return ones_sum(data) ^ 0xffff


def pseudo_header(src, dst, proto, length):
    """Bytes with the sum of the pseudo-header; none for ICMPv4."""
    return b"" if proto == ICMP else packed(src) + packed(dst) + struct.pack("!II", proto, length)


def pattern(size):
    """Data in which a misplaced piece shows."""
    return (bytes(range(251)) * (size // 251 + 1))[:size]


class _Packet:
    __slots__ = ()

    def but(self, **fields):
        """A copy with other header fields.  The payload is not adjusted."""
        return self._replace(**fields)

    def _field(self, start, end):
        return int.from_bytes(self.payload[start:end], "big")

    sport = property(lambda self: self._field(0, 2))
    dport = property(lambda self: self._field(2, 4))
    type = property(lambda self: self.payload[0])
    code = property(lambda self: self.payload[1])
    rest = property(lambda self: self._field(4, 8), doc="The second word of an ICMP header.")
    quote = property(lambda self: self.payload[8:], doc="What follows an ICMP header.")

    def checksum_ok(self):
        """Whether the TCP, UDP or ICMP checksum of a whole packet is right."""
        pseudo = pseudo_header(self.src, self.dst, self.proto, len(self.payload))
        return checksum(pseudo + self.payload) == 0

    def __repr__(self):
        fields = " ".join(f"{name}={value}" for name, value in zip(self._fields[:-1], self))
        return (f"<{self.__class__.__name__} {fields} payload[{len(self.payload)}]="
                f"{self.payload[:96].hex(' ', -4)}>")


class IP4(_Packet, namedtuple("IP4", "src dst proto ttl tos ident df mf offset options payload")):
    __slots__ = ()

    def __bytes__(self):
        size = 20 + len(self.options)
        header = struct.pack("!BBHHHBBH4s4s", 0x40 | size // 4, self.tos, size + len(self.payload),
                             self.ident, self.df << 14 | self.mf << 13 | self.offset // 8,
                             self.ttl, self.proto, 0, packed(self.src), packed(self.dst))
        header += self.options
        return header[:10] + struct.pack("!H", checksum(header)) + header[12:] + self.payload


class IP6(_Packet, namedtuple("IP6", "src dst proto hlim tclass flow frag payload")):
    """With a Fragment header first, frag holds it and proto is its next header."""
    __slots__ = ()

    def __bytes__(self):
        rest, proto = self.payload, self.proto
        if self.frag:
            ident, offset, mf, reserved = self.frag
            rest = struct.pack("!BBHI", proto, reserved, offset | mf, ident) + rest
            proto = FRAGMENT
        return struct.pack("!IHBB16s16s", 6 << 28 | self.tclass << 20 | self.flow, len(rest),
                           proto, self.hlim, packed(self.src), packed(self.dst)) + rest


def _payload(src, dst, body, proto):
    if not isinstance(body, Segment):
        return proto, bytes(body)
    proto = body.proto if proto is None else proto
    value = body.checksum
    if value is None:
        value = checksum(pseudo_header(src, dst, proto, len(body.data)) + body.data)
        if proto == UDP and not value:
            value = 0xffff
    return proto, body.data[:body.at] + struct.pack("!H", value) + body.data[body.at + 2:]


def ip4(src, dst, body, proto=None, ttl=64, tos=0, ident=0, df=1, mf=0, offset=0, options=b""):
    """body is what udp(), tcp() or icmp() return, or bytes if proto is given."""
    proto, payload = _payload(src, dst, body, proto)
    return IP4(src, dst, proto, ttl, tos, ident, df, mf, offset, options, payload)


def ip6(src, dst, body, proto=None, hlim=64, tclass=0, flow=0, frag=None):
    proto, payload = _payload(src, dst, body, proto)
    return IP6(unpacked(packed(src)), unpacked(packed(dst)), proto, hlim, tclass, flow, frag,
               payload)


def udp(sport, dport, data=b"", checksum=None):
    return Segment(UDP, struct.pack("!4H", sport, dport, 8 + len(data), 0) + data, 6, checksum)


def tcp(sport, dport, data=b"", seq=1, ack=1, flags=ACK, options=b"", checksum=None):
    header = struct.pack("!HHIIBBHI", sport, dport, seq, ack, (20 + len(options)) << 2, flags,
                         65535, 0)
    return Segment(TCP, header + options + data, 16, checksum)


def icmp(type, code, rest=0, data=b"", checksum=None):
    """data may be a packet, which is quoted whole."""
    return Segment(ICMP, struct.pack("!BBHI", type, code, 0, rest) + bytes(data), 2, checksum)


def icmp6(type, code, rest=0, data=b"", checksum=None):
    return icmp(type, code, rest, data, checksum)._replace(proto=ICMP6)


def echo(ident, seq=1, data=b"", type=8):
    return icmp(type, 0, ident << 16 | seq, data)


def echo6(ident, seq=1, data=b"", type=128):
    return icmp6(type, 0, ident << 16 | seq, data)


def _parse4(raw, quoted):
    first, tos, length, ident, flags, ttl, proto, _, src, dst = struct.unpack_from(
        "!BBHHHBBH4s4s", raw)
    size = (first & 15) * 4
    if not quoted:
        eq(length, len(raw), "IPv4 total length")
        eq(checksum(raw[:size]), 0, "IPv4 header checksum")
        eq(flags >> 15, 0, "reserved IPv4 flag")
    return IP4(unpacked(src), unpacked(dst), proto, ttl, tos, ident, flags >> 14 & 1,
               flags >> 13 & 1, (flags & 0x1fff) * 8, raw[20:size], raw[size:length])


def _parse6(raw, quoted):
    first, length, proto, hlim, src, dst = struct.unpack_from("!IHBB16s16s", raw)
    frag, payload = None, raw[40:40 + length]
    if not quoted:
        eq(length, len(raw) - 40, "IPv6 payload length")
    if proto == FRAGMENT and len(payload) >= 8:
        proto, reserved, word, ident = struct.unpack_from("!BBHI", payload)
        frag, payload = Frag(ident, word & ~1, word & 1, reserved), payload[8:]
    return IP6(unpacked(src), unpacked(dst), proto, hlim, first >> 20 & 0xff, first & 0xfffff,
               frag, payload)


def parse(raw, quoted=False):
    """An IP4 or IP6.  A quoted packet may be cut short, and is not checked."""
    check(raw[0] >> 4 in (4, 6), "neither IPv4 nor IPv6")
    return (_parse4 if raw[0] >> 4 == 4 else _parse6)(bytes(raw), quoted)


def _place(packet):
    where = packet if isinstance(packet, IP4) else packet.frag or Frag(0)
    return where.offset, where.mf


def fragment(packet, size, ident=1):
    """Pieces with at most size bytes of payload.  IPv6 ones get ident if they have none."""
    size -= size % 8
    base, more = _place(packet)
    pieces = []
    for start in range(0, len(packet.payload), size):
        place = {"offset": base + start, "mf": int(more or start + size < len(packet.payload))}
        if isinstance(packet, IP6):
            place = {"frag": (packet.frag or Frag(ident))._replace(**place)}
        pieces.append(packet.but(payload=packet.payload[start:start + size], **place))
    return pieces


def reassemble(pieces):
    """The packet that these fragments make up, with no gap or overlap."""
    pieces = sorted(pieces, key=_place)
    payload = b""
    for piece in pieces:
        eq(_place(piece), (len(payload), piece is not pieces[-1]), "offset and MF of a fragment")
        payload += piece.payload
    whole = {"mf": 0} if isinstance(pieces[0], IP4) else {"frag": None}
    return pieces[0].but(payload=payload, **whole)


def answer(packets, kind, code):
    """The one error among these packets."""
    eq([(p.type, p.code) for p in packets], [(kind, code)], "errors")
    check(packets[0].checksum_ok(), "the error's checksum")
    return packets[0]


def extension(packet, proto, body=b"\1\4\0\0\0\0"):
    """An IPv6 packet with one more extension header, the first; by default only padding."""
    raw = bytes(packet)
    return packet.but(proto=proto, frag=None,
                      payload=bytes([raw[6], (len(body) + 2) // 8 - 1]) + body + raw[40:])


def error_for(lost, kind, code, rest=0, src=None, size=None, tail=b""):
    """An ICMP error, in the IP version of the packet lost, that quotes size bytes of it."""
    build, message, most = (ip6, icmp6, 1232) if ":" in lost.src else (ip4, icmp, 548)
    quote = bytes(lost)[:size or most]
    return build(src or lost.dst, lost.src, message(kind, code, rest, quote + tail))


def random_body(rng, sport, dport, ipv6=False, most=1400):
    """TCP, UDP, DCCP, UDP-Lite or an echo.  An echo has dport for both ports."""
    data = pattern(rng.choice((0, 1, rng.randrange(64), rng.randrange(most))))
    kind = rng.choice(("tcp", "tcp", "udp", "udp", "echo", 33, 136))
    if kind == "tcp":
        return tcp(sport, dport, data, seq=rng.getrandbits(32))
    if kind == "udp":
        return udp(sport, dport, data)
    if kind == "echo":
        return (echo6(dport, rng.getrandbits(16), data, rng.choice((128, 129))) if ipv6 else
                echo(dport, rng.getrandbits(16), data, rng.choice((8, 0))))
    return Segment(kind, udp(sport, dport, data).data, 6, None)


def random_ip4(rng, src, dst, sport, dport, **options):
    return ip4(src, dst, random_body(rng, sport, dport, **options), ttl=rng.randrange(1, 256),
               tos=rng.getrandbits(8), ident=rng.getrandbits(16), df=rng.getrandbits(1))
