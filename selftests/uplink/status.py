#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: trixie
"""Seeing what is wrong: status, monitor and stats prometheus."""

import glob
import json
import os
import re
import socket
import time

from lib.daemons import Daemon, read, write
from lib.domain_4rd import RELAY, inbound
from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.uplink import private_system, status, trixie
from lib.link import TOOL, TOP, Link, up
from lib.manual import block
from lib.nat import Server, clients
from lib.netns import Namespace, run
from lib.node import Node
from lib.tool import output, refused, tool
from lib.topology import (BR_PREFIX, HOST, LAN_HOST, PREFIX_A, RULES, SHARED, Network)
from lib.traffic import ping, tcp_connect, tcp_transfer, udp_exchange, udp_pair
from lib.workout import example

CE = f"role ce\nprefix {PREFIX_A}\n{RULES}"
WELL = "working", {}
EXAMPLES = sorted(os.path.basename(path)[:-5] for path in glob.glob(f"{TOP}/examples/*.conf"))


def setup():
    private_system()
    net = Network()
    net.br = up(net.add_br(BR_PREFIX), f"role br\n{RULES}", "br0")
    net.site = net.add_site(PREFIX_A)
    net.ce, net.link = net.site.ce, up(net.site.ce, CE, "ce0")
    return net


def only_fault(link, name, *phrases):
    faults = status(link)[1]
    eq(list(faults), [name], faults)
    for phrase in phrases:
        check(phrase in faults[name], faults)


@test
def all_is_well(net):
    tcp_transfer(net.site.lan, net.host, HOST, 80, 1000)
    text = wait_for(lambda: "s ago" in (out := output("status", ns=net.ce)) and out, "an answer")
    eq(re.sub(r"\d+ s ago", "0 s ago", text), block("troubleshooting.md", "ce0: working").split(
        "status\n", 1)[1])
    eq(status(net.br), WELL)


@cases(*(name for name in EXAMPLES
         if not re.search(r"^[^#]*(auto|dhcp|6a44)\b", example(name), re.M)))
def no_alarm_with_the_example(_, name):
    ns = Namespace()
    ns.sysctl({"ipv4/ip_forward": 1})
    ns.ip("link add wan up type dummy\nroute add ::/0 dev wan")
    defer(os.remove, write("/etc/4rd/new0.conf", example(name)))
    eq(status(up(ns, example(name), "new0")), WELL)


@cases(("routes", "route del default", "no IPv4 is routed"),
       ("routes", "route prepend default dev lan", "goes through lan"),
       ("link", "link set ce0 down", "it is down"),
       ("ipv6", "route del ::/0", "no IPv6 route to 2001:db8:ffff"))
def a_fault_of(net, name, damage, cause):
    defer(net.link.up, CE)
    defer(net.ce.ip, f"route replace ::/0 via {net.ce.address6[:-1]}1")
    defer(net.ce.ip, "route flush dev lan exact 0/0")
    net.ce.ip(damage)
    only_fault(net.link, name, cause)
    done = tool("status", ns=net.ce)
    check(done.returncode == 1 and re.search(f"{name} +FAULT: .*{cause}.*: ", done.stdout), done)


@test
def a_lost_address(net):
    defer(net.link.up, CE)
    net.ce.ip("address flush dev ce0")
    check(f"{SHARED} is missing" in status(net.link)[1]["address"], "it was not noticed")


@test
def the_file_tells_which_routes_and_nat_are_wanted(net):
    defer(net.link.up, CE)
    defer(os.remove, write("/etc/4rd/ce0.conf", CE + "route 10.0.0.0/8\n"))
    only_fault(net.link, "routes", "10.0.0.0/8 is missing")
    net.link.up(CE + "route 10.0.0.0/8\nnat off")
    only_fault(net.link, "nat", "it is off")
    write("/etc/4rd/ce0.conf", CE + "route 10.0.0.0/8\nnat off\n")
    eq(status(net.link), WELL)


