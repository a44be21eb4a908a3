#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""calc and plan, against the RFCs' examples and the reference models."""

import ipaddress
import itertools
import random

from common import C1_CE, C1_RULES
from lib import model_4rd, model_address
from lib.ktap import cases, check, eq, main, test
from lib.tool import as_json, output, refused

C1_ANSWER = {
    "ipv4": "192.4.238.238", "psid": 3, "psid_len": 2,
    "ports": [[n * 4096 + 3072, n * 4096 + 4095] for n in range(1, 16)],
    "prefix": "2001:db8:bbb:bb00::/56", "ipv6": "2001:db8:bbb:bb00:300:c004:eeee:88b",
    "rule": "{192.4.0.0/16, 18, 2001:db8:800::/38}",
}
BR_RULE = C1_RULES.splitlines()[-1]
NAT64_RULE = "{0.0.0.0/0, 32, 2001:db8:0:2::/80}"
BINDINGS = """mode encapsulate\nrole br\nlocal 2001:db8::1
bind 192.0.2.0/24 2001:db8:1::1
bind 192.0.2.64/28 2001:db8:2::1
bind 198.51.100.1 2001:db8:3::1 psid 1/2
bind 198.51.100.1 2001:db8:4::1 psid 2/2
"""


def calc(config, query=""):
    return as_json(f"calc - {query}", config)


def some(answer, *keys):
    return [answer.get(key) for key in keys]


def random_prefix(rng, first, length, width):
    return model_4rd.prefix(first + model_4rd.binary(rng.getrandbits(128), 128)
                            [:length - len(first)], width)


@cases("192.4.238.238:7777", "2001:db8:bbb:bb00::/56", "2001:db8:bbb:bb70::/60",
       "2001:db8:bbb:bb00:300:c004:eeee:88b", "2001:db8:bbb:bb01::99", "")
def appendix_c1(query):
    eq(calc(C1_CE, query), C1_ANSWER)


@test
def rules_alone_are_enough():
    eq(calc(C1_RULES, "192.4.238.238:7777"), C1_ANSWER)
    refused("calc -", C1_RULES, "not a CE's file")


@test
def text_says_the_same():
    words = output("calc - 192.4.238.238:7777", C1_RULES).split()
    for word in ("192.4.238.238", "3/2", "15360", C1_ANSWER["prefix"], C1_ANSWER["ipv6"],
                 *(f"{low}-{high}" for low, high in C1_ANSWER["ports"])):
        check(word in words, f"{word} is not in {words}")


@test
def shared_address_without_a_port():
    eq(calc(C1_RULES, "192.4.238.238"),
       {"ipv4": "192.4.238.238", "psid_len": 2, "rule": C1_ANSWER["rule"]})


@test
def outside_host():
    address6 = model_4rd.Rule("0.0.0.0/0", 32, "2001:db8:0:1:300::/80").address6("203.0.113.9")
    for query in "203.0.113.9", "203.0.113.9:80", address6:
        eq(calc(C1_RULES, query), {"ipv4": "203.0.113.9", "ipv6": address6, "rule": BR_RULE})


@test
def appendix_d():
    for query in "192.0.2.1", "2001:db8:0:1:300:c000:201:0/112":
        eq(some(calc(BR_RULE, query), "ipv4", "prefix", "psid"),
           ["192.0.2.1", "2001:db8:0:1:300:c000:201:0/112", None])


@test
def nat64_plus():
    rules = C1_RULES + NAT64_RULE
    for answer in (calc(rules, "2001:db9:1::/48"),
                   calc(f"role ce\nprefix 2001:db9:1::/48\n{rules}")):
        eq(some(answer, "ipv4", "ipv6"),
           ["0.0.0.0", model_4rd.Rule("0.0.0.0/0", 32, "2001:db9:1::/80").address6("0.0.0.0")])
    address6 = model_4rd.Rule("0.0.0.0/0", 32, "2001:db8:0:2::/80").address6("203.0.113.9")
    eq(some(calc(rules, address6), "ipv4", "rule"), ["203.0.113.9", NAT64_RULE])
    eq(calc(NAT64_RULE, "203.0.113.9")["ipv6"], address6)


@test
def random_4rd_rules_agree_with_the_model():
    rng = random.Random(4)
    for _ in range(80):
        len4, wkp = rng.randint(8, 32), rng.random() < 0.5
        ea_len = rng.randint(0, 32 - len4 + (16 if wkp else 12))
        len6 = rng.randint(4, 64 - ea_len)
        rule = model_4rd.Rule(random_prefix(rng, "10", len4, 32), ea_len,
                              random_prefix(rng, "0011", len6, 128), wkp)
        prefix = random_prefix(rng, rule.v6, len6 + ea_len, 128)
        ce = model_4rd.CE(model_4rd.Domain([rule]), prefix)
        config, port = f"{rule}\n{BR_RULE}", ce.port(rng.randrange(65536))

        answer = calc(config, prefix)
        eq(some(answer, "ipv4", "psid", "prefix", "ipv6", "rule"),
           [model_4rd.prefix(ce.v4, 32).replace("/32", ""), int(ce.psid, 2) if ce.psid else None,
            prefix, ce.source6(ce.address, port), str(rule)])
        eq(calc(config, f"{ce.address}:{port}"), answer, config)
        if ce.psid:
            listed = [p for low, high in answer["ports"] for p in range(low, high + 1)]
            eq(len(set(listed)), (65536 if wkp else 61440) >> len(ce.psid))
            check(all(map(ce.owns, listed)), f"{config}: a port is not the CE's")


