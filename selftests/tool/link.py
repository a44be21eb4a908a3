#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Changing and showing a running link, with ip-4rd and with the iproute2 plugin."""

import glob
import json
import os
import re

from lib.ktap import cases, check, defer, eq, main, test
from lib.link import TOP, Link
from lib.netlink import Rtnl
from lib.netns import Namespace
from lib.node import Node
from lib.packet import ip4, udp
from lib.tool import as_json, output, refused, warned
from lib.topology import BR_RULE, CE_RULE, HOST, PORT_A, PREFIX_A, RULES, SHARED

BR = "role br\n" + RULES
CE = f"role ce\nprefix {PREFIX_A}\nnat off\n{RULES}"
MORE = "{10.0.0.0/16, 16, 2001:db8:100::/40, Yes}"
STOCK_IP = {**os.environ, "IP_LIB_DIR": "/nonexistent"}
FORMAT_1 = TOP + "/selftests/tool/format-1/"


def setup():
    ns = Namespace()
    ns.ip("link add eth0.7 up type dummy")
    return ns


def new_link(ns, words=""):
    ns.run(f"ip link add 4rd0 type 4rd {words}")
    defer(Rtnl(ns).dellink, "4rd0")


def show(ns):
    link, = as_json("show dev 4rd0", ns=ns)
    return link


def listed(ns, kind="rule"):
    return output(f"{kind} list dev 4rd0", ns=ns).splitlines()


def ip_info(ns):
    return json.loads(ns.run("ip -d -j link show 4rd0").stdout)[0]["linkinfo"]["info_data"]


@test
def stock_link_is_built_in_steps(ns):
    ns.run("ip link add 4rd0 up type 4rd", env=STOCK_IP)
    defer(Rtnl(ns).dellink, "4rd0")
    for command, lacks in (("set dev 4rd0 role ce", "role"),
                           (f"set dev 4rd0 prefix {PREFIX_A}", "prefix is missing"),
                           (f"rule add dev 4rd0 {CE_RULE}", "no rule"),
                           (f"rule add dev 4rd0 {BR_RULE}", "BR rule")):
        link = show(ns)
        check(link["state"] == "incomplete" and lacks in link["incomplete"], link)
        output(command, ns=ns)
    eq(show(ns)["state"], "up")
    output("rule flush dev 4rd0", ns=ns)
    check(output("show", ns=ns).startswith("4rd0: incomplete ("), "it still runs")


@test
def show_on_a_ce(ns):
    new_link(ns, f"role ce prefix {PREFIX_A} rule {CE_RULE} rule {BR_RULE}")
    link, want = show(ns), as_json("calc -", CE)
    eq({key: link[key] for key in want}, want)
    eq((link["ipv4"], link["psid"], link["ports"][0], len(link["ports"]), link["state"]),
       (SHARED, 0x34, [PORT_A, PORT_A + 15], 15, "down"))
    text = output("show", ns=ns)
    for phrase in SHARED, "52/8", "4928-4943", want["ipv6"], f"prefix {PREFIX_A}", BR_RULE:
        check(phrase in text, f"{phrase} is not in {text}")


@cases(*sorted(os.path.basename(path)[:-5] for path in glob.glob(FORMAT_1 + "*.conf")
               if not re.search("auto|dhcp|6a44|nat64plus", os.path.basename(path))))
def every_setting_comes_back(ns, name):
    """From a file through up to show, and from ip's own output through ip again.

    Left out are the files that need a line, and those that ip cannot make a 4rd link of.
    """
    with open(f"{FORMAT_1}{name}.conf") as file:
        text = "".join(line for line in file if not line.startswith(("nat", "port-forward")))
    want = as_json("check -", text)
    bindings = want.pop("bindings")
    for key in "nat", "port_forwards", "auto_route", "routes":
        del want[key]

    Link(ns).up(text + "nat off")
    link, info = show(ns), ip_info(ns)
    eq({key: link.get(key) for key in want}, want)
    eq(info, {**want, "rule_count": len(want["rules"]), "binding_count": len(bindings)})
    if bindings:
        eq(sorted(as_json("bind list dev 4rd0", ns=ns), key=str), sorted(bindings, key=str))

    words = ns.run("ip -d link show 4rd0").stdout.split("    4rd ")[1]
    Rtnl(ns).dellink("4rd0")
    new_link(ns, re.split("addrgenmode|numtxqueues|bindings", words)[0])
    eq(ip_info(ns), {**info, "binding_count": 0})


