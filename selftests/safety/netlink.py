#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Seeded, mutated netlink requests, with packets through whatever they configure."""

import errno
import struct
from collections import Counter

from lib import messages as msg
from lib import netlink as nl
from lib.ktap import check, eq, main, note, test
from lib.mutation import FULL, PROGRAMS, Target
from lib.netlink import attr, nest, string, u8, u16, u32, uapi
from lib.packet import packed

ROUNDS, REQUESTS = (24, 4200) if FULL else (6, 400)

OTHER_SETTINGS = (u32(uapi.IFLA_4RD_PMTU, 1400) + u8(uapi.IFLA_4RD_HUB_AND_SPOKE, 1) +
                  u16(uapi.IFLA_4RD_TCLASS, 8) + string(uapi.IFLA_4RD_UNDERLAY, "exit") +
                  u32(uapi.IFLA_4RD_ICMP_RATE, 5) +
                  attr(uapi.IFLA_4RD_ICMP_SOURCE, packed("192.0.2.9")),
                  u16(uapi.IFLA_4RD_TOS, 8) + u8(uapi.IFLA_4RD_UDP_ZERO, 1) +
                  u8(uapi.IFLA_4RD_IID, 1),
                  u8(uapi.IFLA_4RD_ECN, 1))


def message(protocol, kind, flags, payload):
    return nl.HEADER.pack(nl.HEADER.size + len(payload), kind,
                          flags | nl.NLM_F_REQUEST | nl.NLM_F_ACK, 1, protocol) + payload


def newlink(data):
    info = nest(nl.IFLA_LINKINFO, string(nl.IFLA_INFO_KIND, "4rd"), nest(nl.IFLA_INFO_DATA, data))
    return message(nl.NETLINK_ROUTE, nl.RTM_NEWLINK, 0,
                   nl.IFINFOMSG + string(nl.IFLA_IFNAME, "4rd0") + info)


def samples(family, index, node):
    """Requests of every kind, most of which suit a link that is configured as node."""
    def genl(command, attributes=b"", flags=0):
        return message(nl.NETLINK_GENERIC, family, flags,
                       struct.pack("BBH", command, 1, 0) + msg.ifindex(index) + attributes)

    entries = (msg.CE_RULE, msg.OTHER_RULE, msg.MAP, msg.BINDING, msg.OTHER_BINDING,
               msg.rule("198.19.0.1/32", 0, "2001:db8:200::/56", msg.psid(3, 4, 6),
                        attr(uapi.FOURRD_RULE_A_NO_FORWARD)))
    kind = u8(uapi.FOURRD_A_KIND, uapi.FOURRD_KIND_MAP)
    return b"".join([
        *[newlink(msg.for_newlink(node)), genl(uapi.FOURRD_CMD_REPLACE, msg.for_replace(node))] * 5,
        *map(newlink, OTHER_SETTINGS),
        *(genl(command, entry) for entry in entries
          for command in (uapi.FOURRD_CMD_ADD, uapi.FOURRD_CMD_DEL)),
        genl(uapi.FOURRD_CMD_ADD, msg.BINDING + msg.DISPLACE),
        genl(uapi.FOURRD_CMD_REPLACE, msg.OTHER_RULE + msg.MORE),
        genl(uapi.FOURRD_CMD_REPLACE, msg.for_replace(node) + u32(uapi.FOURRD_A_PART, 1)),
        genl(uapi.FOURRD_CMD_FLUSH, kind),
        genl(uapi.FOURRD_CMD_GET, kind, nl.NLM_F_DUMP),
        genl(uapi.FOURRD_CMD_GET_STATS)])


@test
def every_request_is_answered_and_the_link_works_afterwards(target):
    genl, outcomes, nodes = nl.Genl(target.ns), Counter(), list(msg.CONFIGS)
    for seed in range(ROUNDS):
        node = nodes[seed % len(nodes)]
        target.configure(node)
        done = target.ns.run([f"{PROGRAMS}/mutate_netlink", seed, REQUESTS],
                             samples(genl.family, target.link.index, node), timeout=None)
        for line in done.stdout.splitlines():
            error, explained, count = map(int, line.split())
            outcomes[errno.errorcode.get(error, "accepted"), bool(explained)] += count
        # The stack hands nothing to a link that has been left without carrier.
        if "LOWER_UP" in target.ns.ip("link show 4rd0"):
            target.send(node, "entry", seed, 200)
        target.send(node, "exit", seed, 200)
        target.link.tool("show dev 4rd0")
        target.configure(node)
        target.check_working(node)
    target.check_accounts()

    note(", ".join(f"{error} {count}" for (error, _), count in outcomes.most_common()))
    eq(outcomes.total(), ROUNDS * REQUESTS, "answers")
    check(outcomes["accepted", False] > outcomes.total() / 50, "too few got past the checks")
    eq([error for error, explained in outcomes if not explained], ["accepted"],
       "outcomes that came without a message")


main(Target)
