#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Real traffic through the example files of modes translate and encapsulate."""

import socket

from lib import traffic
from lib.ktap import cases, check, defer, eq, main, test
from lib.link import up
from lib.map_pair import A as CE_A
from lib.model_address import PortSet
from lib.offload import bulk_tcp, offloads, send_64_datagrams_each_way
from lib.topology import BR_ADDRESS, HOST, LAN_GATEWAY, PREFIX_A, PREFIX_B, SHARED, Network
from lib.wire import Tap
from lib.workout import NARROW, Path, example, start, work_out

# The port sets of the two CEs that share an address.
PORTS = {"MAP-T": (PortSet(0x34, 8, 6), PortSet(0x35, 8, 6)),
         "MAP-E": (PortSet(0x34, 8, 6), PortSet(0x35, 8, 6)),
         "lw4o6": (PortSet(5, 6, 0), PortSet(6, 6, 0))}


def outward(net, site, seen_as, translated):
    hops = [LAN_GATEWAY, "192.0.0.8", BR_ADDRESS] if translated else [LAN_GATEWAY, BR_ADDRESS]
    return Path(net, site.lan, net.host, HOST, seen_as, hops, NARROW - (20 if translated else 40))


def sharing(net, name, prefixes, changes):
    """Sites a and b with one address; b's file is a's with the changes."""
    net.a, net.b = map(net.add_site, prefixes)
    start(net.a.ce, name)
    text = example(name)
    for old, new in changes:
        text = text.replace(old, new)
    net.b.ce.link = up(net.b.ce, text)


def map_domain(name):
    net = Network()
    net.br = start(net.add_br("2001:db8:ffff::/64"), name + "-br")
    sharing(net, name + "-ce", (PREFIX_A, PREFIX_B), [(PREFIX_A, PREFIX_B)])
    return outward(net, net.a, SHARED, name == "map-t")


def binding_domain():
    net = Network()
    net.br = start(net.add_br("2001:db8:ffff::1"), "4over6-br")
    sharing(net, "lw4o6-ce", ("2001:db8:3::/48", "2001:db8:4::/48"),
            [("db8:3:", "db8:4:"), ("5/6", "6/6")])
    net.public = net.add_site("2001:db8:1::/48")
    start(net.public.ce, "4over6-ce")
    return {"4over6": outward(net, net.public, "192.0.2.10", False),
            "lw4o6": outward(net, net.a, SHARED, False)}


def ipv6_host(net, prefix, address):
    """A node that uses only this address."""
    node = net.add_site(prefix).ce
    node.ip(f"""address add {address}/128 dev wan nodad
                route change ::/0 via {node.address6[:-1]}1 src {address}""")
    return node


def siit():
    net, h6, h4 = Network(), "2001:db8:1c0:2:21::", "2001:db8:1c6:3364:2::"
    start(net.add_br("2001:db8:100::/40"), "siit")
    node = ipv6_host(net, "2001:db8:1c0:2::/64", h6)
    hops = ["2001:db8:ff00:2::1", "2001:db8:1c6:3364:1::"]
    return {"SIIT from IPv6": Path(net, node, net.host, h4, "192.0.2.33", hops, NARROW, "0.0.0.0"),
            "SIIT from IPv4": Path(net, net.host, node, "192.0.2.33", h4,
                                   [BR_ADDRESS, "192.0.0.8"], NARROW - 20, "::")}


def siit_dc():
    net = Network()
    start(net.add_br("2001:db8:64::/96"), "siit-dc")
    net.server = ipv6_host(net, "2001:db8:2::/64", "2001:db8:2::5")
    net.a = net.add_site("2001:db8:1::/64")
    start(net.a.ce, "clat")
    return {"SIIT-DC": Path(net, net.host, net.server, "192.0.2.21", "2001:db8:64::c633:6402",
                            [BR_ADDRESS, "192.0.0.8"], NARROW - 20, "::"),
            "CLAT": outward(net, net.a, "192.0.2.1", True)}


def setup():
    return {"MAP-T": map_domain("map-t"), "MAP-E": map_domain("map-e"), **binding_domain(),
            **siit(), **siit_dc()}


work_out("SIIT from IPv6", "SIIT from IPv4", "SIIT-DC", "CLAT", "MAP-T", "MAP-E", "4over6", "lw4o6")


@cases(*PORTS)
def nat_uses_the_whole_port_set(paths, name):
    """As many flows to one address and port as the set has ports, or 252."""
    net, ports = paths[name].net, PORTS[name][0]
    server = traffic.open_socket(net.host, HOST, socket.SOCK_DGRAM, (HOST, 8001))
    server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
    tap, before = Tap(net.host, "eth0", "in"), net.a.ce.link.counters()
    for port in range(20000, 20252):
        client = traffic.open_socket(net.a.lan, HOST, socket.SOCK_DGRAM, ("0.0.0.0", port))
        client.sendto(b"", (HOST, 8001))
    traffic.tcp_transfer(net.a.lan, net.host, HOST, 8001, 1)
    used = {packet.sport for packet in tap.drain() if packet.proto == 17}
    check(len(used) >= 240, f"only {len(used)} flows got a port")
    eq([port for port in used if not ports.has(port)], [], "ports outside the set")
    eq(net.a.ce.link.drops(before), {})