@test
def set_changes_only_what_it_names(ns):
    new_link(ns, f"role br tclass 8 underlay eth0.7 rule {CE_RULE} rule {BR_RULE}")
    before = show(ns)
    output("set dev 4rd0 PMTU 1400 Hub-And-Spoke ON underlay none", ns=ns)
    ns.run("ip link set 4rd0 type 4rd icmp-rate 7")
    del before["underlay"]
    eq(show(ns), {**before, "pmtu": 1400, "hub_and_spoke": True, "icmp_rate": 7})

    output("set dev 4rd0 mode translate role none prefix64 64:ff9b::/96 map 10.0.0.1 2001:db8::1",
           ns=ns)
    eq((listed(ns), listed(ns, "map")), ([], ["map 10.0.0.1 2001:db8::1"]))


@test
def refused_changes_keep_the_old(ns):
    new_link(ns, f"role br rule {CE_RULE} rule {BR_RULE}")
    before = show(ns)
    for words, cause in (("set dev 4rd0 pmtu 1400 prefix 2001:db8::/56", "prefix is for a CE"),
                         ("set dev 4rd0 role none", "role is missing"),
                         ("set dev 4rd0", "nothing to set"),
                         (f"rule add dev 4rd0 {MORE} {CE_RULE}", "same IPv4 prefix"),
                         (f"rule del dev 4rd0 {BR_RULE}", "BR rule is missing"),
                         ("rule del dev 4rd0 192.0.2.0/24 10.0.0.0/8", "no such rule"),
                         ("rule del dev 4rd0 192.0.2.0/24 15 2001:db8::/40", "no such rule"),
                         ("map add dev 4rd0 10.0.0.1 2001:db8::1", "mode translate"),
                         ("bind add dev 4rd0 10.0.0.1 2001:db8::1", "mode encapsulate")):
        refused(words, "", cause, ns=ns)
    for words, cause in (("pmtu 1", "1280 to 65535"), ("colour red", "unknown setting"),
                         ("tos 1", "mode translate"), (f"rule {MORE} " * 40, "ip-4rd up")):
        done = ns.run(f"ip link set 4rd0 type 4rd {words}", check=False)
        check(done.returncode and cause in done.stderr, done)
    eq(show(ns), before)


@test
def rules_are_added_and_deleted(ns):
    new_link(ns, f"role br rule {BR_RULE}")
    output(["rule", "add", "dev", "4rd0", CE_RULE], ns=ns)
    output("rule add 10.0.0.0/16 16 2001:db8:100::/40 yes dev 4rd0", ns=ns)
    eq(listed(ns), [BR_RULE, CE_RULE, MORE])
    eq(as_json("rule list dev 4rd0", ns=ns), as_json("check -", "\n".join(
        ["role br", BR_RULE, CE_RULE, MORE]))["rules"])
    output(f"rule del dev 4rd0 192.0.2.0/24 {MORE}", ns=ns)
    eq(listed(ns), [BR_RULE])


@test
def many_rules_are_counted_by_ip_and_listed_by_show(ns):
    new_link(ns, f"role br rule {BR_RULE}")
    rules = [f"{{10.{n}.0.0/16, 16, 2001:db8:{n + 1:x}::/48}}" for n in range(32)]
    output(["rule", "add", "dev", "4rd0", *rules], ns=ns)
    check(" rules 33 " in ns.run("ip -d link show 4rd0").stdout, "no count")
    info = ip_info(ns)
    eq((info["rule_count"], "rules" in info), (33, False))
    eq(len(show(ns)["rules"]), 33)


