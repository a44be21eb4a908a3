# SPDX-License-Identifier: GPL-2.0
"""Reference model of mode encapsulate: RFC 2473 and 6040 on the wire, and the CE and BR of
RFC 7040, 7596 and 7597.  It is written from the RFCs and shares nothing with the core.
"""
from . import model_siit as siit
from .model_address import Binding, PortSet, bits, covers, longest
from .model_siit import Drop
from .model_translate import config, is_error, ports
from .packet import icmp, ip4, ip6, parse

IPIP = 4
NOT_ECT, ECT1, ECT0, CE = range(4)

# RFC 6040 figure 4: a row for each inner field, a column for each outer one.
ECN_AT_EXIT = {
    NOT_ECT: {NOT_ECT: NOT_ECT, ECT0: NOT_ECT, ECT1: NOT_ECT, CE: None},
    ECT0: {NOT_ECT: ECT0, ECT0: ECT0, ECT1: ECT1, CE: CE},
    ECT1: {NOT_ECT: ECT1, ECT0: ECT1, ECT1: ECT1, CE: CE},
    CE: {NOT_ECT: CE, ECT0: CE, ECT1: CE, CE: CE},
}


def tunnel(src, dst, packet, **fields):
    return ip6(src, dst, bytes(packet), proto=IPIP, **fields)


class TunnelEnd:
    """What a CE and a BR have in common.  str() is the file; entry() and exit() raise Drop."""

    def __init__(self, local, rules=(), iid="rfc", pmtu=1280, tclass=None, ecn=None):
        self.local, self.rules, self.iid, self.ecn = local, list(rules), iid, ecn
        self.pmtu, self.tclass, self.mtu = pmtu, tclass, 65535

    def text(self, lines):
        lines = config(mode="encapsulate", pmtu=self.pmtu, tclass=self.tclass, iid=self.iid,
                       ecn=self.ecn, icmp_rate="unlimited") + lines
        return "\n".join(lines + [str(rule) for rule in self.rules]) + "\n"

    def by_rule(self, rule, address, port):
        if rule.ports.length and port is None:
            raise Drop("entry_no_port")
        owner = rule.owner(address, port, self.iid)
        if not owner:
            raise Drop("entry_port_unassigned")
        return owner.ipv6

    def check_source(self, owners, packet, port):
        """RFC 7597 section 8.1 and RFC 7596 section 6.2.  `...` is a later fragment's port."""
        owners = [owner for owner in owners if covers(owner.ipv4, packet.src)]
        if not owners:
            raise Drop("exit_spoofed")
        if port is not ... and not any(owner.ports.has(port) for owner in owners):
            raise Drop("exit_no_port" if port is None else "exit_spoofed_port")

    def rule_owners(self, address):
        rule = longest(self.rules, "ipv6", address)
        owner = rule and rule.ce(address, self.iid)
        return [owner] if owner and bits(owner.ipv6) == bits(address) else []

    def entry(self, packet, first=None, hairpin=False):
        """The tunnel packets for an IPv4 one, with 0 for the ID of their Fragment headers."""
        far = self.far_end(packet, *ports(first or packet), hairpin)
        dscp = (packet.tos if self.tclass is None else self.tclass) & 0xfc
        ecn = NOT_ECT if self.ecn == "compatibility" else packet.tos & 3
        result = tunnel(self.local, far, packet, hlim=64, tclass=dscp | ecn)
        mtu = min(self.pmtu, self.mtu)
        if packet.df and len(bytes(result)) > mtu:  # RFC 2473 section 7.2
            raise Drop("entry_too_big")
        return siit.split(result, 0, mtu)

    def exit(self, packet):
        """The IPv4 packet in a whole tunnel packet."""
        outer, _ = siit.plain(bytes(packet))
        if is_error(outer):
            return self.relay(outer)
        inner = parse(outer.payload)
        self.admit(outer.src, inner, *((..., ...) if inner.offset else ports(inner)))
        ecn = ECN_AT_EXIT[inner.tos & 3][outer.tclass & 3]
        if ecn is None:
            raise Drop("exit_ecn")
        return inner.but(tos=inner.tos & 0xfc | ecn)

    def relay(self, error):
        """RFC 2473 section 8.3: the ICMPv4 error for an ICMPv6 one from inside the tunnel."""
        lost, _ = siit.quoted6(error)
        inner = parse(lost.payload, quoted=True)
        if not inner.offset:
            try:
                ends = self.local, self.far_end(inner, *ports(inner), True)
            except Drop:
                raise Drop("exit_icmp_foreign") from None
            if [*map(bits, ends)] != [bits(lost.src), bits(lost.dst)]:
                raise Drop("exit_icmp_foreign")
        if error.type not in (1, 2, 3, 4):
            raise Drop("exit_icmp")
        if inner.offset or is_error(inner):
            raise Drop("exit_icmp_quote")
        code, mtu = 1, 0
        if error.type == 2:
            if not inner.df:
                raise Drop("exit_icmp")
            code, mtu = 4, max(error.rest, 1280) - 40
        return ip4("192.0.0.8", inner.src, icmp(3, code, mtu, lost.payload[:528]), df=0,
                   ttl=error.hlim, tos=error.tclass)


