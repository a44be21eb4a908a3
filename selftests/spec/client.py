#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: ynl
"""The kernel's ynl, given only the spec, agrees with ip-4rd and ethtool."""

import json
import sys

from common import CLIENT, SPEC, ynl
from lib.ktap import TIMEOUT, check, eq, main, test
from lib.link import up
from lib.netns import Namespace
from lib.topology import PREFIX_A, RULES

NEW = {"kind": "rule", "prefix4": "203.0.113.0", "prefix4-len": 24,
       "prefix6": "2001:db8:100::", "prefix6-len": 40, "ea-len": 12, "wkp": True}


def client(link, how, command, **attributes):
    """Run the command-line client.  header.py has checked the schema, which is slow."""
    return json.loads(link.ns.run([
        sys.executable, CLIENT, "--spec", SPEC, "--no-schema", "--output-json", how, command,
        "--json", json.dumps({"ifindex": link.index, **attributes})]).stdout)


@test
def the_client_adds_and_lists_rules(link):
    client(link, "--do", "add", rule=[NEW])
    eq(link.tool("rule list dev 4rd0").stdout.count("203.0.113.0/24"), 1)
    rules = [rule for part in client(link, "--dump", "get") for rule in part["rule"]]
    eq([(rule["prefix4"], rule["ea-len"]) for rule in rules[:2]],
       [("192.0.2.0", 16), ("0.0.0.0", 32)])
    eq(rules[2:], [NEW])


@test
def the_client_reads_counters(link):
    before = link.counters()
    link.ns.socket().sendto(b"", ("192.0.2.18", 80))
    link.wait(before, 1)
    counters = {item["name"]: item for item in client(link, "--do", "get-stats")["counter"]}
    eq(counters["entry_port_unassigned"],
       {"name": "entry_port_unassigned", "value": 1, "drop": True})
    eq({name: item["value"] for name, item in counters.items()}, link.counters())


@test
def the_library_hears_of_drops(link):
    with link.ns:
        family = ynl.YnlFamily(SPEC, "")
    family.ntf_subscribe("drops")
    link.ns.socket().sendto(b"", ("192.0.2.18", 81))
    drop = next(family.poll_ntf(TIMEOUT))["msg"]["drop"]
    eq([drop[name] for name in ("counter", "protocol", "destination", "destination-port")],
       ["entry_port_unassigned", 17, "192.0.2.18", 81])


@test
def the_library_reads_a_nat(_):
    ce = up(Namespace(), f"role ce\nprefix {PREFIX_A}\n{RULES}"
            "port-forward tcp 4930 192.168.1.2:80")
    with ce.ns:
        nat = ynl.YnlFamily(SPEC, "").do("get-nat", {"ifindex": ce.index})["nat"]
    forward, = nat["forward"]
    eq([forward[name] for name in ("protocol", "first", "to-address", "to-port")],
       [6, 4930, "192.168.1.2", 80])
    eq(nat["ports"], 239, "the ports, less the forwarded one")


@test
def the_library_replaces_deletes_and_flushes(link):
    with link.ns:
        family = ynl.YnlFamily(SPEC, "")
    which = {"ifindex": link.index}
    bindings = [{"kind": "binding", "prefix4": "192.0.2.7", "prefix4-len": 32, "psid-len": 6,
                 "psid": n, "prefix6": f"2001:db8::{n}", "prefix6-len": 128} for n in (1, 2)]

    def bound():
        return link.tool("bind list dev 4rd0").stdout

    family.do("replace", {**which, "rule": bindings, "settings": {
        "mode": "encapsulate", "role": "br", "local": "2001:db8:ffff::1", "pmtu": 1444,
        "icmp-source": "192.0.2.99", "ecn": "compatibility"}})
    shown = link.ns.run("ip -d link show 4rd0").stdout
    for words in ("mode encapsulate", "role br", "local 2001:db8:ffff::1", "pmtu 1444",
                  "icmp-source 192.0.2.99", "ecn compatibility"):
        check(words in shown, f"no {words!r} in {shown}")
    check("psid 1/6" in bound() and "psid 2/6" in bound(), bound())
    family.do("del", {**which, "rule": bindings[:1]})
    check("psid 1/6" not in bound() and "psid 2/6" in bound(), bound())
    family.do("flush", {**which, "kind": "binding"})
    eq(bound(), "")


def setup():
    ns = Namespace()
    ns.ip("address add 198.51.100.1/32 dev lo")
    return up(ns, f"role br\n{RULES}")


main(setup)
