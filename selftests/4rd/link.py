#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The link as a part of Linux: its life, and how it sits in the IPv4 and IPv6 stacks."""

import fcntl
import json
import os
import struct

from lib.domain_4rd import A, B, CE_RULE, RELAY, ROUTER, inbound, outbound, router_error
from lib.ktap import cases, check, eq, main, test, wait_for
from lib.link import Link, require_module, up
from lib.model_4rd import BR, CE, Domain, Rule
from lib.netns import Namespace, run
from lib.node import ADDRESS6
from lib.packet import Frag, echo, echo6, fragment, ip4, ip6, pattern, udp
from lib.rig import Rig
from lib.topology import HOST, PORT_A, PORT_B, SHARED
from lib.wire import Tun

SIOCSIFNAME = 0x8923

TO_BR, TO_A = A.tunnel(outbound()), RELAY.tunnel(inbound())


def shown(ns):
    """The 4rd links of a namespace."""
    return [link for link in json.loads(ns.run("ip -j link show type 4rd").stdout) if link]


def has_carrier(ns):
    return "LOWER_UP" in shown(ns)[0]["flags"]


@test
def stock_iproute2_loads_the_module():
    run("modprobe -r 4rd")
    check(not os.path.exists("/sys/module/4rd"), "the module is still loaded")
    ns = Namespace()
    ns.run("ip link add type 4rd", env={"PATH": os.environ["PATH"]})
    eq([link["ifname"] for link in shown(ns)], ["4rd0"])


@test
def unloading_removes_the_links_of_every_namespace():
    rigs = Rig().use(RELAY), Rig().use(A)
    rigs[0].sends(inbound())
    rigs[1].delivers(TO_A)
    run("modprobe -r 4rd")
    check(not os.path.exists("/sys/module/4rd"), "the module is still loaded")
    for rig in rigs:
        eq(shown(rig.ns), [])
        rig.wan.send(TO_A)


@test
def no_carrier_until_configured():
    rig = Rig()
    check(not has_carrier(rig.ns), "a new link has a carrier")
    rig.link.tool("set dev 4rd0 role br")
    rig.link.tool(f"rule add dev 4rd0 {CE_RULE}")
    check(not has_carrier(rig.ns), "a BR without a BR rule has a carrier")
    rig.ignores(TO_BR)
    check(has_carrier(rig.use(RELAY).ns), "a configured link has no carrier")
    rig.delivers(TO_BR)


@test
def links_in_one_namespace_take_their_own_packets():
    rig = Rig().use(RELAY)
    other_br = BR(Domain([CE_RULE, Rule("0.0.0.0/0", 32, "2001:db8:fffe:0:300::/80")]))
    to_other_br = CE(other_br.domain, A.prefix6).tunnel(outbound())
    arrivals = [(rig.link, TO_BR)]
    for dev, end, tunnel in (("a", A, TO_A), ("b", B, RELAY.tunnel(inbound(port=PORT_B))),
                             ("relay", other_br, to_other_br)):
        nat = "nat off" if end.psid else ""
        arrivals.append((up(rig.ns, f"{end.config}\nauto-route off\n{nat}", dev + "-link"), tunnel))
    for count, (_, tunnel) in enumerate(arrivals, 1):
        for _ in range(count):
            rig.wan.send(tunnel)
    eq([link.wait({}, 1) for link, _ in arrivals], [{"exit_packets": n} for n in (1, 2, 3, 4)])

    refusal = Link(rig.ns, "twin").tool("up - dev twin", check=False,
                                        stdin=f"{RELAY.config}\nauto-route off\n")
    check(refusal.returncode, "two links have the same prefix")
    arrivals[1][0].down()
    rig.delivers(TO_BR)


