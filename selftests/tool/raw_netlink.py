#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Netlink requests that ip-4rd would never send: each is refused by name, and changes nothing."""

import socket

from lib.ktap import Failure, cases, check, eq, main, test
from lib.messages import BR_RULE, MORE
from lib.netlink import (NLM_F_DUMP, Genl, NetlinkError, Rtnl, attr, attrs, nest, string, u8, u16,
                         u32, uapi)
from lib.node import Node
from lib.packet import ip4, packed, udp
from lib.topology import HOST, PORT_A, RULES, SHARED

# The attributes of a good rule, and the words that name each.
GOOD = {"PREFIX4": bytes([10, 0, 0, 0]), "PREFIX4_LEN": bytes([16]),
        "PREFIX6": packed("2001:db9::"), "PREFIX6_LEN": bytes([40]), "EA_LEN": bytes([16])}
NAMES = {"PREFIX4": "IPv4 prefix", "PREFIX4_LEN": "IPv4 prefix length", "PREFIX6": "IPv6 prefix",
         "PREFIX6_LEN": "IPv6 prefix length", "EA_LEN": "EA-bits length"}


def rule(**changes):
    """The good rule with other bytes in some attributes, or None for no attribute."""
    return nest(uapi.FOURRD_A_RULE, *(attr(getattr(uapi, "FOURRD_RULE_A_" + name), data)
                                      for name, data in {**GOOD, **changes}.items()
                                      if data is not None))


class Fixture:
    def __init__(self):
        self.node = Node("role br\n" + RULES)
        self.rtnl, self.genl = Rtnl(self.node.ns), Genl(self.node.ns)
        self.index = u32(uapi.FOURRD_A_IFINDEX, self.node.link.index)
        self.start = self.state()
        eq(len(self.start[1]), 1, "tunnel packets")

    def state(self):
        """The configuration, and what it makes of a packet."""
        return (self.rtnl.getlink("4rd0"),
                self.node.entry(ip4(HOST, SHARED, udp(53, PORT_A))).ipv6)

    def call(self, command, *attributes, **options):
        return self.genl.call(getattr(uapi, "FOURRD_CMD_" + command), self.index, *attributes,
                              **options)

    def refuses(self, words, *requests):
        for request in requests:
            try:
                request()
            except NetlinkError as error:
                check(words in error.message, f"{words!r} is not in {error}")
            else:
                raise Failure(f"request {requests.index(request)} was accepted")
        eq(self.state(), self.start)
        check("new" not in self.names(), "a link was left behind")

    def names(self):
        with self.node.ns:
            return [name for _, name in socket.if_nameindex()]


@cases(("/33", rule(PREFIX4_LEN=bytes([33])), "IPv4 prefix"),
       ("/255", rule(PREFIX4_LEN=bytes([255])), "IPv4 prefix"),
       ("/129", rule(PREFIX6_LEN=bytes([129])), "IPv6 prefix"),
       ("EA 255", rule(EA_LEN=bytes([255])), "EA-bits length"),
       ("EA 33", rule(EA_LEN=bytes([33])), "EA-bits length"),
       ("EA 25", rule(EA_LEN=bytes([25])), "EA-bits length"),
       ("IPv4 host bits", rule(PREFIX4=bytes([10, 0, 0, 1])), "IPv4 prefix has host bits"),
       ("IPv6 host bits", rule(PREFIX6=packed("2001:db9::1")), "IPv6 prefix has host bits"),
       *((f"no {name}", rule(**{name: None}), NAMES[name] + " is missing") for name in GOOD),
       *((f"short {name}", rule(**{name: GOOD[name][:-1]}), NAMES[name] + " is") for name in GOOD),
       *((f"long {name}", rule(**{name: GOOD[name] + b"\0"}), NAMES[name] + " is")
         for name in GOOD),
       ("kind 3", rule(KIND=bytes([3])), "kind"),
       ("short KIND", rule(KIND=b""), "kind"),
       ("a flag with a value", rule(WKP=bytes(1)), "well-known ports"),
       ("short PSID_OFFSET", rule(PSID_OFFSET=b""), "PSID offset"),
       ("short PSID", rule(PSID=bytes(1), PSID_LEN=bytes([4])), "PSID is"),
       ("no PSID", rule(PSID_LEN=bytes([4])), "PSID is missing"),
       ("no PSID_LEN", rule(PSID=bytes(2)), "PSID length is missing"),
       ("an empty rule", nest(uapi.FOURRD_A_RULE), "IPv4 prefix is missing"),
       ("an attribute of the future", nest(uapi.FOURRD_A_RULE, rule()[4:], u8(99, 0)), "unknown"),
       ("an attribute that overruns", nest(uapi.FOURRD_A_RULE, rule()[4:-4]), "cut short"))
def wrong_rule(f, _, wrong, words):
    rules = nest(uapi.IFLA_4RD_RULES, BR_RULE, wrong)
    role = u8(uapi.IFLA_4RD_ROLE, uapi.FOURRD_ROLE_BR)
    f.refuses(words, lambda: f.call("ADD", wrong), lambda: f.call("REPLACE", BR_RULE, wrong),
              lambda: f.rtnl.newlink("4rd0", rules, create=False),
              lambda: f.rtnl.newlink("new", role, rules))


