#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# takes: long
"""ip-4rd up and down: what they add, what they leave alone, and what they warn of."""

import json
import pathlib
import select
import signal
import socket
import subprocess
import tempfile

from lib.ktap import TIMEOUT, cases, check, defer, eq, main, test
from lib.link import TOOL
from lib.netns import Namespace, run, veth
from lib.tool import as_json, output, refused, tool, warned
from lib.topology import BR_PREFIX, BR_RULE, HOST, PREFIX_A, RULES, SHARED, Network
from lib.traffic import udp_exchange

UP = "up - dev 4rd0"
BR = "role br\n" + RULES
CE = f"role ce\nprefix {PREFIX_A}\nnat off\n{RULES}"
OTHER_CE = CE.replace("db8:12:", "db8:13:")
NAT_CE = "mode encapsulate\nrole ce\nlocal 2001:db8::2\nremote 2001:db8::1\nipv4 192.0.2.1\n"
BINDINGS = "mode encapsulate\nrole br\nlocal 2001:db8::1\n"
ERRORS = "192.0.0.8"


def router():
    """A namespace in which nothing stands in the way of traffic."""
    ns = Namespace()
    ns.sysctl({"ipv4/ip_forward": 1})
    ns.ip("""link add wan up type dummy
             address add 100.64.0.1/24 dev wan
             route add ::/0 dev wan""")
    return ns


def ip_json(ns, words):
    return json.loads(ns.run("ip -j " + words).stdout or "[]")


def routed(ns, table="main"):
    return [route["dst"] for route in ip_json(ns, f"-4 route show table {table} dev 4rd0")
            if "type" not in route]


def addresses(ns):
    return [info["local"] for link in ip_json(ns, "-4 address show dev 4rd0")
            for info in link["addr_info"]]


def state(ns):
    """All that up may touch."""
    with ns:
        sysctls = {path: path.read_text()
                   for path in pathlib.Path("/proc/sys/net/ipv4/conf").glob("*/accept_local")}
    lines = ns.run("ip -4 -o -batch -", "address\nroute show table all\nrule\n").stdout
    return output("show", ns=ns), lines.replace(" linkdown", "").replace("DOWN", ""), sysctls


def block_routes(ns):
    """No route may have a gateway that is a local address."""
    ns.ip(f"route add local {ERRORS} dev lo table local")
    defer(ns.ip, f"route del local {ERRORS} dev lo table local")


@cases(("a BR", BR + "route 203.0.113.0/24", ["192.0.2.0/24", "203.0.113.0/24"], []),
       ("a CE", CE, ["default"], [SHARED]),
       ("a CE without auto-route", CE + "auto-route off\nroute 10.0.0.0/8", ["10.0.0.0/8"],
        [SHARED]),
       ("a CE with a prefix", f"role ce\nprefix 2001:db8:12::/48\n{BR_RULE}\n"
        "{10.0.0.0/16, 8, 2001:db8::/40}", ["default"], ["10.0.18.0"]),
       ("a B4", "mode encapsulate\nrole ce\nlocal 2001:db8::2\nremote 2001:db8::1", ["default"],
        ["192.0.0.2"]),
       ("a translator", "mode translate\nprefix64 64:ff9b::/96\nmap 10.0.0.1 2001:db8::1\n"
        "map 10.1.0.0/24 2001:db8:1::/120", ["10.0.0.1", "10.1.0.0/24"], []),
       ("bindings that adjoin, or that a route covers", BINDINGS + "route 10.2.0.0/16\n" + "".join(
           f"bind {side} 2001:db8:1::1\n" for side in (
               "10.0.0.3", "10.0.0.1", "10.0.0.2", "10.0.0.4/30", "10.0.0.5",
               "10.2.0.0", "10.2.255.255")) +
        "bind 10.3.0.1 2001:db8:2::1 psid 1/2\nbind 10.3.0.1 2001:db8:3::1 psid 2/2",
        ["10.0.0.1", "10.0.0.2/31", "10.0.0.4/30", "10.2.0.0/16", "10.3.0.1"], []))
def routes_and_address_of(ns, _, config, routes, address):
    """Each case updates the link of the one before, and must leave nothing of it."""
    output(UP, config, ns=ns)
    eq((sorted(routed(ns)), addresses(ns)), (sorted([*routes, ERRORS]), address))


@test
def routes_follow_the_settings(ns):
    output(UP, CE, ns=ns)
    output(UP, OTHER_CE + "pmtu 1500\nicmp-source 192.0.0.9", ns=ns)
    eq([(route["dst"], route["protocol"], route["prefsrc"], route["metrics"])
        for route in ip_json(ns, "-N -4 route show dev 4rd0")],
       [(to, "76", "192.0.2.19", [{"advmss": 1432}]) for to in ("default", "192.0.0.9")])
    eq(addresses(ns), ["192.0.2.19"])


