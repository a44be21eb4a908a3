#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The most rules that a link holds, and many bindings."""

import subprocess

from lib import model_4rd
from lib.ktap import check, eq, main, test
from lib.link import TOOL
from lib.node import Node
from lib.packet import ip4, udp
from lib.tool import output, refused
from lib.topology import BR_RULE, HOST

LIMIT = 65536
UP = "up - dev 4rd0"
# One route serves, and is far quicker under emulation than one for each rule.
HEAD = "role br\nauto-route off\nroute 10.0.0.0/8\n"


def rules(domain):
    """As many as fit: 10.X.Y.0/24 goes to 2001:DOMAIN:XY::/48."""
    return BR_RULE + "\n" + "".join(["{10.%d.%d.0/24, 8, 2001:%s:%x::/48}\n"
                                     % (n >> 8, n & 255, domain, n) for n in range(1, LIMIT)])


def destination(domain, n):
    return model_4rd.Rule(f"10.{n >> 8}.{n & 255}.0/24", 8,
                          f"2001:{domain}:{n:x}::/48").address6(f"10.{n >> 8}.{n & 255}.7")


def send(node, *numbers):
    result = node.entry(*(ip4(HOST, f"10.{n >> 8}.{n & 255}.7", udp(1, 2)) for n in numbers))
    eq(result.counters, {"entry_packets": len(numbers)})
    return [packet.dst for packet in result.ipv6]


def setup():
    node = Node()
    node.ns.ip("rule del pref 3")
    node.rules = rules("db8")
    output(UP, HEAD + node.rules, ns=node.ns)
    return node


@test
def all_rules_load_and_list(node):
    check(output("rule list dev 4rd0", ns=node.ns) == node.rules, "the list differs")
    numbers = 1, 2, 0x7fff, 0x8000, LIMIT - 1
    eq(send(node, *numbers), [destination("db8", n) for n in numbers])


@test
def one_more_is_refused(node):
    refused("rule add dev 4rd0 11.0.0.0/24 8 2001:db7::/48", "", "at most 65536", ns=node.ns)
    eq(send(node, LIMIT - 1), [destination("db8", LIMIT - 1)])


@test
def replacement_is_atomic(node):
    """Once any rule is new, all are; and no packet is lost."""
    old, new = ({destination(domain, n) for n in (1, LIMIT - 1)} for domain in ("db8", "db9"))
    process = node.ns.spawn([TOOL, *UP.split()], stdin=subprocess.PIPE)
    process.stdin.write(HEAD + node.rules.replace(" 8, 2001:db8:", " 8, 2001:db9:"))
    seen = send(node, 1, LIMIT - 1)
    process.stdin.close()
    while process.poll() is None:
        seen += send(node, 1, LIMIT - 1)
    seen += send(node, 1, LIMIT - 1)

    eq((process.returncode, set(seen)), (0, old | new), process.stdout.read())
    is_new = [address in new for address in seen]
    check(is_new == sorted(is_new), "an old rule was used after a new one")


@test
def many_bindings_load_and_list(node):
    lines = "".join(["bind 10.0.%d.%d 2001:db8:%x::1 psid %d/4\n"
                     % (n >> 12, n >> 4 & 255, n + 1, n & 15) for n in range(1 << 14)])
    output(UP, "mode encapsulate\nrole br\nlocal 2001:db8::1\n" + lines, ns=node.ns)
    check(output("bind list dev 4rd0", ns=node.ns) == lines, "the list differs")
    eq([line.split()[0] for line in node.ns.ip("route show dev 4rd0").splitlines()],
       ["10.0.0.0/22", "192.0.0.8"])
    eq([packet.dst for packet in node.entry(ip4(HOST, "10.0.3.255", udp(1, 65535))).ipv6],
       ["2001:db8:4000::1"])


main(setup)
