# SPDX-License-Identifier: GPL-2.0
"""A 4rd link: configuring it with the tool, and reading its counters."""

import array
import fcntl
import os
import socket
import struct

from .ktap import skip, wait_for

TOP = os.path.dirname(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))
TOOL = os.path.join(TOP, "tools/ip-4rd/ip-4rd")

# The counters that do not count drops.
TOTALS = ("entry_packets", "exit_packets", "entry_fragments", "exit_fragments", "entry_bytes",
          "exit_bytes", "entry_bubbles", "exit_bubbles", "exit_errors")

SIOCETHTOOL = 0x8946
ETHTOOL_GSTRINGS, ETHTOOL_GSTATS, ETH_SS_STATS, ETH_GSTRING_LEN = 0x1b, 0x1d, 1, 32
MAX_COUNTERS = 256


def require_module():
    if not os.path.exists("/sys/module/4rd") and os.system("modprobe -q 4rd 2>/dev/null"):
        skip("cannot load the module; install it, or use selftests/vm/run")


class Link:
    _names = None

    def __init__(self, ns, dev="4rd0"):
        self.ns, self.dev = ns, dev

    @property
    def index(self):
        return self.ns.index(self.dev)

    def up(self, config):
        """Create or update the link from the text of a file."""
        return self.ns.run([TOOL, "up", "-", "dev", self.dev], config + "\n")

    def down(self):
        return self.ns.run([TOOL, "down", self.dev])

    def tool(self, words, **options):
        """Run ip-4rd in the link's namespace."""
        return self.ns.run([TOOL, *words.split()], **options)

    def _ethtool(self, request, room):
        data = array.array("B", request + bytes(room))
        with self.ns, socket.socket(type=socket.SOCK_DGRAM) as sock:
            fcntl.ioctl(sock, SIOCETHTOOL,
                        struct.pack("16sP16x", self.dev.encode(), data.buffer_info()[0]))
        return data

    def counters(self):
        """Every counter by name, as `ethtool -S` reads them."""
        if not self._names:
            data = self._ethtool(struct.pack("3I", ETHTOOL_GSTRINGS, ETH_SS_STATS, 0),
                                 MAX_COUNTERS * ETH_GSTRING_LEN)
            type(self)._names = data[12:].tobytes().replace(b"\0", b" ").decode().split()
        data = self._ethtool(struct.pack("2I", ETHTOOL_GSTATS, 0), MAX_COUNTERS * 8)
        return dict(zip(self._names, struct.unpack_from(f"{len(self._names)}Q", data, 8)))

    def since(self, before):
        """How much each counter of packets has risen since counters() gave before."""
        return {name: value - before.get(name, 0) for name, value in self.counters().items()
                if value != before.get(name, 0) and not name.endswith("_bytes")}

    def drops(self, before=None):
        """The drop counters that have risen, ever or since before."""
        return {name: n for name, n in self.since(before or {}).items() if name not in TOTALS}

    def wait(self, before, count):
        """Wait until count more packets are accounted for; return since(before)."""
        risen = {}

        def enough():
            risen.update(self.since(before))
            return sum(risen.values()) >= count

        wait_for(enough, lambda: f"{count} packets to be counted; have {risen}")
        return risen


def up(ns, config, dev="4rd0"):
    require_module()
    link = Link(ns, dev)
    link.up(config)
    return link
