# SPDX-License-Identifier: GPL-2.0
"""The usual domain in each of the three modes, as the files of its BR and its CEs."""

from collections import namedtuple

from .ktap import cases, defer
from .link import up
from .topology import CE_RULE, PREFIX_A, RULES, Network

BR_PREFIXES, BR_END, PREFIX64 = "2001:db8:ffff::/48", "2001:db8:ffff::1", "2001:db8:ffff::/64"

# port is one of site A's; growth is that of a packet with DF.
Mode = namedtuple("Mode", "name br ce port growth")

MODES = (
    Mode("4rd", f"role br\n{RULES}", f"role ce\n{RULES}", 4928, 20),
    Mode("translate", f"mode translate\nrole br\nprefix64 {PREFIX64}\n{CE_RULE}\n",
         f"mode translate\nrole ce\nprefix64 {PREFIX64}\n{CE_RULE}\n", 1232, 20),
    Mode("encapsulate", f"mode encapsulate\nrole br\nlocal {BR_END}\n{CE_RULE}\n",
         f"mode encapsulate\nrole ce\nremote {BR_END}\n{CE_RULE}\n", 1232, 40),
)

each_mode = cases(*((mode.name, mode) for mode in MODES))


class Line(Network):
    """A BR and site A, which get their links from start()."""

    def __init__(self, mtu=1500):
        super().__init__(mtu)
        self.br, self.a = self.add_br(BR_PREFIXES), self.add_site(PREFIX_A)

    def start(self, mode, both="", ce=""):
        """The links last until the test ends."""
        self.br.link = up(self.br, mode.br + both)
        defer(self.br.link.down)
        self.a.link = up(self.a.ce, f"{mode.ce}prefix {PREFIX_A}\n{both}\n{ce}")
        defer(self.a.link.down)