@cases(*PORTS)
def ping_identifier_is_in_the_port_set(paths, name):
    net = paths[name].net
    tap = Tap(net.host, "eth0", "in")
    for ns, ports in (net.a.lan, PORTS[name][0]), (net.b.ce, PORTS[name][1]):
        traffic.ping(ns, HOST, "-e 1")
        check(ports.has(tap.recv(lambda packet: packet.proto == 1).rest >> 16), "the identifier")


@cases(("MAP-T mesh", "MAP-T", False), ("MAP-T hub-and-spoke", "MAP-T", True),
       ("MAP-E mesh", "MAP-E", False), ("MAP-E hub-and-spoke", "MAP-E", True),
       ("lw4o6", "lw4o6", True))
def neighbour_with_the_same_address(paths, _, name, hub):
    net, (own, theirs) = paths[name].net, PORTS[name]
    for site in (net.a, net.b) if hub and name != "lw4o6" else ():
        site.ce.link.tool("set dev 4rd0 hub-and-spoke on")
        defer(site.ce.link.tool, "set dev 4rd0 hub-and-spoke off")
    port, uplink, before = theirs.ranges()[0][0] + hub, Tap(net.br, "inet"), net.br.link.counters()
    for exchange, size in (traffic.tcp_transfer, 20000), (traffic.udp_exchange, 4000):
        address, source = exchange(net.a.lan, net.b.ce, SHARED, port, size)
        check(address == SHARED and own.has(source), f"the peer is {address}:{source}")
    eq((bool(net.br.link.since(before)), net.br.link.drops(before)), (hub, {}), "use of the BR")
    eq([packet for packet in uplink.drain() if packet.dst == SHARED], [], "on the BR's uplink")


@cases("MAP-E", "4over6", "lw4o6")
def fragmented_ping(paths, name):
    traffic.ping(paths[name].client, HOST, "-s 3000")


@cases(("CLAT", "2001:db8:1::464"), ("MAP-T", CE_A), ("MAP-E", CE_A))
def ce_address_that_is_on_link_upstream(paths, name, address):
    """No device has the address, so the link must answer the router's solicitation."""
    net = paths[name].net
    route = f"{address}/128 dev {net.a.ce.port}"
    net.router.ip("route add " + route)
    defer(net.router.ip, "route del " + route)
    traffic.ping(net.a.lan, HOST)
    check("lladdr" in net.router.ip(f"neighbour show {address}"), "the router has no neighbour")


@test
def hairpin_between_bindings(paths):
    net = paths["4over6"].net
    eq(traffic.tcp_transfer(net.a.lan, net.public.ce, "192.0.2.10", 80)[0], SHARED)


@test
def hairpin_between_maps(paths):
    net = paths["CLAT"].net
    peer = traffic.tcp_transfer(net.a.lan, net.server, "192.0.2.21", 80, listen=("::", 80))
    eq(peer[0], "2001:db8:64::c000:201")


@cases("MAP-T", "MAP-E")
def large_tcp_packets_cross_whole(paths, name):
    net = paths[name].net
    taps = [Tap(ns, "wan", "out") for ns in (net.a.ce, net.br)]
    before = [(ns.link, ns.link.counters()) for ns in (net.a.ce, net.br)]
    bulk_tcp(net, 8002)
    for tap in taps:
        check(max(map(len, tap.drain_raw())) > 5000, "everything was segmented")
    eq([link.drops(counters) for link, counters in before], [{}, {}])


def domain_devices(net):
    return [(net.a.lan, "eth0"), (net.a.ce, "lan"), (net.a.ce, "wan"), (net.router, "site0"),
            (net.router, "br0"), (net.br, "wan"), (net.br, "inet"), (net.host, "eth0")]


@cases("MAP-T", "MAP-E")
def tcp_without_offloads_in_the_domain(paths, name):
    """The nodes must finish segments and checksums themselves, and merge what arrives."""
    net = paths[name].net
    offloads(domain_devices(net), "tx off gro on", "tx on gro off")
    for df in True, False:
        traffic.tcp_transfer(net.a.lan, net.host, HOST, 8003, df=df)


@cases("MAP-T", "MAP-E")
def udp_segments_and_gro(paths, name):
    net = paths[name].net
    send_64_datagrams_each_way(net, 8004)
    merge = "gro {0} rx-gro-list {0} rx-udp-gro-forwarding {0} "
    split = "tso {0} tx-udp-segmentation {0} tx-gso-list {0}"
    offloads(domain_devices(net), merge.format("on") + split.format("off"),
             merge.format("off") + split.format("on"))
    send_64_datagrams_each_way(net, 8005)


if __name__ == "__main__":
    main(setup)