@test
def link_takes_nothing_while_down_or_after_removal():
    rig = Rig().use(RELAY)
    rig.ns.sysctl({"ipv6/conf/all/forwarding": 1})
    for command in "set 4rd0 down", "del 4rd0":
        rig.delivers(TO_BR)
        rig.ns.ip(f"link {command}")
        rig.wan.send(TO_BR)
        eq(rig.wan.recv(lambda p: p.dst == TO_BR.dst), TO_BR.but(hlim=63), "forwarded as IPv6")
        if "down" in command:
            rig.ns.ip("link set 4rd0 up")
            rig.tap.drain()


@test
def changes_take_effect_at_once():
    rig = Rig().use(RELAY)
    rule = Rule("203.0.113.0/24", 8, "2001:db8:100::/40")
    packet = ip4(HOST, "203.0.113.1", udp(1, 2))
    rig.sends(packet)
    rig.link.tool(f"rule add dev 4rd0 {rule}")
    rig.link.tool("set dev 4rd0 tclass 0x48")
    rig.model = BR(Domain([*RELAY.domain.rules, rule], tclass=0x48))
    rig.sends(packet, inbound())

    refusal = rig.link.tool("rule add dev 4rd0 {10.0.0.0/8, 40, 2001:db8:200::/40}", check=False)
    check(refusal.returncode, "an impossible rule was accepted")
    rig.sends(packet, inbound())
    rig.link.tool(f"rule del dev 4rd0 {rule}")
    rig.model = BR(Domain(RELAY.domain.rules, tclass=0x48))
    rig.sends(packet)


@test
def node_is_one_ipv4_hop_and_no_ipv6_hop():
    rig = Rig().use(RELAY)
    eq([rig.entry(inbound()).ipv6[0].hlim, rig.forward(inbound()).ipv6[0].hlim], [64, 63])
    eq([p.ttl for p in rig.delivers(TO_BR.but(hlim=9), TO_BR.but(hlim=1))], [9, 1])
    rig.ns.ip("rule add pref 0 iif 4rd0 lookup 100")
    rig.wan.send(TO_BR.but(hlim=9))
    eq(rig.lan.recv().ttl, 8)


@cases(0, 1)
def ce_works_with_ipv6_forwarding(value):
    rig = Rig().use(A)
    rig.ns.sysctl({"ipv6/conf/all/forwarding": value})
    rig.sends(outbound())
    rig.delivers(TO_A)


@test
def ipv6_conntrack_changes_nothing():
    """It would reassemble, strip a lone Fragment header, and call next header 1 invalid."""
    rig = Rig().use(RELAY)
    rig.ns.nft_for_test("ip6", "\n".join(
        f"chain {hook} {{ type filter hook {hook} priority 0; ct state invalid drop; }}"
        for hook in ("prerouting", "input", "forward", "output", "postrouting")))
    rig.sends(inbound(), inbound(ttl=255), inbound(3000, df=0), ip4(HOST, SHARED, echo(PORT_A)))
    rig.delivers(TO_BR, A.tunnel(outbound(ttl=255)), *A.entry(outbound(3000, df=0)),
                 A.tunnel(ip4(SHARED, HOST, echo(PORT_A))))
    eq(rig.ns.run("conntrack -L -f ipv6").stdout, "", "connections")


@cases(("BR", RELAY, ["2001:db8:ffff::1", "2001:db8:ffff:0:301::1", "2001:db8:ffff:1:300::1",
                      TO_A.dst]),
       ("CE", A, ["2001:db8:12:3400::1", "2001:db8:12:3400:200:c000:212:1", TO_BR.dst,
                  B.source6(SHARED, PORT_B)]))
def native_ipv6_is_untouched(_, end, addresses):
    rig = Rig().use(end)
    rig.ns.sysctl({"ipv6/conf/all/forwarding": 1})
    packets = [ip6(ROUTER, dst, body, flow=0x12345, frag=frag) for dst in addresses
               for body, frag in ((udp(1, 2), None), (echo6(1), None), (udp(1, 2), Frag(7)))]
    result = rig.exit(*packets, count=0)
    eq([p for p in result.ipv6 if p.src == ROUTER], [p.but(hlim=63) for p in packets], "packets")
    answer, = rig.exit(*fragment(ip6(ROUTER, ADDRESS6, echo6(1, 1, pattern(2000))), 1200),
                       count=0).ipv6
    eq((answer.type, answer.quote), (129, pattern(2000)), "the node's own answer")
    eq(rig.link.since({}), {})


