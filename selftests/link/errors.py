#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What senders are told, and large pings."""

from lib.ktap import cases, defer, eq, main, test
from lib.link import up
from lib.modes import BR_END, MODES, PREFIX64, Line, each_mode
from lib.topology import HOST, PREFIX_A, SHARED
from lib.traffic import check_refused, icmp_error, ping, udp_pair

SERVER = "2001:db8:ff00:1::dead"


@cases(*((f"{name}, {way}", config, route) for name, config in (
    ("translate", f"mode translate\nprefix64 {PREFIX64}\nmap {SHARED} {SERVER}"),
    ("encapsulate", f"mode encapsulate\nrole br\nlocal {BR_END}\nbind {SHARED} {SERVER}"))
    for way, route in (("with a route back", ""), ("with none", f"unreachable {PREFIX64}"))))
def a_server_that_is_down_is_unreachable(net, _, config, route):
    link = up(net.br, config)
    defer(link.down)
    # Or the error might come back by way of the router.
    net.router.nft_for_test("ip6", "chain c { type filter hook forward priority 0; policy drop; }")
    if route:
        net.br.ip(f"route add {route}")
        defer(net.br.ip, f"route del {route}")
    eq(icmp_error(udp_pair(net.host, net.a.ce, SHARED, 7)[0], b"anyone?")[1:3], (3, 1))
    net.br.ip(f"neigh flush to {SERVER} nud all")
    eq(link.drops(), {})


@test
def a_router_that_is_down_is_unreachable_in_mode_4rd(net):
    net.start(MODES[0])
    net.router.nft_for_test("ip6", "chain c { type filter hook forward priority 0; policy drop; }")
    net.a.ce.ip("route add 2001:db8:ffff::/48 via 2001:db8:ff00:2::dead")
    defer(net.a.ce.ip, "route del 2001:db8:ffff::/48")
    eq(icmp_error(udp_pair(net.a.lan, net.host, HOST, 7)[0], b"anyone?")[1:3], (3, 1))


@test
def errors_for_a_mapped_server_still_reach_it(net):
    server = net.a.ce.address6
    defer(up(net.br, f"mode translate\nprefix64 {PREFIX64}\nmap {SHARED} {server}").down)
    check_refused(net.a.ce, net.br.address6)


CLAT = "2001:db8:12:3400::464"


@cases(*((f"{size} bytes, nat {nat}", size, nat) for size in (1400, 5000) for nat in ("on", "off")))
def a_large_ping_crosses_a_clat(net, _, size, nat):
    translator = f"mode translate\nprefix64 {PREFIX64}\nmap {SHARED} {CLAT}\n"
    links = up(net.br, translator), up(net.a.ce, f"{translator}role ce\nnat {nat}")
    for link in links:
        defer(link.down)
    for options in "-M want", "-M dont":
        ping(net.a.lan if nat == "on" else net.a.ce, HOST, f"-s {size} {options}")
    ping(net.host, SHARED, f"-s {size} -M dont")
    eq([{*link.drops()} - {"entry_too_big"} for link in links], [set()] * 2)


@each_mode
def a_large_ping_crosses_a_shared_address(net, _, mode):
    net.start(mode)
    ping(net.a.lan, HOST, "-s 5000 -M dont")


@each_mode
def nothing_breaks_without_a_loopback(net, _, mode):
    net.start(mode)
    for ns in net.a.ce, net.br:
        ns.ip("link set lo down")
        defer(ns.ip, "link set lo up")
    ping(net.a.lan, HOST)
    net.a.ce.ip("route add unreachable 2001:db8:ffff::/48")
    defer(net.a.ce.ip, "route del 2001:db8:ffff::/48")
    eq(icmp_error(udp_pair(net.a.lan, net.host, HOST, 7)[0], b"anyone?")[1:3], (3, 0))
    eq(net.a.link.drops(), {"entry_no_route": 1})


@each_mode
def nothing_breaks_with_ipv6_switched_off(net, _, mode):
    site = net.add_site(PREFIX_A)
    site.ce.sysctl({"ipv6/conf/all/disable_ipv6": 1})
    link = up(site.ce, f"{mode.ce}prefix {PREFIX_A}")
    eq(icmp_error(udp_pair(site.lan, net.host, HOST, 7)[0], b"anyone?")[1:3], (3, 0))
    eq(link.drops(), {"entry_no_route": 1})
    net.router.ip(f"link del {site.ce.port}")


main(Line)
