# SPDX-License-Identifier: GPL-2.0
"""Seeded changes to the routing of a Fabric, as a routing daemon or an administrator makes them."""

import ipaddress
import random

from .fabric import ROUTERS, via
from .packet import icmp6, ip6

GROUPS = 3


class Changes(random.Random):
    """They concern routes near the tunnel packets, and near the sources of the IPv4 packets."""

    def __init__(self, seed, fabric, packets, tunnels):
        super().__init__(seed)
        self.fabric, self.tunnels, self.routes, self.rules = fabric, tunnels, [], []
        self.targets = {4: [packet.src for packet in packets], 6: [raw[24:40] for raw in tunnels]}
        self.sources = {4: [packet.dst for packet in packets], 6: [raw[8:24] for raw in tunnels]}
        fabric.ns.ip("\n".join(self.next_hop(family, n) for family in (4, 6)
                               for n in range(len(ROUTERS))))
        fabric.ns.ip("\n".join(self.group(family, n) for family in (4, 6) for n in range(GROUPS)))

    def prefix(self, addresses, family):
        """One that holds an address, or just misses it."""
        address = ipaddress.ip_address(self.choice(addresses[family]))
        length = self.randint(25, 32) if family == 4 else self.choice((*range(41, 65), 96, 128))
        miss = (self.random() < 0.2) << address.max_prefixlen - length
        return ipaddress.ip_network((type(address)(int(address) ^ miss), length), strict=False)

    def next_hop(self, family, n):
        return f"nexthop replace id {family}{n:02} {via(ROUTERS[n], family)}"

    def group(self, family, n):
        members = "/".join(f"{family}{member:02},{self.randint(1, 3)}"
                           for member in self.sample(range(len(ROUTERS)), 3))
        return (f"nexthop replace id {family}9{n} group {members}" +
                " type resilient buckets 256 idle_timer 0" * (n == 0))

    def add(self, family, hops, table=None):
        route = (f"{self.prefix(self.targets, family)} metric {self.randint(1, 2)} "
                 f"{self.fabric.table if table is None else table}")
        self.routes.append(route)
        return f"route replace {route} {hops}"

    # Each of the rest returns lines for ip.

    def plain(self, family):
        return self.add(family, via(self.choice(ROUTERS), family))

    def unreachable(self, family):
        return self.add(family, "").replace("replace", "replace blackhole")

    def removal(self, family):
        self.shuffle(self.routes)
        return f"route del {self.routes.pop()}" if self.routes else self.plain(family)

    def multipath(self, family):
        hops = [f"nexthop {via(router, family)} weight {self.randint(1, 3)}"
                for router in self.sample(ROUTERS, self.randint(2, 4))]
        return self.add(family, " ".join(hops))

    def by_object(self, family):
        number = self.choice((f"9{self.randrange(GROUPS)}", f"{self.randrange(len(ROUTERS)):02}"))
        return self.add(family, f"nhid {family}{number}")

    def new_members(self, family):
        return self.group(family, self.randrange(GROUPS))

    def lost_next_hop(self, family):
        n = self.randrange(len(ROUTERS))
        return f"nexthop del id {family}{n:02}\n{self.next_hop(family, n)}"

    def by_source(self, _):
        return self.add(6, f"from {self.prefix(self.sources, 6)} {via(self.choice(ROUTERS), 6)}")

    def hash_policy(self, family):
        self.fabric.hash_by(family, self.choice((0, 1, 3)), self.choice((1, 2, 0x10, 0x20, 0x33)))
        return self.multipath(family)

    def exception(self, _):
        """A router says that a ping of the node's own was too big."""
        target = str(ipaddress.ip_address(self.choice(self.targets[6])))
        ping = ip6("fd00:1::1", target, icmp6(128, 0))
        self.fabric.send("slow", [ip6("fd00:1::2", "fd00:1::1", icmp6(2, 0, 1300, bytes(ping)))])
        return ""

    def rule(self, family):
        table = f"table {self.randint(20, 21)}"
        if self.rules and self.random() < 0.25:
            self.fabric.ns.run(self.rules.pop(0).replace("add", "del"))
        selector = self.choice((f"to {self.prefix(self.targets, family)}",
                                f"from {self.prefix(self.sources, family)}", "tos 0x10",
                                f"not to {self.prefix(self.targets, family)}"))
        self.rules.append(f"ip -{family} rule add priority {500 + self.randrange(400)} "
                          f"{selector} {table}")
        self.fabric.ns.run(self.rules[-1])
        return "\n".join(self.add(family, via(self.choice(ROUTERS), family), table)
                         for _ in range(4))

    def make(self, kinds):
        """Change both families, and return how.  A change may concern a route that has gone."""
        lines = "\n".join(getattr(self, self.choice(kinds))(family) for family in (4, 6, 6))
        self.fabric.ns.run("ip -force -batch -", lines + "\n", check=False)
        return lines
