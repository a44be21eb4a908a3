#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Random domains and packets, through the driver at both ends.

Each tunnel packet must equal the model's, and what leaves the domain must equal
what entered it, but for the changes that section 3 of RFC 7600 and R-18 allow.
FOURRD_SEEDS=FIRST-LAST tries other domains.
"""

import os

from lib.ktap import cases, eq, main
from lib.model_4rd import BR
from lib.packet import reassemble
from lib.random_4rd import Random
from lib.rig import Rig

FIRST, LAST = map(int, os.environ.get("FOURRD_SEEDS", "1-24").split("-"))
PACKETS = 25


def allowed_changes(sender, packet, got):
    """The packet as it may look after the domain, where one router has handled it."""
    ttl = packet.ttl if packet.ttl in (1, 255) else packet.ttl - 1
    if not sender.domain.needs_fragment_header(packet):
        return packet.but(ttl=ttl, df=1, ident=0)
    return packet.but(ttl=ttl, ident=got.ident if sender.psid else packet.ident)


def cross(rng, rigs, sender, receiver):
    packets = [rng.packet(sender, receiver) for _ in range(PACKETS)]
    tunnels = rigs[sender].sends(*packets)
    received = rigs[receiver].delivers(*(tunnel.but(hlim=tunnel.hlim - 1) for tunnel in tunnels))
    for packet in packets:
        count = len(sender.domain.pieces(packet))
        got, received = reassemble(received[:count]), received[count:]
        eq(got, allowed_changes(sender, packet, got))


@cases(*range(FIRST, LAST + 1))
def seed(nodes, number):
    rng = Random(number)
    domain = rng.domain()
    br, one, other = BR(domain), *(rng.ce(domain, rule) for rule in domain.ce_rules[:2])
    rigs = {end: node.use(end) for end, node in zip((br, one, other), nodes)}
    cross(rng, rigs, br, one)
    cross(rng, rigs, other, br)
    if not domain.hub_and_spoke:
        cross(rng, rigs, one, other)


main(lambda: [Rig(), Rig(), Rig()])
