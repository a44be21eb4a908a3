# SPDX-License-Identifier: GPL-2.0
"""Whole networks:

    LAN host --- CE --- IPv6 router --- BR --- host
         eth0  lan wan  siteN    brN  wan inet  ethN
"""

from .link import up
from .netns import Namespace, veth_command

HOST = "198.51.100.2"
BR_ADDRESS = "198.51.100.1"
LAN_HOST, LAN_GATEWAY = "192.168.1.2", "192.168.1.1"

BR_PREFIX = "2001:db8:ffff:0:300::/80"
CE_RULE = "{192.0.2.0/24, 16, 2001:db8::/40}"
BR_RULE = f"{{0.0.0.0/0, 32, {BR_PREFIX}}}"
RULES = f"{CE_RULE}\n{BR_RULE}\n"

# Two CEs that share an address, with PSIDs 0x34 and 0x35, and the first port of each.
SHARED = "192.0.2.18"
PREFIX_A, PORT_A = "2001:db8:12:3400::/56", 4928
PREFIX_B, PORT_B = "2001:db8:12:3500::/56", 4944


class Site:
    """Namespaces ce and lan, the CE's IPv6 prefix, and its link once it has one."""

    def __init__(self, ce, lan, prefix):
        self.ce, self.lan, self.prefix, self.link = ce, lan, prefix, None


class Network:
    """Wiring, addresses and routes, with no 4rd link yet.

    Node number N (from 1, in the order of adding) is 2001:db8:ff00:N::2 on its
    wan, which is its attribute `address6`; the router's device is its `port`, and
    is ::1.  IPv6 forwarding is on in routers only.
    """

    def __init__(self, mtu=1500):
        self.mtu, self._nodes, self._sites, self._brs = mtu, 0, 0, 0
        self.first_router = self.router = Namespace()
        self.host = Namespace()
        self.router.sysctl({"ipv6/conf/all/forwarding": 1})

    def _attach(self, port, prefix, more):
        self._nodes += 1
        node, net = Namespace(), f"2001:db8:ff00:{self._nodes}:"
        node.address6, node.port = f"{net}:2", port
        node.sysctl({"ipv4/ip_forward": 1})
        self.router.ip(f"""{veth_command(port, node, "wan", self.mtu)}
                           address add {net}:1/64 dev {port}
                           link set {port} up
                           route add {prefix} via {net}:2 metric {self._nodes}""")
        node.ip(f"""address add {net}:2/64 dev wan
                    link set wan up
                    route add ::/0 via {net}:1
                    {more}""")
        return node

    def add_router(self):
        """A further router.  It becomes `router`, and later nodes are attached to it."""
        self.router = self._attach("core", "::/0", "")
        self.router.sysctl({"ipv6/conf/all/forwarding": 1})

    def add_br(self, prefix):
        """A border node that the router sends prefix to, unless an earlier one has it.

        The first is the host's default router, 198.51.100.1; the next is .5 and
        faces the host's .6.
        """
        dev, own = f"eth{self._brs}", 4 * self._brs + 1
        br = self._attach(f"br{self._brs}", prefix, f"""{veth_command("inet", self.host, dev)}
                          address add 198.51.100.{own}/30 dev inet
                          link set inet up
                          route add default via 198.51.100.{own + 1} metric 4096""")
        self.host.ip(f"""address add 198.51.100.{own + 1}/30 dev {dev}
                         link set {dev} up
                         route add default via 198.51.100.{own} metric {own}""")
        self._brs += 1
        return br

    def add_site(self, prefix, gateway=LAN_GATEWAY, host=LAN_HOST, length=24):
        """A CE that the router sends prefix to, and a host behind it."""
        lan = Namespace()
        ce = self._attach(f"site{self._sites}", prefix, f"""{veth_command("lan", lan, "eth0")}
                          address add {gateway}/{length} dev lan
                          link set lan up""")
        lan.ip(f"""address add {host}/{length} dev eth0
                   link set eth0 up
                   route add default via {gateway}""")
        self._sites += 1
        return Site(ce, lan, prefix)


class Domain(Network):
    """A running 4rd domain: the namespace br, and the sites a and b that share an address."""

    def __init__(self, settings="", ce_settings="", mtu=1500, two_routers=False):
        super().__init__(mtu)
        self.br = self.add_br(BR_PREFIX)
        if two_routers:
            self.add_router()
        self.a, self.b = self.add_site(PREFIX_A), self.add_site(PREFIX_B)
        self.configure(settings, ce_settings)

    def configure(self, settings="", ce_settings="", rules=RULES):
        """Run `up` on all three nodes."""
        self.br.link = up(self.br, f"role br\n{rules}\n{settings}")
        for site in self.a, self.b:
            site.link = up(site.ce,
                           f"role ce\nprefix {site.prefix}\n{rules}\n{settings}\n{ce_settings}")

    @property
    def links(self):
        return self.br.link, self.a.link, self.b.link
