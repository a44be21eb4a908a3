#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Each mode over whatever a WAN can be, and no packet lost without a counter."""

import socket
import tempfile

from lib.ktap import cases, check, defer, eq, main, test
from lib.link import Link, up
from lib.modes import BR_END, MODES, Line, each_mode
from lib.netns import Namespace, run, veth_command
from lib.packet import ip4, ip6, udp
from lib.pppoe import pppoe
from lib.tool import as_json
from lib.topology import CE_RULE, HOST, PREFIX_A, SHARED
from lib.traffic import ping, tcp_transfer, udp_exchange

NEAR, FAR = "2001:db8:aa::2", "2001:db8:aa::1"
BR_NETFILTER = "bridge/bridge-nf-"


class End:
    """One end of the line: its namespace, and the device on top so far."""

    def __init__(self, ns, number):
        self.ns, self.number, self.top = ns, number, "port"
        self.mac = f"02:00:00:00:00:0{number}"

    def add(self, name, commands):
        self.ns.ip(f"{commands.format(name=name, lower=self.top)}\nlink set {name} up")
        self.top = name


def bridge(ce, router):
    ce.add("br0", "link add {name} address 02:00:00:00:01:01 type bridge\n"
           "link set {lower} master {name}")
    ce.mac = "02:00:00:00:01:01"


def bond(ce, router):
    ce.add("bnd0", "link add {name} type bond mode active-backup\nlink set {lower} down\n"
           "link set {lower} master {name}")


def vlan(ce, router):
    for end in ce, router:
        end.add("vlan7", "link add {name} link {lower} type vlan id 7")


def macvlan(ce, router):
    ce.mac = "02:00:00:00:02:01"
    ce.add("mac0", f"link add {{name}} link {{lower}} address {ce.mac} type macvlan mode bridge")


def ppp(ce, router):
    for end, other in (ce, router), (router, ce):
        pppoe(end.ns, end.top, other.mac)
        end.add("ppp0", "")


def wireguard(ce, router):
    keys = {end: run("wg genkey").stdout for end in (ce, router)}
    for end, other in (ce, router), (router, ce):
        end.ns.ip(f"address add fd00::{end.number}/64 dev {end.top}")
        end.add("wg0", "link add {name} type wireguard")
        with tempfile.NamedTemporaryFile("w", dir="/run") as key:
            print(keys[end], end="", file=key, flush=True)
            end.ns.run(f"wg set wg0 listen-port 51820 private-key {key.name} "
                       f"peer {run('wg pubkey', keys[other]).stdout} allowed-ips ::/0 "
                       f"endpoint [fd00::{other.number}]:51820")


def build(net, layers):
    """A CE whose WAN is these layers on a veth.  Return its namespace and its top device."""
    ce, router = End(Namespace(), 2), End(Namespace(), 1)
    ce.ns.ip(f"""{veth_command("port", router.ns, "port")}
                 link set port address {ce.mac} up""")
    router.ns.ip(f"""link set port address {router.mac} up
                     {veth_command("up0", net.router, "down0")}
                     address add 2001:db8:bb::2/64 dev up0
                     link set up0 up""")
    defer(net.router.ip, "link del down0")
    net.router.ip(f"""address add 2001:db8:bb::1/64 dev down0
                      link set down0 up
                      route add {PREFIX_A} via 2001:db8:bb::2 metric 1""")
    for layer in layers:
        layer(ce, router)
    router.ns.sysctl({"ipv6/conf/all/forwarding": 1})
    router.ns.ip(f"""address add {FAR}/64 dev {router.top}
                     route add {PREFIX_A} via {NEAR}
                     route add ::/0 via 2001:db8:bb::1""")
    ce.ns.ip(f"address add {NEAR}/64 dev {ce.top}\nroute add ::/0 via {FAR}")
    # IPv6 defragmentation, which must not see a tunnel packet even at a bridge.
    ce.ns.nft("table ip6 t { chain c { type filter hook input priority 0; ct state new; }; }")
    return ce.ns, ce.top


def accounted(link, before):
    """Packets in and out, with the pieces of one counted once."""
    risen = link.since(before)
    eq(link.drops(before), {}, "drops")
    return risen.get("entry_packets", 0), risen.get("exit_packets", 0)


