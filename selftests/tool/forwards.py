#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""The lines "nat" and "port-forward" of a file."""

from common import C1_CE, C1_RULES
from lib.ktap import cases, check, main, test
from lib.tool import output, refused

ONE_PORT = """mode encapsulate\nrole ce\nlocal 2001:db8::2\nremote 2001:db8::1
              ipv4 192.0.2.1 psid 5000/16\n"""
WHOLE = ONE_PORT.replace(" psid 5000/16", "")


@cases(("tcp", "sctp 7777"), ("port", "tcp 0"), ("port", "tcp 65536"),
       ("not in this CE's port set", "tcp 80 192.168.1.2"),
       ("IPv4 address", "tcp 7777 192.168.1.2:0"), ("IPv4 address", "tcp 7777 224.0.0.1"),
       ("IPv4 address", "tcp 7777 192.168.1.2;accept"), ("accept", "tcp 7777 192.168.1.2 accept"))
def a_bad_forward_is_refused(phrase, words):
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
    ruleset = output("calc - nat dev wan4", C1_CE + "port-forward tcp 7777 192.168.1.2:22")
    for words in '"wan4"', "tcp dport 7777 dnat to 192.168.1.2:22", ":7168-7776", ":7778-8191":
        check(words in ruleset, f"{words} is not in the ruleset")


@test
def a_name_cannot_reach_nft_as_syntax():
    refused(["calc", "-", "nat", "dev", 'x";flush'], C1_CE, "name")


main()
