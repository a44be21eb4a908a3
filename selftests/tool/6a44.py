#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""Files of mode 6a44, for check and calc."""

from lib.ktap import cases, eq, main, test
from lib.tool import as_json, output, refused

CLIENT = "mode 6a44\nrole client\n"
RELAY = "mode 6a44\nrole relay\nprefix 2001:db8:44::/48\nsites 198.51.100.0/24\n"
ADDRESS = "2001:db8:44:c633:6407:403:c0a8:102"


@cases(("plain", CLIENT), ("the mode last", "# mine\r\nRole Client\r\n\r\nMODE 6A44"),
       ("UTF-16", CLIENT.encode("utf-16")), ("local auto", CLIENT + "local auto"))
def a_client_is_two_lines(_, text):
    eq(as_json("check -", text), {"mode": "6a44", "role": "client", "relay": "192.88.99.2",
                                  "icmp_rate": 1000, "retry": 1800, "auto_route": True})


@test
def sites_may_repeat_and_share_a_line():
    eq(as_json("check -", RELAY + "sites 203.0.113.9, 192.0.2.0/25 192.0.2.128/25")["sites"],
       ["192.0.2.0/25", "192.0.2.128/25", "198.51.100.0/24", "203.0.113.9/32"])


@cases(("no prefix", "mode 6a44\nrole relay", "needs a prefix"),
       ("no sites", RELAY.rsplit("sites")[0], "needs sites"),
       ("a /32", RELAY.replace("44::/48", ":/32"), ":3: prefix has to be a /48"),
       ("multicast", RELAY.replace("2001", "ff0e"), ":3: prefix has to be a /48 of unicast"),
       ("a multicast relay", CLIENT + "relay 224.0.0.1", ":3: relay has to be a unicast address"),
       ("overlap", RELAY + "sites 198.51.0.0/16", ":5: 198.51.0.0/16: two of sites overlap"),
       ("a relay's local", RELAY + "local 10.0.0.1", ":5: local needs role client"),
       ("a client's sites", CLIENT + "sites 10.0.0.0/8", ":3: sites needs role relay"),
       ("a client's prefix", CLIENT + "prefix 2001:db8::/48", ":3: a client learns its prefix"),
       ("another mode's role", "role ce\nmode 6a44", ":1: role"),
       ("another mode's word", CLIENT + "nat on", ':3: "nat" is not a setting of 6a44'),
       ("a rule first", "{0.0.0.0/0, 32, 2001:db8::/80}\n" + CLIENT, ":2: mode 6a44"),
       ("two modes", CLIENT + "mode 4rd", ":3: mode is already given"),
       ("twice", CLIENT + "role relay", ":3: role is already given on line 2"),
       ("retry 0", CLIENT + "retry 0", ":3: retry"))
def refusals(_, text, phrase):
    refused("check -", text, phrase)


@test
def calc_finds_the_site_and_host_of_an_address():
    for text in CLIENT, RELAY:
        eq(as_json(f"calc - {ADDRESS}", text),
           {"address": ADDRESS, "site": "198.51.100.7", "port": 1027, "host": "192.168.1.2"})
    eq(output("calc - 198.51.100.7:1027", RELAY).split(),
       ["ipv6", "2001:db8:44:c633:6407:403::/96", "site", "198.51.100.7", "port", "1027"])
    eq(as_json("calc - 198.51.100.7", RELAY)["prefix"], "2001:db8:44:c633:6407::/80")


@test
def calc_says_why_there_is_no_answer():
    refused("calc - 2001:db8::1", RELAY, "not in the relay's prefix")
    refused("calc - 203.0.113.1", RELAY, "not among the sites")
    refused("calc - 198.51.100.7", CLIENT, "has no prefix")
    refused("calc -", CLIENT, "give an address")
    refused("dhcp encode -", RELAY, "6a44")


main()
