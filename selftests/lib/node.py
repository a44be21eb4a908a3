# SPDX-License-Identifier: GPL-2.0
"""One link alone in a namespace, for tests of single packets."""

from collections import namedtuple

from .link import Link, require_module
from .netns import Namespace
from .wire import Tap, Tun

# ipv6: sent on wan.  ipv4: received on the link.  errors: the IPv4 packets that
# the node itself sent.  counters: those of packets that rose, and by how much.
Result = namedtuple("Result", "ipv6 ipv4 errors counters")

ADDRESS4 = "100.64.0.1"
ADDRESS6 = "2001:db8:ffff:ffff::1"


class Node:
    """The link 4rd0 between two tun devices: wan for IPv6 and lan for IPv4.

    The IPv4 stack discards what the link receives, so that it sends no answers,
    and routes its own packets to lan whatever routes `up` has added.  Packets
    that arrive on lan follow those routes.  There is no NAT.  The link's MTU is
    fixed at its largest, so that a packet socket can hand it any packet.
    """

    def __init__(self, config=None, mtu=65535):
        self.ns = Namespace()
        require_module()
        self.wan, self.lan = Tun(self.ns, "wan"), Tun(self.ns, "lan")
        self.link = Link(self.ns)
        self.ns.sysctl({"ipv4/ip_forward": 1, "ipv4/conf/all/accept_local": 1,
                        "ipv6/conf/lan/disable_ipv6": 1})
        self.ns.ip(f"""link set wan mtu {mtu} txqueuelen 20000 up
                       link set lan mtu 65535 txqueuelen 20000 up
                       link add 4rd0 mtu 65535 up type 4rd
                       address add {ADDRESS6}/128 dev wan
                       address add {ADDRESS4}/32 dev lan
                       route add ::/0 dev wan
                       route add default dev lan table 100
                       rule add pref 1 iif 4rd0 blackhole
                       rule add pref 2 lookup local
                       rule add pref 3 iif lo lookup 100
                       rule del pref 0""")
        self.tap = Tap(self.ns, "4rd0", "in")
        self._loopback = Tap(self.ns, "lo", "out")
        if config:
            self.configure(config)

    def configure(self, config):
        """Replace the configuration by the text of a file."""
        is_ce = any(line.split() == ["role", "ce"] for line in config.splitlines())
        self.link.up(config + ("\nnat off" if is_ce and "nat off" not in config else ""))

    def observe(self, send, packets, count=None, **options):
        """Call send() on each packet, and wait until the link has counted them.

        Give count if it differs from their number: for a held fragment, a packet
        that will be segmented, or one that is not the link's.
        """
        for wire in self.wan, self.lan, self.tap, self._loopback:
            wire.drain_raw()
        before = self.link.counters()
        for packet in packets:
            send(packet, **options)
        counters = self.link.wait(before, len(packets) if count is None else count)
        received = [self.tap.recv()] if "exit_packets" in counters else []
        return Result(self.wan.drain(), received + self.tap.drain(),
                      self.lan.drain() + self._loopback.drain(), counters)

    def entry(self, *packets, **options):
        """Hand IPv4 packets straight to the link."""
        return self.observe(self.tap.send, packets, **options)

    def forward(self, *packets, **options):
        """Let IPv4 packets arrive on lan, to be routed through the link."""
        return self.observe(self.lan.send, packets, **options)

    def exit(self, *packets, **options):
        """Let IPv6 packets arrive on wan."""
        return self.observe(self.wan.send, packets, **options)