@test
def repeating_changes_nothing(ns):
    output(UP, CE, ns=ns)
    before = state(ns), ns.index("4rd0")
    rtmgrp_ipv4_ifaddr_and_route = 0x50
    events = ns.socket(socket.AF_NETLINK, socket.SOCK_RAW)
    events.bind((0, rtmgrp_ipv4_ifaddr_and_route))
    output(UP, CE, ns=ns)
    eq((state(ns), ns.index("4rd0")), before)
    eq(select.select([events], [], [], 0)[0], [], "an address or a route was touched")

    ns.ip("link set 4rd0 down\naddress flush dev 4rd0")
    output(UP, CE, ns=ns)
    eq(state(ns), before[0], "up did not repair the link")


@test
def what_others_added_stays(_):
    ns = router()
    ns.ip("route add default via 100.64.0.2")
    before = state(ns)
    warned(UP, CE, "0.0.0.0/0 goes through wan", ns=ns)
    ns.ip("address add 10.9.9.9/32 dev 4rd0\nroute add 10.8.0.0/16 dev 4rd0")
    warned(UP, CE + "pmtu 1400", "0.0.0.0/0 goes through wan", ns=ns)
    eq([route["dev"] for route in ip_json(ns, "-4 route show default")], ["wan", "4rd0"])
    output(UP, BR, ns=ns)
    eq((routed(ns), addresses(ns)), (["10.8.0.0/16", ERRORS, "192.0.2.0/24"], ["10.9.9.9"]))
    output("down 4rd0", ns=ns)
    eq(state(ns), before)


@test
def down_undoes_up(_):
    ns = router()
    ns.nft("table ip mine { chain c { type nat hook postrouting priority 100; } ; }")
    before = state(ns), ns.nft("list ruleset")
    output(UP, NAT_CE, ns=ns)
    eq((as_json("show", ns=ns)[0]["nat"], ns.nft("list ruleset")), (True, before[1]))
    output("down 4rd0", ns=ns)
    eq((state(ns), ns.nft("list ruleset")), before)
    refused("down 4rd0", "", "no link", ns=ns)


@test
def namespace_that_never_had_an_address(_):
    done = run(["unshare", "--net", "sh", "-c", f"{TOOL} {UP} && ip -4 route show table all"], BR)
    eq([line.split()[0] for line in done.stdout.splitlines()], [ERRORS, "192.0.2.0/24"])


@test
def other_kinds_of_link_are_left_alone(ns):
    refused("up - dev wan", CE, "not a 4rd link", ns=ns)
    refused("down wan", "", "not a 4rd link", ns=ns)
    check(ns.index("wan"), "wan is gone")


@test
def link_is_named_after_the_file(_):
    ns = router()
    with tempfile.TemporaryDirectory() as folder:
        with open(folder + "/isp.conf", "wb") as file:
            file.write(BR.upper().replace("\n", "\r\n").encode("utf-16"))
        output(["up", file.name], ns=ns)
        eq([link["ifname"] for link in as_json("show", ns=ns)], ["isp"])
        output(["down", file.name], ns=ns)
    eq(as_json("show", ns=ns), [])


@cases(("a wrong line", OTHER_CE + "wrong", "<stdin>:6: "),
       ("a refusal by the driver", OTHER_CE + "underlay absent", "underlay"),
       ("a route that the kernel refuses", OTHER_CE + "route 10.0.0.0/8", "cannot add the route"),
       ("a refused route, with a NAT", NAT_CE + "port-forward tcp 80", "cannot add the route"),
       ("a refused route, in a VRF", OTHER_CE + "vrf red", "cannot add the route"))
def nothing_changes_after(ns, how, config, cause):
    output(UP, CE, ns=ns)
    for node in ns, router():
        if "VRF" in how:
            node.ip(f"link add red up type vrf table 7\nroute add local {ERRORS} dev red table 7")
            defer(node.ip, "link del red")
        elif "route" in how:
            block_routes(node)
        before = state(node)
        done = tool(UP, config, ns=node)
        check(done.returncode == 1 and cause in done.stderr, done)
        eq(state(node), before, done.stderr)


@cases(("bindings", "mode encapsulate role br local 2001:db8::1 bind 10.0.0.1 2001:db8::2",
        "bind add dev 4rd0 10.0.0.2 2001:db8::3 psid 1/4"),
       ("half a configuration", "pmtu 1400", "rule add dev 4rd0 10.0.0.0/8 24 2001:db8::/32"))