@test
def tcpdump_sees_plain_ipv4():
    rig = Rig().use(RELAY)
    tcpdump = rig.ns.spawn("tcpdump -i 4rd0 -c 2 -lnqt --immediate-mode -Z root udp")
    check(any("listening on" in line for line in tcpdump.stdout), "tcpdump did not start")
    rig.entry(inbound())
    rig.exit(TO_BR)
    eq(tcpdump.communicate(timeout=120)[0].splitlines()[:2],
       [f"IP {HOST}.53 > {SHARED}.{PORT_A}: UDP, length 12",
        f"IP {SHARED}.{PORT_A} > {HOST}.53: UDP, length 12"])


def port_53_is_filtered(rig):
    """Port 53 must be stopped in both directions, and port 54 pass."""
    rig.ns.ip("rule add pref 0 iif 4rd0 lookup 100")
    for port in 53, 54:
        rig.lan.send(ip4(HOST, SHARED, udp(port, PORT_A)))
        rig.wan.send(A.tunnel(ip4(SHARED, HOST, udp(PORT_A, port))))
    eq((rig.wan.recv().sport, rig.lan.recv().dport), (54, 54))


@test
def nftables_filters_on_the_link():
    rig = Rig().use(RELAY)
    rig.ns.nft_for_test("ip", """
        chain c { type filter hook forward priority 0;
                  oif "4rd0" udp sport 53 drop; iif "4rd0" udp dport 53 drop; }""")
    port_53_is_filtered(rig)


@test
def tc_shapes_and_filters_on_the_link():
    rig = Rig().use(RELAY)
    rig.ns.run("tc -batch -", """
        qdisc add dev 4rd0 root tbf rate 100mbit burst 100k limit 100k
        qdisc add dev 4rd0 clsact
        filter add dev 4rd0 egress protocol ip u32 match ip sport 53 0xffff action drop
        filter add dev 4rd0 ingress protocol ip u32 match ip dport 53 0xffff action drop\n""")
    port_53_is_filtered(rig)
    tbf = json.loads(rig.ns.run("tc -j -s qdisc show dev 4rd0 root").stdout)[0]
    eq(tbf["packets"], 1)


@test
def policy_routing_chooses_the_link():
    rig = Rig().use(RELAY)
    rig.ns.ip("""route flush 192.0.2.0/24
                 route add blackhole 192.0.2.0/24
                 route add 192.0.2.0/24 dev 4rd0 table 7
                 rule add pref 7 ipproto udp sport 54 lookup 7""")
    wanted = ip4(HOST, SHARED, udp(54, PORT_A))
    eq(rig.forward(inbound(), wanted, count=1).ipv6, RELAY.entry(wanted.but(ttl=63)))


@test
def a_mark_stays_on_what_leaves_the_domain():
    rig = Rig().use(RELAY)
    rig.ns.nft_for_test("ip6", "chain c { type filter hook prerouting priority -420; mark set 7; }")
    rig.ns.ip("rule add pref 0 iif 4rd0 fwmark 7 lookup 100")
    for packet in TO_BR, router_error(TO_A):
        rig.wan.send(packet)
        eq(rig.lan.recv().dst, HOST)


@test
def ipv4_side_in_a_vrf():
    rig = Rig().use(RELAY)
    inside = Tun(rig.ns, "inside")
    rig.ns.ip("""link add blue up type vrf table 7
                 link set 4rd0 master blue
                 link set inside up master blue
                 route add 192.0.2.0/24 dev 4rd0 table 7
                 route add default dev inside table 7
                 rule del pref 1""")
    eq(rig.observe(inside.send, [inbound()]).ipv6, RELAY.entry(inbound(ttl=63)))
    rig.wan.send(TO_BR)
    eq(inside.recv(), outbound(ident=0, ttl=63))