@test
def maps_are_added_and_deleted(ns):
    new_link(ns, f"mode translate role br prefix64 2001:db9::/96 rule {CE_RULE}")
    output("map add dev 4rd0 10.0.0.1 2001:db8:a::1 map 10.1.0.0/24 2001:db8:b::/120", ns=ns)
    output("map del dev 4rd0 10.0.0.1", ns=ns)
    eq(listed(ns, "map"), ["map 10.1.0.0/24 2001:db8:b::/120"])
    output("map flush dev 4rd0", ns=ns)
    eq((listed(ns, "map"), listed(ns)), ([], [CE_RULE]))


@test
def bindings_are_added_and_deleted(ns):
    new_link(ns, "mode encapsulate role br local 2001:db8::1")
    lines = ["bind 10.0.0.1 2001:db8:1::1", "bind 10.0.0.2 2001:db8:2::1 psid 1/4 offset 6",
             "bind 10.0.0.2 2001:db8:3::1 psid 2/4 offset 6", "bind 10.0.1.0/24 2001:db8:4::1"]
    for line in reversed(lines):
        output(f"bind add dev 4rd0 {line}", ns=ns)
    eq((listed(ns, "bind"), show(ns)["binding_count"]), (lines, 4))

    # A file and the driver refuse the same bindings.
    head = "mode encapsulate\nrole br\nlocal 2001:db8::1\n" + "\n".join(lines)
    for words in ("10.0.0.1 2001:db8::9", "10.0.0.1 2001:db8::9 psid 0/1", "10.0.0.2 2001:db8::9",
                  "10.0.0.2 2001:db8::9 psid 1/4 offset 6", "10.0.0.2 2001:db8::9 psid 3/4",
                  "10.0.0.2 2001:db8::9 psid 9/5 offset 6"):
        refused(f"bind add dev 4rd0 {words}", "", "cannot change 4rd0", ns=ns)
        refused("check -", f"{head}\nbind {words}", ":8: ")

    refused("bind del dev 4rd0 10.0.0.1 2001:db8::9", "", "no such binding", ns=ns)
    output("bind replace dev 4rd0 10.0.0.1 2001:db8::9", ns=ns)
    output("bind del dev 4rd0 10.0.0.2 psid 1/4 offset 6", ns=ns)
    output(f"bind del dev 4rd0 {lines[3]}", ns=ns)
    eq(listed(ns, "bind"), ["bind 10.0.0.1 2001:db8::9", lines[2]])
    output("bind flush dev 4rd0", ns=ns)
    eq(listed(ns, "bind"), [])


@test
def changes_that_outdate_up_draw_a_warning(ns):
    Link(ns).up(BR + "route 10.0.0.0/8")
    defer(Rtnl(ns).dellink, "4rd0")
    output(f"rule add dev 4rd0 {MORE}", ns=ns)
    warned("rule add dev 4rd0 11.0.0.0/24 8 2001:db9::/48", "", "route 11.0.0.0/24", ns=ns)
    Link(ns).up(CE)
    output("set dev 4rd0 icmp-rate 5", ns=ns)
    warned("set dev 4rd0 prefix 2001:db8:12:3500::/56", "", 'run "up"', ns=ns)


@test
def stats_explains_each_drop(_):
    node = Node(BR)
    node.ns.ip("link add idle type 4rd")
    node.entry(ip4(HOST, SHARED, udp(53, PORT_A)), *[ip4(HOST, SHARED, udp(53, 80))] * 2)
    eq(as_json("stats dev 4rd0", ns=node.ns),
       [{"ifname": "4rd0", "dropped": 2, "counters": node.link.counters()}])
    eq([link["ifname"] for link in as_json("stats", ns=node.ns)], ["4rd0", "idle"])

    lines = [line.split(None, 2) for line in output("stats dev 4rd0", ns=node.ns).splitlines()]
    check(["entry_packets", "1"] in lines, lines)
    eq(lines[lines.index(["dropped", "2"]) + 1:],
       [["entry_port_unassigned", "2", "the port of a shared address belongs to no CE"]])


main(setup)
