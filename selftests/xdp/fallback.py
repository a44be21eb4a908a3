#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Where XDP cannot be had, up says why and the link works without it."""

import os

from lib.ktap import cases, check, defer, main, test
from lib.modes import MODES, Line
from lib.tool import refused
from lib.topology import HOST, PREFIX_A
from lib.traffic import ping


@cases(("dummy", "no native XDP"), ("tagged", "it is a VLAN"), ("absent", "no such device"))
def a_device_that_cannot(net, dev, phrase):
    net.start(MODES[0])
    net.br.ip("link add dummy type dummy\nlink add tagged link dummy type vlan id 7")
    defer(net.br.ip, "link del dummy")
    if dev == "dummy" and not os.path.exists("/sys/kernel/btf/4rd"):
        phrase = "has no BTF"
    said = net.br.link.up(f"{MODES[0].br}xdp {dev}").stderr
    check(f"without XDP on {dev}: " in said and phrase in said, said)
    ping(net.a.lan, HOST)


@test
def a_ce_has_no_xdp(_):
    refused("check -", f"{MODES[0].ce}prefix {PREFIX_A}\nxdp wan", ":5: ", "BR or a translator")


main(Line)
