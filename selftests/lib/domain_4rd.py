# SPDX-License-Identifier: GPL-2.0
"""The usual domain in mode 4rd: models of its BR and two CEs, and packets among them."""

from .ktap import eq
from .model_4rd import BR, CE, DUMMY, Domain, Rule
from .packet import ICMP, icmp6, ip4, ip6, parse, pattern, udp
from .topology import BR_PREFIX, HOST, PORT_A, PREFIX_A, PREFIX_B, SHARED

BR_RULE = Rule("0.0.0.0/0", 32, BR_PREFIX)
CE_RULE = Rule("192.0.2.0/24", 16, "2001:db8::/40")
ROUTER = "2001:db8:ff00:1::1"


def ends(**parameters):
    """The BR and the CEs A and B of the usual domain."""
    domain = Domain([CE_RULE, BR_RULE], **parameters)
    return BR(domain), CE(domain, PREFIX_A), CE(domain, PREFIX_B)


RELAY, A, B = ends()


def inbound(size=40, port=PORT_A, **fields):
    """A UDP packet of this total length, from the host to the shared address."""
    return ip4(HOST, SHARED, udp(53, port, pattern(size - 28)), **fields)


def outbound(size=40, port=PORT_A, ident=0x3400, **fields):
    """One from A to the host."""
    return ip4(SHARED, HOST, udp(port, 53, pattern(size - 28)), ident=ident, **fields)


def router_error(tunnel, type=1, code=0, rest=0, length=1232, **options):
    """An IPv6 router's error about a tunnel packet."""
    return ip6(ROUTER, tunnel.src, icmp6(type, code, rest, bytes(tunnel)[:length], **options))


def check_error(error, lost, kind, src=DUMMY):
    """error must tell lost's sender (type, code, rest), and quote 28 bytes or more of it."""
    eq((error.proto, error.dst), (ICMP, lost.src), "protocol and destination of the error")
    eq(error.src, src or error.src, "source of the error")
    eq((error.type, error.code, error.rest), kind, "the error")
    eq(error.checksum_ok(), True, "its checksum is right")
    least = min(len(bytes(lost)), 28 + len(lost.options))
    eq(error.quote, bytes(lost)[:max(least, len(error.quote))],
       f"its quote, {parse(error.quote, quoted=True)}, of {lost}")
