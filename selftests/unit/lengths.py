#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The core agrees with the reference models at every legal combination of lengths."""

import functools
import os
import random
import struct
import sys

sys.path.insert(0, os.path.dirname(os.path.dirname(os.path.abspath(__file__))))

from lib import model_4rd, model_address  # noqa: E402
from lib.ktap import cases, eq, main, note  # noqa: E402
from lib.link import TOP  # noqa: E402
from lib.model_4rd import address, binary, bits, prefix  # noqa: E402
from lib.netns import run  # noqa: E402
from lib.packet import packed  # noqa: E402

QUESTION, ANSWER = struct.Struct("!7B4s16s16s4sH"), struct.Struct("!4sBHB16sB")
MODE_4RD, MODE_ENCAPSULATE, RULE_WKP, RULE_OFFSET = 0, 2, 1, 2

MACHINES = (("native", [f"{TOP}/build/native/checked/derive"]),
            ("big-endian", ["qemu-mips", f"{TOP}/build/native/mips/derive"]))

rng = random.Random(7600)


def noise(width):
    return binary(rng.getrandbits(width), width)


def draw(len4, ea_len, len6):
    """A rule's prefixes and a CE's, in bits.  A leading 01 keeps IPv6 routable."""
    rule6 = "01" + noise(len6 - 2)
    return noise(len4), rule6, rule6 + noise(ea_len)


def question(head, rule4, rule6, ce6, host, port):
    return QUESTION.pack(*head, len(rule4), len(ce6) - len(rule6), len(rule6),
                         packed(address(rule4, 32)), packed(address(rule6, 128)),
                         packed(address(ce6, 128)), packed(host), port)


def answer(own4, psid, psid_len, address6):
    return packed(address(own4, 32)), len(own4), psid, psid_len, packed(address6), 1


def case_4rd(len4, ea_len, len6, wkp):
    rule4, rule6, ce6 = draw(len4, ea_len, len6)
    rule = model_4rd.Rule(prefix(rule4, 32), ea_len, prefix(rule6, 128), wkp)
    ce = model_4rd.CE(model_4rd.Domain([rule]), prefix(ce6, 128))
    host, port = address(ce.v4 + noise(32 - len(ce.v4)), 32), ce.port(rng.getrandbits(20))
    return (question((MODE_4RD, 0, RULE_WKP * wkp, 0), rule4, rule6, ce6, host, port),
            answer(ce.v4, int(ce.psid or "0", 2), len(ce.psid), rule.address6(host, port)))


def case_map(len4, ea_len, len6, offset):
    rule4, rule6, ce6 = draw(len4, ea_len, len6)
    rule = model_address.Rule(prefix(rule4, 32), ea_len, prefix(rule6, 128), offset)
    draft = rng.getrandbits(1)
    ce = rule.ce(prefix(ce6, 128), "draft" if draft else "rfc")
    own4 = bits(ce.ipv4)
    host, port = address(own4 + noise(32 - len(own4)), 32), ce.ports.choose(rng)
    return (question((MODE_ENCAPSULATE, draft, RULE_OFFSET, offset), rule4, rule6, ce6, host, port),
            answer(own4, ce.ports.psid, ce.ports.length, ce.ipv6))


@functools.cache
def all_4rd():
    return [case_4rd(len4, ea_len, len6, wkp)
            for wkp in (False, True) for len4 in range(1, 33)
            for ea_len in range((48 if wkp else 44) - len4 + 1)
            for len6 in range(2, 64 - ea_len + 1)]


@functools.cache
def all_map():
    """The IPv6 length bears on neither the IPv4 length nor the offset, so those take turns."""
    found = []
    for ea_len in range(49):
        pairs = [(len4, offset) for len4 in range(min(32, 48 - ea_len) + 1)
                 for offset in range(min(15, 48 - len4 - ea_len) + 1)]
        lengths6 = range(2, 128 - ea_len + 1)
        for i in range(max(len(pairs), len(lengths6))):
            len4, offset = pairs[i % len(pairs)]
            found.append(case_map(len4, ea_len, lengths6[i % len(lengths6)], offset))
    return found


def compare(program, pairs):
    output = run(program, b"".join(asked for asked, _ in pairs)).stdout
    eq(len(output), len(pairs) * ANSWER.size, "bytes of answers")
    for (asked, wanted), got in zip(pairs, ANSWER.iter_unpack(output)):
        if got != wanted:
            eq(got, wanted, QUESTION.unpack(asked))
    note(f"{len(pairs)} combinations")


@cases(*MACHINES)
def lengths_of_4rd_rules(_, program):
    compare(program, all_4rd())


@cases(*MACHINES)
def lengths_of_map_rules(_, program):
    compare(program, all_map())


main()