def carries_and_counts(net, ce, link, address6, port):
    ends = link, net.br.link
    before = [end.counters() for end in ends]
    for size in 100, 3000:
        eq(udp_exchange(ce, net.host, HOST, port, size)[0], SHARED)
    near, far = map(accounted, ends, before)
    check(min(near) >= 2, f"the CE counted {near}")
    # A translator counts the pieces that it takes, and a tunnel what it makes of them.
    check(near[1] >= far[0] and far[1] >= near[0], f"the CE counted {near}, and the BR {far}")

    before = link.counters()
    stray = ip6("2001:db8:bad::1", address6, bytes(ip4(HOST, SHARED, udp(1, 2))), 4)
    raw = net.router.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_RAW)
    raw.sendto(bytes(stray), (address6, 0))
    link.wait(before, 1)
    eq(sum(link.drops(before).values()), 1, "drops of a stray packet")
    tcp_transfer(ce, net.host, HOST, port, 20000)


@cases(*((" under ".join(layer.__name__ for layer in layers), layers) for layers in (
    (bridge,), (bridge, macvlan), (bridge, vlan), (bond,), (ppp,), (bridge, ppp),
    (bridge, wireguard), (bond, bridge, vlan, macvlan, ppp, wireguard))))
def every_mode_works_over(net, _, layers):
    ce, top = build(net, layers)
    link, port = Link(ce), 7000
    for mode in MODES:
        net.br.link = up(net.br, mode.br)
        for filtered in 0, 1:
            ce.sysctl({BR_NETFILTER + name: filtered for name in (
                "call-ip6tables", "filter-vlan-tagged", "filter-pppoe-tagged")
                if bridge in layers})
            for underlay in "", f"underlay {top}":
                link.up(f"{mode.ce}prefix {PREFIX_A}\n{underlay}")
                address6 = as_json("show", ns=ce)[0]["ipv6"]
                port += 1
                carries_and_counts(net, ce, link, address6, port)
            if bridge not in layers:
                break
    net.br.link.down()


@test
def a_ce_on_a_macvlan_answers_solicitations_through_br_netfilter(net):
    ce, top = build(net, (bridge, macvlan))
    end = "2001:db8:aa::99"
    net.router.ip(f"route add {end} via 2001:db8:bb::2")
    defer(up(net.br, f"mode encapsulate\nrole br\nlocal {BR_END}\nbind {SHARED} {end}").down)
    up(ce, f"mode encapsulate\nrole ce\nlocal {end}\nremote {BR_END}\nipv4 {SHARED}\n"
       f"underlay {top}")
    ping(ce, HOST)


@each_mode
def a_link_is_carried_over_another(net, _, mode):
    """The inner link's IPv6 travels in a sit tunnel, whose IPv4 travels in the outer link."""
    whole = CE_RULE.replace("24, 16", "24, 8").replace("/40", "/48").replace("db8::", "db8:12::")
    address = "192.0.2.52"
    defer(up(net.br, mode.br.replace(CE_RULE, whole)).down)
    outer = up(net.a.ce, f"{mode.ce.replace(CE_RULE, whole)}prefix {PREFIX_A}\nnat off")
    defer(outer.down)
    links = []
    for ns, own, other, n in (net.a.ce, address, HOST, 1), (net.host, HOST, address, 2):
        ns.ip(f"""link add six up type sit local {own} remote {other}
                  route add fd00:{3 - n}::/64 dev six""")
        defer(ns.ip, "link del six")
        links.append(up(ns, f"""mode encapsulate\nrole ce\nlocal fd00:{n}::1
                                remote fd00:{3 - n}::1\nipv4 10.9.0.{n}\nnat off\nauto-route off
                                icmp-source 10.9.1.{n}\nroute 10.9.0.{3 - n}/32""", "inner"))
        defer(links[-1].down)
    tcp_transfer(net.a.ce, net.host, "10.9.0.2", 80, 20000)
    eq([link.drops() for link in (outer, *links)], [{}] * 3)


def setup():
    run("modprobe br_netfilter")
    defer(run, "rmmod br_netfilter")
    net = Line()
    net.router.ip(f"""route del {PREFIX_A}
                      route add {PREFIX_A} via {net.a.ce.address6} metric 9""")
    return net


main(setup)
