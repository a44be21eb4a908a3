#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The rules of MAP, as MAP-T (RFC 7599) and as MAP-E (RFC 7597), on a CE and on a BR."""

import random

from lib.ktap import cases, check, eq, main, test
from lib.map_pair import (A, B, BR_ADDRESS, DMR, HOST, PORT_A, PORT_B, PREFIX_A, PREFIX_B, RULE,
                          SHARED, Encapsulation, Translation, both)
from lib.model_address import Rule, embed
from lib.packet import (UDP, answer, echo, error_for, fragment, icmp, ip4, ip6, parse, pattern,
                        random_ip4, reassemble, tcp, udp)
from lib.random_map import random_ce, random_rule
from lib.rig import Rig


def ends(result):
    return [(packet.src, packet.dst) for packet in result.ipv6]


@cases(("RFC 7599", Translation, "10.2.3.4", "2001:db8:ffff:0:a:203:400:0"),
       ("RFC 7597", Encapsulation, "1.2.3.4", BR_ADDRESS))
def examples_1_to_3(node, _, mode, host, border):
    down = node.use(mode.br()).enters(ip4(host, SHARED, tcp(80, 1232)))
    eq(ends(down), [(border, A)], "example 2")
    up = node.use(mode.ce()).enters(ip4(SHARED, host, tcp(1232, 80)))
    eq(ends(up), [(A, border)], "example 3")
    eq(node.leaves(*down.ipv6).counters, {"exit_packets": 1})
    for query in PREFIX_A, A, SHARED + ":1232":
        said = node.calc(query)
        ports = said["ports"]
        eq((said["ipv4"], said["psid"], said["psid_len"], said["ipv6"]), (SHARED, 0x34, 8, A))
        eq((len(ports), ports[:2], ports[-2:]),
           (63, [[1232, 1235], [2256, 2259]], [[63696, 63699], [64720, 64723]]), "example 1")


@both
def examples_4_and_5(node, _, mode):
    whole = Rule(SHARED + "/32", 0, PREFIX_A)
    for rule, own in (whole, "2001:db8:12:3400:0:c000:212:0"), (whole._replace(psid=(0x34, 8)), A):
        up = node.use(mode.ce(rules=[rule])).enters(*(ip4(SHARED, HOST, tcp(port, 80))
                                                      for port in (1232, 1236, 80)))
        eq(ends(up), [(own, mode.outside(HOST))] * (1 if rule.psid else 3))
        node.use(mode.br([rule])).leaves(*up.ipv6)
        down = node.enters(*(ip4(HOST, SHARED, tcp(80, port)) for port in (1232, 1236, 80)))
        eq(ends(down), [pair[::-1] for pair in ends(up)])


@both
def offset_0_is_not_unset(node, _, mode):
    packets = [ip4(HOST, SHARED, udp(1, port)) for port in (80, 0x3400)]
    eq(ends(node.use(mode.br([RULE._replace(offset=0)])).enters(*packets))[1][1], A)
    eq(node.use(mode.br()).enters(*packets).counters,
       {"entry_port_unassigned": 1, "entry_packets": 1})


@both
def draft_interface_identifier(node, _, mode):
    draft = "2001:db8:12:3400:c0:2:1200:3400"
    up = node.use(mode.ce(iid="draft")).enters(ip4(SHARED, HOST, tcp(PORT_A, 80)))
    eq((up.ipv6[0].src, node.calc(PREFIX_A)["ipv6"]), (draft, draft))
    eq(node.use(mode.br(iid="draft")).leaves(*up.ipv6).counters, {"exit_packets": 1})
    eq(node.enters(ip4(HOST, SHARED, tcp(80, PORT_A))).ipv6[0].dst, draft)
    node.use(mode.br()).drops("exit_spoofed", *up.ipv6)


@cases(*((f"{mode.name} {seed}", mode, seed) for mode in (Translation, Encapsulation)
         for seed in range(4)))
