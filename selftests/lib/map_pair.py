# SPDX-License-Identifier: GPL-2.0
"""One MAP domain as MAP-T and as MAP-E, so that a test can serve both."""

from . import model_encapsulate
from .ktap import cases
from .model_address import Rule, embed
from .model_encapsulate import tunnel
from .model_translate import MapT
from .packet import ip4, ip6

# Appendix A of both RFCs, and a neighbour B with the next PSID.
DMR, BR_ADDRESS = "2001:db8:ffff::/64", "2001:db8:ffff::1"
RULE, SHARED = Rule("192.0.2.0/24", 16, "2001:db8::/40"), "192.0.2.18"
PREFIX_A, A, PORT_A = "2001:db8:12:3400::/56", "2001:db8:12:3400:0:c000:212:34", 1232
PREFIX_B, B, PORT_B = "2001:db8:12:3500::/56", "2001:db8:12:3500:0:c000:212:35", 1236
HOST = "198.51.100.2"


class Translation:
    """What a test needs to know of a mode."""

    name, growth = "MAP-T", 20

    @staticmethod
    def br(rules=(RULE,), **settings):
        return MapT(DMR, rules, **settings)

    @staticmethod
    def ce(prefix=PREFIX_A, rules=(RULE,), **settings):
        return MapT(DMR, rules, prefix, **settings)

    @staticmethod
    def outside(address):
        return embed(DMR, address)

    @staticmethod
    def carry(src6, dst6, src4, dst4, body, proto=None):
        return ip6(src6, dst6, body, proto)


class Encapsulation:
    name, growth = "MAP-E", 40

    @staticmethod
    def br(rules=(RULE,), **settings):
        return model_encapsulate.BR(BR_ADDRESS, rules=rules, **settings)

    @staticmethod
    def ce(prefix=PREFIX_A, rules=(RULE,), **settings):
        return model_encapsulate.CE(BR_ADDRESS, prefix=prefix, rules=rules, **settings)

    @staticmethod
    def outside(address):
        return BR_ADDRESS

    @staticmethod
    def carry(src6, dst6, src4, dst4, body, proto=None):
        return tunnel(src6, dst6, ip4(src4, dst4, body, proto))


both = cases(*((mode.name, mode) for mode in (Translation, Encapsulation)))
