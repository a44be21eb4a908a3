#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mode translate opposite Tayga."""

import tempfile

from lib.ktap import defer, main, wait_for
from lib.opposite import PREFIX64, at_the_border, at_the_site
from lib.topology import BR_ADDRESS
from lib.workout import work_out

TAYGA, NODE, ROUTER = "203.0.113.64", "203.0.113.65", "203.0.113.66"


def tayga(ns, maps, route):
    """It is a router behind a tun device, so it and the kernel on each side of it are hops."""
    # Tayga drops Time Exceeded from an IPv6 address that it has no map for.
    maps = {**maps, NODE: ns.address6, ROUTER: ns.address6[:-1] + "1"}
    config = tempfile.NamedTemporaryFile("w")
    defer(config.close)
    config.write(f"tun-device nat64\nipv4-addr {TAYGA}\nprefix {PREFIX64}\n" +
                 "".join(f"map {ipv4} {ipv6}\n" for ipv4, ipv6 in maps.items()))
    config.flush()
    ns.sysctl({"ipv6/conf/all/forwarding": 1})
    ns.ip("tuntap add nat64 mode tun\nlink set nat64 up")
    ns.spawn(f"tayga --nodetach --config {config.name}")
    wait_for(lambda: "LOWER_UP" in ns.ip("link show nat64"), "Tayga to start")
    ns.ip(f"""route add {route} dev nat64
              route add {"2001:db8:2::/124" if route == "default" else PREFIX64} dev nat64""")


def setup():
    out, back = at_the_site(tayga, ["192.0.2.17", TAYGA, NODE, ROUTER],
                            ["192.0.0.8", TAYGA, "192.0.2.17"])
    return {"from Tayga": out, "to Tayga": back,
            "CLAT to Tayga": at_the_border(tayga, "192.0.2.1", ["192.0.0.8", TAYGA, BR_ADDRESS])}


work_out("from Tayga", "to Tayga", "CLAT to Tayga")

if __name__ == "__main__":
    main(setup)
