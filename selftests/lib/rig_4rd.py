# SPDX-License-Identifier: GPL-2.0
"""A Node in mode 4rd that is compared with the reference model."""

import copy

from .ktap import eq
from .model_4rd import BR, CE, DUMMY, Domain, Rule, binary
from .node import Node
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


def same(got, want, what):
    for got_one, want_one in zip(got, want):
        eq(got_one, want_one, what)
    eq(len(got), len(want), f"number of {what}")


class Rig(Node):
    """end is the model's BR or CE whose configuration the link has."""

    end = None

    def be(self, end):
        if not self.end or end.config != self.end.config:
            self.end = None
            self.configure(end.config)
        self.end = end
        return self

    def set(self, words):
        """Change a setting, until the next be()."""
        self.link.tool(f"set dev 4rd0 {words}")
        self.end = copy.copy(self.end)
        self.end.config += "\n" + words

    def _renumbered(self, packet, tunnel):
        """A shared-address CE may choose any ID that begins with its PSID (R-18)."""
        if not (self.end.psid and tunnel.frag):
            return packet
        ident = tunnel.frag.ident & 0xffff
        eq(binary(ident, 16)[:len(self.end.psid)], self.end.psid, "the first bits of the ID")
        return packet.but(ident=ident)

    def sends(self, *packets):
        """The link must turn these into the model's tunnel packets, which are returned."""
        result, want = self.entry(*packets), []
        eq(result.counters, {"entry_packets": len(packets)}, f"counters after {packets[0]} ...")
        for packet in packets:
            want += self.end.entry(self._renumbered(packet, result.ipv6[len(want)]))
        same(result.ipv6, want, "tunnel packets")
        eq(result.errors, [], "errors")
        return result.ipv6

    def delivers(self, *tunnels):
        """The link must turn these into the model's IPv4 packets, which are returned."""
        result = self.exit(*tunnels)
        eq(result.counters, {"exit_packets": len(tunnels)}, f"counters after {tunnels[0]} ...")
        received = result.ipv4 + self.tap.take(len(tunnels) - len(result.ipv4))
        same(received, [self.end.exit(tunnel) for tunnel in tunnels], "IPv4 packets")
        eq(result.ipv6, [], "IPv6 packets sent")
        return received

    def drops(self, counter, *packets):
        """The link must drop these in silence, and raise this counter alone."""
        result = (self.entry if counter.startswith("entry") else self.exit)(*packets)
        eq(result.counters, {counter: len(packets)}, f"counters after {packets[0]} ...")
        eq(result.ipv6 + result.ipv4 + result.errors, [], "what came of a dropped packet")

    def ignores(self, *packets):
        """The link must leave these to the IPv6 stack, which a tun runs before write() returns."""
        eq(self.exit(*packets, count=0).counters, {}, f"counters after {packets[0]} ...")
