# SPDX-License-Identifier: GPL-2.0
"""Comparing a link, in any mode, with its reference model."""

import json
from collections import Counter

from . import model_4rd
from .ktap import check, defer, eq
from .link import TOOL
from .model_encapsulate import IPIP, TunnelEnd
from .model_siit import Drop, plain
from .netns import run
from .node import Node
from .packet import TCP, parse


class Rig(Node):
    """A Node that is configured from a model: str(model) is the file."""

    # _left is the file of the model that the last test ended with.
    model, _left, _changed = None, None, False

    def configure(self, config):
        self.model, self._left, self._changed = None, None, False
        super().configure(config)

    def use(self, model):
        """The model holds until the test ends, so that no test can rely on another's."""
        if self._changed or str(model) != (self._left or str(self.model)):
            self.configure(str(model))
        self.model, self._left = model, None
        defer(self._forget_model)
        return self

    def _forget_model(self):
        if self.model:
            self.model, self._left = None, str(self.model)

    def set(self, words):
        """Change a setting, until the next use()."""
        self._changed = True
        self.link.tool(f"set dev 4rd0 {words}")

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

    @property
    def _mode_4rd(self):
        return isinstance(self.model, model_4rd.End)

    def _has_id(self, packet):
        """Whether an IPv6 packet has room for the IPv4 ID."""
        return packet.frag or packet.proto == IPIP and isinstance(self.model, TunnelEnd)

    def _renumbered(self, packet, sent):
        """The packet with the ID that it was sent with, if a shared address forces a new one."""
        if self._mode_4rd:
            allowed = self.model.psid and self.model.owns_id
        else:
            own = getattr(self.model, "own", None)
            atomic = packet.df and not (packet.mf or packet.offset)
            allowed = own and own.ports.length and not atomic and own.ports.has
        if not (allowed and self._has_id(sent)):
            return packet
        ident = (parse(sent.payload, quoted=True).ident if isinstance(self.model, TunnelEnd) else
                 sent.frag.ident & 0xffff if self._mode_4rd else sent.frag.ident)
        check(allowed(ident), f"ID {ident} is not the CE's")
        return packet.but(ident=ident)

    def enters(self, *packets, first=None):
        """Check what the link makes of IPv4 packets, and return the Result."""
        result, want, counters = self.entry(*packets), [], Counter()
        for packet in packets:
            try:
                pieces = self.model.entry(packet, first)
            except Drop as drop:
                counters[drop.args[0]] += 1
                continue
            counters["entry_packets"] += 1
            check(len(result.ipv6) > len(want), f"nothing came of {packet}: {result.counters}")
            sent = result.ipv6[len(want)]
            if (renumbered := self._renumbered(packet, sent)) is not packet:
                pieces = self.model.entry(renumbered, first)
            if isinstance(self.model, TunnelEnd) and sent.frag:
                pieces = [p.but(frag=p.frag and p.frag._replace(ident=sent.frag.ident))
                          for p in pieces]
            want += pieces
        eq(result.counters, dict(counters), f"counters after {packets[0]} ...")
        eq(result.ipv6, want, "IPv6 packets")
        return result

    def leaves(self, *packets):
        """Check what the link makes of IPv6 packets, and return the Result."""
        pairs, counters = [], Counter()
        for packet in packets:
            try:
                pairs.append((packet, self.model.exit(packet)))
                counters["exit_packets"] += 1
            except Drop as drop:
                counters[drop.args[0]] += 1
        result = self.exit(*packets)
        eq(result.counters, dict(counters), f"counters after {packets[0]} ...")
        received = result.ipv4 + self.tap.take(len(pairs) - len(result.ipv4))
        eq(len(received), len(pairs), "packets received")
        # TCP waits for GRO, so other protocols may overtake it.
        if not self._mode_4rd:
            received.sort(key=lambda got: got.proto == TCP)
            pairs.sort(key=lambda pair: pair[1].proto == TCP)
        for got, (packet, want) in zip(received, pairs):
            id_is_known = self._mode_4rd or self._has_id(plain(bytes(packet))[0])
            eq(got if id_is_known else got.but(ident=0), want, f"what came of {packet}")
        return result._replace(ipv4=received)

    def sends(self, *packets):
        """As enters(), but all must pass and draw no error.  Return the IPv6 packets."""
        result = self.enters(*packets)
        eq((result.counters, result.errors), ({"entry_packets": len(packets)}, []))
        return result.ipv6

    def delivers(self, *packets):
        """As leaves(), but all must pass and draw no error.  Return the IPv4 packets."""
        result = self.leaves(*packets)
        eq((result.counters, result.ipv6), ({"exit_packets": len(packets)}, []))
        return result.ipv4

    def drops(self, counter, *packets):
        """Check that the packets raise this counter and no other, and return the Result.

        In mode 4rd they must also draw no error.
        """
        entering = counter.startswith("entry")
        result = (self.entry if entering else self.exit)(*packets)
        eq(result.counters, {counter: len(packets)}, f"counters after {packets[0]} ...")
        eq(result.ipv6 if entering else result.ipv4, [], "what got through")
        if self._mode_4rd:
            eq(result.ipv6 + result.ipv4 + result.errors, [], "answers")
        return result

    def ignores(self, *packets):
        """The link must leave these to the IPv6 stack, which a tun runs before write() returns."""
        eq(self.exit(*packets, count=0).counters, {}, f"counters after {packets[0]} ...")