class BR(TunnelEnd):
    def __init__(self, local, bindings=(), **settings):
        super().__init__(local, **settings)
        self.bindings = list(bindings)

    def __str__(self):
        return self.text(config(role="br", local=self.local) + [str(b) for b in self.bindings])

    def bound(self, address, port):
        """The longest binding that has the address and port, or None."""
        found = [b for b in self.bindings if b.owns(address, port)]
        return max(found, key=lambda b: (len(bits(b.ipv4)), b.ports.length), default=None)

    def far_end(self, packet, sport, dport, hairpin):
        if not hairpin and longest(self.bindings + self.rules, "ipv4", packet.src):
            raise Drop("entry_spoofed")
        binding, rule = self.bound(packet.dst, dport), longest(self.rules, "ipv4", packet.dst)
        if binding:
            return binding.ipv6
        if rule:
            return self.by_rule(rule, packet.dst, dport)
        if longest(self.bindings, "ipv4", packet.dst):
            raise Drop("entry_no_port" if dport is None else "entry_port_unassigned")
        raise Drop("entry_no_mapping")

    def admit(self, sender, packet, sport, dport):
        binding = self.bound(packet.src, None if sport is ... else sport)
        owners = [b for b in self.bindings
                  if bits(b.ipv6) == bits(sender) and (b.ports.length or b is binding)]
        self.check_source(owners if binding else owners + self.rule_owners(sender), packet, sport)


class CE(TunnelEnd):
    """A MAP-E CE if it has rules; or else one with the given address, or a B4 without."""

    def __init__(self, remote, local=None, ipv4=None, ports=PortSet(), prefix=None,
                 hub_and_spoke=False, **settings):
        super().__init__(local, **settings)
        self.remote, self.prefix, self.hub_and_spoke = remote, prefix, hub_and_spoke
        self.own = ipv4 and Binding(ipv4, local, ports)
        if self.rules:
            self.own = longest(self.rules, "ipv6", prefix).ce(prefix, self.iid)
            self.local = self.own.ipv6

    def __str__(self):
        lines = config(role="ce", remote=self.remote, prefix=self.prefix,
                       hub_and_spoke="on" if self.hub_and_spoke else None)
        if not self.rules:
            lines += config(local=self.local,
                            ipv4=self.own and f"{self.own.ipv4} {self.own.ports}")
        return self.text(lines)

    def check_own(self, address, port, side):
        if self.own and not covers(self.own.ipv4, address):
            raise Drop(side + "_not_own_address")
        if self.own and port is not ... and not self.own.ports.has(port):
            raise Drop(side + ("_no_port" if port is None else "_not_own_port"))

    def far_end(self, packet, sport, dport, hairpin):
        self.check_own(packet.src, sport, "entry")
        rule = longest(self.rules, "ipv4", packet.dst)
        if rule and rule.forward and not self.hub_and_spoke:
            return self.by_rule(rule, packet.dst, dport)
        return self.remote

    def admit(self, sender, packet, sport, dport):
        if bits(sender) != bits(self.remote):
            self.check_source(self.rule_owners(sender), packet, sport)
        self.check_own(packet.dst, dport, "exit")
