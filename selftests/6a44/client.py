#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A client's rules, with the test as its relay.  unit/6a44.c has the timers exactly."""

import random

from lib.ktap import TIMEOUT, cases, check, defer, eq, main, test, wait_for
from lib.model_6a44 import IPV6, B, Client, W, datagram, dropped, prefix_field
from lib.packet import fragment, ip4
from lib.rig_6a44 import (A, CLIENT, N, NATIVE, PREFIX, Z, ClientRig, data, host, random_data,
                          random_payload)
from lib.wire import Tap

NEIGHBOUR = host(z=9, a="192.168.1.3")


def downward(payload, src=B, sport=W):
    return datagram(src, sport, A, W, payload)


def direct(packet, src="192.168.1.3"):
    return ip4(src, A, bytes(packet), proto=IPV6)


def state(rig):
    return rig.link.shown()["client_state"]


def wait_for_withdrawal(rig, new_state):
    wait_for(lambda: state(rig) == new_state, f"the state {new_state}")
    wait_for(lambda: not rig.link.addresses(), "the address to be withdrawn")
    wait_for(lambda: not rig.link.has_route(), "the route to be ignored")


@test
def tm2_to_tm5_ask_four_times_and_tm9_asks_again(rig):
    rig.restart(CLIENT + "retry 4\n")
    first = {rig.question() for _ in range(4)}
    eq(len(first), 1, "IDs in four attempts")
    check(rig.question() not in first, "a fifth attempt")
    eq(rig.link.addresses(), [])


@test
def tm4_and_cr1_take_only_the_answer(rig):
    rig.restart()
    ident = rig.question()
    bubble, before = prefix_field(PREFIX, N, Z) + ident, rig.link.counters()
    for packet in (downward(bubble[:12] + b"12345678"), downward(bubble[:12] + bytes(8)),
                   downward(bubble, src="192.88.99.3"), downward(bubble, sport=W + 1),
                   downward(bubble[:19]), downward(b"\xff" + bubble[1:])):
        rig.wan.send(packet)
    eq(rig.link.drops(before),
       {"exit_bubble": 2, "exit_not_relay": 2, "exit_malformed": 1, "exit_address": 1})
    eq(rig.link.addresses(), [])
    rig.answer(ident, more=bytes(19))
    eq(rig.link.wait_for_address(), "2001:db8:44:c633:6407:fa0:c0a8:102")


@test
def tm7_renews_the_address_before_it_runs_out(rig):
    ident = rig.connect()
    again = rig.question(timeout=30 + TIMEOUT)
    check(again != ident, "the ID is the same")
    rig.answer(again)
    wait_for(lambda: "valid_lft 3" in rig.ns.ip("address show 6a44"), "a new lifetime")
    eq(rig.link.addresses(), [host()])


@test
def tm8_follows_a_new_prefix_and_ct4_drops_the_old_one(rig):
    rig.answer(rig.connect(), z=Z + 1)
    wait_for(lambda: rig.link.addresses() == [host(z=Z + 1)], "only the new address")
    rig.expect(rig.tap.send, data(host(), NATIVE), dropped("entry_not_own_address"))


@test
def an_error_bubble_makes_it_ask_and_tm5_withdraws_the_address(rig):
    ident = rig.connect()
    rig.wan.drain_raw()
    rig.answer(bytes(8), z=Z + 1)
    check(rig.question() != ident, "the ID is the same")
    eq(rig.link.addresses(), [host()])
    wait_for(lambda: not rig.link.addresses(), "the address to be withdrawn")
    rig.wan.drain_raw()
    rig.answer(rig.question())
    eq(rig.link.wait_for_address(), host())


@test
def up_ends_the_wait_for_a_relay(rig):
    rig.restart()
    wait_for_withdrawal(rig, "no-relay")
    rig.wan.drain_raw()
    rig.link.up(CLIENT)
    rig.question()


@test
def a_lost_address_is_put_back_and_a_rival_route_is_reported(rig):
    rig.connect()
    rig.ns.ip("address flush dev 6a44")
    eq(rig.link.wait_for_address(timeout=TIMEOUT / 2), host())
    rig.ns.ip("link add eth up type dummy\nroute add ::/0 dev eth")
    defer(rig.ns.ip, "link del eth")
    check("IPv6 leaves by eth" in rig.link.tool("status", check=False).stdout, "status")


@test
def tm6_stands_down_for_native_ipv6_only(rig):
    rig.connect()
    rig.ns.ip("link add eth up type dummy")
    defer(rig.ns.ip, "link del eth")
    rig.ns.ip("\n".join(f"address add {address}/64 dev eth"
                        for address in ("fd00::1", "2002:102:304::1", "2001:0:102:304::1")) +
              "\naddress add 2001:db8:2::1/64 dev eth preferred_lft 0")
    eq(state(rig), "received")
    rig.ns.ip("address add 2001:db8:3::1/64 dev eth")
    wait_for_withdrawal(rig, "disabled")
    check(rig.link.tool("status").stdout.startswith("6a44: standby"), "status")
    rig.wan.drain_raw()
    rig.ns.ip("link set eth carrier off")
    rig.answer(rig.question())
    eq(rig.link.wait_for_address(), host())


