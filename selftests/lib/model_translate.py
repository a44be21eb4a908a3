# SPDX-License-Identifier: GPL-2.0
"""Reference model of mode translate: a plain translator (RFC 7915, 6052, 7757, 6791) and the
CE and BR of MAP-T (RFC 7599).  It is written from the RFCs and shares nothing with the core.
"""
from . import model_siit as siit
from .model_address import covers, embed, extract, longest
from .model_siit import IGMP, Drop
from .packet import ICMP, ICMP6, UDP, checksum, pseudo_header

IPV6_ONLY = (0, 43, 44, 58, 60)


def icmp_of(packet):
    return ICMP6 if ":" in packet.src else ICMP


def is_error(packet):
    if not packet.payload or packet.proto != icmp_of(packet):
        return False
    if packet.proto == ICMP:
        return not packet.offset and packet.payload[0] in (3, 11, 12)
    return not (packet.frag and packet.frag.offset) and packet.payload[0] < 128


def ports(packet):
    """(source, destination) as RFC 7597 section 8.2 has them, or a pair of None."""
    data = packet.payload
    if is_error(packet):
        lost, _ = siit.quoted4(packet) if packet.proto == ICMP else siit.quoted6(packet)
        return ports(lost)[::-1]
    if packet.proto == icmp_of(packet):
        is_echo = len(data) >= 8 and data[0] in (0, 8, 128, 129)
        return (siit.word(data, 4) if is_echo else None,) * 2
    return (packet.sport, packet.dport) if len(data) >= 4 else (None, None)


def config(**settings):
    """Lines of a file for the settings that are not None."""
    return [f"{key.replace('_', '-')} {value}" for key, value in settings.items()
            if value is not None]


class Translator:
    """RFC 7915 section 6.  str() is the file; entry() and exit() raise Drop."""

    def __init__(self, prefix64=None, maps=(), pmtu=1280, tclass=None, tos=None,
                 udp_zero_checksum=None, icmp_source="192.0.0.8", role=None):
        self.prefix64, self.maps, self.pmtu, self.mtu = prefix64, list(maps), pmtu, 65535
        self.tclass, self.tos, self.icmp_source = tclass, tos, icmp_source
        self.udp_zero_checksum, self.role = udp_zero_checksum, role

    def __str__(self):
        lines = config(mode="translate", role=self.role, prefix64=self.prefix64, pmtu=self.pmtu,
                       tclass=self.tclass, tos=self.tos, icmp_source=self.icmp_source,
                       udp_zero_checksum=self.udp_zero_checksum, icmp_rate="unlimited")
        return "\n".join(lines + [str(entry) for entry in self.maps]) + "\n"

    def embedded(self, address):
        if not self.prefix64:
            raise Drop("entry_no_mapping")
        return embed(self.prefix64, address)

    def address6(self, address):
        entry = longest(self.maps, "ipv4", address)
        return entry.to6(address) if entry else self.embedded(address)

    def address4(self, address):
        entry = longest(self.maps, "ipv6", address)
        if entry:
            return entry.to4(address)
        if self.prefix64 and covers(self.prefix64, address):
            return extract(self.prefix64, address)
        raise Drop("exit_no_mapping")

    def pair6(self, src, dst, sport, dport, hairpin):
        """RFC 7757 section 4.2.1: a hairpinned packet's source does not use the maps."""
        return self.embedded(src) if hairpin else self.address6(src), self.address6(dst)

    def pair4(self, src, dst, sport, dport):
        return self.address4(src), self.address4(dst)

    def entry(self, packet, first=None, hairpin=False):
        """The IPv6 packets for an IPv4 one.  A later fragment takes its ports from `first`."""
        if packet.proto in IPV6_ONLY:
            raise Drop("entry_protocol")
        if packet.proto == IGMP:
            raise Drop("entry_icmp")
        if is_error(packet) and not packet.mf:
            return [self.entry_error(packet, hairpin)]
        pair = self.pair6(packet.src, packet.dst, *ports(first or packet), hairpin)
        result = siit.to6(packet, *pair, self.tclass)
        data = result.payload
        if packet.proto == UDP and not packet.offset and not siit.word(data, 6):
            if packet.mf or self.udp_zero_checksum == "drop":
                raise Drop("entry_udp_zero_checksum")
            covered = data[:siit.word(data, 4)]
            value = checksum(pseudo_header(*pair, UDP, len(covered)) + covered)
            result = result.but(payload=siit.put(data, 6, value or 0xffff))
        if not packet.df:
            return siit.split(result, packet.ident, min(self.pmtu, self.mtu))
        if len(bytes(result)) > self.mtu:
            raise Drop("entry_too_big")
        return [result]

    def entry_error(self, packet, hairpin):
        """The quoted packet went the other way, so its addresses are mapped as a reply's."""
        lost, _ = siit.quoted4(packet)
        target, sender = self.pair6(lost.dst, lost.src, *ports(packet), hairpin)
        src = target if packet.src == lost.dst else self.error_source6(packet.src, target)
        return siit.error_to6(packet, (src, sender), (sender, target), self.tclass, self.mtu)

    def error_source6(self, address, target):
        """RFC 7915 section 4.1: a router need not have an IPv6 form."""
        try:
            return self.address6(address)
        except Drop:
            return self.embedded(self.icmp_source) if self.prefix64 else target

    def exit(self, packet):
        """The IPv4 packet for an IPv6 one."""
        packet, _ = siit.plain(bytes(packet))
        if packet.proto == ICMP:
            raise Drop("exit_protocol")
        if is_error(packet) and not (packet.frag and packet.frag.mf):
            return self.exit_error(packet)
        later = packet.frag and packet.frag.offset
        pair = self.pair4(packet.src, packet.dst, *((..., ...) if later else ports(packet)))
        return siit.to4(packet, *pair, self.tos)

    def exit_error(self, packet):
        lost, _ = siit.quoted6(packet)
        target, sender = self.pair4(lost.dst, lost.src, *ports(packet))
        try:
            src = self.address4(packet.src)
        except Drop:
            src = self.icmp_source  # RFC 6791
        return siit.error_to4(packet, (src, sender), (sender, target), self.tos, self.mtu)


