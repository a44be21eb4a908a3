#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Ping, TCP and fragments in each mode, from behind a CE that shares its address.

It needs few programs, so it is what "make test-arm" runs.
"""

from lib import workout
from lib.ktap import cases, eq, main
from lib.link import up
from lib.topology import HOST, PREFIX_A, RULES, SHARED, Network

FILES = {"4rd": (f"role br\n{RULES}", f"role ce\nprefix {PREFIX_A}\n{RULES}"),
         "translate": (workout.example("map-t-br"), workout.example("map-t-ce")),
         "encapsulate": (workout.example("map-e-br"), workout.example("map-e-ce"))}


def domain(br, ce):
    net = Network()
    node, site = net.add_br("2001:db8:ffff::/48"), net.add_site(PREFIX_A)
    net.links = up(node, br), up(site.ce, ce)
    return workout.Path(net, site.lan, net.host, HOST, SHARED, None, None)


@cases(*((f"{mode}, {fn.__name__}", mode, fn) for mode in FILES
         for fn in (workout.ping, workout.tcp, workout.fragments)))
def carries(paths, _, mode, fn):
    fn(paths[mode])
    eq([link.drops() for link in paths[mode].net.links], [{}, {}])


main(lambda: {mode: domain(*files) for mode, files in FILES.items()})
