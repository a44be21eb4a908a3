#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# takes: long
# needs: trixie
"""The shipped CLAT on a laptop that moves among three networks.

On net0, radvd gives PREF64 and Unbound gives another prefix.  On net1 there is only
Unbound's.  net2 has native IPv4 as well.  Each prefix has a Tayga with a pool of its own.
"""

import ipaddress
import socket
import struct
import threading

from lib.daemons import WORK, Daemon, write
from lib.ktap import TIMEOUT, cases, check, defer, eq, main, note, test, wait_for
from lib.uplink import (DNS, Uplink, Service, exists, prefix, private_system, rdnss, shown, status,
                        trixie, wait_until_working)
from lib.link import Link
from lib.managers import Networkd, NetworkManager
from lib.packet import checksum
from lib.tool import output, refused
from lib.topology import HOST
from lib.traffic import stream, tcp_connect, udp_exchange
from lib.workout import example

SUBNETS = "2001:db8:a:0", "2001:db8:b:0", "2001:db8:c:0"
BY_ROUTER, BY_DNS, DNS64 = "2001:db8:64::/96", "2001:db8:65:1200::/56", "2001:db8:53::64"
POOLS = {BY_ROUTER: "192.0.2", BY_DNS: "203.0.113"}
CLAT = example("clat-auto")


def pref64(lifetime=1800):
    return f"nat64prefix {BY_ROUTER} {{ AdvValidLifetime {lifetime}; }};"


def advertise(uplink, first=pref64() + rdnss(DNS64)):
    uplink.advertise(prefix(SUBNETS[0]) + first, prefix(SUBNETS[1]) + rdnss(DNS64),
                     prefix(SUBNETS[2]) + pref64())


def start_nat64(ns, dev, prefix64):
    pool = POOLS[prefix64]
    config = write(f"{WORK}/{dev}.conf", f"tun-device {dev}\nipv4-addr {pool}.1\n"
                   f"prefix {prefix64}\ndynamic-pool {pool}.0/24\n")
    ns.ip(f"""tuntap add {dev} mode tun\nlink set {dev} up
              route add {pool}.0/24 dev {dev}\nroute add {prefix64} dev {dev}""")
    Daemon(ns, dev, f"tayga --nodetach --config {config}")


def setup():
    private_system()
    uplink = Uplink(*zip(SUBNETS), br="2001:db8:64::/47")
    uplink.br.ns.sysctl({"ipv6/conf/all/forwarding": 1})
    for n, prefix64 in enumerate(POOLS):
        start_nat64(uplink.br.ns, f"nat64-{n}", prefix64)
    uplink.router.ip(f"address add {DNS64}/128 dev lo\naddress add 100.64.0.1/24 dev net2")
    uplink.serve_names("192.0.0.170 ipv4only.arpa\n192.0.0.171 ipv4only.arpa", "--interface=net2",
                       "--dhcp-range=100.64.0.9,100.64.0.99", "--leasefile-ro", "--no-ping",
                       "--dhcp-authoritative", "--except-interface=lo")
    config = write(f"{WORK}/unbound.conf", f"""server:
        interface: {DNS64}\naccess-control: ::/0 allow\ndo-ip4: no\nuse-syslog: no\nusername: ""
        chroot: ""\ndirectory: ""\npidfile: ""\nmodule-config: "dns64 iterator"
        dns64-prefix: {BY_DNS}\nforward-zone:\nname: "."\nforward-addr: {DNS}\n""")
    Daemon(uplink.router, "unbound", [*trixie("sbin/unbound"), "-d", "-c", config]).wait("start of")
    advertise(uplink)
    return uplink


def laptop(uplink, **options):
    uplink.add_ce(lan=False, **options)
    service = Service(uplink.ce, CLAT, "clat")
    defer(service.remove)
    return service


def through(uplink, service, prefix64, seconds=5):
    """IPv4 has to work within so long, through this NAT64.  Returns how long that took."""
    return uplink.has_ipv4(service.daemon.log, seconds, f"{POOLS[prefix64]}.0/24")


def own_address(service):
    return ipaddress.ip_interface(shown(service.link)["rules"][0]["prefix6"]).ip


def has_ipv6(uplink, network):
    """Wait until the laptop's own IPv6 is on that network, and on no other."""
    def settled():
        routes = uplink.ce.run("ip -6 route show dev wan").stdout
        return (f"{SUBNETS[network][:-2]}::/64" in routes and routes.count("default") == 1 and
                f"via fe80::ff:fe00:10{network}" in routes)

    wait_for(settled, lambda: uplink.ce.run("ip -6 route").stdout, 6 * TIMEOUT)


@cases(*((manager.name, manager) for manager in (Networkd, NetworkManager)))
def it_follows_the_network_under(uplink, _, kind):
    def move(network):
        uplink.unplug()
        wait_for(lambda: "NO-CARRIER" in uplink.ce.ip("link show wan"), "the carrier to go")
        uplink.plug(network)
        manager.rejoin()
        has_ipv6(uplink, network)

    service = laptop(uplink, slaac=False)
    manager = kind(uplink.ce)
    has_ipv6(uplink, 0)
    took = [through(uplink, service, BY_ROUTER)]
    first = own_address(service)

    move(1)
    took.append(through(uplink, service, BY_DNS))
    check(own_address(service).packed[8:14] != first.packed[8:14], "the address can be tracked")
    wait_until_working(service.link)

    move(2)
    wait_for(lambda: "via 100.64.0.1" in uplink.ce.ip("route show"), manager.daemon.log,
             3 * TIMEOUT)
    wait_for(lambda: status(service.link) == ("standby", {}), service.daemon.log, TIMEOUT / 4)
    check(not exists(service.link), "the link is still there")

    move(0)
    took.append(through(uplink, service, BY_ROUTER))
    note("seconds from IPv6 to IPv4: " + ", ".join(f"{one:.1f}" for one in took))