def random_domain(node, name, mode, seed):
    """Between them the seeds have every PSID offset.  One port in four is anybody's."""
    rng = random.Random(name)
    offsets = [*range(seed, 16, 4), None, None]
    rules = [random_rule(rng, number, offset) for number, offset in enumerate(offsets)]
    settings = dict(rules=rules, iid=("rfc", "draft")[seed % 2], pmtu=1500)

    def port(ports):
        return ports.choose(rng) if rng.random() < 0.75 else rng.getrandbits(16)

    def packet(src, dst, sport, dport):
        return random_ip4(rng, src, dst, sport, dport, most=200)

    prefix, own, ports = random_ce(rng, rules[(0, 2, 4, 5)[seed]])
    others = [random_ce(rng, rule) for rule in rules * 3]
    down = node.use(mode.br(**settings)).enters(
        *(packet(HOST, address, 80, port(theirs))
          for _, address, theirs in others + [(prefix, own, ports)] * 8))
    check(len(down.ipv6) > 12, "most packets cross")
    inbound = [mode.carry(mode.ce(other, **settings).entry(sample)[0].src, mode.outside(HOST),
                          address, HOST, udp(port(theirs), 80))
               for other, address, theirs in others
               for sample in [ip4(address, HOST, udp(theirs.choose(rng), 80))]]
    node.leaves(*inbound)

    node.use(mode.ce(prefix, **settings))
    up = node.enters(*(packet(own, address, port(ports), port(theirs))
                       for _, address, theirs in others + [(None, HOST, ports)] * 6))
    check(up.ipv6, "some packets cross")
    mine = [sent for sent in down.ipv6 if sent.dst == up.ipv6[0].src]
    eq(node.leaves(*mine).counters, {"exit_packets": len(mine)})
    check(mine, "the BR and the CE agree on the CE's address")


@both
def br_checks_sources(node, _, mode):
    def upward(src6, src4, body, proto=None):
        return mode.carry(src6, mode.outside(HOST), src4, HOST, body, proto)

    node.use(mode.br())
    node.drops("exit_spoofed_port", *(upward(A, SHARED, udp(port, 80)) for port in (PORT_B, 208)))
    node.drops("exit_spoofed", upward("2001:db8:12:3400:0:c000:213:34", "192.0.2.19",
                                      udp(PORT_A, 80)),
               upward("2001:db8:12:3400:0:c000:212:35", SHARED, udp(PORT_B, 80)),
               upward("2001:db8:ffff::cb:71:900:0", "203.0.113.9", udp(1, 80)))
    node.drops("exit_no_port", upward(A, SHARED, b"\0", proto=253))
    node.drops("entry_spoofed", ip4("192.0.2.7", SHARED, udp(1, PORT_A)))
    node.drops("entry_no_port", ip4(HOST, SHARED, b"\0", proto=253))
    node.drops("entry_no_mapping", ip4(HOST, "203.0.113.9", udp(1, 2)))


@both
def the_longest_ipv6_prefix_says_who_sent_it(node, _, mode):
    """A lies in a customer's prefix under the longer rule too, which gives it another address."""
    packet = mode.carry(A, mode.outside(HOST), SHARED, HOST, udp(PORT_A, 80))
    eq(node.use(mode.br()).leaves(packet).counters, {"exit_packets": 1})
    node.use(mode.br([RULE, Rule("203.0.113.0/24", 8, "2001:db8:12::/48")]))
    node.drops("exit_spoofed", packet)


@both
def the_longest_ipv4_prefix_says_whose_address_it_is(node, _, mode):
    """A's prefix still gives it the address, but a longer rule gives that to somebody else."""
    node.use(mode.br([RULE, Rule("192.0.2.16/28", 4, "2001:db9::/48")]))
    node.drops("exit_spoofed", mode.carry(A, mode.outside(HOST), SHARED, HOST, udp(PORT_A, 80)))


@test
def wrong_port_draws_a_policy_error(node):
    """RFC 7599 sections 8.2 and 8.3"""
    for model, dst in (Translation.br(), embed(DMR, HOST)), (Translation.ce(), A):
        result = node.use(model).drops("exit_spoofed_port", ip6(B, dst, udp(PORT_A, PORT_A)))
        eq(answer(result.ipv6, 1, 5).dst, B)


@both
def ce_checks_both_ends(node, _, mode):
    node.use(mode.ce())
    node.drops("entry_not_own_address", ip4("192.0.2.19", HOST, udp(PORT_A, 80)))
    node.drops("entry_not_own_port", ip4(SHARED, HOST, udp(PORT_B, 80)),
               ip4(SHARED, HOST, echo(PORT_B)))
    result = node.drops("exit_not_own_port",
                        mode.carry(mode.outside(HOST), A, HOST, SHARED, udp(80, PORT_B)))
    eq(result.ipv6, [], "errors")
    node.drops("exit_spoofed_port", mode.carry(B, A, SHARED, SHARED, udp(PORT_A, PORT_A)))
    node.drops("exit_spoofed",
               mode.carry("2001:db8:12:3500::1", A, SHARED, SHARED, udp(PORT_B, PORT_A)))
    eq(node.leaves(mode.carry(B, A, SHARED, SHARED, udp(PORT_B, PORT_A))).counters,
       {"exit_packets": 1})