@test
def forwarding_matters_only_with_a_lan(net):
    net.ce.sysctl_for_test({"ipv4/ip_forward": 0})
    only_fault(net.link, "forwarding", "net.ipv4.ip_forward")
    defer(net.ce.ip, "link set lan up")
    net.ce.ip("link set lan down")
    eq(status(net.link), WELL)


@test
def what_is_missing_altogether(_):
    ns = Namespace()
    check("no such link" in tool("status", ns=ns).stdout, "it does not say so")
    only_fault(Link(ns, "ce0"), "link", "no such link")
    ns.ip("link add ce0 type 4rd")
    only_fault(Link(ns, "ce0"), "link", "role is missing")


@test
def a_source_specific_default_route_is_no_fault(net):
    router = net.ce.address6[:-1] + "1"
    defer(net.ce.ip, f"route del ::/0 from {PREFIX_A}\nroute add ::/0 via {router}")
    net.ce.ip(f"route del ::/0\nroute add ::/0 from {PREFIX_A} via {router}")
    output("up - dev ce0", CE, ns=net.ce)
    udp_exchange(net.site.lan, net.host, HOST, 53)
    eq(status(net.link), WELL)


def firewall(net, rules, more=""):
    net.ce.nft_for_test("inet", f"""{more}
        chain forward {{ type filter hook forward priority 0; policy drop
        ct state established,related accept\n{rules}\n}}""")


@cases(("by the LAN", 'iifname "lan" accept', ""),
       ("by source", "ip saddr 192.168.0.0/16 ct state new accept", ""),
       ("by a wildcard", 'oifname "ce*" accept', ""),
       ("in another chain", "jump out", 'chain out { oifname != "lan" accept; }'),
       ("by a map", 'iifname vmap { "lan": accept }', ""))
def a_firewall_is_no_fault_that_admits(net, _, rules, more):
    firewall(net, rules, more)
    output("up - dev ce0", CE, ns=net.ce)
    udp_exchange(net.site.lan, net.host, HOST, 53)
    eq(status(net.link), WELL)


@test
def a_firewall_that_knows_only_the_wan_is_one(net):
    firewall(net, 'iifname "lan" oifname "wan" accept\njump out', 'chain out { oif "wan" accept; }')
    only_fault(net.link, "firewall", '"forward"', "add rules for ce0")


@test
def a_far_end_that_has_stopped_answering(net):
    def send_and_see():
        client.send(b"?")
        return status(net.link)[1]

    client, _ = udp_pair(net.site.lan, net.host, HOST, 9)
    # Every exchange has a last packet, which nothing answers.
    udp_exchange(net.site.lan, net.host, HOST, 53)
    time.sleep(1.5)
    client.send(b"!")
    time.sleep(7)
    eq(status(net.link), WELL)

    wait_for(send_and_see, "status to notice")
    only_fault(net.link, "far-end", "nothing has come back from 2001:db8:ffff")
    udp_exchange(net.site.lan, net.host, HOST, 53)
    wait_for(lambda: status(net.link) == WELL, "status to notice the answer")


def monitor(link, words):
    daemon = Daemon(link.ns, "monitor", [TOOL, *words.split()])
    defer(os.remove, daemon.path)
    daemon.wait("Listening")
    return daemon


def to_port_80(net, count=1):
    """No CE has that port."""
    sock = net.host.socket()
    sock.bind((HOST, 0))
    for _ in range(count):
        sock.sendto(b"?", (SHARED, 80))
    return sock.getsockname()[1]


@test
def monitor_prints_drops_of_both_directions(net):
    daemon = monitor(net.br, "monitor dev br0")
    daemon.wait(f" br0 entry_port_unassigned udp {HOST}:{to_port_80(net)} > {SHARED}:80\n")
    sock = net.ce.socket(socket.AF_INET6)
    sock.sendto(b"?", ("2001:db8:ffff:0:300:c633:6402:1", 53))
    daemon.wait(f"udp [{net.ce.address6}]:{sock.getsockname()[1]} > [2001:db8:ffff:0:300:")
    refused("monitor dev wan", "", "not a 4rd link", ns=net.br.ns)


