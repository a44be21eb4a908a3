#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""The lines "nat" and "port-forward" of a file."""

import re

from common import C1_CE, C1_RULES
from lib.ktap import cases, check, eq, main, test
from lib.tool import output, refused

ONE_PORT = """mode encapsulate\nrole ce\nlocal 2001:db8::2\nremote 2001:db8::1
              ipv4 192.0.2.1 psid 5000/16\n"""
WHOLE = ONE_PORT.replace(" psid 5000/16", "")


@cases(("sctp 7777", '"sctp" is not tcp or udp'),
       *((f"tcp {ports}", f'"{ports}" is not a number from 1 to 65535')
         for ports in ("0", "65536", "7777-65536", "73313-7777")),
       ("tcp 80 192.168.1.2", "80 is not in this CE's port set"),
       *((f"tcp 7777 {to}", f'"{to}" is not a unicast IPv4 address with an optional :PORT')
         for to in ("192.168.1.2:0", "192.168.1.2:65536", "224.0.0.1", "192.168.1.2;accept")),
       ("tcp 7777 192.168.1.2 accept", 'unexpected "accept"'))
def a_bad_forward_is_refused(words, phrase):
    refused("check -", f"{C1_CE}port-forward {words}", ":7: ", phrase)


@cases(("on line 7", C1_CE + "port-forward udp 7777\nport-forward UDP 7777 10.0.0.1"),
       ("needs role ce and nat on", C1_CE + "nat off\nport-forward udp 7777"),
       ("needs role ce", f"role br\n{C1_RULES}port-forward udp 7777"),
       ("nat on needs role ce", f"role br\n{C1_RULES}nat on"),
       ("no port left", ONE_PORT + "port-forward tcp 5000"),
       ("at most 1024", WHOLE + "".join(f"port-forward tcp {n}\n" for n in range(1, 1026))))
def a_contradiction_is_refused(phrase, config):
    refused("check -", config, phrase)


@test
def calc_prints_the_forwards():
    ruleset = output("calc - nat dev wan4", C1_CE + "port-forward tcp 7777 192.168.1.2:65535")
    for words in '"wan4"', "tcp dport 7777 dnat to 192.168.1.2:65535", ":7168-7776", ":7778-8191":
        check(words in ruleset, f"{words} is not in the ruleset")


@cases(("192.0.2.2/31", True), ("192.0.2.2/32", False))
def the_ruleset_leaves_alone_the_sources_of(prefix, routed):
    ruleset = output("calc - nat dev wan4", WHOLE.split("ipv4")[0] + f"ipv4 {prefix}\nnat on")
    eq(re.findall(r"ip saddr (\S+) return", ruleset), [prefix] * routed)


@test
def a_name_cannot_reach_nft_as_syntax():
    refused(["calc", "-", "nat", "dev", 'x";flush'], C1_CE, "name")


main()
