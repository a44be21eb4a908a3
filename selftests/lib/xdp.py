# SPDX-License-Identifier: GPL-2.0
"""A border between two tap devices, which run native XDP."""

import fcntl
import os
import socket
import struct

from .ktap import check, defer, eq, wait_for
from .link import Link, require_module
from .netns import Namespace, run
from .wire import ETH_P_IP, ETH_P_IPV6, TUNSETIFF, Tap

IFF_TAP, IFF_NO_PI = 0x0002, 0x1000
OWN_MAC, ROUTER_MAC = "02:00:00:00:00:01", "02:00:00:00:00:02"
ADDRESS4, ROUTER4, ADDRESS6, ROUTER6 = "100.64.0.1", "100.64.0.2", "fd00::1", "fd00::2"
# Of the errors that a border makes itself.
ERROR_SOURCES = socket.inet_aton(ADDRESS4), socket.inet_aton("192.0.0.8")


def frame(packet, tags=(), mac=OWN_MAC, ipv6=None):
    """Tags are VLAN IDs, the outermost first."""
    raw = bytes(packet)
    ipv6 = raw[0] >> 4 == 6 if ipv6 is None else ipv6
    return (bytes.fromhex((mac + ROUTER_MAC).replace(":", "")) +
            b"".join(struct.pack("!HH", 0x8100, tag) for tag in tags) +
            struct.pack("!H", ETH_P_IPV6 if ipv6 else ETH_P_IP) + raw)


def open_tap(ns, dev):
    """The far side of a tap device, which is made if need be."""
    with ns:
        fd = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    defer(os.close, fd)
    fcntl.ioctl(fd, TUNSETIFF, struct.pack("16sH22x", dev.encode(), IFF_TAP | IFF_NO_PI))
    return fd


class Port:
    """A tap device, and its far side."""

    def __init__(self, ns, dev):
        self.fd = open_tap(ns, dev)
        ns.ip(f"link set {dev} address {OWN_MAC} txqueuelen 20000 addrgenmode none up")
        self.passed = Tap(ns, dev, "in", chatter=True)

    def write(self, packet, tags=()):
        os.write(self.fd, frame(packet, tags))

    def frames(self):
        """What the node has sent to its router since the last call."""
        sent = []
        try:
            while True:
                sent.append(os.read(self.fd, 66000))
        except BlockingIOError:
            return [raw for raw in sent if not raw[0] & 1]

    def count_passed(self):
        """How many frames have got past XDP since the last call."""
        count = 0
        try:
            while True:
                count += self.passed.sock.recvfrom(1)[1][2] != socket.PACKET_OUTGOING
        except BlockingIOError:
            return count


class Border:
    """The link 4rd0, with IPv4 on the port inet and IPv6 on wan."""

    def __init__(self, xdp):
        self.ns, self.xdp = Namespace(), xdp
        require_module()
        self.ns.sysctl({"ipv4/ip_forward": 1, "ipv6/icmp/ratemask": "",
                        "ipv4/ipfrag_low_thresh": 0, "ipv4/ipfrag_high_thresh": 0})
        self.inet, self.wan, self.link = Port(self.ns, "inet"), Port(self.ns, "wan"), Link(self.ns)
        self.ns.ip(f"""link add 4rd0 up type 4rd
                       address add {ADDRESS4}/24 dev inet
                       address add {ADDRESS6}/64 dev wan
                       neigh add {ROUTER4} lladdr {ROUTER_MAC} dev inet
                       neigh add {ROUTER6} lladdr {ROUTER_MAC} dev wan
                       route add default via {ROUTER4} metric 4096
                       route add ::/0 via {ROUTER6}""")
        defer(self.link.down)
        # Then all that the link sends has been sent when a write returns.
        self.ns.run("ethtool -K 4rd0 gro off")

    def configure(self, config):
        said = self.link.up(f"{config}\n{'xdp inet' * self.xdp}\n{'xdp wan' * self.xdp}").stderr
        check("XDP" not in said, said)
        wait_for(lambda: "state UNKNOWN" in self.ns.ip("link show 4rd0") or
                 "state UP" in self.ns.ip("link show 4rd0"), "the link to start")

    def feed(self, port, frames):
        """Return what came out of inet and of wan, the counters, and how many XDP passed on."""
        before = self.link.counters()
        port.count_passed()
        for raw in frames:
            os.write(port.fd, raw)
        after = self.link.counters()
        return (self.inet.frames(), self.wan.frames(),
                {name: n - before[name] for name, n in after.items() if n != before[name]},
                port.count_passed())


def is_error(raw, protocol, at):
    return protocol == 1 and raw[at:at + 1] in (b"\3", b"\13", b"\14")


def without_id(raw, at):
    return raw[:at + 4] + raw[at + 6:at + 10] + raw[at + 12:]


def without_chance(raw, mode, new_ids):
    """A frame, less the IDs that are drawn at random, and the checksums over them.

    new_ids says that what came in had no ID, so a translator has had to choose one.
    """
    at = 14
    while raw[at - 2:at] == b"\x81\0":
        at += 4
    if raw[at] >> 4 == 6:
        own_error = is_error(raw, raw[at + 40], at + 48) and raw[at + 18:at + 22] in ERROR_SOURCES
        if raw[at + 6] == 44 and (mode == "encapsulate" or own_error):
            return raw[:at + 44] + raw[at + 48:]
        if raw[at + 6] != 4 or mode != "encapsulate":
            return raw
        at += 40
    whole = not struct.unpack_from("!H", raw, at + 6)[0] & 0x3fff
    payload = at + 4 * (raw[at] & 15)
    own_error = is_error(raw, raw[at + 9], payload) and raw[at + 12:at + 16] in ERROR_SOURCES
    if own_error and new_ids:
        raw = without_id(raw, payload + 8)
    return without_id(raw, at) if whole and (own_error or new_ids) else raw


def has_id(raw):
    """Whether an untagged frame is IPv4, or an IPv6 fragment that will not be reassembled."""
    return raw[12:14] == b"\x08\0" or raw[20:21] == b"\x2c" and raw[54:55] != b"\x3a"


class Twins:
    """Two borders, of which one has XDP, and which must behave alike."""

    def __init__(self):
        self.both = self.plain, self.fast = Border(False), Border(True)
        # Or the error about an earlier test's fragment would come amid one twin's frames.
        run("modprobe nf_defrag_ipv6")
        for border in self.both:
            border.ns.sysctl({"netfilter/nf_conntrack_frag6_timeout": 86400})

    def configure(self, config):
        self.mode = next((mode for mode in ("translate", "encapsulate") if mode in config), "4rd")
        for border in self.both:
            border.configure(config)

    def ip(self, lines, undo):
        for border in self.both:
            border.ns.ip(lines)
            defer(border.ns.ip, undo)

    def feed(self, port, frames):
        """Return the frames from inet and from wan, and how many XDP took."""
        plain, fast = (border.feed(getattr(border, port), frames) for border in self.both)
        for results in plain, fast:
            # These rise with time.
            results[2].pop("entry_fragment_timeout", None)
        eq(fast[2], plain[2], "the counters with XDP and without")
        new_ids = self.mode == "translate" and not all(map(has_id, frames))
        for sent in zip(fast[:2], plain[:2]):
            eq(*([without_chance(raw, self.mode, new_ids).hex() for raw in one] for one in sent),
               "the frames with XDP and without")
        return fast[0], fast[1], plain[3] - fast[3]
