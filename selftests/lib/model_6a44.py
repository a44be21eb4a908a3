# SPDX-License-Identifier: GPL-2.0
"""RFC 6751, with the readings of Documentation/6a44.md.

Each function of a node takes a packet, and returns an Outcome.
"""

from collections import namedtuple
from ipaddress import ip_address, ip_network

from .packet import UDP, ip4, packed, parse, udp, unpacked

B, W, MTU, IPV6 = "192.88.99.2", 1027, 1280, 41
PRIVATE = "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16"

# ipv4: what the node sends.  ipv6: what it receives.  counters: the names of those that rise.
Outcome = namedtuple("Outcome", "ipv4 ipv6 counters")


def dropped(counter):
    return Outcome([], [], [counter])


def sent(packet):
    return Outcome([packet], [], ["entry_packets"])


def received(packet):
    return Outcome([], [packet], ["exit_packets"])


def within(address, *prefixes):
    return any(ip_address(address) in ip_network(prefix) for prefix in prefixes)


def prefix_field(c, n, z):
    return packed(c.split("/")[0])[:6] + packed(n) + z.to_bytes(2, "big")


def address(c, n, z, a):
    return unpacked(prefix_field(c, n, z) + packed(a))


def parts(address):
    """N, Z and A."""
    raw = packed(address)
    return unpacked(raw[6:10]), int.from_bytes(raw[10:12], "big"), unpacked(raw[12:])


def datagram(src, sport, dst, dport, payload):
    return ip4(src, dst, udp(sport, dport, bytes(payload), checksum=0))


def has_scope(address):
    return within(address, "::/64", "fe80::/10", "ff00::/8")


def names_relay(address):
    raw = packed(address)
    server, client = raw[4:8], bytes(255 - byte for byte in raw[12:])
    return within(address, "2001::/32") and packed(B) in (server, client)


def inner_of(payload):
    """The IPv6 packet that is all of payload, or None."""
    whole = len(payload) >= 40 and payload[0] >> 4 == 6 and \
        int.from_bytes(payload[4:6], "big") + 40 == len(payload)
    return parse(payload) if whole else None


class Relay(namedtuple("Relay", "prefix sites")):
    def serves(self, n, z):
        return within(n, *self.sites) and z != 0 and n != B

    def entry(self, packet):
        n, z, _ = parts(packet.dst)
        if len(bytes(packet)) > MTU:
            return dropped("entry_too_big")
        if has_scope(packet.src) or has_scope(packet.dst):
            return dropped("entry_address")
        if within(packet.src, self.prefix):
            return dropped("entry_spoofed")
        if n == B or names_relay(packet.src):
            return dropped("entry_loop")
        if not within(packet.dst, self.prefix) or not self.serves(n, z):
            return dropped("entry_not_site")
        return sent(datagram(B, W, n, z, packet))

    def exit(self, outer):
        n, z, payload = outer.src, outer.sport, outer.payload[8:]
        own, packet = prefix_field(self.prefix, n, z), inner_of(payload)
        if outer.dst != B:
            return dropped("exit_not_relay")
        if not self.serves(n, z):
            return dropped("exit_not_site")
        if 20 <= len(payload) < 40:
            if any(payload[:12]):
                return dropped("exit_bubble")
            return Outcome([datagram(B, W, n, z, own + payload[12:])], [],
                           ["exit_bubbles", "entry_bubbles"])
        if not packet:
            return dropped("exit_malformed")
        if not packed(packet.src).startswith(own):
            return Outcome([datagram(B, W, n, z, own + bytes(8))], [],
                           ["exit_spoofed", "entry_bubbles"])
        if within(packet.dst, self.prefix):
            return self.turn_round(packet, (n, z))
        if names_relay(packet.dst):
            return dropped("exit_loop")
        return dropped("exit_address") if has_scope(packet.dst) else received(packet)

    def turn_round(self, packet, sender):
        n, z, _ = parts(packet.dst)
        if n == B or (n, z) == sender:
            return dropped("exit_loop")
        if not self.serves(n, z):
            return dropped("exit_not_site")
        if len(bytes(packet)) > MTU:
            return dropped("exit_too_big")
        return Outcome([datagram(B, W, n, z, packet)], [], ["exit_packets", "entry_packets"])


class Client(namedtuple("Client", "address subnet")):
    def is_neighbour(self, address):
        return packed(address)[:10] == packed(self.address)[:10]

    def entry(self, packet):
        own, other = parts(self.address)[2], parts(packet.dst)[2]
        if len(bytes(packet)) > MTU:
            return dropped("entry_too_big")
        if packet.src != self.address:
            return dropped("entry_not_own_address")
        if has_scope(packet.dst):
            return dropped("entry_address")
        if not self.is_neighbour(packet.dst):
            return sent(datagram(own, W, B, W, packet))
        if not within(other, self.subnet, *PRIVATE):
            return dropped("entry_not_site")
        if other == own:
            return dropped("entry_no_route")
        return sent(ip4(own, other, bytes(packet), proto=IPV6))

    def exit(self, outer):
        """Bubbles are those that the client has not asked for."""
        if outer.proto != UDP:
            return self.from_neighbour(outer)
        packet = inner_of(outer.payload[8:])
        if (outer.src, outer.sport) != (B, W):
            return dropped("exit_not_relay")
        if 28 <= len(outer.payload) < 48:
            return dropped("exit_bubble")
        if not packet:
            return dropped("exit_malformed")
        if packet.dst != self.address:
            return dropped("exit_not_own_address")
        if not within(packet.src, "2000::/3"):
            return dropped("exit_address")
        return dropped("exit_spoofed") if self.is_neighbour(packet.src) else received(packet)

    def from_neighbour(self, outer):
        if outer.payload[24:40] != packed(self.address) or outer.payload[0] >> 4 != 6:
            return Outcome([], [], [])
        packet = inner_of(outer.payload)
        if not packet:
            return dropped("exit_malformed")
        if not self.is_neighbour(packet.src) or parts(packet.src)[2] != outer.src:
            return dropped("exit_spoofed")
        return received(packet)