@test
def underlay_names_the_only_device():
    rig = Rig().use(RELAY)
    other = Tun(rig.ns, "other")
    rig.ns.ip("link set other up\nroute add ::/0 dev other metric 2000")
    rig.set("underlay other")
    rig.ignores(TO_BR)
    eq(rig.observe(other.send, [TO_BR]).ipv4, [outbound(ident=0)])
    eq((rig.entry(inbound()).ipv6, other.drain()), ([], [TO_A]))


@test
def nothing_enters_once_the_underlay_is_gone():
    """The stack soon stops using a link without carrier, so this needs a quick way to lose it."""
    def rename(old, new):
        fcntl.ioctl(sock, SIOCSIFNAME, struct.pack("16s24s", old, new))

    def send():
        return rig.entry(packet, count=0).counters

    def attempt():
        wait_for(send, "the link to be used")
        rename(b"other", b"gone")
        counters = send()
        rename(b"gone", b"other")
        return counters

    rig, packet = Rig().use(RELAY), bytes(inbound())
    sock = rig.ns.socket()
    Tun(rig.ns, "other")
    rig.set("underlay other")
    eq(wait_for(attempt, "a packet to reach the link"), {"entry_unconfigured": 1})


@test
def underlay_in_a_vrf():
    rig = Rig().use(RELAY)
    rig.ns.ip("""link add red up type vrf table 8
                 link set wan master red
                 route add ::/0 dev wan table 8""")
    rig.ignores(TO_BR)
    eq(rig.entry(inbound()).counters, {"entry_no_route": 1})
    rig.set("underlay red")
    rig.sends(inbound(), inbound(3000, df=0))
    rig.delivers(TO_BR)


@test
def tunnel_packets_follow_route_changes():
    rig = Rig().use(RELAY)
    other = Tun(rig.ns, "other")
    rig.sends(inbound(), inbound())
    for change, undo in (("route add 2001:db8:12::/48 dev other", "route del 2001:db8:12::/48"),
                         (f"rule add from {TO_A.src} lookup 9", f"rule del from {TO_A.src}")):
        rig.ns.run("ip -6 -batch -", f"""link set other up
                                         route replace default dev other table 9
                                         {change}\n""")
        eq((rig.entry(inbound()).ipv6, other.drain()), ([], [TO_A]), change)
        rig.ns.run(f"ip -6 {undo}")
        rig.sends(inbound())


MULTIPATH = {
    "a route": "route add 2001:db8:12::/48 nexthop via fe80::1 dev one nexthop via fe80::2 dev two",
    "a group": """nexthop add id 1 via fe80::1 dev one
                  nexthop add id 2 via fe80::2 dev two
                  nexthop add id 3 group 1/2
                  route add 2001:db8:12::/48 nhid 3""",
}


@cases(*MULTIPATH)
def flows_to_one_ce_spread_over_the_next_hops_of(kind):
    rig = Rig().use(RELAY)
    ways = Tun(rig.ns, "one"), Tun(rig.ns, "two")
    rig.sends(inbound())
    # A kernel without IPV6_ROUTER_PREF passes over a router that it has not heard from.
    rig.ns.ip("""link set one up
                 link set two up
                 neighbour add fe80::1 dev one nud permanent
                 neighbour add fe80::2 dev two nud permanent
                 """ + MULTIPATH[kind])
    flows = [inbound().but(src=f"198.51.100.{host}") for host in range(1, 65)]
    eq(rig.entry(*flows, *flows).ipv6, [], "on the old route")
    one, two = ([packet.src for packet in way.drain()] for way in ways)
    eq(len(one) + len(two), 2 * len(flows), "packets on both next hops")
    check(one and two, "a next hop got nothing")
    eq(set(one) & set(two), set(), "flows that took both")


require_module()
main()
