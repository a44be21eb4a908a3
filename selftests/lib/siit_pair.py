# SPDX-License-Identifier: GPL-2.0
"""An IPv4 host H4 and an IPv6 host H6, with a plain translator between them."""

from .model_address import Map, embed
from .model_translate import Translator
from .packet import ip4, ip6

PREFIX = "2001:db8:64::/96"
H4, H4_AS_6 = "198.51.100.2", embed(PREFIX, "198.51.100.2")
H6, H6_AS_4 = "2001:db8:6::21", "192.0.2.33"


def translator(**settings):
    return Translator(PREFIX, [Map(H6_AS_4 + "/32", H6 + "/128")], **settings)


def from4(body, **fields):
    return ip4(H4, H6_AS_4, body, **fields)


def from6(body, **fields):
    return ip6(H6, H4_AS_6, body, **fields)
