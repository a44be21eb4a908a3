#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""Rules with aftr in check, calc and dhcp."""

from lib.ktap import cases, check, eq, main, test
from lib.tool import as_json, output, refused, tool

AFTR = "aftr 2001:db0:aaaa:aaaa::/64"
RULE = f"{{192.32.0.0/12, max, 2001:db0::/28, {AFTR}}}"
CASCADE = f"{{192.24.0.0/14, 22, 2001:dbc::/30, {AFTR}, suffix 0xf/4}}"
BR = f"mode encapsulate\nrole br\n{RULE}\n"


def ce(prefix, rule=RULE):
    return f"mode translate\nrole ce\n{rule}\nprefix {prefix}\n"


@cases(("2001:db1:1100::/40", "192.33.17.0/24", None, 0),
       ("2001:db1:1111::/48", "192.33.17.17", None, 0),
       ("2001:db2:2222:2000::/52", "192.34.34.34", 2, 3840),
       ("2001:db2:2222:2100::/56", "192.34.34.34", 0x21, 240),
       ("2001:db2:2222::/62", "192.34.34.34", 0, 2),
       ("2001:db2:2222:fffc::/64", "192.34.34.34", 0x3fff, 4))
def the_length_of_a_prefix_is_the_size_of_its_share(prefix, ipv4, psid, count):
    answer = as_json(f"calc - {prefix}", BR)
    eq((answer["ipv4"], answer.get("psid"), 2 * len(answer.get("ports", []))), (ipv4, psid, count))


@cases(("192.34.34.34:4104", "2001:db2:2222:2010:200:5efe:c022:2222"),
       ("192.34.34.34:80", "2001:db2:2222:0:200:5efe:c022:2222"),
       ("198.51.100.2", "2001:db0:aaaa:aaaa:200:5efe:c633:6402"))
def addresses_both_ways(query, ipv6):
    file = ce("2001:db1:1111::/48")
    eq(as_json(f"calc - {query}", file)["ipv6"], ipv6)
    eq(as_json(f"calc - {ipv6}", file)["ipv4"], query.split(":")[0])


@test
def a_cascade():
    file = ce("2001:dbc:4444:4f00::/56", CASCADE)
    text = output("calc -", file)
    check("192.24.68.68" in text and "xxxxxxxxxxx0010x: 4100-4101" in text and CASCADE in text,
          text)
    eq(as_json("calc - 192.24.68.68:4100", file)["ipv6"], "2001:dbc:4444:4f00:200:5efe:c018:4444")


@cases(("local 2001:db8::1", "remove local"), ("hub-and-spoke on", "mesh"),
       ("iid draft", "for MAP"), ("iid zero", "mode translate"),
       ("bind 192.0.2.1 2001:db8::1", "beside rules with aftr"),
       ("{10.0.0.0/8, 8, 3fff::/32}", "beside other rules"),
       *((f"{{10.0.0.0/8, {fields}}}", words) for fields, words in (
           (f"24, 3fff::/32, {AFTR}, Yes", "its own port sets"),
           (f"24, 3fff::/32, {AFTR}, offset 4", "its own port sets"),
           (f"24, 3fff::/32, {AFTR}, no-forward", "its own port sets"),
           (f"39, 3fff::/20, {AFTR}", "46 bits"), (f"33, 3fff::/32, {AFTR}", "64 bits"),
           (f"max, 3fff::/32, {AFTR}, suffix 1/1", "beyond bit 64"),
           (f"8, 3fff::/32, {AFTR}, suffix 16/4", "does not fit"),
           ("8, 3fff::/32, aftr 3fff::/48", "a /64"), ("8, 3fff::/32, aftr fe80::/64", "routable"),
           ("8, 3fff::/32, suffix 1/1", "needs aftr"), ("max, 3fff::/32", "max is for"))))
def an_aftr_refuses(line, words):
    refused("check -", BR + line, ":4: ", words)


@cases(("2001:db0:aaaa::/48", RULE, "covers the aftr"), ("2001:db1::/65", RULE, "up to /64"),
       ("2001:db2:2222:1::/64", RULE, "suffix and zeros"),
       ("2001:dbc:4444:4e00::/56", CASCADE, "suffix and zeros"),
       ("2001:dbc:4444::/48", CASCADE, "too short"),
       ("2001:dbc:4444:4000::/51", CASCADE, "too short"), ("3fff::/48", RULE, "no rule"))
def a_ce_refuses(prefix, rule, words):
    refused("check -", ce(prefix, rule), ":4: ", words)


@test
def other_modes_and_settings():
    refused("check -", f"role br\n{RULE}", ":2: ", "needs mode encapsulate or translate")
    refused("check -", ce("2001:db1::/48") + "prefix64 64:ff9b::/96", ":5: ", "remove prefix64")
    refused("check -", "mode translate\nprefix64 64:ff9b::/96\niid zero", ":3: ", "with aftr")
    refused("dhcp encode -", BR, "rules with aftr")
    check("only 14 ports" in tool("check -", ce("2001:db2:2222::/60")).stderr, "no warning")


main()
