#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# takes: long
# needs: trixie
"""ip-4rd run, on an uplink that gives only a /64 and DNS."""

import json
import os
import re
import select
import signal
import socket
import time

from lib.daemons import WORK, read, write
from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.uplink import (BR, ENCAPSULATE, WAN_IID, Uplink, Service, exists, prefix,
                        private_system, rdnss, shown, status, wait_until_working)
from lib.link import Link
from lib.manual import block
from lib.netns import Namespace
from lib.tool import output, refused, tool, warned
from lib.topology import CE_RULE, HOST, LAN_HOST, SHARED
from lib.traffic import stream, tcp_connect, tcp_transfer
from lib.wire import Tap

OLD, NEW = "2001:db8:12:3400", "2001:db8:13:3500"
NAME = "aftr.example.net"
DS_LITE = block("ce.md", "remote aftr.")
MAP_E = block("ce.md", "remote 2001:db8:ffff::1")
FIXED = MAP_E.replace("prefix auto", f"prefix {OLD}::/64")


def setup():
    private_system()
    uplink = Uplink((OLD, NEW))
    uplink.add_ce()
    uplink.advertise(prefix(OLD) + rdnss())
    uplink.serve_names(f"{BR} {NAME}")
    uplink.br.up(ENCAPSULATE + CE_RULE)

    # Their time runs out while the other tests go on.
    uplink.orphan = Service(island(), MAP_E + "underlay wan", "orphan")
    uplink.orphan.lost = lose_prefix(uplink.orphan)
    uplink.stranded = Service(island(), MAP_E, "stranded")
    uplink.stranded.daemon.wait("configured")
    uplink.stranded.ns.ip("route del ::/0")
    wait_for(lambda: OLD in uplink.ce.ip("address show dev wan"), "the first advertisement")
    return uplink


def island():
    """A node that has IPv6, but nobody to talk to."""
    ns = Namespace()
    ns.ip(f"link add wan up type dummy\naddress add {OLD}::2/64 dev wan\nroute add ::/0 dev wan")
    return ns


def lose_prefix(service):
    """Return the time just before."""
    service.daemon.wait("configured")
    when = time.time()
    service.says("no IPv6 prefix", lambda: service.ns.ip("address flush dev wan scope 0"))
    return when


def start(ns, text, **popen):
    service = Service(ns, text, **popen)
    defer(service.remove)
    return service


def start_managed(ns, text):
    """The service, and the socket that it notifies at the end of each pass."""
    manager, path = ns.socket(socket.AF_UNIX), f"{WORK}/notify"
    manager.bind(path)
    defer(os.remove, path)
    return start(ns, text, env={**os.environ, "NOTIFY_SOCKET": path}), manager


def let_it_look(ns, manager):
    """The first pass to end may have begun too early, but the second cannot have."""
    while select.select([manager], [], [], 0)[0]:
        manager.recv(999)
    for n in range(2):
        ns.ip(f"link set wan alias pass{n}")
        manager.recv(999)


def is_solicitation(packet):
    return packet.dst == "ff02::2" and packet.payload[0] == 133


def running(uplink, text=MAP_E):
    service = start(uplink.ce, text)
    uplink.has_ipv4(service.daemon.log, address=SHARED, psid=0x34)
    return service


def defaults(ns, table="main"):
    return [(route["dev"], route.get("metric", 0))
            for route in json.loads(ns.run(f"ip -j -4 route show table {table}").stdout)
            if route["dst"] == "default"]


def renumber(uplink, words):
    defer(uplink.advertise, prefix(OLD) + prefix(NEW, False) + rdnss())
    uplink.advertise(words + rdnss())


@test
def a_link_outlives_its_prefix_for_a_while(_):
    service = start(island(), MAP_E + "underlay wan")
    lose_prefix(service)
    check(exists(service.link), "the link went at once")
    check("no IPv6 prefix" in status(service.link)[1]["service"], "status does not say why")