@both
def mesh_or_hub_and_spoke(node, _, mode):
    packet = ip4(SHARED, SHARED, udp(PORT_A, PORT_B))
    eq(ends(node.use(mode.ce()).enters(packet)), [(A, B)])
    for model in mode.ce(hub_and_spoke=True), mode.ce(rules=[RULE._replace(forward=False)]):
        up = node.use(model).enters(packet)
        eq(ends(up), [(A, mode.outside(SHARED))])
    node.use(mode.br())
    eq(node.hairpin(*up.ipv6).ipv6,
       node.model.entry(node.model.exit(up.ipv6[0]).but(ttl=63), hairpin=True))


@both
def errors_follow_the_quoted_port(node, _, mode):
    node.use(mode.br())
    errors = [error_for(ip4(SHARED, HOST, body), 11, 0, src="203.0.113.1", size=28)
              for body in (udp(PORT_A, PORT_B), tcp(PORT_B, PORT_A), echo(PORT_A))]
    down = node.enters(*errors)
    eq([dst for _, dst in ends(down)], [A, B, A])
    node.drops("entry_no_port", ip4(HOST, SHARED, icmp(3, 3, 0, bytes(errors[0].quote)[:22])))

    eq(node.use(mode.ce()).leaves(down.ipv6[0]).counters, {"exit_packets": 1})
    up = node.enters(*(error_for(ip4(HOST, SHARED, udp(80, port)), 3, 3)
                       for port in (PORT_A, PORT_B)))
    eq(up.counters, {"entry_packets": 1, "entry_not_own_port": 1})
    eq(node.use(mode.br()).leaves(*up.ipv6).ipv4[0].src, SHARED)


@both
def errors_from_inside_the_domain(node, _, mode):
    for model, packet in ((mode.br(), ip4(HOST, SHARED, udp(80, PORT_A))),
                          (mode.ce(), ip4(SHARED, HOST, udp(PORT_A, 80)))):
        sent = node.use(model).enters(packet).ipv6[0]
        got = node.leaves(error_for(sent, 2, 0, 1400, src="2001:db8:ff00::1")).ipv4[0]
        eq((got.src, got.dst, got.type, got.code, parse(got.quote).payload),
           ("192.0.0.8", packet.src, 3, 4, packet.payload))
        node.drops("exit_icmp_foreign", error_for(sent.but(dst=B), 1, 0, src="2001:db8:ff00::1"))


@both
def fragments_are_steered(node, _, mode):
    """To two CEs of one address: interleaved, then reversed, then with a duplicate."""
    node.use(mode.br())
    orders = ([0, 1, 2], [2, 1, 0], [1, 0, 1, 2])
    for ident, order in enumerate(orders):
        pieces = [fragment(ip4(HOST, SHARED, udp(80, port, pattern(3000)), df=0,
                               ident=2 * ident + which), 1200)
                  for which, port in enumerate((PORT_A, PORT_B))]
        result = node.entry(*(each[at] for at in order for each in pieces))
        eq(result.counters, {"entry_packets": 2 * len(order)})
        for each, ce in zip(pieces, (A, B)):
            eq(sorted(sent for sent in result.ipv6 if sent.dst == ce),
               sorted(node.model.entry(each[at], each[0])[0] for at in order))


@both
def fragment_without_a_first(node, _, mode):
    node.use(mode.br()).drops("entry_fragment_timeout",
                              ip4(HOST, SHARED, pattern(8), proto=UDP, df=0, offset=8, ident=99))


@both
def ids_come_from_the_port_set(node, _, mode):
    """Two CEs that use one ID toward one host must not have their fragments mixed."""
    sent = []
    for prefix, port in (PREFIX_A, PORT_A), (PREFIX_B, PORT_B):
        pieces = fragment(ip4(SHARED, HOST, udp(port, 80, pattern(3000)), df=0, ident=1), 1200)
        sent += node.use(mode.ce(prefix)).enters(*pieces, first=pieces[0]).ipv6
    got = node.use(mode.br()).leaves(*sent).ipv4
    eq([len({piece.ident for piece in part}) for part in (got[:3], got[3:], got)], [1, 1, 2])
    check(reassemble(got[:3]).checksum_ok() and reassemble(got[3:]).checksum_ok(), "checksums")


if __name__ == "__main__":
    main(Rig)
