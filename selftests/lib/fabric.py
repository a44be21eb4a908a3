# SPDX-License-Identifier: GPL-2.0
"""A BR with many ways out, on which the link and XDP are compared with the kernel's forwarding."""

import os
import re
import socket
import struct
from collections import namedtuple

from .ktap import check, defer, eq
from .link import Link, require_module
from .netns import Namespace
from .packet import ip4, pattern, udp, unpacked
from .xdp import OWN_MAC, Port

# The frames of "fast" meet the XDP program first.  Those of "slow" do not.
ENTRANCES = "fast", "slow"
EXITS = "p0", "p1", "trunk", "b0", "b1"
DEVICES = "p0", "p1", "trunk.7", "trunk.8", "bond", "bond.9"

# A neighbour, which has an address of each family.
Router = namedtuple("Router", "dev address4 address6 mac")
ROUTERS = [Router(dev, f"100.64.{n}.{host}", f"fd00:{n + 1}::{host}", f"02:00:00:00:{n}1:0{host}")
           for n, dev in enumerate(DEVICES) for host in (2, 3)]

# How a frame left: by which port, and with which link-layer addresses and tags.
Way = namedtuple("Way", "port header")


def via(router, family):
    return f"via {router.address4 if family == 4 else router.address6} dev {router.dev}"


def inbound(host, address, port, size=40, sport=53, tos=0):
    """Its payload starts with the flow, by which it is known when it comes out."""
    mark = f"{host} {address} {sport} {port} {size}".encode().ljust(48)
    return ip4(host, address, udp(sport, port, mark + pattern(size)), tos=tos)


def flow_of(raw):
    start = raw.find(b"198.51.")
    return raw[start:start + 48].strip()


def swap(raw, at, size):
    return raw[:at] + raw[at + size:at + 2 * size] + raw[at:at + size] + raw[at + 2 * size:]


def reply_to(tunnel):
    """What a CE would send back: the same tunnel packet, with addresses and ports exchanged."""
    raw = swap(tunnel, 8, 16)
    return swap(swap(raw, 52, 4), 60, 2) if raw[6] == 4 else swap(raw, 40, 2)


