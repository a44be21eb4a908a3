#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Tunnel packets go where IPv6 routing says, however the link remembers routes."""

import random
import socket

from lib.ktap import cases, defer, eq, main, test
from lib.map_pair import A, B, BR_ADDRESS, HOST, PORT_A, PORT_B, SHARED, Encapsulation
from lib.model_address import bits, prefix6
from lib.model_encapsulate import tunnel
from lib.node import Node
from lib.packet import error_for, ip4, ip6, pattern, udp
from lib.siit_pair import H4_AS_6, H6, PREFIX, translator
from lib.wire import Tun

SO_MARK = 36
MODEL = Encapsulation.br(pmtu=1500)
SPACE = bits("2001:db8::/40")


def customer(number):
    return ip4(HOST, f"192.0.2.{number >> 8}", udp(53, 1024 + 4 * (number & 255)))


def ip6_batch(node, lines):
    return node.ns.run("ip -6 -force -batch -", "\n".join(lines) + "\n", check=False).stdout


def ways_taken(node, packets):
    """The device that each packet leaves by, or None."""
    for wire in node.ways.values():
        wire.drain()
    for packet in packets:
        node.tap.send(packet)
    seen = {sent.dst: dev for dev, wire in node.ways.items() for sent in wire.drain()}
    return [seen.get(MODEL.entry(packet)[0].dst) for packet in packets]


def ways_by_the_stack(node, packets):
    """A route that refuses prints nothing."""
    ends = [MODEL.entry(packet)[0].dst for packet in packets]
    said = ip6_batch(node, (f"route get {end} from {BR_ADDRESS}" for end in ends))
    found = {words[0]: words[words.index("dev") + 1] for words in map(str.split, said.splitlines())}
    return [found.get(end) for end in ends]


def clear(node):
    ip6_batch(node, ["route flush proto 99 table all"] + ["rule del pref 77"] * 20)


@cases(("routes", 1, 0), ("routes", 2, 0), ("rules and routes", 3, .3), ("rules and routes", 4, .3))
def random_changes_of(node, _, seed, rules):
    """The packets' routes are remembered when each change comes."""
    rng, made = random.Random(seed), []
    node.configure(str(MODEL))
    defer(clear, node)
    numbers = rng.sample(range(65536), 60)
    packets = list(map(customer, numbers))
    for _ in range(8):
        for _ in range(3):
            end = bits(MODEL.entry(rng.choice(packets))[0].dst)
            to = prefix6(end[:rng.choice((rng.randint(38, 57), rng.randint(38, 45), 128))])
            way = rng.choice(("dev one", "dev two", "dev wan"))
            if made and rng.random() < .3:
                change = made.pop(rng.randrange(len(made))).replace(" add ", " del ")
            elif rng.random() < rules:
                change = "rule add pref 77 " + rng.choice((
                    f"to {to} lookup 7", f"not to {to} lookup 7", f"to {to} prohibit",
                    f"from {BR_ADDRESS} to {to} lookup 7", "from fd00::/8 lookup 7"))
            else:
                change = (f"route add {rng.choice((f'{to} {way}',) * 4 + (f'unreachable {to}',))} "
                          f"proto 99 table {rng.choice((7, 254)) if rules else 254}")
            made += [change] * (" add " in change)
            ip6_batch(node, [change])
        ways = ways_taken(node, packets)
        eq(ways, ways_by_the_stack(node, packets), f"the devices after {made}")
        eq(ways_taken(node, packets[::-1]), ways[::-1], "the devices the second time")


@test
def more_routes_than_are_remembered(node):
    node.configure(str(MODEL))
    defer(clear, node)
    ip6_batch(node, (f"route add {prefix6(SPACE + f'{n:016b}')} proto 99 "
                     f"dev {('one', 'two')[n % 2]}"
                     for n in range(1200)))
    packets = list(map(customer, range(1200)))
    for _ in range(2):
        eq(ways_taken(node, packets), ["one", "two"] * 600)


@test
def a_rule_may_look_at_marks(node):
    node.configure(str(MODEL))
    defer(clear, node)
    ip6_batch(node, ["route add ::/0 dev one table 7 proto 99",
                     "rule add pref 77 fwmark 5 lookup 7"])
    defer(node.tap.sock.setsockopt, socket.SOL_SOCKET, SO_MARK, 0)
    for mark, way in ((0, "wan"), (5, "one")) * 2:
        node.tap.sock.setsockopt(socket.SOL_SOCKET, SO_MARK, mark)
        eq(ways_taken(node, [customer(1)]), [way])


@cases(("a rule", f"rule add pref 77 from {H4_AS_6} lookup 7", None),
       ("a route", f"route add {H6} from {H4_AS_6} dev one proto 99", None),
       ("a rule on ports", "rule add pref 77 ipproto udp sport 2 lookup 7", 2))
def packets_to_one_host_are_told_apart_by(node, _, change, port):
    node.configure(str(translator()))
    defer(clear, node)
    ip6_batch(node, ["route add ::/0 dev one table 7 proto 99", change])
    special = ip4("198.51.100.2", "192.0.2.33", udp(2, 9))
    other = ip4("198.51.100.2" if port else "198.51.100.3", "192.0.2.33", udp(3, 9))
    for packet, way in ((other, "wan"), (special, "one")) * 2:
        node.tap.send(packet)
        eq(len(node.ways[way].drain()), 1, f"packets on {way}")


@test
def one_customers_path_mtu_is_its_own(node):
    node.configure(str(MODEL))
    defer(ip6_batch, node, ["route flush cache"])
    to_a, to_b = (ip4(HOST, SHARED, udp(53, port, pattern(1400)), df=0)
                  for port in (PORT_A, PORT_B))
    eq([sent.dst for sent in node.entry(to_a, to_b).ipv6], [A, B])
    node.exit(error_for(tunnel(BR_ADDRESS, A, to_a), 2, 0, 1300, src="2001:db8:9::1"))
    eq([sent.dst for sent in node.entry(to_b, to_a, to_b, to_a).ipv6], [B, A, A] * 2)


@test
def a_route_inside_prefix64_takes_effect_at_once(node):
    node.configure(str(translator()))
    defer(clear, node)
    near, far = (ip6(H6, f"{PREFIX[:-3]}{host}", udp(1, 2)) for host in ("c633:6402", "c633:6502"))
    for change, taken in ("add", 1), ("del", 2), ("add", 1):
        node.exit(far)
        ip6_batch(node, [f"route {change} {PREFIX[:-3]}c633:6400/120 dev one proto 99"])
        eq(node.exit(near, far, count=taken).counters, {"exit_packets": taken})


def setup():
    node = Node()
    node.ways = {"wan": node.wan, "one": Tun(node.ns, "one"), "two": Tun(node.ns, "two")}
    node.ns.ip("link set one txqueuelen 5000 up\nlink set two txqueuelen 5000 up")
    return node


main(setup)
