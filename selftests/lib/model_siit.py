# SPDX-License-Identifier: GPL-2.0
"""Reference model of RFC 7915 sections 4 and 5: headers, ICMP and checksums.

It is written from the RFC and shares nothing with the core.  Which addresses a
packet gets is the business of model_translate.
"""
import struct

from .packet import (FRAGMENT, ICMP, ICMP6, TCP, UDP, Frag, checksum, fragment, icmp, icmp6, ip4,
                     ip6, packed, parse, pseudo_header, unpacked)

IGMP, DCCP, UDPLITE = 2, 33, 136
HOP_BY_HOP, ROUTING, AH, DESTINATION = 0, 43, 51, 60
CHECKSUM_AT = {TCP: 16, UDP: 6, DCCP: 6, UDPLITE: 6}

# Section 4.2 and figure 3
ECHO_TO6 = {8: 128, 0: 129}
UNREACHABLE_TO6 = {0: (1, 0), 1: (1, 0), 2: (4, 1), 3: (1, 4), 4: (2, 0), 5: (1, 0), 6: (1, 0),
                   7: (1, 0), 8: (1, 0), 9: (1, 1), 10: (1, 1), 11: (1, 0), 12: (1, 0),
                   13: (1, 1), 15: (1, 1)}
POINTER_TO6 = {0: 0, 1: 1, 2: 4, 3: 4, 8: 7, 9: 6,
               **dict.fromkeys(range(12, 16), 8), **dict.fromkeys(range(16, 20), 24)}
PLATEAUS = (65535, 32000, 17914, 8166, 4352, 2002, 1492)

# Section 5.2 and figure 6
ECHO_TO4 = {128: 8, 129: 0}
UNREACHABLE_TO4 = {0: 1, 1: 10, 2: 1, 3: 1, 4: 3}
POINTER_TO4 = {0: 0, 1: 1, 4: 2, 5: 2, 6: 9, 7: 8,
               **dict.fromkeys(range(8, 24), 12), **dict.fromkeys(range(24, 40), 16)}


class Drop(Exception):
    """The packet is discarded; the argument is the counter that says why."""


def word(data, at):
    return int.from_bytes(data[at:at + 2], "big")


def put(data, at, value):
    return data[:at] + struct.pack("!H", value) + data[at + 2:]


def adjust(data, at, gone, come, zero=0):
    """Correct the checksum at `at`, if the data reach it, for bytes that it ceases or comes
    to cover.  A ones' complement sum is a number modulo 65535."""
    if len(data) < at + 2:
        return data
    value = word(data, at) + int.from_bytes(gone, "big") - int.from_bytes(come, "big")
    return put(data, at, value % 65535 or zero)


def transport(proto, data, old, new):
    """Sections 4.5 and 5.5.  old and new are pairs of addresses."""
    if proto not in CHECKSUM_AT or proto == UDP and not word(data, 6):
        return data
    gone, come = (packed(src) + packed(dst) for src, dst in (old, new))
    return adjust(data, CHECKSUM_AT[proto], gone, come, 0xffff if proto in (UDP, UDPLITE) else 0)


def echo(data, types, gone, come, counter):
    if len(data) < 8 or data[0] not in types:
        raise Drop(counter)
    new = bytes([types[data[0]]]) + data[1:]
    return adjust(new, 2, gone + data[:2], come + new[:2])


def skip_extensions(raw):
    """Section 5.1: (protocol, Frag or None, offset of the data) of an IPv6 packet."""
    proto, frag, at = raw[6], None, 40
    while proto in (HOP_BY_HOP, ROUTING, FRAGMENT, DESTINATION):
        if frag:
            raise Drop("exit_protocol")
        if proto == ROUTING and raw[at + 3]:
            raise Drop("exit_source_route")
        if proto == FRAGMENT:
            place, ident = struct.unpack_from("!HI", raw, at + 2)
            frag = Frag(ident, place & ~7, place & 1)
        proto, at = raw[at], at + (8 if proto == FRAGMENT else 8 + 8 * raw[at + 1])
    if frag and proto == AH:
        raise Drop("exit_protocol")
    return proto, frag, at


def plain(raw):
    """An IPv6 packet, perhaps cut short, less the headers that mean nothing in IPv4, and the
    length that its data had."""
    proto, frag, at = skip_extensions(raw)
    src, dst = unpacked(raw[8:24]), unpacked(raw[24:40])
    end = 40 + word(raw, 4)
    return ip6(src, dst, raw[at:end], proto=proto, hlim=raw[7], frag=frag,
               tclass=word(raw, 0) >> 4 & 0xff), end - at


def to6(packet, src, dst, tclass=None, length=None):
    """Section 4.1, for all but ICMP errors.  A quote gives the length that its data had."""
    data, proto = packet.payload, packet.proto
    length = len(data) if length is None else length
    if proto == ICMP:
        if packet.mf or packet.offset:
            raise Drop("entry_icmp_fragment")
        data = echo(data, ECHO_TO6, b"", pseudo_header(src, dst, ICMP6, length), "entry_icmp")
    elif not packet.offset:
        data = transport(proto, data, (packet.src, packet.dst), (src, dst))
    frag = Frag(packet.ident, packet.offset, packet.mf) if packet.mf or packet.offset else None
    return ip6(src, dst, data, proto=ICMP6 if proto == ICMP else proto, hlim=packet.ttl,
               tclass=packet.tos if tclass is None else tclass, frag=frag)