class Fabric:
    """Both families have a default route by the first router.

    With vrf, the link and all devices are in a VRF.  XDP is used where the kernel allows it.
    """

    def __init__(self, config, vrf=False):
        self.ns, self.table = Namespace(), "table 10" * vrf
        require_module()
        self.has_xdp = os.path.exists("/sys/kernel/btf/4rd")
        # Each CPU remembers routes for itself.
        defer(os.sched_setaffinity, 0, os.sched_getaffinity(0))
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        self.ns.sysctl({"ipv4/ip_forward": 1, "ipv6/conf/all/forwarding": 1,
                        "ipv6/conf/default/addr_gen_mode": 1})
        self.ports = {dev: Port(self.ns, dev) for dev in ENTRANCES + EXITS}
        lines = [f"link add bond address {OWN_MAC} up type bond mode balance-xor "
                 "xmit_hash_policy layer3+4",
                 *(f"link set b{n} down address 02:00:00:00:0b:0{n}\nlink set b{n} master bond"
                   for n in range(2)),
                 *(f"link add {dev} link {dev[:-2]} up type vlan id {dev[-1]}"
                   for dev in DEVICES if "." in dev),
                 "link add 4rd0 up type 4rd"]
        if vrf:
            lines += ["link add blue up type vrf table 10",
                      *(f"link set {dev} master blue" for dev in (*ENTRANCES, *DEVICES))]
        for n, dev in enumerate(DEVICES):
            lines += [f"address add 100.64.{n}.1/24 dev {dev}",
                      f"address add fd00:{n + 1}::1/64 dev {dev} nodad"]
        # The kernel soon forgets a path MTU behind a neighbour that is no router.
        lines += [f"neigh add {address} lladdr {router.mac} dev {router.dev} router"
                  for router in ROUTERS for address in (router.address4, router.address6)]
        lines += [f"route add {to} {via(ROUTERS[0], family)} metric 4096 {self.table}"
                  for family, to in ((4, "0.0.0.0/0"), (6, "::/0"))]
        self.ns.ip("\n".join(lines))
        # A device goes down for a moment as it gets a master, and tells its sockets so.
        for port in self.ports.values():
            port.passed.sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
        self.link = Link(self.ns)
        defer(self.link.down)
        said = self.link.up(config + "\nvrf blue\nunderlay blue" * vrf +
                            "\nxdp fast" * self.has_xdp).stderr
        check("XDP" not in said, said)
        # Then all that the link sends has been sent when a write returns.
        self.ns.run("ethtool -K 4rd0 gro off")
        self.taken, self.hashes_custom_fields = 0, False

    def send(self, entrance, packets):
        """Return the way and the bytes of each packet that came out, by its flow."""
        port, out = self.ports[entrance], {}
        port.count_passed()
        for packet in packets:
            port.write(packet)
        self.taken += len(packets) - port.count_passed()
        for name in EXITS:
            for raw in self.ports[name].frames():
                at = 18 if raw[12:14] == b"\x81\0" else 14
                if not is_icmp(raw[at:]):
                    out[flow_of(raw)] = Way(name, raw[:at].hex()), raw[at:]
        return out

    def ways(self, entrance, packets):
        return {flow: way for flow, (way, _) in self.send(entrance, packets).items()}

    def tunnel_packets(self, packets):
        tunnels = [raw for _, raw in self.send("slow", packets).values()]
        eq(len(tunnels), len(packets), "packets that entered the domain")
        return tunnels

    def hash_by(self, family, policy, fields):
        self.ns.sysctl({f"ipv{family}/fib_multipath_hash_policy": policy,
                        f"ipv{family}/fib_multipath_hash_fields": fields})
        if family == 6:
            self.hashes_custom_fields = policy == 3

    def routers(self, tunnels):
        """The link-layer address to which the node would send each, if it were its own."""
        lines = [f"route get {unpacked(raw[24:40])} from {unpacked(raw[8:24])} "
                 f"tos {raw[0] << 4 & 0xf0 | raw[1] >> 4:#x} {'vrf blue' * bool(self.table)}" +
                 (" ipproto udp sport {} dport {}".format(*struct.unpack_from("!HH", raw, 40))
                  if raw[6] == 17 else "") for raw in tunnels]
        macs = {router.address6: router.mac.replace(":", "") for router in ROUTERS}
        return dict(zip(map(flow_of, tunnels),
                        map(macs.get, re.findall(r" via (\S+)", self.ns.ip("\n".join(lines))))))

    def entry(self, packets, tunnels):
        """Return the way of each flow, which must be the same with XDP and without.

        It must also be the way in which IPv6 forwards its tunnel packet.  Only with custom fields
        does the kernel hash its own packets otherwise than those that it forwards.
        """
        ways = self.ways("slow", packets)
        if self.hashes_custom_fields:
            same({flow: way.header[:12] for flow, way in ways.items()},
                 self.routers([raw for raw in tunnels if flow_of(raw) in ways]),
                 "the link and ip route get")
        else:
            same(ways, self.ways("slow", tunnels), "the link and native IPv6")
        same(self.ways("fast", packets), ways, "XDP and the link, at entry")
        return ways

    def exit(self, replies):
        """The same for the other direction, in which the link's packets are forwarded by IPv4."""
        ways = self.ways("slow", replies)
        same(self.ways("fast", replies), ways, "XDP and the link, at exit")
        return ways


def is_icmp(packet):
    return packet[6] == 58 if packet[0] >> 4 == 6 else packet[9] == 1


def same(got, want, who):
    differing = [flow for flow in {*got, *want} if got.get(flow) != want.get(flow)]
    eq(*({flow: ways.get(flow) for flow in sorted(differing)[:3]} for ways in (got, want)),
       f"the ways of {len(differing)} flows by {who}")