@test
def monitor_is_limited_and_counts_what_it_leaves_out(net):
    def drops():
        return [json.loads(line) for line in daemon.log().splitlines(True)[1:] if "\n" in line]

    def accounted_for():
        sent.append(to_port_80(net))
        return sum(1 + drop["missed"] for drop in drops()) >= 1000

    daemon, start, sent = monitor(net.br, "-j monitor"), time.monotonic(), []
    port = to_port_80(net, 1000)
    wait_for(accounted_for, "all drops to be shown or counted")
    seen = drops()
    check(len(seen) <= 100 * (time.monotonic() - start + 2) and len(seen) < 1000, len(seen))
    check(sum(1 + drop["missed"] for drop in seen) <= 1000 + len(sent), "too many were counted")
    eq({**seen[0], "time": 0}, {
        "time": 0, "ifname": "br0", "counter": "entry_port_unassigned", "protocol": 17,
        "source": HOST, "destination": SHARED, "source_port": port, "destination_port": 80,
        "missed": 0})


@test
def monitor_costs_nothing_while_idle(_):
    def traffic():
        for _ in range(3):
            eq(node.entry(inbound()).counters, {"entry_packets": 1})
            time.sleep(0.5)

    # If reports were made for nobody, these would exceed the rate and count as missed.
    node = Node(RELAY.config)
    node.entry(*[bytes(inbound(port=80))] * 150)
    daemon = monitor(node.link, "-j monitor")
    wait_for(lambda: daemon.sleeps_through(traffic), "it to sleep while nothing is dropped")
    node.entry(inbound(port=81))
    daemon.wait("}\n")
    eq([(drop["destination_port"], drop["missed"])
        for drop in map(json.loads, daemon.log().splitlines()[1:])], [(81, 0)])


@test
def prometheus_has_every_counter_and_passes_promtool(net):
    net.ce.ip("link add 'odd\"name' type 4rd")
    defer(net.ce.ip, "link del 'odd\"name'")
    udp_exchange(net.site.lan, net.host, HOST, 53)
    text, counters = output("stats prometheus", ns=net.ce), net.link.counters()
    done = run([*trixie("bin/promtool"), "check", "metrics"], text, check=False)
    eq((done.returncode, done.stdout + done.stderr), (0, ""))

    samples = dict(line.rsplit(" ", 1) for line in text.splitlines() if line[0] != "#")
    for name, value in counters.items():
        direction, what = name.split("_", 1)
        eq(samples.get(f'fourrd_{what}_total{{link="ce0",direction="{direction}"}}') or
           samples.get(f'fourrd_drops_total{{link="ce0",counter="{name}"}}'), str(value), name)
    eq([samples[name] for name in ('fourrd_up{link="ce0"}', 'fourrd_up{link="odd\\"name"}',
                                   'fourrd_nat_ports{link="ce0"}')], ["1", "0", "240"])


@test
def prometheus_tells_the_protocols_of_the_nat_apart(net):
    net.link.down()
    net.link.up(CE)
    kept = [tcp_connect(net.site.lan, net.host, HOST, 81) for _ in range(2)]
    Server(net.host, 7).ports(clients(net.site.lan, range(21000, 21003)))
    ping(net.site.lan, HOST)
    eq(dict(re.findall(r'^fourrd_nat_ports_used{link="ce0",protocol="(\w+)"} (\d+)$',
                       output("stats prometheus", ns=net.ce), re.M)),
       {"tcp": str(len(kept)), "udp": "3", "icmp": "1"})


@test
def a_full_nat(net):
    server = net.host.socket()
    server.bind((HOST, 9))
    for port in range(20000, 20250):
        sock = net.site.lan.socket()
        sock.bind((LAN_HOST, port))
        sock.sendto(b"?", (HOST, 9))
    check("all 240 ports are in use" in status(net.link)[1]["nat"], "it was not noticed")


@test
def a_missing_module(_):
    """It takes every link with it, so this comes last."""
    loader = "/proc/sys/kernel/modprobe"
    defer(write, loader, read(loader))
    write(loader, "/bin/false")
    run("rmmod 4rd 4rd_nat")
    only_fault(Link(Namespace(), "ce0"), "module", "not loaded", "modprobe 4rd")


main(setup)
