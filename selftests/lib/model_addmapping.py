# SPDX-License-Identifier: GPL-2.0
"""Reference model of draft-despres-softwire-4rd-addmapping-00, on strings of bits."""

from collections import namedtuple

from .model_address import address4, address6, bits, covers, field, longest, prefix4
from .model_encapsulate import TunnelEnd
from .model_siit import Drop
from .model_translate import Translator, config

TAG = field(0x02005efe, 32)


class Ports(namedtuple("Ports", "psid")):
    """Figure 4.  The PSID is a string of bits."""

    @property
    def length(self):
        return len(self.psid)

    def has(self, port):
        return not self.psid or port >= 4096 and field(port, 16)[14::-1].startswith(self.psid)

    def choose(self, rng):
        while True:
            digits = field(rng.getrandbits(16), 16)
            port = int(digits[:15 - self.length] + self.psid[::-1] + digits[15], 2)
            if port and self.has(port):
                return port


Share = namedtuple("Share", "rule ipv4 ports")


class Rule(namedtuple("Rule", "ipv4 ea ipv6 aftr suffix", defaults=("",))):
    def __str__(self):
        suffix = f", suffix {int(self.suffix, 2)}/{len(self.suffix)}" if self.suffix else ""
        return f"{{{self.ipv4}, {self.ea}, {self.ipv6}, aftr {self.aftr}{suffix}}}"

    def share(self, prefix):
        """Figure 1"""
        digits = bits(self.ipv4) + bits(prefix)[len(bits(self.ipv6)):][:self.ea]
        return Share(self, prefix4(digits[:32]), Ports(digits[32:]))

    def network(self, address, port):
        """Figure 2: the first 64 bits."""
        psid = field(port, 16)[14::-1] if port >= 4096 else "0" * 15
        index = (bits(address)[len(bits(self.ipv4)):] + psid)[:self.ea]
        return (bits(self.ipv6) + index + self.suffix).ljust(64, "0")


class Mapping:
    """A CE if it has a prefix, or else an AFTR."""

    def take(self, rules, prefix):
        self.rules, self.prefix = list(rules), prefix
        self.own = prefix and longest(rules, "ipv6", prefix).share(prefix)

    def lines(self):
        return config(role="ce" if self.own else "br", prefix=self.prefix)

    def end(self, rule, other, address, port):
        network = rule.network(address, port) if rule else bits(other.aftr)
        return address6(network + self.iid_of(address))

    def pair6(self, src, dst, sport, dport, hairpin=False):
        near, far = self.own and self.own.rule, longest(self.rules, "ipv4", dst)
        if self.own and not covers(self.own.ipv4, src):
            raise Drop("entry_not_own_address")
        if self.own and not self.own.ports.has(sport):
            raise Drop("entry_not_own_port")
        if not self.own and not far:
            raise Drop("entry_no_mapping")
        if not self.own and longest(self.rules, "ipv4", src):
            raise Drop("entry_spoofed")
        return self.end(near, far, src, sport), self.end(far, near, dst, dport)


class Encapsulation(Mapping, TunnelEnd):
    name, growth = "encapsulate", 40

    def __init__(self, rules, prefix=None):
        super().__init__(None, pmtu=1500)
        self.take(rules, prefix)

    def __str__(self):
        return self.text(self.lines())

    def iid_of(self, address):
        return TAG

    def far_end(self, packet, sport, dport, hairpin):
        self.local, far = self.pair6(packet.src, packet.dst, sport, dport)
        return far

    def admit(self, sender, packet, sport, dport):
        """It predicts only what comes of packets that pass."""


class Translation(Mapping, Translator):
    name, growth = "translate", 20

    def __init__(self, rules, prefix=None):
        super().__init__(pmtu=1500)
        self.take(rules, prefix)

    def __str__(self):
        return super().__str__() + "\n".join(self.lines() + [*map(str, self.rules)]) + "\n"

    def iid_of(self, address):
        return TAG + bits(address)

    def address4(self, address):
        if bits(address)[64:96] != TAG:
            raise Drop("exit_no_mapping")
        return address4(bits(address)[96:])

    def pair4(self, src, dst, sport, dport):
        return self.address4(src), self.address4(dst)


MODES = Encapsulation, Translation