@test
def address_within_a_ce_prefix():
    rule = model_4rd.Rule("10.0.0.0/8", 16, "2001:db8::/40")
    for query in "10.1.2.3", rule.address6("10.1.2.3"):
        eq(some(calc(str(rule), query), "ipv4", "prefix", "ipv6"),
           ["10.1.2.0/24", "2001:db8:1:200::/56", rule.address6("10.1.2.3")])


@cases(*((f"{mode}, iid {iid}", mode, iid)
         for mode in ("translate", "encapsulate") for iid in ("rfc", "draft")))
def random_map_rules_agree_with_the_model(_, mode, iid):
    rng = random.Random(mode + iid)
    for _ in range(25):
        len4, offset = rng.randint(8, 32), rng.choice([None, 0, 4, 9])
        ea_len = rng.randint(0, 48 - len4 - (6 if offset is None else offset))
        len6 = rng.randint(4, 64 - ea_len)
        rule = model_address.Rule(random_prefix(rng, "10", len4, 32), ea_len,
                                  random_prefix(rng, "0011", len6, 128), offset)
        prefix = random_prefix(rng, model_4rd.bits(rule.ipv6), len6 + ea_len, 128)
        ce, config = rule.ce(prefix, iid), f"mode {mode}\niid {iid}\n{rule}"

        answer = calc(config, prefix)
        eq(some(answer, "ipv4", "ports", "prefix", "ipv6"),
           [ce.ipv4.replace("/32", ""), ce.ports.ranges() if ce.ports.length else None, prefix,
            ce.ipv6], config)
        eq(calc(config, f"{ce.ipv4.split('/')[0]}:{ce.ports.choose(rng)}"), answer, config)


@test
def rfc_7597_examples():
    first = calc("mode encapsulate\n{192.0.2.0/24, 16, 2001:db8::/40}", "192.0.2.18:1232")
    eq(some(first, "psid", "prefix", "ipv6"),
       [0x34, "2001:db8:12:3400::/56", "2001:db8:12:3400:0:c000:212:34"])
    eq((len(first["ports"]), first["ports"][0], first["ports"][-1]),
       (63, [1232, 1235], [64720, 64723]))
    fifth = "mode encapsulate\n{192.0.2.18/32, 0, 2001:db8:12:3400::/56, psid 0x34/8}"
    eq({**calc(fifth, "192.0.2.18"), "rule": ""}, {**first, "rule": ""})
    refused("calc - 192.0.2.18:1236", fifth, "no CE")


@cases(32, 40, 48, 56, 64, 96)
def prefix64(length):
    prefix = str(ipaddress.ip_network(f"2001:db8:122:344::/{length}", strict=False))
    config = f"mode translate\nprefix64 {prefix}"
    want = {"ipv4": "192.0.2.33", "ipv6": model_address.embed(prefix, "192.0.2.33")}
    eq(calc(config, want["ipv4"]), want)
    eq(calc(config, want["ipv6"]), want)


@test
def maps_come_before_prefix64():
    config = "mode translate\nprefix64 64:ff9b::/96\nmap 192.0.2.16/28 2001:db8:cccc::/124"
    for query in "192.0.2.24", "2001:db8:cccc::8":
        eq(some(calc(config, query), "ipv4", "ipv6", "rule"),
           ["192.0.2.24", "2001:db8:cccc::8", config.splitlines()[-1]])
    eq(calc(config, "2001:db8:cccc::8/126")["ipv4"], "192.0.2.24/30")
    eq(calc(config, "192.0.2.32")["ipv6"], "64:ff9b::c000:220")


@cases(("192.0.2.1", "192.0.2.0/24", "2001:db8:1::1", None),
       ("192.0.2.70:80", "192.0.2.64/28", "2001:db8:2::1", None),
       ("198.51.100.1:16384", "198.51.100.1", "2001:db8:3::1", [[16384, 32767]]),
       ("198.51.100.1:32768", "198.51.100.1", "2001:db8:4::1", [[32768, 49151]]),
       ("198.51.100.1", "198.51.100.1", None, None),
       ("2001:db8:4::1", "198.51.100.1", "2001:db8:4::1", [[32768, 49151]]),
       ("2001:db8:2::/48", "192.0.2.64/28", "2001:db8:2::1", None))
def bindings(query, *want):
    eq(some(calc(BINDINGS, query), "ipv4", "ipv6", "ports"), list(want))