@test
def tm6_follows_the_ipv4_address(rig):
    def renumber(address):
        rig.ns.ip(f"addr flush dev wan\naddr add {address} dev wan\nroute add default dev wan")

    rig.connect()
    defer(renumber, f"{A}/24")
    renumber("100.64.0.2/24")
    wait_for_withdrawal(rig, "disabled")
    check("give local" in rig.link.tool("status", check=False).stdout, "status")
    rig.wan.drain_raw()
    rig.link.up(CLIENT + "local 100.64.0.2")
    rig.answer(rig.question(), to="100.64.0.2")
    own = rig.link.wait_for_address()
    eq(own, host(a="100.64.0.2"))
    rig.link.wait_for_route()
    packet = data(own, host(a="100.64.0.3"))
    rig.expect(rig.tap.send, packet, Client(own, "100.64.0.0/24").entry(packet))


@test
def privacy_addresses_are_not_made(rig):
    rig.ns.sysctl({"ipv6/conf/6a44/use_tempaddr": 2})
    rig.connect()
    eq(rig.ns.ip("address show 6a44").count("inet6"), 1, "addresses")


@test
def ct2_to_ct4_send(rig):
    rig.connect()
    for src, dst, counter, way in ((host(), NEIGHBOUR, "entry_packets", (IPV6, "192.168.1.3")),
                                   (host(), NATIVE, "entry_packets", (17, B)),
                                   (host(), host(n="198.51.100.8"), "entry_packets", (17, B)),
                                   (host(), host(a="203.0.113.9"), "entry_not_site", None),
                                   (host(), "ff02::1", "entry_address", None),
                                   ("fd00::1", NATIVE, "entry_not_own_address", None)):
        sent = rig.entry(data(src, dst, 1280), counter).ipv4
        eq([(packet.proto, packet.dst) for packet in sent], [way] if way else [])


@test
def cr2_and_cr3_receive(rig):
    rig.connect()
    for packet, counter in ((direct(data(NEIGHBOUR, host(), 1480)), "exit_packets"),
                            (direct(data(NEIGHBOUR, host()), "192.168.1.4"), "exit_spoofed"),
                            (direct(data(NATIVE, host())), "exit_spoofed"),
                            (downward(data(NATIVE, host(), 1400)), "exit_packets"),
                            (downward(data(NATIVE, host()), src=N), "exit_not_relay"),
                            (downward(data(NATIVE, NEIGHBOUR)), "exit_not_own_address"),
                            (downward(data(NEIGHBOUR, host())), "exit_spoofed"),
                            (downward(data("fd00::1", host())), "exit_address")):
        rig.exit(packet, counter)
    for packet in direct(data(NEIGHBOUR, host(), 200)), downward(data(NATIVE, host(), 200)):
        first, last = fragment(packet.but(df=0, ident=7), 128)
        rig.wan.send(first)
        rig.expect(rig.wan.send, last, dropped("exit_fragment"))


@cases(("to a neighbour", NEIGHBOUR), ("to the relay", NATIVE))
def cr4_receives_errors_as_icmpv6(rig, _, dst):
    rig.connect()
    loopback, packet = Tap(rig.ns, "lo", "out"), data(host(), dst)
    lost, = rig.entry(packet).ipv4
    rig.error(3, 1, lost.but(dst="192.168.1.4"), "exit_icmp_foreign")
    rig.error(3, 1, lost, "exit_errors")
    error = loopback.recv()
    eq((error.dst, error.type, error.code, error.quote), (host(), 1, 0, bytes(packet)))


@test
def cr5_leaves_other_tunnel_packets_to_sit(rig):
    rig.ns.ip(f"link add six up type sit local {A} remote 192.168.1.3\nlink set sit0 up")
    defer(rig.ns.ip, "link del six\nlink set sit0 down")
    rig.connect()
    tap, packet = Tap(rig.ns, "six", "in"), data(NATIVE, "fd00::1")
    rig.exit(direct(packet))
    eq(tap.recv(), packet)
    rig.exit(direct(data(NEIGHBOUR, host())), "exit_packets")
    eq(tap.drain(), [])


@test
def random_packets_agree_with_the_model(rig):
    rng, seen, ident = random.Random(6751), set(), rig.connect()
    for _ in range(200):
        # By TM-8 the client then has no reason to ask.
        rig.answer(ident)
        seen.update(rig.entry(random_data(rng)).counters)
        seen.update(rig.exit(downward(random_payload(rng))).counters)
        seen.update(rig.exit(direct(random_payload(rng), rng.choice(("10.1.2.3", N)))).counters)
    check(len(seen) >= 9, f"only {seen}")


main(ClientRig)