def setting(name, data):
    return attr(getattr(uapi, "IFLA_4RD_" + name), data)


@cases(*((f"short {name}", setting(name, bytes(size - 1)), words) for name, size, words in (
           ("MODE", 1, "mode"), ("ROLE", 1, "role"), ("PREFIX", 16, "prefix"),
           ("PREFIX_LEN", 1, "prefix length"), ("PMTU", 4, "pmtu"),
           ("HUB_AND_SPOKE", 1, "hub-and-spoke"), ("TCLASS", 2, "tclass"),
           ("UNDERLAY", 1, "underlay"), ("ICMP_RATE", 4, "icmp-rate"),
           ("ICMP_SOURCE", 4, "icmp-source"), ("PREFIX64", 16, "prefix64"),
           ("PREFIX64_LEN", 1, "prefix64 length"), ("TOS", 2, "tos"),
           ("UDP_ZERO", 1, "udp-zero-checksum"), ("IID", 1, "iid"), ("LOCAL", 16, "local"),
           ("REMOTE", 16, "remote"), ("IPV4", 4, "ipv4"), ("ECN", 1, "ecn"))),
       ("ecn 2", u8(uapi.IFLA_4RD_ECN, 2), "ecn is unknown"),
       ("mode 3", u8(uapi.IFLA_4RD_MODE, 3), "mode"),
       ("role 4", u8(uapi.IFLA_4RD_ROLE, 4), "role"),
       ("pmtu 1279", u32(uapi.IFLA_4RD_PMTU, 1279), "pmtu"),
       ("pmtu 65536", u32(uapi.IFLA_4RD_PMTU, 65536), "pmtu"),
       ("hub-and-spoke 2", u8(uapi.IFLA_4RD_HUB_AND_SPOKE, 2), "hub-and-spoke"),
       ("tclass 257", u16(uapi.IFLA_4RD_TCLASS, 257), "tclass"),
       ("prefix alone", setting("PREFIX", GOOD["PREFIX6"]), "prefix length is missing"),
       ("its length alone", u8(uapi.IFLA_4RD_PREFIX_LEN, 56), "prefix is missing"),
       ("prefix /129", setting("PREFIX", GOOD["PREFIX6"]) + u8(uapi.IFLA_4RD_PREFIX_LEN, 129),
        "prefix is too long"),
       ("a long underlay", string(uapi.IFLA_4RD_UNDERLAY, "x" * 16), "underlay"),
       ("an underlay without its NUL", setting("UNDERLAY", b"wan"), "underlay"),
       ("a short PSID in ipv4", nest(uapi.IFLA_4RD_IPV4, u8(uapi.FOURRD_RULE_A_PSID, 1)),
        "PSID is missing or malformed"),
       ("a count", u32(uapi.IFLA_4RD_RULE_COUNT, 1), "rule count"),
       ("a setting of the future", u8(99, 0), "unknown"))
def wrong_setting(f, _, wrong, words):
    f.refuses(words, lambda: f.rtnl.newlink("4rd0", wrong, create=False),
              lambda: f.rtnl.newlink("new", wrong),
              lambda: f.call("REPLACE", BR_RULE, nest(uapi.FOURRD_A_SETTINGS, wrong)))


@cases("GET", "ADD", "DEL", "FLUSH", "REPLACE", "GET_STATS")
def wrong_link(f, command):
    number, flags = getattr(uapi, "FOURRD_CMD_" + command), NLM_F_DUMP * (command == "GET")
    f.refuses("ifindex", lambda: f.genl.call(number, flags=flags),
              *(lambda n=n: f.genl.call(number, u32(uapi.FOURRD_A_IFINDEX, n), flags=flags)
                for n in (1, 0, 99999, 0xffffffff)))


def part(number, more=True):
    return u32(uapi.FOURRD_A_PART, number) + (MORE if more else b"")


@test
def unfinished_replacement_changes_nothing(f):
    f.call("REPLACE", part(0), BR_RULE)
    eq(f.state(), f.start)
    f.refuses("part", lambda: f.call("REPLACE", part(2, False), rule()),
              lambda: f.call("REPLACE", part(1, False), rule()))

    f.call("REPLACE", part(0), BR_RULE)
    other = Genl(f.node.ns)
    f.refuses("part", lambda: other.call(uapi.FOURRD_CMD_REPLACE, f.index, part(1, False)))
    f.refuses("IPv4 prefix", lambda: f.call("REPLACE", part(1), rule(PREFIX4=None)))
    f.refuses("part", lambda: f.call("REPLACE", part(1, False)))


@test
def good_rule_is_accepted(f):
    """So the refusals above are for what they changed."""
    f.call("ADD", rule())
    listed = [dict(attrs(data)) for reply in f.call("GET", flags=NLM_F_DUMP)
              for kind, data in reply if kind == uapi.FOURRD_A_RULE]
    eq({name: listed[-1][getattr(uapi, "FOURRD_RULE_A_" + name)] for name in GOOD}, GOOD)
    f.call("DEL", rule())
    eq(f.state(), f.start)


main(Fixture)
