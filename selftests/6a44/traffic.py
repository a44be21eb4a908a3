#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Real traffic through the kernel's NAT."""

import socket

from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.model_6a44 import B, W, parts
from lib.network_6a44 import OUTSIDE, Network
from lib.rig_6a44 import CLIENT, NATIVE, RELAY, Link6a44
from lib.traffic import ping, tcp_transfer, udp_exchange


def talk(client, own, server, address):
    ping(client, address)
    eq(tcp_transfer(client, server, address, 80, size=50000)[0], own)
    eq(udp_exchange(client, server, address, 53, size=1232)[0], own)


def provoke(net, old):
    """Send until the relay's error bubble has led to another address."""
    sock = net.a.socket(socket.AF_INET6)
    wait_for(lambda: sock.sendto(b"x", (NATIVE, 9)) and set(Link6a44(net.a).addresses()) - {old},
             "another address")
    return net.address(net.a, old)


@cases(("ports kept", ""), ("ports randomised", "fully-random"))
def to_a_native_host_another_site_and_a_neighbour(net, _, how):
    net.masquerade(how)
    a, b, c = map(net.connect, (net.a, net.b, net.c))
    eq([parts(address)[::2] for address in (a, b, c)],
       [(OUTSIDE[0], "192.168.1.2"), (OUTSIDE[0], "192.168.1.3"), (OUTSIDE[1], "192.168.1.2")])
    eq({parts(a)[1], parts(c)[1]} == {W}, not how, "whether the port is kept")
    relay = Link6a44(net.relays[0])
    before = relay.counters()
    talk(net.a, a, net.b, b)
    check("exit_packets" not in relay.since(before), "neighbours went through the relay")
    talk(net.a, a, net.native, NATIVE)
    talk(net.native, NATIVE, net.b, b)
    talk(net.b, b, net.c, c)
    check("mtu=1280" in ping(net.native, c, "-s 1300", check=False), "no Packet Too Big")
    ping(net.native, c, "-s 3000")
    eq(relay.drops(before), {})


@test
def the_nat_forgets_its_mapping(net):
    net.masquerade("to :2000")
    old = net.connect(net.a)
    net.masquerade("to :3000")
    new = provoke(net, old)
    eq(parts(new)[1], 3000)
    talk(net.a, new, net.native, NATIVE)
    net.masquerade()


@test
def the_nat_changes_its_address(net):
    def renumber(address):
        net.nats[0].ip(f"""address flush dev wan
                           address add {address}/25 dev wan
                           route add default via 198.51.100.1""")

    old = net.connect(net.a)
    defer(net.masquerade)
    defer(renumber, OUTSIDE[0])
    renumber("198.51.100.77")
    new = provoke(net, old)
    eq(parts(new)[0], "198.51.100.77")
    talk(net.a, new, net.native, NATIVE)


@test
def there_is_no_relay_and_then_one(net):
    link, relay = Link6a44(net.a), Link6a44(net.relays[0])
    relay.down()
    link.tool("down 6a44", check=False)
    link.up(CLIENT + "retry 5")
    wait_for(lambda: "provider has to run one" in link.tool("status", check=False).stdout, "status")
    check("unreachable" in ping(net.a, NATIVE, check=False), "IPv6 does not fail at once")
    relay.up(RELAY)
    talk(net.a, net.address(net.a), net.native, NATIVE)
    eq(link.tool("status").stdout.split("\n")[0], "6a44: working")


@test
def two_anycast_relays_share_a_client(net):
    own = net.connect(net.a)
    defer(net.route, 0, 0)
    for upward, downward in (0, 1), (1, 0), (1, 1):
        net.route(upward, downward)
        links = [Link6a44(net.relays[i]) for i in (upward, downward)]
        before = [link.counters() for link in links]
        talk(net.a, own, net.native, NATIVE)
        check(links[0].since(before[0])["exit_packets"] and
              links[1].since(before[1])["entry_packets"], "the wrong relay was used")


@test
def errors_come_back_through_the_nat(net):
    own = net.connect(net.a)
    net.isp.ip(f"route replace prohibit {B}")
    check("prohibited" in ping(net.a, NATIVE, check=False), "the client was not told")
    net.route(0, 0)
    net.isp.ip(f"route add unreachable {OUTSIDE[0]}")
    defer(net.isp.ip, f"route del {OUTSIDE[0]}")
    check("unreachable" in ping(net.native, own, check=False), "the native host was not told")


@test
def the_lan_flaps_and_the_underlay_is_renamed(net):
    own, link = net.connect(net.a, "underlay eth"), Link6a44(net.a)
    for ns, away, back in ((net.nats[0], "link set port2 down", "link set port2 up"),
                           (net.a, "link set eth down\nlink set eth name other",
                            "link set other name eth up\nroute add default via 192.168.1.1")):
        ns.ip(away)
        wait_for(lambda: not link.addresses(), "the address to be withdrawn")
        check("FAULT: eth" in link.tool("status", check=False).stdout, "status")
        ns.ip(back)
        eq(net.address(net.a), own)
        ping(net.a, NATIVE)


@test
def a_client_in_a_vrf(net):
    defer(net.c.ip, "link del blue\nroute add default via 192.168.1.1")
    net.c.ip("""link add blue up type vrf table 7
                link set eth master blue
                route add default via 192.168.1.1 table 7
                address add 2001:db8:7::1/128 dev lo""")
    link = Link6a44(net.c)
    link.up(CLIENT + "vrf blue\nunderlay blue")
    defer(link.down)
    own = link.wait_for_address()
    wait_for(lambda: "1 received" in ping(net.c, NATIVE, "-I blue", check=False), "an answer")
    ping(net.native, own)


main(Network)
