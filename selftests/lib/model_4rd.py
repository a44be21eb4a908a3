# SPDX-License-Identifier: GPL-2.0
"""A reference model of RFC 7600, which shares nothing with the driver.

Addresses and prefixes are worked on as strings of "0" and "1", so that each
step reads like the RFC's figures.  The model knows only well-formed traffic;
what must be dropped is spelled out in the tests.
"""

from .packet import (ICMP, IP4, IP6, TCP, UDP, Frag, checksum, fragment, packed, parse,
                     pseudo_header, unpacked)

TAG = "0000001100000000"
DUMMY = "192.0.0.8"
UNSPECIFIED = "0.0.0.0"

# What stands for the unspecified address on a CE's IPv4 side.
NAT64_CE = "192.0.0.2"

ECHOES = (0, 8)


def binary(number, width):
    return format(number, f"0{width}b") if width else ""


def bits(text):
    """An address or prefix as bits."""
    address, _, length = text.partition("/")
    raw = packed(address)
    return binary(int.from_bytes(raw, "big"), 8 * len(raw))[:int(length) if length else None]


def address(some_bits, width):
    """The address that begins with these bits and goes on with zeros."""
    return unpacked(int(some_bits.ljust(width, "0"), 2).to_bytes(width // 8, "big"))


def prefix(some_bits, width):
    return f"{address(some_bits, width)}/{len(some_bits)}"


def with_cnp(first_112):
    """R-9 (4)."""
    total = sum(int(first_112[i:i + 16], 2) for i in range(0, 80, 16))
    while total >> 16:
        total = (total & 0xffff) + (total >> 16)
    return address(first_112 + binary(total ^ 0xffff, 16), 128)


def embedded(address6):
    return address(bits(address6)[80:112], 32)


def addr_prot_cksm(src, dst, proto):
    """Note 1 of R-6."""
    both = bits(src) + bits(dst)
    return (sum(int(both[i:i + 16], 2) for i in range(0, 64, 16)) + proto) % 65536


def ports(packet):
    """The Port_or_ICMP_ID fields of the source and of the destination, R-9 (1)."""
    if packet.proto != ICMP:
        return packet.sport, packet.dport
    if packet.type in ECHOES:
        return packet.rest >> 16, packet.rest >> 16
    return ports(parse(packet.quote, quoted=True))[::-1]


class Rule:
    def __init__(self, prefix4, ea_len, prefix6, wkp=False):
        self.v4, self.ea_len, self.v6, self.wkp = bits(prefix4), ea_len, bits(prefix6), wkp
        self.psid_len = max(0, len(self.v4) + ea_len - 32)
        self.psid_offset = 0 if wkp else 4

    def __str__(self):
        return (f"{{{prefix(self.v4, 32)}, {self.ea_len}, {prefix(self.v6, 128)}"
                f"{', Yes' if self.wkp else ''}}}")

    def psid_of(self, port):
        return binary(port, 16)[self.psid_offset:][:self.psid_len] if self.psid_len else ""

    def address6(self, address4, port=None):
        """R-9, once the rule is chosen."""
        v4 = bits(address4)
        if not self.v4:
            return with_cnp(self.v6[:64] + TAG + v4)
        ea_bits = (v4 + self.psid_of(port))[len(self.v4):][:self.ea_len]
        return with_cnp((self.v6 + ea_bits).ljust(64, "0") + TAG + v4)


def _longest(rules, side, some_bits):
    return max((rule for rule in rules if some_bits.startswith(getattr(rule, side))),
               key=lambda rule: len(getattr(rule, side)), default=None)


class Domain:
    """The parameters of R-2."""

    def __init__(self, rules, pmtu=1280, hub_and_spoke=False, tclass=None):
        self.rules, self.pmtu, self.hub_and_spoke, self.tclass = rules, pmtu, hub_and_spoke, tclass
        self.ce_rules = [rule for rule in rules if rule.v4]
        outer = {rule.v6[64:] == TAG: rule for rule in rules if not rule.v4}
        self.br_rule, self.nat64_rule = outer.get(True), outer.get(False)

    def __str__(self):
        return "\n".join([f"pmtu {self.pmtu}",
                          f"hub-and-spoke {'on' if self.hub_and_spoke else 'off'}",
                          f"tclass {'inherit' if self.tclass is None else self.tclass}",
                          *map(str, self.rules)])

    def address6(self, address4, port=None, ce_rules=True):
        rule = _longest(self.ce_rules, "v4", bits(address4)) if ce_rules else None
        return (rule or self.br_rule).address6(address4, port)

    def needs_fragment_header(self, packet):
        """R-4."""
        return bool(self.tclass is not None or packet.ttl in (1, 255) or packet.mf or
                    packet.offset or (20 + len(packet.payload) > 68 and not packet.df))

    def tunnel_packet(self, packet, src, dst):
        """Tables 1 and 2."""
        frag, hlim = None, packet.ttl
        if self.needs_fragment_header(packet):
            flags = [packet.df, packet.ttl == 1, packet.ttl == 255]
            ident = "".join(str(int(flag)) for flag in flags) + "00000"
            ident += binary(packet.tos, 8) + binary(packet.ident, 16)
            frag = Frag(int(ident, 2), packet.offset, packet.mf)
            hlim = 254 if packet.ttl in (1, 255) else packet.ttl
        return IP6(src=src, dst=dst, proto=packet.proto, hlim=hlim, frag=frag,
                   tclass=packet.tos if self.tclass is None else self.tclass,
                   flow=addr_prot_cksm(packet.src, packet.dst, packet.proto),
                   payload=packet.payload)

    def restored(self, tunnel):
        """Tables 3 and 4."""
        packet = IP4(src=embedded(tunnel.src), dst=embedded(tunnel.dst), proto=tunnel.proto,
                     ttl=tunnel.hlim, tos=tunnel.tclass, ident=0, df=1, mf=0, offset=0,
                     options=b"", payload=tunnel.payload)
        if not tunnel.frag:
            return packet
        ident = binary(tunnel.frag.ident, 32)
        df, ttl_1, ttl_255 = map(int, ident[:3])
        return packet.but(ttl=255 if ttl_255 else 1 if ttl_1 else tunnel.hlim,
                          tos=tunnel.tclass if self.tclass is None else int(ident[8:16], 2),
                          ident=int(ident[16:], 2), df=df, mf=tunnel.frag.mf,
                          offset=tunnel.frag.offset)

    def pieces(self, packet):
        """R-14, for a packet that fits or may be fragmented."""
        size = 40 + 8 * self.needs_fragment_header(packet) + len(packet.payload)
        if size <= self.pmtu:
            return [packet]
        assert not packet.df
        return fragment(packet, self.pmtu - 48)


class End:
    psid = ""

    def __str__(self):
        return self.config

    def owns_id(self, ident):
        """R-18."""
        return binary(ident, 16).startswith(self.psid)

    def entry(self, packet, first=None):
        """The tunnel packets.  For a later fragment, give the first of its datagram."""
        sport, dport = ports(first or packet) if self._has_ports(first or packet) else (None, None)
        src, dst = self.source6(packet.src, sport), self.destination6(packet.dst, dport)
        return [self.domain.tunnel_packet(piece, src, dst) for piece in self.domain.pieces(packet)]

    @staticmethod
    def _has_ports(packet):
        return packet.proto != ICMP or packet.type in (*ECHOES, 3, 4, 11, 12)

    def tunnel(self, packet, first=None):
        """The tunnel packet of something that is not split."""
        tunnel, = self.entry(packet, first)
        return tunnel

    def exit(self, tunnel):
        return self.domain.restored(tunnel)


class BR(End):
    def __init__(self, domain):
        self.domain, self.config = domain, f"role br\n{domain}"

    def source6(self, address4, port):
        return self.domain.address6(address4, port, ce_rules=not self.domain.hub_and_spoke)

    def destination6(self, address4, port):
        return self.domain.address6(address4, port)


class CE(End):
    """A CE with a public prefix, address or shared address: R-7 and R-8."""

    def __init__(self, domain, prefix6):
        self.domain, self.prefix6 = domain, prefix6
        self.config = f"role ce\nprefix {prefix6}\n{domain}"
        rules = [rule for rule in domain.rules if rule is not domain.nat64_rule]
        self.rule = _longest(rules, "v6", bits(prefix6))
        own = self.rule.v4 + bits(prefix6)[len(self.rule.v6):][:self.rule.ea_len]
        self.v4, self.psid = own[:32], own[32:]
        self.address = address(self.v4, 32)

    def owns(self, port):
        if not self.psid:
            return True
        return self.rule.psid_of(port) == self.psid and (self.rule.wkp or port >= 4096)

    def port(self, n=0):
        """One of the CE's ports; every n gives one."""
        head = "" if self.rule.wkp or not self.psid else binary(1 + n % 15, 4)
        free = 16 - len(head + self.psid)
        return int(head + self.psid + binary(n // 15 % (1 << free), free), 2)

    def ident(self, n=0):
        """One of the IPv4 IDs that R-18 allows."""
        free = 16 - len(self.psid)
        return int(self.psid + binary(n % (1 << free), free), 2)

    def source6(self, address4, port):
        return self.domain.address6(address4, port)

    def destination6(self, address4, port):
        return self.domain.address6(address4, port, ce_rules=not self.domain.hub_and_spoke)


def _readdressed(packet, **addresses):
    """A whole packet with another address, and its TCP or UDP checksum to match."""
    packet = packet.but(**addresses)
    at = {TCP: 16, UDP: 6}.get(packet.proto)
    if at is None or packet.proto == UDP and packet.payload[6:8] == bytes(2):
        return packet
    head, tail = packet.payload[:at], packet.payload[at + 2:]
    pseudo = pseudo_header(packet.src, packet.dst, packet.proto, len(packet.payload))
    value = checksum(pseudo + head + tail) or (0xffff if packet.proto == UDP else 0)
    return packet.but(payload=head + value.to_bytes(2, "big") + tail)


class UnspecifiedCE(End):
    """A CE that has no public address and sends everything to a NAT64+: R-11."""

    def __init__(self, domain, prefix6):
        self.domain, self.config = domain, f"role ce\nprefix {prefix6}\n{domain}"
        self.address6 = with_cnp(bits(prefix6).ljust(64, "0") + TAG + bits(UNSPECIFIED))

    def source6(self, address4, port):
        return self.address6

    def destination6(self, address4, port):
        return self.domain.nat64_rule.address6(address4)

    def entry(self, packet, first=None):
        return super().entry(_readdressed(packet, src=UNSPECIFIED))

    def exit(self, tunnel):
        return _readdressed(super().exit(tunnel), dst=NAT64_CE)

    def from_nat64(self, packet):
        """The tunnel packets in which the NAT64+ would send this packet to the CE."""
        src = self.domain.nat64_rule.address6(packet.src)
        return [self.domain.tunnel_packet(piece, src, self.address6)
                for piece in self.domain.pieces(_readdressed(packet, dst=UNSPECIFIED))]