def failure_restores_a_link_with(_, __, settings, command):
    ns = router()
    ns.ip(f"link add 4rd0 type 4rd {settings}")
    output(command, ns=ns)
    block_routes(ns)
    before = state(ns), output("bind list dev 4rd0", ns=ns)
    refused(UP, NAT_CE, "cannot add the route", ns=ns)
    eq((state(ns), output("bind list dev 4rd0", ns=ns)), before)


@test
def signal_waits_for_the_end(_):
    ns = router()
    process = ns.spawn([TOOL, *UP.split()], stdin=subprocess.PIPE)
    events = ns.socket(socket.AF_NETLINK, socket.SOCK_RAW)
    rtmgrp_ipv4_route = 0x40
    events.bind((0, rtmgrp_ipv4_route))
    process.stdin.write(NAT_CE)
    process.stdin.writelines(f"route 10.{n >> 8}.{n & 255}.0/24\n" for n in range(3000))
    process.stdin.close()
    select.select([events], [], [], TIMEOUT)
    process.terminate()
    eq(process.wait(), -signal.SIGTERM)
    eq(len(routed(ns)), 3002)


@test
def second_link_with_the_same_address(ns):
    output(UP, BR, ns=ns)
    before = state(ns)
    refused("up - dev second", BR, "another 4rd link", ns=ns)
    eq(state(ns), before)


@test
def warnings(_):
    ns = router()
    for change, undo, config, phrase in (
            ("route del ::/0", "route add ::/0 dev wan", CE, "no IPv6 route"),
            ("link set wan mtu 1400", "link set wan mtu 1500", CE + "pmtu 1500", "MTU of wan"),
            ("rule add to 192.0.2.0/24 prohibit", "rule del to 192.0.2.0/24", BR, "policy rule")):
        ns.ip(change)
        warned(UP, config, phrase, ns=ns)
        ns.ip(undo)
    warned(UP, f"role br\n{BR_RULE}", "no IPv4 is routed", ns=ns)

    ns.sysctl({"ipv4/ip_forward": 0})
    warned(UP, BR, "ip_forward", ns=ns)
    eq(ns.sysctl({"ipv4/ip_forward": 1}), {"ipv4/ip_forward": "0"}, "up changed the sysctl")

    ns.nft("add table inet fw\n"
           "add chain inet fw through { type filter hook forward priority 0; policy drop; }")
    warned(UP, BR, '"through"', '"fw"', ns=ns)
    ns.nft('add rule inet fw through iifname "4rd0" accept')
    output(UP, BR, ns=ns)

    ns.nft("flush ruleset")
    ns.sysctl({"ipv4/conf/all/rp_filter": 1})
    second = BINDINGS + "route 10.0.0.0/8\n"
    warned("up - dev second", second, "rp_filter", "icmp-source", ns=ns)
    output("up - dev second", second + "icmp-source 192.0.0.9", ns=ns)


@test
def only_three_overridden_routes_are_named(_):
    ns = router()
    ns.ip("rule add to 10.0.0.0/8 prohibit")
    done = tool(UP, BR + "".join(f"\nroute 10.{2 * n}.0.0/16" for n in range(5)), ns=ns)
    eq((done.returncode, done.stderr.count("does not go through 4rd0")), (0, 3), done.stderr)


@test
def link_in_a_vrf(_):
    net = Network()
    br, site, tenant = net.add_br(BR_PREFIX), net.add_site(PREFIX_A), Namespace()
    output(UP, BR, ns=br)
    output(UP, CE, ns=site.ce)
    veth(site.ce, "inside", tenant, "eth0")
    site.ce.ip("""link add blue up type vrf table 1000
                  link set 4rd0 master blue
                  link set inside master blue
                  address add 10.0.0.1/24 dev inside""")
    tenant.ip("address add 10.0.0.2/24 dev eth0\nroute add default via 10.0.0.1")
    output(UP, CE.replace("nat off", ""), ns=site.ce)
    eq((routed(site.ce, 1000), routed(site.ce)), (["default", ERRORS], []))
    eq(udp_exchange(tenant, net.host, HOST, 53)[0], SHARED)


@test
def unprivileged_user(ns):
    output(UP, CE, ns=ns)
    before = state(ns)
    with open(TOOL, "rb") as program:
        # The checkout may be out of that user's reach.
        nobody = dict(ns=ns, user=65534, executable=f"/proc/self/fd/{program.fileno()}",
                      pass_fds=[program.fileno()], cwd="/")
        for words in UP, "down 4rd0", "set dev 4rd0 pmtu 1400", "rule flush dev 4rd0":
            refused(words, OTHER_CE, "CAP_NET_ADMIN", **nobody)
        eq(output("show", **nobody), before[0])
        eq(as_json("stats", **nobody)[0]["ifname"], "4rd0")
        eq(as_json("calc -", CE, **nobody)["ipv4"], SHARED)
    eq(state(ns), before)


main(router)
