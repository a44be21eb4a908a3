# SPDX-License-Identifier: GPL-2.0
"""A 6a44 link alone in a namespace, for tests of single packets."""

import json
from collections import Counter

from . import model_6a44 as model
from .ktap import eq, wait_for
from .link import Link
from .model_6a44 import B, W, datagram
from .netns import Namespace
from .packet import ICMP, icmp, ip4, ip6, udp
from .wire import Tap, Tun

PREFIX, SITES = "2001:db8:44::/48", ("198.51.100.0/24", "192.88.99.0/24", "203.0.113.128/25")
CLIENT = "mode 6a44\nrole client\n"
RELAY = f"mode 6a44\nrole relay\nprefix {PREFIX}\nsites {' '.join(SITES)}\n"
N, Z, A, NATIVE = "198.51.100.7", 4000, "192.168.1.2", "2001:db8:1::1"
OWN_ADDRESS = "2001:db8:ffff::1"


def host(n=N, z=Z, a=A):
    return model.address(PREFIX, n, z, a)


def data(src, dst, size=60, **fields):
    return ip6(src, dst, udp(5000, 6000, bytes(size - 48)), **fields)


class Link6a44(Link):
    _names = None

    def __init__(self, ns, dev="6a44"):
        super().__init__(ns, dev)

    def shown(self):
        return json.loads(self.tool(f"-j show {self.dev}").stdout)[0]

    def addresses(self):
        """The usable ones, as the stack has them."""
        with self.ns, open("/proc/thread-self/net/if_inet6") as table:
            return [model.unpacked(bytes.fromhex(row[0])) for row in map(str.split, table)
                    if row[5] == self.dev and not int(row[4], 16) & 0x60]

    def wait_for_address(self, *but, **options):
        return wait_for(lambda: set(self.addresses()) - set(but), "an address", **options).pop()

    def has_route(self):
        return not self.ns.run(f"ip route get {NATIVE}", check=False).returncode

    def wait_for_route(self):
        wait_for(self.has_route, "a route")


class Rig:
    """The link, and the tun device wan for IPv4.  The stack discards the IPv6 that it receives."""

    def __init__(self, address, config):
        self.ns = Namespace()
        self.wan = Tun(self.ns, "wan")
        self.ns.sysctl({"ipv6/conf/wan/disable_ipv6": 1, "ipv6/conf/all/forwarding": 1})
        self.ns.ip(f"""link set wan txqueuelen 20000 up
                       address add {address} dev wan
                       route add default dev wan""")
        self.ns.nft("""table ip6 sink { chain c { type filter hook prerouting priority 0;
                       iifname { "6a44", "six" } drop; }; }""")
        self.link, self.model = Link6a44(self.ns), None
        self.start(config)
        self.tap = Tap(self.ns, "6a44", "in", chatter=True)

    def start(self, config):
        self.link.up(config + "icmp-rate unlimited")

    def expect(self, send, packet, outcome):
        """ICMPv4 is the stack's own doing."""
        self.wan.drain_raw()
        before = self.link.counters()
        send(packet)
        ipv6 = self.tap.take(len(outcome.ipv6)) + self.tap.drain()
        eq(self.link.wait(before, len(outcome.counters)), Counter(outcome.counters), packet)
        eq([sent for sent in self.wan.drain() if sent.proto != ICMP], outcome.ipv4, packet)
        eq(ipv6, outcome.ipv6, packet)

    def entry(self, packet, counter=None):
        """Hand IPv6 to the link, and compare with the model, which has to name counter."""
        return self._compare(self.tap.send, packet, self.model.entry(packet), counter)

    def exit(self, packet, counter=None):
        return self._compare(self.wan.send, packet, self.model.exit(packet), counter)

    def _compare(self, send, packet, outcome, counter):
        if counter:
            eq(outcome.counters[0], counter, "the model's verdict")
        self.expect(send, packet, outcome)
        return outcome

    def error(self, kind, code, lost, counter, rest=0, size=548):
        """Let a router report an IPv4 packet as lost."""
        before = self.link.counters()
        self.wan.send(ip4("203.0.113.1", lost.src, icmp(kind, code, rest, bytes(lost)[:size])))
        risen = self.link.wait(before, 1)
        eq(risen.get(counter), 1, f"{counter} among {risen}")


class RelayRig(Rig):
    """Its native IPv6 is on the tun device core."""

    def __init__(self):
        super().__init__("100.64.0.1/24", RELAY)
        self.core = Tun(self.ns, "core")
        self.ns.ip(f"""link set core addrgenmode none up
                       address add {OWN_ADDRESS}/128 dev core
                       route add ::/0 dev core""")
        self.model = model.Relay(PREFIX, SITES)


class ClientRig(Rig):
    """The test plays the relay."""

    def __init__(self):
        super().__init__(f"{A}/24", CLIENT)
        self.model = model.Client(host(), "192.168.1.0/24")

    def question(self, **options):
        """The ID of the next bubble, which has to be as CT-1 says."""
        bubble = self.wan.recv(lambda packet: len(packet.payload) == 28, **options)
        eq(bubble, datagram(bubble.src, W, B, W, bytes(12) + bubble.payload[20:]))
        return bubble.payload[20:]

    def answer(self, ident, z=Z, more=b"", to=A):
        self.wan.send(datagram(B, W, to, W, model.prefix_field(PREFIX, N, z) + ident + more))

    def restart(self, config=CLIENT):
        self.ns.ip("link set 6a44 down")
        self.wan.drain_raw()
        self.start(config)
        self.tap.drain_raw()

    def connect(self):
        """Begin afresh, with T2 to go.  Returns the ID."""
        self.restart()
        ident = self.question()
        self.answer(ident)
        eq(self.link.wait_for_address(), host())
        self.link.wait_for_route()
        return ident


def random_address(rng):
    """One of the kinds that some rule tells apart."""
    return rng.choice((
        host(), host(), host(), NATIVE, NATIVE, host(z=Z + 1), host(z=0), host(a="10.1.2.3"),
        host(a="192.168.1.77", z=9), host(a="203.0.113.9"), host(n=B), host(n="198.51.101.7"),
        host(n=f"203.0.113.{rng.randrange(126, 130)}"), "fe80::1", "ff0e::1", "::1", "fd00::1",
        "2001:0:c058:6302::1", "2001:0:102:304::3fa7:9cfd", "2001:0:102:304::1",
        model.address("2001:db8:45::", N, Z, A)))


def random_data(rng):
    return data(random_address(rng), random_address(rng), rng.choice((48, 49, 300, 1280)),
                hlim=rng.randrange(1, 256), tclass=rng.randrange(256), flow=rng.randrange(1 << 20))


def random_payload(rng):
    """Mostly IPv6; otherwise of a length near that of a bubble, or cut short."""
    raw = bytes(random_data(rng))
    return rng.choice((raw,) * 6 + (raw[:-1], b"\x40" + raw[1:],
                                    bytes(12) + rng.randbytes(rng.randrange(6, 30))))
