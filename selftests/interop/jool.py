#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: jool
"""Mode translate opposite Jool, as a stateful NAT64 and as a stateless translator."""

from lib.ktap import main
from lib.opposite import PREFIX64, at_the_border, at_the_site, jool_siit
from lib.netns import run
from lib.topology import BR_ADDRESS
from lib.workout import work_out

RFC6791 = "203.0.113.64"


def nat64(ns, maps, route):
    ns.sysctl({"ipv6/conf/all/forwarding": 1})
    ns.run(f"jool instance add --netfilter --pool6 {PREFIX64}")


def siit(ns, maps, route):
    jool_siit(ns, maps, RFC6791)


def setup():
    run("modprobe -a jool jool_siit")
    out, back = at_the_site(siit, ["192.0.2.17", RFC6791], ["192.0.0.8"])
    return {"CLAT through NAT64": at_the_border(nat64, BR_ADDRESS, ["192.0.0.8"]),
            "from SIIT": out, "to SIIT": back}


work_out("CLAT through NAT64", "from SIIT", "to SIIT")

if __name__ == "__main__":
    main(setup)
