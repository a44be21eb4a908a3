#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A CE's link has carrier only while its underlay has, and a backup route takes over meanwhile."""

from lib.ktap import cases, defer, eq, main, test, wait_for
from lib.modes import MODES, Line
from lib.nat import Server
from lib.netns import veth
from lib.topology import HOST, SHARED
from lib.traffic import stream, tcp_connect

BACKUP = "203.0.113.2"


def route(net):
    return net.a.ce.run(f"ip route get {HOST}", check=False).stdout


def cut(net):
    port = net.a.ce.port
    net.router.ip(f"link set {port} down")
    wait_for(lambda: "4rd0" not in route(net), "the link's route to give way")
    eq("NO-CARRIER" in net.a.ce.ip("link show 4rd0"), True)


def mend(net):
    net.router.ip(f"link set {net.a.ce.port} up\n"
                  f"route replace {net.a.prefix} via {net.a.ce.address6}")
    wait_for(lambda: "4rd0" in route(net), "the link's route to come back")


def with_backup(net):
    ce = net.a.ce
    veth(ce, "lte", net.host, "lte")
    defer(ce.ip, "link del lte")
    net.host.ip("address add 203.0.113.1/24 dev lte")
    ce.ip(f"address add {BACKUP}/24 dev lte\nroute add default via 203.0.113.1 metric 600")
    ce.nft_for_test("ip", "chain c { type nat hook postrouting priority srcnat; "
                    "oifname lte masquerade; }")


def seen_as(server, sock):
    """The address that a flow which keeps sending comes from, once it gets through."""
    def arrived():
        sock.sendto(b"again", server.address)
        try:
            return server.sock.recvfrom(100)[1][0]
        except TimeoutError:
            return None

    server.sock.settimeout(0.3)
    return wait_for(arrived, "the flow to get through")


@cases(*((f"{mode.name} {underlay}", mode, underlay)
         for mode, underlay in zip((*MODES, MODES[0]), ("underlay wan",) * 3 + ("",))))
def a_backup_takes_over_and_gives_way(net, _, mode, underlay):
    net.start(mode, ce=underlay)
    with_backup(net)
    server, sock = Server(net.host, 7), net.a.lan.socket()
    eq(seen_as(server, sock), SHARED)
    cut(net)
    eq(seen_as(server, sock), BACKUP)
    mend(net)
    eq(seen_as(server, sock), SHARED)


@test
def a_connection_outlives_a_flap(net):
    net.start(MODES[0], ce="underlay wan")
    client, server = tcp_connect(net.a.lan, net.host, HOST, 80)
    cut(net)
    mend(net)
    stream(client, server, 10000)


@test
def a_wan_that_is_set_down_takes_the_carrier_along(net):
    net.start(MODES[0])
    net.a.ce.ip("link set wan down")
    wait_for(lambda: "NO-CARRIER" in net.a.ce.ip("link show 4rd0"), "the carrier to go")
    net.a.ce.ip("link set wan up")
    wait_for(lambda: "LOWER_UP" in net.a.ce.ip("link show 4rd0"), "the carrier to come back")


def setup():
    net = Line()
    net.router.sysctl({f"ipv6/conf/{net.a.ce.port}/keep_addr_on_down": 1})
    return net


main(setup)