class Clat(Translator):
    """RFC 6877: the maps are this node's own addresses, and prefix64 holds all others."""

    def __init__(self, prefix64, maps, **settings):
        super().__init__(prefix64, maps, role="ce", **settings)

    def pair6(self, src, dst, sport, dport, hairpin):
        if not longest(self.maps, "ipv4", src):
            raise Drop("entry_not_own_address")
        return self.address6(src), self.embedded(dst)

    def error_source6(self, address, target):
        return target


class MapT(Translator):
    """RFC 7599 section 8: a CE if it has a prefix, or else a BR."""

    def __init__(self, prefix64, rules, prefix=None, hub_and_spoke=False, iid="rfc", **settings):
        super().__init__(prefix64, role="ce" if prefix else "br", **settings)
        self.rules, self.prefix, self.hub_and_spoke, self.iid = rules, prefix, hub_and_spoke, iid
        self.own = prefix and longest(rules, "ipv6", prefix).ce(prefix, iid)

    def __str__(self):
        lines = config(prefix=self.prefix, iid=self.iid,
                       hub_and_spoke="on" if self.hub_and_spoke else None)
        return super().__str__() + "\n".join(lines + [str(rule) for rule in self.rules]) + "\n"

    def host6(self, rule, address, port):
        """Each address of a CE's IPv4 prefix needs an identifier of its own."""
        if rule.ports.length and port is None:
            raise Drop("entry_no_port")
        prefix = rule.prefix_of(address, port)
        if not prefix:
            raise Drop("entry_port_unassigned")
        return rule.host(prefix, address, self.iid)

    def pair6(self, src, dst, sport, dport, hairpin):
        rule = longest(self.rules, "ipv4", dst)
        if not self.own:
            if longest(self.rules, "ipv4", src) and not hairpin:
                raise Drop("entry_spoofed")
            if not rule:
                raise Drop("entry_no_mapping")
            return self.embedded(src), self.host6(rule, dst, dport)
        if not covers(self.own.ipv4, src):
            raise Drop("entry_not_own_address")
        if not self.own.ports.has(sport):
            raise Drop("entry_no_port" if sport is None else "entry_not_own_port")
        src = self.host6(longest(self.rules, "ipv6", self.prefix), src, sport)
        if rule and rule.forward and not self.hub_and_spoke:
            return src, self.host6(rule, dst, dport)
        return src, self.embedded(dst)

    def error_source6(self, address, target):
        return target if self.own else self.embedded(address)

    def host4(self, address, port, wrong_address, wrong_port):
        """Sections 8.2 and 8.3.  The port of a later fragment is not known, and is `...`."""
        rule = longest(self.rules, "ipv6", address)
        if not rule and not covers(self.prefix64, address):
            raise Drop("exit_no_mapping")
        ipv4 = rule and rule.host4(address, self.iid)
        if not ipv4:
            raise Drop(wrong_address)
        if port is not ... and not rule.ce(address).ports.has(port):
            raise Drop("exit_no_port" if port is None else wrong_port)
        return ipv4

    def address4(self, address):
        if covers(self.prefix64, address):
            return extract(self.prefix64, address)
        return self.host4(address, ..., "exit_no_mapping", None)

    def pair4(self, src, dst, sport, dport):
        if self.own and covers(self.prefix64, src):
            src = extract(self.prefix64, src)
        else:
            src = self.host4(src, sport, "exit_spoofed", "exit_spoofed_port")
        if self.own:
            return src, self.host4(dst, dport, "exit_not_own_address", "exit_not_own_port")
        return src, extract(self.prefix64, dst)
