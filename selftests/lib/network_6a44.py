# SPDX-License-Identifier: GPL-2.0
"""Two sites behind the kernel's NAT, their provider with two relays, and a native host.

    a, b -- nat1 --+         +-- relay1 --+
                   +-- isp --+            +-- native
       c -- nat2 --+         +-- relay2 --+
"""

from .model_6a44 import B
from .netns import Namespace, veth_command
from .rig_6a44 import CLIENT, NATIVE, PREFIX, RELAY, Link6a44

OUTSIDE = "198.51.100.2", "198.51.100.130"


def join(ns, dev, peer_ns, peer, here="", there=""):
    ns.ip(f"{veth_command(dev, peer_ns, peer)}\nlink set {dev} up\n{here}")
    peer_ns.ip(f"link set {peer} up\n{there}")


class Network:
    def __init__(self):
        self.isp, self.native, self.a, self.b, self.c = (Namespace() for _ in range(5))
        self.nats, self.relays = [Namespace(), Namespace()], [Namespace(), Namespace()]
        for ns in self.isp, *self.nats:
            ns.sysctl({"ipv4/ip_forward": 1})
        for i, (nat, outside) in enumerate(zip(self.nats, OUTSIDE)):
            router = f"198.51.100.{128 * i + 1}"
            join(self.isp, f"site{i}", nat, "wan", f"address add {router}/25 dev site{i}",
                 f"""address add {outside}/25 dev wan
                     route add default via {router}
                     link add lan up type bridge
                     address add 192.168.1.1/24 dev lan""")
        for ns, nat, last in (self.a, 0, 2), (self.b, 0, 3), (self.c, 1, 2):
            join(self.nats[nat], f"port{last}", ns, "eth", f"link set port{last} master lan",
                 f"address add 192.168.1.{last}/24 dev eth\nroute add default via 192.168.1.1")
        self.native.ip(f"address add {NATIVE}/128 dev lo nodad")
        for i, relay in enumerate(self.relays):
            relay.sysctl({"ipv6/conf/all/forwarding": 1})
            join(self.isp, f"relay{i}", relay, "isp", f"address add 10.0.{i}.1/24 dev relay{i}",
                 f"address add 10.0.{i}.2/24 dev isp\nroute add default via 10.0.{i}.1")
            join(self.native, f"relay{i}", relay, "core",
                 f"address add 2001:db8:f{i}::1/64 dev relay{i}",
                 f"address add 2001:db8:f{i}::2/64 dev core\nroute add ::/0 via 2001:db8:f{i}::1")
            Link6a44(relay).up(RELAY)
        self.route(0, 0)
        self.masquerade()

    def route(self, upward, downward):
        """Choose the relay for each direction."""
        self.isp.ip(f"route replace {B} via 10.0.{upward}.2")
        self.native.ip(f"route replace {PREFIX} via 2001:db8:f{downward}::2 src {NATIVE}")

    def masquerade(self, how=""):
        """It forgets all its mappings, and answers nothing that has none."""
        for nat in self.nats:
            nat.nft(f"""flush ruleset
                table ip nat {{
                    chain out {{ type nat hook postrouting priority 0
                                 oif wan ip protocol udp masquerade {how}; }}
                    chain in {{ type filter hook input priority 0; iif wan drop; }}
                }}""")
            nat.run("conntrack -F")

    def connect(self, ns, more=""):
        """Start a client afresh, and return its address."""
        link = Link6a44(ns)
        link.tool("down 6a44", check=False)
        link.up(CLIENT + more)
        return self.address(ns)

    def address(self, ns, *but):
        address = Link6a44(ns).wait_for_address(*but)
        Link6a44(ns).wait_for_route()
        return address