def to4(packet, src, dst, tos=None, length=None):
    """Sections 5.1 and 5.1.1, for all but ICMP errors.  The ID is 0 where it is generated."""
    data, proto, frag = packet.payload, packet.proto, packet.frag
    length = len(data) if length is None else length
    if proto == ICMP6:
        if frag and (frag.mf or frag.offset):
            raise Drop("exit_icmp_fragment")
        data = echo(data, ECHO_TO4, pseudo_header(packet.src, packet.dst, ICMP6, length), b"",
                    "exit_icmp")
    elif not (frag and frag.offset):
        data = transport(proto, data, (packet.src, packet.dst), (src, dst))
    result = ip4(src, dst, data, proto=ICMP if proto == ICMP6 else proto, ttl=packet.hlim,
                 tos=packet.tclass if tos is None else tos, df=int(20 + length > 1260))
    if frag:
        return result.but(ident=frag.ident & 0xffff, df=0, mf=frag.mf, offset=frag.offset)
    return result


def split(packet, ident, mtu):
    """Section 4.1: an IPv6 packet in pieces of at most lowest-ipv6-mtu."""
    if len(bytes(packet)) <= mtu:
        return [packet]
    return fragment(packet, mtu - 48, ident)


def error_header6(message, mtu):
    """Section 4.2: type, code and second word for an ICMPv4 error."""
    kind, code = message[:2]
    if kind == 3 and code == 4:
        reported = word(message, 6) or next((p for p in PLATEAUS if p < word(message, 10)), 0)
        return 2, 0, max(1280, min(reported + 20, mtu))
    if kind == 3 and code in UNREACHABLE_TO6:
        return (*UNREACHABLE_TO6[code], 6 if code == 2 else 0)
    if kind == 11:
        return 3, code, 0
    if kind == 12 and code in (0, 2) and message[4] in POINTER_TO6:
        return 4, 0, POINTER_TO6[message[4]]
    raise Drop("entry_icmp")


def error_header4(message, frag, mtu):
    """Section 5.2: type, code and second word for an ICMPv6 error."""
    kind, code, _, rest = struct.unpack_from("!BBHI", message)
    if kind == 1 and code in UNREACHABLE_TO4:
        return 3, UNREACHABLE_TO4[code], 0
    if kind == 2:
        return 3, 4, max(1280, min(rest, mtu)) - (28 if frag else 20)
    if kind == 3:
        return 11, code, 0
    if (kind, code) == (4, 0) and rest in POINTER_TO4:
        return 12, 0, POINTER_TO4[rest] << 24
    if (kind, code) == (4, 1):
        return 3, 2, 0
    raise Drop("exit_icmp")


def parts(message, version):
    """RFC 4884: the quote of an error, and the extension that follows it."""
    if version == 4:
        size = 4 * message[5]
    else:
        size = 8 * message[4] if message[0] in (1, 3) else 0
    body = message[8:]
    return (body[:size], body[size:]) if 128 <= size < len(body) else (body, b"")


def join(quote, extension, unit, room):
    """RFC 4884: (length attribute, body).  Where room is short, the quote is cut first."""
    if not extension:
        return 0, quote[:room]
    size = (len(quote) + unit - 1) // unit * unit
    size = max(128, min(size, (room - len(extension)) // unit * unit))
    return size // unit, (quote[:size].ljust(size, b"\0") + extension)[:room]


def quoted4(packet):
    """The packet that an ICMPv4 error quotes, and the length that its data had."""
    raw = parts(packet.payload, 4)[0]
    return parse(raw, quoted=True), word(raw, 2) - 4 * (raw[0] & 15)


def quoted6(packet):
    return plain(parts(packet.payload, 6)[0])


def error_to6(packet, outer, inner, tclass=None, mtu=1500):
    """Section 4.3.  outer and inner are pairs of IPv6 addresses."""
    kind, code, rest = error_header6(packet.payload, mtu)
    lost, length = quoted4(packet)
    quote = bytes(to6(lost, *inner, tclass, length))
    quote = put(quote, 4, length + len(quote) - 40 - len(lost.payload))
    extension = parts(packet.payload, 4)[1] if kind in (1, 3) else b""
    words, body = join(quote, extension, 8, 1280 - 48)
    return ip6(*outer, icmp6(kind, code, rest | words << 24, body), hlim=packet.ttl,
               tclass=packet.tos if tclass is None else tclass)


def error_to4(packet, outer, inner, tos=None, mtu=1500):
    """Section 5.3.  outer and inner are pairs of IPv4 addresses."""
    lost, length = quoted6(packet)
    kind, code, rest = error_header4(packet.payload, lost.frag, mtu)
    quote = put(put(bytes(to4(lost, *inner, tos, length)), 2, 20 + length), 10, 0)
    quote = put(quote, 10, checksum(quote[:20]))
    words, body = join(quote, parts(packet.payload, 6)[1], 4, 576 - 28)
    return ip4(*outer, icmp(kind, code, rest | words << 16, body), ttl=packet.hlim, df=0,
               tos=packet.tclass if tos is None else tos)
