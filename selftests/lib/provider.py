# SPDX-License-Identifier: GPL-2.0
"""A provider's stateful NAT, and the three kinds of CE that use it."""

import os
import re
import socket
import struct
from collections import namedtuple

from .ktap import cases, defer
from .link import Link, up
from .model_address import embed
from .tool import as_json
from .topology import HOST, LAN_HOST, Network
from .workout import example

POOL = "203.0.113.1"
PREFIX64, AFTR, PLUS_RULE = "2001:db8:64::/96", "2001:db8:ffff::1", "2001:db8:ffff::/80"

# cgn is a file of examples/.  In ce, {0} is the first 48 bits of the site's prefix.
Kind = namedtuple("Kind", "name cgn ce growth")
KINDS = PLUS, NAT64, DS_LITE = (
    Kind("NAT64+", "nat64plus", "prefix {0}::/48\n{{0.0.0.0/0, 32, %s}}" % PLUS_RULE, 20),
    Kind("NAT64", "nat64", "mode translate\nprefix64 %s\nmap 192.0.0.2 {0}::464" % PREFIX64, 20),
    Kind("AFTR", "ds-lite-aftr", "mode encapsulate\nlocal {0}::2\nremote %s" % AFTR, 40),
)
each_kind = cases(*((kind.name, kind) for kind in KINDS))


def cgn_file(kind, more=""):
    """The example, with a pool of one address unless more has its own."""
    text = re.sub("^pmtu .*", "", example(kind.cgn), flags=re.M)
    return re.sub("^pool .*", "" if "pool" in more else f"pool {POOL}", text, flags=re.M) + more


def as_ipv6(address):
    return embed(PREFIX64, address)


class Provider(Network):
    """The namespace cgn, and sites whose LANs all have the same addresses.

    Site N has 2001:db8:N::/48, and its CE sends from 2001:db8:N::2 itself.
    """

    def __init__(self, sites=2):
        super().__init__()
        self.cgn = self.add_br("2001:db8:ffff::/48")
        self.cgn.link = Link(self.cgn)
        self.router.ip(f"route add {PREFIX64} via {self.cgn.address6}")
        self.sites = [self.add_site(f"2001:db8:{n + 1}::/48") for n in range(sites)]
        self.a, self.b = self.sites[0], self.sites[-1]
        for site in self.sites:
            site.own = site.prefix[:-3] + "2"
            site.ce.ip(f"""address add {site.own}/128 dev wan nodad
                           route change ::/0 via {site.ce.address6[:-1]}1 src {site.own}""")

    def start_cgn(self, kind, more="", dev="4rd0"):
        """It lasts until the test ends, as a CE's link does."""
        link = up(self.cgn, cgn_file(kind, more), dev)
        defer(link.down)
        return link

    def start_ce(self, site, kind, more=""):
        site.link = up(site.ce, f"role ce\n{kind.ce.format(site.prefix[:-5])}\n{more}")
        defer(site.link.down)

    def start(self, kind, more=""):
        link = self.start_cgn(kind, more)
        for site in self.sites:
            self.start_ce(site, kind)
        return link

    def blocks(self):
        return as_json("blocks", ns=self.cgn)


class Sender:
    """Sends many datagrams quickly.  They have no UDP checksum."""

    def __init__(self, ns):
        self.socks = [ns.socket(family, socket.SOCK_RAW, socket.IPPROTO_RAW)
                      for family in (socket.AF_INET, socket.AF_INET6)]

    @staticmethod
    def _datagram(source, source_port, address, port):
        header = struct.pack("!HH4xBB2x4s4s", 0x4500, 29, 64, socket.IPPROTO_UDP,
                             socket.inet_aton(source), socket.inet_aton(address))
        checksum = -sum(struct.unpack("!10H", header)) % 0xffff
        return struct.pack("!10sH8sHHH3x", header, checksum, header[12:], source_port, port, 9)

    def send(self, address, packet):
        self.socks[":" in address].sendto(packet, (address, 0))

    def udp(self, source_port, address, port):
        """From the host."""
        self.send(address, self._datagram(HOST, source_port, address, port))

    def tunnel(self, b4, source_port, port, address=HOST):
        """From a LAN host behind a B4, to the AFTR."""
        ends = b"".join(socket.inet_pton(socket.AF_INET6, end) for end in (b4, AFTR))
        self.send(AFTR, struct.pack("!IHBB", 6 << 28, 29, socket.IPPROTO_IPIP, 64) + ends +
                  self._datagram(LAN_HOST, source_port, address, port))


class KernelLog:
    """What the kernel says from now on."""

    def __init__(self):
        self.fd, self.lines = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK), []
        defer(os.close, self.fd)
        os.lseek(self.fd, 0, os.SEEK_END)

    def matching(self, pattern):
        try:
            while True:
                self.lines.append(os.read(self.fd, 8192).decode().split(";", 1)[1].strip())
        except BlockingIOError:
            return [line for line in self.lines if re.search(pattern, line)]
