#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mode encapsulate opposite the kernel's ip6tnl, with and without its encapsulation limit."""

from lib.ktap import cases, eq, main
from lib.netns import run
from lib.opposite import ip6tnl
from lib.topology import BR_ADDRESS, HOST, LAN_GATEWAY, LAN_HOST, Network
from lib.traffic import udp_exchange
from lib.wire import Tap
from lib.workout import NARROW, Path, start, work_out

BR6 = "2001:db8:ffff::1"
LIMITS = {"no limit": "none", "limit": "4"}


def as_ce(name, limit):
    net = Network()
    net.ours = start(net.add_br(BR6), "4over6-br")
    site = net.add_site("2001:db8:2::/48", "192.0.2.33", "192.0.2.34", 28)
    ip6tnl(site.ce, "2001:db8:2::2", BR6, limit, ["default"])
    hops, overhead = ["192.0.2.33", BR_ADDRESS], 40 if limit == "none" else 48
    return {f"from an ip6tnl CE, {name}":
            Path(net, site.lan, net.host, HOST, "192.0.2.34", hops, NARROW - overhead),
            f"to an ip6tnl CE, {name}":
            Path(net, net.host, site.lan, "192.0.2.34", HOST, hops[::-1], NARROW - 40)}


def as_far_end(name, limit, example, seen_as):
    net = Network()
    ip6tnl(net.add_br(BR6), BR6, "2001:db8:1::2", limit, [seen_as, "192.0.0.2"])
    site = net.add_site("2001:db8:1::/48")
    net.ours = start(site.ce, example)
    return {name: Path(net, site.lan, net.host, HOST, seen_as, [LAN_GATEWAY, BR_ADDRESS],
                       NARROW - 40)}


def setup():
    run("modprobe ip6_tunnel")
    paths = as_far_end("B4 to an ip6tnl AFTR", "4", "ds-lite-b4", LAN_HOST)
    for name, limit in LIMITS.items():
        paths.update(as_ce(name, limit))
        paths.update(as_far_end(f"to an ip6tnl BR, {name}", limit, "4over6-ce", "192.0.2.10"))
    return paths


work_out(*(f"{way}, {name}" for name in LIMITS
           for way in ("from an ip6tnl CE", "to an ip6tnl CE", "to an ip6tnl BR")),
         "B4 to an ip6tnl AFTR")


@cases(*LIMITS)
def limit_is_on_the_wire_as_asked(paths, name):
    path = paths[f"to an ip6tnl BR, {name}"]
    tap = Tap(path.net.ours, "wan", "in")
    udp_exchange(path.client, path.server, path.address, 8001)
    eq(tap.recv().proto, 4 if LIMITS[name] == "none" else 60, "the next header")


if __name__ == "__main__":
    main(setup)