@test
def its_address_is_neutral_and_outlives_a_restart(uplink):
    service = laptop(uplink)
    through(uplink, service, BY_ROUTER, 10)
    own = own_address(service)
    check(own in ipaddress.ip_network(f"{SUBNETS[0]}::/64"), own)
    eq(checksum(own.packed + ipaddress.ip_network(BY_ROUTER).network_address.packed),
       checksum(socket.inet_aton("192.0.0.2")))
    # Fragments, both ways.
    udp_exchange(uplink.ce, uplink.host, HOST, 53, 4000)

    client, server = tcp_connect(uplink.ce, uplink.host, HOST, 80)
    service.end()
    service.says("configured", service.start)
    eq(own_address(service), own)
    stream(server, client, 5000)


@test
def a_withdrawn_pref64_gives_way_to_the_dns(uplink):
    service = laptop(uplink)
    through(uplink, service, BY_ROUTER, 10)
    defer(advertise, uplink)
    advertise(uplink, pref64(0) + rdnss(DNS64))
    through(uplink, service, BY_DNS)
    advertise(uplink)
    through(uplink, service, BY_ROUTER)


@test
def a_neighbours_address_is_not_taken(uplink):
    """The router claims the first address that is probed for, and later the one in use."""
    def claim_first():
        while not claimed:
            packet = tap.recv(2000)
            if packet[40] == 135 and not any(packet[8:24]) and packet[59:61] != b"\xff\xfe":
                claimed.append(ipaddress.ip_address(packet[48:64]))
        answer.sendto(struct.pack("!BBHI", 136, 0, 0, 1 << 29) + claimed[0].packed,
                      ("ff02::1", 0, 0, index))

    claimed, index = [], uplink.router.index("net0")
    tap = uplink.router.socket(socket.AF_PACKET)
    tap.bind(("net0", 0x86dd))
    answer = on_link_socket(uplink, 255)
    threading.Thread(target=claim_first, daemon=True).start()
    service = laptop(uplink)
    through(uplink, service, BY_ROUTER, 10)
    own = own_address(service)
    check(claimed and own != claimed[0], f"it took {own}")

    uplink.unplug()
    uplink.router.ip(f"address add {own}/128 dev net0")
    defer(uplink.router.ip, f"address del {own}/128 dev net0")
    service.says("configured", uplink.plug)
    check(own_address(service) != own, "it kept an address that was taken while it was away")
    through(uplink, service, BY_ROUTER)


@test
def a_vpn_and_link_local_ipv4_leave_it_running(uplink):
    service = laptop(uplink)
    through(uplink, service, BY_ROUTER, 10)
    uplink.ce.ip("""address add 169.254.1.1/16 dev wan
                  route add default dev wan metric 9000
                  link add vpn up type wireguard
                  address add 10.9.0.2/24 dev vpn
                  route add default dev vpn metric 8000
                  route add ::/0 dev vpn metric 50
                  route add 2001:db8::/32 via fe80::ff:fe00:100 dev wan""")
    service.says("configured", lambda: service.reload(CLAT))
    through(uplink, service, BY_ROUTER)


@test
def another_resolver_cannot_deny_a_silent_dns64(uplink):
    defer(advertise, uplink)
    advertise(uplink, rdnss(DNS64))
    service = laptop(uplink)
    through(uplink, service, BY_DNS, 10)
    Daemon(uplink.ce, "stub", "dnsmasq -k -C /dev/null --log-facility=- --pid-file= -u root "
           "--no-resolv --no-hosts --local=/#/ --bind-interfaces -a ::1").wait("start")
    defer(uplink.dns_outage, False)
    uplink.dns_outage()
    service.end()
    service.says("configured", service.start)
    through(uplink, service, BY_DNS)


def on_link_socket(uplink, hop_limit):
    sock = uplink.router.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)
    sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, hop_limit)
    return sock


@test
def an_invalid_advertisement_is_ignored(uplink):
    def send(hop_limit, third, field=1800, tail=b""):
        advert = struct.pack("!B5xH8xBBHIH6x", 134, 1800, 38, 2, field, 0x20010db8, third) + tail
        everyone = ("ff02::1", 0, 0, uplink.router.index("net0"))
        on_link_socket(uplink, hop_limit).sendto(advert, everyone)

    service = laptop(uplink)
    through(uplink, service, BY_ROUTER, 10)
    send(254, 0xbad)
    send(255, 0xbad, field=1806)
    send(255, 0xbad, tail=bytes(8))
    service.says("configured", lambda: service.reload(CLAT))
    eq(shown(service.link)["prefix64"], BY_ROUTER)
    service.says("2001:db8:600d::", lambda: send(255, 0x600d))


@test
def up_looks_once(uplink):
    uplink.add_ce(lan=False)
    has_ipv6(uplink, 0)
    output("up - dev clat", CLAT, ns=uplink.ce)
    uplink.has_ipv4(str)
    eq(status(Link(uplink.ce, "clat")), ("working", {}))

    defer(advertise, uplink)
    advertise(uplink, rdnss())
    refused("up - dev clat", CLAT, "wan shows no NAT64", "no DNS64", ns=uplink.ce)
    uplink.ce.ip("address add 100.64.0.2/24 dev wan\nroute add default via 100.64.0.1 metric 9000")
    refused("up - dev clat", CLAT, "wan has native IPv4", ns=uplink.ce)
    uplink.has_ipv4(str)


main(setup)