@test
def ce_with_a_binding():
    config = """mode encapsulate\nrole ce
                bind 198.51.100.1 2001:db8:3::1 psid 1/2\nbind 0.0.0.0/0 2001:db8::1"""
    for query in "", "198.51.100.1:20000", "2001:db8:3::1":
        eq(some(calc(config, query), "ipv4", "psid", "ipv6"), ["198.51.100.1", 1, "2001:db8:3::1"])
    eq(calc(config, "198.51.100.1:80")["ipv6"], "2001:db8::1")


@cases(("192.4.238.238:80", C1_RULES, "port 80 of the shared address"),
       ("192.4.238.238:65536", C1_RULES, "0 to 65535"),
       ("192.4.238.238:", C1_RULES, "0 to 65535"),
       ("192.4.238", C1_RULES, "not an IPv4 address"),
       ("2001:db8:800::/48", C1_RULES, "each has a /56"),
       ("2001:db9::1", C1_RULES, "no rule"),
       ("2001:db8::1/56", C1_RULES, "host bits"),
       ("10.0.0.1 10.0.0.2", C1_RULES, "unexpected"),
       ("2001:db8:800::/56", C1_RULES + "{192.4.0.0/24, 8, 2001:db9::/48}", "another CE"),
       ("198.51.100.1:80", BINDINGS, "no CE"),
       ("203.0.113.1", BINDINGS, "no rule, map, binding"),
       ("10.0.0.1", "mode translate\nprefix64 64:ff9b::/96", "RFC 6052"),
       ("10.0.0.1", C1_RULES + "wrong", "<stdin>:5: "))
def no_answer(query, config, cause):
    refused(f"calc - {query}", config, cause)


@test
def nat_ruleset_names_the_link():
    ruleset = output("calc - nat dev wan4", C1_CE)
    check('"wan4"' in ruleset and "192.4.238.238" in ruleset, ruleset)


C1_PLAN = "plan prefix 2001:db8::/36 ce-len 56 psid-len 2 192.8.0.0/15 192.4.0.0/16 192.2.0.0/16"


@test
def plan_reproduces_appendix_c1():
    text = output(C1_PLAN)
    eq(text[:text.index("#")], C1_RULES)
    check("2001:db8::/56 holds the BR's prefix" in text, text)
    eq(as_json(C1_PLAN), as_json("check -", "role br\n" + text)["rules"])


@test
def plan_options():
    eq(output("plan 10.0.0.0/8 prefix 2001:db8::/32 ce-len 48 psid-len -8 br 2001:db9::/64"),
       "{10.0.0.0/8, 16, 2001:db8::/32}\n{0.0.0.0/0, 32, 2001:db9:0:0:300::/80}\n")
    eq(output("plan prefix 2001:db8::/32 ce-len 64 psid-len 16 wkp 10.0.0.0/24").splitlines()[0],
       "{10.0.0.0/24, 24, 2001:db8::/40, Yes}")


def planned_codes(lengths):
    prefixes = " ".join(f"{n + 1}.0.0.0/{8 + length}" for n, length in enumerate(lengths))
    rules = as_json(f"plan prefix 2001:db8::/32 ce-len 56 {prefixes}")
    return [model_4rd.bits(rule["prefix6"])[32:] for rule in rules[:-1]]


@test
def plan_takes_the_lowest_free_code():
    eq(planned_codes([4, 3, 5, 2]), ["0000", "001", "00010", "01"])
    rng = random.Random(2)
    for _ in range(30):
        lengths, codes = [rng.randint(3, 7) for _ in range(8)], []
        for length in lengths:
            codes.append(next(
                code for code in map("".join, itertools.product("01", repeat=length))
                if not any(code.startswith(old) or old.startswith(code) for old in codes)))
        eq(planned_codes(lengths), codes)


@cases(("ce-len 56 psid-len 2 192.8.0.0/14 192.4.0.0/24", "no room for the 2^10 CEs of 192.4"),
       ("ce-len 56 psid-len 8 10.0.0.0/8", "no room"),
       ("ce-len 36 psid-len 16 10.0.0.0/8", "no room"),
       ("ce-len 56 psid-len -8 10.0.0.0/28", "smaller than the /24"),
       ("ce-len 64 psid-len 13 10.0.0.0/24", "over 12 bits"),
       ("ce-len 64 10.0.1.0/24 10.0.0.0/16", "overlap"),
       ("ce-len 64 0.0.0.0/0", "BR rule"),
       ("ce-len 65 10.0.0.0/24", "1 to 64"),
       ("ce-len 32 10.0.0.0/24", "shorter"),
       ("ce-len 56 ce-len 60 10.0.0.0/24", "twice"),
       ("ce-len 56 br 2001:db9::/48 10.0.0.0/24", "/64"),
       ("ce-len 56", "needs"))
def plan_refuses(words, cause):
    refused(f"plan prefix 2001:db8::/36 {words}", "", cause)


main()
