#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""The file of role nat."""

from lib.ktap import cases, eq, main, test
from lib.tool import as_json, refused

MODE = "mode translate\nprefix64 64:ff9b::/96\n"
CGN = f"{MODE}role nat\nclients 2001:db8::/32\npool 203.0.113.0/24\n"
KEYS = "clients", "pools", "inside", "subscriber_len", "block", "flows", "linger"


@test
def defaults_and_their_overrides():
    eq([*map(as_json("check -", CGN).get, KEYS)],
       [["2001:db8::/32"], ["203.0.113.0/24"], "241.0.0.0/8", 56, 1024, 4096, 120])
    eq([*map(as_json("check -", f"{CGN}pool 192.0.2.1\nclients 3fff::/20\ninside 250.0.0.0/16\n"
                     "subscriber-len 64\nblock 64\nflows 5\nlinger 9").get, KEYS)],
       [["2001:db8::/32", "3fff::/20"], ["203.0.113.0/24", "192.0.2.1/32"], "250.0.0.0/16", 64, 64,
        5, 9])


@cases(("block 1000", "power of two"), ("flows 0", "1 to"), ("linger 0", "1 to"),
       ("subscriber-len 129", "16 to 128"), ("inside 10.0.0.0/8", "from 240.0.0.0"),
       ("inside 0.0.0.0/0", "from 240.0.0.0"), ("pool 203.0.113.128/25", "overlap"),
       ("pool 10.0.0.0/8", "/16 to /32"), ("pool 224.0.0.1", "unicast"),
       ("pool 10.1.0.0/16", "too large"), ("clients 2001:db8::", "LENGTH"),
       ("map 192.0.2.1 2001:db8::1", "no rules or maps"), ("nat off", "for a CE"),
       ("port-forward tcp 80", "role ce"), ("hub-and-spoke on", "role nat"),
       ("xdp eth0", "BR or a translator"))
def a_bad_line_is_named(line, words):
    refused("check -", f"{CGN}{line}\n# the end", ":6: ", words)


@cases(("clients", "pool 203.0.113.1"), ("pool", "clients 2001:db8::/32"))
def it_needs(word, line):
    refused("check -", f"{MODE}role nat\n{line}", f"{word} is missing")


@test
def its_words_need_the_role_and_come_once():
    refused("check -", f"{MODE}pool 203.0.113.1", ":3: ", "pool needs role nat")
    refused("check -", f"{CGN}block 64\nblock 128", ":7: ", "already given on line 6")


main()
