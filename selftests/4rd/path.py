#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What hosts learn of the path: traceroute, path MTU discovery and errors from the driver.

There are two IPv6 routers, since by note 2 of R-6 the first never shows.
"""

import itertools
import socket

from lib.ktap import cases, check, defer, eq, main, test
from lib.link import up
from lib.model_4rd import DUMMY
from lib.packet import pattern
from lib.topology import BR_ADDRESS, HOST, LAN_GATEWAY, PORT_A, RULES, SHARED, Domain
from lib.traffic import (IP_MTU, icmp_error, ping, tcp_transfer, too_long, traceroute,
                         udp_exchange, udp_pair)

ALL_RULES = RULES + "{203.0.113.0/24, 4, 2001:db8:100::/40}\n"

# The site's CE has the first address of its prefix on the link, and the second on its LAN.
PUBLIC_CE, PUBLIC_GATEWAY, PUBLIC_HOST = "203.0.113.16", "203.0.113.17", "203.0.113.18"


def configure(net, settings=""):
    net.configure(settings, rules=ALL_RULES)
    up(net.public.ce, f"role ce\nprefix {net.public.prefix}\n{ALL_RULES}{settings}")


def setup():
    """The usual domain, and a site whose CE has an IPv4 prefix and no NAT."""
    net = Domain(two_routers=True)
    net.public = net.add_site("2001:db8:110::/44", PUBLIC_GATEWAY, PUBLIC_HOST, 28)
    configure(net)
    return net


def rp_filter(net, value):
    for ns in net.a.lan, net.a.ce, net.public.lan, net.public.ce, net.br, net.host:
        ns.sysctl_for_test({"ipv4/conf/all/rp_filter": value})


def forget_path_mtus(net):
    for ns in net.a.lan, net.a.ce, net.public.lan, net.host:
        with ns, open("/proc/sys/net/ipv4/route/flush", "w") as file:
            file.write("1")


@cases(*((f"{name}, rp_filter {value}", option, value) for (name, option), value in
         itertools.product((("UDP", ""), ("ICMP", "-I"), ("TCP", "-T")), range(3))))
def traceroute_both_ways(net, _, option, value):
    rp_filter(net, value)
    eq(traceroute(net.a.lan, HOST, option), [LAN_GATEWAY, BR_ADDRESS, DUMMY, BR_ADDRESS, HOST])
    eq(traceroute(net.host, PUBLIC_HOST, option),
       [BR_ADDRESS, PUBLIC_CE, DUMMY, PUBLIC_CE, PUBLIC_HOST])


@test
def traceroute_to_a_port_of_a_shared_address(net):
    for option in "-U", "-T":
        eq(traceroute(net.host, SHARED, f"{option} -p {PORT_A}"), [BR_ADDRESS, SHARED])


@test
def ping_sees_errors_through_the_nat(net):
    rp_filter(net, 1)
    forget_path_mtus(net)
    for options, error in (("-t 3", f"From {DUMMY} icmp_seq=1 Time to live exceeded"),
                           ("-M do -s 1400", "mtu = 1260")):
        output = ping(net.a.lan, HOST, options, check=False)
        check(error in output, output)


@test
def tracepath_finds_the_mtu_both_ways(net):
    """The probe that enters with a TTL of 1 needs a Fragment header, and so 8 bytes more."""
    forget_path_mtus(net)
    for ns, address in (net.a.lan, HOST), (net.host, PUBLIC_HOST):
        output = ns.run(f"tracepath -n {address}").stdout
        check("reached" in output and "Resume: pmtu 1252 " in output, output)


def discovers(net, mtu):
    """Each sender must be told the MTU, and get through with it."""
    rp_filter(net, 1)
    for client_ns, server_ns, address in ((net.a.lan, net.host, HOST), (net.a.ce, net.host, HOST),
                                          (net.host, net.a.ce, SHARED),
                                          (net.host, net.public.lan, PUBLIC_HOST)):
        forget_path_mtus(net)
        client, server = udp_pair(client_ns, server_ns, address, PORT_A, df=True)
        with client, server:
            if client_ns is net.a.ce and client.getsockopt(socket.IPPROTO_IP, IP_MTU) == mtu:
                check(too_long(client, pattern(mtu - 27)), "the link's own MTU did not hold")
            else:
                eq(icmp_error(client, pattern(mtu - 27))[1:], (3, 4, mtu))
            eq(client.getsockopt(socket.IPPROTO_IP, IP_MTU), mtu)
            client.send(pattern(mtu - 28))
            eq(server.recv(2000), pattern(mtu - 28))


@cases(("by default", "", 1260), ("with a tunnel class", "tclass 0x48", 1252))
def path_mtu_discovery(net, _, settings, mtu):
    if settings:
        configure(net, settings)
        defer(configure, net)
    discovers(net, mtu)


@test
def path_narrower_than_pmtu(net):
    """A link between the routers is too small, so Packet Too Big has to be relayed."""
    configure(net, "pmtu 1500")
    defer(configure, net)
    for ns, dev in (net.router, "wan"), (net.first_router, "core"):
        ns.ip(f"link set {dev} mtu 1400")
        defer(ns.ip, f"link set {dev} mtu 1500")
    discovers(net, 1380)
    forget_path_mtus(net)
    tcp_transfer(net.a.lan, net.host, HOST, 80, 50000)


@test
def unreachable_in_the_domain(net):
    rp_filter(net, 1)
    net.router.ip("route add unreachable 2001:db8:ffff:0:300:c633:6402:0/112")
    defer(net.router.ip, "route del 2001:db8:ffff:0:300:c633:6402:0/112")
    eq(icmp_error(udp_pair(net.a.lan, net.host, HOST, 53)[0], b"?"), (DUMMY, 3, 0, 0))


@test
def options_draw_12_0_for_each_sender(net):
    """R-3."""
    def refused(client_ns, server_ns, address):
        client, _ = udp_pair(client_ns, server_ns, address, PORT_A)
        client.setsockopt(socket.IPPROTO_IP, socket.IP_OPTIONS, b"\1\1\1\0")
        eq(icmp_error(client, b"?")[1:], (12, 0, 20))

    rp_filter(net, 1)
    refused(net.a.lan, net.host, HOST)
    refused(net.host, net.a.ce, SHARED)
    net.a.ce.sysctl_for_test({"ipv4/ip_forward": 0})
    refused(net.a.ce, net.host, HOST)
    udp_exchange(net.a.ce, net.host, HOST, 53)


main(setup)