@test
def it_is_small_and_sleeps(uplink):
    service = running(uplink, MAP_E.replace(BR, NAME))
    path = f"/proc/{service.daemon.process.pid}/status"
    peak = int(re.search(r"VmHWM:\s*(\d+)", read(path))[1])
    check(peak < 5000, f"it has used {peak} kB")
    wait_for(lambda: service.daemon.sleeps_through(lambda: time.sleep(2)), "it to sleep")


@cases(("its death", signal.SIGKILL, -signal.SIGKILL), ("a restart", signal.SIGTERM, 0))
def a_connection_survives(uplink, _, how, exit_status):
    service = running(uplink)
    client, server = tcp_connect(uplink.lan, uplink.host, HOST, 80)
    eq(service.end(how), exit_status)
    stream(server, client, 5000)
    service.says("configured", service.start)
    stream(server, client, 5000)


@test
def sighup_takes_a_good_file_and_no_bad_one(uplink):
    service = running(uplink)
    client, server = tcp_connect(uplink.lan, uplink.host, HOST, 80)
    service.says("ce0.conf:1: unknown word", lambda: service.reload("wrong\n" + MAP_E))
    eq(status(service.link), ("working", {}))
    service.says("configured", lambda: service.reload(MAP_E + "tclass 8"))
    eq(shown(service.link)["tclass"], 8)
    stream(server, client, 5000)


@test
def up_tells_the_service_of_its_file(uplink):
    service = running(uplink, MAP_E + "route 10.0.0.0/8")
    write(service.path, MAP_E)
    service.says("configured", lambda: output("up ce0", ns=uplink.ce))
    check("10.0.0.0" not in uplink.ce.ip("route show"), "the service put the old route back")
    warned("up - dev ce0", MAP_E, "a service keeps ce0 true to /etc/4rd/ce0.conf", ns=uplink.ce)


@test
def an_up_from_another_file_is_not_half_undone(_):
    ns = island()
    service, manager = start_managed(ns, FIXED)
    service.daemon.wait("configured")
    for text, kept in (FIXED + "route 10.0.0.0/8", "10.0.0.0/8"), (FIXED.replace(OLD, NEW), "2.19"):
        tool("up - dev ce0", text, ns=ns)
        routes = ns.ip("route show")
        let_it_look(ns, manager)
        eq(ns.ip("route show"), routes)
        check(kept in routes, routes)


@test
def what_is_lost_is_put_back(uplink):
    service = running(uplink, FIXED)
    for damage in "route del default", "address flush dev ce0", "link del ce0":
        uplink.ce.ip(damage)
        uplink.has_ipv4(service.daemon.log)


@test
def one_service_for_a_link_and_down_ends_it(uplink):
    service = running(uplink, FIXED)
    refused("run ce0", "", f"process {service.daemon.process.pid} already runs", ns=uplink.ce)
    output("down ce0", ns=uplink.ce)
    eq((service.daemon.process.wait(), exists(service.link)), (0, False))


