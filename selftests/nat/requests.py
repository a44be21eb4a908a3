#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The NAT's netlink interface, and loading its module."""

import os
import socket

from lib import messages as msg
from lib.ktap import cases, check, defer, eq, main, test
from lib.link import up
from lib.netlink import Genl, NetlinkError, nest, u8, u16, u32, uapi
from lib.netns import Namespace, run
from lib.tool import as_json, refused
from lib.topology import PREFIX_A, RULES

CE = f"role ce\nprefix {PREFIX_A}\n{RULES}"


def replace(ns, *attributes, node="mesh-ce"):
    Genl(ns).call(uapi.FOURRD_CMD_REPLACE, msg.ifindex(ns.index("4rd0")), msg.for_replace(node),
                  *attributes)


def forward(proto=socket.IPPROTO_TCP, first=4930, *more):
    return nest(uapi.FOURRD_NAT_A_FORWARD, u8(uapi.FOURRD_FORWARD_A_PROTOCOL, proto),
                u16(uapi.FOURRD_FORWARD_A_FIRST, first), *more)


def last(port):
    return u16(uapi.FOURRD_FORWARD_A_LAST, port)


@test
def the_module_is_loaded_only_for_a_nat(ns):
    run("rmmod 4rd_nat", check=False)
    defer(up(ns, CE + "nat off").down)
    check(not os.path.exists("/sys/module/4rd_nat"), "it is loaded without a NAT")
    up(ns, CE)
    check(run("rmmod 4rd_nat", check=False).returncode, "it was unloaded while in use")
    up(ns, CE + "nat off")
    run("rmmod 4rd_nat")


@test
def a_missing_module_is_named(ns):
    defer(up(ns, CE + "nat off").down)
    run("rmmod 4rd_nat", check=False)
    os.makedirs("/run/modprobe.d", exist_ok=True)
    with open("/run/modprobe.d/test.conf", "w") as file:
        defer(os.remove, file.name)
        file.write("install 4rd_nat /bin/false\n")
    refused("up - dev 4rd0", CE + "pmtu 1400", "4rd_nat", ns=ns)
    eq(as_json("show", ns=ns)[0]["pmtu"], 1280)


@cases(("TCP or UDP", forward(1)), ("from 1 up", forward(first=0)),
       ("lower one first", forward(6, 4930, last(4929))),
       ("twice", forward(6, 4928, last(4930)) + forward()),
       ("beyond port 65535", forward(6, 4928, last(4930), u16(uapi.FOURRD_FORWARD_A_TO_PORT, 65534),
                                     u32(uapi.FOURRD_FORWARD_A_TO_ADDRESS, 0x0a0a0a0a))),
       ("unicast", forward(6, 4928, u32(uapi.FOURRD_FORWARD_A_TO_ADDRESS, 0xe0e0e0e0))),
       ("first port", nest(uapi.FOURRD_NAT_A_FORWARD, u8(uapi.FOURRD_FORWARD_A_PROTOCOL, 6))),
       ("last port", forward(6, 4928, u8(uapi.FOURRD_FORWARD_A_LAST, 1))),
       ("only FOURRD_NAT_A_FORWARD", u32(uapi.FOURRD_NAT_A_PORTS, 1)),
       ("at most 1024", b"".join(forward(first=port) for port in range(1, 1026))))
def a_bad_forward_is_refused(ns, phrase, forwards):
    defer(up(ns, CE + "port-forward udp 4928").down)
    before = as_json("show", ns=ns)
    try:
        replace(ns, nest(uapi.FOURRD_A_NAT, forwards))
    except NetlinkError as error:
        check(phrase in str(error), str(error))
    else:
        check(False, "it was accepted")
    eq(as_json("show", ns=ns), before)


@test
def a_program_that_knows_no_nat_gets_none(ns):
    defer(up(ns, CE).down)
    replace(ns)
    check("nat" not in as_json("show", ns=ns)[0], "the NAT is still there")


@test
def the_most_forwards_can_be_replaced(ns):
    whole = "mode encapsulate\nrole ce\nlocal 2001:db8::2\nremote 2001:db8::1\nipv4 192.0.2.1\n"
    config = whole + "".join(f"port-forward tcp {n}0-{n}9 10.0.0.1\n" for n in range(1, 1025))
    defer(up(ns, config).down)
    up(ns, config)
    eq(as_json("show", ns=ns)[0]["nat"], True)


main(Namespace)
