# SPDX-License-Identifier: GPL-2.0
"""Holding a link in mode translate or encapsulate against its reference model."""

import json
from collections import Counter

from .ktap import check, defer, eq
from .link import TOOL
from .model_address import field
from .model_encapsulate import IPIP, TunnelEnd
from .model_siit import Drop, plain
from .netns import run
from .node import Node
from .packet import TCP, Segment, echo, echo6, icmp, icmp6, ip4, ip6, parse, pattern, tcp, udp


class Subject(Node):
    """A node whose configuration is that of a model."""

    model = None

    def use(self, model):
        if str(model) != str(self.model):
            self.model = None
            self.configure(str(model))
        self.model = model
        return self

    def with_mtu(self, mtu):
        """Give wan this MTU until the test ends."""
        self.ns.ip(f"link set wan mtu {mtu}")
        defer(self.ns.ip, "link set wan mtu 65535")
        self.model.mtu = mtu
        return self

    def hairpin(self, *packets):
        """Let IPv6 packets leave the link and be routed back into it; return the Result."""
        self.ns.ip("rule del pref 1")
        try:
            result = self.exit(*packets, count=2 * len(packets))
        finally:
            self.ns.ip("rule add pref 1 iif 4rd0 blackhole")
        eq(result.counters, dict.fromkeys(("exit_packets", "entry_packets"), len(packets)))
        eq(result.errors, [], "redirects and errors")
        return result

    def calc(self, query):
        """What `ip-4rd calc` says of the model's file."""
        return json.loads(run([TOOL, "-j", "calc", "-", query], str(self.model)).stdout)

    def _expect(self, side, packets, predict):
        """The outputs that the model predicts, each with its input, and the counters."""
        pairs, counters = [], Counter()
        for packet in packets:
            try:
                pairs += [(packet, output) for output in predict(packet)]
                counters[side + "_packets"] += 1
            except Drop as drop:
                counters[drop.args[0]] += 1
        return pairs, dict(counters)

    def _sent_with_id(self, packet, sent):
        """The packet, with the ID that a CE gave it from its port set if it had to."""
        own = getattr(self.model, "own", None)
        if not own or not own.ports.length or packet.df and not (packet.mf or packet.offset):
            return packet
        if sent.proto == IPIP and isinstance(self.model, TunnelEnd):
            ident = parse(sent.payload, quoted=True).ident
        elif sent.frag:
            ident = sent.frag.ident
        else:
            return packet
        check(own.ports.has(ident), f"ID {ident} is outside the port set")
        return packet.but(ident=ident)

    def enters(self, *packets, first=None):
        """Check what the link makes of IPv4 packets, and return the Result."""
        result = self.entry(*packets)
        sent = list(result.ipv6)

        def predict(packet):
            want = self.model.entry(packet, first)
            check(len(sent) >= len(want), f"too little came of {packet}: {result.counters}")
            renumbered = self._sent_with_id(packet, sent[0])
            if renumbered is not packet:
                want = self.model.entry(renumbered, first)
            if isinstance(self.model, TunnelEnd) and sent[0].frag:
                want = [piece.but(frag=piece.frag and
                                  piece.frag._replace(ident=sent[0].frag.ident))
                        for piece in want]
            for piece in want:
                eq(sent.pop(0), piece, f"what came of {packet}, with {result.counters}")
            return want

        eq(result.counters, self._expect("entry", packets, predict)[1], "counters")
        eq(sent, [], "packets that the model does not send")
        return result

    def leaves(self, *packets):
        """Check what the link makes of IPv6 packets, and return the Result."""
        pairs, counters = self._expect("exit", packets, lambda p: [self.model.exit(p)])
        result = self.exit(*packets)
        eq(result.counters, counters, "counters")
        received = result.ipv4 + self.tap.take(len(pairs) - len(result.ipv4))
        eq(len(received), len(pairs), "packets received")
        # TCP waits for GRO, so other protocols may overtake it.
        received.sort(key=lambda got: got.proto == TCP)
        pairs.sort(key=lambda pair: pair[1].proto == TCP)
        for got, (packet, want) in zip(received, pairs):
            outer, _ = plain(bytes(packet))
            carries_id = outer.frag or outer.proto == IPIP and isinstance(self.model, TunnelEnd)
            eq(got if carries_id else got.but(ident=0), want, f"what came of {packet}")
        return result._replace(ipv4=received)

    def drops(self, counter, *packets):
        """Check that the packets raise this counter and no other, and return the Result."""
        entering = counter.startswith("entry")
        result = (self.entry if entering else self.exit)(*packets)
        eq(result.counters, {counter: len(packets)}, "counters")
        eq(result.ipv6 if entering else result.ipv4, [], "what got through")
        return result


def answer(packets, kind, code):
    """The one error among these packets."""
    eq([(p.type, p.code) for p in packets], [(kind, code)], "errors")
    check(packets[0].checksum_ok(), "the error's checksum")
    return packets[0]


def extension(packet, proto, body=b"\1\4\0\0\0\0"):
    """An IPv6 packet with one more extension header, the first; by default only padding."""
    raw = bytes(packet)
    return packet.but(proto=proto, frag=None,
                      payload=bytes([raw[6], (len(body) + 2) // 8 - 1]) + body + raw[40:])


def error_for(lost, kind, code, rest=0, src=None, size=None, tail=b""):
    """An ICMP error, in the IP version of the packet lost, that quotes size bytes of it."""
    build, message, most = (ip6, icmp6, 1232) if ":" in lost.src else (ip4, icmp, 548)
    quote = bytes(lost)[:size or most]
    return build(src or lost.dst, lost.src, message(kind, code, rest, quote + tail))


def random_body(rng, sport, dport, ipv6=False, most=1400):
    """TCP, UDP, DCCP, UDP-Lite or an echo.  An echo has dport for both ports."""
    data = pattern(rng.choice((0, 1, rng.randrange(64), rng.randrange(most))))
    kind = rng.choice(("tcp", "tcp", "udp", "udp", "echo", 33, 136))
    if kind == "tcp":
        return tcp(sport, dport, data, seq=rng.getrandbits(32))
    if kind == "udp":
        return udp(sport, dport, data)
    if kind == "echo":
        return (echo6(dport, rng.getrandbits(16), data, rng.choice((128, 129))) if ipv6 else
                echo(dport, rng.getrandbits(16), data, rng.choice((8, 0))))
    return Segment(kind, udp(sport, dport, data).data, 6, None)


def random_ip4(rng, src, dst, sport, dport, **options):
    return ip4(src, dst, random_body(rng, sport, dport, **options), ttl=rng.randrange(1, 256),
               tos=rng.getrandbits(8), ident=rng.getrandbits(16), df=rng.getrandbits(1))


def random_bits(rng, start, length):
    """start, and random bits to make up the length."""
    return start + field(rng.getrandbits(length - len(start)), length - len(start))
