# SPDX-License-Identifier: GPL-2.0
"""Bulk TCP from a host behind a CE to one behind the BR, over veth with its offloads."""

import os
import socket
import time
from statistics import median

import router
import cases
from lib.ktap import eq
from lib.link import up
from lib.netns import Namespace, veth_command
from lib.traffic import tcp_connect

CLIENT, SERVER = "10.0.0.9", "203.0.113.7"
CE_END, BR_END = "2001:db8:ff::2", "2001:db8:ff::1"
MSS, BURST, BURSTS, ROUNDS = 1400, 1 << 20, 4, 8

# Otherwise the size of the offloaded packets varies with the luck of each slow start.
OPEN_WINDOW = "initcwnd 1000 initrwnd 1000 congctl reno"
BUFFERS = "4096 8388608 8388608"

PMTU = "pmtu 1500\n"
RULES = PMTU + "{10.0.0.0/16, 8, 2001:db8:100::/40}\n" + cases.BR_RULE
TUNNEL = PMTU + "mode encapsulate\n"


def start_4rd(ce, br):
    up(ce, RULES + "role ce\nprefix 2001:db8:100::/48")
    up(br, RULES + "role br")


def start_siit(ce, br):
    up(ce, PMTU + cases.TRANSLATOR + "route 0.0.0.0/0")
    up(br, PMTU + cases.TRANSLATOR + f"route {cases.CUSTOMERS}")


def start_encapsulate(ce, br):
    up(ce, TUNNEL + f"role ce\nlocal {CE_END}\nremote {BR_END}\nipv4 10.0.0.0/24")
    up(br, TUNNEL + f"role br\nlocal {BR_END}\nbind 10.0.0.0/24 {CE_END}\nroute 10.0.0.0/23")


def start_ip6_tunnel(ce, br):
    router.start_ip6_tunnel(ce, CE_END, BR_END, "0.0.0.0/0")
    router.start_ip6_tunnel(br, BR_END, CE_END, cases.CUSTOMERS)


def start_ip6_tunnel_cut(ce, br):
    """The kernel cuts offloaded packets as they leave the CE: the least that cutting can cost."""
    start_ip6_tunnel(ce, br)
    ce.run("ethtool -K wan tso off tx-ipxip6-segmentation off")


def start_jool(ce, br):
    router.jool(ce)
    router.jool(br)


def _side(node, address, peer6, own6):
    """A host behind node, and node's routes.  Returns the host."""
    host, gateway = Namespace(), address.rsplit(".", 1)[0] + ".14"
    host.sysctl({"ipv4/tcp_rmem": BUFFERS, "ipv4/tcp_wmem": BUFFERS})
    node.sysctl({"ipv4/ip_forward": 1, "ipv6/conf/all/forwarding": 1})
    node.ip(f"""{veth_command("lan", host, "eth0")}
                address add {gateway}/28 dev lan
                address add {own6}/64 dev wan
                link set lan up
                link set wan up
                route add ::/0 via {peer6}""")
    host.ip(f"""address add {address}/28 dev eth0
                link set eth0 up
                route add default via {gateway} advmss {MSS} {OPEN_WINDOW}""")
    return host


def _megabits(client, server, file):
    """One thread takes turns at both ends, and neither end copies the data."""
    room, start = bytearray(BURST), time.monotonic()
    for _ in range(BURSTS):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)
        left = os.sendfile(client.fileno(), file.fileno(), 0, BURST)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 0)
        eq(left, BURST, "bytes that the send buffer took")
        while left:
            left -= server.recv_into(room, left, socket.MSG_TRUNC)
    return BURSTS * BURST * 8 / (time.monotonic() - start) / 1e6


def measure(software):
    """With DF set and clear: the median Mbit/s, and the IPv6 packets that carry a burst."""
    ce, br = Namespace(), Namespace()
    ce.ip(veth_command("wan", br, "wan"))
    lan = _side(ce, CLIENT, "3fff:ffff::1", "3fff:ffff::2")
    internet = _side(br, SERVER, "3fff:ffff::2", "3fff:ffff::1")
    globals()[f"start_{software}"](ce, br)
    figures = {}
    with open(os.memfd_create("bulk"), "rb+") as file:
        file.write(bytes(BURST))
        file.flush()
        for df in 1, 0:
            client, server = tcp_connect(lan, internet, SERVER, 7000 + df, df=df)
            before = ce.packets("wan")[1]
            figures[f"df{df}"] = median(_megabits(client, server, file) for _ in range(ROUNDS))
            figures[f"df{df}-packets"] = (ce.packets("wan")[1] - before) / (ROUNDS * BURSTS)
    return figures
