# SPDX-License-Identifier: GPL-2.0
"""An IPv4 host H4 and an IPv6 host H6, with a plain translator between them."""

from .model_address import Map, embed
from .model_translate import Translator
from .packet import checksum, error_for, ip4, ip6, udp

PREFIX = "2001:db8:64::/96"
H4, H4_AS_6 = "198.51.100.2", embed(PREFIX, "198.51.100.2")
H6, H6_AS_4 = "2001:db8:6::21", "192.0.2.33"
ROUTER4, ROUTER6 = "203.0.113.1", "2001:db8:9::1"


def translator(**settings):
    return Translator(PREFIX, [Map(H6_AS_4 + "/32", H6 + "/128")], **settings)


def from4(body, **fields):
    return ip4(H4, H6_AS_4, body, **fields)


def from6(body, **fields):
    return ip6(H6, H4_AS_6, body, **fields)


def lost4(body=udp(1, 2, b"lost"), **fields):
    """A packet from H6, as it was in IPv4."""
    return ip4(H6_AS_4, H4, body, **fields)


def lost6(body=udp(1, 2, b"lost"), **fields):
    return ip6(H4_AS_6, H6, body, **fields)


def mpls_extension(labels=1):
    body = (4 + 4 * labels).to_bytes(2, "big") + b"\1\1" + b"\0\1\x01\x40" * labels
    return b"\x20\0" + checksum(b"\x20\0" + body).to_bytes(2, "big") + body


def extended(lost, kind, code, size, tail):
    """An RFC 4884 error whose quote is cut or padded to size."""
    rest = size // 8 << 24 if ":" in lost.src else size // 4 << 16
    return error_for(lost, kind, code, rest, size=size,
                     tail=bytes(max(0, size - len(bytes(lost)))) + tail)
