#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""dhcp encode and decode, against options that are written out here byte by byte."""

import json

from common import C1_CE, C1_RULES
from lib.dhcp6 import option, ports, rule_89, rule_98, v4, v6
from lib.ktap import cases, check, eq, main, test
from lib.tool import as_json, output, refused, tool

BR_98 = rule_98("0.0.0.0", 0, 32, "2001:db8:0:1:300::", 80)
C1 = (rule_98("192.8.0.0", 15, 19, "2001:db8::", 37) +
      rule_98("192.4.0.0", 16, 18, "2001:db8:800::", 38) +
      rule_98("192.2.0.0", 16, 18, "2001:db8:c00::", 38) + BR_98)
DEFAULTS = option(99, bytes.fromhex("00000500"))
BR, DMR = option(90, v6("2001:db8:ffff::1")), option(91, b"\x40", v6("2001:db8:ffff::", 8))
MAP = "192.0.2.0", 24, 16, "2001:db8::", 40
MAP_RULE = "{192.0.2.0/24, 16, 2001:db8::/40"
MAP_E = "mode encapsulate\nremote 2001:db8:ffff::1\n"
MAP_T = "mode translate\nprefix64 2001:db8:ffff::/64\n"
PREFIX = "2001:db8:12:3400::/56"


def bind(prefix, length, *options):
    return option(92, v4("192.0.2.1"), bytes([length]), v6(prefix, (length + 7) // 8), *options)


def decode(code, body, more=""):
    """The lines of the file, in order of the alphabet."""
    return sorted(output(f"dhcp decode option {code} - {more}", body.hex()).splitlines()[1:])


@cases(("appendix C.1", 97, C1 + DEFAULTS, C1_RULES),
       ("every 4rd field", 97, rule_98(*MAP, flags=0x80) + BR_98 + option(99, b"\x81\x48\x05\xdc"),
        f"hub-and-spoke on\ntclass 0x48\npmtu 1500\n{MAP_RULE}, Yes}}\n{C1_RULES.splitlines()[3]}"),
       ("MAP-E", 94, rule_89(*MAP) + BR, f"{MAP_E}{MAP_RULE}}}"),
       ("MAP-T at offset 0", 95, rule_89(*MAP, ports(0), flags=0) + DMR,
        f"{MAP_T}{MAP_RULE}, offset 0, no-forward}}"),
       ("a PSID outside the EA bits", 94,
        rule_89("192.0.2.1", 32, 0, "2001:db8::", 56, ports(6, 8, 52)) + BR,
        MAP_E + "{192.0.2.1/32, 0, 2001:db8::/56, psid 52/8, offset 6}"),
       ("lightweight 4over6", 96, bind("2001:db8::5", 128, ports(4, 6, 5)) + BR,
        MAP_E + "local 2001:db8::5\nipv4 192.0.2.1 psid 5/6 offset 4"))
def both_ways(_, code, body, config):
    config = f"role ce\n{config}"
    eq(as_json("dhcp encode -", config), {"code": code, "hex": body.hex()})
    eq(decode(code, body), sorted(config.splitlines()))


@test
def the_forms_of_encode():
    body = (C1 + DEFAULTS).hex()
    eq(output("dhcp encode - hex", C1_CE), body + "\n")
    kea = output("dhcp encode - kea", C1_CE)
    eq(json.loads(f"{{{kea}}}"), {"option-data": [{"code": 97, "csv-format": False, "data": body}]})
    both = output("dhcp encode -", C1_CE)
    check(both.startswith(body + "\n") and both.endswith(kea), both)


@test
def a_br_in_hub_and_spoke_clears_the_f_flag():
    config = f"mode encapsulate\nrole br\nlocal 2001:db8:ffff::1\nhub-and-spoke on\n{MAP_RULE}}}"
    eq(as_json("dhcp encode -", config)["hex"], (rule_89(*MAP, flags=0) + BR).hex())


@cases(("BR rule", C1_RULES.splitlines()[0]),
       ("no rule", MAP_T),
       ("BR's address", "mode encapsulate\n" + MAP_RULE + "}"),
       ("prefix64", "mode translate\n" + MAP_RULE + "}"),
       ("65535", C1_RULES + "".join(f"{{10.{n >> 8}.{n & 255}.0/24, 8, 2001:db9:{n:x}::/48}}\n"
                                    for n in range(2727))))
def encode_refuses(phrase, config):
    refused("dhcp encode -", config, phrase)


@cases(("upper case", C1.hex().upper()), ("0x", "0x" + C1.hex()),
       ("spaces", C1.hex(" ", 2) + "\r\n"),
       ("dhclient's", ":".join(f"{byte:x}" for byte in C1)),
       ("with its header", option(97, C1).hex()))
def hexadecimal(_, text):
    eq(output(["dhcp", "decode", text]), output(["dhcp", "decode", C1.hex()]))


@cases("utf-8-sig", "utf-16", "utf-32-be")
def hexadecimal_from_a_file_in(code):
    eq(output("dhcp decode -", (C1.hex(" ").replace(" ", "\xa0") + "\r\n").encode(code)),
       output(["dhcp", "decode", C1.hex()]))


@cases(("a 16-octet prefix", 97, rule_98("0.0.0.0", 0, 32, "2001:db8:0:1:300::", 80, 0, 16), BR_98),
       ("an unknown option", 97, option(1000, b"?") + BR_98, BR_98),
       ("reserved flags", 97, BR_98 + option(99, b"\x7e\x33\x05\x00"), BR_98),
       ("host bits", 95, rule_89("192.0.2.9", *MAP[1:]) + DMR, rule_89(*MAP) + DMR),
       ("a second BR", 94, rule_89(*MAP) + BR + option(90, v6("2001:db8::2")), rule_89(*MAP) + BR),
       ("the rule's own PSID length", 94, rule_89(*MAP, ports(4, 8)) + BR,
        rule_89(*MAP, ports(4)) + BR),
       ("where the port parameters stand", 94, rule_89(*MAP) + ports(4) + BR,
        rule_89(*MAP, ports(4)) + BR))
def decode_passes_over(_, code, body, plain):
    eq(decode(code, body), decode(code, plain))


@test
def zeros_after_a_prefix_are_passed_over():
    for zeros in map(bytes, range(1, 12)):
        for more in b"", ports(4), ports(0) + option(1000, b"?"):
            eq(decode(94, rule_89(*MAP, zeros, more) + BR), decode(94, rule_89(*MAP, more) + BR))
    eq(decode(95, rule_89(*MAP) + option(91, DMR[4:], bytes(8))), decode(95, rule_89(*MAP) + DMR))
    eq(decode(96, bind("2001:db8::", 56, bytes(9), ports(0, 6, 5)) + BR),
       decode(96, bind("2001:db8::", 56, ports(0, 6, 5)) + BR))


@cases(("more than an address holds", bytes(13) + ports(4)), ("no zeros", b"\0\1\0" + ports(4)),
       ("two readings", b"\0" + option(1) + option(1000)))
def padding_is_refused_with(_, tail):
    refused("dhcp decode option 94 -", (rule_89(*MAP, tail) + BR).hex(), "cut short")


@test
def a_psid_beside_ea_bits_that_give_a_whole_address():
    body = (rule_89("198.18.0.0", 16, 16, "2001:db8::", 40, ports(6, 8, 7)) +
            rule_89("10.0.0.0", 24, 8, "2001:db9::", 40, ports(6, 8, 7)) + BR)
    text = output(f"dhcp decode option 94 {body.hex()} prefix 2001:dba::/56 prefix {PREFIX}")
    own = as_json("calc -", text)
    eq([own[key] for key in ("ipv4", "psid", "psid_len", "ipv6")],
       ["198.18.18.52", 7, 8, "2001:db8:12:3400:0:c612:1234:7"])
    check("{10.0.0.0/24, 8, 2001:db9::/40, offset 6, no-forward}" in text, text)
    refused(f"dhcp decode option 94 {body.hex()}", "", "give its prefix")


@test
def the_prefix_that_a_rule_covers_is_chosen():
    text = output(f"dhcp decode {C1.hex()} prefix 2001:db9::/56 prefix 2001:db8:bbb:bb00::/56")
    eq(as_json("calc -", text)["ipv4"], "192.4.238.238")
    refused(f"dhcp decode {C1.hex()} prefix 2001:db9::/56", "", "lies in no rule")


@cases(("its own", "2001:db8:12:3400::", 56, ""), ("a delegated one", "2001:db8::", 32,
       f"prefix 2001:db9::/56 prefix {PREFIX}"))
def a_lightweight_b4_makes_its_address_from_a_prefix(_, hint, length, more):
    lines = decode(96, bind(hint, length, ports(0, 6, 5)) + BR, more)
    check("local 2001:db8:12:3400:0:c000:201:5" in lines, lines)


@cases(("length 19", 97, option(98, bytes(19))),
       ("neither a BR rule", 97, rule_98(*MAP)),
       ("twice", 97, BR_98 + DEFAULTS + DEFAULTS),
       ("pmtu", 97, BR_98 + option(99, b"\0\0\x04\xff")),
       ("IPv4 prefix is too long", 97, rule_98("192.0.2.0", 33, 0, "2001:db8::", 40) + BR_98),
       ("EA-bits", 97, rule_98("192.0.2.0", 24, 255, "2001:db8::", 40) + BR_98),
       ("host bits", 97, rule_98("192.0.2.1", *MAP[1:]) + BR_98),
       ("same IPv4 prefix", 97, rule_98(*MAP) * 2 + BR_98),
       ("length 129", 95, rule_89(*MAP) + option(91, b"\x81", bytes(17))),
       ("lacks option 91", 95, rule_89(*MAP)),
       ("no place", 95, rule_89(*MAP) + DMR + BR),
       ("beyond a port", 94, rule_89(*MAP, option(93, b"\x06\xff\0\0")) + BR),
       ("derives its PSID", 94, rule_89(*MAP, ports(6, 4, 1)) + BR),
       ("remote", 94, rule_89(*MAP) + option(90, v6("ff02::1"))),
       ("lacks option 92", 96, BR),
       ("not a host name", 64, b"\x04$(a)\0"),
       ("has byte 0x2d", 64, b"\x02-x\0"),
       ("compressed", 64, b"\xc0\x00"),
       ("too long", 64, (b"\x3f" + b"a" * 63) * 4 + b"\0"),
       ("empty", 64, b"\0"),
       ("cut short", 64, b"\x04aftr"),
       ("does not configure", 23, BR))
def decode_refuses(phrase, code, body):
    refused(f"dhcp decode option {code} -", body.hex(), phrase)


@cases(("odd number", "006"), ("not hexadecimal", "00;id"), ("null byte", "00\0"),
       ("at most", "00" * 70000))
def bad_text_is_refused(phrase, text):
    refused("dhcp decode -", text, phrase)


@cases((97, BR_98), (95, DMR + rule_89(*MAP, ports(6))), (96, BR + bind("2001:db8::", 56)))
def every_shortened_option_is_refused(code, body):
    for size in range(len(body)):
        done = tool(f"dhcp decode option {code} -", body[:size].hex())
        eq((done.returncode, done.stdout), (1, ""), f"the first {size} bytes")


main()
