# SPDX-License-Identifier: GPL-2.0
"""What a 6a44 relay costs, beside sit over FOU.  Both carry the same packets."""

import functools

import cases
from router import Router
from lib.model_6a44 import B, W, address, datagram, parts
from lib.netns import run
from lib.packet import ip6, udp

PREFIX, SERVER, SIT_PEER = "2001:db8:44::/48", "3fff:1::1", "10.0.0.1"
CLIENTS = 3000
DATA = bytes(cases.SIZE - 48)


def start(name):
    """sit has one far end, and so a cached route.  The relay has a site for each packet."""
    router = Router()
    if name == "6a44":
        router.link.up(f"mode 6a44\nrole relay\nprefix {PREFIX}\nsites {cases.CUSTOMERS}")
        return router, lambda client: parts(client)[:2]
    run("modprobe fou")
    fou = f"encap fou encap-sport {W} encap-dport {W}"
    router.ip(f"""address add {B}/32 dev lo
               fou add port {W} ipproto 41
               link add tnl up type sit local {B} remote {SIT_PEER} ttl 64 {fou}
               route add {PREFIX} via fe80::1 dev tnl""")
    return router, lambda client: (SIT_PEER, W)


@functools.cache
def packets():
    clients = [address(PREFIX, f"10.0.{i >> 5}.{i % 32 + 1}", 1024 + i, "192.168.1.2")
               for i in range(CLIENTS)]
    return [(client, ip6(SERVER, client, udp(443, 7000, DATA)),
             ip6(client, SERVER, udp(7000, 443, DATA))) for client in clients]


def build(name):
    router, far_end = start(name)
    lists = {"from6": [down for _, down, _ in packets()], "to6": [up for _, _, up in packets()],
             "to4": [datagram(B, W, *far_end(client), down.but(hlim=63))
                     for client, down, _ in packets()[:1000]],
             "from4": [datagram(*far_end(client), B, W, up) for client, _, up in packets()]}
    for suffix, each in lists.items():
        cases.save(name, suffix, map(bytes, each))
    return router
