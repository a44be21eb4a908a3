#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A 6a44 link as ip, ip-4rd and raw netlink see it."""

import json
import os
import re
import signal
import socket
import struct
import tempfile

from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.link import TOOL
from lib.netlink import NetlinkError, Rtnl, attr, string, u8, u32, uapi
from lib.netns import Namespace, run
from lib.rig_6a44 import CLIENT, PREFIX, RELAY, Link6a44
from lib.tool import as_json, output, refused, tool, warned

MANY = f"mode 6a44\nrole relay\nprefix {PREFIX}\n" + "".join(
    f"sites 10.{i}.0.0/24\n" for i in range(128))


def relay(config=RELAY):
    link = Link6a44(Namespace())
    link.ns.sysctl({"ipv6/conf/all/forwarding": 1})
    eq(link.up(config).stderr, "")
    return link


def everything(link):
    """The operational state is left out, as it follows the carrier only after a while."""
    return (link.shown(), re.sub(r"state \w+", "", link.ns.ip("address show 6a44")),
            link.ns.run("ip -6 route").stdout)


@test
def ip_link_add_loads_the_module_alone():
    run("rmmod 6a44 4rd", check=False)
    ns = Namespace()
    ns.ip("link add six up type 6a44")
    check("role client retry 1800 relay 192.88.99.2" in ns.run("ip -d link show six").stdout, "ip")
    check("no private address" in tool("status", ns=ns).stdout, "status")
    check(not os.path.exists("/sys/module/4rd"), "4rd is loaded too")
    ns.ip(f"link set six type 6a44 role relay prefix {PREFIX} sites 10.0.0.0/8 192.0.2.0/24")
    ns.ip("link set six type 6a44 icmp-rate 5")
    eq(json.loads(ns.run("ip -j -d link show six").stdout)[0]["linkinfo"]["info_data"],
       {"mode": "6a44", "role": "relay", "relay": "192.88.99.2", "icmp_rate": 5, "prefix": PREFIX,
        "sites": ["10.0.0.0/8", "192.0.2.0/24"]})
    ns.ip("link set six type 6a44 role client")
    check("prefix" not in Link6a44(ns, "six").shown(), "the prefix has stayed")


@test
def up_gives_each_role_its_address_and_route():
    link = relay()
    _, addresses, routes = before = everything(link)
    check("inet 192.88.99.2/32" in addresses and f"{PREFIX} via fe80::1 dev 6a44" in routes,
          before)
    link.up(RELAY)
    eq(everything(link), before)
    link.up(CLIENT)
    _, addresses, routes = everything(link)
    check("inet" not in addresses and PREFIX not in routes, addresses + routes)
    check("default dev 6a44 proto 76 metric 2048" in routes, routes)
    link.up(CLIENT + "metric 9\ntable 7")
    eq(link.ns.run("ip -6 route show table all proto 76").stdout.split()[:7],
       "default dev 6a44 table 7 metric 9".split())
    link.down()
    eq(as_json("show", ns=link.ns), [])


@test
def show_prints_a_file_of_the_most_sites():
    link = relay(MANY)
    before = link.shown()
    link.up(output("show", ns=link.ns).split("\n", 1)[1])
    eq((link.shown(), len(before["sites"])), (before, 128))
    with link.ns:
        eq([name for _, name in socket.if_nameindex()].count("6a44"), 1, "links that libc lists")


@test
def status_names_what_a_relay_lacks():
    link = relay()
    check(output("status", ns=link.ns).startswith("6a44: working"), "a false alarm")
    link.ns.ip(f"route del {PREFIX}\naddress del 192.88.99.2/32 dev 6a44")
    link.ns.sysctl({"ipv6/conf/all/forwarding": 0})
    done = tool("-j status", ns=link.ns)
    eq((done.returncode, [one["check"] for one in json.loads(done.stdout)[0]["checks"]
                          if not one["ok"]]), (1, ["address", "routes", "forwarding"]))
    warned("up - dev 6a44", RELAY, "net.ipv6.conf.all.forwarding", ns=link.ns)


@test
def a_relay_is_told_of_a_firewall_and_of_the_wrong_vrf():
    ns = relay().ns
    ns.ip("link add blue up type vrf table 7")
    output("up - dev 6a44", RELAY + "vrf blue\nunderlay lo", ns=ns)
    check("underlay's VRF" in tool("status", ns=ns).stdout, "status")
    refused("up - dev 6a44", RELAY + "vrf blue", "after underlay", ns=ns)
    output("up - dev 6a44", RELAY + "vrf blue\nunderlay blue", ns=ns)
    output("status", ns=ns)
    ns.nft("table ip6 filter { chain c { type filter hook forward priority 0; policy drop; }; }")
    warned("up - dev 6a44", RELAY + "vrf none", "drops by default", ns=ns)


