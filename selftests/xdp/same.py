#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: btf
"""Random and mutated packets: with XDP, the wire and the counters are what they are without."""

import random

from lib.ktap import cases, check, eq, main, note
from lib.map_pair import Encapsulation, Translation
from lib.model_4rd import BR
from lib.mutation import FULL, mutated, node_files
from lib.packet import parse, random_ip4
from lib.random_4rd import Random
from lib.random_map import random_ce, random_rule
from lib.topology import HOST
from lib.xdp import Twins, frame, has_id

COUNT = 10000 if FULL else 600
BORDERS = [name for name, file in node_files().items()
           if name.endswith("-br") and name != "nat64-br" and "role nat" not in file]


def frames(packets):
    return [frame(packet) for packet in packets if len(bytes(packet)) <= 1500]


@cases(*range(1, 9))
def a_random_4rd_domain(twins, seed):
    rng = Random(seed)
    domain = rng.domain()
    br, ce = BR(domain), rng.ce(domain, domain.ce_rules[0])
    twins.configure(br.config)
    down = [rng.packet(br, ce) for _ in range(50)]
    check(twins.feed("inet", frames(down))[2] > 10, "XDP took too few")
    up = [piece for _ in range(50) for packet in [rng.packet(ce, br)]
          for piece in ce.entry(packet.but(ident=int(ce.psid.ljust(16, "0"), 2)))]
    check(twins.feed("wan", frames(up))[2] > 10, "XDP took too few")

    small = [packet.but(ttl=64) for packet in down if len(bytes(packet)) < 1200 and
             packet.proto != 1]
    _, sent, taken = twins.feed("inet", frames(small))
    eq(([parse(raw[14:]) for raw in sent], taken),
       ([br.entry(packet.but(ttl=63))[0] for packet in small], len(small)), "against the model")


@cases(*((f"{mode.name} {seed}", mode, seed) for mode in (Translation, Encapsulation)
         for seed in range(3)))
def a_random_map_domain(twins, name, mode, seed):
    rng = random.Random(name)
    rules = [random_rule(rng, n, offset) for n, offset in enumerate((seed, 6 + seed, None))]
    twins.configure(str(mode.br(rules=rules, pmtu=1500)))
    down, up = [], []
    for rule in rules * 20:
        prefix, address, ports = random_ce(rng, rule)
        port = ports.choose(rng)
        down.append(random_ip4(rng, HOST, address, 80, port))
        up += mode.ce(prefix, rules, pmtu=1500).entry(random_ip4(rng, address, HOST, port, port))
    check(twins.feed("inet", frames(down))[2] > 50, "XDP took too few")
    check(twins.feed("wan", frames(up))[2] > 50, "XDP took too few")


def by_datagram(packets):
    """Put the IPv4 fragments of each datagram side by side, in the order that they had.

    An early fragment waits only for a fixed time, so its first must not be far behind.
    """
    def datagram(raw):
        is_fragment = int.from_bytes(raw[6:8], "big") & 0x3fff
        return raw[4:6] + raw[9:10] + raw[12:20] if is_fragment else b""

    return sorted(packets, key=datagram)


@cases(*BORDERS)
def mutated_packets_at(twins, node):
    twins.configure(f"{node_files()[node]}route 192.0.2.18\nicmp-rate unlimited")
    down = [frame(raw, ipv6=False) for raw in by_datagram(mutated(node, "entry", COUNT))
            if len(raw) <= 1500]
    up = [frame(raw, ipv6=True) for raw in mutated(node, "exit", COUNT) if len(raw) <= 1500]
    # Those that bring an ID go by themselves, so that it is compared too.
    taken = [twins.feed("inet", down)[2],
             sum(twins.feed("wan", [raw for raw in up if has_id(raw) == which])[2]
                 for which in (False, True))]
    note(f"XDP took {taken}")
    check(min(taken) > COUNT // 50, f"XDP took only {taken}")
    twins.ip("link set 4rd0 down", "link set 4rd0 up")


main(Twins)