@test
def routers_are_solicited_at_most_every_4_seconds(_):
    """RFC 4861 section 6.3.7.  A slow machine allows more, but cannot fail the test."""
    ns, begun = island(), time.monotonic()
    wire = Tap(ns, "wan", "out", chatter=True)
    _, manager = start_managed(ns, DS_LITE)
    wire.recv(is_solicitation)
    let_it_look(ns, manager)
    more = sum(map(is_solicitation, wire.drain()))
    check(more <= (time.monotonic() - begun) // 4, f"{more} more solicitations")


@test
def it_waits_for_a_vlan_and_is_ready_meanwhile(_):
    ns = island()
    service, manager = start_managed(ns, FIXED + "underlay wan.7")
    eq(manager.recv(999), b"READY=1\nSTATUS=the underlay wan.7 does not exist")
    eq(status(service.link), ("broken", {"service": "the underlay wan.7 does not exist"}))
    ns.ip("link add wan.7 link wan up type vlan id 7")
    wait_for(lambda: manager.recv(999).endswith(b"STATUS=Running"), "the service to run")
    eq(shown(service.link)["state"], "up")


@cases(("deprecated", prefix(OLD, False) + prefix(NEW)), ("just no longer announced", prefix(NEW)))
def prefix_auto_leaves_a_prefix_that_is(uplink, _, words):
    service = running(uplink)
    renumber(uplink, words)
    uplink.has_ipv4(service.daemon.log, address="192.0.2.19", psid=0x35)


@test
def a_second_prefix_moves_nothing(uplink):
    service = running(uplink)
    renumber(uplink, prefix(NEW) + prefix(OLD))
    wait_for(lambda: NEW in uplink.ce.ip("address show dev wan -deprecated"), "the new prefix")
    service.says("configured", lambda: service.reload(MAP_E))
    eq(shown(service.link)["prefix"], f"{OLD}::/64")


@test
def a_forward_that_no_longer_fits_costs_no_ipv4(uplink):
    service = running(uplink, MAP_E + f"port-forward tcp 1232 {LAN_HOST}:80")
    tcp_transfer(uplink.host, uplink.lan, SHARED, 1232, 1000, listen=(LAN_HOST, 80))
    service.says("running without port forwards", lambda: renumber(uplink, prefix(NEW)))
    uplink.has_ipv4(service.daemon.log, address="192.0.2.19")


def aftr(uplink, subnet, address=BR):
    uplink.br.up(f"{ENCAPSULATE.replace(BR, address)}bind {LAN_HOST} {subnet}:{WAN_IID}")


@test
def ds_lite_follows_its_address_and_its_aftr(uplink):
    defer(uplink.br.up, ENCAPSULATE + CE_RULE)
    defer(uplink.serve_names, f"{BR} {NAME}")
    aftr(uplink, OLD)
    service = start(uplink.ce, DS_LITE)
    uplink.has_ipv4(service.daemon.log, address=LAN_HOST)
    wait_until_working(service.link)

    aftr(uplink, NEW)
    renumber(uplink, prefix(OLD, False) + prefix(NEW))
    uplink.has_ipv4(service.daemon.log)

    aftr(uplink, NEW, BR + "1")
    uplink.serve_names(f"{BR}1 {NAME}")
    uplink.has_ipv4(service.daemon.log)


@test
def a_name_is_waited_for_and_then_outlasts_the_dns(uplink):
    defer(uplink.dns_outage, False)
    uplink.dns_outage()
    service = start(uplink.ce, MAP_E.replace(BR, NAME))
    service.daemon.wait(f"cannot find the IPv6 address of {NAME}")
    uplink.dns_outage(False)
    uplink.has_ipv4(service.daemon.log)

    uplink.dns_outage()
    service.end()
    service.says(f"remote stays {BR}", service.start)
    uplink.has_ipv4(service.daemon.log)


@test
def up_looks_once(uplink):
    output("up - dev ce0", MAP_E.replace(BR, NAME), ns=uplink.ce)
    defer(Link(uplink.ce, "ce0").down)
    refused("up - dev ce0", DS_LITE.replace("aftr.", "wrong."), "wrong.example.net", "has none",
            ns=uplink.ce)
    uplink.has_ipv4(str, address=SHARED)

    ns = Namespace()
    refused("up - dev ce0", DS_LITE, "no IPv6 default route", ns=ns)
    refused("up - dev ce0", DS_LITE + "underlay wan", "wan does not exist", ns=ns)
    ns.ip("link add wan up type dummy\nlink add docker0 up type dummy\n"
          "address add fd00::1/64 dev docker0")
    refused("up - dev ce0", DS_LITE + "underlay wan", "no IPv6 address that is global", ns=ns)
    refused("up - dev ce0", MAP_E + "underlay wan", "no IPv6 prefix", ns=ns)


@test
def a_delegation_serves_a_wan_without_an_address(_):
    link = Link(Namespace(), "ce0")
    link.ns.ip(f"""link add wan up type dummy
                   route add ::/0 dev wan
                   route add unreachable 2001:db8:77::/48
                   route add unreachable {NEW}::/56 proto dhcp""")
    link.up(MAP_E)
    eq(shown(link)["prefix"], f"{NEW}::/56")
    link.up(DS_LITE.replace(NAME, BR))
    eq(shown(link)["local"], f"{NEW}:0:c000:2:0")


@test
def a_ce_stays_in_its_vrf(_):
    ns = island()
    refused("up - dev ce0", FIXED + "vrf blue", "the VRF blue does not exist", ns=ns)
    refused("up - dev ce0", FIXED + "vrf wan", "wan is not a VRF", ns=ns)
    service = start(ns, FIXED + "vrf blue")
    service.daemon.wait("the VRF blue does not exist")
    service.says("configured", lambda: ns.ip("link add blue up type vrf table 10"))
    service.link.down()
    service.says("configured", service.start)
    eq((defaults(ns, 10), defaults(ns)), ([("ce0", 0)], []))
    wait_until_working(service.link)

    service.says("does not exist", lambda: ns.ip("link del blue"))
    eq(defaults(ns), [])
    service.says("configured", lambda: service.reload(FIXED + "vrf none"))
    eq(defaults(ns), [("ce0", 0)])


@test
def metric_chooses_and_up_says_what_it_displaces(_):
    ns = island()
    ns.ip("address add 100.64.0.2/24 dev wan\nroute add default via 100.64.0.1 metric 1002")
    warned("up - dev ce0", FIXED, "displaces the default route through wan", "metric", ns=ns)
    eq(output("up - dev ce0", FIXED + "metric 2000", ns=ns), "")
    eq((defaults(ns), status(Link(ns, "ce0"))), ([("wan", 1002), ("ce0", 2000)], ("working", {})))
    eq(output("up - dev ce0", FIXED + "metric 5", ns=ns),
       "ce0 displaces the default route through wan\n")
    eq(defaults(ns), [("ce0", 5), ("wan", 1002)])


@test
def table_holds_the_routes(uplink):
    link = Link(uplink.ce, "ce0")
    warned("up - dev ce0", FIXED + "table 1000", "no policy rule leads to table 1000", ns=uplink.ce)
    defer(link.down)
    eq((defaults(uplink.ce, 1000), defaults(uplink.ce)), ([("ce0", 0)], []))
    uplink.ce.ip("rule add iif lan table 1000")
    defer(uplink.ce.ip, "rule del iif lan table 1000")
    uplink.has_ipv4(str)
    eq(status(link), ("working", {}))


@test
def a_br_keeps_the_bindings_of_its_leases(_):
    ns, text = island(), block("br.md", "mode encapsulate")
    service = start(ns, text)
    service.daemon.wait("configured")
    for n in range(1, 6):
        output(f"bind add dev ce0 192.0.2.{n} 2001:db8::{n}", ns=ns)
    ns.nft("flush ruleset")
    ns.ip("route del 192.0.2.0/24")
    wait_for(lambda: "192.0.2.0" in ns.ip("route show"), "the route to be put back")
    service.says("configured", lambda: service.reload(text))
    service.end()
    service.says("configured", service.start)
    eq(shown(service.link)["binding_count"], 5)

    service.says("configured", lambda: service.reload(text + "bind 192.0.2.9 2001:db8::9"))
    service.says("configured", lambda: service.reload(text))
    eq(shown(service.link)["binding_count"], 0)


@test
def it_does_not_start_on_a_wrong_file(_):
    write("/etc/4rd/wrong.conf", MAP_E + "tos 1\n")
    refused("run wrong", "", "wrong.conf:", "tos needs mode translate")
    eq(tool("status dev wrong", ns=Namespace()).returncode, 1)


@test
def a_link_without_its_prefix_or_route_goes_in_the_end(uplink):
    uplink.orphan.daemon.wait("removed")
    # The log tells when that was, however long the other tests have taken.
    eq(uplink.orphan.daemon.log().split()[-1], "removed", "the end of the log")
    lasted = os.stat(uplink.orphan.daemon.path).st_mtime - uplink.orphan.lost
    check(lasted > 29, f"it went after {lasted:.1f} s")
    check(not exists(uplink.orphan.link), "it is still there")
    uplink.stranded.daemon.wait("removed")


main(setup)
