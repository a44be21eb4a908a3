# SPDX-License-Identifier: GPL-2.0
"""Random MAP rules and their CEs."""

from .model_address import Rule, address4, bits, field, prefix4, prefix6


def random_bits(rng, start, length):
    """start, and random bits to make up the length."""
    return start + field(rng.getrandbits(length - len(start)), length - len(start))


def random_rule(rng, number, offset):
    """CEs with a shared address, or, with no offset, with an address or a prefix."""
    length = rng.randint(16, 32)
    ea = (rng.randint(0, 32 - length) if offset is None else
          32 - length + rng.randint(1, min(8, 16 - offset)))
    longest = 72 if length + ea < 32 else rng.choice((64, 64, 80, 112))
    return Rule(prefix4(random_bits(rng, bits(f"{20 + number}.0.0.0/8"), length)), ea,
                prefix6(random_bits(rng, bits(f"2001:db8:{number:x}000::/36"),
                                    rng.randint(36, max(36, longest - ea)))),
                offset, forward=rng.random() < 0.8)


def random_ce(rng, rule):
    """Its IPv6 prefix, one of its IPv4 addresses, and its ports."""
    prefix = prefix6(random_bits(rng, bits(rule.ipv6), len(bits(rule.ipv6)) + rule.ea))
    ce = rule.ce(prefix)
    return prefix, address4(random_bits(rng, bits(ce.ipv4), 32)), ce.ports
