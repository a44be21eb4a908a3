# SPDX-License-Identifier: GPL-2.0
"""The kinds of real traffic that any way through a domain must carry."""

import errno
import os
import select
import socket
from collections import namedtuple

from . import traffic
from .ktap import TIMEOUT, Failure, cases, check, defer, eq
from .link import TOP, up

IPV6_DONTFRAG, IPV6_MTU = 62, 24
NARROW = 1400

# From the namespace client to address, which is the namespace server, across net.
# seen_as is the client's address at the server.  hops is what traceroute shows
# before the server.  mtu is the client's path MTU once the IPv6 router has NARROW.
Path = namedtuple("Path", "net client server address seen_as hops mtu listen", defaults=(None,))


def example(name):
    with open(os.path.join(TOP, "examples", name + ".conf")) as file:
        return file.read()


def start(ns, name, more=""):
    """Bring up a file of examples/; the link is then ns.link."""
    ns.link = up(ns, example(name) + more)
    return ns


def _listen(path, port):
    return path.listen and (path.listen, port)


def ping(path):
    traffic.ping(path.client, path.address)


def tcp(path):
    peer = traffic.tcp_transfer(path.client, path.server, path.address, 8000,
                                listen=_listen(path, 8000))
    eq(peer[0], path.seen_as, "the client's address")


def udp(path, size=101):
    peer = traffic.udp_exchange(path.client, path.server, path.address, 8000, size,
                                listen=_listen(path, 8000))
    eq(peer[0], path.seen_as, "the client's address")


def fragments(path):
    udp(path, 8000)


def traceroute(path):
    eq(traffic.traceroute(path.client, path.address), [*path.hops, path.address])


def _narrow(path):
    """Lower what the router will send on, and afterwards make the client forget."""
    ports = [dev for dev in path.net.router.ip("link show").replace("@", " ").split()
             if dev.startswith(("site", "br")) and dev[-1].isdigit()]
    defer(path.client.ip, "route flush cache")
    defer(path.net.router.sysctl,
          path.net.router.sysctl({f"ipv6/conf/{port}/mtu": NARROW for port in ports}))


def path_mtu_discovery(path):
    """Send the largest datagram that the client believes in, until one arrives."""
    _narrow(path)
    ipv6 = ":" in path.address
    option = (socket.IPPROTO_IPV6, IPV6_MTU) if ipv6 else (socket.IPPROTO_IP, traffic.IP_MTU)
    listen = _listen(path, 8000) or ("::" if ipv6 else "0.0.0.0", 8000)
    server = traffic.open_socket(path.server, listen[0], socket.SOCK_DGRAM, listen)
    client = traffic.open_socket(path.client, path.address, socket.SOCK_DGRAM, df=True)
    if ipv6:
        client.setsockopt(socket.IPPROTO_IPV6, IPV6_DONTFRAG, 1)
    for _ in range(4):
        client.connect((path.address, 8000))
        mtu = client.getsockopt(*option)
        client.send(bytes(mtu - (48 if ipv6 else 28)))
        ready = select.select([client, server], [], [], TIMEOUT)[0]
        check(ready, f"a packet of {mtu} bytes vanished")
        if server in ready:
            return eq(mtu, path.mtu, "the path MTU")
        eq(client.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR), errno.EMSGSIZE)
    raise Failure("the path MTU keeps changing")


WORKOUTS = ping, tcp, udp, fragments, traceroute, path_mtu_discovery


def work_out(*names):
    """Register a test for each workout on each path; the fixture maps names to paths."""
    @cases(*((f"{name}, {fn.__name__}", name, fn) for name in names for fn in WORKOUTS))
    def carries(paths, _, name, fn):
        fn(paths[name])