@test
def a_relay_without_its_underlay_keeps_its_prefix():
    ns = relay(RELAY + "underlay ppp0").ns
    ns.ip("link add core up type dummy\nroute add ::/0 dev core")
    check("dev 6a44" in ns.ip("route get 2001:db8:44::1"), "it would go back to the core")


@test
def stats_explain_drops():
    link = relay()
    link.ns.ip("address add 2001:db8::1/128 dev lo")
    link.ns.socket(socket.AF_INET6).sendto(b"", ("2001:db8:44::1", 9))
    eq(as_json("stats", ns=link.ns),
       [{"ifname": "6a44", "dropped": 1, "counters": link.counters()}])
    check("in none of the sites" in output("stats", ns=link.ns), "no meaning")
    text = output("stats prometheus", ns=link.ns)
    for line in ('drops_total{link="6a44",counter="entry_not_site"} 1',
                 'bubbles_total{link="6a44",direction="exit"} 0'):
        check(f"fourrd_{line}\n" in text, text)
    eq(json.loads(link.ns.run("ip -j -s link show 6a44").stdout)[0]["stats64"]["tx"]["dropped"], 1)


@test
def the_port_is_had_once_on_each_underlay():
    link = relay(RELAY + "underlay lo")
    refused("up - dev second", CLIENT, "port 1027 is in use", ns=link.ns)
    link.ns.ip("link add eth type dummy")
    Link6a44(link.ns, "second").up(CLIENT + "underlay eth")
    before = everything(link)
    refused("up - dev 6a44", CLIENT, "port 1027 is in use", ns=link.ns)
    eq(everything(link), before)
    check("LOWER_UP" in before[1], "it has lost its socket")


@test
def a_failed_up_changes_nothing():
    link = relay()
    link.ns.sysctl({"ipv6/conf/6a44/disable_ipv6": 1})
    before = everything(link)
    refused("up - dev 6a44", CLIENT, "cannot add the route to ::/0", ns=link.ns)
    eq(everything(link), before)
    refused("up - dev 6a44", "mode translate\nprefix64 64:ff9b::/96", "not a 4rd link", ns=link.ns)
    refused("set dev 6a44 pmtu 1400", "", "is a 6a44 link", ns=link.ns)


@test
def run_mends_and_reloads():
    link = Link6a44(Namespace())
    with tempfile.NamedTemporaryFile("w") as file:
        print(CLIENT, file=file, flush=True)
        service = link.ns.spawn([TOOL, "run", file.name, "dev", "6a44"])
        defer(link.down)
        for _ in range(2):
            wait_for(lambda: not link.ns.run("ip -6 route del default", check=False).returncode,
                     "the route")
        print("retry 7", file=file, flush=True)
        service.send_signal(signal.SIGHUP)
        wait_for(lambda: link.shown()["retry"] == 7, "the new setting")


def sites(*pairs):
    return attr(uapi.IFLA_6A44_SITES, b"".join(socket.inet_aton(address) + struct.pack("I", length)
                                               for address, length in pairs))


@cases(("no such role", u8(uapi.IFLA_6A44_ROLE, 2), "out of range"),
       ("a short prefix", attr(uapi.IFLA_6A44_PREFIX, bytes(6)), "out of range"),
       ("a long prefix", attr(uapi.IFLA_6A44_PREFIX, b"\x20" * 16), "/48"),
       ("no sites", sites(), "needs sites"),
       ("half a site", attr(uapi.IFLA_6A44_SITES, bytes(4)), "malformed"),
       ("too long a site", sites(("0.0.0.0", 256)), "no IPv4 prefix"),
       ("overlapping sites", sites(("10.1.0.0", 16), ("10.0.0.0", 8)), "overlap"),
       ("too many sites", sites(*((f"10.{i}.0.0", 16) for i in range(129))), "at most 128"),
       ("no relay", u32(uapi.IFLA_6A44_RELAY, 0), "unicast"),
       ("a bad name", string(uapi.IFLA_6A44_UNDERLAY, "a/b"), "underlay"),
       ("a state", u8(uapi.IFLA_6A44_STATE, 0), "nsupported"))
def netlink_refuses(_, attribute, phrase):
    link = relay()
    before = link.shown()
    try:
        Rtnl(link.ns).newlink("6a44", attribute, create=False, kind="6a44")
        check(False, "it was accepted")
    except NetlinkError as error:
        check(phrase in error.message, error.message)
    eq(link.shown(), before)


main()
